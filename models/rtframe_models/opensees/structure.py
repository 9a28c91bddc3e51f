"""A structure that someone else builds: its floors, its gravity analysis and its first period."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rtframe_models.opensees.runtime import GRAVITY, opensees
from rtframe_models.opensees.stepping import NotConverged, Stepper

GRAVITY_STEPS = 10
GRAVITY_TOLERANCE = 1e-8
MOST_EQUATIONS_FOR_A_FULL_SOLUTION = 300
MOST_MODES = 6
NO_GRAVITY_SOLUTION = "the gravity analysis did not converge"


@dataclass(frozen=True)
class Floor:
    storey_height: float
    """Of the storey below."""
    masses: dict[int, float]
    """Horizontal mass, by node."""


@dataclass(frozen=True)
class Structure:
    """What an analysis needs to know of the model that now stands in OpenSees, with its gravity loads defined."""

    floors: Sequence[Floor]
    gravity: float = GRAVITY
    """In the model's units."""
    constraints: str = "Plain"
    has_fibres: bool = True
    """Whether a Variant's fineness changes it."""

    @property
    def weight(self) -> float:
        return self.gravity * sum(sum(floor.masses.values()) for floor in self.floors)

    def carries_gravity(self) -> bool:
        """Apply the gravity loads, and hold them."""
        stepper = Stepper.static(GRAVITY_TOLERANCE * self.weight, self.constraints)
        try:
            for _ in range(GRAVITY_STEPS):
                list(stepper.advance(1 / GRAVITY_STEPS))
        except NotConverged:
            return False
        opensees().loadConst("-time", 0.0)
        return True


@dataclass(frozen=True)
class Variant:
    """How one build differs from the structure as it was described."""

    fineness: int = 1
    """Multiplies the number of fibres through a section's depth."""
    elastic_steel: bool = False
    """For the first period: a bar that gravity has yielded unloads elastically, and its tangent is far too soft."""


Builder = Callable[[Variant], Structure]


def attempts(structure: Structure) -> list[tuple[int, int]]:
    """For each try at an analysis, how many times finer than asked its steps and its fibres are."""
    return [(1, 1), (2, 2), (2, 4), (4, 3)] if structure.has_fibres else [(1, 1), (2, 1), (4, 1), (8, 1)]


def first_sway(structure: Structure) -> tuple[float, int]:
    """The period and number of the lowest mode that moves the roof mostly along the first axis."""
    ops, roof = opensees(), structure.floors[-1].masses
    for mode in range(1, MOST_MODES + 1):
        if ops.systemSize() <= MOST_EQUATIONS_FOR_A_FULL_SOLUTION:
            eigenvalues = ops.eigen("-fullGenLapack", mode)
        else:
            # ARPACK starts from a random vector, so its last digits depend on earlier analyses.
            eigenvalues = [float(f"{value:.6g}") for value in ops.eigen(mode)]
        if not eigenvalues[0] > 0:
            raise ArithmeticError("the structure has no lateral stiffness left under its gravity load")
        moves = np.array([ops.nodeEigenvector(node, mode)[: len(ops.nodeCoord(node))] for node in roof])
        if abs(np.average(moves[:, 0], weights=list(roof.values()))) > np.abs(moves).max() / 2:
            return 2 * math.pi / math.sqrt(eigenvalues[-1]), mode
    raise ArithmeticError(f"none of the first {MOST_MODES} modes sways the roof along the first axis")
