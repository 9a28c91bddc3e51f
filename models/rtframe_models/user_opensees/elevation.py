"""A model seen from the side: the levels of its masses, beams, column feet and bearings."""

from collections.abc import Collection, Sequence
from statistics import fmean

import numpy as np

from rtframe_models.opensees.runtime import opensees
from rtframe_models.user_opensees.domain import Domain

# Masses that lie closer than this, in m and as a share of the tallest storey, are of one floor or one slab.
DEEPEST_FLOOR, FLOOR_DEPTH = 1.0, 0.25
# Of the heaviest level.
NO_MASS = 0.005
SAME_HEIGHT = 0.01
BEARINGS = ("Bearing", "Elastomeric", "LeadRubber", "HDR", "Slider", "SingleFP", "FrictionPendulum", "RJWatson")

Nodes = Sequence[int]


class Elevation:
    def __init__(self, domain: Domain, vertical: int | None, metres: float) -> None:
        self._domain = domain
        self.masses, self.supports = domain.mass_along(1), set(domain.supports())
        self.heights = {
            node: place[vertical - 1] if vertical and len(place) >= vertical else 0.0
            for node, place in domain.coordinates.items()
        }
        self.ground = min(self.heights[node] for node in self.supports or self.heights)
        least = NO_MASS * max(self.masses.values())
        weighty = {self.heights[node] for node, mass in self.masses.items() if mass > least}
        gaps = np.diff(sorted({self.ground, *weighty}))
        self.depth = float(min(FLOOR_DEPTH * gaps.max(initial=0.0), DEEPEST_FLOOR / metres))
        """Of a floor. It is 0 in a model with no geometry, such as a chain of springs."""

    def mass(self, nodes: Nodes) -> float:
        return sum(self.masses.get(node, 0.0) for node in nodes)

    def height(self, nodes: Nodes) -> float:
        weights = [self.masses.get(node, 0.0) for node in nodes]
        return fmean([self.heights[node] for node in nodes], weights if any(weights) else None)

    def is_near(self, height: float, others: Collection[float]) -> bool:
        return any(abs(height - other) < self.depth for other in others)

    def levels(self) -> list[list[int]]:
        """The nodes with mass, gathered by height, from below."""
        by_height: dict[float, list[int]] = {}
        least = 1e-3 * NO_MASS * max(self.masses.values())
        for node in sorted(self.masses, key=self.heights.__getitem__):
            if self.masses[node] > least:
                by_height.setdefault(self.heights[node], []).append(node)
        # The heaviest first, so that the light nodes of a column cannot join two floors into one.
        levels: dict[float, list[int]] = {}
        for height, nodes in sorted(by_height.items(), key=lambda item: -self.mass(item[1])):
            nearest = min(levels, key=lambda known: abs(known - height), default=np.inf)
            levels.setdefault(nearest if abs(nearest - height) < self.depth else height, []).extend(nodes)
        heaviest = max(map(self.mass, levels.values()))
        return [levels[height] for height in sorted(levels) if self.mass(levels[height]) > NO_MASS * heaviest]

    def beams(self) -> set[float]:
        places, heights = self._domain.coordinates, self.heights
        lines = (nodes for nodes in self._domain.elements.values() if len(nodes) == 2)
        return {heights[i] for i, j in lines if heights[i] == heights[j] and places[i] != places[j]}

    def bearings(self) -> dict[int, float]:
        """The height of each one's top."""
        elements = self._domain.elements
        found = (tag for tag in elements if any(word in opensees().eleType(tag) for word in BEARINGS))
        return {tag: max(self.heights[node] for node in elements[tag]) for tag in found}

    def feet(self, height: float) -> list[int]:
        """The lower ends of the elements that rise from there."""
        ordered = (sorted(nodes, key=self.heights.__getitem__) for nodes in self._domain.elements.values() if nodes)
        lowest = (nodes[0] for nodes in ordered if self.heights[nodes[-1]] > self.heights[nodes[0]])
        reach = SAME_HEIGHT * self.depth / FLOOR_DEPTH
        return list(dict.fromkeys(node for node in lowest if abs(self.heights[node] - height) <= reach))

    def is_held(self, node: int) -> bool:
        ops = opensees()
        leaders = (each for each in ops.getRetainedNodes(node) if 1 in ops.getConstrainedDOFs(node, each))
        return node in self.supports or not self.supports.isdisjoint(leaders)
