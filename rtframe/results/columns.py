"""Single columns of the evaluations, read a few rows at a time."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtframe.contract.batch import TABLES, Batch
from rtframe.results.archive import Archive
from rtframe.storage.row_file import ROWS_AT_ONCE, Columns, StoredRows, column_path

Column = tuple[str, str]
"""A table and a name. With no table, the name is "index", "reason" or "weights"."""


def columns_of(archive: Archive) -> Columns:
    """Those of the study's own cases."""
    cases = archive.contents.own_cases
    parts = [file.columns for file in {case.stored.file for case in cases if case.stored}]
    for case in cases:
        if not case.stored and (rows := case.rows()):
            parts.append(
                {table: {name: each.shape[1:] for name, each in vars(rows)[table].items()} for table in TABLES}
            )
    found: Columns = {table: {} for table in TABLES}
    for part in parts:
        for table, shapes in found.items():
            shapes |= {name: max(shape, shapes.get(name, ())) for name, shape in part[table].items()}
    return found


class ColumnReader(ExitStack):
    """Holds the file open while it is entered."""

    def __init__(self, archive: Archive) -> None:
        super().__init__()
        self._archive, self._last = archive, (-1, dict[Column, Any]())
        self._file = cache(lambda rows: self.enter_context(rows.opened()))
        self._dataset = cache(lambda file, column: file.get(column_path(*column)))

    def read(self, number: int, column: Column, start: int, stop: int) -> NDArray[Any] | None:
        """Of one case. None if it has no such column."""
        case = self._archive.contents.cases[number]
        judged_again = bool(self._archive.changes) and (column[0] == "g" or column == ("", "reason"))
        if case.stored is None or judged_again:
            return self._in_memory(number, column, start, stop)
        file = self._file(case.stored.file)
        first, data = case.stored.file.first_row(file, number), self._dataset(file, column)
        # None are stored for an unfinished case, nor in older files.
        lacking = column == ("", "weights") and (data is None or np.isnan(data[first]))
        if lacking and (case.weights or self._archive.samples_plainly(number)):
            if case.weights or (count := self._plain_count(number, case.stored)) is None:
                return self._in_memory(number, column, start, stop)
            return np.where(np.arange(start, stop) < count, 1.0, np.nan)
        if data is None:
            return None
        values: NDArray[Any] = (data.asstr() if data.dtype == object else data)[first + start : first + stop]
        return values

    def _plain_count(self, number: int, stored: StoredRows) -> int | None:
        """The rows up to the first gap. None if the last is unresolved, since it may be stored only for that reason."""
        file, results = self._file(stored.file), self._archive.contents.cases[number].results
        first, index = stored.file.first_row(file, number), self._dataset(file, ("", "index"))
        most = min(stored.count, results[0].calls) if results else stored.count
        count = bisect_left(range(most), True, key=lambda row: index[first + row] != row)
        return None if count and self._dataset(file, ("", "reason"))[first + count - 1] else count

    def _in_memory(self, number: int, column: Column, start: int, stop: int) -> NDArray[Any] | None:
        if self._last[0] != number:
            self._last = number, {}
        if column not in (kept := self._last[1]):
            archive = self._archive
            rows = archive.evaluations(number) if archive.changes else archive.rows(number)
            kept[column] = archive.weights(number) if column == ("", "weights") else _column(rows, *column)
        return None if kept[column] is None else np.asarray(kept[column][start:stop])


def _column(rows: Batch, table: str, name: str) -> NDArray[Any] | None:
    if table == "u":
        return rows.u[:, sorted(rows.variables).index(name)] if name in rows.variables else None
    if table:
        columns: Mapping[str, NDArray[Any]] = getattr(rows, table)
        return columns.get(name)
    return rows.index if name == "index" else np.array([rows.reasons.get(i, "") for i in rows.index.tolist()], object)


def unresolved_in(archive: Archive, number: int, outcomes: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The index and the reason of each of a case's unresolved evaluations, from its columns of g."""
    count = archive.contents.cases[number].count()
    with ColumnReader(archive) as reader:
        for start in range(0, count, ROWS_AT_ONCE):
            span = start, min(start + ROWS_AT_ONCE, count)
            margins = [g for name in outcomes if (g := reader.read(number, ("g", name), *span)) is not None]
            if (lacking := np.isnan(margins).any(axis=0)).any():
                found = (np.asarray(reader.read(number, ("", name), *span))[lacking] for name in ("index", "reason"))
                yield from zip(*(each.tolist() for each in found), strict=True)
