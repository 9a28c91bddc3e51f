"""The ground's acceleration along each shaken axis: shortened, resampled, and applied to the masses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtframe import Floats
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.settings import Solver
from rtframe_models.opensees.structure import FIRST_TAG, Structure, load_along
from rtframe_records import Record


@dataclass(frozen=True)
class GroundMotion:
    dt: float
    accelerations: Floats
    """In g, by axis. Each starts and ends at rest: a first value that is not zero would be out of equilibrium."""
    skipped: float
    """The time in the record at which this starts."""
    quiet_from: float
    """The time from which the rest may be skipped."""

    @classmethod
    def of(cls, records: Sequence[Record], solver: Solver, coarsest_step: float) -> "GroundMotion":
        """The records have the same time step and length."""
        first = records[0]
        length = len(first.acceleration)
        quiet_length = length * first.dt - max(_arias_time(record, 1 - solver.trim_end) for record in records)
        start = 0
        if solver.trim_start:
            start = _crossing_before(first, min(_arias_time(record, solver.trim_start) for record in records))
        quiet_from = (length - start) * first.dt - quiet_length if solver.trim_end else math.inf
        stride = max(1, math.floor(min(solver.coarsen_to, coarsest_step) / first.dt + 1e-9))
        values = np.pad([decimated(record.acceleration[start:], stride) for record in records], [(0, 0), (1, 1)])
        dt = first.dt * stride
        return cls(dt, values, start * first.dt - dt, quiet_from)

    def at(self, times: Floats) -> Floats:
        """By time and axis."""
        own_times = np.arange(self.accelerations.shape[1]) * self.dt
        return np.column_stack([np.interp(times, own_times, values) for values in self.accelerations])

    def apply(self, structure: Structure) -> None:
        """As forces on the masses. UniformExcitation counts the mass of an elasticBeamColumn twice."""
        ops = opensees()
        for axis, values in zip(structure.axes, self.accelerations, strict=True):
            tag = FIRST_TAG + axis
            ops.timeSeries("Path", tag, "-dt", self.dt, "-values", *values.tolist(), "-factor", structure.gravity)
            ops.pattern("Plain", tag, tag)
            for node, mass in structure.masses_along(axis).items():
                load_along(node, axis, -mass)

    def remove(self, structure: Structure) -> None:
        for axis in structure.axes:
            opensees().remove("loadPattern", FIRST_TAG + axis)


def _arias_time(record: Record, share: float) -> float:
    """When the Arias intensity reaches `share` of its final value."""
    intensity = np.cumsum(record.acceleration**2)
    return float(np.searchsorted(intensity, share * intensity[-1])) * record.dt


def _crossing_before(record: Record, time: float) -> int:
    """The step of the last zero crossing ahead of `time`, from which the motion starts without a jolt."""
    head = record.acceleration[: round(time / record.dt) + 1]
    crossings = np.flatnonzero(head[:-1] * head[1:] <= 0)
    return int(crossings[-1]) if crossings.size else 0


def decimated(values: Floats, stride: int) -> Floats:
    """Every `stride`-th value, after removing the frequencies that would alias."""
    if stride == 1:
        return values
    count = -(-len(values) // stride)
    # Padding keeps the end of the record from wrapping round to its start.
    spectrum = np.fft.rfft(values, 2 * count * stride)
    return np.fft.irfft(spectrum[: count + 1])[:count] / stride
