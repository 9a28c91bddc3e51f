"""The append-only log beside a result file. It is part of the file format.

A kill can tear only the last frame. Each frame names its journal and has a number, so that after any other damage the
sound ones can still be used, and the lost ones counted.
"""

import errno
import fcntl
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rtframe.base.errors import StudyError
from rtframe.contract.batch import TABLES, Batch
from rtframe.contract.result import Result, result_from_dict
from rtframe.storage.contents import CaseContents, Contents, Damage, Span
from rtframe.storage.entries import Entries
from rtframe.storage.frames import frame
from rtframe.storage.weights import Weights


def path_for(output: Path) -> Path:
    return output.with_name(output.name + ".journal")


class Journal:
    """Open for writing. It doubles as the lock that keeps a second run off the same file."""

    def __init__(self, output: Path) -> None:
        self.path, self.locked = path_for(output), True
        self._id, self._frames = "", 0
        while True:
            self._file = self.path.open("ab", buffering=0)
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Any other error is a file system with no locks, where the run has to go on without one.
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    self._file.close()
                    raise StudyError("another run is writing this file; wait for it, or choose another name") from None
                self.locked = False
            # The run that held the lock may have removed the file as it let go.
            if os.fstat(self._file.fileno()).st_nlink:
                return
            self._file.close()

    @property
    def is_empty(self) -> bool:
        return os.fstat(self._file.fileno()).st_size == 0

    def restart(self, journal_id: str) -> None:
        self._file.truncate(0)
        self._id, self._frames = journal_id, 0
        self._append({})

    def add_rows(self, case: int, rows: Batch) -> None:
        columns = [(table, name, values) for table in TABLES for name, values in getattr(rows, table).items()]
        layout = [(table, name, values.shape) for table, name, values in columns]
        header = {"case": case, "u": rows.u.shape, "columns": layout, "reasons": rows.reasons}
        doubles = [rows.u, *(values for *_, values in columns)]
        self._append(header, rows.index.astype("<i8").tobytes(), *(each.astype("<f8").tobytes() for each in doubles))

    def add_summary(self, case: int, start: int, stop: int, text: str) -> None:
        self._append({"case": case, "block": (start, stop), "summary": text})

    def add_results(
        self, case: int, results: Sequence[Result], weights: Weights | None, calls: int | None, row_limit: int | None
    ) -> None:
        header = {"case": case, "results": [each.to_dict() for each in results], "calls": calls, "row_limit": row_limit}
        if weights is None:
            self._append(header)
        else:
            self._append(header | {"weights_from": weights.start}, weights.values.astype("<f8").tobytes())

    def _append(self, header: Mapping[str, Any], *arrays: bytes) -> None:
        left = memoryview(frame({**header, "journal_id": self._id, "frame": self._frames}, *arrays))
        self._frames += 1
        while left:
            left = left[self._file.write(left) :]

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self, remove: bool) -> None:
        if remove:
            self.path.unlink(missing_ok=True)
        self._file.close()


def replay(output: Path, contents: Contents, evaluations: bool = True) -> None:
    """Add to `contents` the work in the journal of `output`, if there is one and it continues this very file."""
    entries = Entries(path_for(output), contents.journal_id)
    spared: frozenset[int] | None = None
    beside: dict[int, list[Span]] = {}
    last_rows: tuple[int, Span] | None = None
    after_gap = False
    for entry in entries:
        if entry is None:
            if spared is None:
                spared = frozenset(number for number, case in enumerate(contents.cases) if case.results is not None)
            if last_rows:
                beside.setdefault(last_rows[0], []).append(last_rows[1])
            last_rows, after_gap = None, True
            continue
        header, payload = entry
        case, last_rows = contents.cases[header["case"]], None
        if "results" in header:
            # After damage the weights may not be those of the rows at hand.
            _finish(case, header, payload, weighed=evaluations and spared is None)
        elif evaluations and "summary" in header:
            case.summaries[span := (header["block"][0], header["block"][1])] = header["summary"]
            if after_gap:
                beside.setdefault(header["case"], []).append(span)
        elif evaluations:
            case.add_rows(rows := _rows(header, payload))
            last_rows = header["case"], (int(rows.index[0]), int(rows.index[-1]) + 1)
        after_gap = False
    if spared is not None:
        contents.damage = Damage(entries.loss(), spared, beside)


def _finish(case: CaseContents, header: Mapping[str, Any], payload: bytes, weighed: bool) -> None:
    case.results = tuple(map(result_from_dict, header["results"]))
    if (calls := header.get("calls")) is not None:
        case.drop_stale(calls)
    if (row_limit := header.get("row_limit")) is not None:
        case.drop_beyond(row_limit, (result.limit_state for result in case.results))
    weighed = weighed and "weights_from" in header
    case.weights = Weights(header["weights_from"], np.frombuffer(payload, "<f8")) if weighed else None


def _rows(header: Mapping[str, Any], payload: bytes) -> Batch:
    offset = 0

    def array(dtype: str, shape: Sequence[int]) -> Any:
        nonlocal offset
        values = np.frombuffer(payload, dtype, math.prod(shape), offset).reshape(shape)
        offset += values.nbytes
        return values

    index, u = array("<i8", header["u"][:1]), array("<f8", header["u"])
    tables: dict[str, Any] = {table: {} for table in TABLES}
    for table, name, shape in header["columns"]:
        tables[table][name] = array("<f8", shape)
    return Batch(index=index, u=u, reasons={int(i): text for i, text in header["reasons"].items()}, **tables)
