"""Results and samples as flat tables, each a dict of arrays of one length, and those as CSV."""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from rtframe.base.errors import StudyError
from rtframe.contract.batch import TABLES, stack_tables
from rtframe.contract.result import Result
from rtframe.results.archive import Archive
from rtframe.study.paths import flattened

Columns = dict[str, NDArray[Any]]

_FIRST = ("limit_state", "method", "pf", "pf_interval", "beta", "beta_interval", "cov", "calls", "converged")
_PAIRS = {"_interval": "", "_bounds": "_bounds", "_range": "_range"}


@dataclass(frozen=True)
class Export:
    """A table, and what its user should be told."""

    columns: Columns
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def plugin_export(name: str, given: Any) -> Export:
    """From what a function of the hook `rtframe_tables` returned."""
    try:
        columns = {
            str(heading): _array([cell.item() if isinstance(cell, np.generic) else cell for cell in cells])
            for heading, cells in given["columns"].items()
        }
        export = Export(**{**given, "columns": columns})
    except (TypeError, LookupError, AttributeError):
        export = Export({})
    is_text = isinstance(export.notes, str) or isinstance(export.warnings, str)
    if len(set(map(len, export.columns.values()))) != 1 or is_text:
        raise StudyError(
            f'the plugin of the table {name} must return {{"columns": {{heading: cells}}}}, with columns of one '
            'length, and perhaps lists of "notes" and "warnings"'
        )
    return export


def results_columns(results: Sequence[Result], numbers: Sequence[int]) -> Columns:
    entries = [result.to_dict() for result in results]
    rows = [_row({key: entry.get(key) for key in _FIRST} | entry) for entry in entries]
    return _joined([{"case": number, **row} for number, row in zip(numbers, rows, strict=True)], ("case", *_FIRST[:3]))


def findings_columns(entries: Sequence[Mapping[str, Any]]) -> Columns:
    return _joined([_row(entry) for entry in entries])


def _row(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Single values, and the two ends of intervals. Curves and other lists are left to the JSON."""
    labels = entry.get("case", entry.get("group", {}))
    row = {f"case.{key}": value for key, value in labels.items()}
    for key, value in flattened({key: item for key, item in entry.items() if key not in ("case", "group")}).items():
        kind = next((kind for kind in _PAIRS if key.endswith(kind)), "_interval" * key.startswith("factor_intervals."))
        if key == "warnings":
            row[key] = " | ".join(value)
        elif kind and (value is None or (isinstance(value, list) and len(value) == 2)):
            stem = key.removesuffix(kind) + _PAIRS[kind]
            row[f"{stem}_lower"], row[f"{stem}_upper"] = value or (None, None)
        elif not isinstance(value, list | Mapping):
            row[key] = value
    return row


def _joined(rows: Sequence[Mapping[str, Any]], if_empty: Sequence[str] = ()) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row) or if_empty
    return {name: _array([row.get(name) for row in rows]) for name in names}


def _array(values: Sequence[Any]) -> NDArray[Any]:
    kinds = set(map(type, values))
    if kinds in ({bool}, {int}):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return np.array(values, float)
    return np.fromiter(values, object, len(values))


def samples_columns(archive: Archive) -> Columns:
    cases = archive.contents.own_cases
    for case in cases:
        case.fetch()
    batches = {number: archive.evaluations(number) for number, case in enumerate(cases) if case.count()}
    lengths = list(map(len, batches.values()))
    columns: Columns = {"case": np.repeat(np.array(list(batches), np.int64), lengths)}
    for key in cases[0].case:
        columns[f"case.{key}"] = np.repeat(_array([cases[number].case[key] for number in batches]), lengths)
    columns["index"] = np.concatenate([np.zeros(0, np.int64), *(rows.index for rows in batches.values())])
    columns["weight"] = np.concatenate([np.zeros(0), *map(archive.weights, batches)])
    for name in dict.fromkeys(name for number in batches for name in archive.choices(number)):
        columns[f"choices.{name}"] = _array([text for number in batches for text in _chosen(archive, number, name)])
    for table in TABLES:
        for name, values in stack_tables([getattr(rows, table) for rows in batches.values()], lengths).items():
            columns |= spread(f"{table}.{name}", values)
    reasons = [rows.reasons.get(index, "") for rows in batches.values() for index in rows.index.tolist()]
    return columns | {"reason": np.array(reasons, object)}


def _chosen(archive: Archive, number: int, name: str) -> Iterator[str]:
    rows, options = archive.rows(number), archive.choices(number).get(name)
    return (options[int(pick) - 1] for pick in rows.variables[name]) if options else iter([""] * len(rows))


def spread(name: str, values: NDArray[Any]) -> Columns:
    """A list gets a column for each of its places, from 1."""
    return {name: values} if values.ndim == 1 else {f"{name}.{at}": each for at, each in enumerate(values.T, 1)}


ROWS_AT_ONCE = 10_000
# A spreadsheet runs a cell that starts with one of these as a formula. The last four are their full-width forms.
_FORMULA_MARKS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def write_csv(columns: Columns, stream: TextIO) -> None:
    texts = [*columns, *(str(each) for values in columns.values() if values.dtype == object for each in values)]
    if not all(map(str.isascii, texts)):
        # Without it, Excel reads the file in the machine's code page.
        stream.write("\ufeff")
    writer = csv.writer(stream)
    writer.writerow(map(_cell, columns))
    for start in range(0, len(next(iter(columns.values()))), ROWS_AT_ONCE):
        writer.writerows(
            zip(*(_cells(values[start : start + ROWS_AT_ONCE]) for values in columns.values()), strict=True)
        )


def _cells(values: NDArray[Any]) -> Iterator[Any]:
    return map(_cell, values.tolist())


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        text = value.replace("\0", "\ufffd")
        return f"'{text}" if text.lstrip().startswith(_FORMULA_MARKS) or text.startswith(("\t", "\r")) else text
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return value if value == value else None
