"""The coordinator: runs each case's method in a thread, cuts their requests into tasks and stores what comes back."""

import math
import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from weakref import WeakSet

from rtframe.contract.result import Result
from rtframe.evaluation.problem import Problem
from rtframe.scheduling.capacity import MOST_CASES_AT_ONCE
from rtframe.scheduling.cohort import Solution, cohorts
from rtframe.scheduling.dispatch import Dispatcher
from rtframe.scheduling.evaluator import CaseEvaluator
from rtframe.scheduling.monitor import Monitor
from rtframe.scheduling.pools import Finished, Loaded, LocalPool, reportable
from rtframe.scheduling.requests import SECONDS_A_TASK, Abandoned, Request, StoreRequest
from rtframe.scheduling.retries import Assignment
from rtframe.scheduling.signals import StopSignals
from rtframe.scheduling.tasks import Done, Solved, Together
from rtframe.storage.store import Store
from rtframe.storage.weights import Marked


@dataclass(frozen=True)
class _CaseFinished:
    case: int
    results: tuple[Result, ...]
    marks: list[Marked]
    calls: int


class Scheduler:
    def __init__(
        self, problems: Mapping[int, Problem], pool: LocalPool, dispatcher: Dispatcher, store: Store, monitor: Monitor
    ) -> None:
        self._problems, self._pool, self._dispatcher = problems, pool, dispatcher
        self._store, self._monitor = store, monitor
        self._waiting: deque[int] = deque()
        for case in problems:
            if (stored := store.contents.cases[case].results) is None:
                self._waiting.append(case)
            else:
                monitor.case_finished(case, stored)
        self._cohorts = deque(cohorts(problems, self._waiting, pool.size))
        self._in_cohorts = {case for cases in self._cohorts for case in cases}
        self._waiting = deque(case for case in self._waiting if case not in self._in_cohorts)
        self._running: dict[int, WeakSet[Request]] = {}
        """The requests that each running case may be waiting for."""
        self._open: deque[Request] = deque()
        """Requests that may have tasks left, oldest first."""
        self._seconds_each: dict[int, float] = {}
        self._stopped = False
        self._lock = threading.Lock()

    def run(self, signals: StopSignals) -> None:
        try:
            while self._waiting or self._running or self._in_cohorts:
                self._start_cases()
                event = self._pool.receive(timeout=0.1)
                # Before storing the event: a solver's failure may be the signal's doing.
                if signals.received is not None:
                    raise signals.received
                self._handle(event)
                self._dispatcher.dispatch(self)
                self._store.maintain()
                self._monitor.tick()
        finally:
            self._abandon_cases()

    def _start_cases(self) -> None:
        # More cases than workers, so that one waiting for its last evaluation leaves no worker idle.
        at_once = min(2 * self._pool.size - 1, MOST_CASES_AT_ONCE)
        while self._waiting and len(self._running) < at_once:
            case = self._waiting.popleft()
            stored = self._store.earlier(case), self._store.row_limit(case)
            evaluator = CaseEvaluator(case, self._problems[case], *stored, self._submit, self._pool.size)
            self._running[case] = WeakSet()
            self._monitor.case_started(case, evaluator)
            threading.Thread(target=self._run_case, args=(case, evaluator), daemon=True).start()

    def _run_case(self, case: int, evaluator: CaseEvaluator) -> None:
        try:
            self._pool.inbox.put(_CaseFinished(case, evaluator.run_method(), evaluator.marks, evaluator.calls))
        except Abandoned:
            pass
        except BaseException as error:
            self._pool.inbox.put(reportable(error, f"the method {self._problems[case].method_name}"))

    def _submit(self, request: Request) -> None:
        """Called from a case's thread."""
        with self._lock:
            if self._stopped:
                raise Abandoned
            self._running[request.case].add(request)
        self._pool.inbox.put(request)

    def _abandon_cases(self) -> None:
        with self._lock:
            self._stopped = True
            for request in chain.from_iterable(self._running.values()):
                request.answers.put(None)

    def next_assignment(self, queued: bool) -> Assignment | None:
        if self._cohorts and not queued:
            cases = self._cohorts.popleft()
            return Assignment(Together(cases, list(map(self._store.row_limit, cases))))
        while self._open:
            request = self._open[0]
            seconds_each = self._seconds_each.get(request.case, math.inf)
            if queued and seconds_each > SECONDS_A_TASK / 4:
                break
            if (task := request.next_task(seconds_each, self._pool.size)) is not None:
                return Assignment(task, request)
            self._open.popleft()
        return None

    def deliver(self, request: Request | None, outcome: Done | Solved) -> None:
        if isinstance(outcome, Solved):
            for case, solution in outcome.solutions.items():
                self._take(case, solution)
            return
        assert request is not None
        self._seconds_each[outcome.case] = max(outcome.seconds, 1e-9) / outcome.count
        self.keep(outcome)
        if outcome.summary is not None:
            self._store.add_summary(outcome.case, outcome.start, outcome.start + outcome.count, outcome.summary)
        self._monitor.task_done(outcome)
        request.answers.put(outcome)

    def keep(self, done: Done) -> None:
        if done.rows is not None:
            self._store.add_rows(done.case, done.rows)

    def _handle(self, event: object) -> None:
        match event:
            case StoreRequest(case=case, rows=rows):
                self._store.add_rows(case, rows)
            case Request():
                self._open.append(event)
            case Finished():
                self._dispatcher.finished(event)
            case Loaded():
                self._dispatcher.loaded(event)
            case _CaseFinished(case=case, results=results, marks=marks, calls=calls):
                del self._running[case]
                self._store.add_results(case, results, marks, calls=calls)
                self._monitor.case_finished(case, results)
            case BaseException():
                raise event

    def _take(self, case: int, solution: Solution | None) -> None:
        self._in_cohorts.remove(case)
        if solution is None:
            self._waiting.append(case)
            return
        if solution.rows is not None:
            self._store.add_rows(case, solution.rows)
        self._store.add_results(case, solution.results)
        self._monitor.case_solved(solution.results)
