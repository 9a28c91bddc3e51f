"""Damping and shaking a structure."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtframe import Partial, Quantity
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.settings import Damping, Solver
from rtframe_models.opensees.stepping import NotConverged, Stepper
from rtframe_models.opensees.structure import NO_GRAVITY_SOLUTION, Builder, Structure, Variant, attempts, first_sway
from rtframe_models.opensees.tracking import Tracker
from rtframe_records.record import Record

RESPONSES = {
    "drift": Quantity("peak storey drift ratio, over all storeys"),
    "acceleration": Quantity("peak absolute floor acceleration, over all floors above ground", "g"),
    "residual_drift": Quantity("largest storey drift ratio left after the shaking"),
    "period": Quantity("first period of sway under gravity load; rc_frame's has the steel elastic", "s"),
    "collapsed": Quantity("1 if a storey reached solver.collapse_drift, else 0"),
    "recoveries": Quantity("steps that needed another algorithm or a smaller step"),
    "restarts": Quantity("times the analysis started again, with smaller steps and thinner fibres"),
    "storey_drift": Quantity("peak drift ratio of each storey, from the bottom", vector=True),
    "floor_acceleration": Quantity("peak absolute acceleration of each floor", "g", vector=True),
    "storey_residual_drift": Quantity("residual drift ratio of each storey, with its sign", vector=True),
}

GROUND_MOTION_TAG = 1_000_000
QUIET_PERIODS = 4
STEPS_A_PERIOD_WHEN_COARSENED = 50
FEWEST_STEPS_A_PERIOD = 20


class _Collapse(Exception):
    pass


def analyse(
    build: Builder, record_for: Callable[[float], Record], damping: Damping, solver: Solver
) -> Mapping[str, Any] | Partial:
    """Shake the structure with the record that its first period calls for, and give RESPONSES.

    A state from which no step converges is a dead end for that history only, so the last recovery is to start
    again, with smaller steps and thinner fibres: a thick fibre that spalls makes its section snap.
    """
    structure = build(Variant(elastic_steel=True))
    if not structure.carries_gravity():
        return Partial(NO_GRAVITY_SOLUTION)
    (period, _), dead_ends = first_sway(structure), []
    record = record_for(period)
    for restarts, (refinement, fineness) in enumerate(attempts(structure)):
        structure = build(Variant(fineness))
        if not structure.carries_gravity():
            return Partial(NO_GRAVITY_SOLUTION)
        shaking = _Shaking(structure, period, solver, restarts)
        _add_damping(damping, period)
        try:
            shaking.follow(record, refinement)
            return shaking.finished()
        except _Collapse:
            return shaking.collapsed()
        except NotConverged:
            dead_ends.append(shaking)
    return max(dead_ends, key=lambda shaking: shaking.time).not_converged(restarts)


def _add_damping(damping: Damping, period: float) -> None:
    if not damping.ratio:
        # A script's own Rayleigh damping stays.
        return
    first, second = (2 * math.pi / (share * period) for share in damping.periods)
    on_stiffness = 2 * damping.ratio / (first + second)
    initial, committed = (on_stiffness, 0.0) if damping.stiffness == "initial" else (0.0, on_stiffness)
    opensees().rayleigh(on_stiffness * first * second, 0.0, initial, committed)


class _Shaking:
    """One attempt at the whole record."""

    def __init__(self, structure: Structure, period: float, solver: Solver, restarts: int) -> None:
        self.period, self.time = period, 0.0
        self._solver, self._restarts, self._gravity = solver, restarts, structure.gravity
        self._tracker = Tracker(structure)
        self._stepper = Stepper.transient(solver.tolerance * structure.weight, structure.constraints)
        self._times: NDArray[Any] = np.zeros(1)
        self._ground = self._residual = self._times

    def follow(self, record: Record, refinement: int) -> None:
        solver, ops = self._solver, opensees()
        record, quiet_from = self._shortened(record)
        # From rest: a first value that is not zero would start the analysis out of equilibrium.
        self._ground = np.concatenate([[0.0], record.acceleration, [0.0]])
        self._times = np.arange(len(self._ground)) * record.dt
        ops.timeSeries("Path", GROUND_MOTION_TAG, "-dt", record.dt, "-values", *self._ground, "-factor", self._gravity)
        ops.pattern("UniformExcitation", GROUND_MOTION_TAG, 1, "-accel", GROUND_MOTION_TAG)

        parts = refinement * max(solver.substeps, math.ceil(FEWEST_STEPS_A_PERIOD * record.dt / self.period))
        for index in range(1, len(self._ground)):
            for _ in range(parts):
                self._step(record.dt / parts)
            settled = self.time > max(quiet_from, self._tracker.last_growth + QUIET_PERIODS * self.period)
            if settled and self._ground[index - 1] * self._ground[index] <= 0:
                break
        ops.remove("loadPattern", GROUND_MOTION_TAG)
        self._ground = np.zeros_like(self._ground)
        self._vibrate_freely(refinement * solver.substeps)

    def _shortened(self, record: Record) -> tuple[Record, float]:
        """The record to apply, and the time from which the rest of it may be skipped."""
        solver = self._solver
        quiet_length = len(record.acceleration) * record.dt - record.arias_time(1 - solver.trim_end)
        if solver.trim_start:
            record = record.starting_at(record.arias_time(solver.trim_start))
        quiet_from = len(record.acceleration) * record.dt - quiet_length if solver.trim_end else math.inf
        longest_step = min(solver.coarsen_to, self.period / STEPS_A_PERIOD_WHEN_COARSENED)
        return record.decimated(max(1, math.floor(longest_step / record.dt + 1e-9))), quiet_from

    def _vibrate_freely(self, refinement: int) -> None:
        steps_a_period = FEWEST_STEPS_A_PERIOD * refinement
        drifts = []
        for _ in range(round(self._solver.free_vibration * steps_a_period)):
            self._step(self.period / steps_a_period)
            drifts.append(self._tracker.drift)
        # A tapered mean gives the position about which the frame swings, long before it comes to rest.
        self._residual = np.average(drifts, axis=0, weights=np.hanning(len(drifts)))

    def _step(self, size: float) -> None:
        for _ in self._stepper.advance(size):
            self.time = opensees().getTime()
            self._tracker.observe(self.time, float(np.interp(self.time, self._times, self._ground)))
            if self._tracker.largest_drift >= self._solver.collapse_drift:
                raise _Collapse

    def finished(self) -> dict[str, Any]:
        residuals = {"residual_drift": np.abs(self._residual).max(), "storey_residual_drift": self._residual}
        return self._drifts() | self._accelerations() | residuals | self._always_known() | {"collapsed": 0}

    def collapsed(self) -> Partial:
        """The drift would go on growing; the accelerations are those that the floors felt until then."""
        return Partial(
            f"collapsed: a storey reached solver.collapse_drift = {self._solver.collapse_drift:g}",
            responses=self._accelerations() | self._always_known() | {"collapsed": 1},
            at_least=self._drifts() | {"residual_drift": self._tracker.largest_drift},
        )

    def not_converged(self, restarts: int) -> Partial:
        return Partial(
            f"no convergence after {self.time:.2f} s of shaking, at a drift of {np.abs(self._tracker.drift).max():.4f}",
            responses=self._always_known() | {"restarts": restarts},
            at_least=self._drifts() | self._accelerations(),
        )

    def _drifts(self) -> dict[str, Any]:
        return {"drift": self._tracker.largest_drift, "storey_drift": self._tracker.peak_drift}

    def _accelerations(self) -> dict[str, Any]:
        peaks = self._tracker.peak_acceleration
        return {"acceleration": peaks.max(), "floor_acceleration": peaks}

    def _always_known(self) -> dict[str, Any]:
        return {"period": self.period, "recoveries": self._stepper.recoveries, "restarts": self._restarts}
