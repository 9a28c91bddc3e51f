"""The importance sampling estimator pf = mean(w(u) [g(u) <= 0]), with w = phi / h, for samples of a density h.

All limit states and systems share one sample. Part of it is plain, which bounds w: Hesterberg (1995), Weighted average
importance sampling and defensive mixture distributions.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from rtframe import Batch, Evaluator, Flags, Floats, Result, Samples
from rtframe_plugins.monte_carlo.estimate import ALPHA, Estimate
from rtframe_plugins.monte_carlo.report import both_readings
from rtframe_plugins.monte_carlo.stored_samples import random_sample
from rtframe_plugins.normal import beta_interval, beta_of
from rtframe_plugins.rare_events.gaussian_mixture import Mixture
from rtframe_plugins.systems.bounds import Systems, joint_failures, system_bounds

# Effective samples of the event, below which the interval is doubtful, and below which it is worthless.
FEW, TOO_FEW = 100, 10
# One sample with this share of the whole hints at others, as heavy, that were not drawn.
LARGEST_SHARE = 0.025


class ImportanceEstimator:
    def __init__(self, names: Iterable[str], systems: Systems, plain_share: float) -> None:
        """`plain_share` of the samples come from the standard normal, which bounds every weight by its inverse."""
        self._systems, self._plain_share = systems, plain_share
        self.count, self._total = 0, 0.0
        # Axes: unresolved taken as failed or as safe; failure or survival; the weights' sum, sum of squares, maximum.
        self._sums = {name: np.zeros((2, 2, 3)) for name in names}
        self._pairs: dict[str, Floats] = {}

    def add(self, summaries: Iterable[Mapping[str, Any]], count: int) -> None:
        for summary in summaries:
            self._total += summary["total"]
            for name, sums in self._sums.items():
                block = np.array(summary["sums"][name])
                sums[..., :2] += block[..., :2]
                sums[..., 2] = np.maximum(sums[..., 2], block[..., 2])
            self._pairs = {name: self._pairs.get(name, 0) + np.array(own) for name, own in summary["pairs"].items()}
        self.count += count

    def _rarer_side(self, name: str, if_safe: int = 0) -> int:
        """1 if survival is the rarer, and so the better estimated."""
        return int(self._sums[name][if_safe, :, 0].argmin())

    def effective_samples(self, name: str) -> float:
        total, squares, _ = self._sums[name][0, self._rarer_side(name)]
        return float(total**2 / squares) if squares else 0.0

    def estimate(self, name: str, if_safe: int = 0) -> Estimate:
        side = self._rarer_side(name, if_safe)
        total, squares, largest = self._sums[name][if_safe, side].tolist()
        p, error = min(total / self.count, 1.0), math.sqrt(max(squares - total**2 / self.count, 0)) / self.count
        if error:
            lower, upper = gamma_interval(p, error, largest / self.count)
        else:
            lower, upper = 0.0, min(-math.log(ALPHA) / (self._plain_share * self.count), 1.0)
        if side:
            p, lower, upper = 1 - p, 1 - upper, 1 - lower
        return Estimate(p, error / p if error and p else None, (lower, upper))

    def result(self, name: str, advice: str) -> Result:
        worst, best, effective = self.estimate(name), self.estimate(name, if_safe=1), self.effective_samples(name)
        lower, upper = min(worst.interval[0], best.interval[0]), max(worst.interval[1], best.interval[1])
        warnings = [both_readings(best.pf)] * (best.pf != worst.pf)
        total, _, largest = self._sums[name][0, self._rarer_side(name)]
        if not effective:
            found = f"no sample failed, which shows only that pf < {upper:.3g}"
            if worst.pf:
                found = f"no sample was safe, which shows only that 1 - pf < {1 - worst.interval[0]:.3g}"
            warnings.append(f"{found} (95 % limit)")
        elif effective < FEW or largest > LARGEST_SHARE * total:
            warnings.append(f"pf rests on too few samples (in effect {effective:.0f}) to trust its interval; {advice}")
        # From the rarer side, since 1 less a very small p of survival rounds to 1.
        beta = beta_of(float(total) / self.count)
        details = {"beta_interval": beta_interval(lower, upper), "effective_samples": effective}
        return Result(
            limit_state=name,
            pf=worst.pf,
            beta=beta and (-beta if self._rarer_side(name) else beta),
            cov=worst.cov,
            pf_interval=(lower, upper),
            converged=not 0 < effective < TOO_FEW,
            warnings=tuple(warnings),
            details={**details, **self._bounds(name, worst.pf)},
        )

    def _bounds(self, name: str, pf: float) -> Mapping[str, Any]:
        if name not in self._pairs or pf in (0, 1):
            return {}
        kind, members = self._systems[name]
        # Members that mostly fail are estimated as 1 less their survival; this makes their pairs agree.
        common = np.array([self._rarer_side(member) for member in dict.fromkeys(members)])
        pairs = np.clip((self._pairs[name] + np.outer(common, common) * (self.count - self._total)) / self.count, 0, 1)
        return system_bounds(kind, pf, np.diag(pairs), pairs)


class ImportanceSampler(ImportanceEstimator):
    def __init__(self, evaluator: Evaluator, mixture: Mixture, plain_share: float) -> None:
        super().__init__(evaluator.limit_states, evaluator.systems, plain_share)
        standard = Mixture.standard(len(evaluator.variables))
        self._evaluator, self._mixture = evaluator, Mixture.blend([(mixture, 1 - plain_share), (standard, plain_share)])

    def extend(self, count: int) -> None:
        evaluator, mixture = self._evaluator, self._mixture
        reduce = partial(_summarize, mixture=mixture, systems=evaluator.systems)
        self.add(evaluator.summarize(count, partial(mixture.draw, evaluator.seed), reduce), count)
        evaluator.mark_sample(self.count, mixture.weights)


def stored_results(samples: Samples, least_plain_share: float) -> Iterator[Result]:
    random = random_sample(samples)
    estimator = ImportanceEstimator(random.g, random.systems, least_plain_share)
    estimator.add([_sums(random, random.weights, random.systems)], len(random))
    return (estimator.result(name, "put it into the study and run that") for name in random.g)


def gamma_interval(mean: float, error: float, largest: float) -> tuple[float, float]:
    """For a weighted count: skewed as the sum is, and allowing for one more of the largest term.

    Fay and Feuer (1997), Confidence intervals for directly standardized rates: a method based on the gamma
    distribution.
    """

    def quantile(mean: float, error: float, share: float) -> float:
        return float(gammaincinv((mean / error) ** 2, share)) * error * (error / mean)

    return quantile(mean, error, ALPHA / 2), min(quantile(mean + largest, math.hypot(error, largest), 1 - ALPHA / 2), 1)


def _summarize(batch: Batch, mixture: Mixture, systems: Systems) -> dict[str, Any]:
    """Runs on a worker."""
    return _sums(batch, mixture.weights(batch.u), systems)


def _sums(batch: Batch, weights: Floats, systems: Systems) -> dict[str, Any]:
    def sums(rows: Flags) -> list[tuple[float, float, float]]:
        return [(own.sum(), float(own @ own), own.max(initial=0)) for own in (weights[rows], weights[~rows])]

    return {
        "total": weights.sum(),
        "sums": {name: [sums(~(g > 0)), sums(g <= 0)] for name, g in batch.g.items()},
        "pairs": {name: joint_failures(batch.g, members, weights) for name, (_, members) in systems.items()},
    }
