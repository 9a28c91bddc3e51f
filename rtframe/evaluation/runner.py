"""Calling a model in this process or in an isolated child, which is replaced when it crashes, hangs or leaks."""

import ctypes
import math
import threading
import time
from collections.abc import Mapping
from typing import Any, Self

from rtframe.base.errors import ModelError, RunError
from rtframe.contract.model import History, Model, Signature, Survey
from rtframe.evaluation.child import Child, ChildDied, ChildTimedOut
from rtframe.evaluation.host import Host, Reply
from rtframe.evaluation.problem import ModelUse

RECYCLE_AFTER_GROWTH = 256 * 2**20
RECYCLE_AFTER_SECONDS = 600


class _Abandoned(BaseException):
    """Ends a call of a model in this process, once the run has stopped."""


class _Isolation:
    """A child, and what has happened in it."""

    def __init__(self, show_output: bool) -> None:
        self.child = Child(Host, capture_output=not show_output)
        self.loaded: set[int] = set()
        self.evaluations = 0
        self.first_memory = 0

    def worn_out(self, use: ModelUse) -> bool:
        return (
            self.evaluations >= (use.recycle or math.inf)
            or self.child.memory - self.first_memory > RECYCLE_AFTER_GROWTH
            or time.monotonic() - self.child.started > RECYCLE_AFTER_SECONDS
        )


class Runner:
    """One worker's models. Only `close` may be called from another thread."""

    def __init__(self, show_output: bool = False, keep_histories: bool = False) -> None:
        self._show_output, self._keep_histories = show_output, keep_histories
        self.histories: dict[str, History] = {}
        """Of each model's last call, if they are kept."""
        self._host = Host()
        self._loaded: set[int] = set()
        self._checked: set[int] = set()
        self._isolation: _Isolation | None = None
        self._lock = threading.Lock()
        self._closed = False
        self._calling: int | None = None
        """The thread that is inside a model."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def load(self, key: int, model: Model, isolate: bool) -> Signature:
        if not isolate:
            own = self._host.load(key, model)
            self._loaded.add(key)
            return own
        isolation = self._running()
        try:
            signature: Signature = isolation.child.call("load", key, model)
        except ChildDied as death:
            self._isolation = None
            raise ModelError(f"the model cannot be loaded: its process {death}") from None
        isolation.loaded.add(key)
        return signature

    def call(self, use: ModelUse, inputs: Mapping[str, Any], rows: int | None) -> Reply:
        reply: Reply = self._ask(use, "call", inputs, rows, self._keep_histories)
        if reply.history is not None:
            self.histories[use.name] = reply.history
        return reply

    def survey(self, use: ModelUse, inputs: Mapping[str, Any]) -> Survey:
        found: Survey | Reply = self._ask(use, "survey", inputs)
        if isinstance(found, Reply):
            return Survey(warnings=(f"it could not be checked, since at the medians it {found.reason}",))
        return found

    def _ask(self, use: ModelUse, method: str, *arguments: Any) -> Any:
        """What this method of the Host gives, or a Reply that says why it gave nothing."""
        if self._closed:
            raise RunError("the run has stopped")
        if use.key not in self._checked:
            use.imports.require_same()
            self._checked.add(use.key)
        if use.isolate:
            return self._ask_child(use, method, arguments, may_retry=True)
        if use.key not in self._loaded:
            self.load(use.key, use.model, isolate=False)
        try:
            try:
                self._calling = threading.get_ident()
                return getattr(self._host, method)(use.key, *arguments)
            finally:
                with self._lock:
                    self._calling = None
        except _Abandoned:
            raise RunError("the run has stopped") from None

    def _ask_child(self, use: ModelUse, method: str, arguments: tuple[Any, ...], may_retry: bool) -> Any:
        isolation = self._running()
        if use.key not in isolation.loaded:
            self.load(use.key, use.model, isolate=True)
        try:
            reply = isolation.child.call(method, use.key, *arguments, timeout=use.timeout)
        except ChildTimedOut as timeout:
            self._isolation = None
            printed = f"; it printed: {timeout}" if str(timeout) else ""
            return Reply(reason=f"timed out after {use.timeout:g} s{printed}", crashed=True)
        except ChildDied as death:
            self._isolation = None
            # An earlier sample, or a kill from outside, may be to blame; a result must depend on its sample alone.
            if may_retry and (isolation.evaluations or death.killed):
                return self._ask_child(use, method, arguments, may_retry=False)
            return Reply(reason=f"crashed: its process {death}", crashed=True)
        isolation.evaluations += 1
        isolation.first_memory = isolation.first_memory or isolation.child.memory
        if isolation.worn_out(use):
            self._isolation = None
            isolation.child.close()
        return reply

    def _running(self) -> _Isolation:
        with self._lock:
            if self._closed:
                raise RunError("the run has stopped")
            self._isolation = self._isolation or _Isolation(self._show_output)
            return self._isolation

    def close(self) -> None:
        with self._lock:
            self._closed, isolation = True, self._isolation
            # A notebook outlives the run. The call would go on there, beside the next run's calls of the same code.
            thread, self._calling = self._calling, None
            if thread not in (None, threading.get_ident()):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread or 0), ctypes.py_object(_Abandoned))
        if isolation is not None:
            isolation.child.close()
