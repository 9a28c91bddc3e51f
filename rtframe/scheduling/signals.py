"""Stopping cleanly on SIGINT and SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from rtframe.evaluation.serve import STOP_SIGNALS


class Stopped(KeyboardInterrupt):
    """A signal ended the run. As a KeyboardInterrupt, it passes a script's `except Exception`."""

    def _render_traceback_(self) -> list[str]:
        """For IPython."""
        return [f"KeyboardInterrupt: {self}", *getattr(self, "__notes__", ())]


class StopSignals:
    """Turns the signals into a flag, so that they cannot cut a write or a message in half."""

    def __init__(self) -> None:
        self.received: Stopped | None = None
        self._raising = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._handle) for number in STOP_SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, _: object) -> None:
        self.received = Stopped(f"stopped by {signal.Signals(number).name}")
        if self._raising:
            self._raising = False
            raise self.received

    @contextmanager
    def raising(self) -> Iterator[None]:
        """For work that stores nothing and does not look at the flag."""
        self._raising = True
        try:
            yield
        finally:
            self._raising = False
