"""One run of the solver, in a private folder."""

import errno
import os
import select
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Self

from rtframe import StudyError
from rtframe_models.command import Unresolved, supervisor

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# As the solver itself ends, and as a shell around it reports that.
_KILLED_STATUSES = {status for number in (*_STOP_SIGNALS, signal.SIGKILL) for status in (-number, 128 + number)}
_START_CURES = {
    errno.ENOEXEC: "a script needs a first line such as #!/bin/sh",
    errno.ENOENT: "check the interpreter on its #! line, and that the line has no Windows line end",
}


class Killed(Unresolved):
    """By a signal that may have come from outside."""


class Job:
    """On leaving it, or if this process dies, the folder is moved into `keep` or else removed."""

    def __init__(self, command: Sequence[str], keep: Path | None) -> None:
        self.folder = Path(tempfile.gettempdir()) / f"rtframe-{uuid.uuid4().hex[:16]}"
        self._program = command[0]
        self._tail = b""
        arguments = [str(self.folder), str(keep or ""), str(os.getpgrp()), *command]
        # The supervisor inherits the mask, so that a scheduler's signal to every process cannot end it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            # Before the folder exists, so that at no instant would a kill leave it behind.
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", supervisor.__file__, *arguments],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                process_group=0,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._supervisor.communicate()

    def prepare(self, contents: Mapping[str, bytes], executables: Collection[str], output: str) -> None:
        try:
            self.folder.mkdir(mode=0o700)
            for name in (*contents, output):
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name, content in {**contents, supervisor.LOG: b""}.items():
                (self.folder / name).write_bytes(content)
            for name in executables:
                (self.folder / name).chmod(0o700)
        except OSError as error:
            # Not the sample's fault, so it must not leave the sample unresolved.
            cure = "make room there, or set TMPDIR"
            raise StudyError(f"cannot fill a folder in {self.folder.parent} ({error.strerror}); {cure}") from None

    def run(self) -> None:
        how, _, number = self._await_report().partition(" ")
        if not how:
            raise Killed("the process that watched the solver was killed by SIGKILL")
        status = int(number)
        if how == "unstarted":
            cure = _START_CURES.get(status, "try it by hand")
            raise StudyError(f"cannot start {self._program} ({os.strerror(status)}); {cure}", "command")
        if status:
            names = {-member.value: member.name for member in signal.Signals}
            ending = f"was killed by {names[status]}" if status in names else f"exited with status {status}"
            raise (Killed if status in _KILLED_STATUSES else Unresolved)(f"the solver {ending}")
        if how == "outlived":
            raise Unresolved("the solver returned while processes that it started still ran; make it wait for them")

    def _await_report(self) -> str:
        """Meanwhile passes the solver's output on, for `rtframe check --trial` to show."""
        orders, reports = self._supervisor.stdin, self._supervisor.stdout
        assert orders is not None and reports is not None
        with (self.folder / supervisor.LOG).open("rb", buffering=0) as log:
            orders.write(b"\n")
            ended = False
            while not ended:
                ended = bool(select.select([reports], [], [], 0.2)[0])
                while chunk := log.read(2**16):
                    self._tail = (self._tail + chunk)[-2000:]
                    sys.stderr.buffer.write(chunk)
        return reports.readline().decode()

    def explained(self, fault: Unresolved) -> str:
        """With the solver's last lines, less the folder's name, which would differ from run to run."""
        text = self._tail.decode(errors="replace")
        for name in (self.folder.resolve(), self.folder):
            text = text.replace(str(name), ".")
        lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
        return f"{fault}; it printed: {' | '.join(lines[-3:])[-300:]}" if lines else str(fault)

    def note(self, text: str) -> None:
        with (self.folder / supervisor.LOG).open("a") as log:
            log.write(f"\nrtframe: {text}\n")

    def discard(self) -> None:
        supervisor.remove(self.folder)
