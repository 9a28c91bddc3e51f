"""What `ida` and `stripes` share: their options, and the steps from the analysed curves to a result."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from rtframe import Case, Evaluator, Method, Quantity, Result, Samples, StudyError
from rtframe_plugins.fragility import arrays
from rtframe_plugins.fragility.curves import IdaCurve, new_curves, stored_curves
from rtframe_plugins.fragility.fit import FEWEST_GROUPS, BoundingFits, Brackets, NoFit, fit
from rtframe_plugins.fragility.p695 import P695
from rtframe_plugins.fragility.site_risk import SiteRisk
from rtframe_plugins.hazard.site import Hazard
from rtframe_plugins.monte_carlo.report import both_readings
from rtframe_plugins.normal import beta_of

AFTER_THE_ANALYSES = {"at", "hazard", "p695"}


def require_start_in_range(start: float, lowest: float, highest: float) -> None:
    if not lowest <= start <= highest:
        raise StudyError(f"must lie from lowest ({lowest:g}) to highest ({highest:g})", "start")


class FragilityMethod(Method):
    TAKES_CHOICES = True

    intensity: str = Field(description='the name under which the method gives the intensity to the models, as "Sa"')
    samples: int | None = Field(
        None, ge=1, le=100_000, description="random structures drawn for each record; default: one, at the medians"
    )
    at: float | None = Field(None, gt=0, description="makes pf the probability of failing at this intensity")
    hazard: Hazard | None = Field(None, description="a hazard curve; makes pf the probability of failing in its years")
    p695: P695 | None = Field(None, description="adds the collapse margin ratio of FEMA P695, and its check")

    @model_validator(mode="after")
    def _one_meaning_of_pf(self) -> Self:
        if self.at and self.hazard:
            raise StudyError("pf is either at an intensity or over the years of a hazard curve; remove one", "at")
        return self

    def prepared(self, case: Case) -> Self:
        p695, hazard = self.p695 and self.p695.suited_to(case), self.hazard and self.hazard.prepared(case)
        return self.model_copy(update={"hazard": hazard, "p695": p695})

    def warnings_in_advance(self) -> Sequence[str]:
        return self.hazard.warnings if self.hazard else ()

    def parallel_calls(self, case: Case) -> int:
        """Its curves."""
        return math.prod(map(len, case.joint.choices.values())) * (self.samples or 1)

    def extends(self, earlier: Self) -> bool:
        return self.model_dump(exclude=AFTER_THE_ANALYSES) == earlier.model_dump(exclude=AFTER_THE_ANALYSES)

    def describe_details(self) -> Mapping[str, Quantity]:
        return arrays.described(self.intensity)

    def derive_details(self, result: Result) -> Mapping[str, Any]:
        fitted = result.details.get("fragility")
        return {
            "fragility_curve": fitted and arrays.fragility_curve(fitted),
            "hazard": self.hazard and arrays.hazard_curve(self.hazard),
        }

    @abstractmethod
    def _analyse(self, evaluator: Evaluator, curves: Sequence[IdaCurve]) -> None: ...

    @abstractmethod
    def _brackets(self, curve: IdaCurve, name: str, unresolved_fail: bool) -> list[tuple[float, float]]:
        """The capacity brackets that the curve's runs give, each as its lower and upper end."""

    @abstractmethod
    def _observed(self, curves: Sequence[IdaCurve], name: str) -> tuple[Mapping[str, Any], list[str]]:
        """The details that show the runs, and warnings about them."""

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        curves = new_curves(evaluator, self.samples)
        self._analyse(evaluator, curves)
        return self._results(curves, evaluator.variables, evaluator.joint.choices)

    def reassess(self, samples: Samples) -> Iterator[Result]:
        curves = stored_curves(samples, self.intensity, numbered=bool(self.samples))
        return self._results(curves, list(samples.variables), samples.choices)

    def _results(
        self, curves: Sequence[IdaCurve], variables: Sequence[str], choices: Mapping[str, Sequence[str]]
    ) -> Iterator[Result]:
        held = [] if self.samples else [name for name in variables if name not in (self.intensity, *choices)]
        for name in curves[0].runs[0].g:
            result = self._fitted(curves, name, choices)
            details, warnings = self._observed(curves, name)
            if held:
                warnings.append(f"{', '.join(held)} stay at their medians; give samples to include their scatter")
            yield _extended(result, details, warnings)

    def _fitted(self, curves: Sequence[IdaCurve], name: str, choices: Mapping[str, Sequence[str]]) -> Result:
        try:
            worst = fit(self._all_brackets(curves, name, unresolved_fail=True))
        except NoFit as cause:
            # The capacities under one or two records are an answer in themselves.
            too_few = len({curve.group for curve in curves}) < FEWEST_GROUPS
            converged = too_few and not (self.at or self.hazard or self.p695)
            warning, details = f"no fragility is fitted: {cause}", {"fragility": None}
            return Result(limit_state=name, pf=None, converged=converged, warnings=(warning,), details=details)
        fits = BoundingFits(worst)
        if any(math.isnan(run.g[name]) for curve in curves for run in curve.runs):
            try:
                fits = BoundingFits(worst, fit(self._all_brackets(curves, name, unresolved_fail=False)))
            except NoFit:
                fits = BoundingFits(worst, unbounded=True)

        result = _fragility_result(name, fits)
        if self.hazard:
            brackets = partial(self._all_brackets, curves, name)
            result = _within_years(result, SiteRisk.of(self.hazard, fits, brackets, _records(curves, choices)))
        elif self.at:
            result = _at_intensity(result, fits, self.at)
        if self.p695 and self.p695.limit_state == name:
            records = math.prod(map(len, choices.values()))
            figures, warnings = self.p695.evaluate(worst.median, fits.median_interval, records)
            result = _extended(result, {"p695": figures}, warnings)
        return result

    def _all_brackets(self, curves: Sequence[IdaCurve], name: str, unresolved_fail: bool) -> Brackets:
        rows = [(*ends, curve.group) for curve in curves for ends in self._brackets(curve, name, unresolved_fail)]
        return Brackets(*np.array(rows, float).T)


def _records(curves: Sequence[IdaCurve], choices: Mapping[str, Sequence[str]]) -> dict[int, int]:
    """For each group, the place of its record in the suite."""
    suite = list(choices.get("record", ()))
    return {curve.group: suite.index(curve.labels["record"]) for curve in curves if suite}


def _extended(result: Result, details: Mapping[str, Any], warnings: Sequence[str]) -> Result:
    return replace(result, warnings=(*result.warnings, *warnings), details={**result.details, **details})


def _fragility_result(name: str, fits: BoundingFits) -> Result:
    fragility = {
        "median": fits.worst.median,
        "median_interval": fits.median_interval,
        "dispersion": fits.worst.dispersion,
        "dispersion_interval": fits.interval(lambda _, dispersion: dispersion),
    }
    warnings = []
    if fits.best or fits.unbounded:
        otherwise = f"its median would be {fits.best.median:.3g}" if fits.best else "none could be fitted"
        warnings.append(f"the fragility counts the unresolved as failures; {otherwise} if they were all safe")
    return Result(limit_state=name, pf=None, warnings=tuple(warnings), details={"fragility": fragility})


def _at_intensity(result: Result, fits: BoundingFits, intensity: float) -> Result:
    def pf_of(median: float, dispersion: float) -> float:
        return float(ndtr(math.log(intensity / median) / dispersion))

    return _with_pf(_extended(result, {"at": intensity, "highlights": ["at"]}, []), fits, pf_of, fits.interval(pf_of))


def _within_years(result: Result, risk: SiteRisk) -> Result:
    hazard, (lower, upper) = risk.hazard, risk.rate_interval
    details = {"years": hazard.years, "highlights": ["years"], "risk": risk.figures}
    result = _extended(result, details | ({"hazard_notes": hazard.notes} if hazard.notes else {}), risk.warnings)
    ends = hazard.probability(lower), hazard.probability(upper)
    return _with_pf(result, risk.fits, lambda *each: hazard.probability(hazard.annual_rate(*each)), ends)


def _with_pf(
    result: Result, fits: BoundingFits, pf_of: Callable[[float, float], float], ends: tuple[float, float]
) -> Result:
    pf = pf_of(fits.worst.median, fits.worst.dispersion)
    interval = 0.0 if fits.unbounded else min(ends[0], pf), max(ends[1], pf)
    warnings = [both_readings(pf_of(fits.best.median, fits.best.dispersion))] if fits.best else []
    return replace(result, pf=pf, beta=beta_of(pf), pf_interval=interval, warnings=(*result.warnings, *warnings))
