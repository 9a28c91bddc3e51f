from collections.abc import Iterator

import numpy as np
from pydantic import Field
from scipy.stats import binomtest, norm

from rtframe import Evaluator, Method, Result


class Crude(Method):
    """The share of random points that fail."""

    count: int = Field(10_000, gt=0, description="how many points")

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        rng = np.random.default_rng(evaluator.seed)
        batch = evaluator.evaluate(rng.standard_normal((self.count, len(evaluator.variables))))
        for name in evaluator.limit_states:
            # The unresolved count as failures, and the interval spans both readings.
            failed, unresolved = int(batch.failed(name).sum()), int(batch.unresolved(name).sum())
            least, most = (binomtest(count, self.count).proportion_ci() for count in (failed, failed + unresolved))
            pf = (failed + unresolved) / self.count
            cov = np.sqrt((1 - pf) / (pf * self.count)) if pf else None
            yield Result(limit_state=name, pf=pf, beta=norm.isf(pf), cov=cov, pf_interval=(least.low, most.high))
