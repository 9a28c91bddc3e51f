"""The layout of docs/reference/hdf5.md. A path may be added; any other change needs a new format version."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from rtframe.base.arrays import Floats
from rtframe.base.errors import StudyError
from rtframe.contract.batch import TABLES, Batch, stack_tables
from rtframe.contract.result import Result, result_from_dict
from rtframe.storage.contents import CaseContents, Contents
from rtframe.storage.hdf5_file import ResultFile, escaped, opened, storable, texts
from rtframe.storage.hdf5_labels import read_labels, write_labels
from rtframe.storage.row_file import RowFile, StoredRows

# A file has the lower one unless it needs the other, so that as many readers as possible can open it.
PLAIN_VERSION, VERSION_WITH_FINDINGS = 1, 2


def write(stream: BinaryIO, contents: Contents) -> None:
    for case in contents.cases:
        case.fetch()
    with h5py.File(stream, "w", track_order=True) as file:
        file.attrs.update(
            format_version=PLAIN_VERSION if contents.first_trial is None else VERSION_WITH_FINDINGS,
            title=storable(contents.title),
            created=contents.created,
            finished=int(contents.finished),
            journal_id=contents.journal_id,
            counts_responses=int(contents.counts_responses),
        )
        for name in ("study", "checksums", "versions"):
            file[name] = json.dumps(getattr(contents, name))
        if contents.drawings:
            file["drawings"] = json.dumps(contents.drawings)
        if contents.merged:
            file["merged"] = json.dumps(contents.merged)
        cases = contents.cases
        _write_table(
            file.create_group("cases"),
            values=texts(json.dumps(case.case) for case in cases),
            method=texts(case.method for case in cases),
            options=texts(json.dumps(case.options) for case in cases),
            seed=_integers(case.seed for case in cases),
        )
        if contents.first_trial is not None:
            file["cases/trial"] = _integers(number >= contents.first_trial for number in range(len(cases)))
            file["findings"] = json.dumps(contents.findings)
        _write_results(file.create_group("results"), cases)
        _write_evaluations(file.create_group("evaluations"), cases)
        _write_weights(file, cases)
        blocks: list[Any] = [
            (number, *span, text) for number, case in enumerate(cases) for span, text in case.summaries.items()
        ]
        blocks.sort()
        _write_table(
            file.create_group("blocks"),
            **{name: _integers(block[at] for block in blocks) for at, name in enumerate(("case", "start", "stop"))},
            summary=texts(block[3] for block in blocks),
        )
        file["first_row"] = np.cumsum([0, *(case.count() for case in cases)])[:-1]
        write_labels(file, contents)


def _write_results(group: h5py.Group, cases: Sequence[CaseContents]) -> None:
    results = [result for case in cases for result in case.results or ()]
    _write_table(
        group,
        case=_integers(number for number, case in enumerate(cases) for _ in case.results or ()),
        limit_state=texts(result.limit_state for result in results),
        **{key: np.array([getattr(result, key) for result in results], float) for key in ("pf", "beta", "cov")},
        pf_interval=np.array([result.pf_interval or (None, None) for result in results], float).reshape(-1, 2),
        **{key: _integers(getattr(result, key) for result in results) for key in ("calls", "converged", "unresolved")},
        json=texts(json.dumps(result.to_dict()) for result in results),
    )


def _write_evaluations(group: h5py.Group, cases: Sequence[CaseContents]) -> None:
    stored = {number: rows for number, case in enumerate(cases) if (rows := case.rows()) is not None}
    batches, lengths = list(stored.values()), [len(rows) for rows in stored.values()]
    reasons = np.full(sum(lengths), "", dtype=h5py.string_dtype())
    for first, rows in zip(np.cumsum([0, *lengths]), batches, strict=False):
        reasons[first + np.searchsorted(rows.index, list(rows.reasons))] = list(map(storable, rows.reasons.values()))
    _write_table(
        group,
        case=np.repeat(_integers(stored), lengths),
        index=np.concatenate([_integers([]), *(rows.index for rows in batches)]),
    )
    # Nearly all are empty, and each would otherwise take 30 bytes.
    reason = group.create_dataset("reason", reasons.shape, reasons.dtype, compression="gzip" if batches else None)
    if (explained := np.flatnonzero(reasons != "")).size:
        reason[explained[0] : explained[-1] + 1] = reasons[explained[0] : explained[-1] + 1]
    for table in ("u", *TABLES):
        columns = group.create_group(table, track_order=True)
        tables = [_table(rows, table) for rows in batches]
        # A column at a time, to keep the peak of memory low.
        for name in dict.fromkeys(name for each in tables for name in each):
            only = [{name: each[name]} if name in each else {} for each in tables]
            column = stack_tables(only, lengths)[name]
            # A column that only some cases have is padding in all the rows of the others.
            padded = column.size and not all(only)
            columns.create_dataset(escaped(name), data=column, compression="gzip" if padded else None)


def _write_weights(file: h5py.File, cases: Sequence[CaseContents]) -> None:
    parts = [
        case.weights.along(rows) if case.weights else np.full(len(rows), np.nan)
        for case in cases
        if (rows := case.rows()) is not None
    ]
    file.create_dataset("weights", data=np.concatenate([np.zeros(0), *parts]), compression="gzip" if parts else None)


def _table(rows: Batch, table: str) -> Mapping[str, Floats]:
    return dict(zip(sorted(rows.variables), rows.u.T, strict=True)) if table == "u" else getattr(rows, table)


def _write_table(group: h5py.Group, **columns: Any) -> None:
    for name, column in columns.items():
        group[name] = column


def _integers(values: Iterable[int]) -> Any:
    return np.fromiter(values, np.int64)


def read(path: Path, evaluations: bool = True, lazily: bool = False) -> Contents:
    with opened(path) as file:
        version = file.attrs["format_version"]
        if version not in (PLAIN_VERSION, VERSION_WITH_FINDINGS):
            raise StudyError(f"this file has format version {version}; upgrade rtframe to read it", file=str(path))
        contents = _read_description(file)
        contents.counts_responses = bool(file.attrs.get("counts_responses", 0))
        if version == VERSION_WITH_FINDINGS:
            contents.first_trial = int((file["cases/trial"][:] == 0).sum())
            contents.findings = json.loads(file["findings"][()])
        if "drawings" in file:
            contents.drawings = json.loads(file["drawings"][()])
        if "merged" in file:
            contents.merged = json.loads(file["merged"][()])
        read_labels(file, contents)
        if evaluations:
            _read_work(path, file, contents.cases, lazily)
        return contents


def _read_description(file: h5py.File) -> Contents:
    table = file["cases"]
    columns = [table[name].asstr()[:] for name in ("values", "method", "options")]
    cases = [
        CaseContents(json.loads(values), method, json.loads(options), int(seed))
        for values, method, options, seed in zip(*columns, table["seed"][:], strict=True)
    ]
    results: dict[int, list[Result]] = {}
    for number, text in zip(file["results/case"][:], file["results/json"].asstr()[:], strict=True):
        results.setdefault(number, []).append(result_from_dict(json.loads(text)))
    for number, found in results.items():
        cases[number].results = tuple(found)
    study, checksums, versions = (json.loads(file[name][()]) for name in ("study", "checksums", "versions"))
    return Contents(
        file.attrs["title"], study, checksums, versions, file.attrs["created"], cases, file.attrs["journal_id"]
    )


def _read_work(path: Path, file: ResultFile, cases: Sequence[CaseContents], lazily: bool) -> None:
    blocks = file["blocks"]
    spans = zip(*(blocks[name][:].tolist() for name in ("case", "start", "stop")), strict=True)
    for (number, start, stop), text in zip(spans, blocks["summary"].asstr()[:], strict=True):
        cases[number].summaries[start, stop] = text

    rows = RowFile(path, file)
    # A running case changes when the file is next replaced, so it is read now unless it is too large.
    running = [number for number in rows.counts if cases[number].results is None]
    now = rows.counts if not lazily else running if rows.is_small(running) else ()
    for number in rows.counts:
        cases[number].stored = StoredRows(rows, number)
    for number, (batch, weights) in rows.read_from(file, now).items():
        cases[number].stored, cases[number].weights = None, weights
        cases[number].add_rows(batch)
