"""Doing a task, in the process where the models are called."""

import time
from collections.abc import Mapping

import cloudpickle
import numpy as np

from rtframe.base.errors import ModelError, RunError, describe
from rtframe.contract.batch import Batch, take
from rtframe.evaluation.pipeline import evaluate
from rtframe.evaluation.problem import Problem
from rtframe.evaluation.reasons import failed_rows, is_nan
from rtframe.evaluation.runner import Runner
from rtframe.evaluation.tally import Tally, unresolved_rows
from rtframe.scheduling.cohort import CohortEvaluator
from rtframe.scheduling.tasks import Attempt, Block, Done, Failure, Points, Solved, Task, Together, summary_text

Cases = Mapping[int, Problem] | bytes
"""By their numbers; pickled, if they are for another process."""


class Worker:
    def __init__(self) -> None:
        self._problems: dict[int, Problem] = {}
        self._runner = Runner()
        # Once it has freed a block this large, glibc keeps freed memory. Otherwise it hands back the arrays of every
        # task, and faulting them in again takes a third of a cheap sample's time.
        np.empty(30 * 2**20, np.uint8)

    def add_cases(self, cases: Cases) -> int:
        """Returns how many it now has."""
        try:
            self._problems |= cloudpickle.loads(cases) if isinstance(cases, bytes) else cases
        except Exception as error:
            raise RunError(f"it cannot load the study ({describe(error)}); check its install") from None
        return len(self._problems)

    def execute(self, task: Task) -> Attempt:
        try:
            return self._solve(task) if isinstance(task, Together) else self._evaluate(task)
        except (ModelError, RunError) as error:
            return Attempt.raising(task, error)

    def _solve(self, task: Together) -> Attempt:
        started = time.perf_counter()
        cohort = CohortEvaluator([self._problems[case] for case in task.cases], self._runner, task.keep_below)
        solved = Solved(dict(zip(task.cases, cohort.solve(), strict=True)))
        sound = cohort.sound and Points(task.cases[cohort.sound[0]], np.zeros(1, np.int64), cohort.sound[1])
        failure = Failure(task, solved, len(cohort.failures), cohort.failures[0]) if cohort.failures else None
        return Attempt(None if failure else solved, failure, sound, time.perf_counter() - started)

    def _evaluate(self, task: Points | Block) -> Attempt:
        started, problem, case = time.perf_counter(), self._problems[task.case], task.case
        if isinstance(task, Points):
            batch = evaluate(problem, self._runner, task.index, task.u)
            done = Done.of(case, batch, time.perf_counter() - started)
        else:
            draw, reduce = cloudpickle.loads(task.functions)
            batch = evaluate(problem, self._runner, np.arange(task.start, task.stop), draw(task.start, task.stop))
            rows, summary = _worth_storing(batch, task.keep_below), summary_text(batch, reduce(batch))
            done = Done(case, task.start, len(batch), rows, Tally.of(batch), summary, time.perf_counter() - started)
        failed = failed_rows(batch, problem.cheap) if batch.reasons else np.zeros(1, bool)
        row = int(failed.argmin())
        sound = None if failed[row] else Points(case, batch.index[[row]], batch.u[[row]])
        if not failed.any():
            return Attempt(done, None, sound, done.seconds)
        reasons = [batch.reasons.get(index, "") for index in batch.index[failed].tolist()]
        in_a_row = int(failed[::-1].argmin()) if sound else len(failed)
        cause = len(reasons), reasons[0], all(map(is_nan, reasons)), in_a_row
        if isinstance(task, Block) or sound is None:
            return Attempt(None, Failure(task, done, *cause), sound, done.seconds)
        good, bad = (Done.of(case, take(batch, each), done.seconds * each.mean()) for each in (~failed, failed))
        again = Points(case, batch.index[failed], batch.u[failed])
        return Attempt(good, Failure(again, bad, *cause), sound, done.seconds)

    def close(self) -> None:
        self._runner.close()


def _worth_storing(batch: Batch, keep_below: int) -> Batch | None:
    rows = np.flatnonzero(batch.index < keep_below)
    if batch.reasons:
        rows = np.union1d(rows, unresolved_rows(batch))
    return take(batch, rows) if rows.size else None
