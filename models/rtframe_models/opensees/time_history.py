"""Nonlinear time-history analysis: M u'' + C u' + f(u) = -M r a_g(t), for the displacements relative to the ground.

Rayleigh damping is C = a0 M + a1 K, with a1 = 2 ratio / (w1 + w2) and a0 = a1 w1 w2: Chopra, Dynamics of Structures.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rtframe import Floats, History, Partial, Quantity
from rtframe_models.opensees.ground_motion import GroundMotion
from rtframe_models.opensees.modes import Modes, find_modes
from rtframe_models.opensees.numerical_failure import numerical_failure
from rtframe_models.opensees.recorder import Collapse, Recorder
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.settings import Damping, Solver
from rtframe_models.opensees.stepping import NotConverged, Stepper
from rtframe_models.opensees.structure import Builder, Structure, Variant, attempts, under_gravity
from rtframe_records import Record

RESPONSES = {
    "drift": Quantity("peak storey drift ratio, over all storeys"),
    "acceleration": Quantity("peak absolute floor acceleration, over all floors above ground", "g"),
    "ground_acceleration": Quantity("peak acceleration of the ground, as it was applied", "g"),
    "residual_drift": Quantity("largest storey drift ratio left after the shaking"),
    "period": Quantity("first period of sway under gravity load; rc_frame's has the steel elastic", "s"),
    "collapsed": Quantity("1 if a storey reached solver.collapse_drift, else 0"),
    "recoveries": Quantity("steps that needed another algorithm or a smaller step"),
    "restarts": Quantity("times the analysis started again, with smaller steps and thinner fibres"),
    "storey_drift": Quantity("peak drift ratio of each storey, from the bottom", vector=True, dimension="storey"),
    "floor_acceleration": Quantity("peak absolute acceleration of each floor", "g", vector=True, dimension="floor"),
    "storey_residual_drift": Quantity(
        "residual drift ratio of each storey, with its sign", vector=True, dimension="storey"
    ),
}
RESPONSES_BY_AXIS = {
    f"{name}_{number}": replace(RESPONSES[name], description=f"with two components: {name} along the {which} axis")
    for name in ("drift", "acceleration", "ground_acceleration", *(key for key in RESPONSES if RESPONSES[key].vector))
    for number, which in ((1, "first"), (2, "second"))
}
COLLAPSE_STOREY = {
    "collapse_storey": Quantity("hinges: the storey that collapsed, from 1 at the bottom; 0 if none did")
}

QUIET_PERIODS = 4
STEPS_A_PERIOD_WHEN_COARSENED = 50
FEWEST_STEPS_A_PERIOD = 20


def analyse(
    build: Builder, records_for: Callable[[float], Sequence[Record]], damping: Damping, solver: Solver
) -> "Shaking":
    """Shake the structure with the records that its first period calls for.

    Other steps may never reach a state from which no step converges, so the last recovery is to start again,
    with smaller steps and thinner fibres: a thick fibre that spalls makes its section snap back.
    """
    structure = under_gravity(build, Variant(elastic_steel=True))
    modes = find_modes(structure)
    period, step = modes.period, longest_step(structure, modes, solver)
    ground = GroundMotion.of(records_for(period), solver, min(step, period / STEPS_A_PERIOD_WHEN_COARSENED))
    failed = []
    for restarts, (refinement, fineness) in enumerate(attempts(structure)):
        # Modal damping rests on the modes that the builder left in OpenSees.
        if restarts or not structure.is_user_model or structure.has_modal_damping:
            structure = under_gravity(build, Variant(fineness))
        if not structure.keeps_damping:
            _add_damping(damping, period)
        shaking = Shaking(structure, ground, period, solver, restarts)
        shaking.run(step, refinement)
        if not shaking.fault:
            return shaking
        failed.append(shaking)
    farthest = max(failed, key=lambda shaking: (shaking.is_physical, shaking.motion.time[-1]))
    farthest.restarts = restarts
    return farthest


def longest_step(structure: Structure, modes: Modes, solver: Solver) -> float:
    by_first_period = modes.period / FEWEST_STEPS_A_PERIOD
    return solver.step or min(by_first_period, modes.longest_step(structure) if structure.is_user_model else math.inf)


def _add_damping(damping: Damping, period: float) -> None:
    first, second = (2 * math.pi / (share * period) for share in damping.periods)
    on_stiffness = 2 * damping.ratio / (first + second)
    initial, committed = (on_stiffness, 0.0) if damping.stiffness == "initial" else (0.0, on_stiffness)
    opensees().rayleigh(on_stiffness * first * second, 0.0, initial, committed)


class Shaking:
    """One attempt at the whole record."""

    def __init__(self, structure: Structure, ground: GroundMotion, period: float, solver: Solver, restarts: int):
        self._structure, self._ground, self._period, self._solver = structure, ground, period, solver
        self.restarts = restarts
        self.fault, self.is_physical, self._collapsed = "", True, False
        """Why it gave no answer, and whether the motion until then can be trusted."""
        self._stepper = Stepper.transient(solver.tolerance * structure.weight, structure.equations)
        self._recorder = Recorder(structure, ground.at, solver.collapse_drift)
        self._free_steps: list[int] = []

    def run(self, step: float, refinement: int) -> None:
        stuck = False
        with self._structure.watching_members() as self._members:
            try:
                try:
                    self._follow_ground(step, refinement)
                    self._vibrate_freely(step, refinement)
                except NotConverged:
                    stuck = True
                self._recorder.check_collapse()
            except Collapse:
                self._collapsed = True
        self.motion = motion = self._recorder.motion()
        if impossible := numerical_failure(motion, self._structure, self._period):
            self.fault, self.is_physical = f"numerical failure: {impossible}", False
        elif stuck and not self._collapsed:
            drift = np.abs(motion.drift[-1]).max()
            self.fault = f"no convergence after {motion.time[-1]:.2f} s of shaking, at a drift of {drift:.4f}"

    def _follow_ground(self, step: float, refinement: int) -> None:
        ground, recorder = self._ground, self._recorder
        ground.apply(self._structure)
        parts = refinement * max(self._solver.substeps, math.ceil(ground.dt / step - 1e-9))
        size, may_end = ground.dt / parts, ground.quiet_from
        for crosses_zero in (ground.accelerations[0, :-1] * ground.accelerations[0, 1:] <= 0).tolist():
            for _ in range(parts):
                self._step(size)
            if crosses_zero and recorder.time > may_end:
                may_end = recorder.last_growth() + QUIET_PERIODS * self._period
                if recorder.time > may_end:
                    break
        ground.remove(self._structure)
        recorder.stop_ground()

    def _vibrate_freely(self, step: float, refinement: int) -> None:
        # In steps longer than the shaking's, cracks that open and close pump energy into modes with no damping.
        by_step = math.ceil(self._period / step - 1e-9)
        steps_a_period = refinement * max(FEWEST_STEPS_A_PERIOD * self._solver.substeps, by_step)
        for _ in range(round(self._solver.free_vibration * steps_a_period)):
            self._step(self._period / steps_a_period)
            self._free_steps.append(self._recorder.count - 1)

    def _step(self, size: float) -> None:
        for _ in self._stepper.advance(size):
            self._recorder.record(self._stepper.recoveries)

    def outcome(self) -> Mapping[str, Any] | Partial:
        """RESPONSES, as far as they are known."""
        motion = self.motion
        recoveries = motion.recoveries[-1] if self._collapsed else self._stepper.recoveries
        known: dict[str, Any] = {"period": self._period, "recoveries": recoveries, "restarts": self.restarts}
        if not self.is_physical:
            return Partial(self.fault, known)
        drifts = _peaks("drift", "storey_drift", motion.drift)
        accelerations = _peaks("acceleration", "floor_acceleration", motion.acceleration)
        ground = np.abs(self._ground.accelerations).max(axis=1)
        known |= {"ground_acceleration": ground.max(), **_by_axis("ground_acceleration", ground)}
        probed = {name: np.abs(values).max() for name, values in motion.probed.items()} | self._members.growing
        if self.fault:
            return Partial(self.fault, known, drifts | accelerations | probed | self._members.reached)
        known |= self._members.reached
        if self._structure.member_peaks:
            known["collapse_storey"] = self._collapsed * (np.abs(motion.drift[-1]).max(axis=0).argmax() + 1)
        if self._collapsed:
            # The drift would go on growing; the accelerations are those that the floors felt until then.
            return Partial(
                f"collapsed: a storey reached solver.collapse_drift = {self._solver.collapse_drift:g}",
                responses=accelerations | known | {"collapsed": 1},
                at_least=drifts | probed | {"residual_drift": drifts["drift"]},
            )
        return drifts | accelerations | self._residuals() | known | {"collapsed": 0} | probed

    def _residuals(self) -> dict[str, Any]:
        # A tapered mean gives the position about which the frame swings, long before it comes to rest.
        by_axis = np.average(self.motion.drift[self._free_steps], axis=0, weights=np.hanning(len(self._free_steps)))
        larger = np.take_along_axis(by_axis, np.abs(by_axis).argmax(axis=0)[None], axis=0)[0]
        residuals = {"residual_drift": np.abs(larger).max(), "storey_residual_drift": larger}
        return residuals | _by_axis("storey_residual_drift", by_axis)

    def history(self) -> History:
        """With the times of the original record."""
        motion, values, quantities = self.motion, {}, {}
        shaken = {
            "ground_acceleration": (motion.ground, Quantity("the record, as it was applied", "g")),
            "storey_drift": (motion.drift, Quantity("drift ratio of each storey, from the bottom")),
            "floor_acceleration": (motion.acceleration, Quantity("absolute acceleration of each floor", "g")),
        }
        for name, (by_axis, quantity) in shaken.items():
            for place in range(by_axis.shape[1]):
                full_name = name if by_axis.shape[1] == 1 else f"{name}_{place + 1}"
                values[full_name], quantities[full_name] = by_axis[:, place], quantity
        for name, columns in motion.probed.items():
            values[name] = columns[:, 0] if columns.shape[1] == 1 else columns
            quantities[name] = self._structure.probes[name].quantity
        return History(motion.time + self._ground.skipped, values, quantities)


def _peaks(name: str, by_level: str, values: Floats) -> dict[str, Any]:
    peaks = np.abs(values[1:] if len(values) > 1 else values).max(axis=0)
    by_axis = _by_axis(name, peaks.max(axis=1)) | _by_axis(by_level, peaks)
    return {name: peaks.max(), by_level: peaks.max(axis=0), **by_axis}


def _by_axis(name: str, values: Floats) -> dict[str, Any]:
    return {f"{name}_{place}": each for place, each in enumerate(values, start=1) if len(values) > 1}
