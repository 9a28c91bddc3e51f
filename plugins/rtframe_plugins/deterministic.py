from collections.abc import Iterator

import numpy as np

from rtframe import Batch, Case, Evaluator, Method, Result


class Deterministic(Method):
    """One evaluation, with every variable at its median. It gives responses and margins, and no probability."""

    NEEDS_VARIABLES = False

    def parallel_calls(self, case: Case) -> int:
        return 1

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        evaluator.expect(1)
        return self.reassess(evaluator.evaluate(np.zeros((1, len(evaluator.variables)))))

    def reassess(self, samples: Batch) -> Iterator[Result]:
        values = {name: column[0] for name, column in sorted(samples.responses.items())}
        responses = {name: {"mean": value} for name, value in values.items() if not value.ndim}
        vectors = {name: value for name, value in values.items() if value.ndim}
        bounds = {name: column[0] for name, column in samples.at_least.items() if column.ndim == 1}
        for name in samples.g:
            details = {"g": samples.g[name][0], "at_least": bounds, "vectors": vectors, "highlights": ["g"]}
            yield Result(
                limit_state=name,
                pf=None,
                warnings=tuple(samples.reasons.values()),
                responses=responses,
                details=details,
            )
