"""From the finished runs to each limit state's result. It uses the runs alone, so that stored ones give the same."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rtframe import Batch, Floats, Result
from rtframe_plugins.hazard.site import Hazard
from rtframe_plugins.monte_carlo.report import both_readings
from rtframe_plugins.normal import beta_interval, beta_of, generator
from rtframe_plugins.risk import figures, observations
from rtframe_plugins.risk.capacity import GibbsSampler, Intervals, Runs
from rtframe_plugins.risk.doubts import doubts
from rtframe_plugins.risk.layout import Layout
from rtframe_plugins.risk.rates import Estimate
from rtframe_plugins.systems.bounds import Systems

# Burn-in, draws and thinning.
OF_A_LIMIT_STATE, OF_A_DEMAND_LEVEL = (400, 400, 4), (200, 160, 3)
LARGEST_DISPERSION = 2.0
# The most levels of a demand hazard curve, and their least distance in logarithms.
DEMAND_LEVELS, CLOSEST_LEVELS = 8, 0.2


@dataclass
class Assessment:
    batch: Batch
    systems: Systems
    layout: Layout
    hazard: Hazard
    log_start: float
    _fitted: dict[bytes, Estimate] = field(default_factory=dict)

    @cached_property
    def _runs(self) -> Runs:
        return self.layout.runs_of(self.batch)

    def results(self) -> Iterator[Result]:
        ranges = observations.demand_ranges(self.batch)
        curves = {response: self._demand_hazard(response, *ends) for response, ends in ranges.items()}
        shared: dict[str, Any] = {"hazard": figures.hazard(self.hazard, self.layout.intensity), "demand_hazard": curves}
        shared |= {"hazard_notes": self.hazard.notes} if self.hazard.notes else {}
        for name in self.batch.g:
            yield self._result(name, shared)

    def _estimate(self, y: Intervals, steps: tuple[int, int, int] = OF_A_LIMIT_STATE) -> Estimate:
        if (key := np.concatenate([y.lower, y.upper, steps]).tobytes()) not in self._fitted:
            sampler = GibbsSampler(generator(0, 3), self.log_start)
            posterior = sampler.allowing_for_curvature(sampler.sample(self._runs, y, *steps), y)
            self._fitted[key] = Estimate(posterior, self.hazard)
            # Values that need outliers do not follow the model, and it would be too sure of a wrong rate.
            if (y.lower == y.upper).any() and np.mean(posterior.outlier_share > 0) > 0.5:
                self._fitted[key] = self._estimate(y.signs(), steps)
        return self._fitted[key]

    def _of(self, name: str, unresolved_fail: bool = True) -> Estimate:
        return self._estimate(observations.of_limit_state(self.batch, name, self.systems, self._runs, unresolved_fail))

    def _rate(self, name: str, unresolved_fail: bool) -> Floats:
        """With its interval. It is no less than that of a limit state whose every failure is one of this too."""
        failed = {each: observations.failures(self.batch, each, unresolved_fail) for each in self.batch.g}
        if not failed[name].any():
            # Above the highest run, the model has only its prior.
            above = float(self.hazard.rates_at(self._runs.log_intensity.max(), "most"))
            return np.array([0, 0, self._of(name, unresolved_fail).rate[2] + above])
        inside = [each for each, rows in failed.items() if rows.any() and not (rows & ~failed[name]).any()]
        rates = [self._of(each, unresolved_fail).rate for each in inside if each == name or not self._why_no_rate(each)]
        return np.asarray(np.max(rates, axis=0))

    def _why_no_rate(self, name: str) -> str:
        if (failed := observations.failures(self.batch, name)).all():
            lowest = math.exp(self._runs.log_intensity.min())
            return f"every analysis failed, down to {lowest:.3g}; check the limit state, or lower `lowest`"
        if failed.any() and np.median(self._of(name).variances.sum(axis=1)) > LARGEST_DISPERSION**2:
            return "failures do not grow clearly with the intensity; check that the limit state is 0 or less at failure"
        return ""

    def _result(self, name: str, shared: Mapping[str, Any]) -> Result:
        hazard, failed = self.hazard, observations.failures(self.batch, name)
        intensities = self.batch.variables[self.layout.intensity]
        details = {"years": hazard.years, "highlights": ["years", "risk.annual_rate"], "failures": failed.sum()}
        if warning := self._why_no_rate(name):
            details |= {"risk": None, "fragility": None, **shared}
            return Result(limit_state=name, pf=None, converged=False, warnings=(warning,), details=details)

        estimate, (rate, lower, upper), warnings = self._of(name), self._rate(name, True).tolist(), []
        if self.batch.unresolved(name).any():
            if_safe, lowest, highest = self._rate(name, False).tolist()
            lower, upper = min(lower, lowest), max(upper, highest)
            warnings.append(both_readings(hazard.probability(if_safe)))
        pf, *interval = (hazard.probability(each) for each in (rate, lower, upper))
        details |= {"risk": {"annual_rate": rate, "annual_rate_interval": (lower, upper)}, "fragility": None}
        if failed.any():
            found = figures.of_estimate(estimate, self.layout.variables)
            details |= found | {"risk": details["risk"] | found["risk"]}
            warnings += doubts(estimate, self.layout, intensities, failed)
        else:
            warnings.append(
                f"no analysis failed, up to {intensities.max():.3g}, which shows only that pf < {interval[1]:.3g}"
            )
        return Result(
            limit_state=name,
            pf=pf,
            beta=beta_of(pf),
            cov=float(np.std(np.log(np.maximum(estimate.population_rates["likely"], 1e-300)))) if rate else None,
            pf_interval=(interval[0], interval[1]),
            warnings=(*warnings, *hazard.warnings),
            details={**details, "beta_interval": beta_interval(*interval), **shared},
        )

    def _demand_hazard(self, response: str, lowest: float, highest: float) -> dict[str, Floats]:
        """The annual rate of exceeding each level of a response. A level that is no limit gets a fit of its own."""
        demands = {name: observations.demand_of(self.batch, name) for name in self.batch.g}
        rates = {
            demand.limit: self._rate(name, unresolved_fail=True)
            for name, demand in demands.items()
            if demand and demand.response == response and 0 < self.batch.failed(name).mean() < 1
        }
        for level in np.geomspace(lowest, highest, min(DEMAND_LEVELS, 1 + math.ceil(3 * math.log(highest / lowest)))):
            if all(abs(math.log(level / other)) > CLOSEST_LEVELS for other in rates):
                y = observations.of_demand(self.batch, observations.Demand(response, level), self._runs)
                rates[level] = np.array(self._estimate(y, OF_A_DEMAND_LEVEL).rate)
        levels, limits = np.array(sorted(rates)), [demand.limit for demand in demands.values() if demand]
        rows = np.array([rates[level] for level in levels])
        # Each fit has an error of its own, but the curve cannot rise, nor contradict the limit states.
        ceilings = np.minimum.accumulate(np.where(np.isin(levels, limits)[:, None], rows, np.inf))
        rows = np.maximum.accumulate(np.minimum(rows, ceilings)[::-1])[::-1]
        return dict(zip(("levels", "annual_rates", "lower", "upper"), (levels, *rows.T), strict=True))
