"""Whether a method is repeatable, right on an easy problem, and no more certain than it can be."""

import math
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from rtframe.api import StudyLike, as_study, run
from rtframe.api.results import Results
from rtframe.base.errors import StudyError
from rtframe.contract.registry import Registry
from rtframe.contract.result import Result
from rtframe.study.plan import make_plan
from rtframe.study.study import Study
from rtframe.testing.demands import require, require_described, require_storable

_VARIABLES = {"R": {"dist": "normal", "mean": 10, "std": 0.8}, "S": {"dist": "normal", "mean": 8.5, "std": 0.6}}
_BETA, _NORMAL, _SEEDS = 1.5, NormalDist(), 6
_PF = _NORMAL.cdf(-_BETA)
# In beta: what an approximation may be off by, beyond twice the reach of its interval.
_SLACK = 0.1


def check_method(name: str, options: Mapping[str, Any] | None = None, *, study: StudyLike | None = None) -> None:
    """It is run on g = R - S, with a pf of 0.067, and on variants that never fail or are partly unresolved.

    A method that needs more than a limit state takes a `study` of its own, with no check against a known pf.
    """
    registry = Registry()
    require_described(registry.find("methods", name))
    base = Study(variables=_VARIABLES, limit_states={"g": "R - S"}) if study is None else as_study(study)
    base = replace(base, analysis={**base.analysis, **(options or {}), "method": name})
    require_storable(make_plan(base, registry).problems[0].method)
    with tempfile.TemporaryDirectory() as folder:
        results = _repeatable(base, Path(folder))
        if study is None:
            _check_accuracy(results[0], _PF)
            _check_sample(results)
            _check_scatter(base, results[0])
            _check_system(base)
            _check_safe(base)
            _check_unresolved(base)


def _repeatable(study: Study, folder: Path) -> Results:
    first, second = (run(study, folder / f"{workers}.h5", workers=workers) for workers in (1, 2))
    require(
        first == second and np.array_equal(first.samples(0).u, second.samples(0).u),
        "two runs differ, so a resume would too; draw all randomness from evaluator.seed, and keep no state",
    )
    for result in first:
        _coherent(result)
    return first


def _coherent(result: Result) -> Result:
    pf, beta, interval = result.pf, result.beta, result.pf_interval
    require(result.converged or result.warnings, "a result that did not converge needs a warning with the cause")
    if pf is None:
        return result
    require(0 <= pf <= 1, f"pf is {pf}")
    require(interval is None or 0 <= interval[0] <= pf <= interval[1] <= 1, f"pf = {pf} is outside {interval}")
    require(interval or result.cov is None, "a sampled pf needs its pf_interval")
    if 1e-12 < pf < 1 - 1e-12:
        require(beta is not None and math.isclose(beta, -_NORMAL.inv_cdf(pf), abs_tol=1e-3), "beta must be -ppf(pf)")
    elif pf in (0, 1) and beta is None:
        require(interval and interval[0] < interval[1], f"a pf of {pf:g} is only a bound; give its pf_interval")
    return result


def _solved(study: Study, **tables: Any) -> list[Result]:
    return [_coherent(result) for result in run(replace(study, **tables))]


def _check_accuracy(result: Result, exact: float) -> None:
    require(result.pf is not None, f"no pf is found for a linear limit state: {result.warnings}")
    pf, beta = result.pf or 0.0, -_NORMAL.inv_cdf(exact)
    lower, upper = result.pf_interval or (pf, pf)
    near = 2 * lower - pf <= _NORMAL.cdf(_SLACK - beta) and _NORMAL.cdf(-_SLACK - beta) <= 2 * upper - pf
    require(near, f"pf is {pf:.3g} ({lower:.3g} to {upper:.3g}) where it should be {exact:.3g}; failure is g <= 0")


def _check_sample(results: Results) -> None:
    if sample := results.samples().random():
        terms = sample.weights * sample.failed("g")
        reach = 5 * terms.std() / math.sqrt(len(terms)) + 5 / len(terms)
        require(abs(terms.mean() - _PF) < reach, f"its weighted sample gives a pf of {terms.mean():.3g}, not {_PF:.3g}")
    with suppress(StudyError):
        _check_accuracy(_coherent(results.reassess({"new": "R - S + 0.25"})["new"]), _NORMAL.cdf(-_BETA - 0.25))


def _check_scatter(study: Study, first: Result) -> None:
    if not (first.cov and first.pf and first.pf_interval):
        return
    errors = (first.pf_interval[1] - first.pf_interval[0]) / (first.cov * first.pf)
    require(2 < errors < 12, f"the interval spans {errors:.2g} standard errors, and not about 4; cov is std / pf")
    results = [first, *(_solved(study, analysis={**study.analysis, "seed": seed})[0] for seed in range(1, _SEEDS))]
    require(len({result.pf for result in results}) > 1, "every seed gives the same pf; draw from evaluator.seed")
    held = sum(each.pf_interval[0] <= _PF <= each.pf_interval[1] for each in results if each.pf_interval)
    require(2 * held >= _SEEDS, f"only {held} of {_SEEDS} intervals hold the true pf of {_PF:.3g}")


def _check_system(study: Study) -> None:
    members, systems = {"weak": "R - 8.8", "heavy": "9.4 - S"}, {"either": {"series": ["weak", "heavy"]}}
    try:
        results = _solved(study, limit_states=members, systems=systems)
    except StudyError:
        # A method may refuse what it cannot do.
        return
    _check_accuracy(next(each for each in results if each.limit_state == "either"), 1 - _NORMAL.cdf(_BETA) ** 2)


def _check_safe(study: Study) -> None:
    (result,) = _solved(study, limit_states={"g": "R - S + 8.5"})
    require((result.pf or 0) < 1e-6 or result.warnings, f"pf is {result.pf} at a beta of 10, with no warning")
    if result.pf == 0 and result.pf_interval and not result.warnings:
        upper = result.pf_interval[1]
        require(upper * result.calls >= 1, f"no failure in {result.calls} calls does not show that pf < {upper:.3g}")


def _check_unresolved(study: Study) -> None:
    """g is not a number where S is more than a std above its mean."""
    (result,) = _solved(study, limit_states={"g": "R - S + 0 * sqrt(9.1 - S)"})
    # A search cannot weigh them, and may only warn. The first warning is the orchestrator's.
    if result.pf is None or not result.unresolved or (result.cov is None and len(result.warnings) > 1):
        return
    # By integration: the resolved failures alone, and with the unresolved.
    if_safe, if_failed = 0.0283, 0.187
    lower, upper = result.pf_interval or (0.0, 1.0)
    reach = 4 * (result.cov or 0) * result.pf + 0.02
    require(result.pf > if_failed - reach, f"pf is {result.pf:.3g}, but {if_failed} with the unresolved as failures")
    require(lower < if_safe + reach / 2 and upper >= result.pf, "pf_interval must span both readings of the unresolved")
