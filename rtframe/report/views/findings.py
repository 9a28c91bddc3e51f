"""What is found from many cases together: averages and calibrated factors."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from rtframe.base.blocks import Block, Grid
from rtframe.report.views.case_names import label, short_names, shown
from rtframe.report.views.estimates import estimate, span

SPREAD = ("mean", "std", "min", "max")

Entry = Mapping[str, Any]


def averages_blocks(entries: Sequence[Entry]) -> list[Block]:
    if not entries:
        return []
    swept = short_names(entries[0]["case"])
    bounded, flagged = any("cornell_bounds" in entry for entry in entries), any(map(_flag, entries))
    headers = [*swept, "limit state", "pf", "95 % interval", "beta", "among the cases"]
    headers += ["Cornell's bounds"] * bounded + ["check"] * flagged

    def row(entry: Entry, first: bool) -> list[str]:
        cells = [shown(value) * first for value in entry["case"].values()]
        cells += [
            entry["limit_state"],
            *estimate(entry["pf"], entry["pf_interval"], entry["beta"]),
            span(entry["pf_range"]),
        ]
        return (
            cells
            + [span(entry["cornell_bounds"]) if "cornell_bounds" in entry else ""] * bounded
            + [_flag(entry)] * flagged
        )

    groups = [
        [row(entry, place == 0) for place, entry in enumerate(group)]
        for _, group in groupby(entries, lambda entry: entry["case"])
    ]
    title = f"Averaged over {', '.join(short_names(entries[0]['over']))}"
    return [Block([Grid(headers, groups, len(swept) + 1)], title)]


def _flag(entry: Entry) -> str:
    if entry["unresolved"]:
        return f"{entry['unresolved']:,} unresolved"
    return "not converged" if not entry["converged"] else "see the cases" * bool(entry["warnings"])


def calibration_blocks(entries: Sequence[Entry]) -> list[Block]:
    if not entries:
        return []
    keys = list(dict.fromkeys(key for entry in entries for key in entry["group"]))
    factors = list(dict.fromkeys(name for entry in entries for name in entry["factors_before"]))
    flagged = any(entry["warnings"] for entry in entries)
    headers = [*short_names(keys), "calibration", *factors, "target", "mean beta", *SPREAD[1:], *["check"] * flagged]
    groups = []
    for entry in entries:
        labels = [shown(entry["group"].get(key)) for key in keys]
        before = [_fixed(entry["factors_before"].get(name)) for name in factors]
        after = [_calibrated(entry, name) for name in factors]
        flag = "see warning" * bool(entry["warnings"]) if entry["converged"] else "not converged"
        groups.append(
            [
                [*labels, "before", *before, "", *_spread(entry["beta_before"])],
                [*[""] * len(keys), "after", *after, _fixed(entry["target"]), *_spread(entry["beta_after"])]
                + [flag] * flagged,
            ]
        )
    return [Block([Grid(headers, groups, len(keys) + 1)])]


def calibration_warnings(entries: Sequence[Entry]) -> list[str]:
    return [
        f"{label(entry['group'], ['calibration'])}: {warning}" for entry in entries for warning in entry["warnings"]
    ]


def _calibrated(entry: Entry, name: str) -> str:
    ends = (entry["factor_intervals"] or {}).get(name)
    return _fixed((entry["factors"] or {}).get(name)) + (f" ({_fixed(ends[0])} to {_fixed(ends[1])})" if ends else "")


def _spread(spread: Mapping[str, float] | None) -> list[str]:
    return [_fixed(spread[key] if spread else None) for key in SPREAD]


def _fixed(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"
