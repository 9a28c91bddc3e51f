"""What a result file holds, in memory."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rtframe.base.arrays import Flags, Floats, Integers
from rtframe.contract.batch import Batch, take, unresolved
from rtframe.contract.result import Result
from rtframe.storage.row_file import StoredRows
from rtframe.storage.rows import latest, only
from rtframe.storage.weights import Weights

# A batch of one row takes far more memory than its numbers.
MERGE_EVERY = 500

Span = tuple[int, int]
"""The first index of some evaluations, and one past their last."""
Labels = Mapping[str, Any]
"""Units, descriptions and dimensions, as the JSON data that labels.py makes."""


@dataclass
class CaseContents:
    case: Mapping[str, Any]
    method: str
    options: Mapping[str, Any]
    seed: int
    summaries: dict[Span, str] = field(default_factory=dict)
    """Of blocks."""
    results: tuple[Result, ...] | None = None
    weights: Weights | None = None
    _merged: list[Batch] = field(default_factory=list)
    _recent: list[Batch] = field(default_factory=list)
    labels: Labels | None = None
    """None takes those of the `Contents`. In an older file they are empty."""
    stored: StoredRows | None = None
    """If its rows and weights are still in the file, from which they are read whenever they are needed."""

    @property
    def choices(self) -> Mapping[str, Sequence[str]]:
        """The names of their options come with its results."""
        found = self.results[0].details.get("choices") if self.results else None
        return found if isinstance(found, Mapping) else {}

    def fetch(self) -> None:
        """Keep them in memory from now on."""
        if self.stored is not None:
            rows, weights = self.stored.read()
            self._merged, self.weights, self.stored = [rows], self.weights or weights, None

    def count(self) -> int:
        """Of its rows."""
        return self.stored.count if self.stored else len(self.rows() or ())

    def add_rows(self, rows: Batch) -> None:
        self.fetch()
        self._recent.append(rows)
        if len(self._recent) == MERGE_EVERY:
            self._merged, self._recent = [*self._merged, latest(self._recent)], []

    def rows(self) -> Batch | None:
        if self.stored is not None:
            return self.stored.read()[0]
        if self._recent or len(self._merged) > 1:
            self._merged, self._recent = [latest(self._merged + self._recent)], []
        return self._merged[0] if self._merged else None

    def keep_rows(self, keep: Flags) -> None:
        self.fetch()
        if (rows := self.rows()) is not None:
            self._merged = [only(rows, keep)] if keep.any() else []

    def drop_stale(self, calls: int) -> None:
        """What is left of another path of the method: all past its calls, and blocks that later ones overlap."""
        if (rows := self.rows()) is not None:
            self.keep_rows(rows.index < calls)
        order, kept = {span: place for place, span in enumerate(self.summaries) if span[1] <= calls}, [(0, 0)]
        for span in sorted(order):
            if span[0] >= kept[-1][1]:
                kept.append(span)
            elif order[span] > order[kept[-1]]:
                kept[-1] = span
        self.summaries = {span: self.summaries[span] for span in kept[1:]}

    def drop_beyond(self, row_limit: int, outcomes: Iterable[str]) -> None:
        """Past the limit only unresolved rows are kept, and no more than as many again."""
        if (rows := self.rows()) is not None and rows.index[-1] >= row_limit:
            keep = rows.index < row_limit
            keep[np.flatnonzero(unresolved(rows, outcomes) & ~keep)[:row_limit]] = True
            self.keep_rows(keep)

    def reopen(self) -> None:
        """Its method runs again, and is answered from what is stored."""
        self.results = self.weights = None

    def snapshot(self) -> "CaseContents":
        """A copy that another thread may read while this one grows."""
        self.rows()
        return replace(self, summaries=dict(self.summaries), results=None, _merged=[*self._merged], _recent=[])

    def has_row(self, index: int) -> bool:
        rows = self.rows()
        return rows is not None and index in rows.index

    def matching(self, index: Integers, u: Floats) -> Batch | None:
        """The stored rows that have one of these indices and the same point."""
        if (rows := self.rows()) is None:
            return None
        places = np.minimum(np.searchsorted(rows.index, index), len(rows) - 1)
        places = places[(rows.index[places] == index) & (rows.u[places] == u).all(axis=1)]
        return take(rows, places) if places.size else None


@dataclass(frozen=True)
class Damage:
    """Of a journal."""

    text: str
    spared: frozenset[int]
    """The cases that were finished before it."""
    beside: Mapping[int, Sequence[Span]]
    """By case, the rows just before it and the summaries just after it, each of which may be half of a block."""


@dataclass
class Contents:
    title: str
    study: Mapping[str, Any]
    checksums: Mapping[str, str]
    versions: Mapping[str, str]
    created: str
    cases: list[CaseContents]
    journal_id: str = ""
    """Names the one journal that continues this file."""
    first_trial: int | None = None
    """Of a study with findings: any cases from this one on are a calibration's, and not the study's own."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    drawings: Sequence[Mapping[str, Any]] = ()
    counts_responses: bool = True
    """Whether they count towards the limit on stored rows. A file that began without that keeps all its rows."""
    damage: Damage | None = None
    merged: Mapping[str, Any] = field(default_factory=dict)
    """JSON data on the runs that `rtframe merge` joined into this one."""
    labels: Labels = field(default_factory=dict)
    """What those of the cases have in common."""

    @property
    def own_cases(self) -> list[CaseContents]:
        return self.cases[: self.first_trial]

    def without_work(self) -> "Contents":
        cases = [replace(each, summaries={}, weights=None, _merged=[], _recent=[], stored=None) for each in self.cases]
        return replace(self, cases=cases)

    @property
    def own_results(self) -> tuple[Result, ...]:
        return tuple(result for case in self.own_cases for result in case.results or ())

    @property
    def finished(self) -> bool:
        awaited = self.first_trial is not None and not self.findings
        return all(case.results is not None for case in self.own_cases) and not awaited

    def unfinished(self) -> list[str]:
        """Warnings, if the run was stopped or is still going, or its journal is damaged."""
        damaged = [f"{self.damage.text}, and --resume evaluates again what is missing"] if self.damage else []
        if self.finished:
            return damaged
        done, count = sum(case.results is not None for case in self.own_cases), len(self.own_cases)
        awaited = "average" if "average" in self.study else "calibration"
        state = f"only {done} of {count} case(s) are finished" if done < count else f"the {awaited} is not finished"
        return [*damaged, f"{state}; if the run has stopped, --resume it"]
