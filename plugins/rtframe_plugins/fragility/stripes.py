"""Multiple-stripe analysis: every curve is run at the same intensities.

With z failures in n runs at an intensity x, the likelihood is the product of p(x)^z (1 - p(x))^(n - z) over the
stripes: Baker (2015), Efficient analytical fragility function fitting using dynamic structural analysis.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from rtframe import Case, Evaluator, Quantity
from rtframe_plugins.fragility.arrays import intensity_along
from rtframe_plugins.fragility.base import FragilityMethod
from rtframe_plugins.fragility.curves import IdaCurve, run_batch


class Stripes(FragilityMethod):
    """Multiple-stripe analysis: runs every record at given intensities, and fits a lognormal fragility."""

    levels: list[Annotated[float, Field(gt=0)]] = Field(min_length=2, description="the stripes' intensities")

    @field_validator("levels")
    @classmethod
    def _distinct(cls, levels: list[float]) -> list[float]:
        if len(set(levels)) < len(levels):
            raise ValueError("an intensity is listed twice; list each once")
        return levels

    def controls(self) -> Mapping[str, float]:
        return {self.intensity: self.levels[0]}

    def parallel_calls(self, case: Case) -> int:
        return super().parallel_calls(case) * len(self.levels)

    def extends(self, earlier: "Stripes") -> bool:
        return super().extends(
            earlier.model_copy(update={"levels": earlier.levels + self.levels[len(earlier.levels) :]})
        )

    def describe_details(self) -> Mapping[str, Quantity]:
        return {
            **super().describe_details(),
            "stripes[stripe].intensity": intensity_along("stripe", self.intensity),
            "stripes[stripe].runs": Quantity("analyses at this intensity"),
            "stripes[stripe].failures": Quantity("analyses that are known to have failed"),
            "stripes[stripe].unresolved": Quantity("analyses that are unresolved"),
        }

    def _analyse(self, evaluator: Evaluator, curves: Sequence[IdaCurve]) -> None:
        evaluator.expect(len(self.levels) * len(curves))
        run_batch(evaluator, self.intensity, [(curve, level) for level in self.levels for curve in curves])

    def _brackets(self, curve: IdaCurve, name: str, unresolved_fail: bool) -> list[tuple[float, float]]:
        return [(0.0, at) if failed else (at, math.inf) for at, failed in curve.failures(name, unresolved_fail)]

    def _observed(self, curves: Sequence[IdaCurve], name: str) -> tuple[Mapping[str, Any], list[str]]:
        margins = np.array([[run.g[name] for run in curve.runs] for curve in curves]).T
        stripes = [
            {"intensity": level, "runs": len(g), "failures": int((g <= 0).sum()), "unresolved": int(np.isnan(g).sum())}
            for level, g in zip(self.levels, margins, strict=True)
        ]
        return {"stripes": sorted(stripes, key=lambda stripe: stripe["intensity"])}, []
