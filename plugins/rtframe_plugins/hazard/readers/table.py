"""Plain tables."""

import re
from pathlib import Path
from typing import Any, Literal

from rtframe import Floats, StudyError, read_columns

_RATE = re.compile(r"rate|freq|exceed|\bm?a[fr]e?\b|lambda|\u03bb|1 ?/ ?y|per y", re.I)
_NOT_A_RATE = re.compile(r"prob|\b[am]?poe\b|\ba?ep\b|\bp[( ]|%|return|\b(?!1\b)\d+[ -]?y(ea)?r", re.I)
_NOT_IN_G = re.compile(r"m ?/ ?s|\bgal\b|% ?g|in ?/ ?s", re.I)


def _read(path: Path, decimal: Literal["point", "comma"] | None) -> list[tuple[float, float]]:
    columns: list[tuple[str, Floats]] = read_columns(path, decimal)
    if len(columns) != 2:
        raise StudyError(f"{len(columns)} column(s) hold numbers; keep two: the intensity and its annual rate")
    if any(kind.search(columns[0][0]) for kind in (_RATE, re.compile("prob|return", re.I))):
        columns.reverse()
    (intensity_heading, intensities), (rate_heading, rates) = columns
    if _NOT_A_RATE.search(rate_heading):
        raise StudyError(
            f"the column '{rate_heading}' does not look like annual rates; give 1 / return period, "
            "or -ln(1 - P) / years, and head it 'annual rate'"
        )
    if _NOT_IN_G.search(intensity_heading):
        raise StudyError(f"the column '{intensity_heading}' is not in g; convert it to the unit of the intensity")
    rows = list(zip(intensities.tolist(), rates.tolist(), strict=True))
    # Only a heading can tell a curve listed downwards from one with its columns swapped.
    return rows[::-1] if _RATE.search(rate_heading) and rows[0][0] > rows[-1][0] else rows


def read(path: Path, decimal: Literal["point", "comma"] | None = None) -> list[dict[str, Any]]:
    rows = _read(path, decimal)
    return [{"intensities": [x for x, _ in rows], "rates": [y for _, y in rows]}]
