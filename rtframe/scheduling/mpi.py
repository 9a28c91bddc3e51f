"""Workers on MPI ranks. Rank 0 coordinates, and computes too."""

import math
import socket
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle

from rtframe.base.errors import RunError, StudyError, describe
from rtframe.evaluation.clock import patience
from rtframe.evaluation.environment import rank_variables
from rtframe.evaluation.problem import Problem
from rtframe.results.source import Source
from rtframe.scheduling import world
from rtframe.scheduling.mail import LONGEST_NAP, Mail
from rtframe.scheduling.pools import Finished, Inbox, Loaded, LocalPool, WorkerProcess, WorkerThread
from rtframe.scheduling.signals import StopSignals
from rtframe.scheduling.tasks import Task
from rtframe.scheduling.worker import Worker

BRANCHES = 4
# In times the patience. Before it sends the cases, rank 0 may run a model that silences it.
RANK_0_LOST_AFTER, RANK_0_LOST_EARLY_AFTER = 6, 30
# A rank at work is woken by its worker, so it need not look for mail often.
NAP_AT_WORK = 0.05


@dataclass(frozen=True)
class _Cases:
    problems: bytes
    tree: Sequence[int] = ()
    """The ranks that pass it on, from rank 0. Each serves the next BRANCHES that have no sender yet."""

    def served_by(self, rank: int) -> Sequence[int]:
        first = BRANCHES * self.tree.index(rank) + 1 if rank in self.tree else len(self.tree)
        return self.tree[first : first + BRANCHES]


@dataclass(frozen=True)
class _Hello:
    rank: int
    host: str


@dataclass(frozen=True)
class _End:
    outcome: Source | BaseException


@dataclass(frozen=True)
class _Left:
    """A rank has stopped its solver, and all that it sent has arrived."""

    rank: int


@dataclass(frozen=True)
class _Farewell:
    """Rank 0's last message."""

    hung: Sequence[int]


def _watchers(size: int) -> set[int]:
    """The ranks that would notice if rank 0 hung: they are on two hosts, if there are two."""
    return {1, size - 1}


class MpiPool(LocalPool):
    """Rank 0's view of all the workers. Other ranks may join at any time, and need not."""

    def __init__(self, comm: Any, say: Callable[[str], None]) -> None:
        super().__init__(comm.size)
        self._joining, self._say, self._noted_absent = world.Joining(comm), say, False
        self._mail: Mail | None = None
        # Already now, so that it is ready when the other ranks are.
        self._process = WorkerProcess(rank_variables())
        self._hosts = {0: socket.gethostname()}
        self._cases: list[_Cases] = []
        self._loaded, self._count = [0] * self.size, 0
        self._faulty: set[int] = set()
        self._resend_at: float | None = None
        self._patience = patience()
        self._joining.wait(self._patience / 4)
        self.mail()

    def mail(self) -> Mail | None:
        """None until every rank has called."""
        if self._mail is None and (comm := self._joining.communicator()) is not None:
            self._mail = Mail(comm, self.inbox)
            self._mail.start_beating(_watchers(self.size))
            for cases in self._cases:
                self._send_cases(self._mail, cases)
        return self._mail

    def name(self, worker: int) -> str:
        return f"rank {worker} on {self._hosts[worker]}" if worker in self._hosts else f"rank {worker}"

    def host(self, worker: int) -> str:
        return self._hosts.get(worker, self._hosts[0])

    def silence(self, worker: int) -> float:
        return self._mail.silence(worker) if self._mail else 0.0

    def add_cases(self, problems: Mapping[int, Problem]) -> None:
        if not self._threads:
            # A model that holds Python's interpreter lock here would keep the coordinator from the other ranks.
            apart = not all(use.isolate for problem in problems.values() for use in problem.models)
            self._threads = [WorkerThread(0, self._process if apart else Worker(), self.inbox)]
            if not apart:
                self._process.discard()
        self._cases.append(_Cases(cloudpickle.dumps(problems)))
        self._threads[0].orders.put(self._cases[-1].problems)
        if self._mail:
            self._send_cases(self._mail, self._cases[-1])
        self._count += len(problems)

    def _send_cases(self, mail: Mail, cases: _Cases) -> None:
        ranks = (rank for rank in range(1, self.size) if mail.silence(rank) < self._patience)
        message = _Cases(cases.problems, [0, *ranks])
        mail.post(message.served_by(0), message)
        self._resend_at = self._resend_at or mail.clock.now() + self._patience / 4

    def _resend_cases(self, mail: Mail) -> None:
        """To the ranks that are alive but have none, since the one that was to pass them on may hang."""
        self._resend_at = None
        for rank in set(range(1, self.size)) - self._faulty:
            if self._loaded[rank] < self._count:
                self._resend_at = mail.clock.now() + self._patience
                if mail.silence(rank) < self._patience / 4 and mail.all_sent_to(rank):
                    for cases in self._cases:
                        mail.post([rank], cases)

    def send(self, worker: int, task: Task) -> None:
        if worker and self._mail:
            self._mail.post([worker], task)
        else:
            super().send(0, task)

    def receive(self, timeout: float) -> Any:
        if (mail := self.mail()) is None:
            if self._joining.waited() > self._patience / 2:
                self._note_absent()
            return super().receive(LONGEST_NAP)
        if self._resend_at and mail.clock.now() > self._resend_at:
            self._resend_cases(mail)
        match event := mail.receive(timeout):
            case _Hello(rank=rank, host=host):
                self._hosts[rank] = host
            case Loaded(worker=rank, cases=cases, fault=fault):
                self._loaded[rank] = cases
                self._faulty.update([rank] if fault else [])
        return event

    def release(self, outcome: Source | BaseException, grace: float = 0.0) -> None:
        """Give every rank the run's results or its error, and wait until each has stopped its solver, or hangs.

        None is taken to hang within `grace` seconds.
        """
        if not isinstance(outcome, Source | StudyError | RunError | KeyboardInterrupt):
            outcome = RunError(f"rank 0 failed: {describe(outcome)}")
        self._cases = []
        self._process.discard()
        if not (self._joining.wait_or_give_up() and (mail := self.mail())):
            self._note_absent()
            return
        others = range(1, self.size)
        mail.post(others, _End(outcome))
        staying = set(others)

        def all_left(seconds: float, or_silent: bool = False) -> bool:
            def take(event: object) -> None:
                staying.difference_update([event.rank] if isinstance(event, _Left) else [])

            limit = self._patience if or_silent else math.inf
            mail.wait(lambda: all(mail.silence(rank) > limit for rank in staying), seconds, take)
            return not staying

        all_left(max(grace, self._patience / 4))
        all_left(1.5 * self._patience, or_silent=True)
        mail.stop_beating()
        mail.post(others, _Farewell(sorted(staying)))
        if mail.wait(lambda: mail.all_sent_to(*set(others) - staying), self._patience / 2) and not staying:
            mail.comm.Free()
            return
        names = ", ".join(map(self.name, sorted(staying)[:10])) + ", ..." * (len(staying) > 10)
        self._say(
            f"{names or 'a rank'} did not answer at the end, so the job will be ended by force; that loses no work"
        )
        world.end_by_force(lambda: all_left(0.1) and mail.wait(lambda: mail.all_sent_to(*others), 0.1))

    def _note_absent(self) -> None:
        if not self._noted_absent:
            self._noted_absent = True
            cure = "one of them may hang" if world.job.is_command else world.CALL_ON_EVERY_RANK
            self._say(f"not all the {self.size} ranks have joined the run, so rank 0 works alone; {cure}")


def serve(comm: Any, signals: StopSignals) -> Source:
    """The life of every rank but 0. Returns or raises as rank 0 does."""
    private = world.Joining(comm).wait_for_rank_0(signals)
    try:
        outcome = _Rank(private).serve(signals)
    except BaseException:
        traceback.print_exc()
        comm.Abort(1)
        raise
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome


class _Rank:
    def __init__(self, comm: Any) -> None:
        inbox = Inbox()
        self._rank, self._watches = comm.rank, comm.rank in _watchers(comm.size)
        self._mail, self._thread = Mail(comm, inbox), WorkerThread(comm.rank, Worker(), inbox)
        self._held, self._patience, self._lost_after = 0, patience(), RANK_0_LOST_EARLY_AFTER

    def serve(self, signals: StopSignals) -> Source | BaseException:
        mail, stopping = self._mail, False
        mail.post([0], _Hello(self._rank, socket.gethostname()))
        mail.start_beating([0])
        while not isinstance(event := mail.receive(0.1, NAP_AT_WORK if self._held else LONGEST_NAP), _End):
            if self._watches and mail.silence(0) > self._lost_after * self._patience:
                self._thread.close()
                world.end_by_force()
                cause = f"rank 0 has not answered for {mail.silence(0):.0f} s; continue with --resume"
                return world.RankError(cause, signals.received)
            if not stopping:
                # What a solver returns after a signal may be the signal's doing.
                stopping = signals.received is not None
                self._handle(signals.received or event)
        self._thread.close()
        self._leave()
        return event.outcome

    def _handle(self, event: object) -> None:
        if isinstance(event, _Cases):
            self._mail.post(event.served_by(self._rank), event)
            self._thread.orders.put(event.problems)
            self._lost_after = RANK_0_LOST_AFTER
        elif isinstance(event, Task):
            self._thread.orders.put(event)
            self._held += 1
        elif event is not None:
            self._mail.post([0], event)
            self._held -= isinstance(event, Finished)

    def _leave(self) -> None:
        """It goes on taking mail until all have left, so that no message stays undelivered."""
        mail, farewells = self._mail, list[_Farewell]()

        def take(event: object) -> None:
            if isinstance(event, _Farewell):
                farewells.append(event)

        mail.stop_beating()
        mail.wait(lambda: mail.all_sent_to(*range(mail.comm.size)), self._patience / 8, take)
        mail.post([0], _Left(self._rank))
        if not mail.wait(lambda: bool(farewells), RANK_0_LOST_AFTER * self._patience, take):
            world.end_by_force()
        elif farewells[0].hung:
            world.unlink_shared_memory()
        elif mail.wait(lambda: mail.all_sent_to(*range(mail.comm.size)), self._patience):
            mail.comm.Free()
