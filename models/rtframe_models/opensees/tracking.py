"""Following storey drifts and floor accelerations during an analysis."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import Structure


class Tracker:
    """Peaks at each floor's centre of mass. Single nodes also carry the beams' growth and axial vibration."""

    def __init__(self, structure: Structure) -> None:
        floors, self._gravity = structure.floors, structure.gravity
        self._nodes = [node for floor in floors for node in floor.masses]
        masses = np.array([[floor.masses.get(node, 0.0) for node in self._nodes] for floor in floors])
        self._to_floors = masses / masses.sum(axis=1, keepdims=True)
        heights = np.array([[floor.storey_height] for floor in floors])
        self._to_drifts = np.diff(self._to_floors, axis=0, prepend=0.0) / heights
        self.drift: NDArray[np.float64] = np.zeros(len(floors))
        self.peak_drift = np.zeros(len(floors))
        self.peak_acceleration = np.zeros(len(floors))
        self._peaks = [0.0] * (2 * len(floors))
        self.largest_drift = 0.0
        self.last_growth = 0.0
        """When a storey last set a new peak of drift or acceleration."""

    def at_floors(self, at_node: Callable[[int], float]) -> NDArray[np.float64]:
        return np.asarray(self._to_floors @ [at_node(node) for node in self._nodes])

    def observe(self, time: float, ground_acceleration: float) -> None:
        """On plain floats where it can: with so few values, NumPy's overhead is most of the cost."""
        ops = opensees()
        self.drift = self._to_drifts.dot([ops.nodeDisp(node, 1) for node in self._nodes])
        # Under uniform excitation OpenSees gives accelerations relative to the ground.
        relative = self._to_floors.dot([ops.nodeAccel(node, 1) for node in self._nodes]).tolist()
        values = self.drift.tolist() + [each / self._gravity + ground_acceleration for each in relative]
        if all(abs(value) <= peak for value, peak in zip(values, self._peaks, strict=True)):
            return
        if not np.isfinite(values).all():
            raise FloatingPointError("OpenSees returned a response that is not a number")
        peaks = np.maximum(self._peaks, np.abs(values))
        self._peaks, self.last_growth = peaks.tolist(), time
        self.peak_drift, self.peak_acceleration = np.split(peaks, 2)
        self.largest_drift = float(self.peak_drift.max())
