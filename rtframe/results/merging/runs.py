"""A case as one job ran it. A merged file gives its runs back, so that merging in steps equals merging at once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rtframe.base.arrays import Flags, Integers
from rtframe.contract.batch import Batch, merge, take
from rtframe.contract.result import Result, result_from_dict
from rtframe.results.archive import Archive
from rtframe.results.merging.sweeps import Sweep, point_of
from rtframe.storage.contents import CaseContents, Contents
from rtframe.storage.documents import case_documents
from rtframe.storage.weights import Weights
from rtframe.study.paths import Document, flattened
from rtframe.study.spec import AnalysisSpec

AMOUNTS = ("samples", "max_calls", "target_cov")
"""The options that say only how long a method samples."""
SEVERAL_SEEDS = -1
"""No study has this seed, so no release can resume a pooled case."""
NOTE = "merged"

_DEFAULTS = AnalysisSpec.model_validate({})
_OWN_SETTING = re.compile(rf"analysis\.(seed|{'|'.join(AMOUNTS)})|models\.[^.]+\.timeout")


def split(document: Document) -> tuple[dict[str, Any], dict[str, Any]]:
    """By dotted path: what all jobs must agree in, and what each may set for itself."""
    flat = flattened({key: table for key, table in document.items() if key != "title" and table})
    own = {key: value for key, value in flat.items() if _OWN_SETTING.fullmatch(key)}
    method = str(flat.get("analysis.method", _DEFAULTS.method)).lower()
    common = {"analysis.method": method} | {key: flat[key] for key in flat if key not in (*own, "analysis.method")}
    return common, {"analysis.seed": _DEFAULTS.seed} | own


@dataclass(frozen=True)
class Run:
    file: str
    """The input that holds it."""
    origin: str
    """The file of its job. That is another if the input was merged itself."""
    point: Sweep
    tables: Mapping[str, Any]
    settings: Mapping[str, Any]
    case: CaseContents

    @property
    def results(self) -> tuple[Result, ...]:
        return self.case.results or ()

    @property
    def calls(self) -> int:
        return max(result.calls for result in self.results)

    @property
    def source(self) -> str:
        return self.file + f" (which holds {self.origin})" * (self.origin != self.file)

    def entry(self) -> dict[str, Any]:
        return {"file": self.origin, "settings": self.settings}


def runs_in(file: str, contents: Contents) -> Iterator[Run]:
    archive, entries = Archive(contents), contents.merged.get("cases")
    for number, (case, document) in enumerate(zip(contents.own_cases, case_documents(contents), strict=True)):
        point, (tables, settings) = point_of(contents.study["sweep"], case.case), split(document)
        if label := contents.merged.get("label"):
            point = point[label][0]["sweep"]
        listed: list[Any] = entries[number] if entries else [{"file": file, "settings": settings}]
        for entry in listed:
            own = _out_of(case, entry) if "results" in entry else _alone(archive, number)
            yield Run(file, entry["file"], point, tables, entry["settings"], own)


def _alone(archive: Archive, number: int) -> CaseContents:
    case, weights = archive.contents.cases[number], archive.weights(number)
    results = tuple(
        replace(result, details={key: value for key, value in result.details.items() if key != NOTE})
        if archive.contents.merged
        else result
        for result in case.results or ()
    )
    # An older file has no weights, and they cannot be worked out once it has other cases beside it.
    sample = ~np.isnan(weights)
    weighed = Weights(int(archive.rows(number).index[sample][0]), weights[sample]) if sample.any() else None
    return replace(case, results=results, weights=weighed)


def joined(runs: Sequence[Run]) -> tuple[CaseContents, list[dict[str, Any]]]:
    """The rows of all the runs as one case, and what takes them apart again.

    A file can mark only one unbroken range of rows as a random sample. So the runs' samples come first, with the
    indices from 0, and all other rows follow.
    """
    counts = [len(run.case.weights.values) if run.case.weights else 0 for run in runs]
    first, offset, samples, others, entries = 0, sum(counts), [], [], []
    for run, count in zip(runs, counts, strict=True):
        start, rows = run.case.weights.start if run.case.weights else 0, run.case.rows()
        span = max(run.calls, int(rows.index[-1]) + 1 if rows else 0)
        if rows:
            in_sample = _within(rows.index, start, count)
            samples.append(_moved(rows, in_sample, first - start))
            others.append(_moved(rows, ~in_sample, offset))
        entries.append(
            run.entry()
            | {"seed": run.case.seed, "options": run.case.options, "results": [each.to_dict() for each in run.results]}
            | {"sample": [first, count, first - start], "others": [offset, span, offset]}
        )
        first, offset = first + count, offset + span
    like = runs[0].case
    case = CaseContents(like.case, like.method, like.options, SEVERAL_SEEDS, results=like.results, labels=like.labels)
    if parts := [part for part in (*samples, *others) if len(part)]:
        case.add_rows(merge(parts))
    if first:
        case.weights = Weights(0, np.concatenate([run.case.weights.values for run in runs if run.case.weights]))
    return case, entries


def _out_of(case: CaseContents, entry: Mapping[str, Any]) -> CaseContents:
    results = tuple(map(result_from_dict, entry["results"]))
    own = CaseContents(case.case, case.method, entry["options"], entry["seed"], results=results, labels=case.labels)
    if rows := case.rows():
        for start, count, shift in (entry["sample"], entry["others"]):
            if len(part := _moved(rows, _within(rows.index, start, count), -shift)):
                own.add_rows(part)
    start, count, shift = entry["sample"]
    if count and case.weights:
        own.weights = Weights(start - shift, case.weights.values[start : start + count])
    return own


def _within(index: Integers, start: int, count: int) -> Flags:
    return (index >= start) & (index < start + count)


def _moved(rows: Batch, chosen: Flags, shift: int) -> Batch:
    part = rows if chosen.all() else take(rows, chosen)
    return replace(part, index=part.index + shift, reasons={at + shift: why for at, why in part.reasons.items()})
