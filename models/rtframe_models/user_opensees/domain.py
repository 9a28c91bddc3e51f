"""Reading the geometry, supports and masses of the model that stands in OpenSees."""

from dataclasses import dataclass

import numpy as np

from rtframe import StudyError
from rtframe_models.opensees.runtime import opensees

# Large, so that the forces of gravity do not round the masses away.
PROBING_ACCELERATION = 2.0**20
ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Domain:
    dimensions: int
    coordinates: dict[int, list[float]]
    elements: dict[int, list[int]]
    fixed: dict[int, list[int]]
    masses: dict[int, list[float]]
    """By node and degree of freedom, with the elements' own, and without those that are fixed."""

    @classmethod
    def read(cls) -> "Domain":
        ops = opensees()
        coordinates = {node: ops.nodeCoord(node) for node in ops.getNodeTags()}
        fixed = {node: ops.getFixedDOFs(node) for node in ops.getFixedNodes()}
        elements = {tag: ops.eleNodes(tag) for tag in ops.getEleTags()}
        dimensions = max(map(len, coordinates.values()), default=1)
        return cls(dimensions, coordinates, elements, fixed, _masses(list(coordinates), dimensions, fixed))

    def mass_along(self, axis: int) -> dict[int, float]:
        return {node: masses[axis - 1] for node, masses in self.masses.items() if masses[axis - 1] > 0}

    def supports(self) -> list[int]:
        return [node for node, dofs in self.fixed.items() if 1 in dofs]


def _masses(nodes: list[int], dimensions: int, fixed: dict[int, list[int]]) -> dict[int, list[float]]:
    """The force that it takes to accelerate the whole model: only so does every kind of element tell its mass."""
    ops = opensees()
    masses = {node: ops.nodeMass(node) for node in nodes}

    def forces(movable: list[int], axis: int) -> list[float]:
        ops.reactions("-dynamic")
        return [ops.nodeReaction(node, axis) for node in movable]

    for axis in range(1, dimensions + 1):
        own = {node: ops.nodeAccel(node, axis) for node in nodes if len(masses[node]) >= axis}
        before = forces(list(own), axis)
        for node, acceleration in own.items():
            ops.setNodeAccel(node, axis, acceleration + PROBING_ACCELERATION)
        found = np.subtract(forces(list(own), axis), before) / PROBING_ACCELERATION
        if odd := [node for node, mass in zip(own, found, strict=True) if not np.isfinite(mass)]:
            raise ArithmeticError(f"the force on the node {odd[0]} is not a number; check the elements that meet there")
        found[np.abs(found) < ROUND_OFF * np.abs(found).sum()] = 0.0
        for (node, acceleration), mass in zip(own.items(), found.tolist(), strict=True):
            ops.setNodeAccel(node, axis, acceleration)
            masses[node][axis - 1] = mass
    for node, dofs in fixed.items():
        masses[node] = [0.0 if dof in dofs else mass for dof, mass in enumerate(masses[node], start=1)]
    return {node: each for node, each in masses.items() if any(each) and len(each) >= dimensions}


def vertical_axis(loads: list[float]) -> int:
    """In 3D, the one along which the model rises from its supports; else the one that the loads press down."""
    ops = opensees()
    points = {node: ops.nodeCoord(node) for node in ops.getNodeTags()}
    if max(map(len, points.values()), default=0) < 3:
        return 2
    supports = [points[node] for node in ops.getFixedNodes() if {1, 2, 3} <= set(ops.getFixedDOFs(node))]
    everything = np.array([point for point in points.values() if len(point) == 3])
    if not np.ptp(everything[:, 1:], axis=0).any():
        return 3
    rises = []
    for axis in (2, 3) if supports else ():
        low, high = everything[:, axis - 1].min(), everything[:, axis - 1].max()
        if high > low and max(point[axis - 1] for point in supports) < low + 0.4 * (high - low):
            rises.append(axis)
    pressed = [axis for axis in (2, 3) if -loads[axis - 1] > 0.5 * sum(map(abs, loads))]
    if len(found := rises if len(rises) == 1 else pressed) != 1:
        raise StudyError('the supports and loads do not show which axis is up; give "y" or "z"', "vertical")
    return found[0]
