"""Looking for the separate regions of an event, also those that the margin's slope does not lead to."""

from dataclasses import dataclass, field

import numpy as np

from rtframe_plugins.arrays import Flags, Floats
from rtframe_plugins.lockstep import Job, Margin, together
from rtframe_plugins.normal import beta_of, length, mean_beyond, pf_of, unit
from rtframe_plugins.rare_events.chains import Points, Walker
from rtframe_plugins.rare_events.mixture import Component, Mixture

BLIND_SPREADS = (1.5, 2.0, 3.0, 4.0)
# Long enough to step over a model's noise.
STEP = 0.1
ITERATIONS = 5
NEGLIGIBLE_SHARE = 1e-4
SETTLING_STEPS = 40


@dataclass
class Regions:
    """Each is known by its point nearest the origin, and is roughly the half-space beyond it."""

    dimension: int
    centres: list[Floats] = field(default_factory=list)

    def cover(self, u: Floats) -> Flags:
        centres = np.reshape(self.centres, (-1, self.dimension))
        return np.asarray((u @ unit(centres).T > np.linalg.norm(centres, axis=1) - 0.5).any(axis=1))

    def mixture(self) -> Mixture:
        """Some share is spread evenly, since a half-space may misjudge its region's probability."""
        distances = [length(centre) for centre in self.centres]
        masses = np.array([max(pf_of(distance), 1e-300) for distance in distances])
        shares = 0.8 * masses / masses.sum() + 0.2 / len(masses)
        means = (unit(centre) * mean_beyond(length(centre)) for centre in self.centres)
        return Mixture.of(zip(map(Component.at, means), shares, strict=True))

    def extend(self, margin: Margin, points: Points, pf: float, most_calls: float) -> Job[None]:
        """Search from points that no region covers yet, in ever larger waves while that finds new ones."""
        limit, wave, cost = margin.calls + most_calls, 2, ITERATIONS * (self.dimension + 1)
        untried = np.isfinite(points.values) & (np.abs(points.values) < 1e200)
        while wave := min(wave, int(limit - margin.calls) // cost):
            rows = _apart(points.u, np.flatnonzero(untried & ~self.cover(points.u)), wave)
            untried[rows], known = False, len(self.centres)
            for centre in (yield from together(_nearest(margin, points.u[row], points.values[row]) for row in rows)):
                is_new = centre is not None and all(length(centre - other) > 1 for other in self.centres)
                if centre is not None and is_new and pf_of(length(centre)) > NEGLIGIBLE_SHARE * pf:
                    self.centres.append(centre)
            if len(self.centres) == known:
                return
            wave = min(2 * wave, 32)


def _apart(u: Floats, rows: np.typing.NDArray[np.intp], count: int) -> list[int]:
    """Up to `count` of the rows, each as unlike the earlier ones in direction as any."""
    directions, chosen, likeness = unit(u[rows]), list[int](), np.full(len(rows), -1.0)
    while len(chosen) < count and likeness.min(initial=1) < 0.9:
        chosen.append(int(likeness.argmin()))
        likeness = np.maximum(likeness, directions @ directions[chosen[-1]])
    return [int(rows[place]) for place in chosen]


def _nearest(margin: Margin, u: Floats, value: float) -> Job[Floats | None]:
    """A few plain Rackwitz-Fiessler steps. A rough answer serves, and so does none."""
    for _ in range(ITERATIONS):
        with np.errstate(all="ignore"):
            slopes = ((yield from margin.at(u + STEP * np.eye(len(u)))) - value) / STEP
        if not 0 < (slope := length(slopes)) < 1e200:
            return None
        distance = (value - slopes @ u) / slope
        if not 0 < distance < 37:
            return None
        target = -distance * slopes / slope
        if length(target - u) < 0.4:
            return np.asarray(target)
        u, value = target, (yield from margin.at_one(target))
        if not abs(value) < 1e200:
            return None
        if abs(value) < 1e-3 * slope:
            # A long step that lands on the surface has crossed a plane.
            return u
    return None


def scatter(margin: Margin, pf: float, count: int, rng: np.random.Generator) -> Job[Points]:
    """The hits among samples so wide that about 2 % fall into any half-space as likely as `pf`, in any dimension.

    If `pf` is 0, for not known, it tries wider and wider ones.
    """
    spreads = (max((beta_of(min(pf, 0.5)) or 0) / 2, 1.3),) if pf else BLIND_SPREADS
    for spread in spreads:
        # No variable goes much further out than the event needs, where a model may have no meaning.
        reach = 2 * spread + 2
        u = np.clip(spread * rng.standard_normal((count // len(spreads), margin.dimension)), -reach, reach)
        hits = Points(u, (yield from margin.at(u)), np.arange(len(u))).below(0)
        if len(hits) >= 5 or (len(hits) and spread > 2):
            break
    return hits


def settle(margin: Margin, seeds: Points, most_calls: float, rng: np.random.Generator) -> Job[Points]:
    """Let wide points sink to the likely part of their own region. Gives the later half of their paths."""
    chains = min(len(seeds), max(int(most_calls) // SETTLING_STEPS, min(int(most_calls) // 10, 3)))
    if chains < 1:
        return seeds.take(slice(0))
    size = chains * min(int(most_calls) // chains, 5 * SETTLING_STEPS)
    path = yield from Walker(margin, rng).grow(seeds.take(slice(chains)), 0.0, size)
    return path.take(slice(size // 2, None))
