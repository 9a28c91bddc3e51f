"""Which evaluations of a cheap case are stored: the first ones, and then as many again of the unresolved.

The limit is the most first rows whose table fits into the case's share of values. It follows from those rows alone, so
it is the same in whatever order they arrive.
"""

import math
from collections.abc import Iterable

import numpy as np

from rtframe.base.arrays import Flags, Integers
from rtframe.contract.batch import TABLES, Batch, take, unresolved
from rtframe.storage.contents import CaseContents, Contents
from rtframe.storage.rows import used_widths

CHEAP_ROWS_A_CASE = 100_000
CHEAP_VALUES_A_STUDY = 2_000_000


class RowLimit:
    def __init__(self, contents: Contents, case: int, variables: int) -> None:
        cases = len(contents.cases) if contents.first_trial is None else contents.first_trial
        share = CHEAP_VALUES_A_STUDY // cases if case < cases else 0
        self._values = share if contents.counts_responses else math.inf
        self.most = min(CHEAP_ROWS_A_CASE, share // max(variables, 1))
        """What is known before any response is."""

    def of(self, rows: Batch) -> int:
        """Given all the rows that may be among the first."""
        count = min(int((rows.index == np.arange(len(rows))).sum()), self.most)
        if self._all_fit(rows, count):
            return count
        widths = sum(np.maximum.accumulate(widths[:count]) for widths in _widths(rows))
        return int((np.arange(1, count + 1) * widths <= self._values).sum())

    def may_hold(self, rows: Batch) -> Flags:
        """Whether each row can be among the first, whatever the others are like."""
        held: Flags = rows.index < self.most
        if held.any() and not self._all_fit(rows, int(rows.index.max()) + 1):
            held &= (rows.index + 1) * sum(_widths(rows)) <= self._values
        return held

    def _all_fit(self, rows: Batch, count: int) -> bool:
        size = sum(column.size for table in TABLES for column in getattr(rows, table).values())
        return count * size <= self._values * len(rows)


def _widths(rows: Batch) -> Iterable[Integers]:
    yield np.zeros(len(rows), np.int64)
    yield from (used_widths(column) for table in TABLES for column in getattr(rows, table).values())


class RowFilter:
    """Passes the rows of a running case that it may have to keep. The few too many go when it finishes."""

    def __init__(self, limit: RowLimit, stored: CaseContents) -> None:
        self._limit, self._stored = limit, stored
        index = np.zeros(0, np.int64) if (rows := stored.rows()) is None else rows.index
        self._highest, self._beyond = int(index.max(initial=-1)), int((index >= limit.most).sum())

    def passed(self, rows: Batch) -> Batch:
        index, most = rows.index, self._limit.most
        keep, late = self._limit.may_hold(rows), index <= self._highest
        if rows.reasons and not keep.all():
            lacking = unresolved(rows, rows.g)
            # A late one may belong before those that have filled the room.
            keep |= lacking & (late | (index < most))
            keep[np.flatnonzero(lacking & ~keep)[: max(most - self._beyond, 0)]] = True
        if (late & ~keep).any() and (stored := self._stored.rows()) is not None:
            # It must take the place of an earlier row with its index.
            keep |= stored.index[np.minimum(np.searchsorted(stored.index, index), len(stored) - 1)] == index
        self._highest = int(index[keep].max(initial=self._highest))
        self._beyond += int((index[keep] >= most).sum())
        return rows if keep.all() else take(rows, keep)
