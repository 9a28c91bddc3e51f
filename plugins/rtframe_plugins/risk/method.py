"""The method `risk`: one run for each pair of record and structure, placed by what the runs before it have shown."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from rtframe import Batch, Case, Evaluator, Method, Quantity, Result, Samples
from rtframe_plugins.found import KeepsFindings
from rtframe_plugins.fragility.base import require_start_in_range
from rtframe_plugins.hazard.site import Hazard
from rtframe_plugins.normal import generator
from rtframe_plugins.risk import figures, observations
from rtframe_plugins.risk.assessment import Assessment
from rtframe_plugins.risk.capacity import GibbsSampler, Intervals, Posterior, Runs
from rtframe_plugins.risk.design import Design, Hunt, groups
from rtframe_plugins.risk.layout import Layout

# Burn-in, draws and thinning of the fit that places a group of runs.
BETWEEN_GROUPS = (50, 30, 2)
AFTER_THE_ANALYSES = {"hazard", "max_calls"}


class Risk(KeepsFindings, Method):
    """The annual rate of each limit state at a site, over its hazard curve, the records and the variables together."""

    TAKES_CHOICES = True

    intensity: str = Field(description='the name under which the method gives the intensity to the models, as "Sa"')
    hazard: Hazard = Field(description="the site's hazard curve; pf is the probability of failing in its years")
    max_calls: int = Field(220, ge=20, le=10_000, description="the number of analyses; raise it and resume for more")
    batch: int = Field(
        48,
        ge=6,
        le=10_000,
        description="how many analyses it starts with, all at once; three for each rank keeps all busy",
    )
    start: float = Field(0.5, gt=0, description="the first analyses lie within a factor of 5 of this intensity")
    lowest: float = Field(0.001, gt=0, description="the lowest intensity that may be analysed")
    highest: float = Field(20.0, gt=0, description="the highest intensity that may be analysed")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require_start_in_range(self.start, self.lowest, self.highest)
        return self

    def controls(self) -> Mapping[str, float]:
        return {self.intensity: self.start}

    def prepared(self, case: Case) -> Self:
        records = math.prod(map(len, case.joint.choices.values()))
        shapes = [shape["log_spectra"] for shape in case.facts_about("spectral_shape").values()]
        spectra: list[list[float]] = next(
            (np.round(each, 3).tolist() for each in shapes if len(each) == records > 1), []
        )
        return self._having_found({"log_spectra": spectra}, hazard=self.hazard.prepared(case))

    def warnings_in_advance(self) -> Sequence[str]:
        return self.hazard.warnings

    def parallel_calls(self, case: Case) -> int:
        """Much of a batch is finished, and waits for the rest of its group."""
        return min(2 * self.batch // 3, self.max_calls)

    def extends(self, earlier: Self) -> bool:
        placing = type(self).model_fields.keys() - AFTER_THE_ANALYSES
        return (
            all(getattr(self, key) == getattr(earlier, key) for key in placing) and self.max_calls >= earlier.max_calls
        )

    def describe_details(self) -> Mapping[str, Quantity]:
        return figures.described(self.intensity)

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        layout = Layout.of(evaluator.variables, self.intensity, evaluator.joint.choices, self._found["log_spectra"])
        seed, log_start = evaluator.seed, math.log(self.start)
        log_range = math.log(self.lowest), math.log(self.highest)
        design = Design(len(layout.variables), generator(seed, 0).permutation(layout.records), log_start, log_range)
        samplers = [GibbsSampler(generator(seed, 1), log_start) for _ in evaluator.limit_states]
        evaluator.expect(self.max_calls)

        submitted: list[Callable[[], Batch]] = []
        points = design.first(generator(seed, 2, 0), self.batch)
        records = points.record
        for rows, known in groups(self.batch, self.max_calls):
            if known:
                batch = Batch.joined([wait() for wait in submitted[:known]])
                runs = layout.runs_of(batch)
                aims = [
                    _aim(sampler, runs, observations.of_limit_state(batch, name, evaluator.systems, runs))
                    for name, sampler in zip(evaluator.limit_states, samplers, strict=True)
                ]
                points = design.following(generator(seed, 2, rows.start), len(rows), aims, records[len(batch) :])
                records = np.concatenate([records, points.record])
            u = layout.u_of(points)[slice(None) if known else rows]
            # A whole group is placed even if only its start is run, so that a larger max_calls has the same points.
            submitted.append(evaluator.submit(u[: self.max_calls - rows.start]))
        batch = Batch.joined([wait() for wait in submitted])
        return Assessment(batch, evaluator.systems, layout, self.hazard, log_start).results()

    def reassess(self, samples: Samples) -> Iterator[Result]:
        layout = Layout.of(sorted(samples.variables), self.intensity, samples.choices, self._found["log_spectra"])
        return Assessment(samples, samples.systems, layout, self.hazard, math.log(self.start)).results()


def _aim(sampler: GibbsSampler, runs: Runs, y: Intervals) -> Posterior | Hunt:
    if y.failed.all() or not y.failed.any():
        return Hunt(runs.log_intensity.min(), -1) if y.failed.all() else Hunt(runs.log_intensity.max(), 1)
    return sampler.sample(runs, y, *BETWEEN_GROUPS)
