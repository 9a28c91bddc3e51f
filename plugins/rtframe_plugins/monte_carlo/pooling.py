"""Runs with other seeds as one sample: pf = sum k_i / sum n_i.

A run that stops on a target cov overestimates pf a little, and so would a mean of such runs. The ratio of the sums
does not keep that bias: Wald (1945), Sequential tests of statistical hypotheses.
Satterthwaite (1946), An approximate distribution of estimates of variance components.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from rtframe import Result
from rtframe_plugins.monte_carlo.estimate import ALPHA, FEWEST_FOR_REPLICATES, Estimate, estimate
from rtframe_plugins.monte_carlo.report import counted_result
from rtframe_plugins.monte_carlo.totals import Moments, Totals
from rtframe_plugins.normal import beta_interval
from rtframe_plugins.systems.bounds import Bounds, Systems

STOPPED_ON_TARGET = "the runs had a target_cov, so their lengths were not fixed, and the interval is approximate"
BINOMIAL = "cov and the interval are those of independent samples; they claim no gain from the sampler"


def pooled_counts(
    runs: Sequence[Mapping[str, Result]], sizes: Sequence[int], systems: Systems, replicates: int = 1
) -> Iterator[tuple[Result, Estimate]]:
    """From the results of plain samples of these sizes. The estimate counts the unresolved as failures."""
    totals, samples = Totals(tuple(runs[0]), 1), sum(sizes)
    totals.responses = pooled_moments([next(iter(run.values())) for run in runs])
    for run, size in zip(runs, sizes, strict=True):
        for name, result in run.items():
            totals.failed[name] += result.details["failures"]
            totals.unresolved[name] += round((result.pf or 0) * size) - result.details["failures"]
    for name in runs[0]:
        own, result = [run[name] for run in runs], counted_result(totals, name, samples, systems)
        worst = estimate(totals.failed[name] + totals.unresolved[name], samples)
        if "ditlevsen_bounds" in result.details:
            result = replace(result, details={**result.details, "ditlevsen_bounds": mean_ditlevsen(own, sizes)})
        if replicates > 1 and (closer := _from_replicates(own, sizes, replicates, worst.pf)):
            details = {**result.details, "beta_interval": beta_interval(*closer.interval)}
            result, worst = replace(result, cov=closer.cov, pf_interval=closer.interval, details=details), closer
        elif replicates > 1:
            result = noted(result, BINOMIAL)
        yield result, worst


def _from_replicates(results: Sequence[Result], sizes: Sequence[int], replicates: int, pf: float) -> Estimate | None:
    """Only if each run's cov is from the spread of its replicates, and no unresolved sample widens its interval."""
    counts = np.array([result.details["failures"] for result in results])
    if any(each.unresolved for each in results) or np.minimum(counts, sizes - counts).min() < FEWEST_FOR_REPLICATES:
        return None
    variances = (counts * np.array([result.cov for result in results])) ** 2
    freedom = (replicates - 1) * variances.sum() ** 2 / (variances @ variances)
    error = math.sqrt(variances.sum()) / sum(sizes)
    reach = float(stdtrit(freedom, 1 - ALPHA / 2)) * error
    return Estimate(pf, error / pf, (max(pf - reach, 0.0), min(pf + reach, 1.0)))


def pooled_moments(results: Sequence[Result]) -> dict[str, Moments]:
    """Of each response, from one result of each run."""
    found: dict[str, Moments] = {}
    for name, own in (item for result in results for item in result.responses.items()):
        count, mean, std, lowest, highest = np.array(
            [own[key] for key in ("count", "mean", "std", "min", "max")], float
        ).tolist()
        moments = Moments(int(count), mean, std * std * (count - 1) if count > 1 else 0.0, lowest, highest)
        found[name] = found[name].joined(moments) if name in found else moments
    return found


def mean_ditlevsen(results: Sequence[Result], sizes: Sequence[float]) -> Bounds | None:
    """Each run's bounds hold its own pf, so their mean holds the mean. A run gives none at a pf of 0 or 1."""
    bounds = [(each.pf, each.pf) if each.pf in (0, 1) else each.details.get("ditlevsen_bounds") for each in results]
    if None in bounds:
        return None
    lower, upper = np.average(np.array(bounds), axis=0, weights=sizes).tolist()
    return lower, upper


def noted(result: Result, line: str) -> Result:
    """rtframe shows it after its own line on the seeds."""
    return replace(result, details={**result.details, "merged": [*result.details.get("merged", ()), line]})
