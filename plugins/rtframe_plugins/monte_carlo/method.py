"""Monte Carlo simulation: with k failures in n samples, pf = k / n and its cov is sqrt((1 - pf) / k)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, Self

from pydantic import Field

from rtframe import Case, Evaluator, Method, Result, Samples
from rtframe_plugins.monte_carlo.estimate import Estimate, estimate
from rtframe_plugins.monte_carlo.pooling import STOPPED_ON_TARGET, noted, pooled_counts
from rtframe_plugins.monte_carlo.report import counted_result
from rtframe_plugins.monte_carlo.samplers import SAMPLERS
from rtframe_plugins.monte_carlo.stored_samples import random_sample, totals_of
from rtframe_plugins.monte_carlo.totals import Totals, summarize
from rtframe_plugins.systems.bounds import Systems

DEFAULT_SAMPLES = 100_000
MOST_CHEAP_SAMPLES, MOST_COSTLY_SAMPLES = 100_000_000, 1_000_000
# Rounds are multiples of these, and never follow the number of workers, which would change the result.
CHEAP_ROUND, COSTLY_ROUND = 4096, 32
# A cov found from fewer failures is itself too uncertain to stop on.
FEWEST_FAILURES = 10


class MonteCarlo(Method):
    """Counts failures among sampled points. All limit states and systems share the same evaluations."""

    TAKES_CHOICES = True

    samples: int | None = Field(
        None, ge=1, le=10**11, description="how many samples; default 100000. With target_cov, the most to take"
    )
    target_cov: float | None = Field(
        None, ge=1e-6, lt=1, description="sample until every pf has this coefficient of variation or less"
    )
    sampler: Literal["random", "latin_hypercube", "sobol"] = Field("random", description="how the points are placed")

    def extends(self, earlier: Self) -> bool:
        return (
            self.sampler == earlier.sampler
            and self._limit(cheap=True) >= earlier._limit(cheap=True)
            and (self.target_cov or 0) <= (earlier.target_cov or 0)
        )

    def parallel_calls(self, case: Case) -> int:
        """A target takes at least 1 / target_cov^2 samples, for any pf up to a half."""
        return min(self._limit(case.cheap), math.ceil(self.target_cov**-2) if self.target_cov else 10**11)

    def _limit(self, cheap: bool) -> int:
        if self.target_cov is None:
            return self.samples or DEFAULT_SAMPLES
        return self.samples or (MOST_CHEAP_SAMPLES if cheap else MOST_COSTLY_SAMPLES)

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        sampler = SAMPLERS[self.sampler](evaluator.seed, len(evaluator.variables))
        totals = Totals(evaluator.limit_states, sampler.replicates)
        reduce = partial(summarize, replicates=sampler.replicates, systems=evaluator.systems)
        limit, unit = self._limit(evaluator.cheap), CHEAP_ROUND if evaluator.cheap else COSTLY_ROUND
        taken, wanted = 0, min(limit, unit) if self.target_cov else limit
        while taken < wanted:
            evaluator.expect(wanted)
            # An early estimate of what is needed is rough, so a round at most quadruples the count.
            goal = min(wanted, 4 * taken) if taken else wanted
            for summary in evaluator.summarize(goal - taken, sampler.draw, reduce):
                totals.add(summary)
            taken = wanted = goal
            shortfall = max(self._shortfall(totals, name, taken) for name in evaluator.limit_states)
            if shortfall > 1:
                wanted = min(limit, unit * math.ceil(min(taken * max(shortfall, 1.1), limit) / unit))
        return (self._result(totals, name, taken, evaluator.systems) for name in evaluator.limit_states)

    def samples_plainly(self) -> bool:
        return True

    def reassess(self, samples: Samples) -> Iterator[Result]:
        totals = totals_of(random := random_sample(samples), SAMPLERS[self.sampler].replicates)
        return (self._result(totals, name, len(random), random.systems) for name in random.g)

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterator[Result]:
        found = [results for _, results in runs]
        sizes = [next(iter(results.values())).calls for results in found]
        target = min((method.target_cov for method, _ in runs if method.target_cov), default=None)
        strictest, replicates = self.model_copy(update={"target_cov": target}), SAMPLERS[self.sampler].replicates
        for result, worst in pooled_counts(found, sizes, systems, replicates):
            if target:
                result = noted(result, STOPPED_ON_TARGET)
            yield strictest._judged(result, strictest._shortfall_of(worst, sum(sizes)), sum(sizes))

    def _shortfall(self, totals: Totals, name: str, samples: int) -> float:
        return self._shortfall_of(estimate(totals.failed[name] + totals.unresolved[name], samples), samples)

    def _shortfall_of(self, found: Estimate, samples: int) -> float:
        """By what factor the sample count must grow to meet the target."""
        if self.target_cov is None:
            return 0.0
        if not found.pf:
            return math.inf
        # Near pf = 1 the cov falls to 0 however few the samples are; the interval does not.
        cov = max(found.cov or 0.0, (1 - found.interval[0] / found.pf) / 2 if found.pf > 0.9 else 0.0)
        return max((cov / self.target_cov) ** 2, FEWEST_FAILURES / round(found.pf * samples))

    def _result(self, totals: Totals, name: str, samples: int, systems: Systems) -> Result:
        result = counted_result(totals, name, samples, systems)
        return self._judged(result, self._shortfall(totals, name, samples), samples)

    def _judged(self, result: Result, shortfall: float, samples: int) -> Result:
        result = replace(result, details={**result.details, "sampler": self.sampler})
        if shortfall <= 1:
            return result
        missed = f"target_cov = {self.target_cov:g} is not reached in {samples} samples; raise samples"
        return replace(result, converged=False, warnings=(*result.warnings, missed))
