"""Evaluated points: a batch of them, and the stored samples of a case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rtframe.base.arrays import Flags, Floats, Integers

TABLES = ("variables", "responses", "at_least", "g")

Systems = Mapping[str, tuple[str, tuple[str, ...]]]
"""For each system, "series" or "parallel" and its members."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Evaluated points, with their variables, responses and limit states. Every array has one row for each point."""

    index: Integers
    """The number of each evaluation within its case, counted in the order the method asked."""
    u: Floats
    """The points, in independent standard normal space."""
    variables: Mapping[str, Floats]
    responses: Mapping[str, Floats]
    """By `model.response`. NaN where it is not known; absent if it is known for no point."""
    at_least: Mapping[str, Floats]
    """Lower bounds of the responses of analyses that stopped early."""
    g: Mapping[str, Floats]
    """By limit state and system. NaN is unresolved; after an early stop, only the sign is certain."""
    reasons: Mapping[int, str]
    """Why a value is missing, by `index`."""

    def __len__(self) -> int:
        return len(self.index)

    @staticmethod
    def joined(batches: "Sequence[Batch]") -> "Batch":
        """The rows of all these batches, in the order of their `index`."""
        return merge(batches)

    def failed(self, limit_state: str) -> Flags:
        """Whether each point is known to have failed. It is false for an unresolved one."""
        return self.g[limit_state] <= 0

    def unresolved(self, limit_state: str) -> Flags:
        return np.isnan(self.g[limit_state])

    def exact_g(self, limit_state: str) -> Floats:
        """g, with NaN also for a failure after an early stop, of which only the sign is known."""
        stopped = np.zeros(len(self), bool)
        for bound in self.at_least.values():
            stopped |= ~np.isnan(bound).all(axis=tuple(range(1, bound.ndim)))
        return np.where(stopped & self.failed(limit_state), np.nan, self.g[limit_state])


def unresolved(rows: Batch, outcomes: Iterable[str]) -> Flags:
    """The case's own outcomes must be named, since a file gives it columns for those of the others too."""
    found = np.zeros(len(rows), bool)
    for name in rows.g.keys() & set(outcomes):
        found |= rows.unresolved(name)
    return found


def take(batch: Batch, rows: Integers | Flags) -> Batch:
    index = batch.index[rows]
    tables = {table: {name: values[rows] for name, values in getattr(batch, table).items()} for table in TABLES}
    reasons = {i: batch.reasons[i] for i in index.tolist() if i in batch.reasons} if batch.reasons else {}
    return Batch(index=index, u=batch.u[rows], reasons=reasons, **tables)


def merge(batches: Sequence[Batch]) -> Batch:
    """The rows of all the batches in order of index. Of two rows with one index, the later stays."""
    if len(batches) == 1 and (np.diff(batches[0].index) > 0).all():
        return batches[0]
    lengths = [len(batch) for batch in batches]
    reasons: dict[int, str] = {}
    for batch in batches:
        for superseded in reasons.keys() & set(batch.index.tolist()) if reasons else ():
            del reasons[superseded]
        reasons.update(batch.reasons)
    joined = Batch(
        index=np.concatenate([batch.index for batch in batches]),
        u=np.concatenate([batch.u for batch in batches]),
        reasons=reasons,
        **{table: stack_tables([getattr(batch, table) for batch in batches], lengths) for table in TABLES},
    )
    if (np.diff(joined.index) > 0).all():
        return joined
    _, from_the_end = np.unique(joined.index[::-1], return_index=True)
    return take(joined, len(joined) - 1 - from_the_end)


def stack_tables(tables: Sequence[Mapping[str, Floats]], lengths: Sequence[int]) -> dict[str, Floats]:
    """Join tables of columns end to end, with NaN where one lacks a column or has a shorter vector."""
    stacked = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        shapes = {table[name].shape[1:] for table in tables if name in table}
        width = max(shapes)
        column = np.full((sum(lengths), *width), np.nan)
        start = 0
        for table, length in zip(tables, lengths, strict=True):
            if name in table and width:
                values = table[name] if table[name].ndim == 2 else table[name][:, None]
                column[start : start + length, : values.shape[1]] = values
            elif name in table:
                column[start : start + length] = table[name]
            start += length
        stacked[name] = column
    return stacked


@dataclass(frozen=True, eq=False)
class Samples(Batch):
    """The stored evaluations of one case.

    Most methods choose their points, so take statistics only from `random()`, and with its weights.
    """

    case: Mapping[str, Any]
    weights: Floats
    """The mean of weight x value over the random sample estimates the value's mean. NaN for a row outside it."""
    systems: Systems
    choices: Mapping[str, tuple[str, ...]]
    thresholds: Mapping[str, tuple[str, float]]
    """For each limit state that reads one variable or response and is 0 at one value of it: its name and that value."""

    def random(self, count: int | None = None) -> Self:
        """The rows of the random sample, or the first `count` of them. There may be none."""
        rows = np.flatnonzero(~np.isnan(self.weights))[:count]
        return replace(self, weights=self.weights[rows], **vars(take(self, rows)))
