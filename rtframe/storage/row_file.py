"""The evaluations in a result file, read by case or by column when they are needed.

No file stays open. Each read checks that its cases are still the same, since a run may have replaced the file.
"""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from rtframe.base.errors import StudyError
from rtframe.contract.batch import TABLES, Batch
from rtframe.storage.hdf5_file import ResultFile, escaped, opened
from rtframe.storage.weights import Weights

CHANGED = "this file has changed since it was loaded; load it again"
# So many values may stay in memory: 80 MB.
FEW_VALUES = 10_000_000
# After so many cases of a small file, one read of all the others is quicker.
FEW_CASES = 8
ROWS_AT_ONCE = 250_000

Rows = tuple[Batch, Weights | None]
Columns = dict[str, dict[str, tuple[int, ...]]]
"""By table and name, the shape of one row."""


@dataclass(frozen=True)
class _Layout:
    """Of the file as it was written once."""

    stamp: object
    spans: Mapping[int, tuple[int, int]]
    digests: Mapping[int, bytes]
    """Of each finished case: its results, and the run that they belong to."""

    @classmethod
    def of(cls, file: ResultFile) -> "_Layout":
        owners = file["evaluations/case"]
        if "first_row" in file:
            ends = [*file["first_row"][:].tolist(), len(owners)]
        else:
            counts = np.zeros(len(file["cases/seed"]), np.int64)
            for start in range(0, len(owners), ROWS_AT_ONCE):
                counts += np.bincount(owners[start : start + ROWS_AT_ONCE], minlength=len(counts))
            ends = [0, *np.cumsum(counts).tolist()]
        spans = {number: (start, stop) for number, start, stop in zip(range(len(ends)), ends, ends[1:], strict=False)}
        run = hashlib.sha256(file.attrs["created"].encode() + file["study"][()] + file["checksums"][()]).digest()
        digests: dict[int, bytes] = {}
        for number, text in zip(file["results/case"][:].tolist(), file["results/json"][:], strict=True):
            digests[number] = hashlib.sha256(digests.get(number, run) + text).digest()
        return cls(file.stamp, spans, digests)


class RowFile:
    def __init__(self, path: Path, file: ResultFile) -> None:
        self._path, self._name = path.absolute(), str(path)
        self._first = self._latest = _Layout.of(file)
        self.counts = {number: stop - start for number, (start, stop) in self._first.spans.items() if stop > start}
        group, self._total = file["evaluations"], sum(self.counts.values())
        self.columns: Columns = {
            table: {unquote(name): data.shape[1:] for name, data in group[table].items()} for table in ("u", *TABLES)
        }
        self._width = 3 + sum(int(np.prod(shape)) for table in self.columns.values() for shape in table.values())
        self._kept: dict[int, Rows] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def is_small(self, numbers: Iterable[int] | None = None) -> bool:
        """Whether the rows of these cases, or of all, may stay in memory."""
        rows = self._total if numbers is None else sum(self.counts[number] for number in numbers)
        return rows * self._width <= FEW_VALUES

    def opened(self) -> AbstractContextManager[ResultFile]:
        return opened(self._path, self._name)

    def _start(self, file: ResultFile, number: int) -> int | None:
        """None if the case's rows may no longer be the same."""
        then, now = self._first, self._latest
        if now.stamp != file.stamp:
            now = self._latest = _Layout.of(file)
        start, stop = now.spans.get(number, (0, 0))
        finished_alike = now.digests.get(number, b"") == then.digests.get(number)
        return start if now.stamp == then.stamp or (finished_alike and stop - start == self.counts[number]) else None

    def first_row(self, file: ResultFile, number: int) -> int:
        if (start := self._start(file, number)) is None:
            raise StudyError(CHANGED, file=self._name)
        return start

    def rows(self, number: int) -> Rows:
        """Those of a small file are kept. Of a large one, only the last case's are."""
        if number not in self._kept:
            if not (small := self.is_small()):
                self._kept = {}
            with self.opened() as file:
                others = self.counts if small and len(self._kept) >= FEW_CASES else ()
                same = [other for other in others if self._start(file, other) is not None]
                self._kept |= self.read_from(file, {number, *same})
        return self._kept[number]

    def read_from(self, file: ResultFile, numbers: Collection[int]) -> dict[int, Rows]:
        spans = {number: (start := self.first_row(file, number), start + self.counts[number]) for number in numbers}
        found: dict[int, Rows] = {}
        for neighbours in _runs(spans):
            first, last = spans[neighbours[0]][0], spans[neighbours[-1]][1]
            whole = _read(file, slice(first, last))
            for number in neighbours:
                found[number] = _of_case(*whole, slice(spans[number][0] - first, spans[number][1] - first))
        return found


@dataclass(frozen=True)
class StoredRows:
    """Of one case."""

    file: RowFile
    number: int

    @property
    def count(self) -> int:
        return self.file.counts[self.number]

    def read(self) -> Rows:
        return self.file.rows(self.number)


def column_path(table: str, name: str) -> str:
    """With no table, the name is "index", "reason" or "weights"."""
    return f"evaluations/{table}/{escaped(name)}" if table else name if name == "weights" else f"evaluations/{name}"


def _runs(spans: Mapping[int, tuple[int, int]]) -> list[list[int]]:
    """The cases whose rows follow one another."""
    runs: list[list[int]] = []
    for number in sorted(spans):
        if runs and spans[runs[-1][-1]][1] == spans[number][0]:
            runs[-1].append(number)
        else:
            runs.append([number])
    return runs


def _read(file: ResultFile, rows: slice) -> tuple[Any, Any, Any, Any]:
    group = file["evaluations"]
    index, reasons = group["index"][rows], group["reason"][rows]
    tables = {table: {unquote(name): data[rows] for name, data in group[table].items()} for table in ("u", *TABLES)}
    return index, reasons, tables, file["weights"][rows] if "weights" in file else np.full(len(index), np.nan)


def _of_case(index: Any, reasons: Any, tables: Mapping[str, Mapping[str, Any]], weights: Any, rows: slice) -> Rows:
    index, reasons, weights = index[rows], reasons[rows], weights[rows]
    own = {table: {name: data[rows] for name, data in columns.items()} for table, columns in tables.items()}
    # Such a column belongs to other cases. One of g may also be unresolved throughout, so it stays.
    for table in ("u", "responses", "at_least"):
        own[table] = {name: data for name, data in own[table].items() if not np.isnan(data).all()}
    points = own.pop("u")
    own["variables"] = {name: own["variables"][name] for name in sorted(points)}
    why = {int(index[row]): reasons[row].decode() for row in np.flatnonzero(reasons != b"")}
    u = np.column_stack([np.empty((len(index), 0)), *(points[name] for name in sorted(points))])
    weighed = ~np.isnan(weights)
    found = Weights(int(index[weighed][0]), weights[weighed]) if weighed.any() else None
    return Batch(index=index, u=u, reasons=why, **own), found
