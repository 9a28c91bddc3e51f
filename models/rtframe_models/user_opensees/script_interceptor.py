"""Letting a whole script build its model and apply gravity, and stopping it where its lateral analysis begins."""

import hashlib
from dataclasses import replace
from typing import Any

from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import GRAVITY_TOLERANCE, apply_loads
from rtframe_models.user_opensees.constraints import Handler
from rtframe_models.user_opensees.domain import Domain, vertical_axis
from rtframe_models.user_opensees.interceptor import MODAL, RAYLEIGH, Arguments, Interceptor, Overrides
from rtframe_models.user_opensees.patterns import Pattern

ANALYSIS_PARTS = ("test", "algorithm", "integrator")
OUTPUT = (
    *("recorder", "record", "logFile", "printModel", "printGID", "printX", "database", "save", "setPrecision"),
    *("setMaxOpenFiles", "stripXML", "convertBinaryToText", "convertTextToBinary", "start", "stop"),
)
# These write or print, unless they are asked to return their numbers.
REPORTS = ("printA", "printB", "modalProperties")
NEEDS_AN_ANALYSIS = ("eigen", "initialize", "systemSize", "nodeDOFs", "printA", "printB")
GROUND_MOTION_PARTS = ("groundMotion", "imposedMotion", "imposedSupportMotion")
INITIAL_CONDITIONS = ("setNodeDisp", "setNodeVel", "setNodeAccel")
# What cannot change the constraints between two steps of an analysis.
STEP_COMMANDS = ("analyze", "reactions", "testIter", "testNorm", "testNorms", "eleForce")


class Stop(BaseException):
    """Not an Exception, which scripts catch."""


class ScriptInterceptor(Interceptor):
    """Also drops the script's output, holds back its excitation, and raises Stop at its lateral analysis."""

    KEY = "script"

    def __init__(self, overrides: Overrides) -> None:
        self.overrides = overrides
        self.stopped_at = ""
        """Where the script's lateral analysis begins."""
        self.shakes = False
        self.recorders = 0
        self.digest = hashlib.sha256()
        """Of all that reached OpenSees."""
        self._wipe_due = False
        super().__init__(overrides.metres, (RAYLEIGH, MODAL) * overrides.damping)

    def start_model(self) -> None:
        super().start_model()
        self.set_aside: list[Pattern] = []
        self.shaken_axes: set[int] = set()
        self.handler: Handler | None = None
        self.gravity_at = ""
        self.gravity_failed = False
        self.pushed_at = ""
        """Where a model with no mass yet was pushed, as a section is for its moment and curvature."""
        self._unsent_series: dict[int, Arguments] = {}
        self._has_initial_state = False
        self._vertical = self.overrides.vertical
        self._wipe_analysis()

    def _wipe_analysis(self) -> None:
        self._parts: dict[str, Arguments] = {}
        self._transient = False
        self._defined: object = None

    def _send(self, name: str, arguments: Arguments) -> Any:
        self.digest.update(repr((name, arguments)).encode())
        self._defined = self._defined if name in STEP_COMMANDS else None
        return super()._send(name, arguments)

    def _handle(self, name: str, arguments: Arguments) -> Any:
        if self.stopped_at:
            raise Stop
        if name in OUTPUT or (name in REPORTS and not {"-ret", "-return"} & set(arguments)):
            self.recorders += name == "recorder"
            return 0
        if name == "wipe" or (self._wipe_due and name in ("wipeAnalysis", "remove")):
            # Put off, since many scripts end with it.
            self._wipe_due = True
            return None
        if self._wipe_due:
            self._wipe_due = False
            self._pass_on("wipe", ())
        if self._deferred(name, arguments):
            return None
        if name == "responseSpectrumAnalysis":
            self._stop()
        if name == "analyze":
            return self._analyze(arguments)
        if name == "pattern" and len(arguments) > 2 and (series := self._unsent_series.pop(arguments[2], None)):
            self._pass_on("timeSeries", series)
        if name in NEEDS_AN_ANALYSIS:
            self._define_analysis(for_steps=False)
        return self._pass_on(name, arguments)

    def _deferred(self, name: str, arguments: Arguments) -> bool:
        """OpenSees gets a series or an analysis only when gravity needs it, so the script's record may be missing."""
        match name, arguments:
            case "timeSeries", (_, tag, *_):
                self._unsent_series[tag] = arguments
            case "remove", ("timeSeries", tag) if tag in self._unsent_series:
                del self._unsent_series[tag]
            case "pattern", (kind, tag, *direction) if kind != "Plain":
                self.shaken_axes.update(direction[:1] * (kind == "UniformExcitation"))
                self.set_aside.append(Pattern(tag, kind, "", self.place()))
            case "constraints", (kind, *_):
                self.handler = arguments if kind not in ("Plain", "Transformation") else (kind,)
            case "analysis", (kind, *_):
                self._transient = kind != "Static"
            case "wipeAnalysis", _:
                self._wipe_analysis()
            case _ if name in ANALYSIS_PARTS:
                self._parts[name] = arguments
            case _ if name in INITIAL_CONDITIONS:
                self._has_initial_state = True
            case _ if name in GROUND_MOTION_PARTS:
                self._note(name, arguments)
            case _:
                return name in ("numberer", "system")
        return True

    def vertical(self) -> int:
        self._vertical = self._vertical or vertical_axis(self.net_loads())
        return self._vertical

    def chosen_handler(self) -> Handler:
        return self.constraints.handler(self.overrides.handler or self.handler)

    def set_aside_lateral_loads(self) -> None:
        for pattern in self._lateral():
            self._pass_on("remove", ("loadPattern", pattern.tag))
            self.set_aside.append(pattern)

    def _lateral(self) -> list[Pattern]:
        dimensions = opensees().getNDM()[0]
        untried = (pattern for pattern in self.patterns.values() if not pattern.applied)
        return [pattern for pattern in untried if pattern.is_lateral(self.vertical(), dimensions)]

    def _analyze(self, arguments: Arguments) -> int:
        if not self.pushed_at and self._is_lateral_analysis():
            if self._transient or Domain.read().masses:
                self._stop()
            self.pushed_at = self.place()
        self.gravity_at = self.gravity_at or self.place()
        if self.overrides.gravity_steps and not self.pushed_at:
            return self._apply_gravity(self.overrides.gravity_steps)
        self._define_analysis(for_steps=True)
        status: int = self._pass_on("analyze", arguments)
        self.gravity_failed = status != 0
        if status and self._transient:
            self._defined = None
        return status

    def _is_lateral_analysis(self) -> bool:
        lateral = self._lateral()
        if self._transient:
            return bool(lateral) or self._has_initial_state or any(each.is_ground_motion for each in self.set_aside)
        match self._parts.get("integrator", ()):
            case ("DisplacementControl", _, dof, *_) if dof != self.vertical():
                return True
        # While gravity is being raised this is no pushover, whatever else is defined.
        rising = [each for each in self.patterns.values() if not each.applied and "Constant" not in each.series]
        if lateral and any(pattern not in lateral and not pattern.held for pattern in rising):
            self.set_aside_lateral_loads()
            return False
        return bool(lateral)

    def _stop(self) -> None:
        self.stopped_at, self.shakes = self.place(), self._transient
        raise Stop

    def _apply_gravity(self, steps: int) -> int:
        """In place of the script's own steps. The time stays at 1, since a script may loop until it gets there."""
        if any(not pattern.applied for pattern in self.patterns.values()):
            opensees().setTime(0.0)
            equations = self.constraints.equations(self.chosen_handler())
            tolerance = GRAVITY_TOLERANCE * sum(map(abs, self.net_loads()))
            self.gravity_failed, self._defined = not apply_loads(tolerance, equations, steps), None
            self._note("analyze", ())
            self._pass_on("loadConst", ())
            opensees().setTime(1.0)
        return -3 * self.gravity_failed

    def _define_analysis(self, for_steps: bool) -> None:
        """Whole, since OpenSeesPy refuses a new part of an analysis that Tcl would take."""
        parts: dict[str, Arguments] = {"algorithm": ("Newton",), **(self._parts if for_steps else {})}
        kind = "Transient" if self._transient and for_steps else "Static"
        parts.setdefault("integrator", ("Newmark", 0.5, 0.25) if kind == "Transient" else ("LoadControl", 1.0))
        if self._defined == (wanted := (parts, kind, self.handler)):
            return
        equations = self.constraints.equations(self.chosen_handler())
        # Only a full matrix can be handed to the script.
        (replace(equations, system="FullGeneral") if self.last_command == "printA" else equations).define()
        for name, arguments in parts.items():
            self._send(name, arguments)
        opensees().analysis(kind)
        self._defined = wanted
