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
        self.last_growth = 0.0
        """When a storey last set a new peak of drift or acceleration."""

    def at_floors(self, at_node: Callable[[int], float]) -> NDArray[np.float64]:
        return np.asarray(self._to_floors @ [at_node(node) for node in self._nodes])

    def observe(self, time: float, ground_acceleration: float) -> None:
        ops = opensees()
        self.drift = self._to_drifts @ [ops.nodeDisp(node, 1) for node in self._nodes]
        # Under uniform excitation OpenSees gives accelerations relative to the ground.
        relative = self._to_floors @ [ops.nodeAccel(node, 1) for node in self._nodes] / self._gravity
        drift, acceleration = np.abs(self.drift), np.abs(relative + ground_acceleration)
        if not np.isfinite(drift + acceleration).all():
            raise FloatingPointError("OpenSees returned a response that is not a number")
        if (drift > self.peak_drift).any() or (acceleration > self.peak_acceleration).any():
            self.peak_drift = np.maximum(self.peak_drift, drift)
            self.peak_acceleration = np.maximum(self.peak_acceleration, acceleration)
            self.last_growth = time
