"""The parent's handle on a child process."""

import contextlib
import json
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from multiprocessing import Pipe
from typing import Any

import cloudpickle

from rtframe.evaluation import environment
from rtframe.evaluation.clock import AwakeClock, patience
from rtframe.evaluation.serve import STOP_SIGNALS

_BOOTSTRAP = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); import rtframe.evaluation.serve as s; s.main()"
_SECONDS_TO_EXIT = 1.0


class ChildDied(Exception):
    def __init__(self, status: int, last_words: str) -> None:
        names = {-member.value: member.name for member in signal.Signals}
        how = f"was killed by {names[status]}" if status in names else f"exited with status {status}"
        super().__init__(f"{how} after printing: {last_words}" if last_words else how)
        self.killed = status == -signal.SIGKILL


class ChildTimedOut(Exception):
    """Its text is the last that the child printed."""


class Child:
    """A fresh interpreter, in a process group of its own, that calls methods of one `server()` object."""

    def __init__(self, server: Callable[[], object], capture_output: bool, variables: Mapping[str, str] = {}) -> None:
        self.calls, self.started, self.busy = 0, time.monotonic(), False
        self._killed, self.memory = False, 0
        """Bytes resident after the last call."""
        self._output = tempfile.TemporaryFile("a+b", buffering=0) if capture_output else None  # noqa: SIM115
        self._connection, theirs = Pipe()
        their_lifeline, self._lifeline = Pipe(duplex=False)
        handles = theirs.fileno(), their_lifeline.fileno()
        # Held back until the child can ignore them: a stop must not look like a crash of the model.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _BOOTSTRAP, json.dumps(sys.path, default=str), *map(str, handles)],
                stdin=subprocess.DEVNULL,
                stdout=self._output or 2,
                stderr=self._output,
                pass_fds=handles,
                start_new_session=True,
                env={**environment.for_child(), **variables},
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()
            their_lifeline.close()
        self._connection.send(server)

    def call(self, method: str, *arguments: Any, timeout: float | None = None) -> Any:
        """After ChildDied or ChildTimedOut the child is gone. An exception of the method is raised here."""
        request = cloudpickle.dumps((method, arguments))
        if self._output is not None:
            self._output.truncate(0)
        self.busy = True
        try:
            self._connection.send_bytes(request)
            self._wait(timeout or math.inf)
            answer = self._connection.recv_bytes()
        except (EOFError, OSError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_SECONDS_TO_EXIT)
            self.kill()
            raise ChildDied(self._process.returncode, self._last_words()) from None
        self.busy, self.calls = False, self.calls + 1
        raised, value, self.memory = pickle.loads(answer)
        if raised:
            raise value
        return value

    def _wait(self, timeout: float) -> None:
        # In slices, because a process that the child forked may keep the connection open after it dies.
        step = min(0.5, timeout / 10)
        clock, running_at = AwakeClock(longest_step=1.5 * step), 0.0
        while not self._connection.poll(step):
            if self._process.poll() is not None:
                raise EOFError
            now, stopped = clock.now(), self._is_stopped()
            if stopped and (now >= timeout or now - running_at > patience()):
                # Something outside has stopped it alone, so this counts as a kill and not against the sample.
                self.kill()
                raise EOFError
            if now >= timeout:
                self.kill()
                raise ChildTimedOut(self._last_words())
            running_at = running_at if stopped else now

    def _is_stopped(self) -> bool:
        with contextlib.suppress(ChildProcessError, AttributeError):
            return os.waitid(os.P_PID, self._process.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT) is not None
        return False

    def _last_words(self) -> str:
        if self._output is None:
            return ""
        size = os.fstat(self._output.fileno()).st_size
        lines = os.pread(self._output.fileno(), 2000, max(size - 2000, 0)).decode(errors="replace").strip().splitlines()
        return " ".join(line.strip() for line in lines[-3:])[-300:]

    def kill(self) -> None:
        """End the child and all that it started. Safe while another thread is in `call`."""
        # Only once, since its number may then go to another process.
        if not self._killed:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._killed = True
        self._process.wait()

    def close(self) -> None:
        """An idle child first gets a moment to flush the files that a model left open."""
        if not self.busy:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                self._connection.send(None)
                self._process.wait(_SECONDS_TO_EXIT)
        self.kill()

    def __del__(self) -> None:
        if self._output is not None:
            self._output.close()
