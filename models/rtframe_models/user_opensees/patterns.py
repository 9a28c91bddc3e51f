"""Telling a model's gravity loads from its lateral ones."""

from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from rtframe_models.opensees.runtime import opensees

STEADY_SERIES = ("Linear", "LinearSeries", "Constant", "ConstantSeries")


@dataclass
class Pattern:
    tag: int
    kind: str
    series: str
    place: str
    applied: bool = False
    held: bool = False
    net: list[float] = field(default_factory=lambda: [0.0] * 3)
    """The sum of the nodal forces along each axis."""
    _gross: list[float] = field(default_factory=lambda: [0.0] * 3)
    _imposed: set[int] = field(default_factory=set)
    _on_elements: list[tuple[Any, ...]] = field(default_factory=list)

    def __str__(self) -> str:
        return f"pattern {self.tag} ({self.place})"

    @property
    def is_ground_motion(self) -> bool:
        return self.kind != "Plain"

    def add(self, command: str, arguments: tuple[Any, ...]) -> None:
        if command == "eleLoad":
            self._on_elements.append(arguments)
        elif command == "sp":
            self._imposed |= {arguments[1]} if arguments[2] else set()
        else:
            for axis, force in enumerate(_numbers(arguments[1:])[: len(opensees().nodeCoord(arguments[0]))]):
                self.net[axis] += force
                self._gross[axis] += abs(force)

    def is_lateral(self, vertical: int, dimensions: int) -> bool:
        forces = np.array(self._gross) + sum(map(_beam_forces, self._on_elements), np.zeros(3))
        sideways = forces.sum() - forces[vertical - 1]
        return bool(sideways > forces[vertical - 1] or self._imposed & (set(range(1, dimensions + 1)) - {vertical}))


def _numbers(arguments: tuple[Any, ...]) -> list[Any]:
    return list(takewhile(lambda each: not isinstance(each, str), arguments))


def _beam_forces(arguments: tuple[Any, ...]) -> Any:
    """The sizes along each axis of a load across members, in 2D. In 3D such a load counts as gravity."""
    ops, forces = opensees(), np.zeros(3)
    kind = next((word for word in ("-beamUniform", "-beamPoint") if word in arguments), None)
    if kind is None or not (tags := _numbers(arguments[1:])):
        return forces
    across = abs(arguments[arguments.index(kind) + 1])
    for tag in [tag for tag in ops.getEleTags() if tags[0] <= tag <= tags[-1]] if arguments[0] == "-range" else tags:
        start, end = (np.array(ops.nodeCoord(node)) for node in ops.eleNodes(tag)[:2])
        if len(span := np.abs(end - start)) == 2:
            forces[:2] += across * span[::-1] / (1 if kind == "-beamUniform" else np.linalg.norm(span))
    return forces
