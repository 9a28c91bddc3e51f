"""From a CSV file or an array to a sample, with an account of what was read and what was not."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rtframe import Floats, StudyError, Table, parse_number
from rtframe_plugins.fitting.sample import Sample, sample_of

MIN_SIZE, MIN_DISTINCT, MAX_COUNT = 5, 3, 10**9
COUNT_COLUMNS = ("lower", "upper", "count")

Mark = Literal["point", "comma"]


@dataclass(frozen=True)
class Source:
    sample: Sample
    heading: str
    account: list[str]
    warnings: list[str]


def read_values(path: Path, name: str | None, decimal: Mark | None) -> Source:
    table = Table.read(path, decimal)
    if name is None and len(table.numeric) > 1:
        counts = ", or give --counts if they are lower, upper and count" * (len(table.numeric) == 3)
        comma = ", or give --decimal comma if they are one" * (table.numeric == [0, 1] and table.separator == ",")
        choices = _labels(table, table.numeric[:25])
        raise StudyError(f"several columns hold numbers ({choices}); choose one with --column{counts}{comma}")
    column = table.numeric[0] if name is None else table.find(name)
    values = table.numbers(column)
    _check_size(len(values), len(set(values.values())), "distinct values")
    _check_range(list(values.values()))
    warnings = [
        f"{_place(row.line, column)}: {_quoted(row.cell(column))} is taken as a heading; check that it is not a value"
        for row in table.above
        if _may_be_value(row.cell(column), min(values.values()), max(values.values()))
    ]
    if empty := [row.line for row in table.rows if row.line not in values]:
        lines = ", ".join(map(str, empty[:10])) + ", ..." * (len(empty) > 10)
        warnings.append(f"{len(empty)} row(s) have no value in column {column + 1}, and are left out: line {lines}")
    sample = sample_of(np.array(list(values.values())))
    return Source(sample, table.heading(column), _account(table, f"column {_labels(table, [column])}"), warnings)


def take_values(given: Any) -> Source:
    try:
        values: Floats = np.ma.filled(
            np.ma.asarray(list(given) if iter(given) is given else given, float), np.nan
        ).squeeze()
    except (TypeError, ValueError):
        raise StudyError("give numbers, such as a list or one column of a DataFrame") from None
    if values.ndim > 1:
        raise StudyError(f"these are {' x '.join(map(str, values.shape))} values; give one column")
    kept = values[~np.isnan(values)]
    _check_size(len(kept), len(np.unique(kept)), "distinct values")
    _check_range(kept.tolist())
    missing = [f"{values.size - kept.size} value(s) are NaN, and are left out"] * (kept.size < values.size)
    return Source(sample_of(kept), str(getattr(given, "name", None) or ""), [], missing)


def read_counts(path: Path, decimal: Mark | None) -> Source:
    table = Table.read(path, decimal)
    columns = _count_columns(table)
    for row in table.above[-1:]:
        if sum(bool(_readings(row.cell(column))) for column in columns) > 1:
            raise StudyError("this bin holds text; write its three numbers alone", f"line {row.line}")
    lowers, uppers, counts = numbers = [table.numbers(column) for column in columns]
    for line in (row.line for row in table.rows):
        for column, values in zip(columns, numbers, strict=True):
            if line not in values:
                raise StudyError("empty; every bin needs both limits and a count, even of 0", _place(line, column))
        if not (counts[line].is_integer() and 0 <= counts[line] <= MAX_COUNT):
            cure = f"give the number of observations, from 0 to {MAX_COUNT:,}, not their share"
            raise StudyError(f"{counts[line]:g} is not a count; {cure}", _place(line, columns[2]))
        if lowers[line] >= uppers[line]:
            cure = "the columns are lower, upper and count"
            raise StudyError(f"the limits {lowers[line]:g} and {uppers[line]:g} do not rise; {cure}", f"line {line}")
    order = sorted(lowers, key=lowers.__getitem__)
    for before, line in pairwise(order):
        if abs(lowers[line] - uppers[before]) > 1e-9 * (uppers[line] - lowers[line]):
            raise StudyError(
                f"this bin starts at {lowers[line]:g}, but the one on line {before} ends at {uppers[before]:g}; "
                "bins must meet: list empty ones with a count of 0, and write a class such as 10-14 as 9.5, 14.5",
                f"line {line}",
            )
    edges = [lowers[order[0]], *(uppers[line] for line in order)]
    _check_size(int(sum(counts.values())), sum(count > 0 for count in counts.values()), "bins that are not empty")
    _check_range(edges)
    sample = Sample.counted(np.array(edges), np.array([counts[line] for line in order], np.int64))
    return Source(sample, "", _account(table, f"columns {_labels(table, columns)}"), [])


def _count_columns(table: Table) -> list[int]:
    named = [table.named(name) for name in COUNT_COLUMNS]
    if all(len(found) == 1 for found in named):
        return [found[0] for found in named]
    if len(table.numeric) != len(COUNT_COLUMNS):
        raise StudyError(
            f"--counts needs three columns of numbers, not {len(table.numeric)}; "
            "give lower, upper and count in this order, or under these headings"
        )
    return table.numeric


def _may_be_value(heading: str, least: float, most: float) -> bool:
    words, span = heading.split(), most - least
    numbers = (number for word in words for number in _readings(word))
    near = any(least - span <= number <= most + span for number in numbers)
    return bool(_readings(heading)) or (len(words) < 4 and near)


def _readings(text: str) -> list[float]:
    return [value for value in (parse_number(text, "point"), parse_number(text, "comma")) if value is not None]


def _labels(table: Table, columns: list[int]) -> str:
    headings = {column + 1: table.heading(column) for column in columns}
    return ", ".join(f"{at} {_quoted(heading)}" if heading else str(at) for at, heading in headings.items())


def _place(line: int, column: int) -> str:
    return f"line {line}, column {column + 1}"


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _account(table: Table, columns: str) -> list[str]:
    above = (f"Line {row.line} is not data: {_quoted(', '.join(row.cells))}" for row in table.above)
    return [f"Read lines {table.rows[0].line} to {table.rows[-1].line}, {columns}.", *above]


def _check_size(size: int, distinct: int, kind: str) -> None:
    if size < MIN_SIZE:
        raise StudyError(f"{size} value(s) are too few to fit; give at least {MIN_SIZE}, one a row")
    if distinct < MIN_DISTINCT:
        raise StudyError(f"a fit needs at least {MIN_DISTINCT} {kind}, not {distinct}; record the data more finely")


def _check_range(values: list[float]) -> None:
    largest = max(map(abs, values))
    if not 1e-50 < largest < 1e50:
        raise StudyError(f"values of the size {largest:g} are beyond what can be fitted; change their unit")
    if max(values) - min(values) < 1e-8 * largest:
        raise StudyError("the values agree in their first 8 digits; subtract their common part")
