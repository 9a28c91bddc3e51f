"""From fitted fragilities to a result, whose intervals span both readings of the unresolved runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scipy.special import ndtr

from rtframe import Result
from rtframe_plugins.fragility.fit import Fragility
from rtframe_plugins.fragility.hazard import Hazard
from rtframe_plugins.monte_carlo.report import both_readings
from rtframe_plugins.normal import beta_of

# Of the annual rate: how much may hang on what lies past the ends of the hazard curve before a warning.
TOLERATED_SHARE = 0.1

Quantity = Callable[[float, float], float]


@dataclass(frozen=True)
class Readings:
    worst: Fragility
    """With the unresolved runs as failures."""
    best: Fragility | None = None
    """With them as safe, if there are any."""
    unbounded: bool = False
    """There are, and with them as safe nothing can be fitted."""

    def interval(self, quantity: Quantity) -> tuple[float, float]:
        values = [value for each in (self.worst, self.best) if each for value in each.over_rim(quantity)]
        return min(values), max(values)

    @property
    def median_interval(self) -> tuple[float, float]:
        lower, upper = self.interval(lambda median, _: median)
        return lower, math.inf if self.unbounded else upper

    def result(self, name: str) -> Result:
        fragility = {
            "median": self.worst.median,
            "median_interval": self.median_interval,
            "dispersion": self.worst.dispersion,
            "dispersion_interval": self.interval(lambda _, dispersion: dispersion),
        }
        warnings = []
        if self.best or self.unbounded:
            otherwise = f"its median would be {self.best.median:.3g}" if self.best else "none could be fitted"
            warnings.append(f"the fragility counts the unresolved as failures; {otherwise} if they were all safe")
        return Result(limit_state=name, pf=None, warnings=tuple(warnings), details={"fragility": fragility})


def at_intensity(result: Result, readings: Readings, intensity: float) -> Result:
    def chance(median: float, dispersion: float) -> float:
        return float(ndtr(math.log(intensity / median) / dispersion))

    return _with_pf(result, readings, chance, readings.interval(chance), {"at": intensity, "highlights": ["at"]})


def within_years(result: Result, readings: Readings, hazard: Hazard) -> Result:
    fitted = readings.worst.median, readings.worst.dispersion
    rate, least, most = (hazard.annual_rate(*fitted, beyond) for beyond in ("likely", "least", "most"))
    lower = 0.0 if readings.unbounded else readings.interval(partial(hazard.annual_rate, beyond="least"))[0]
    upper = readings.interval(partial(hazard.annual_rate, beyond="most"))[1]
    if most - least > TOLERATED_SHARE * rate:
        warning = (
            f"the hazard curve does not cover the fragility: what lies past its ends puts the annual rate anywhere "
            f"from {least:.3g} to {most:.3g}; extend the curve, and check its unit"
        )
        result = replace(result, warnings=(*result.warnings, warning))
    risk = {"annual_rate": rate, "annual_rate_interval": (lower, upper)}
    details = {"years": hazard.years, "highlights": ["years"], "risk": risk}
    ends = hazard.probability(lower), hazard.probability(upper)
    return _with_pf(result, readings, lambda *each: hazard.probability(hazard.annual_rate(*each)), ends, details)


def _with_pf(
    result: Result, readings: Readings, chance: Quantity, ends: tuple[float, float], details: dict[str, Any]
) -> Result:
    pf = chance(readings.worst.median, readings.worst.dispersion)
    warnings = [both_readings(chance(readings.best.median, readings.best.dispersion))] if readings.best else []
    return replace(
        result,
        pf=pf,
        beta=beta_of(pf),
        pf_interval=(0.0 if readings.unbounded else min(ends[0], pf), max(ends[1], pf)),
        warnings=(*result.warnings, *warnings),
        details={**result.details, **details},
    )
