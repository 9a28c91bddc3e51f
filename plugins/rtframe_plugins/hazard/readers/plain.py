"""The columns of a plain table, with its rows grouped by any columns that name a site or a measure."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from rtframe import Column, StudyError, Table, parse_number, read_table
from rtframe_plugins.hazard.readers.rows import LATITUDE, LONGITUDE, MEASURE, NAME

_KEYS = {
    "site": NAME,
    "measure": MEASURE,
    "period": re.compile(r"(?:period|t1?)\W*(?:s|sec)?\W*", re.I),
    "lon": LONGITUDE,
    "lat": LATITUDE,
}


@dataclass(frozen=True)
class Numbers:
    heading: str
    values: list[float]


@dataclass(frozen=True)
class Group:
    """The rows of one site and measure."""

    labels: dict[str, Any]
    columns: list[Numbers]


def groups_in(path: Path, decimal: Literal["point", "comma"] | None) -> tuple[list[Group], str]:
    """Also the text above the data."""
    if spaced := _between_spaces(Table.read_all(path, decimal)):
        return spaced
    table = Table.read(path, decimal)
    filled = [at for at in range(table.width) if any(row.cell(at) for row in table.rows)]
    keys: dict[str, list[Any]] = {}
    columns = []
    for at, column in zip(filled, read_table(path, decimal), strict=True):
        numeric = at in table.numeric
        if len(filled) > 2 and (key := _key(column, numeric)) and _repeats([row.cell(at) for row in table.rows]):
            keys[key] = column.text() if key in ("site", "measure") else column.numbers().tolist()
        elif numeric and not (len(table.numeric) > 2 and _counts_rows(column)):
            columns.append(Numbers(column.heading, column.numbers().tolist()))
    members: dict[tuple[Any, ...], list[int]] = {}
    for place in range(len(table.rows)):
        members.setdefault(tuple(each[place] for each in keys.values()), []).append(place)
    groups = [
        Group(_labels(dict(zip(keys, key, strict=True))), [_part(each, places) for each in columns])
        for key, places in members.items()
    ]
    return groups, " ".join(cell for row in table.above for cell in row.cells)


def _key(column: Column, numeric: bool) -> str | None:
    key = next((key for key, pattern in _KEYS.items() if pattern.fullmatch(column.heading)), None)
    return None if numeric and column.heading.casefold() == "im" else key


def _repeats(cells: list[str]) -> bool:
    """A column with another text in each row names the rows, and not curves."""
    return all(cells) and len(set(cells)) < len(cells)


def _counts_rows(column: Column) -> bool:
    if not re.fullmatch(r"|#|no?\.?|index|row|unnamed: 0", column.heading, re.I):
        return False
    values = column.numbers().tolist()
    return values[0] in (0, 1) and values == [values[0] + place for place in range(len(values))]


def _part(column: Numbers, places: list[int]) -> Numbers:
    return Numbers(column.heading, [column.values[place] for place in places])


def _labels(keys: dict[str, Any]) -> dict[str, Any]:
    place = (keys["lon"], keys["lat"]) if {"lon", "lat"} <= keys.keys() else None
    measure = keys.get("measure")
    if "period" in keys and (measure or "sa").casefold() in ("sa", "psa"):
        measure = f"SA({keys['period']:f})"
    labels = {"site": keys.get("site") or place, "location": place, "measure": measure}
    return {key: value for key, value in labels.items() if value}


def _between_spaces(table: Table) -> tuple[list[Group], str] | None:
    """A table as a program prints one, with spaces between its columns."""
    rows = [[parse_number(word, "fortran") for word in " , ".join(row.cells).split()] for row in table.rows]
    start = next((at for at, row in enumerate(rows) if None not in row), None)
    if start is None or None in rows[-1] or (width := len(rows[start])) < 2:
        return None
    for row, numbers in zip(table.rows[start:], rows[start:], strict=True):
        if len(numbers) != width or None in numbers:
            raise StudyError(
                f"this row does not hold {width} numbers, as the first does; correct it", f"line {row.line}"
            )
    above = [",".join(row.cells).lstrip("#% ") for row in table.rows[:start]]
    splits = (re.split(gap, above[-1]) for gap in (r",|\s{2,}", r"\s+(?![\s(\[])")) if above else [[""] * width]
    headings = next((each for each in splits if len(each) == width), None)
    if headings is None:
        cure = "put commas or two spaces between the headings"
        raise StudyError(f"cannot match this row to the {width} columns; {cure}", f"line {table.rows[start - 1].line}")
    columns = [Numbers(heading, [row[at] or 0.0 for row in rows[start:]]) for at, heading in enumerate(headings)]
    return [Group({}, columns)], " ".join(above)
