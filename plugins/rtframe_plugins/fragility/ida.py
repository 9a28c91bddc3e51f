"""Incremental dynamic analysis, after Vamvatsikos and Cornell (2002), Incremental dynamic analysis.

A curve's capacity is the lowest intensity at which it fails. The search is their hunt and fill, without the fill: it
hunts up or down until the outcome changes, and then bisects the capacity bracket. Its intensities lie on the grid

    start (1 + tolerance)^n,  for whole n,

so that the bisection ends exactly at the tolerance.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import Field, model_validator

from rtframe import Evaluator, Quantity, Result, Samples
from rtframe_plugins.fragility.arrays import intensity_along
from rtframe_plugins.fragility.base import FragilityMethod, require_start_in_range
from rtframe_plugins.fragility.curves import IdaCurve, trace

TYPICAL_RUNS = 5
# The factor on the intensity in a step of the hunt, roughly.
HUNT_FACTOR = 1.5
# Each costs several analyses' time, and one that stalls the solver tends to have neighbours that do.
MOST_UNRESOLVED = 3


def capacity_bracket(outcomes: Iterable[tuple[float, bool]]) -> tuple[float, float]:
    """The lowest intensity that failed, after the highest below it that did not: 0 and infinity if there is none."""
    runs = list(outcomes)
    upper = min((intensity for intensity, failed in runs if failed), default=math.inf)
    return max((intensity for intensity, _ in runs if intensity < upper), default=0.0), upper


@dataclass(frozen=True)
class HuntAndBisect:
    start: float
    tolerance: float
    lowest: float
    highest: float

    def next_intensity(self, curve: IdaCurve) -> float | None:
        """None when every limit state has its bracket."""
        if not curve.runs:
            return self.start
        names = list(curve.runs[0].g)
        stalls = sum(any(map(math.isnan, run.g.values())) for run in curve.runs)
        for unresolved_fail in (True, False) if stalls < MOST_UNRESOLVED else (True,):
            # Hunts first, since their runs narrow the other limit states' brackets too.
            brackets = [capacity_bracket(curve.failures(name, unresolved_fail)) for name in names]
            for lower, upper in sorted(brackets, key=lambda ends: ends[0] / ends[1]):
                gave_up = not lower and stalls >= MOST_UNRESOLVED
                if not gave_up and (intensity := self._between(lower, upper)) is not None:
                    return intensity
        return None

    def _between(self, lower: float, upper: float) -> float | None:
        if upper == math.inf:
            index = self._grid_index(lower)
            return None if lower >= self.highest else self._intensity(index + self._hunt_step(index))
        if lower == 0:
            index = self._grid_index(upper)
            return None if upper <= self.lowest else self._intensity(index - self._hunt_step(index))
        below, above = self._grid_index(lower), self._grid_index(upper)
        return self._intensity((below + above) // 2) if above - below > 1 else None

    def _hunt_step(self, index: int) -> int:
        """A power of two, which halves evenly. Far from the start it doubles."""
        first = 1 << max(round(math.log2(math.log(HUNT_FACTOR) / math.log1p(self.tolerance))), 0)
        return first if abs(index) < 3 * first else 2 * first

    def _grid_index(self, intensity: float) -> int:
        """A bound that lies between two points of the grid stands for the outer one."""
        exact = math.log(intensity / self.start) / math.log1p(self.tolerance)
        return int(math.copysign(math.ceil(abs(exact) - 1e-6), exact))

    def _intensity(self, index: int) -> float:
        return min(max(self.start * (1 + self.tolerance) ** index, self.lowest), self.highest)


class Ida(FragilityMethod):
    """Incremental dynamic analysis: brackets each record's capacity, and fits a lognormal fragility to them."""

    start: float = Field(1.0, gt=0, description="the first intensity; a guess at the median capacity saves runs")
    tolerance: float = Field(
        0.1, ge=0.001, le=1, description="the final width of the bracket round a capacity, as a share of its lower end"
    )
    lowest: float = Field(0.01, gt=0, description="the lowest intensity that the search may try")
    highest: float = Field(20.0, gt=0, description="the highest intensity that the search may try")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require_start_in_range(self.start, self.lowest, self.highest)
        return self

    def controls(self) -> Mapping[str, float]:
        return {self.intensity: self.start}

    def describe_details(self) -> Mapping[str, Quantity]:
        unit = f"{{{self.intensity}}}"
        return {
            **super().describe_details(),
            "capacities[curve].record": Quantity("the curve's record", dimension="curve"),
            "capacities[curve].sample": Quantity("the number of the curve's structure"),
            "capacities[curve].lower": Quantity("highest intensity below the capacity; 0 if there is none", unit),
            "capacities[curve].upper": Quantity("lowest intensity that failed or is unresolved; NaN if none", unit),
            "capacities[curve].failed_at": Quantity("lowest intensity that is known to fail; NaN if none", unit),
            "ida_curves[curve].intensities[run]": intensity_along("run", self.intensity),
            "ida_curves[curve].evaluations[run]": Quantity("index of the evaluation", "evaluation"),
        }

    def derive_details(self, result: Result) -> Mapping[str, Any]:
        return {**super().derive_details(result), "ida_curves": result.details.get("capacities")}

    def _analyse(self, evaluator: Evaluator, curves: Sequence[IdaCurve]) -> None:
        search = HuntAndBisect(self.start, self.tolerance, self.lowest, self.highest)
        expected = TYPICAL_RUNS * len(curves)

        def next_level(curve: IdaCurve) -> float | None:
            nonlocal expected
            level, spare = search.next_intensity(curve), TYPICAL_RUNS - len(curve.runs)
            evaluator.expect(expected := expected + (-max(spare, 0) if level is None else spare <= 0))
            return level

        trace(evaluator, self.intensity, curves, next_level)

    def reassess(self, samples: Samples) -> Iterator[Result]:
        for result in super().reassess(samples):
            ends = [(each["lower"], each["upper"]) for each in result.details["capacities"]]
            wide = sum(upper > (1.001 + self.tolerance) * lower for lower, upper in ends)
            warning = (
                f"{wide} of {len(ends)} capacities are not bracketed within the tolerance, since the intensities were "
                "chosen for other limit states, which may bias the fit; put this one into the study for a search"
            )
            yield replace(result, warnings=(*result.warnings, warning)) if wide else result

    def _brackets(self, curve: IdaCurve, name: str, unresolved_fail: bool) -> list[tuple[float, float]]:
        return [capacity_bracket(curve.failures(name, unresolved_fail))]

    def _observed(self, curves: Sequence[IdaCurve], name: str) -> tuple[Mapping[str, Any], list[str]]:
        capacities, resurrected = [], 0
        for curve in curves:
            lower, upper = capacity_bracket(curve.failures(name, unresolved_fail=True))
            _, failed = capacity_bracket(curve.failures(name, unresolved_fail=False))
            resurrected += any(run.g[name] > 0 and run.intensity > failed for run in curve.runs)
            runs = sorted(curve.runs, key=lambda run: run.intensity)
            capacities.append(
                {**curve.labels, "lower": lower, "upper": upper, "failed_at": failed}
                | {"intensities": [run.intensity for run in runs], "evaluations": [run.index for run in runs]}
            )
        counts = {
            f"did not fail up to highest = {self.highest:g}": sum(each["upper"] == math.inf for each in capacities),
            "stood at no intensity that was tried": sum(each["lower"] == 0 for each in capacities),
            "stood again above an intensity at which they failed; the lowest failure counts": resurrected,
        }
        warnings = [f"{count} of {len(curves)} curves {what}" for what, count in counts.items() if count]
        return {"capacities": capacities}, warnings
