"""Plain tables: columns of intensities, and of rates, return periods or probabilities. Headings tell them apart."""

import re
from pathlib import Path
from typing import Any, Literal

from rtframe import StudyError
from rtframe_plugins.hazard.measure import Measure
from rtframe_plugins.hazard.readers.plain import Numbers, groups_in
from rtframe_plugins.hazard.readers.quantities import SAY_VALUES, Frequency, converted, unit_of, unit_within

_NOT_A_NAME = re.compile(
    r"\([^)]*\)|\[[^]]*]|\b(?:annual|rate|frequency|of|exceed\w*|probability|poe|in \d+ y\w*)\b", re.I
)
_NOT_OF_RATES = re.compile(r"prob(?!abilistic)|\bpoe\b|return period", re.I)
_AS_RATES = 'the hazard file does not say what it holds, and is taken as annual rates; if so, give values = "rate"'
_AS_G = 'the hazard file gives no unit, so its intensities are taken as they stand; if they are in g, give units = "g"'


def read(
    path: Path, decimal: Literal["point", "comma"] | None = None, units: str | None = None, values: str | None = None
) -> list[dict[str, Any]]:
    """Columns of intensities, and of rates, return periods or probabilities."""
    groups, above = groups_in(path, decimal)
    curves = []
    for group in groups:
        pairs = _pairs(group.columns, values)
        for (x, y), labels in zip(pairs, _labels(pairs), strict=True):
            if "site" in labels and "site" in group.labels:
                labels["site"] = f"{group.labels['site']} {labels['site']}"
                curves.append(_curve(x, y, above, units, values) | group.labels | labels)
            else:
                curves.append(_curve(x, y, above, units, values) | labels | group.labels)
    return curves


def _pairs(columns: list[Numbers], values: str | None) -> list[tuple[Numbers, Numbers]]:
    """Each curve's column of intensities, and that of its rates or the like."""
    if len(columns) < 2:
        raise StudyError(f"{len(columns)} column(s) hold numbers; give two: the intensity and its annual rate")
    ys = [each for each in columns if Frequency.within(each.heading)]
    ys = ys or [each for each in columns if "exceed" in each.heading.casefold()]
    xs = [each for each in columns if all(each is not other for other in ys)]
    if not ys:
        if len(columns) == 2:
            return [
                (columns[1], columns[0]) if _is_intensity(columns[1]) > _is_intensity(columns[0]) else (xs[0], xs[1])
            ]
        if values is None:
            raise StudyError(
                f"{len(columns)} columns hold numbers, and no heading says which are rates; keep two, or put the "
                f"intensity first and {SAY_VALUES}"
            )
        xs, ys = columns[:1], columns[1:]
    ys = _of_one_kind(ys)
    if len(xs) == 1 or (xs and len(ys) == 1):
        return [(x, y) for x in xs for y in ys]
    if len(xs) != len(ys):
        raise StudyError(
            f"{len(xs)} column(s) of intensities do not go with {len(ys)} of rates; keep two, and head them"
        )
    return list(zip(xs, ys, strict=True))


def _is_intensity(column: Numbers) -> bool:
    return bool(Measure.within(column.heading) or unit_within(column.heading))


def _of_one_kind(columns: list[Numbers]) -> list[Numbers]:
    """A table often gives one curve as a rate, a return period and a probability. The first of these is used."""
    kinds = [Frequency.within(each.heading) for each in columns]
    if len(set(kinds)) < len(kinds):
        return columns
    order = ["rate", "return period", "probability"]
    ranks = [order.index(kind.kind) if kind and kind.is_complete else len(order) for kind in kinds]
    return [columns[ranks.index(min(ranks))]]


def _labels(pairs: list[tuple[Numbers, Numbers]]) -> list[dict[str, Any]]:
    """Curves that their measures do not tell apart are named by their headings."""
    found = [[measure for each in pair if (measure := Measure.within(each.heading))] for pair in pairs]
    measures = [str(max(each, key=lambda measure: measure.is_complete)) if each else None for each in found]
    if len(set(measures)) == len(pairs):
        return [{"measure": measure} for measure in measures]
    headings = [(y if len({y.heading for _, y in pairs}) > 1 else x).heading for x, y in pairs]
    short = [" ".join(_NOT_A_NAME.sub(" ", each.replace("_", " ")).split()).strip(",:- ") for each in headings]
    numbered = [f"curve {place + 1}" for place in range(len(pairs))]
    names = next(each for each in (short, headings, numbered) if all(each) and len(set(each)) == len(each))
    return [{"measure": measure, "site": name} for measure, name in zip(measures, names, strict=True)]


def _curve(x: Numbers, y: Numbers, above: str, units: str | None, values: str | None) -> dict[str, Any]:
    frequency, unit = Frequency.of(y.heading, values), unit_of(x.heading, units)
    if frequency is None and _NOT_OF_RATES.search(above) and not re.search("rate|freq", above, re.I):
        raise StudyError(f"the title speaks of probabilities or return periods, and the heading does not; {SAY_VALUES}")
    # Only a heading can tell a curve listed downwards from one with its columns swapped.
    known = Frequency.within(y.heading) or "exceed" in y.heading.casefold() or _is_intensity(x)
    step = -1 if known and x.values[0] > x.values[-1] else 1
    # Return periods rise as intensities do, but faster.
    if (
        not known
        and frequency == Frequency("return period")
        and x.values[-1] * y.values[0] > y.values[-1] * x.values[0]
    ):
        raise StudyError("the first column may be the return period; head that column 'return period'")
    curve = converted(x.values[::step], unit, y.values[::step], frequency or Frequency("rate"))
    return curve | {"warnings": [_AS_RATES] * (frequency is None) + [_AS_G] * (unit is None)}
