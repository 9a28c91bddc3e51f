"""Where the next runs go: near the capacities, and more of them on the structures and records that make up the rate.

On a hazard curve H = k0 s^-k, the rate weighs a capacity by exp(-k ln capacity). The runs are placed for one typical k,
and not for the site's own curve, so the same runs serve any site. Each run follows its own draw of the posterior:
Thompson (1933), On the likelihood that one unknown probability exceeds another.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import logsumexp

from rtframe import Floats, Integers
from rtframe_plugins.risk.capacity import Posterior

TYPICAL_SLOPE = 2.5
# Of the move towards low capacities that the rate asks for. All of it would leave too few runs to find the slopes.
TILT = 0.6
CANDIDATES = 64
# The first runs lie within this factor of `start`, either way.
FIRST_SPREAD = 8.0
# A share of the runs looks for outliers, this far below the predicted capacity, in logarithms.
PROBE_SHARE, PROBE_DEPTHS = 0.2, (0.3, 0.65)
LEAST_JITTER = 0.04
# Of ln rate: a limit state that is known worse than this gets no larger share of the runs.
LARGEST_ERROR = 0.4
# Rounding keeps the last digits of a linear solver out of the points, so that any machine resumes a run.
DECIMALS = 2


def groups(batch: int, calls: int) -> Iterator[tuple[range, int]]:
    """The runs of each group, and the number of groups whose results place it. The two before it may still be running."""
    edges = [0, batch // 3, 2 * batch // 3, batch]
    while edges[-1] < calls:
        edges.append(edges[-1] + max(batch // 3, edges[-1] // 12))
    return ((range(*ends), max(place - 2, 0)) for place, ends in enumerate(pairwise(edges)) if ends[0] < calls)


@dataclass(frozen=True)
class Points:
    log_intensity: Floats
    u: Floats
    record: Integers


@dataclass(frozen=True)
class Design:
    variables: int
    order: Integers
    """Of the records, in which each gets its first run."""
    log_start: float
    log_range: tuple[float, float]

    def first(self, rng: np.random.Generator, count: int) -> Points:
        spread = (2 * (rng.permutation(count) + 0.5) / count - 1) * math.log(FIRST_SPREAD)
        u = rng.standard_normal((count, self.variables))
        return self._rounded(self.log_start + spread, u, np.resize(self.order, count))

    def following(self, rng: np.random.Generator, done: int, count: int, posteriors: Sequence[Posterior]) -> Points:
        needs = np.cumsum([self._need(posterior) for posterior in posteriors])
        targets = np.searchsorted(needs, (rng.permutation(count) + rng.random()) / count * needs[-1])
        probes = rng.permutation(count) < PROBE_SHARE * count
        rows = [
            self._point(rng, done + place, posteriors[target], is_probe)
            for place, (target, is_probe) in enumerate(zip(targets, probes, strict=True))
        ]
        return self._rounded(*(np.array(column) for column in zip(*rows, strict=True)))

    def _need(self, posterior: Posterior) -> float:
        """The variance of ln rate. More runs say little of a capacity that lies outside the range."""
        variances = posterior.residual**2 + (posterior.slopes**2).sum(axis=1)
        log_rates = logsumexp(-TYPICAL_SLOPE * posterior.of_records, axis=1) + TYPICAL_SLOPE**2 * variances / 2
        centres = posterior.of_records.mean(axis=1)
        inside = np.mean((centres > self.log_range[0]) & (centres < self.log_range[1]))
        return float(min(np.std(log_rates), LARGEST_ERROR) ** 2 * (0.02 + inside))

    def _point(
        self, rng: np.random.Generator, index: int, posterior: Posterior, is_probe: bool
    ) -> tuple[float, Floats, int]:
        draw = posterior.taken(rng.integers(len(posterior.residual), size=1))
        record = self.order[index] if index < len(self.order) else _tilted(rng, posterior.of_records.mean(axis=0))
        candidates = rng.standard_normal((CANDIDATES, self.variables))
        effects, residual = draw.of_variables(candidates)[0].sum(axis=1), float(draw.residual[0])
        chosen = _tilted(rng, effects)
        below = min(TYPICAL_SLOPE * residual, 1.2) * residual
        if is_probe:
            below += rng.uniform(*PROBE_DEPTHS)
        else:
            below += max(0.8 * residual, LEAST_JITTER) * rng.standard_normal()
        return draw.of_records[0, record] + effects[chosen] - below, candidates[chosen], int(record)

    def _rounded(self, log_intensity: Floats, u: Floats, record: Integers) -> Points:
        return Points(np.clip(np.round(log_intensity, DECIMALS), *self.log_range), u.reshape(len(record), -1), record)


def _tilted(rng: np.random.Generator, log_capacities: Floats) -> int:
    return int(np.argmax(rng.gumbel(size=len(log_capacities)) - TILT * TYPICAL_SLOPE * log_capacities))
