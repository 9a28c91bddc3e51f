"""The base and the floors of a user's model: found from its supports and masses, or checked against them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import fmean, median

import numpy as np

from rtframe import StudyError
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import Floor
from rtframe_models.user_opensees.domain import Domain
from rtframe_models.user_opensees.remarks import Remarks, listed

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
# In m.
LOWEST_STOREY, HIGHEST_STOREY, DEEPEST_FLOOR = 0.1, 100.0, 1.0
# Of the tallest storey: masses closer than this belong to one floor, or to a slab on bearings.
FLOOR_DEPTH = 0.25
# Of the heaviest level: what counts as no mass, and what makes a floor of a level that has no beams.
NO_MASS, FLOOR_MASS = 0.005, 0.2
MOST_LOW_STOREYS = 10
SAME_HEIGHT = 0.01

Base = dict[int, float]
_LIST_THEM = "list the nodes of the base and of each floor, such as [[1, 2], [11, 12], [21, 22]]"
FUNCTION_FORM = "return a list with (storey height, [nodes]) for each floor, from the bottom"


class Levels:
    def __init__(self, domain: Domain, vertical: int, unit: str, remarks: Remarks) -> None:
        self._domain, self._unit, self._remarks = domain, unit, remarks
        self._masses, self._elevations = domain.mass_along(1), domain.elevations(vertical)
        self._ground = min((self._elevations[node] for node in domain.supports() or domain.coordinates), default=0.0)
        heaviest = max(self._masses.values(), default=0.0)
        weighty = {self._elevations[node] for node, mass in self._masses.items() if mass > NO_MASS * heaviest}
        gaps = np.diff(sorted({self._ground, *weighty}))
        self._depth = min(FLOOR_DEPTH * gaps.max(initial=0.0), DEEPEST_FLOOR / METRES[unit])
        """0 in a model with no geometry, such as a chain of springs."""

    def found(self) -> tuple[Base, list[Floor]]:
        if not self._depth:
            cure = f"{_LIST_THEM}, and give storey_heights"
            raise StudyError(f"the nodes with mass all lie at the level of the supports; {cure}", "floors")
        levels = [level for level in self._heavy_levels() if self._elevation(level) > self._ground - self._depth]
        slab = levels.pop(0) if self._elevation(levels[0]) < self._ground + self._depth and len(levels) > 1 else None
        heaviest, beams = max(map(self._mass, levels)), self._beam_elevations()
        floors = [
            level
            for level in levels
            if self._mass(level) > FLOOR_MASS * heaviest or level is levels[-1] or self._near(level, beams)
        ]
        foot = self._elevation(slab) if slab else self._ground
        marks = [foot, *map(self._elevation, floors)]
        if cause := self._unclear(floors, marks, beams):
            raise StudyError(f"the floors are not clear, since {cause}; {_LIST_THEM}", "floors")
        base = {node: self._masses[node] for node in slab} if slab else self._feet(foot)
        return base, self._floors(np.diff(marks).tolist(), floors, "floors")

    def _unclear(self, floors: list[list[int]], marks: list[float], beams: set[float]) -> str | None:
        thick = any(np.ptp([self._elevations[node] for node in floor]) > 2 * self._depth for floor in floors)
        if thick or sum(np.diff(marks) * METRES[self._unit] < DEEPEST_FLOOR) > MOST_LOW_STOREYS:
            return "the mass is spread over the height"
        if bare := [at for at in beams if at > marks[0] and min(abs(at - mark) for mark in marks) > 1.5 * self._depth]:
            return f"the beams at {min(bare):g} {self._unit} carry no mass"
        return None

    def named(self, levels: Sequence[Sequence[int]], heights: Sequence[float] | None) -> tuple[Base, list[Floor]]:
        """From the study: the base first."""
        self._require_nodes(levels, "floors", _LIST_THEM)
        marks = list(map(self._elevation, levels))
        if heights is not None:
            has_base = len(heights) < len(levels)
        elif not self._depth:
            raise StudyError("the nodes have no elevations; give the height of each storey", "storey_heights")
        else:
            has_base = bool(marks[0] < self._ground + self._depth) and len(levels) > 1
            if not has_base:
                self._remarks.warnings.append("floors starts above the supports, so they are taken as the base")
            heights = np.diff([self._ground] * (not has_base) + marks).tolist()
            self._require_rising(heights, "floors")
        base = self._weights(levels[0]) if has_base else self._feet(self._ground)
        floors = self._floors(heights, levels[has_base:], "floors")
        self._warn_of_omissions(base, floors)
        return base, floors

    def returned(self, storeys: Sequence[tuple[float, list[int]]]) -> tuple[Base, list[Floor]]:
        """From a function: the storeys alone."""
        heights, levels = [height for height, _ in storeys], [nodes for _, nodes in storeys]
        self._require_nodes(levels, "function", FUNCTION_FORM)
        marks, base = list(map(self._elevation, levels)), {}
        if self._depth and max(marks) > self._ground:
            self._require_rising(np.diff(marks).tolist(), "function")
            heights, foot = self._checked_heights(heights, marks)
            base = self._feet(foot)
        floors = self._floors(heights, levels, "function")
        self._warn_of_omissions(base, floors)
        return base, floors

    def _checked_heights(self, given: list[float], marks: list[float]) -> tuple[list[float], float]:
        """And the elevation of the base."""

        def same(first: Sequence[float], second: Sequence[float]) -> bool:
            return bool(np.allclose(first, second, rtol=SAME_HEIGHT, atol=0))

        stated = marks[0] - given[0]
        rests = any(abs(self._elevations[node] - stated) <= SAME_HEIGHT * given[0] for node in self._resting())
        foot = stated if rests else self._ground
        own = np.diff([foot, *marks]).tolist()
        if same(given, own):
            return given, foot
        found = f"the function gives the storey heights {listed(given)}, and its nodes give {listed(own)}"
        if same(given, marks) or same(given, list(accumulate(own))):
            self._remarks.warnings.append(f"{found}; the first are elevations, so the second are used")
            return own, foot
        self._remarks.warnings.append(f"{found}; the drifts rest on the first, so check them")
        return given, foot

    def _resting(self) -> list[int]:
        """The nodes that a first storey can stand on."""
        return [*self._domain.supports(), *(nodes[0] for nodes in self._rising())]

    def _rising(self) -> list[list[int]]:
        """The nodes of each element that has height, from its lowest."""
        ordered = (sorted(nodes, key=self._elevations.__getitem__) for nodes in self._domain.elements if nodes)
        return [nodes for nodes in ordered if self._elevations[nodes[-1]] > self._elevations[nodes[0]]]

    def _feet(self, elevation: float) -> Base:
        """The lower ends of the first storey's members, if bearings or springs let them move."""
        reach = SAME_HEIGHT * self._depth / FLOOR_DEPTH
        feet = [nodes[0] for nodes in self._rising() if abs(self._elevations[nodes[0]] - elevation) <= reach]
        return self._weights(list(dict.fromkeys(feet)))

    def _weights(self, nodes: Sequence[int]) -> Base:
        ops, fixed = opensees(), set(self._domain.supports())

        def is_held(node: int) -> bool:
            tied = (each for each in ops.getRetainedNodes(node) if 1 in ops.getConstrainedDOFs(node, each))
            return node in fixed or not fixed.isdisjoint(tied)

        if all(map(is_held, nodes)):
            return {}
        return {node: self._masses[node] for node in nodes if node in self._masses} or dict.fromkeys(nodes, 1.0)

    def _floors(self, heights: Sequence[float], levels: Sequence[Sequence[int]], key: str) -> list[Floor]:
        floors = []
        for number, (height, nodes) in enumerate(zip(heights, levels, strict=True), start=1):
            if not LOWEST_STOREY <= height * METRES[self._unit] <= HIGHEST_STOREY:
                raise StudyError(
                    f"storey {number} would be {height:g} {self._unit} high; check the unit", "length_unit"
                )
            masses = {node: self._masses[node] for node in nodes if node in self._masses}
            # As at the corners of a diaphragm whose mass is at its centre.
            beside = self._mass([node for node in self._masses if self._near(nodes, {self._elevations[node]})])
            if sum(masses.values()) <= NO_MASS * beside:
                masses = dict.fromkeys(nodes, beside / len(nodes))
            if not any(masses.values()) or set(nodes) <= set(self._domain.supports()):
                raise StudyError(f"no node of floor {number} has mass along the first axis, and is free to move", key)
            floors.append(Floor(height, masses))
        return floors

    def _warn_of_omissions(self, base: Base, floors: Sequence[Floor]) -> None:
        tracked = [list(level) for level in (base, *(floor.masses for floor in floors)) if level]
        marks, named = set(map(self._elevation, tracked)), {node for level in tracked for node in level}
        usual = median(sum(floor.masses.values()) for floor in floors)
        for level in self._heavy_levels() if self._depth else ([node] for node in self._masses):
            if self._mass(level) > usual / 2 and named.isdisjoint(level) and not self._near(level, marks):
                self._remarks.warnings.append(
                    f"the nodes {listed(level)} have the mass of a floor, and are neither a floor nor the base; "
                    "a drift that spans them mixes two storeys, or a storey and its bearings"
                )
                break
        if len(floors) > 1 and floors[0].storey_height < min(
            FLOOR_DEPTH * floors[1].storey_height, DEEPEST_FLOOR / METRES[self._unit]
        ):
            self._remarks.warnings.append(
                "the first storey is as low as a bearing, and its travel counts as drift and as collapse; "
                "if it is one, start the floors above it"
            )

    def _heavy_levels(self) -> list[list[int]]:
        """The nodes with mass, gathered by elevation, from below."""
        heaviest = max(self._masses.values())
        nodes = [node for node, mass in self._masses.items() if mass > 1e-3 * NO_MASS * heaviest]
        by_elevation: dict[float, list[int]] = {}
        for node in sorted(nodes, key=self._elevations.__getitem__):
            by_elevation.setdefault(self._elevations[node], []).append(node)
        # The heaviest first, so that the light nodes of a column cannot join two floors into one.
        levels: dict[float, list[int]] = {}
        for elevation, level in sorted(by_elevation.items(), key=lambda item: -self._mass(item[1])):
            nearest = min(levels, key=lambda known: abs(known - elevation), default=np.inf)
            levels.setdefault(nearest if abs(nearest - elevation) < self._depth else elevation, []).extend(level)
        largest = max(map(self._mass, levels.values()))
        return [levels[at] for at in sorted(levels) if self._mass(levels[at]) > NO_MASS * largest]

    def _beam_elevations(self) -> set[float]:
        places, heights = self._domain.coordinates, self._elevations
        lines = (nodes for nodes in self._domain.elements if len(nodes) == 2)
        return {heights[i] for i, j in lines if heights[i] == heights[j] and places[i] != places[j]}

    def _near(self, level: Sequence[int], elevations: set[float]) -> bool:
        own = self._elevation(level)
        return any(abs(own - elevation) < self._depth for elevation in elevations)

    def _mass(self, level: Sequence[int]) -> float:
        return sum(self._masses.get(node, 0.0) for node in level)

    def _elevation(self, level: Sequence[int]) -> float:
        weights = [self._masses.get(node, 0.0) for node in level]
        return fmean([self._elevations[node] for node in level], weights if any(weights) else None)

    def _require_nodes(self, levels: Sequence[Sequence[int]], key: str, cure: str) -> None:
        for number, nodes in enumerate(levels, start=1):
            if unknown := set(nodes) - self._elevations.keys():
                raise StudyError(f"entry {number} names the node {min(unknown)}, which does not exist; {cure}", key)
            if not nodes:
                raise StudyError(f"entry {number} names no node; {cure}", key)
        for lower, upper in pairwise(levels):
            if shared := set(lower) & set(upper):
                raise StudyError(f"the node {min(shared)} is in two floors; {cure}", key)

    def _require_rising(self, heights: Sequence[float], key: str) -> None:
        if min(heights, default=1) <= 0:
            raise StudyError("each floor must lie above the one before; list them from the bottom up", key)
