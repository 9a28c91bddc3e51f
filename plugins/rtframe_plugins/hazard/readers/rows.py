"""Tables with a curve in each row, under a row of intensities: nshmp-haz's `name,lon,lat,0.0025,...` and its like."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal

from rtframe import StudyError, Table, parse_number
from rtframe_plugins.hazard.measure import Measure
from rtframe_plugins.hazard.readers import other_outputs
from rtframe_plugins.hazard.readers.quantities import SAY_VALUES, Frequency, converted, unit_of, unit_within

FEWEST_LEVELS = 3
LONGITUDE, LATITUDE = re.compile(r"(?:lon|long|lng|longitude)\b.*", re.I), re.compile(r"lat(?:itude)?\b.*", re.I)
NAME = re.compile(r"(?:custom_)?(?:site|location|city|station|place)?[ _]?(?:name|id)?(?<=.)", re.I)
MEASURE = re.compile(r"imt?|measure|intensity[ _]measure(?:[ _]type)?", re.I)
_OF_NO_USE = re.compile(r"depth|vs30", re.I)
_INTENSITY = re.compile(r"\b(?:im[lt]?s?|intensit\w+|acc\w*|ground motion|measure|name|site|location)\b", re.I)
_AS_RATES = "the hazard file does not say what it holds, and is taken as annual rates; if not, give values"
_NEAR_ONE = f"the hazard curve starts near 1, as probabilities do, but is taken as annual rates; {SAY_VALUES}"


@dataclass(frozen=True)
class Line:
    """A row under the heading."""

    label: str
    place: tuple[float, float] | None
    measure: str
    numbers: list[float]


def read(
    path: Path, decimal: Literal["point", "comma"] | None = None, units: str | None = None, values: str | None = None
) -> list[dict[str, Any]] | None:
    """A curve in each row, as in the CSV of nshmp-haz."""
    table = Table.read_all(path, decimal)
    other_outputs.refuse(table)
    start = next((place for place, row in enumerate(table.rows) if is_number(row.cells[-1])), None)
    if start is None:
        return None
    cells, under = table.rows[start].cells, table.rows[start + 1 :]
    first = len(cells) - len(list(takewhile(is_number, reversed(cells))))
    headed = any(sum(map(bool, row.cells)) >= len(cells) - first for row in table.rows[:start])
    is_title = all(len(row.cells) < min(len(cells), 1 + FEWEST_LEVELS) for row in under)
    if headed or is_title or not first or len(cells) - first < FEWEST_LEVELS:
        return None
    if is_number(under[0].cell(0)) and not any(map(LONGITUDE.fullmatch, cells[:first])):
        return None
    levels, lines = levels_and_lines(table, start, first, cells)
    corner = " ".join(cells[:first])
    return [_curve(corner, levels, line, units, values) for line in lines]


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, "comma") is not None


def levels_and_lines(table: Table, start: int, first: int, heading: Sequence[str]) -> tuple[list[float], list[Line]]:
    """`heading` stands for the row `start`, and holds numbers from its column `first` on."""
    top, under = table.rows[start]._replace(cells=list(heading)), table.rows[start + 1 :]
    if not under:
        raise StudyError("there is no row under this heading; save the whole file again", f"line {top.line}")
    axes = [next((at for at in range(first) if axis.fullmatch(heading[at])), None) for axis in (LONGITUDE, LATITUDE)]
    place = [] if None in axes else [axis for axis in axes if axis is not None]
    for row in under:
        if len(row.cells) != len(heading) or not all(row.cells[at] for at in (*place, *range(first, len(heading)))):
            fault = f"{sum(map(bool, row.cells))} cell(s) are filled, but line {top.line} has {len(heading)}"
            raise StudyError(f"{fault}; fill the row, and quote any comma inside a cell", f"line {row.line}")
    others = [at for at in range(first) if at not in place and not _OF_NO_USE.match(heading[at])]
    measured = [at for at in others if MEASURE.fullmatch(heading[at])]
    named = [at for at in others if at not in measured]
    for at in named:
        if at and is_number(under[0].cells[at]) and not NAME.fullmatch(heading[at]):
            fault = f"'{heading[at][:40]}' is not an intensity; correct it, or delete its column"
            raise StudyError(fault, f"line {top.line}, column {at + 1}")
    # One column of all the numbers, so that any of them can show the decimal mark.
    cells = [
        (row, at) for row in (top, *under) for at in (*(place if row is not top else ()), *range(first, len(heading)))
    ]
    stacked = replace(
        table, numeric=[0], rows=[row._replace(line=n, cells=[row.cells[at]]) for n, (row, at) in enumerate(cells)]
    )
    try:
        numbers = iter(stacked.numbers(0).values())
    except StudyError as error:
        row, at = cells[int(re.findall(r"\d+", error.key)[0])]
        raise StudyError(error.message, f"line {row.line}, column {at + 1}") from None
    levels, lines = [next(numbers) for _ in heading[first:]], []
    for row in under:
        where = (next(numbers), next(numbers)) if place else None
        label = " ".join(row.cells[at] for at in named).strip()
        lines.append(Line(label, where, " ".join(row.cells[at] for at in measured), [next(numbers) for _ in levels]))
    return levels, lines


def _curve(corner: str, levels: list[float], line: Line, units: str | None, values: str | None) -> dict[str, Any]:
    if not line.place and Frequency.within(corner):
        # The heading holds the return periods or the like, and each row the intensities.
        rows, heading, of_values = sorted(zip(line.numbers, levels, strict=True)), line.label, corner
    elif line.place or Measure.within(corner) or unit_within(corner) or _INTENSITY.search(corner):
        rows, heading, of_values = sorted(zip(levels, line.numbers, strict=True)), corner, line.label
    else:
        raise StudyError(f"'{corner}' does not say what the numbers beside it are; write 'Sa (g)' or 'return period'")
    # The name of a place, such as Corporate Park, says nothing of the numbers.
    frequency = Frequency.of("" if line.place else of_values, values)
    unit = unit_of(heading, units)
    curve = converted([x for x, _ in rows], unit, [y for _, y in rows], frequency or Frequency("rate"))
    if frequency is None and max(line.numbers) <= 1:
        if max(line.numbers) > 0.99:
            curve["warnings"] = [_NEAR_ONE]
        else:
            curve["notes"].append(_AS_RATES)
    if not (line.place or unit):
        curve["notes"].append("the hazard file gives no unit, and its intensities are taken as g; if not, give units")
    measure = None if line.place else Measure.within(line.label)
    is_name = line.place or not (measure or Frequency.within(line.label) or unit_within(line.label))
    measure = measure or (None if line.place else Measure.within(corner))
    site = (is_name and line.label) or line.place
    return curve | {"site": site or None, "location": line.place, "measure": line.measure or (measure and str(measure))}
