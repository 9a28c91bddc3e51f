"""What a method asks of the coordinator, and how that is cut into tasks."""

import math
from collections.abc import Iterable
from queue import SimpleQueue

from rtframe.base.arrays import Floats, Integers
from rtframe.contract.batch import Batch
from rtframe.scheduling.tasks import Block, Done, Points

# Long enough to hide the cost of a message, and short enough that a kill loses next to nothing.
SECONDS_A_TASK = 0.02
VECTORIZED_ROWS_A_TASK = 4096


class Abandoned(BaseException):
    """Unwinds a method's thread when the run has stopped."""


Answers = SimpleQueue[Done | None]
"""The coordinator answers with each Done, once it is stored, or with None if the run has stopped."""


def next_answer(answers: Answers) -> Done:
    if (done := answers.get()) is None:
        raise Abandoned
    return done


class Request:
    def __init__(self, case: int, answers: Answers | None = None) -> None:
        self.case, self.answers = case, answers or Answers()

    def next_task(self, seconds_each: float, workers: int) -> Points | Block | None:
        raise NotImplementedError


class PointsRequest(Request):
    def __init__(self, case: int, index: Integers, u: Floats, vectorized: bool, answers: Answers | None = None) -> None:
        super().__init__(case, answers)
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


class StoreRequest(Request):
    """Rows that are evaluated already, to be stored under other indices. It gets no answer."""

    def __init__(self, case: int, rows: Batch) -> None:
        super().__init__(case)
        self.rows = rows
