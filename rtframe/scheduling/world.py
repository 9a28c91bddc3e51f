"""Starting MPI, gathering the ranks of a run, and ending a job in which one of them hangs."""

import atexit
import contextlib
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rtframe.base.errors import RunError, describe
from rtframe.evaluation.clock import PATIENCE_VARIABLE, AwakeClock, patience
from rtframe.evaluation.environment import launched_rank, launched_ranks, refuse_unconnected_ranks
from rtframe.scheduling.signals import StopSignals

# In times the patience.
START_NOTED_AFTER, START_GIVEN_UP_AFTER, LATE_RANKS_GIVEN_UP_AFTER = 1.5, 30, 2
SECONDS_TO_FINALIZE = 45
CALL_ON_EVERY_RANK = "call rtframe.run on every rank, or give it comm=MPI.COMM_SELF to run on one"

# It counts seconds one by one, so that a suspension of the job does not count.
_WATCHDOG = """
import os, select, sys
note_at, kill_at, note, verdict = float(sys.argv[1]), float(sys.argv[2]), *sys.argv[3:]
seconds = 0
while seconds < kill_at and not select.select([0], [], [], 1)[0]:
    seconds += 1
    if seconds - 1 < note_at <= seconds:
        print(note, file=sys.stderr, flush=True)
if seconds >= kill_at:
    print(verdict, file=sys.stderr, flush=True)
    os.kill(os.getppid(), 9)
"""


class RankError(RunError):
    """An error that rank 0 cannot report, so the rank that has it does."""

    def __init__(self, message: str, stop: BaseException | None = None) -> None:
        super().__init__(f"{stop}; {message}" if stop else message)
        self.stopped = stop is not None


class _Job:
    """What holds for this process as a whole."""

    is_command = False
    """Rather than a script, in which a rank may have good reason to come late."""
    exit_status = 1
    given_up: list[Any] = []  # noqa: RUF012
    """The communicators on which rank 0 has stopped waiting for the others."""
    recovered: list[Callable[[], bool]] = []  # noqa: RUF012
    """For each time that ranks hung: whether they have answered since."""


job = _Job()


def communicator(comm: Any) -> Any:
    """The script's own or else the world's, or None when this rank runs alone."""
    if comm is None:
        if launched_ranks() == 1:
            return None
        mpi = _started_mpi()
        if (comm := mpi.COMM_WORLD).size == 1:
            refuse_unconnected_ranks(mpi.get_vendor()[0])
    return None if comm.size == 1 or comm in job.given_up else comm


def _started_mpi() -> Any:
    try:
        with contextlib.nullcontext() if "mpi4py.MPI" in sys.modules or launched_rank() > 1 else _watched_start():
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = f"mpi4py cannot load an MPI library on {socket.gethostname()} ({describe(error).splitlines()[0]})"
        message = f"{cause}; load your site's MPI module, or install one with `pip install mpich`"
        # If every rank has this fault, the launcher may end the job once rank 0 has reported it.
        time.sleep(patience() / 4 if launched_rank() else 0)
        raise (RankError if launched_rank() else RunError)(message) from None
    return MPI


@contextlib.contextmanager
def _watched_start() -> Iterator[None]:
    """MPI's start waits for every rank and holds the interpreter's lock, so only another process can end it."""
    limit = START_GIVEN_UP_AFTER * patience() if job.is_command or not launched_rank() else float("inf")
    cause = "a node may hang" if job.is_command else f"if some never will, {CALL_ON_EVERY_RANK}"
    note = f"note: rank {launched_rank()} is waiting for all the ranks to start MPI; {cause}"
    verdict = f"error: not all the ranks started MPI in {limit:g} s; if they are only slow, raise {PATIENCE_VARIABLE}"
    command = [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(START_NOTED_AFTER * patience()), str(limit)]
    with subprocess.Popen([*command, note, verdict], stdin=subprocess.PIPE, start_new_session=True):
        yield


class Joining:
    """Making a private copy of a communicator, without blocking: some ranks may come late, or never."""

    def __init__(self, comm: Any) -> None:
        self.size, self._comm, self._copy = comm.size, comm, None
        # A barrier first, since a copy that is never finished would disturb the script's own.
        self._request, self._clock = comm.Ibarrier(), AwakeClock()

    def communicator(self) -> Any:
        """None until every rank has come."""
        if self._copy is None and self._request.Test():
            self._copy, self._request = self._comm.Idup()
        return self._copy if self._copy is not None and self._request.Test() else None

    def waited(self) -> float:
        return self._clock.now()

    def wait(self, seconds: float) -> Any:
        deadline = self.waited() + seconds
        while (comm := self.communicator()) is None and self.waited() < deadline:
            time.sleep(0.002)
        return comm

    def wait_or_give_up(self) -> bool:
        """For rank 0, at the end of its run."""
        if self.wait(max(LATE_RANKS_GIVEN_UP_AFTER * patience() - self.waited(), patience() / 2)) is not None:
            return True
        # Ranks that call later would otherwise take this run's place for the next one's.
        job.given_up.append(self._comm)
        if job.is_command:
            end_by_force()
        return False

    def wait_for_rank_0(self, signals: StopSignals) -> Any:
        """For the other ranks. Each speaks up later than the last, so that a thousand do not at once."""
        note_at, step = START_NOTED_AFTER * patience() * self._comm.rank, patience()
        limit = START_GIVEN_UP_AFTER * step
        while (comm := self.wait(step / 2)) is None:
            if self.waited() > note_at and not job.is_command:
                note_at = float("inf")
                print(f"note: rank {self._comm.rank} waits for the others; {CALL_ON_EVERY_RANK}", file=sys.stderr)
            if signals.received is not None and (comm := self.wait(step)) is None:
                end_by_force()
                raise signals.received
            if not (job.is_command or self._copy is not None):
                limit = self.waited() + START_GIVEN_UP_AFTER * step
            elif self.waited() > limit:
                end_by_force()
                raise RankError(f"rank {self._comm.rank} could not join the run: a rank hangs, or rank 0 has left")
        return comm


def end_by_force(recovered: Callable[[], bool] = lambda: False) -> None:
    """As this process exits, since MPI's own end would wait for the rank that hangs."""
    if not job.recovered:
        atexit.register(_abort)
    job.recovered.append(recovered)


def _abort() -> None:
    from mpi4py import MPI

    if not MPI.Is_finalized() and not all(recovered() for recovered in job.recovered):
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        unlink_shared_memory()
        # A launcher drops the output that it has not yet passed on.
        time.sleep(1)
        MPI.COMM_WORLD.Abort(job.exit_status)


def unlink_shared_memory() -> None:
    """MPICH removes this job's only at a proper end, and a requeued job fails on what is left under the same name."""
    with contextlib.suppress(OSError):
        for name in set(re.findall(r"/dev/shm/mpich_\w+$", Path("/proc/self/maps").read_text(), re.MULTILINE)):
            Path(name).unlink(missing_ok=True)


def end_of_command(status: int) -> None:
    job.exit_status = status
    if "mpi4py.MPI" in sys.modules and not launched_rank():
        # For a rank that hangs even later, in MPI's own end. The launcher ends the job when this one dies.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        atexit.register(signal.alarm, max(SECONDS_TO_FINALIZE, round(patience())))
