"""The options of `active_learning`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from pydantic import Field

from rtframe import Case, Evaluator, Method, Result, StudyError
from rtframe_plugins.active_learning.experimental_design import LARGEST_BATCH, USUAL_BATCH, least_budget
from rtframe_plugins.active_learning.stopping_criterion import StoppingCriterion
from rtframe_plugins.monte_carlo.method import MonteCarlo


class ActiveLearning(Method):
    """Learns the responses from few calls, checks what it learned, and stops when every pf is certain enough."""

    max_calls: int = Field(300, ge=1, le=100_000, description="the budget of calls for each case")
    target_cov: float | None = Field(
        None, ge=0.01, lt=1, description="stop when every pf has this coefficient of variation; default 0.02"
    )
    match_samples: int | None = Field(
        None,
        ge=10,
        le=10**6,
        description="in place of target_cov: stop when no interval is wider than that of so many Monte Carlo samples",
    )
    batch: int | None = Field(
        USUAL_BATCH,
        ge=1,
        le=LARGEST_BATCH,
        description="the number of points evaluated together in a round, and so the most workers that a case can use "
        "at first; the results depend on it",
    )

    def prepared(self, case: Case) -> Self:
        if self.target_cov and self.match_samples:
            raise StudyError("target_cov and match_samples each say when to stop; give one", "match_samples")
        return self if self.batch else type(self)(**self.model_dump(exclude_unset=True, exclude={"batch"}))

    def resuming(self, earlier: Self) -> Self:
        # In older files the default followed the number of workers.
        return self if "batch" in self.model_fields_set else self.model_copy(update={"batch": earlier.batch})

    def extends(self, earlier: Self) -> bool:
        return self.max_calls >= earlier.max_calls and self == earlier.model_copy(update={"max_calls": self.max_calls})

    def parallel_calls(self, case: Case) -> int:
        return self.batch or USUAL_BATCH

    def run(self, evaluator: Evaluator) -> Iterable[Result]:
        batch, criterion = self.batch or USUAL_BATCH, StoppingCriterion(self.target_cov, self.match_samples)
        if self.max_calls < (least := least_budget(len(evaluator.variables), batch)):
            why = f"pf is from plain samples, since a surrogate needs max_calls = {least} or more"
            plain = MonteCarlo(samples=self.max_calls).run(evaluator)
            return [replace(each, warnings=(*each.warnings, why), converged=not criterion.option) for each in plain]
        # scikit-learn takes a second to import.
        from rtframe_plugins.active_learning.enrichment import EnrichmentLoop

        return EnrichmentLoop(evaluator, self.max_calls, batch, criterion).results()
