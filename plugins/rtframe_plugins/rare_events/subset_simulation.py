"""Subset simulation: pf = P(g <= b_1) P(g <= b_2 | g <= b_1) ... P(g <= 0 | g <= b_m).

Each threshold b is the 10 % quantile of g in its level, and conditional sampling gives the next level.

Au and Beck (2001), Estimation of small failure probabilities in high dimensions by subset simulation.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from rtframe import Floats, Result
from rtframe_plugins.lockstep import Job, Margin
from rtframe_plugins.monte_carlo.estimate import Estimate
from rtframe_plugins.monte_carlo.report import both_readings
from rtframe_plugins.normal import beta_interval, beta_of
from rtframe_plugins.rare_events.conditional_sampling import ConditionalSampler, Points
from rtframe_plugins.rare_events.event import UNRESOLVED

LEVEL_PROBABILITY = 0.1
MOST_LEVELS = 30
FEW_ANCESTORS = 12


@dataclass(frozen=True)
class SubsetRun:
    """The last level that a run reached, and the probability of that level."""

    points: Points
    probability: float
    levels: int
    first_size: int
    stalled: bool = False
    """The margin had one value throughout a level."""

    @property
    def hits(self) -> Points:
        return self.points.below(0)

    @property
    def pf(self) -> float:
        return self.probability * len(self.hits) / len(self.points)

    @property
    def effective_ancestors(self) -> float:
        """The effective number of independent samples that the hits descend from."""
        counts = np.bincount(self.hits.ancestors)
        return float(counts.sum() ** 2 / (counts @ counts)) if counts.size else 0.0

    def estimate(self) -> Estimate:
        """The ancestors are independent, so their scatter holds the correlation within chains and between levels."""
        cov = math.sqrt(max(1 / self.effective_ancestors - 1 / self.first_size, 0))
        half_width = float(stdtrit(max(self.effective_ancestors - 1, 2), 0.975)) * cov
        return Estimate(self.pf, cov, (self.pf * math.exp(-half_width), min(self.pf * math.exp(half_width), 1.0)))

    def result(self, name: str, advice: str) -> Result:
        """Of a run that reached the event."""
        estimate = self.estimate()
        (lower, upper), warnings = estimate.interval, []
        if (resolved := float((self.hits.values > UNRESOLVED).mean())) < 1:
            lower *= resolved if resolved > 0.5 else 0
            warnings.append(both_readings(resolved * self.pf))
        if self.effective_ancestors < FEW_ANCESTORS:
            warnings.append(
                f"the failures descend from about {self.effective_ancestors:.0f} of the first samples, too few to "
                f"trust the interval; {advice}"
            )
        return Result(
            limit_state=name,
            pf=self.pf,
            beta=beta_of(self.pf),
            cov=estimate.cov,
            pf_interval=(lower, upper),
            warnings=tuple(warnings),
            details={"beta_interval": beta_interval(lower, upper), "levels": self.levels},
        )


def subset_simulation(
    margin: Margin, u: Floats, values: Floats, size: int, most_calls: float, rng: np.random.Generator, groups: int = 1
) -> Job[SubsetRun]:
    """From these independent samples, with `size` points in each further level."""
    points, probability, levels = Points.independent(u, values), 1.0, 1
    sampler = ConditionalSampler(margin, rng, groups)
    seeds_wanted = max(round(LEVEL_PROBABILITY * min(size, len(u))), 1)
    while len(points.below(0)) < seeds_wanted and levels < MOST_LEVELS:
        if (threshold := _threshold(points.values, seeds_wanted)) is None:
            return SubsetRun(points, probability, levels, len(u), stalled=True)
        seeds = points.below(threshold)
        if (most_calls := most_calls - max(size - len(seeds), 0)) < 0:
            break
        probability *= len(seeds) / len(points)
        points, levels = (yield from sampler.sample(seeds, threshold, size)), levels + 1
        if threshold == 0:
            break
    return SubsetRun(points, probability, levels, len(u))


def _threshold(values: Floats, wanted: int) -> float | None:
    """Ties all stay on one side, so the level's probability is counted, never assumed."""
    threshold = np.partition(values, wanted - 1)[wanted - 1]
    if threshold == values.max():
        if not (lower := values[values < threshold]).size:
            return None
        threshold = lower.max()
    return max(float(threshold), 0.0)
