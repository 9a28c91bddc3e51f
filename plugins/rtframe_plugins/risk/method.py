"""The method `risk`: one run for each pair of record and structure, placed by what the runs before it have shown."""

import math
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from rtframe import Batch, Case, Evaluator, Method, Result, Samples, StudyError
from rtframe_plugins.hazard.site import Hazard
from rtframe_plugins.normal import generator
from rtframe_plugins.risk import observations
from rtframe_plugins.risk.assessment import Assessment
from rtframe_plugins.risk.capacity import GibbsSampler
from rtframe_plugins.risk.design import Design
from rtframe_plugins.risk.layout import Layout

# Burn-in, draws and thinning of the fit that places a round of runs.
BETWEEN_ROUNDS = (100, 50, 2)
AFTER_THE_ANALYSES = {"hazard", "max_calls"}


class Risk(Method):
    """The annual rate of each limit state at a site, over its hazard curve, the records and the variables together."""

    TAKES_CHOICES = True

    intensity: str = Field(description='the name under which the method gives the intensity to the models, as "Sa"')
    hazard: Hazard = Field(description="the site's hazard curve; pf is the probability of failing in its years")
    max_calls: int = Field(220, ge=20, le=10_000, description="the number of analyses; raise it and resume for more")
    batch: int = Field(
        32, ge=4, le=10_000, description="the fewest analyses that run side by side; at most a quarter of max_calls is best"
    )
    start: float = Field(0.5, gt=0, description="the first analyses lie within a factor of 8 of this intensity")
    lowest: float = Field(0.001, gt=0, description="the lowest intensity that may be analysed")
    highest: float = Field(20.0, gt=0, description="the highest intensity that may be analysed")
    log_spectra: list[list[float]] = []

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.lowest <= self.start <= self.highest:
            raise StudyError(f"must lie from lowest ({self.lowest:g}) to highest ({self.highest:g})", "start")
        return self

    def controls(self) -> Mapping[str, float]:
        return {self.intensity: self.start}

    def prepared(self, case: Case) -> Self:
        records = math.prod(map(len, case.joint.choices.values()))
        shapes = [shape["log_spectra"] for shape in case.facts_about("spectral_shape").values()]
        spectra = next((np.round(each, 3).tolist() for each in shapes if len(each) == records > 1), [])
        return self.model_copy(update={"hazard": self.hazard.prepared(case), "log_spectra": spectra})

    def extends(self, earlier: Self) -> bool:
        same = self.model_dump(exclude=AFTER_THE_ANALYSES) == earlier.model_dump(exclude=AFTER_THE_ANALYSES)
        return same and self.max_calls >= earlier.max_calls

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        layout = Layout.of(evaluator.variables, self.intensity, evaluator.joint.choices, self.log_spectra)
        seed, log_start = evaluator.seed, math.log(self.start)
        log_range = math.log(self.lowest), math.log(self.highest)
        design = Design(len(layout.variables), generator(seed, 0).permutation(layout.records), log_start, log_range)
        samplers = {name: GibbsSampler(generator(seed, 1), log_start) for name in evaluator.limit_states}
        evaluator.expect(self.max_calls)
        points = design.first(generator(seed, 2, 0), self.batch)
        runs = evaluator.evaluate(layout.u_of(points)[: self.max_calls])
        while (done := len(runs)) < self.max_calls:
            posteriors = [
                sampler.sample(
                    layout.runs_of(runs), observations.of_limit_state(runs, name, evaluator.systems), *BETWEEN_ROUNDS
                )
                for name, sampler in samplers.items()
            ]
            # A whole round is placed even if only its start is run, so that a larger max_calls has the same points.
            points = design.following(generator(seed, 2, done), done, max(self.batch, done // 4), posteriors)
            runs = Batch.joined([runs, evaluator.evaluate(layout.u_of(points)[: self.max_calls - done])])
        return Assessment(runs, evaluator.systems, layout, self.hazard, log_start).results()

    def reassess(self, samples: Samples) -> Iterator[Result]:
        layout = Layout.of(sorted(samples.variables), self.intensity, samples.choices, self.log_spectra)
        return Assessment(samples, samples.systems, layout, self.hazard, math.log(self.start)).results()
