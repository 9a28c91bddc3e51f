"""The experimental design: the points evaluated so far, how many each step adds, and those not drawn at random."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri

from rtframe import Batch, Evaluator, Flags, Floats
from rtframe_plugins.normal import unit

# It never follows the number of workers, which would change the result.
USUAL_BATCH = 8
LARGEST_BATCH = 1000
SMALLEST_INITIAL, SPARE_POINTS = 10, 5
# Fresh points that must have tested the surrogate before an estimate may stand.
FEWEST_TESTS = 16
# A round grows with the points so far, so that a large budget does not mean thousands of fits.
GROWTH = 0.1
# Wider than the variables themselves, so that slopes stand out of the noise and a nearby jump shows.
INITIAL_STD = 1.5
DESIGNS_TRIED, DIRECTIONS_TRIED, REFINEMENTS = 200, 512, 3


class ExperimentalDesign:
    def __init__(self, evaluator: Evaluator, budget: int) -> None:
        self._evaluator, self._budget = evaluator, budget
        self.batches: list[Batch] = []
        self.u: Floats = np.empty((0, len(evaluator.variables)))

    @property
    def calls_left(self) -> int:
        return self._budget - len(self.u)

    def enrich(self, u: Floats) -> Batch:
        """Evaluate as many of the points as the budget has room for."""
        # Most cases stop far short of the budget, which would make a poor forecast.
        self._evaluator.expect(min(2 * (len(self.u) + len(u)), self._budget))
        self.batches.append(self._evaluator.evaluate(u[: self.calls_left]))
        self.u = np.vstack([self.u, self.batches[-1].u])
        return self.batches[-1]

    def values(self, response: str) -> Floats:
        """Of a response with one value a point; NaN where there is none."""
        columns = [batch.responses.get(response, np.full(len(batch), np.nan)) for batch in self.batches]
        return np.concatenate([column.ravel() for column in columns])

    def scalar_responses(self) -> list[str]:
        shapes = {(name, values.ndim) for batch in self.batches for name, values in batch.responses.items()}
        return sorted(name for name, axes in shapes if axes == 1 and (name, 2) not in shapes)

    def failed(self, name: str) -> Flags:
        return np.concatenate([batch.failed(name) for batch in self.batches])

    def unresolved(self, name: str) -> Flags:
        return np.concatenate([batch.unresolved(name) for batch in self.batches])

    def not_safe(self, name: str) -> Flags:
        return self.failed(name) | self.unresolved(name)


def initial_size(dimension: int, batch: int) -> int:
    return max(SMALLEST_INITIAL, dimension + SPARE_POINTS, batch)


def least_budget(dimension: int, batch: int = USUAL_BATCH) -> int:
    return initial_size(dimension, batch) + FEWEST_TESTS // 2


def round_size(calls: int, batch: int) -> int:
    return batch * max(1, min(round(GROWTH * calls / batch), LARGEST_BATCH // batch))


def initial_points(dimension: int, batch: int, rng: np.random.Generator) -> Floats:
    """Of many Latin hypercubes, the one that fixes a plane best: that with the largest det(U'U)."""
    count = initial_size(dimension, batch)
    levels = np.tile(INITIAL_STD * ndtri((np.arange(count) + 0.5) / count), (dimension, 1))
    designs = [rng.permuted(levels, axis=1).T for _ in range(DESIGNS_TRIED)]
    return max(designs, key=lambda u: round(float(np.linalg.slogdet(u.T @ u)[1]), 6))


def lowest_on_sphere(g: Callable[[Floats], Floats], dimension: int, radius: float, rng: np.random.Generator) -> Floats:
    best = np.zeros(dimension)
    for refinement in range(REFINEMENTS + 1):
        scatter = rng.standard_normal((DIRECTIONS_TRIED, dimension)) / np.sqrt(dimension) * 0.5**refinement
        directions = unit(best + scatter)
        best = directions[np.argmin(np.nan_to_num(g(radius * directions), nan=np.inf))]
    return np.asarray(radius * best)


def maximin_points(seen: Floats, radii: Sequence[float], rng: np.random.Generator) -> Floats:
    """A point at each radius, as far as can be from those seen and from one another."""
    from scipy.spatial.distance import cdist

    directions, count = unit(rng.standard_normal((DIRECTIONS_TRIED, seen.shape[1]))), len(seen)
    for radius in radii:
        gaps = cdist(radius * directions, seen).min(axis=1)
        seen = np.vstack([seen, radius * directions[gaps.argmax()]])
    return seen[count:]
