from collections.abc import Iterator

from pydantic import Field

from rtframe import Evaluator, Method, Result
from rtframe_plugins.rare_events.campaign import Campaign

CHEAP_CALLS, COSTLY_CALLS = 100_000, 10_000


class Auto(Method):
    """Finds where failure lies and samples it without bias, choosing its own way within a budget of calls."""

    max_calls: int | None = Field(
        None, ge=1, le=10**11, description="for each case; default 100000, or 10000 if a model is not vectorized"
    )

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        return Campaign(evaluator, self.max_calls or (CHEAP_CALLS if evaluator.cheap else COSTLY_CALLS)).results()
