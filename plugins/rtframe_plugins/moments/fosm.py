"""The first-order second-moment method: beta = mean(g) / std(g).

Cornell (1969), A probability-based structural code.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

from pydantic import Field

from rtframe import Case, Evaluator, Method, Result, Samples, StudyError
from rtframe_plugins.design_point.report import with_systems
from rtframe_plugins.lockstep import drive, together
from rtframe_plugins.moments import sampled, taylor
from rtframe_plugins.monte_carlo.stored_samples import counted
from rtframe_plugins.systems.bounds import Systems


class Fosm(Method):
    """Cornell's index, the mean of g over its std: from slopes at the means, or from samples."""

    samples: int | None = Field(None, ge=10, le=10**11, description="take the moments of g from this many samples")

    def prepared(self, case: Case) -> Self:
        for name, (mean, std) in case.joint.moments.items() if not self.samples else ():
            if not math.isfinite(mean + std):
                raise StudyError(f"{name} has no finite std, which fosm needs; use another method", "method")
        return self

    def parallel_calls(self, case: Case) -> int:
        return self.samples or 2 * len(case.joint.moments)

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        names = [name for name in evaluator.limit_states if name not in evaluator.systems]
        if self.samples:
            solved = sampled.solve(evaluator, names, self.samples)
        else:
            solved = drive(evaluator, together(taylor.solve(taylor.AroundTheMeans(name, evaluator)) for name in names))
        return with_systems(evaluator, [], solved, verify=False)

    def samples_plainly(self) -> bool:
        return bool(self.samples)

    def reassess(self, samples: Samples) -> Iterator[Result]:
        return counted(samples)

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterator[Result]:
        raise StudyError("its pf is from the moments of g and is no mean of samples; take all the samples in one job")
