"""What each worker's successes and failures say about its machine.

A *control* is a point that has succeeded before. A worker that fails it is at fault, whatever the samples are like.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rtframe.base.errors import RunError, StudyError
from rtframe.scheduling.pools import LocalPool
from rtframe.scheduling.tasks import Failure, Points

FAILURES_BEFORE_A_CONTROL = 5
FAULTS_TO_RETIRE = 3
CONTROLS_BEFORE_GIVING_UP = 5
# So that a few faults among many successes retire no worker.
FAULTS_KEPT_AT_A_SUCCESS = 0.9


@dataclass
class Record:
    """Of one worker. Its times are numbers of outcomes, counted over all the workers."""

    began: int = 0
    """Its present task."""
    last_success: int = 0
    success_began: int = 0
    last_failure: int = 0
    last_kind: str | None = None
    """Of that failure."""
    failures_in_a_row: int = 0
    failed_controls: int = 0
    """In a row."""
    next_control: float = 0.0
    """In seconds."""
    faults: int = 0
    """Its failures that succeeded elsewhere."""
    recent_faults: float = 0.0
    reason: str = ""


class Health:
    def __init__(self, pool: LocalPool, say: Callable[[str], None], pause: float) -> None:
        self._pool, self._say, self._pause = pool, say, pause
        self.records = [Record() for _ in range(pool.size)]
        self.retired: set[int] = set()
        self.missing: set[int] = set()
        self.active = set(range(pool.size))
        """Those that can be counted on: not retired, not missing, and not failing the control."""
        self.hosts: set[str] = set()
        """Of the active workers."""
        self.control: Points | None = None
        self.time = 0
        self.success_began = 0
        """The latest time at which a task began that then succeeded."""
        self._control_seconds, self._said_all_fail = math.inf, False

    def set_missing(self, workers: set[int]) -> None:
        """Those that cannot be waited for just now."""
        passing = {worker for worker, record in enumerate(self.records) if not record.failed_controls}
        self.missing, self.active = workers, passing - self.retired - workers
        self.hosts = set(map(self._pool.host, self.active))

    def began(self, worker: int) -> None:
        self.records[worker].began = self.time

    def succeeded(self, worker: int, point: Points, seconds_each: float) -> None:
        record = self.records[worker]
        record.last_success = self.time = self.time + 1
        record.success_began, self.success_began = record.began, max(self.success_began, record.began)
        record.failures_in_a_row = 0
        if record.failed_controls:
            record.failed_controls = 0
            self.set_missing(self.missing)
        record.recent_faults *= FAULTS_KEPT_AT_A_SUCCESS
        if seconds_each < self._control_seconds:
            self.control, self._control_seconds = point, seconds_each

    def failed(self, worker: int, failure: Failure) -> None:
        record = self.records[worker]
        record.last_kind = failure.kind
        record.last_failure = self.time = self.time + 1
        record.failures_in_a_row += failure.in_a_row
        # Their failures are held back, so the user would otherwise wait long to hear of them.
        if (
            not (self.control or self._said_all_fail)
            and len(self.active) > 1
            and all(map(self.is_doubted, self.active))
        ):
            self._said_all_fail = True
            self._say(f"every evaluation has failed so far, on every worker, and the run goes on. {failure.reason}")

    def failed_control(self, worker: int, failure: Failure, now: float) -> None:
        record, others_succeed = self.records[worker], self._others_succeeded_since(worker)
        self.failed(worker, failure)
        record.failed_controls += 1
        self.set_missing(self.missing)
        record.next_control = now + self._pause * min(record.failed_controls, 10)
        # While all fail, the cause may be one that passes, such as a file server's, and none is retired.
        if others_succeed:
            self.blame(worker, failure.reason)
        left = set(range(self._pool.size)) - self.retired - self.missing
        if all(self.records[each].failed_controls >= CONTROLS_BEFORE_GIVING_UP for each in left):
            if isinstance(failure.outcome, StudyError):
                raise failure.outcome
            raise RunError(
                f"a sample that succeeded before now fails on every worker ({failure.reason}), so the fault is not in "
                "the samples; mend the cause, then continue with --resume"
            )

    def _others_succeeded_since(self, worker: int) -> bool:
        """At a task that they began after its last failure."""
        return self.success_began >= self.records[worker].last_failure

    def is_doubted(self, worker: int) -> bool:
        record = self.records[worker]
        return record.failures_in_a_row >= FAILURES_BEFORE_A_CONTROL or record.failed_controls > 0

    def may_take_control(self, worker: int, now: float) -> bool:
        record = self.records[worker]
        rested = not record.failed_controls or now >= record.next_control or self._others_succeeded_since(worker)
        return self.control is not None and rested

    def fewest_failures_in_a_row(self) -> int:
        return min((self.records[each].failures_in_a_row for each in self.active), default=0)

    def blame(self, worker: int, reason: str) -> None:
        record = self.records[worker]
        record.faults, record.recent_faults, record.reason = record.faults + 1, record.recent_faults + 1, reason
        if record.recent_faults >= FAULTS_TO_RETIRE and self.active - {worker}:
            self.retire(worker, f"evaluations that failed there succeed elsewhere ({reason})")

    def retire(self, worker: int, why: str) -> None:
        if worker not in self.retired:
            self.retired.add(worker)
            if len(self.retired) == self._pool.size:
                raise RunError(f"no worker is left; the last was {self._pool.name(worker)}: {why}")
            self.set_missing(self.missing)
            self._say(f"{self._pool.name(worker)} is retired, and gets no more work: {why}")

    def report(self) -> None:
        for worker, record in enumerate(self.records):
            if record.faults and worker not in self.retired:
                self._say(
                    f"{record.faults} evaluation(s) failed on {self._pool.name(worker)}, and succeeded when tried "
                    f"again ({record.reason})"
                )
