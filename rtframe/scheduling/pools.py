"""Workers on this machine: one in this process, or several in child processes."""

import contextlib
import threading
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from queue import Empty, Queue, SimpleQueue
from typing import Any

import cloudpickle

from rtframe.base.errors import RunError, StudyError
from rtframe.evaluation.child import Child, ChildDied
from rtframe.evaluation.problem import Problem
from rtframe.results.source import Source
from rtframe.scheduling.tasks import Attempt, Task
from rtframe.scheduling.worker import Cases, Worker


@dataclass(frozen=True)
class Finished:
    worker: int
    attempt: Attempt


@dataclass(frozen=True)
class Loaded:
    """A worker has taken in cases, or could not."""

    worker: int
    cases: int
    """All that it has."""
    fault: str = ""


# Not a SimpleQueue: in Python 3.11, its get() blocks for ever if a short timeout runs out just as it starts.
Inbox = Queue[Any]
"""What the coordinator hears from its threads. An exception in it ends the run."""


def next_event(inbox: Inbox, timeout: float) -> Any:
    """None if there is none in time."""
    with contextlib.suppress(Empty):
        return inbox.get(timeout=timeout)


def reportable(error: BaseException, source: str) -> BaseException:
    """Call it while handling `error`. What it returns reads well, and can be sent to another process."""
    if isinstance(error, StudyError | RunError):
        return error
    return RunError(f"{source} failed:\n{traceback.format_exc().rstrip()}")


class WorkerProcess:
    """A worker in a child process, which is started again if something kills it."""

    def __init__(self, variables: Mapping[str, str] = {}) -> None:
        self._variables, self._closed = variables, False
        self._child = Child(Worker, capture_output=False, variables=variables)
        self._cases: list[Cases] = []
        self._sent = 0

    def add_cases(self, cases: Cases) -> int:
        self._cases.append(cases)
        with contextlib.suppress(ChildDied):
            return self._send_cases()
        self._restart()
        try:
            return self._send_cases()
        except ChildDied as death:
            raise RunError(f"it {death} as it loaded the study") from None

    def execute(self, task: Task) -> Attempt:
        try:
            self._send_cases()
            attempt: Attempt = self._child.call("execute", task)
        except ChildDied as death:
            error = RunError(f"a worker {death}; if a model did that, give it isolate = true")
            if not death.killed:
                raise error from None
            self._restart()
            return Attempt.raising(task, error)
        return attempt

    def _send_cases(self) -> int:
        count = 0
        for cases in self._cases[self._sent :]:
            count, self._sent = self._child.call("add_cases", cases), self._sent + 1
        return count

    def _restart(self) -> None:
        if self._closed:
            raise RunError("the run has stopped")
        self._child, self._sent = Child(Worker, capture_output=False, variables=self._variables), 0

    def discard(self) -> None:
        self._closed = True
        self._child.kill()

    def close(self) -> None:
        self._closed = True
        self._child.close()


class WorkerThread:
    """Does tasks in turn, which leaves the main thread free for messages and signals."""

    def __init__(self, number: int, worker: Worker | WorkerProcess, inbox: Inbox) -> None:
        self._number, self._worker = number, worker
        self.orders: SimpleQueue[Task | Cases | None] = SimpleQueue()
        threading.Thread(target=self._work, args=(inbox,), daemon=True).start()

    def _work(self, inbox: Inbox) -> None:
        try:
            while (order := self.orders.get()) is not None:
                if isinstance(order, Task):
                    inbox.put(Finished(self._number, self._worker.execute(order)))
                else:
                    inbox.put(self._load(order))
        except BaseException as error:
            inbox.put(reportable(error, f"worker {self._number}"))

    def _load(self, cases: Cases) -> Loaded:
        try:
            return Loaded(self._number, self._worker.add_cases(cases))
        except RunError as error:
            return Loaded(self._number, 0, str(error))

    def close(self) -> None:
        self.orders.put(None)
        self._worker.close()


class LocalPool:
    def __init__(self, size: int) -> None:
        self.size = size
        self.inbox: Inbox = Queue()
        self._threads: list[WorkerThread] = []

    def name(self, worker: int) -> str:
        return f"worker {worker}"

    def host(self, worker: int) -> str:
        return ""

    def silence(self, worker: int) -> float:
        """The seconds since it last showed that it is alive."""
        return 0.0

    def add_cases(self, problems: Mapping[int, Problem]) -> None:
        """Each worker answers with Loaded. The first call starts them."""
        for number in range(len(self._threads), self.size):
            self._threads.append(WorkerThread(number, Worker() if self.size == 1 else WorkerProcess(), self.inbox))
        cases = problems if self.size == 1 else cloudpickle.dumps(problems)
        for thread in self._threads:
            thread.orders.put(cases)

    def send(self, worker: int, task: Task) -> None:
        """It answers with Finished, in the order of its tasks."""
        self._threads[worker].orders.put(task)

    def receive(self, timeout: float) -> Any:
        """The next event, or None."""
        return next_event(self.inbox, timeout)

    def release(self, outcome: Source | BaseException, grace: float = 0.0) -> None:
        """The last call of a run, for workers that outlive `close`."""

    def close(self) -> None:
        # Side by side, since each idle worker is given time to exit.
        closers = [threading.Thread(target=thread.close) for thread in self._threads]
        for closer in closers:
            closer.start()
        for closer in closers:
            closer.join()
