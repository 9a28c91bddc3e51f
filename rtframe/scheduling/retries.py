"""Deciding whether a failure is the sample's or the machine's.

It is the sample's once it has happened on two workers, on different hosts where there are several, and one of them has
succeeded at something since. Until then the method does not see it. A NaN that a model returns needs no second worker.
A lack of memory kills whatever runs while it lasts, so two kills count as two only with a whole success between them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from rtframe.evaluation.reasons import was_killed
from rtframe.scheduling.health import Health
from rtframe.scheduling.requests import Request
from rtframe.scheduling.tasks import Failure, Task

# While nothing at all has succeeded, these bound the search for a worker on which something might.
MOST_TRIES, MOST_FAILURES_IN_A_ROW, TRIES_AFTER_A_KILL = 5, 50, 3


@dataclass(frozen=True)
class Try:
    worker: int
    time: int
    success_began: int
    """As `Health.success_began` was then."""
    failure: Failure
    seconds: float


@dataclass(eq=False)
class Assignment:
    """A task, from when it is first sent until its outcome is settled."""

    task: Task
    request: Request | None = None
    is_control: bool = False
    holders: set[int] = field(default_factory=set)
    tries: list[Try] = field(default_factory=list)
    """The failed ones."""
    settled: bool = False


class Retries:
    def __init__(
        self, health: Health, host: Callable[[int], str], accept: Callable[[Assignment, Failure], None]
    ) -> None:
        self._health, self._host, self._accept = health, host, accept
        self.pending: dict[Assignment, None] = {}
        self._failed_on: dict[int, dict[Assignment, None]] = defaultdict(dict)
        """By worker: what has failed there since its last success."""
        self._queues: dict[int | None, dict[Assignment, None]] = defaultdict(dict)
        """Those that need another try, by the worker of their first."""

    def failed(self, assignment: Assignment, worker: int, failure: Failure, seconds: float) -> None:
        self._compare(assignment, failure.count)
        self.pending[assignment] = None
        if any(each.failure.count < failure.count for each in assignment.tries):
            self._health.blame(worker, failure.reason)
        elif worker not in self._health.retired:
            assignment.task = failure.task
            assignment.tries.append(Try(worker, self._health.time, self._health.success_began, failure, seconds))
            self._failed_on[worker][assignment] = None
        self._judge(assignment)

    def succeeded(self, assignment: Assignment) -> None:
        self._compare(assignment, 0)
        self._settle(assignment)

    def _compare(self, assignment: Assignment, count: float) -> None:
        """A worker on which more failed than on another is to blame for the difference."""
        for each in assignment.tries:
            if each.failure.count > count:
                self._health.blame(each.worker, each.failure.reason)
        assignment.tries = [each for each in assignment.tries if each.failure.count <= count]

    def worker_succeeded(self, worker: int) -> None:
        for assignment in self._failed_on.pop(worker, ()):
            self._judge(assignment)

    def worker_is_at_fault(self, worker: int) -> None:
        """Its latest failures then say nothing of their samples."""
        for assignment in self._failed_on.pop(worker, ()):
            assignment.tries = [each for each in assignment.tries if each.worker != worker]
            self._judge(assignment)

    def review(self) -> None:
        """Since the workers that could try again may have changed."""
        for worker in self._health.retired & self._failed_on.keys():
            self.worker_is_at_fault(worker)
        fails_everywhere = not self._health.control and self._health.fewest_failures_in_a_row()
        for assignment in list(self.pending):
            raised = assignment.tries and isinstance(assignment.tries[-1].failure.outcome, Exception)
            if fails_everywhere >= (1 if raised else MOST_FAILURES_IN_A_ROW) and not _was_killed(assignment):
                self._conclude(assignment, assignment.tries)
            self._judge(assignment)

    def _judge(self, assignment: Assignment) -> None:
        if assignment.settled:
            return
        tries, health = _distinct_tries(assignment), self._health
        proven = [each for each in tries if health.records[each.worker].last_success > each.time]
        if _was_killed(assignment):
            needed, enough = 2, len(proven) >= 2
        else:
            needed = 2 if health.active - {each.worker for each in tries[:1]} and not _only_nan(assignment) else 1
            # A lone worker's error ends the run, and a failure before its first success can be compared with nothing.
            alone = tries and len(health.records) == 1
            at_once = alone and (not health.control or isinstance(tries[-1].failure.outcome, Exception))
            enough = len(tries) >= needed and bool(proven or at_once)
        # A try on a worker that has gone missing may never be proven.
        open_tries = [each for each in tries if each in proven or each.worker in health.active]
        if enough:
            self._conclude(assignment, proven or tries)
        elif len(open_tries) < needed and not assignment.holders:
            self._queues[tries[0].worker if tries else None][assignment] = None

    def _conclude(self, assignment: Assignment, tries: list[Try]) -> None:
        if tries and not assignment.settled:
            self._settle(assignment)
            # If they differ, the one that got furthest has the sample's own reason.
            self._accept(assignment, max(tries, key=lambda each: each.seconds).failure)

    def _settle(self, assignment: Assignment) -> None:
        assignment.settled = True
        self.pending.pop(assignment, None)

    def next_for(self, worker: int, urgent: bool) -> Assignment | None:
        """One that this worker may try. It must have succeeded since the failure, unless `urgent` and not a kill."""
        for first, queue in self._heads():
            if self._suits(first, worker, urgent):
                del queue[first]
                return first
        return None

    def _heads(self) -> Iterator[tuple[Assignment, dict[Assignment, None]]]:
        """The first of each queue, with that queue."""
        for key, queue in list(self._queues.items()):
            while queue and ((first := next(iter(queue))).settled or first.holders):
                del queue[first]
            if queue:
                yield first, queue
            else:
                del self._queues[key]

    def _suits(self, assignment: Assignment, worker: int, urgent: bool) -> bool:
        health, tries = self._health, assignment.tries
        if not tries:
            return True
        has_succeeded = health.records[worker].success_began >= tries[-1].time
        if len(health.active) == 1:
            return has_succeeded
        is_fit = has_succeeded or (urgent and not _was_killed(assignment))
        return bool(health.control) and is_fit and self._is_new(assignment, worker)

    def _is_new(self, assignment: Assignment, worker: int) -> bool:
        hosts = {self._host(each.worker) for each in assignment.tries}
        if self._health.hosts - hosts:
            return self._host(worker) not in hosts
        tried = {each.worker for each in assignment.tries}
        return worker not in tried or tried >= self._health.active

    def awaits_control(self, worker: int) -> bool:
        """Whether a success of this worker would settle something, or let it be tried again."""
        lone, waiting = len(self._health.active) == 1, self._failed_on.get(worker, ())
        if any(not each.settled and (lone or len(each.tries) > 1 or _only_nan(each)) for each in waiting):
            return True
        return any(_was_killed(first) and self._is_new(first, worker) for first, _ in self._heads())

    def at_standstill(self, idle: list[int]) -> dict[int, Assignment]:
        """Nothing else is to be done. Settles what needs no more tries, and gives the tries that would help."""
        health, planned = self._health, dict[int, Assignment]()
        for assignment in [each for each in self.pending if each.tries and not each.holders]:
            if health.control:
                # With no other worker to compare, a control after every single failure would only cost time.
                if len(health.records) == 1 and not (_was_killed(assignment) or health.is_doubted(0)):
                    self._conclude(assignment, assignment.tries)
            elif not (workers := self._worth_a_try(assignment, idle)):
                self._conclude(assignment, assignment.tries)
            elif workers := [each for each in workers if each not in planned]:
                planned[max(workers, key=partial(self._is_new, assignment))] = assignment
            if len(planned) == len(idle):
                break
        return planned

    def _worth_a_try(self, assignment: Assignment, workers: list[int]) -> list[int]:
        """While nothing has succeeded: those that have not failed in the same way."""
        tries = assignment.tries
        if _was_killed(assignment) and len(tries) < TRIES_AFTER_A_KILL:
            return workers
        kinds, tried = {each.failure.kind for each in tries}, {each.worker for each in tries}
        others = [each for each in workers if each not in tried and self._health.records[each].last_kind not in kinds]
        return others if len(tries) < MOST_TRIES else []


def _distinct_tries(assignment: Assignment) -> list[Try]:
    tries = assignment.tries
    if not _was_killed(assignment):
        return tries
    return [*(each for each, later in pairwise(tries) if later.success_began >= each.time), tries[-1]]


def _only_nan(assignment: Assignment) -> bool:
    return bool(assignment.tries) and assignment.tries[-1].failure.only_nan


def _was_killed(assignment: Assignment) -> bool:
    return bool(assignment.tries) and was_killed(assignment.tries[-1].failure.reason)
