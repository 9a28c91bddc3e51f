"""Intercepting the commands that a user's code gives OpenSees, for what the domain cannot tell afterwards."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from rtframe_models.opensees.runtime import opensees
from rtframe_models.user_opensees.constraints import Constraints, Handler
from rtframe_models.user_opensees.fibre_count import FibreCount
from rtframe_models.user_opensees.messages import Remarks
from rtframe_models.user_opensees.patterns import Pattern

Arguments = tuple[Any, ...]
RAYLEIGH, MODAL, ELEMENTAL = "Rayleigh damping", "modal damping", "damping on elements"
DAMPING_COMMANDS = {
    "rayleigh": RAYLEIGH,
    "setElementRayleighDampingFactors": RAYLEIGH,
    "setElementRayleighFactors": RAYLEIGH,
    "modalDamping": MODAL,
    "modalDampingQ": MODAL,
}
# These change nothing, and an analysis calls some at every step.
_QUERIES = ("get", "nodeDisp", "nodeVel", "nodeAccel", "nodeReaction", "nodeCoord", "nodeEigenvector", "eleResponse")

_interceptors: list["Interceptor | None"] = [None]
_REAL: dict[str, Callable[..., Any]] = {}


@cache
def wrap_commands() -> None:
    """For good, and before the user's code is loaded: `from openseespy.opensees import *` keeps what it finds."""
    ops = opensees()

    def wrapped(name: str, real: Callable[..., Any]) -> Callable[..., Any]:
        def command(*arguments: Any) -> Any:
            interceptor = _interceptors[-1]
            return real(*arguments) if interceptor is None else interceptor.command(name, arguments)

        command.__name__ = name
        return command

    for name, real in list(vars(ops).items()):
        if type(real) is type(len) and not name.startswith(_QUERIES):
            _REAL[name] = real
            setattr(ops, name, wrapped(name, real))


@contextmanager
def intercepted_by(interceptor: "Interceptor") -> Iterator[None]:
    _interceptors.append(interceptor)
    try:
        yield
    finally:
        _interceptors.pop()


def damping_of(name: str, arguments: Arguments) -> str | None:
    if name == "region":
        return RAYLEIGH if "-rayleigh" in arguments else None
    return ELEMENTAL if name == "damping" else DAMPING_COMMANDS.get(name)


def python_place() -> str:
    """The innermost line of the caller's own code."""
    frame = sys._getframe()
    while frame.f_back and (
        frame.f_globals.get("__package__") == __package__ or "-packages" in frame.f_code.co_filename
    ):
        frame = frame.f_back
    return f"{frame.f_code.co_filename.rpartition('/')[2]}, line {frame.f_lineno}"


class _StderrCopy(io.StringIO):
    """OpenSeesPy gives the cause of an error only on Python's standard error."""

    def write(self, text: str) -> int:
        with suppress(OSError):
            os.write(2, text.encode(errors="replace"))
        return super().write(text)


class _OneEigenvalue(list[float]):
    """Older OpenSeesPy gave a number for one mode, and scripts still use it so."""

    def __float__(self) -> float:
        return self[0]

    def __pow__(self, exponent: float) -> Any:
        return self[0] ** exponent


@dataclass(frozen=True)
class Overrides:
    """What the study sets in place of the script's own."""

    damping: bool
    """Whether the study gives it."""
    handler: Handler | None
    gravity_steps: int | None
    vertical: int | None
    metres: float
    """The unit of length."""


class Interceptor:
    """Passes each command on, and keeps track of the patterns, the damping and the constraints."""

    KEY = "function"

    def __init__(self, metres: float, replaced_damping: tuple[str, ...] = ()) -> None:
        """`metres` is the model's unit of length."""
        self._metres = metres
        self.place: Callable[[], str] = python_place
        self._replaced_damping = replaced_damping
        """The kinds that never reach OpenSees."""
        self.commands = 0
        self.last_command = ""
        self.stderr = _StderrCopy()
        self.fibres = FibreCount(self.KEY)
        self.start_model()

    def start_model(self) -> None:
        self.remarks = Remarks()
        self.constraints = Constraints(self.remarks, self._metres)
        self.patterns: dict[int, Pattern] = {}
        self.damping: dict[str, str] = {}
        """Where each kind was last set."""
        self.shaken_supports: set[tuple[int, int]] = set()
        self._series: dict[int, str] = {}
        self._pattern: Pattern | None = None

    def command(self, name: str, arguments: Arguments) -> Any:
        self.last_command = name
        _interceptors.append(None)
        try:
            return self._handle(name, arguments)
        finally:
            _interceptors.pop()

    def _handle(self, name: str, arguments: Arguments) -> Any:
        if name in ("analysis", "analyze", "eigen") and self.constraints.pending:
            self.constraints.handler(None)
        return self._pass_on(name, arguments)

    def _pass_on(self, name: str, arguments: Arguments) -> Any:
        if kind := damping_of(name, arguments):
            self.damping[kind] = self.place()
            if kind in self._replaced_damping:
                return None
        self.fibres.add(name, arguments, self.place)
        self.commands += name != "wipe"
        answer = self._send(name, arguments)
        self._note(name, arguments)
        return _OneEigenvalue(answer) if name == "eigen" and answer and len(answer) == 1 else answer

    def _send(self, name: str, arguments: Arguments) -> Any:
        match name, arguments:
            case "equalDOF", (retained, node, *dofs) if dofs:
                return self.constraints.tie(retained, node, dofs)
            case "rigidLink", ("bar", retained, node):
                return self.constraints.tie(retained, node, range(1, len(opensees().nodeCoord(node)) + 1))
        return _REAL[name](*arguments)

    def _note(self, name: str, arguments: Arguments) -> None:
        match name, arguments:
            case "wipe", _:
                self.start_model()
            case "timeSeries", (kind, tag, *_):
                self._series[tag] = kind
            case "pattern", (kind, tag, *others):
                series = others[0] if others else 0
                self._pattern = self.patterns[tag] = Pattern(tag, kind, self._series.get(series, ""), self.place())
            case (("load" | "eleLoad" | "sp"), _) if self._pattern:
                self._pattern.add(name, arguments)
                self.constraints.imposes_displacements |= name == "sp" and bool(arguments[2])
            case (("imposedMotion" | "imposedSupportMotion"), (node, dof, *_)):
                self.shaken_supports.add((node, dof))
            case "element", (str(kind), *_) if kind.lower() in ("joint2d", "joint3d"):
                self.constraints.has_joints = True
            case ("rigidLink", ("beam", retained, *nodes)) | ("rigidDiaphragm", (_, retained, *nodes)):
                for node in nodes:
                    self.constraints.linked(retained, node)
            case "remove", ("loadPattern" | "pattern", tag):
                self.patterns.pop(tag, None)
            case "remove", ("mp" | "MPconstraint", node):
                self.constraints.released(node)
            case (("analyze" | "reset"), _):
                for pattern in self.patterns.values():
                    pattern.applied = pattern.applied if pattern.held else name == "analyze"
            case "loadConst", _:
                for pattern in self.patterns.values():
                    pattern.held = True

    def refusal(self) -> str:
        """Why OpenSees refused the last command, from what it has printed."""
        lines = [line.strip() for line in self.stderr.getvalue()[-400:].splitlines() if line.strip()]
        return f"OpenSees refuses this {self.last_command}: {'; '.join(lines[-3:]) or 'it gives no cause'}"

    @property
    def has_modal_damping(self) -> bool:
        return MODAL in self.damping and MODAL not in self._replaced_damping

    def net_loads(self) -> list[float]:
        return [sum(pattern.net[axis] for pattern in self.patterns.values()) for axis in range(3)]
