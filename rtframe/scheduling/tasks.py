"""The units of work, and what comes of them."""

import json
import math
import re
from dataclasses import asdict, dataclass

from rtframe.base.arrays import Floats, Integers
from rtframe.base.errors import RunError, StudyError
from rtframe.contract.batch import Batch
from rtframe.evaluation.tally import Tally
from rtframe.scheduling.cohort import Solution


@dataclass(frozen=True)
class Points:
    case: int
    index: Integers
    u: Floats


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

    @classmethod
    def of(cls, case: int, batch: Batch, seconds: float) -> "Done":
        return cls(case, int(batch.index[0]), len(batch), batch, Tally.of(batch), None, seconds)


@dataclass(frozen=True)
class Failure:
    """An outcome that is held back, since the machine may be to blame for it."""

    task: Task
    """What to try again."""
    outcome: Done | Solved | StudyError | RunError
    count: float
    """Of failed evaluations. An error counts as infinitely many."""
    reason: str
    only_nan: bool = False
    """A model may mean to say so that a value is not known."""
    in_a_row: int = 1
    """How many failed after the last that succeeded."""

    @property
    def kind(self) -> str:
        """The reason without its numbers, which differ from sample to sample."""
        return re.sub(r"[-+.e]*\d+", "", self.reason)


@dataclass(frozen=True)
class Attempt:
    """What came of a task on one worker."""

    outcome: Done | Solved | None
    """As much as is beyond doubt."""
    failure: Failure | None
    sound: Points | None
    """One point whose evaluation succeeded."""
    seconds: float

    @classmethod
    def raising(cls, task: Task, error: StudyError | RunError) -> "Attempt":
        return cls(None, Failure(task, error, math.inf, str(error)), None, 0.0)


def summary_text(batch: Batch, reduced: object) -> str:
    """JSON, so that a summary is the same fresh or stored, and reading a result file runs no code."""
    content = {"unresolved": asdict(Tally.of(batch)), "summary": reduced}
    return json.dumps(content, default=lambda value: value.tolist(), separators=(",", ":"))
