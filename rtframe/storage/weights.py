"""Which of a case's stored evaluations are a random sample, and their weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rtframe.base.arrays import Floats
from rtframe.contract.batch import Batch


@dataclass(frozen=True)
class Marked:
    """Evaluations that a method has declared a random sample."""

    start: int
    stop: int
    weigh: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Weights:
    """Of the evaluations with consecutive indices from `start`."""

    start: int
    values: Floats

    def along(self, rows: Batch) -> Floats:
        column, first = np.full(len(rows), np.nan), int(np.searchsorted(rows.index, self.start))
        column[first : first + len(self.values)] = self.values
        return column


def weights_of(rows: Batch, marks: Sequence[Marked], row_limit: int) -> Weights | None:
    """Of the last sample if it is stored whole, and otherwise of the one with the most stored rows."""
    counts = [_stored(rows, mark, row_limit) for mark in marks]
    if not any(counts):
        return None
    place = -1 if counts[-1] == marks[-1].stop - marks[-1].start > 0 else counts.index(max(counts))
    mark, count = marks[place], counts[place]
    u = rows.u[np.searchsorted(rows.index, mark.start) :][:count]
    return Weights(
        mark.start, np.ones(count) if mark.weigh is None else np.asarray(mark.weigh(u), float).reshape(count)
    )


def _stored(rows: Batch, mark: Marked, row_limit: int) -> int:
    """Up to the first gap: what lies past one is there because it was quick, or unresolved."""
    index = rows.index[(rows.index >= mark.start) & (rows.index < mark.stop)]
    count = int((index == mark.start + np.arange(len(index))).sum())
    # Past a cheap case's limit only unresolved rows are kept, and the first may follow on without a gap.
    beyond = index[:count][index[:count] >= row_limit].tolist()
    return count - len(beyond) if count < mark.stop - mark.start and set(beyond) <= rows.reasons.keys() else count
