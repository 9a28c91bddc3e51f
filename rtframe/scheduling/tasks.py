"""The units of work, the worker that does them, and how a method's request is cut into them."""

import json
import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from queue import SimpleQueue

import cloudpickle
import numpy as np

from rtframe.base.arrays import Floats, Integers
from rtframe.contract.batch import Batch, take
from rtframe.evaluation.pipeline import evaluate
from rtframe.evaluation.problem import Problem
from rtframe.evaluation.runner import Runner
from rtframe.evaluation.tally import Tally, unresolved_rows
from rtframe.scheduling.cohort import CohortEvaluator, Solution


@dataclass(frozen=True)
class Points:
    case: int
    index: Integers
    u: Floats

    @property
    def start(self) -> int:
        return int(self.index[0])


@dataclass(frozen=True)
class Block:
    """Points that the worker draws itself, and of which it returns a summary."""

    case: int
    start: int
    stop: int
    functions: bytes
    """The method's draw and reduce, pickled."""
    keep_below: int
    """Rows with a lower index come back too, to be stored."""


@dataclass(frozen=True)
class Together:
    """Whole cases, for their method's `run_together`."""

    cases: list[int]
    keep_below: list[int]


Task = Points | Block | Together


@dataclass(frozen=True)
class Solved:
    solutions: dict[int, Solution | None]
    """By case; None for one that is still to be run alone."""


@dataclass(frozen=True)
class Done:
    case: int
    start: int
    count: int
    rows: Batch | None
    tally: Tally
    summary: str | None
    """Of a Block."""
    seconds: float


def summary_text(batch: Batch, reduced: object) -> str:
    """JSON, so that a summary is the same fresh or stored, and reading a result file runs no code."""
    content = {"unresolved": asdict(Tally.of(batch)), "summary": reduced}
    return json.dumps(content, default=lambda value: value.tolist(), separators=(",", ":"))


class Worker:
    def __init__(self) -> None:
        self._problems: list[Problem] = []
        self._runner = Runner()
        # Once it has freed a block this large, glibc keeps freed memory. Otherwise it hands back the arrays of every
        # task, and faulting them in again takes a third of a cheap sample's time.
        np.empty(30 * 2**20, np.uint8)

    def add_cases(self, problems: Sequence[Problem]) -> None:
        self._problems += problems

    def execute(self, task: Task) -> Done | Solved:
        if isinstance(task, Together):
            cohort = CohortEvaluator([self._problems[case] for case in task.cases], self._runner, task.keep_below)
            return Solved(dict(zip(task.cases, cohort.solve(), strict=True)))
        started, problem = time.perf_counter(), self._problems[task.case]
        if isinstance(task, Points):
            batch = evaluate(problem, self._runner, task.index, task.u)
            rows: Batch | None = batch
            summary = None
        else:
            draw, reduce = cloudpickle.loads(task.functions)
            batch = evaluate(problem, self._runner, np.arange(task.start, task.stop), draw(task.start, task.stop))
            rows, summary = _worth_storing(batch, task.keep_below), summary_text(batch, reduce(batch))
        seconds = time.perf_counter() - started
        return Done(task.case, int(batch.index[0]), len(batch), rows, Tally.of(batch), summary, seconds)

    def close(self) -> None:
        self._runner.close()


def _worth_storing(batch: Batch, keep_below: int) -> Batch | None:
    rows = np.flatnonzero(batch.index < keep_below)
    if batch.reasons:
        rows = np.union1d(rows, unresolved_rows(batch))
    return take(batch, rows) if rows.size else None


# Long enough to hide the cost of a message, and short enough that a kill loses next to nothing.
SECONDS_A_TASK = 0.02
VECTORIZED_ROWS_A_TASK = 4096


class Request:
    """The coordinator answers with each Done, once it is stored, or with None if the run has stopped."""

    def __init__(self, case: int) -> None:
        self.case = case
        self.answers: SimpleQueue[Done | None] = SimpleQueue()

    def next_task(self, seconds_each: float, workers: int) -> Points | Block | None:
        raise NotImplementedError


class PointsRequest(Request):
    def __init__(self, case: int, index: Integers, u: Floats, vectorized: bool) -> None:
        super().__init__(case)
        self._index, self._u, self._vectorized = index, u, vectorized
        self._start = self._last_size = 0

    def next_task(self, seconds_each: float, workers: int) -> Points | None:
        left = len(self._index) - self._start
        if left <= 0:
            return None
        size = VECTORIZED_ROWS_A_TASK
        if not self._vectorized:
            # Grown slowly, so that one quick evaluation does not put many slow ones into one task.
            size = max(1, min(int(SECONDS_A_TASK / seconds_each), 2 * self._last_size, math.ceil(left / workers)))
        rows = slice(self._start, self._start + size)
        self._start, self._last_size = rows.stop, size
        return Points(self.case, self._index[rows], self._u[rows])


class BlocksRequest(Request):
    def __init__(self, case: int, blocks: Iterable[Block]) -> None:
        super().__init__(case)
        self._blocks = iter(blocks)

    def next_task(self, seconds_each: float, workers: int) -> Block | None:
        return next(self._blocks, None)
