"""Which worker gets which task, so that one that fails or hangs neither changes a number nor holds up the run."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Protocol

from rtframe.evaluation.clock import AwakeClock, patience
from rtframe.evaluation.problem import Problem
from rtframe.scheduling.health import Health
from rtframe.scheduling.overdue import Overdue
from rtframe.scheduling.pools import Finished, Loaded, LocalPool
from rtframe.scheduling.requests import Request
from rtframe.scheduling.retries import Assignment, Retries
from rtframe.scheduling.tasks import Done, Failure, Points, Solved

SECONDS_BETWEEN_REVIEWS = 0.25


class Source(Protocol):
    def next_assignment(self, queued: bool) -> Assignment | None:
        """New work. `queued` says that it would wait behind another task."""

    def deliver(self, request: Request | None, outcome: Done | Solved) -> None: ...

    def keep(self, done: Done) -> None:
        """Store it for now, though it may yet be replaced."""


class Dispatcher:
    def __init__(self, pool: LocalPool, say: Callable[[str], None]) -> None:
        self._pool, self._patience, self._clock = pool, patience(), AwakeClock()
        self._health = Health(pool, say, self._patience / 10)
        self._retries = Retries(self._health, pool.host, self._accept)
        self._outcomes: deque[tuple[Request | None, Done | Solved]] = deque()
        self._to_keep: list[Done] = []
        self._held: list[deque[Assignment]] = [deque() for _ in range(pool.size)]
        self._since = [0.0] * pool.size
        """When each began its present task."""
        self._overdue = Overdue(pool, self._held, self._since, say)
        self._cases, self._loaded = 0, [0] * pool.size
        # By how many tasks they hold: with a second in hand, a worker doing short tasks never waits for mail.
        self._free: tuple[dict[int, None], dict[int, None]] = {}, {}
        self._next_review = self._cases_sent_at = 0.0
        self.busy_seconds = 0.0

    def add_cases(self, problems: Mapping[int, Problem]) -> None:
        self._cases, self._cases_sent_at = self._cases + len(problems), self._clock.now()
        self._overdue.isolated &= all(use.isolate for problem in problems.values() for use in problem.models)
        self._free = {}, {}
        self._pool.add_cases(problems)

    def dispatch(self, source: Source) -> None:
        if (now := self._clock.now()) >= self._next_review:
            self._next_review = now + SECONDS_BETWEEN_REVIEWS
            self._review(now)
        while self._to_keep:
            source.keep(self._to_keep.pop())
        self._send_new(source, now)
        if self._retries.pending or self._overdue.to_copy:
            self._use_idle(now)
        while self._outcomes:
            source.deliver(*self._outcomes.popleft())

    def _send_new(self, source: Source, now: float) -> None:
        health, retries = self._health, self._retries
        for queued, group in enumerate(self._free[: 1 if retries.pending else 2]):
            sent, assignment = [], None
            for worker in group:
                if worker in health.retired or (queued and health.is_doubted(worker)):
                    continue
                # One that fails fast would otherwise take most of the samples.
                if health.is_doubted(worker) and (health.control or not all(map(health.is_doubted, health.active))):
                    if health.may_take_control(worker, now):
                        sent.append((worker, self._control()))
                elif assignment := retries.next_for(worker, urgent=False) or source.next_assignment(bool(queued)):
                    sent.append((worker, assignment))
                elif not (retries.pending or self._overdue.to_copy):
                    break
            for worker, assignment in sent:
                self._send(worker, assignment, now)

    def _use_idle(self, now: float) -> None:
        health, retries = self._health, self._retries
        idle = [worker for worker in self._free[0] if worker in health.active]
        planned = retries.at_standstill(idle) if idle and len(idle) == len(health.active) else {}
        for worker in (each for each in idle if not (health.control and health.is_doubted(each))):
            retry = planned.get(worker) or retries.next_for(worker, urgent=True)
            if assignment := retry or self._overdue.copy_for(worker, health.hosts):
                self._send(worker, assignment, now)
            elif retries.awaits_control(worker) and health.may_take_control(worker, now):
                self._send(worker, self._control(), now)

    def _control(self) -> Assignment:
        assert self._health.control is not None
        return Assignment(self._health.control, is_control=True)

    def _send(self, worker: int, assignment: Assignment, now: float) -> None:
        if not self._held[worker]:
            self._since[worker] = now
            self._health.began(worker)
        self._held[worker].append(assignment)
        assignment.holders.add(worker)
        self._regroup(worker)
        self._pool.send(worker, assignment.task)

    def _regroup(self, worker: int) -> None:
        usable = self._loaded[worker] == self._cases and worker not in self._health.retired
        for tasks, group in enumerate(self._free):
            group.pop(worker, None)
            if usable and len(self._held[worker]) == tasks:
                group[worker] = None

    def loaded(self, event: Loaded) -> None:
        if event.fault:
            self._health.retire(event.worker, event.fault)
        self._loaded[event.worker] = event.cases
        if event.worker in self._health.missing or self._pool.host(event.worker) not in self._health.hosts:
            self._health.set_missing(self._health.missing - {event.worker})
        self._regroup(event.worker)

    def finished(self, event: Finished) -> None:
        worker, attempt, health, now = event.worker, event.attempt, self._health, self._clock.now()
        assignment = self._held[worker].popleft()
        assignment.holders.discard(worker)
        seconds, self._since[worker] = now - self._since[worker], now
        if worker in health.missing:
            health.set_missing(health.missing - {worker})
        if attempt.sound:
            rows = len(assignment.task.index) if isinstance(assignment.task, Points) else 1
            health.succeeded(worker, attempt.sound, attempt.seconds / rows)
            self._retries.worker_succeeded(worker)
        if assignment.is_control:
            if attempt.failure:
                health.failed_control(worker, attempt.failure, now)
                self._retries.worker_is_at_fault(worker)
        elif not assignment.settled:
            self.busy_seconds += attempt.seconds
            if attempt.sound:
                self._overdue.longest = max(self._overdue.longest or 0.0, seconds)
            self._take(assignment, event)
        health.began(worker)
        self._regroup(worker)

    def _take(self, assignment: Assignment, event: Finished) -> None:
        worker, attempt = event.worker, event.attempt
        if attempt.outcome:
            self._outcomes.append((assignment.request, attempt.outcome))
        if attempt.failure is None:
            self._retries.succeeded(assignment)
            return
        # The next try must not wait for those that are overdue with it.
        while assignment.holders:
            held = self._held[assignment.holders.pop()]
            held[held.index(assignment)] = Assignment(assignment.task, settled=True)
        record, outcome = self._health.records[worker], attempt.failure.outcome
        # It will most likely stand, so a kill must not lose it.
        likely = attempt.failure.only_nan and record.last_success > record.last_failure
        if likely and isinstance(outcome, Done) and not outcome.summary:
            self._to_keep.append(outcome)
        if attempt.failure.in_a_row:
            self._health.failed(worker, attempt.failure)
        self._retries.failed(assignment, worker, attempt.failure, attempt.seconds)

    def _accept(self, assignment: Assignment, failure: Failure) -> None:
        if isinstance(failure.outcome, Exception):
            raise failure.outcome
        self._outcomes.append((assignment.request, failure.outcome))

    def _review(self, now: float) -> None:
        workers = set(range(self._pool.size)) - self._health.retired
        missing = self._overdue.find(workers, now)
        if now - self._cases_sent_at > self._patience:
            missing = missing | {worker for worker in workers if self._loaded[worker] < self._cases}
        self._health.set_missing(missing)
        self._retries.review()

    def grace(self) -> float:
        return self._overdue.grace(self._clock.now())

    def close(self) -> None:
        self._health.report()
        self._overdue.report(self._clock.now())
