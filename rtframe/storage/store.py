"""Keeping a run's work: in memory only, or also in a result file that survives a kill at any instant."""

import contextlib
import os
import platform
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy

from rtframe.base.errors import RunError, StudyError, located
from rtframe.contract.batch import Batch
from rtframe.contract.result import Result
from rtframe.evaluation.problem import Problem
from rtframe.storage import hdf5, journal
from rtframe.storage.contents import CaseContents, Contents
from rtframe.storage.labels import add_labels
from rtframe.storage.resume import Resumption, extend, options_of
from rtframe.storage.row_limit import RowFilter, RowLimit
from rtframe.storage.weights import Marked, weights_of
from rtframe.study.plan import Plan

SECONDS_BETWEEN_SYNCS = 2
SECONDS_BETWEEN_SNAPSHOTS = 60


class Store:
    """Keeps the results and nothing else."""

    def __init__(self, plan: Plan) -> None:
        self.contents = _describe(plan)
        self.notes: list[str] = []
        self.problems = list(plan.problems)
        """What to run. After a resume, their methods may differ from the plan's."""

    def add_trials(self, problems: Sequence[Problem]) -> dict[int, Problem]:
        """Number more cases. A resumed search asks for the stored ones again, unless it now takes another path."""
        numbered, cases = dict(enumerate(problems, len(self.problems))), self.contents.cases
        self.problems += problems
        changed = False
        for number, problem in numbered.items():
            new = _describe_case(problem)
            if number >= len(cases) or (cases[number].case, cases[number].options) != (new.case, new.options):
                changed = True
                if number >= len(cases) or cases[number].case != new.case or not extend(cases[number], problem):
                    cases[number:] = [new]
        if changed:
            self._save()
        return numbered

    def add_findings(self, findings: Mapping[str, Any]) -> None:
        """The last step of a run: `close` writes them."""
        del self.contents.cases[len(self.problems) :]
        self.contents.findings = findings

    def _save(self) -> None:
        """For a change that the journal cannot hold."""

    def earlier(self, case: int) -> CaseContents:
        return self.contents.cases[case].snapshot()

    def row_limit(self, case: int) -> int:
        """At most so many of a cheap case's first evaluations are stored."""
        return 0

    def add_rows(self, case: int, rows: Batch) -> None:
        pass

    def add_summary(self, case: int, start: int, stop: int, text: str) -> None:
        pass

    def add_results(
        self, case: int, results: Sequence[Result], marks: Sequence[Marked] = (), calls: int | None = None
    ) -> None:
        """`calls` is the case's own count, past which any stored work is stale."""
        self.contents.cases[case].results = tuple(results)

    def maintain(self) -> None:
        pass

    def close(self) -> None:
        pass


class FileStore(Store):
    def __init__(self, plan: Plan, path: Path, resume: bool, overwrite: bool, retry_unresolved: bool = False) -> None:
        super().__init__(plan)
        self._plan, self._name = plan, str(path)
        # The real file, so that replacing it does not break a link to scratch space.
        self._path = path.resolve()
        self._filters: dict[int, RowFilter] = {}
        self._resumption: Resumption | None = None
        self._has_work = False
        self._next_sync = self._next_snapshot = 0.0
        with located(file=self._name):
            try:
                self._open(resume, overwrite, retry_unresolved)
            except OSError as error:
                raise StudyError(f"cannot write here ({_cause(error)}); choose another place") from None

    def _open(self, resume: bool, overwrite: bool, retry_unresolved: bool) -> None:
        self._journal = locked_journal(self._path)
        try:
            if self._path.exists() and resume:
                labels = [case.labels for case in self.contents.cases]
                self._resumption = Resumption(read(Path(self._name)), self.contents, self._plan, retry_unresolved)
                for case, own in zip_longest(self.contents.cases, labels):
                    case.labels = own
                self.notes, self.problems = self._resumption.notes, self._resumption.problems
                self._has_work = True
            elif self._path.exists() and not overwrite:
                raise StudyError("this file exists; continue it with --resume, or replace it with --overwrite")
            elif not self._journal.is_empty and not overwrite:
                raise StudyError(
                    f"{self._journal.path.name} holds work of an interrupted run whose file is gone; "
                    "put the file back and --resume, or start again with --overwrite"
                )
            elif resume:
                self.notes = [f"{self._name} does not exist yet, so the run starts from the beginning"]
            if not self._journal.locked:
                self.notes.append(f"this file system has no locks, so see that no other run writes {self._name}")
            self._snapshot()
        except BaseException:
            self._journal.close(remove=self._journal.is_empty)
            raise

    def add_trials(self, problems: Sequence[Problem]) -> dict[int, Problem]:
        return super().add_trials(list(map(self._resumption.trial, problems)) if self._resumption else problems)

    def row_limit(self, case: int) -> int:
        return self._limit(case).most

    def _limit(self, case: int) -> RowLimit:
        return RowLimit(self.contents, case, len(self.problems[case].joint.names))

    def add_rows(self, case: int, rows: Batch) -> None:
        if self.problems[case].cheap:
            if case not in self._filters:
                self._filters[case] = RowFilter(self._limit(case), self.contents.cases[case])
            rows = self._filters[case].passed(rows)
        if len(rows):
            self.contents.cases[case].add_rows(rows)
            with self._writing():
                self._journal.add_rows(case, rows)

    def add_summary(self, case: int, start: int, stop: int, text: str) -> None:
        self.contents.cases[case].summaries[start, stop] = text
        with self._writing():
            self._journal.add_summary(case, start, stop, text)

    def add_results(
        self, case: int, results: Sequence[Result], marks: Sequence[Marked] = (), calls: int | None = None
    ) -> None:
        stored, problem, row_limit = self.contents.cases[case], self.problems[case], None
        self._filters.pop(case, None)
        if calls is not None:
            stored.drop_stale(calls)
        if problem.cheap and self.contents.counts_responses and (rows := stored.rows()) is not None:
            stored.drop_beyond(row_limit := self._limit(case).of(rows), problem.outcomes)
        if problem.method.samples_plainly():
            marks = [Marked(0, max(result.calls for result in results))]
        if marks and (rows := stored.rows()) is not None:
            stored.weights = weights_of(rows, marks, self._limit(case).of(rows) if problem.cheap else len(rows))
        super().add_results(case, results)
        with self._writing():
            self._journal.add_results(case, results, stored.weights, calls, row_limit)

    def maintain(self) -> None:
        """A write already survives a kill; a sync makes it survive the machine's failure too."""
        now = time.monotonic()
        if self._has_work and now > self._next_sync:
            with self._writing():
                if now > self._next_snapshot:
                    self._snapshot()
                self._journal.sync()
            self._next_sync = time.monotonic() + SECONDS_BETWEEN_SYNCS

    def close(self) -> None:
        saved = False
        try:
            if self._has_work:
                with self._writing():
                    replace_file(self._path, self.contents)
            else:
                # It would only stand in the way of the next attempt.
                self._journal.close(remove=True)
                self._path.unlink(missing_ok=True)
            saved = self._has_work
        finally:
            self._journal.close(remove=saved)

    def _save(self) -> None:
        with self._writing():
            self._snapshot()

    def _snapshot(self) -> None:
        """Move the journal's work into the file. A kill between the steps leaves a journal that no longer matches."""
        started = time.monotonic()
        replace_file(self._path, self.contents)
        self._journal.restart(self.contents.journal_id)
        now = time.monotonic()
        self._next_sync = now + SECONDS_BETWEEN_SYNCS
        self._next_snapshot = now + max(SECONDS_BETWEEN_SNAPSHOTS, 200 * (now - started))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        self._has_work = True
        try:
            yield
        except OSError as error:
            cure = "what was stored is safe; make room, then continue with --resume"
            raise RunError(f"{self._name}: cannot write ({_cause(error)}); {cure}") from None


def locked_journal(path: Path) -> journal.Journal:
    """Of a result file that is about to be written."""
    if path.exists() and not path.is_file():
        raise StudyError("this is not a regular file; give the name of one, such as out.h5")
    path.parent.mkdir(parents=True, exist_ok=True)
    return journal.Journal(path)


def partial_of(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def replace_file(path: Path, contents: Contents) -> None:
    """Whole or not at all. No earlier journal continues the new file."""
    partial = partial_of(path)
    contents.journal_id = uuid.uuid4().hex
    try:
        with partial.open("w+b") as stream:
            hdf5.write(stream, contents)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read(path: Path, evaluations: bool = True, lazily: bool = False) -> Contents:
    """A result file, with what its journal adds if the run is still going or was killed.

    Read `lazily`, the cases that the journal does not touch leave their rows in the file.
    """
    contents = hdf5.read(path, evaluations, lazily)
    journal.replay(path.resolve(), contents, evaluations)
    return contents


def _cause(error: OSError) -> str:
    return error.strerror or str(error)


def _describe(plan: Plan) -> Contents:
    versions = {"python": platform.python_version(), **{each.__name__: each.__version__ for each in (np, scipy, h5py)}}
    versions |= plan.plugin_versions
    cases = [_describe_case(problem) for problem in plan.problems]
    created = datetime.now(UTC).isoformat(timespec="seconds")
    first_trial = len(cases) if plan.calibrations or plan.averages else None
    described = plan.title, plan.document, plan.checksums, versions, created
    contents = Contents(*described, cases, first_trial=first_trial, drawings=plan.drawings)
    add_labels(contents, plan.problems)
    return contents


def _describe_case(problem: Problem) -> CaseContents:
    return CaseContents(problem.case, problem.method_name, options_of(problem), problem.seed)
