"""Where the next runs go: near the capacities, and more of them on the structures and records that make up the rate.

On a hazard curve H = k0 s^-k, the rate weighs a capacity by exp(-k ln capacity). The runs are placed for one typical k,
and not for the site's own curve, so the same runs serve any site. Each run leans to its own draw of the posterior:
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
# Roughly, the variance of what a run's sign says of its capacity, over the residual variance.
SIGN_VARIANCE = 3.0
# A record's chance of the next run is its gain to this power.
GREED = 1.5
# How far a run follows its own draw in place of the posterior's mean, and how far it strays by the residual.
EXPLORATION = 0.5
# The first runs lie within this factor of `start`, either way.
FIRST_SPREAD = 5.0
# A share of the runs looks for outliers, this far below the predicted capacity, in logarithms.
PROBE_SHARE, PROBE_DEPTHS = 0.2, (0.3, 0.65)
LEAST_JITTER = 0.04
# Of ln rate: a limit state that is known worse than this gets no larger share of the runs.
LARGEST_ERROR = 0.4
# Rounding keeps the last digits of a linear solver out of the points, so that any machine resumes a run.
DECIMALS = 2


def groups(batch: int, calls: int) -> Iterator[tuple[range, int]]:
    """Each group's runs, and how many groups' results place it.

    The two before it may still be running. Later on three may, since a result then changes the fit less.
    """
    edges = [0, batch // 3, 2 * batch // 3, batch]
    while edges[-1] < calls:
        edges.append(edges[-1] + max(batch // 3, edges[-1] // 12))
    known = (max(place - 2 - (start >= 2 * batch), 0) for place, start in enumerate(edges))
    return ((range(*ends), count) for ends, count in zip(pairwise(edges), known, strict=False) if ends[0] < calls)


@dataclass(frozen=True)
class Points:
    log_intensity: Floats
    u: Floats
    record: Integers


@dataclass(frozen=True)
class Hunt:
    """For a limit state that every run has failed or none has: go on from the lowest or the highest of them."""

    log_intensity: float
    direction: int


@dataclass(frozen=True)
class Design:
    variables: int
    order: Integers
    """Of the records, in which the first runs take them."""
    log_start: float
    log_range: tuple[float, float]

    def first(self, rng: np.random.Generator, count: int) -> Points:
        spread = (2 * (rng.permutation(count) + 0.5) / count - 1) * math.log(FIRST_SPREAD)
        u = rng.standard_normal((count, self.variables))
        return self._rounded(self.log_start + spread, u, np.resize(self.order, count))

    def following(
        self, rng: np.random.Generator, count: int, aims: Sequence[Posterior | Hunt], awaited: Integers
    ) -> Points:
        """Each limit state has an aim. `awaited` has the records of the runs whose results are still to come."""
        needs = np.cumsum([self._need(aim) for aim in aims])
        targets = np.searchsorted(needs, (rng.permutation(count) + rng.random()) / count * needs[-1])
        probes, rows = rng.permutation(count) < PROBE_SHARE * count, []
        coming = np.bincount(awaited, minlength=len(self.order)) / len(aims)
        for target, is_probe in zip(targets, probes, strict=True):
            if isinstance(aim := aims[target], Hunt):
                record, step = int(rng.integers(len(self.order))), 2 * math.log(FIRST_SPREAD) * rng.random()
                rows.append((aim.log_intensity + aim.direction * step, rng.standard_normal(self.variables), record))
            else:
                coming[record := _record(rng, aim, coming)] += 1
                rows.append((*_point(rng, aim, record, is_probe), record))
        return self._rounded(*(np.array(column) for column in zip(*rows, strict=True)))

    def _need(self, aim: Posterior | Hunt) -> float:
        """The variance of ln rate. More runs say little of a capacity that lies outside the range."""
        if isinstance(aim, Hunt):
            at_end = math.isclose(aim.log_intensity, self.log_range[aim.direction > 0], abs_tol=1e-9)
            return LARGEST_ERROR**2 * (0.02 + (not at_end))
        variances = aim.residual**2 + (aim.slopes**2).sum(axis=1)
        log_rates = logsumexp(-TYPICAL_SLOPE * aim.of_records, axis=1) + TYPICAL_SLOPE**2 * variances / 2
        centres = aim.of_records.mean(axis=1)
        inside = np.mean((centres > self.log_range[0]) & (centres < self.log_range[1]))
        return float(min(np.std(log_rates), LARGEST_ERROR) ** 2 * (0.02 + inside))

    def _rounded(self, log_intensity: Floats, u: Floats, record: Integers) -> Points:
        return Points(np.clip(np.round(log_intensity, DECIMALS), *self.log_range), u.reshape(len(record), -1), record)


def _record(rng: np.random.Generator, posterior: Posterior, coming: Floats) -> int:
    """Likeliest, the one whose run would lower the variance of the rate most."""
    means = posterior.of_records - posterior.of_records.mean(axis=1, keepdims=True)
    of_a_run = SIGN_VARIANCE * np.mean(posterior.residual**2)
    variances = 1 / (1 / (means.var(axis=0) + 1e-6) + coming / of_a_run)
    log_gains = 2 * np.log(variances) - np.log(variances + of_a_run) - 2 * TILT * TYPICAL_SLOPE * means.mean(axis=0)
    return int(np.argmax(GREED * log_gains + rng.gumbel(size=len(log_gains))))


def _point(rng: np.random.Generator, posterior: Posterior, record: int, is_probe: bool) -> tuple[float, Floats]:
    draw = posterior.taken(rng.integers(len(posterior.residual), size=1))
    candidates = rng.standard_normal((CANDIDATES, draw.slopes.shape[1]))
    effects, residual = draw.of_variables(candidates)[0].sum(axis=1), float(draw.residual[0])
    chosen = np.argmax(rng.gumbel(size=CANDIDATES) - TILT * TYPICAL_SLOPE * effects)
    below = min(TYPICAL_SLOPE * residual, 1.2) * residual
    if is_probe:
        below += rng.uniform(*PROBE_DEPTHS)
    else:
        below += max(EXPLORATION * residual, LEAST_JITTER) * rng.standard_normal()
    centre = posterior.of_records[:, record].mean() + posterior.of_variables(candidates[chosen]).sum(axis=2).mean()
    return centre + EXPLORATION * (draw.of_records[0, record] + effects[chosen] - centre) - below, candidates[chosen]
