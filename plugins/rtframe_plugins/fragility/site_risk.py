"""The annual rate of a fitted fragility over a hazard curve, with the adjustments that the curve's table asks for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from rtframe_plugins.fragility.fit import BoundingFits, Brackets, NoFit, fit_slope
from rtframe_plugins.hazard.site import Hazard

# The ratio of the ends of the annual rate's interval, above which it says little.
WIDEST = 1000


@dataclass(frozen=True)
class SiteRisk:
    hazard: Hazard
    fits: BoundingFits
    """With the adjustment for epsilon. The hazard adds its own dispersion."""
    of_epsilon: Mapping[str, Any] = field(default_factory=dict)
    no_slope: str = ""

    @classmethod
    def of(
        cls, hazard: Hazard, fits: BoundingFits, brackets: Callable[[bool], Brackets], records: Mapping[int, int]
    ) -> Self:
        """`brackets` takes whether the unresolved fail. `records` gives each group's place in the suite."""
        if hazard.epsilon is None:
            return cls(hazard, fits)
        try:
            slope, error = _slope(hazard, brackets(True), records)
            other, other_error = _slope(hazard, brackets(False), records) if fits.best else (slope, error)
        except NoFit as cause:
            return cls(hazard, fits, no_slope=str(cause))
        gap, reach = hazard.epsilon_gap, fits.worst.reach * error
        best = fits.best and fits.best.shifted(other * gap, other_error * gap)
        ends = [slope - reach, slope + reach]
        figures = {
            "records_epsilon": hazard.epsilon - gap,
            "epsilon_slope": slope,
            **({"epsilon_slope_interval": ends} if error else {}),
            "epsilon_factor": math.exp(slope * gap),
        }
        return cls(hazard, replace(fits, worst=fits.worst.shifted(slope * gap, error * gap), best=best), figures)

    @cached_property
    def rate_interval(self) -> tuple[float, float]:
        lower = 0.0 if self.fits.unbounded else self.fits.interval(partial(self.hazard.annual_rate, beyond="least"))[0]
        return lower, self.fits.interval(partial(self.hazard.annual_rate, beyond="most"))[1]

    @property
    def figures(self) -> dict[str, Any]:
        hazard, fitted = self.hazard, self.fits.worst
        figures: dict[str, Any] = {
            "annual_rate": hazard.annual_rate(fitted.median, fitted.dispersion),
            "annual_rate_interval": self.rate_interval,
        }
        if hazard.added_dispersion or self.of_epsilon:
            figures |= {
                "median": fitted.median,
                "median_interval": self.fits.median_interval,
                "dispersion": math.hypot(fitted.dispersion, hazard.added_dispersion),
                "dispersion_interval": self.fits.interval(lambda _, each: math.hypot(each, hazard.added_dispersion)),
                **self.of_epsilon,
            }
        return figures | {key: value for key in ("site", "measure") if (value := getattr(hazard, key))}

    @property
    def warnings(self) -> list[str]:
        fitted, (lower, upper) = (self.fits.worst.median, self.fits.worst.dispersion), self.rate_interval
        rate, least, most = (self.hazard.annual_rate(*fitted, beyond) for beyond in ("likely", "least", "most"))
        warnings = list(self.hazard.warnings)
        if self.no_slope:
            warnings.append(f"the rate is not adjusted for epsilon, since no slope is fitted: {self.no_slope}")
        if uncovered := self.hazard.uncovered(rate, least, most):
            warnings += uncovered
        elif upper > WIDEST * lower and not (self.fits.best or self.fits.unbounded):
            warnings.append(
                f"the interval of the annual rate spans a factor of more than {WIDEST:,}, since the fragility is so "
                "uncertain; add records or samples"
            )
        return warnings


def _slope(hazard: Hazard, brackets: Brackets, records: Mapping[int, int]) -> tuple[float, float]:
    if hazard.epsilon_slope is not None:
        return hazard.epsilon_slope, 0.0
    places = [records[int(group)] for group in brackets.group]
    epsilons, log_own = (each[places] for each in hazard.record_epsilons)
    # With one factor for the whole suite, a record's capacity is its own Sa, and not the suite's.
    own = replace(brackets, lower=brackets.lower * np.exp(log_own), upper=brackets.upper * np.exp(log_own))
    return fit_slope(own, epsilons)
