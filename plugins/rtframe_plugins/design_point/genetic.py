"""A genetic algorithm for the design point: beta = min rho(a) over unit directions a, where g(rho(a) a) = 0.

An individual is a direction, and its fitness is rho, found by bisection.

Holland (1975), Adaptation in Natural and Artificial Systems.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from rtframe import Case, Evaluator, Flags, Floats, Method, Quantity, Result
from rtframe_plugins.design_point import report
from rtframe_plugins.design_point.factors import DETAILS, describe
from rtframe_plugins.design_point.surface import DesignPoint, Surface
from rtframe_plugins.design_point.verify import plane_warnings
from rtframe_plugins.lockstep import Job, drive, together
from rtframe_plugins.normal import generator, length, pf_of, unit

OFFSPRING = MUTANTS = MUTATED_GENES = 0.2
FIRST_RADII = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12)
QUIET_GENERATIONS, QUIET_GAIN = 60, 1e-4
MOST_POPULATIONS, RIVAL_WITHIN = 3, 1.5
# The cosine of the angle.
SAME_BASIN = 0.7


class Genetic(Method):
    """As form, but finds the design point by a genetic algorithm, which needs no derivative and many more calls."""

    population: int | None = Field(
        None, ge=10, le=100_000, description="how many individuals; default 10 for each variable, and at least 20"
    )
    generations: int = Field(1000, ge=1, le=10**6, description="the largest number of generations")

    def parallel_calls(self, case: Case) -> int:
        return self._size(len(case.joint.moments)) * len(case.limit_states)

    def describe_details(self) -> Mapping[str, Quantity]:
        return DETAILS

    def _size(self, dimension: int) -> int:
        return self.population or 10 * max(dimension, 2)

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        surfaces = report.surfaces_of(evaluator)
        solved = drive(evaluator, together(self._solve(surface, evaluator) for surface in surfaces))
        return report.with_systems(evaluator, surfaces, solved, verify=True)

    def _solve(self, surface: Surface, evaluator: Evaluator) -> Job[report.Solved]:
        if not (yield from surface.start()):
            return report.unsolved(surface)
        size = self._size(surface.dimension)
        generations = yield from _evolve(surface, size, self.generations, generator(evaluator.seed))
        if (u := surface.nearest_beyond) is None:
            return report.unsolved(surface)
        if generations is None:
            cause = f"|beta| is down to {length(u):.3f} after {self.generations} generations, and has not settled"
            return report.unsolved(surface, cause)

        point = DesignPoint(u, unit(u))
        plane = surface.plane(point)
        pf, warnings = pf_of(plane.beta), report.unresolved_warnings(surface, point)
        warnings += yield from plane_warnings(surface, surface.side, plane)
        if length(np.asarray(surface.nearest_beyond)) < point.distance - 0.02:
            return report.unsolved(surface, "the population settled, but a test point fails nearer to the medians")
        details = describe(evaluator.joint, u, plane.alpha) | {"generations": generations}
        if point.distance < 0.01:
            # So near the origin every direction is as good as another.
            details |= dict.fromkeys(("importance_factors", "dbeta_dmean", "dbeta_dstd", "alpha"))
        result = Result(limit_state=surface.name, pf=pf, beta=plane.beta, warnings=tuple(warnings), details=details)
        return report.Solved(result, plane if point.distance >= 0.01 else None)


@dataclass(frozen=True)
class Population:
    """Fittest first."""

    directions: Floats
    distances: Floats
    """To the surface; for a ray that has not met it, a guess from the margin where it ended."""
    met: Flags

    @property
    def best(self) -> float:
        return float(self.distances[self.met].min(initial=math.inf))

    def joined(self, other: "Population") -> "Population":
        directions, distances, met = (
            np.concatenate([getattr(each, key) for each in (self, other)]) for key in ("directions", "distances", "met")
        )
        rows = np.argsort(distances, kind="stable")[: max(len(self.met), len(other.met))]
        return Population(directions[rows], distances[rows], met[rows])


def _evolve(surface: Surface, size: int, generations: int, rng: np.random.Generator) -> Job[int | None]:
    """The generations it took, if it settled. The best point is the surface's `nearest_beyond`.

    A population soon crowds around one design point, which need not be the nearest. So founders that did well in
    other directions get a population of their own.
    """
    founders = yield from _founders(surface, size, rng)
    population, used, claimed = founders, 0, np.empty((0, surface.dimension))
    promising = founders.met.copy()
    for _ in range(MOST_POPULATIONS):
        settled = yield from _breed(surface, population, claimed, generations - used, rng)
        if settled is None:
            return None
        population, used = settled[0], used + settled[1]
        claimed = np.vstack([claimed, population.directions[0]])
        if surface.nearest_beyond is None:
            return None
        # A founder on the plane of a known design point has nothing new to offer.
        depths = founders.distances * (founders.directions @ population.directions[0])
        promising &= (depths < population.distances[0] - 0.3) & _unclaimed(founders.directions, claimed)
        promising &= founders.distances < length(surface.nearest_beyond) + RIVAL_WITHIN
        if not promising.any():
            break
        rows = np.resize(np.flatnonzero(promising), size)
        population = Population(founders.directions[rows], founders.distances[rows], founders.met[rows])
    return used


def _breed(
    surface: Surface, population: Population, claimed: Floats, generations: int, rng: np.random.Generator
) -> Job[tuple[Population, int] | None]:
    history: list[float] = []
    for generation in range(generations):
        history.append(population.distances[0])
        if generation >= QUIET_GENERATIONS and history[-QUIET_GENERATIONS] - history[-1] < QUIET_GAIN:
            return population, generation
        children = unit(np.vstack([_offspring(population, rng), _mutants(population, rng)]))
        children = children[_unclaimed(children, claimed)]
        population = population.joined((yield from _judged(surface, children, population, strictly=generation % 2 > 0)))
    return None


def _unclaimed(directions: Floats, claimed: Floats) -> Flags:
    return np.asarray((directions @ claimed.T < SAME_BASIN).all(axis=1))


def _reach(best: float) -> float:
    return min(1.5 * best + 1, FIRST_RADII[-1])


def _guess(surface: Surface, radius: float, values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(radius * (1 + np.log1p(np.nan_to_num(values / (surface.at_origin or 1.0), nan=1e300))))


def _founders(surface: Surface, size: int, rng: np.random.Generator) -> Job[Population]:
    """The axes are among them: a variable with a heavy tail has a design point of its own close to its axis."""
    axes = np.vstack([np.eye(surface.dimension), -np.eye(surface.dimension)])
    directions = np.vstack([axes, unit(rng.standard_normal((max(size - len(axes), 0), surface.dimension)))])
    distances, met = np.zeros(len(directions)), np.zeros(len(directions), bool)
    for inner, radius in zip((0, *FIRST_RADII), FIRST_RADII, strict=False):
        if inner >= _reach(distances[met].min(initial=math.inf)):
            break
        rows = np.flatnonzero(~met)
        values = yield from surface.at(radius * directions[rows])
        beyond = surface.beyond(values)
        distances[rows[~beyond]], met[rows] = _guess(surface, radius, values[~beyond]), beyond
        near, far = (np.full(beyond.sum(), float(end)) for end in (inner, radius))
        distances[rows[beyond]] = yield from surface.crossings(directions[rows[beyond]], near, far, 0.02)
    rows = np.argsort(distances, kind="stable")[:size]
    return Population(directions[rows], distances[rows], met[rows])


def _judged(surface: Surface, directions: Floats, rivals: Population, strictly: bool) -> Job[Population]:
    """One call dismisses a child that cannot beat the worst, and distances are only as exact as the ranking needs."""
    cutoff = min(float(rivals.distances[-1]), _reach(rivals.best))
    if strictly and rivals.met.any():
        # A ray may pass right through a small failure region, and be safe again at the distance of the worst.
        cutoff = min(cutoff, float(np.median(rivals.distances[rivals.met])))
    spread = max(cutoff - min(rivals.best, cutoff) if rivals.met.any() else cutoff, 1e-5)
    values = yield from surface.at(cutoff * directions)
    met, distances = surface.beyond(values), np.empty(len(values))
    distances[~met] = _guess(surface, cutoff, values[~met]) + 1e-9
    inner = max(cutoff - 2 * spread, 0.0)
    nearer = surface.beyond((yield from surface.at(inner * directions[met])))
    near, far = np.where(nearer, 0.0, inner), np.where(nearer, inner, cutoff)
    distances[met] = yield from surface.crossings(directions[met], near, far, min(spread / 16, 0.02))
    return Population(directions, distances, met)


def _parents(population: Population, share: float, rng: np.random.Generator) -> Floats:
    """By roulette, with slots as wide as the rank, which no scale of g can distort."""
    slots = np.arange(len(population.met), 0, -1)
    return np.asarray(rng.choice(population.directions, math.ceil(share * len(slots)), p=slots / slots.sum()))


def _offspring(population: Population, rng: np.random.Generator) -> Floats:
    first, second = (_parents(population, OFFSPRING, rng) for _ in range(2))
    return first + rng.uniform(-0.5, 1.5, first.shape) * (second - first)


def _mutants(population: Population, rng: np.random.Generator) -> Floats:
    parents = _parents(population, MUTANTS, rng)
    count, dimension = parents.shape
    genes = rng.random(parents.shape) < MUTATED_GENES
    genes[np.arange(count), rng.integers(dimension, size=count)] = True
    # Sizes over three decades, so that some explore and some polish at every stage.
    sizes = 10 ** rng.uniform(-3, 0, (count, 1))
    return parents + genes * sizes * rng.standard_normal(parents.shape)
