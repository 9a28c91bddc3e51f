"""Which worker gets which task, so that one that fails or hangs neither changes a number nor holds up the run."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Protocol

from rtframe.base.errors import RunError
from rtframe.evaluation.clock import AwakeClock, patience
from rtframe.evaluation.problem import Problem
from rtframe.scheduling.health import Health
from rtframe.scheduling.pools import Finished, Loaded, LocalPool
from rtframe.scheduling.requests import Request
from rtframe.scheduling.retries import Assignment, Retries
from rtframe.scheduling.tasks import Done, Failure, Points, Solved

SECONDS_BETWEEN_REVIEWS = 0.25
# A task is overdue after so many times the longest one so far, and after so many times the patience.
OVERDUE_AFTER_LONGEST, OVERDUE_AFTER_PATIENCE, FIRST_OVERDUE_AFTER_PATIENCE = 3, 1.5, 15
LOST_AFTER_PATIENCE = 6


class Source(Protocol):
    def next_assignment(self, queued: bool) -> Assignment | None:
        """New work. `queued` says that it would wait behind another task."""

    def deliver(self, request: Request | None, outcome: Done | Solved) -> None: ...

    def keep(self, done: Done) -> None:
        """Store it for now, though it may yet be replaced."""


class Dispatcher:
    def __init__(self, pool: LocalPool, say: Callable[[str], None]) -> None:
        self._pool, self._say, self._patience, self._clock = pool, say, patience(), AwakeClock()
        self._health = Health(pool, say, self._patience / 10)
        self._retries = Retries(self._health, pool.host, self._accept)
        self._outcomes: deque[tuple[Request | None, Done | Solved]] = deque()
        self._to_keep: list[Done] = []
        self._held: list[deque[Assignment]] = [deque() for _ in range(pool.size)]
        self._since = [0.0] * pool.size
        """When each began its present task."""
        self._cases, self._loaded, self._isolated = 0, [0] * pool.size, True
        # By how many tasks they hold: with a second in hand, a worker doing short tasks never waits for mail.
        self._free: tuple[dict[int, None], dict[int, None]] = {}, {}
        self._to_copy: list[Assignment] = []
        self._silent: set[int] = set()
        self._named: set[int] = set()
        self._longest: float | None = None
        self._next_review = self._cases_sent_at = 0.0
        self.busy_seconds = 0.0

    def add_cases(self, problems: Mapping[int, Problem]) -> None:
        self._cases, self._cases_sent_at = self._cases + len(problems), self._clock.now()
        self._isolated &= all(use.isolate for problem in problems.values() for use in problem.models)
        self._free = {}, {}
        self._pool.add_cases(problems)

    def dispatch(self, source: Source) -> None:
        if (now := self._clock.now()) >= self._next_review:
            self._next_review = now + SECONDS_BETWEEN_REVIEWS
            self._review(now)
        while self._to_keep:
            source.keep(self._to_keep.pop())
        self._send_new(source, now)
        if self._retries.pending or self._to_copy:
            self._use_idle(now)
        while self._outcomes:
            source.deliver(*self._outcomes.popleft())

    def _send_new(self, source: Source, now: float) -> None:
        health, retries = self._health, self._retries
        for queued, group in enumerate(self._free):
            sent, assignment = [], None
            for worker in group:
                if worker in health.retired or (queued and (retries.pending or health.is_doubted(worker))):
                    continue
                # One that fails fast would otherwise take most of the samples.
                if health.is_doubted(worker) and (health.control or not all(map(health.is_doubted, health.active))):
                    if health.may_take_control(worker, now):
                        sent.append((worker, self._control()))
                elif assignment := retries.next_for(worker, urgent=False) or source.next_assignment(bool(queued)):
                    sent.append((worker, assignment))
                elif not (retries.pending or self._to_copy):
                    break
            for worker, assignment in sent:
                self._send(worker, assignment, now)

    def _use_idle(self, now: float) -> None:
        health, retries = self._health, self._retries
        idle = [worker for worker in self._free[0] if worker in health.active]
        planned = retries.at_standstill(idle) if idle and len(idle) == len(health.active) else {}
        for worker in (each for each in idle if not (health.control and health.is_doubted(each))):
            if assignment := planned.get(worker) or retries.next_for(worker, urgent=True) or self._copy_for(worker):
                self._send(worker, assignment, now)
            elif retries.awaits_control(worker) and health.may_take_control(worker, now):
                self._send(worker, self._control(), now)

    def _control(self) -> Assignment:
        assert self._health.control is not None
        return Assignment(self._health.control, is_control=True)

    def _copy_for(self, worker: int) -> Assignment | None:
        host, hosts = self._pool.host, self._health.hosts.keys()
        self._to_copy = [each for each in self._to_copy if each.holders and not each.settled]
        for assignment in self._to_copy:
            if host(worker) in (hosts - set(map(host, assignment.holders)) or {host(worker)}):
                self._to_copy.remove(assignment)
                return assignment
        return None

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
                self._longest = max(self._longest or 0.0, seconds)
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
        """Finds the workers that are overdue. Each keeps its task, and the first answer to that counts."""
        pool, health, workers = self._pool, self._health, set(range(self._pool.size)) - self._health.retired
        self._silent = {worker for worker in workers if pool.silence(worker) > self._patience}
        busy = {worker for worker in workers if self._held[worker]}
        # A model in the rank's own process may keep it silent for a whole call.
        overdue = busy & self._silent if self._isolated else set()
        limit = FIRST_OVERDUE_AFTER_PATIENCE * self._patience
        if self._longest is not None:
            limit = max(OVERDUE_AFTER_LONGEST * self._longest, OVERDUE_AFTER_PATIENCE * self._patience)
        late = sorted((each for each in busy if now - self._since[each] > limit), key=self._since.__getitem__)
        if self._longest is None:
            # With nothing to compare with, all may be just slow, so only one task at a time is copied.
            first = next((self._held[each][0] for each in late if not self._held[each][0].settled), None)
            late = [each for each in late if self._held[each][0].settled or self._held[each][0] is first]
        overdue.update(late)
        unloaded = {worker for worker in workers if self._loaded[worker] < self._cases}
        health.set_missing(overdue | (unloaded if now - self._cases_sent_at > self._patience else set()))
        if all(pool.silence(worker) > LOST_AFTER_PATIENCE * self._patience for worker in workers):
            raise RunError("no rank is left that both answers and works; continue with --resume")

        held = {each: each.holders - self._silent for worker in sorted(overdue) for each in self._held[worker]}
        self._to_copy = [
            each
            for each, live in held.items()
            if not (each.settled or each.is_control)
            and each.holders <= overdue
            # Ever more slowly, so that a sample that hangs everywhere does not take all the workers.
            and all(now - self._since[worker] > limit * 2 ** (len(live) - 1) for worker in live)
        ]
        for worker in sorted((overdue & self._silent) - self._named):
            self._named.add(worker)
            self._say(f"{pool.name(worker)} has not answered for {pool.silence(worker):.0f} s; others take its work")
        self._retries.review()

    def grace(self) -> float:
        """The seconds for which a task that is still out, as a copy is, may rightly keep its rank silent."""
        began = [since for since, held in zip(self._since, self._held, strict=True) if held]
        if self._isolated or not began:
            return 0.0
        return max(began) + 1.5 * (self._longest or 0.0) - self._clock.now()

    def close(self) -> None:
        self._health.report()
        for worker in sorted(self._health.missing - self._named):
            if self._held[worker] and self._held[worker][0].settled:
                seconds = self._clock.now() - self._since[worker]
                self._say(f"{self._pool.name(worker)} spent {seconds:.0f} s on a task that another then did sooner")
