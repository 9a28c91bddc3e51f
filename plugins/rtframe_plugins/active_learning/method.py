import math
from collections.abc import Iterable
from typing import Self

from pydantic import Field

from rtframe import Case, Evaluator, Method, Result
from rtframe_plugins.active_learning.goal import Goal

# The same for any number of workers up to this many a case, so that the numbers are too.
USUAL_BATCH = 8
FEWEST_BATCHES = 6


class ActiveLearning(Method):
    """Learns the responses from few calls, checks what it learned, and stops when every pf is certain enough."""

    max_calls: int = Field(300, ge=1, le=100_000, description="the most for each case")
    target_cov: float | None = Field(
        None, ge=0.01, lt=1, description="stop when every pf has this coefficient of variation; default 0.02"
    )
    match_samples: int | None = Field(
        None, ge=10, le=10**6, description="instead, stop when no interval is wider than that of so many plain samples"
    )
    batch: int | None = Field(
        None, ge=1, le=1000, description="points a round; default 8, or the workers for each case if they are more"
    )

    def prepared(self, case: Case) -> Self:
        Goal.check(self.target_cov, self.match_samples)
        widest = min(case.workers, math.ceil(self.max_calls / FEWEST_BATCHES), 1000)
        return self.model_copy(update={"batch": self.batch or max(USUAL_BATCH, widest)})

    def extends(self, earlier: Self) -> bool:
        return self.max_calls >= earlier.max_calls and self == earlier.model_copy(update={"max_calls": self.max_calls})

    def run(self, evaluator: Evaluator) -> Iterable[Result]:
        # scikit-learn takes a second to import.
        from rtframe_plugins.active_learning.learner import learn

        return learn(evaluator, self.max_calls, self.batch or USUAL_BATCH, Goal(self.target_cov, self.match_samples))
