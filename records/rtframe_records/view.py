"""The text that the `records` commands print."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from rtframe import text_table
from rtframe_records.p695 import PREFIX
from rtframe_records.summary import Entry

# By key: the name in full, the heading of a column, and the unit.
MEASURES = {
    "pga_g": ("peak ground acceleration", "PGA", "g"),
    "pgv_cm_s": ("peak ground velocity", "PGV", "cm/s"),
    "arias_intensity_m_s": ("Arias intensity", "Arias", "m/s"),
    "significant_duration_s": ("significant duration, 5-95 %", "D5-95", "s"),
}
# Keys of `about` that read badly as they are: the name and the unit.
FACTS = {
    "rsn": ("RSN", ""),
    "vs30_m_s": ("Vs30", "m/s"),
    "rupture_distance_km": ("distance to the rupture", "km"),
    "joyner_boore_distance_km": ("Joyner-Boore distance", "km"),
    "epicentral_distance_km": ("epicentral distance", "km"),
    "lowest_usable_frequency_hz": ("lowest usable frequency", "Hz"),
    "pgv_peer_cm_s": ("PGV_PEER of the pair", "cm/s"),
    "normalization": ("normalisation factor", "(not applied here)"),
}


def catalogue_text(entries: Sequence[Entry]) -> str:
    headers = ["id", "earthquake", "station", "site", "year", "M", "Rrup (km)", "PGA (g)", "PGV (cm/s)", "factor"]
    parts = []
    for name, members in groupby(entries, lambda entry: entry["about"]["set"]):
        rows = [_catalogue_row(entry) for entry in members]
        parts.append(f"{PREFIX}{name}: {len(rows)} components\n\n{text_table(headers, rows, 4)}")
    legend = (
        "PGA and PGV are as recorded; the factor is P695's normalisation.\n"
        f"For more on a component or a set: rtframe records show {entries[0]['name']}\n"
    )
    return "\n".join([*parts, legend])


def component_text(entry: Entry) -> str:
    facts = [_fact(key, value) for key, value in entry["about"].items()]
    facts.append(("values", f"{entry['npts']} at {entry['dt']:g} s, over {entry['length_s']:g} s"))
    facts += [(name, f"{_number(entry[key])} {unit}") for key, (name, _, unit) in MEASURES.items()]
    spectrum = entry["spectrum"]
    return "\n".join(
        [
            f"{_label(entry)}\n",
            text_table(["property", "value"], facts, 2),
            f"Pseudo-acceleration, {_damping(spectrum)}\n",
            _spectrum_table(spectrum, {"sa_g": "Sa (g)"}),
        ]
    )


def set_text(name: str, entries: Sequence[Entry], median: Entry) -> str:
    return "\n".join(
        [
            f"{name}: {len(entries)} components, as recorded; the factor is P695's normalisation\n",
            _measures_table("id", entries, [f"{entry['about']['normalization']:.2f}" for entry in entries]),
            f"Median (geometric mean) pseudo-acceleration, {_damping(median)}\n",
            _spectrum_table(median, {"sa_g": "as recorded (g)", "normalized_sa_g": "normalised (g)"}),
        ]
    )


def suite_text(name: str, entries: Sequence[Entry], median: Entry) -> str:
    targets = Counter(entry["about"]["selected"] for entry in entries if "selected" in entry["about"])
    return "\n".join(
        [
            f"{_one_line(name)}: {len(entries)} component(s), each multiplied by its factor",
            *(f"{count} selected for: {_one_line(target)}" for target, count in targets.items()),
            "",
            _measures_table("record", entries, [f"{entry['about']['scale_factor']:g}" for entry in entries]),
            f"Median (geometric mean) pseudo-acceleration, {_damping(median)}\n",
            _spectrum_table(median, {"sa_g": "scaled (g)"}),
        ]
    )


def warning_lines(entries: Sequence[Entry]) -> Iterator[str]:
    """Each warning once, with the components that have it."""
    holders: dict[str, list[str]] = {}
    for entry in entries:
        for warning in entry["warnings"]:
            holders.setdefault(warning, []).append(_label(entry))
    for warning, labels in holders.items():
        yield f"warning: {', '.join(labels)}: {_one_line(warning)}"


def _catalogue_row(entry: Entry) -> list[str]:
    about = entry["about"]
    return [
        entry["name"],
        *(str(about[key]) for key in ("earthquake", "station", "site_class", "year")),
        *(f"{about[key]:.1f}" for key in ("magnitude", "rupture_distance_km")),
        f"{entry['pga_g']:.3f}",
        f"{entry['pgv_cm_s']:.1f}",
        f"{about['normalization']:.2f}",
    ]


def _measures_table(heading: str, entries: Sequence[Entry], factors: Sequence[str]) -> str:
    headers = [heading, "values", "dt (s)", *(f"{short} ({unit})" for _, short, unit in MEASURES.values()), "factor"]
    rows = [
        [
            _one_line(entry["name"]),
            entry["npts"],
            f"{entry['dt']:g}",
            *(_number(entry[key]) for key in MEASURES),
            factor,
        ]
        for entry, factor in zip(entries, factors, strict=True)
    ]
    return text_table(headers, rows)


def _spectrum_table(spectrum: Entry, columns: dict[str, str]) -> str:
    rows = [
        [f"{period:g}", *(_number(spectrum[key][place]) for key in columns)]
        for place, period in enumerate(spectrum["periods_s"])
    ]
    return text_table(["period (s)", *columns.values()], rows, 0)


def _fact(key: str, value: str | float | None) -> tuple[str, str]:
    name, unit = FACTS.get(key, (key.replace("_", " "), ""))
    if key == "vertical" and value in (0, 1):
        value = "yes" if value else "no"
    text = "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return _one_line(name), _one_line(f"{text} {unit}".strip())


def _label(entry: Entry) -> str:
    name, component = entry["name"], entry["component"]
    return _one_line(name if not component or name.endswith(component) else f"{name} ({component})")


def _damping(spectrum: Entry) -> str:
    return f"{100 * spectrum['damping']:g} % damping"


def _number(value: float) -> str:
    return f"{value:#.4g}".removesuffix(".")


def _one_line(text: str) -> str:
    """Text from a file must neither steer the terminal nor pass for a line of ours."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
