"""Working out the progress of a run, and telling the observers."""

import logging
import time
import warnings
from collections.abc import Callable, Sequence

from rtframe.base.errors import describe, printable
from rtframe.contract.observer import Observer, Progress
from rtframe.contract.result import Result
from rtframe.scheduling.evaluator import CaseEvaluator
from rtframe.scheduling.tasks import Done

SECONDS_BETWEEN_UPDATES = 0.2
SECONDS_WORTH_A_BUSY_SHARE = 3


class Monitor:
    def __init__(self, shown: bool) -> None:
        self._shown, self._cases, self._workers = shown, 0, 1
        self._observers: list[Observer] = []
        self._running: dict[int, CaseEvaluator] = {}
        self._fresh = self._reused = self._unresolved = 0
        self._cases_done = self._calls_of_done_cases = 0
        self._started = self._last_update = time.monotonic()

    def start(self, observers: Sequence[Observer], workers: int) -> None:
        self._observers, self._workers, self._started = list(observers), workers, time.monotonic()

    def add_cases(self, count: int) -> None:
        self._cases += count

    def case_started(self, case: int, evaluator: CaseEvaluator) -> None:
        self._running[case] = evaluator

    def task_done(self, done: Done) -> None:
        self._fresh += done.count
        if done.tally.evaluations and not self._unresolved:
            reason = next(iter(done.tally.reasons.values()))[0]
            self.message(f"an evaluation is unresolved, and the run goes on. {reason}")
        self._unresolved += done.tally.evaluations

    def case_finished(self, case: int, results: Sequence[Result]) -> None:
        """Also for a case whose results were already stored."""
        evaluator = self._running.pop(case, None)
        calls = evaluator.calls if evaluator else max(result.calls for result in results)
        self._reused += evaluator.reused if evaluator else calls
        self._calls_of_done_cases += calls
        self._cases_done += 1

    def case_solved(self, results: Sequence[Result]) -> None:
        """In a cohort, whose evaluations are not reported one by one."""
        calls = max(result.calls for result in results)
        self._fresh += calls
        self._calls_of_done_cases += calls
        self._cases_done += 1

    def message(self, text: str) -> None:
        self._tell(lambda observer: observer.message(text))

    def warning(self, text: str) -> None:
        """A message about the machines, which a script that shows no progress must hear too."""
        if not (self._shown and self._observers):
            logging.getLogger("rtframe").warning("note: %s", printable(text))
        self.message(text)

    def report_busy_share(self, busy_seconds: float, always: bool) -> None:
        elapsed = time.monotonic() - self._started
        if self._workers > 1 and self._fresh and (always or elapsed > SECONDS_WORTH_A_BUSY_SHARE):
            share = min(busy_seconds / (self._workers * elapsed), 1)
            tell = self.warning if always else self.message
            tell(f"the {self._workers:,} workers were busy for {100 * share:.0f} % of the {elapsed:,.0f} s of the run")

    def tick(self) -> None:
        if time.monotonic() - self._last_update >= SECONDS_BETWEEN_UPDATES:
            self._update()

    def close(self) -> None:
        self._update()
        self._tell(lambda observer: observer.close())
        self._observers = []

    def _update(self) -> None:
        self._last_update = time.monotonic()
        elapsed = self._last_update - self._started
        done = self._fresh + self._reused + sum(evaluator.reused for evaluator in self._running.values())
        total = self._total()
        remaining = max(total - done, 0) * elapsed / self._fresh if total and self._fresh else None
        progress = Progress(
            done, total, self._unresolved, self._cases_done, self._cases, self._workers, elapsed, remaining
        )
        self._tell(lambda observer: observer.update(progress))

    def _total(self) -> int | None:
        """Cases that have not started, or have not said, are taken to be like the others."""
        expected = [max(case.expected, case.calls) for case in self._running.values() if case.expected is not None]
        known = len(expected) + self._cases_done
        return round((sum(expected) + self._calls_of_done_cases) * self._cases / known) if known else None

    def _tell(self, tell: Callable[[Observer], None]) -> None:
        for observer in list(self._observers):
            try:
                tell(observer)
            except Exception as error:
                self._observers.remove(observer)
                warnings.warn(f"{type(observer).__name__} is dropped: it raised {describe(error)}", stacklevel=1)
