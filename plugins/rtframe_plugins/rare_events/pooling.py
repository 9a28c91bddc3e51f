"""The mean of independent estimates: pf = sum a_i pf_i, with variance sum (a_i cov_i pf_i)^2.

The shares a_i follow the runs' sizes. Shares by inverse variance would be biased: a run that missed a part of the
failure region has both a low pf and a low variance.

Zou and Donner (2008), Construction of confidence limits about effect measures: a general approach.
Cochran (1954), The combination of estimates from different experiments.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, stdtrit

from rtframe import Floats, Result
from rtframe_plugins.monte_carlo.estimate import ALPHA
from rtframe_plugins.monte_carlo.pooling import mean_ditlevsen, pooled_counts, pooled_moments
from rtframe_plugins.monte_carlo.report import both_readings
from rtframe_plugins.normal import beta_interval, beta_of, pf_of
from rtframe_plugins.rare_events.importance_estimator import FEW, LARGEST_SHARE, gamma_interval
from rtframe_plugins.systems.bounds import Systems, cornell

# How often sound runs may be said to disagree.
FALSE_ALARMS = 0.002
_IF_SAFE = re.compile(r"pf counts the unresolved as failures, and would be (\S+) if they were all safe")
_BOUND, _FEW_SAMPLES, _GAPS = "which shows only that", "pf rests on too few samples", "statistics cover only"


def pooled_estimates(
    runs: Sequence[Mapping[str, Result]], sizes: Sequence[float], systems: Systems
) -> Iterator[Result]:
    shares = np.array(sizes, float) / sum(sizes)
    results = {name: _pooled([run[name] for run in runs], shares) for name in runs[0]}
    for name, result in results.items():
        if name in systems and result.pf and result.pf < 1:
            kind, members = systems[name]
            own = [results[member] for member in dict.fromkeys(members)]
            # Subset simulation gives each member a run of its own, so the bounds are from the ends of their intervals.
            apart = any("levels" in each.details for run in runs for each in run.values())
            lower, upper = np.array([each.pf_interval if apart else (each.pf, each.pf) for each in own]).T
            bounds = {
                "cornell_bounds": (cornell(kind, result.pf, lower)[0], cornell(kind, result.pf, upper)[1]),
                "ditlevsen_bounds": mean_ditlevsen([run[name] for run in runs], sizes),
            }
            result = replace(result, details={**result.details, **bounds})
        yield result


def _pooled(results: Sequence[Result], shares: Floats) -> Result:
    name, counts = results[0].limit_state, [_plain_samples(result) for result in results]
    if all(counts):
        return next(pooled_counts([{name: result} for result in results], counts, {}))[0]
    responses = {key: moments.statistics() for key, moments in sorted(pooled_moments(results).items())}
    intervals = np.array([result.pf_interval for result in results])
    if lacking := sum(result.pf is None for result in results):
        # The others alone would be the luckier ones.
        why = (f"{lacking} of the {len(results)} runs have no pf, so there is no mean", *_carried(results))
        interval = float(intervals.min()), float(intervals.max())
        return Result(
            limit_state=name, pf=None, pf_interval=interval, converged=False, warnings=why, responses=responses
        )

    values, covs = np.array([[result.pf, result.cov or 0.0] for result in results]).T
    pf = float(values[0] if not np.ptp(values) else shares @ values)
    error, details = math.hypot(*(shares * covs * values)), dict[str, Any]()
    if all("effective_samples" in result.details for result in results):
        results, details["effective_samples"] = _with_samples_together(results, shares, pf)
    lower, upper = _interval(results, shares, intervals, pf, error)
    warnings = _own_warnings(results, shares, values, lower, upper)
    if (ratio := _excess_spread(values, covs)) > 1:
        between = math.sqrt(shares @ (values - pf) ** 2 / (len(values) - 1))
        reach = float(stdtrit(len(values) - 1, 1 - ALPHA / 2)) * between
        error, lower, upper = max(error, between), min(lower, max(pf - reach, 0.0)), max(upper, min(pf + reach, 1.0))
        warnings.append(
            f"the runs give pf from {values.min():.3g} to {values.max():.3g}, a spread {ratio:.1f} times what their "
            "own cov explains, so some may have missed a failure region; the interval is widened, but may not hold"
        )
    # From the rarer side, since 1 less a very small probability of survival rounds to 1.
    beta = beta_of(float(shares @ _rarer(results, pf)))
    return Result(
        limit_state=name,
        pf=pf,
        beta=beta and (-beta if pf > 0.5 else beta),
        cov=error / pf if error else None,
        pf_interval=(lower, upper),
        converged=all(result.converged for result in results),
        warnings=(*warnings, *_carried(results)),
        responses=responses,
        details={"beta_interval": beta_interval(lower, upper), **details},
    )


def _plain_samples(result: Result) -> int:
    """How many samples a count of failures is from, or 0 if the result is no such count."""
    if "failures" not in result.details or result.unresolved or result.pf is None or result.pf_interval is None:
        return 0
    if result.pf:
        return round(int(result.details["failures"]) / result.pf)
    return round(math.log(ALPHA) / math.log1p(-result.pf_interval[1]))


def _rarer(results: Sequence[Result], pf: float) -> Floats:
    """Each run's probability of failure, or of survival if the mean of that is the smaller."""
    if pf <= 0.5:
        return np.array([result.pf for result in results])
    return np.array([1 - (result.pf or 0) if result.beta is None else pf_of(-result.beta) for result in results])


def _with_samples_together(results: Sequence[Result], shares: Floats, pf: float) -> tuple[Sequence[Result], float]:
    """The effective samples of all. If they are enough, it no longer matters that a run alone had too few."""
    if not (parts := shares * _rarer(results, pf)).any():
        return results, 0.0
    own = np.array([result.details["effective_samples"] or 1.0 for result in results])
    effective = float(1 / ((parts / parts.sum()) ** 2 / own).sum())
    cured = [
        replace(result, converged=True, warnings=tuple(line for line in result.warnings if _FEW_SAMPLES not in line))
        if effective >= FEW and _terms_below(result, LARGEST_SHARE * float(parts.sum() / share))
        else result
        for result, share in zip(results, shares, strict=True)
    ]
    return cured, effective


def _terms_below(result: Result, most: float) -> bool:
    """Whether no sample adds more than this to the estimate. The far end of the interval allows for the largest."""
    if not (result.pf and result.cov and result.pf_interval):
        return False
    (lower, upper), error = result.pf_interval, result.cov * result.pf
    rarer, far_end = (result.pf, upper) if result.pf <= 0.5 else (1 - result.pf, 1 - lower)
    return rarer > 0 and far_end <= gamma_interval(rarer, error, most)[1]


def _doubts(result: Result) -> list[str]:
    """The warnings that pooling does not word anew."""
    return [line for line in result.warnings if not (_BOUND in line or _GAPS in line or _IF_SAFE.fullmatch(line))]


def _if_safe(result: Result) -> float | None:
    """Its pf with the unresolved as safe, if they matter."""
    return next((float(found[1]) for line in result.warnings if (found := _IF_SAFE.fullmatch(line))), None)


def _interval(
    results: Sequence[Result], shares: Floats, intervals: Floats, pf: float, error: float
) -> tuple[float, float]:
    """Only sampling errors average out. What a run warns of, and the unresolved, may err the same way in every run."""
    doubtful = np.array([bool(_doubts(result)) for result in results])
    unresolved = np.array([_if_safe(result) is not None for result in results])
    if pf in (0, 1) and not error and not (doubtful | unresolved).any():
        # Bounds of the form 1 - exp(-3 / n), whose n add.
        with np.errstate(divide="ignore"):
            bound = -float(np.expm1(1 / (1 / np.log1p(-np.ptp(intervals, axis=1))).sum()))
        return (1 - bound, 1.0) if pf else (0.0, bound)
    values = np.array([result.pf for result in results])

    def reach(sides: Floats, together: Any) -> float:
        return math.hypot(*(shares * sides)[~together]) + float((shares * sides)[together].sum())

    lower = pf - reach(values - intervals[:, 0], doubtful | unresolved)
    upper = pf + reach(intervals[:, 1] - values, doubtful)
    # A mean is less skewed than its terms, so their short sides would be too short for it.
    if 0 < pf < 0.5:
        lower = min(lower, pf * math.exp(-1.96 * error / pf))
    return max(lower, 0.0), min(upper, 1.0)


def _excess_spread(values: Floats, covs: Floats) -> float:
    """The spread of ln pf over what the runs' covs explain, or 0 if that may be chance: Cochran's Q."""
    known = (values > 0) & (covs > 0)
    if (freedom := int(known.sum()) - 1) < 1:
        return 0.0
    logs, precisions = np.log(values[known]), covs[known] ** -2.0
    q = float(precisions @ (logs - np.average(logs, weights=precisions)) ** 2)
    return math.sqrt(q / freedom) if chdtrc(freedom, q) < FALSE_ALARMS else 0.0


def _own_warnings(results: Sequence[Result], shares: Floats, values: Floats, lower: float, upper: float) -> list[str]:
    readings = [_if_safe(result) for result in results]
    if_safe = [value if reading is None else reading for value, reading in zip(values, readings, strict=True)]
    warnings = [both_readings(float(shares @ if_safe))] * any(reading is not None for reading in readings)
    bounds = sum(any(_BOUND in line for line in result.warnings) for result in results)
    if bounds < len(results):
        cause = "saw only one outcome; they count with a pf of 0 or 1, and their bounds widen the interval"
        return warnings + [f"{bounds} of the {len(results)} runs {cause}"] * bool(bounds)
    if values.any():
        return [*warnings, f"no sample was safe, {_BOUND} 1 - pf < {1 - lower:.3g} (95 % limit)"]
    return [*warnings, f"no sample failed, {_BOUND} pf < {upper:.3g} (95 % limit)"]


def _carried(results: Sequence[Result]) -> list[str]:
    """Each kind of warning once, with the figures of the first run that has it."""
    kinds: dict[str, list[str]] = {}
    for line in (line for result in results for line in _doubts(result)):
        kinds.setdefault(re.sub(r"\d[\d.,e+-]*", "", line), []).append(line)
    return [f"in {len(lines)} of the {len(results)} runs: {lines[0]}" for lines in kinds.values()]
