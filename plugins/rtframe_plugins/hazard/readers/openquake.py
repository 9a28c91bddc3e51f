"""OpenQuake's CSV of hazard curves: a row for each site, under `lon,lat,depth,poe-0.005,...`.

The values are probabilities in `investigation_time` years, which the first line gives with the measure, `imt`.
"""

import re
from pathlib import Path
from typing import Any, Literal

from rtframe import StudyError, Table
from rtframe_plugins.hazard.readers.quantities import Frequency, converted
from rtframe_plugins.hazard.readers.rows import LONGITUDE, levels_and_lines

_LEVEL = re.compile(r"poe-(?=[\d.])", re.I)
_TIME = re.compile(r"(?<!\w)investigation_time\W*?= *(\d+(?:\.\d*)?(?:e[-+]?\d+)?)", re.I)
_MEASURE = re.compile(r"(?<!\w)imt *=\W*(\w+(?:\([^)]*\))?)", re.I)


def read(
    path: Path, decimal: Literal["point", "comma"] | None = None, values: str | None = None
) -> list[dict[str, Any]] | None:
    """OpenQuake's CSV of hazard curves."""
    table = Table.read_all(path, decimal)
    start = next(
        (at for at, row in enumerate(table.rows[:20]) if sum(map(bool, map(_LEVEL.match, row.cells))) > 1), None
    )
    if start is None:
        return None
    cells, about = table.rows[start].cells, " ".join(cell for row in table.rows[:start] for cell in row.cells)
    time, measure = _TIME.search(about), _MEASURE.search(about)
    if not (time or any(map(LONGITUDE.fullmatch, cells))):
        return None
    if not time and values is None:
        cure = 'restore that line, or give values = "probability in 50 years" with the right time'
        raise StudyError(f"the first line of an OpenQuake file gives investigation_time, and this has none; {cure}")
    frequency = Frequency.of(f"probability in {float(time[1]):f} years" if time else "probability", values)
    assert frequency is not None
    first = next(at for at, cell in enumerate(cells) if _LEVEL.match(cell))
    levels, lines = levels_and_lines(table, start, first, [_LEVEL.sub("", cell) for cell in cells])
    shared: dict[str, Any] = {"measure": measure and measure[1]}
    if quantile := re.search(r"quantile-[\d.]+", about):
        shared["warnings"] = [f"the hazard curve is the {quantile[0]}; a mean annual rate needs the mean curve"]
    return [
        converted(levels, "g", line.numbers, frequency)
        | shared
        | {"site": line.label or line.place, "location": line.place}
        for line in lines
    ]
