"""Counting the unresolved evaluations of a case, so that no method can leave them unreported."""

from dataclasses import dataclass, field, replace

import numpy as np

from rtframe.base.arrays import Integers
from rtframe.contract.batch import Batch, unresolved
from rtframe.contract.result import Result

REASONS_KEPT = 3


@dataclass
class Tally:
    evaluations: int = 0
    """Those that left some limit state unresolved."""
    counts: dict[str, int] = field(default_factory=dict)
    reasons: dict[str, list[str]] = field(default_factory=dict)
    """The first few different ones, for each limit state."""

    @classmethod
    def of(cls, batch: Batch) -> "Tally":
        tally = cls()
        if batch.reasons:
            tally.evaluations = int(unresolved_rows(batch).size)
            for name in batch.g:
                if index := batch.index[batch.unresolved(name)].tolist():
                    tally.counts[name] = len(index)
                    tally.reasons[name] = list(dict.fromkeys(batch.reasons[i] for i in index))[:REASONS_KEPT]
        return tally

    def add(self, other: "Tally") -> None:
        self.evaluations += other.evaluations
        for name, count in other.counts.items():
            self.counts[name] = self.counts.get(name, 0) + count
            self.reasons[name] = list(dict.fromkeys(self.reasons.get(name, []) + other.reasons[name]))[:REASONS_KEPT]

    def noted_in(self, result: Result, calls: int) -> Result:
        count = max(result.unresolved, self.counts.get(result.limit_state, 0))
        if not (reasons := self.reasons.get(result.limit_state)):
            return result
        warning = f"{count} of {calls} evaluations are unresolved ({'; '.join(reasons)})"
        return replace(result, unresolved=count, warnings=(warning, *result.warnings))


def unresolved_rows(batch: Batch) -> Integers:
    return np.flatnonzero(unresolved(batch, batch.g))
