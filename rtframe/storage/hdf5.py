"""The layout of docs/reference/hdf5.md. A path may be added; any other change needs a new format version."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

import h5py
import numpy as np

from rtframe.base.arrays import Floats
from rtframe.base.errors import StudyError
from rtframe.contract.batch import TABLES, Batch, stack_tables
from rtframe.contract.result import Result, result_from_dict
from rtframe.storage.contents import CaseContents, Contents
from rtframe.storage.weights import Weights

# A file has the lower one unless it needs the other, so that as many readers as possible can open it.
PLAIN_VERSION, VERSION_WITH_FINDINGS = 1, 2


def write(stream: BinaryIO, contents: Contents) -> None:
    with h5py.File(stream, "w", track_order=True) as file:
        file.attrs.update(
            format_version=PLAIN_VERSION if contents.first_trial is None else VERSION_WITH_FINDINGS,
            title=_storable(contents.title),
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
            values=_texts(json.dumps(case.case) for case in cases),
            method=_texts(case.method for case in cases),
            options=_texts(json.dumps(case.options) for case in cases),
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
            summary=_texts(block[3] for block in blocks),
        )


def _write_results(group: h5py.Group, cases: Sequence[CaseContents]) -> None:
    results = [result for case in cases for result in case.results or ()]
    _write_table(
        group,
        case=_integers(number for number, case in enumerate(cases) for _ in case.results or ()),
        limit_state=_texts(result.limit_state for result in results),
        **{key: np.array([getattr(result, key) for result in results], float) for key in ("pf", "beta", "cov")},
        pf_interval=np.array([result.pf_interval or (None, None) for result in results], float).reshape(-1, 2),
        **{key: _integers(getattr(result, key) for result in results) for key in ("calls", "converged", "unresolved")},
        json=_texts(json.dumps(result.to_dict()) for result in results),
    )


def _write_evaluations(group: h5py.Group, cases: Sequence[CaseContents]) -> None:
    stored = {number: rows for number, case in enumerate(cases) if (rows := case.rows()) is not None}
    batches, lengths = list(stored.values()), [len(rows) for rows in stored.values()]
    reasons = np.full(sum(lengths), "", dtype=h5py.string_dtype())
    for first, rows in zip(np.cumsum([0, *lengths]), batches, strict=False):
        reasons[first + np.searchsorted(rows.index, list(rows.reasons))] = list(map(_storable, rows.reasons.values()))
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
            columns.create_dataset(_escaped(name), data=column, compression="gzip" if padded else None)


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


def _texts(values: Iterable[str]) -> Any:
    return np.array([_storable(value) for value in values], dtype=h5py.string_dtype())


def _storable(text: str) -> str:
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def _escaped(name: str) -> str:
    """HDF5 reads / as a path, and a lone dot as the group itself."""
    return re.sub(r"[%/\0]|^\.$", lambda match: f"%{ord(match[0]):02X}", name)


def read(path: Path, evaluations: bool = True) -> Contents:
    try:
        # As a stream: the file is never changed in place, and HDF5's locks fail on some shared file systems.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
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
            if evaluations:
                _read_work(file, contents.cases)
            return contents
    except StudyError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise StudyError(f"cannot read this result file ({error.strerror}); check the path", file=str(path)) from None
    except (OSError, KeyError, ValueError, IndexError, TypeError):
        raise StudyError(
            "this is not an rtframe result file, or it is damaged; check the path", file=str(path)
        ) from None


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


def _read_work(file: h5py.File, cases: Sequence[CaseContents]) -> None:
    blocks = file["blocks"]
    spans = zip(*(blocks[name][:].tolist() for name in ("case", "start", "stop")), strict=True)
    for (number, start, stop), text in zip(spans, blocks["summary"].asstr()[:], strict=True):
        cases[number].summaries[start, stop] = text

    group = file["evaluations"]
    owner, index, reasons = group["case"][:], group["index"][:], group["reason"].asstr()[:]
    tables = {table: {unquote(name): data[:] for name, data in group[table].items()} for table in ("u", *TABLES)}
    weights = file["weights"][:] if "weights" in file else np.full(len(index), np.nan)
    for number in np.unique(owner):
        rows = slice(*np.searchsorted(owner, [number, number + 1]))
        own = {table: {name: data[rows] for name, data in columns.items()} for table, columns in tables.items()}
        # Such a column belongs to other cases. One of g may also be unresolved throughout, so it stays.
        for table in ("u", "responses", "at_least"):
            own[table] = {name: data for name, data in own[table].items() if not np.isnan(data).all()}
        points = own.pop("u")
        own["variables"] = {name: own["variables"][name] for name in sorted(points)}
        why = {i: reason for i, reason in zip(index[rows].tolist(), reasons[rows], strict=True) if reason}
        u = np.column_stack([np.empty((len(index[rows]), 0)), *(points[name] for name in sorted(points))])
        cases[number].add_rows(Batch(index=index[rows], u=u, reasons=why, **own))
        if (weighed := ~np.isnan(weights[rows])).any():
            cases[number].weights = Weights(int(index[rows][weighed][0]), weights[rows][weighed])
