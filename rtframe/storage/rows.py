"""Taking rows out of a case's table, so that no trace of them stays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rtframe.base.arrays import Flags, Floats, Integers
from rtframe.contract.batch import Batch, merge, take


def used_widths(column: Floats) -> Integers:
    """The values in each row, up to its last that is not NaN."""
    known = ~np.isnan(column if column.ndim > 1 else column[:, None])
    widths: Integers = np.logical_or.accumulate(known[:, ::-1], axis=1).sum(axis=1)
    return widths


def latest(batches: Sequence[Batch]) -> Batch:
    """Of two rows with one index, the later stays."""
    rows = merge(batches)
    return rows if len(rows) == sum(map(len, batches)) else _narrowed(rows, batches)


def only(rows: Batch, keep: Flags) -> Batch:
    return rows if keep.all() else _narrowed(take(rows, keep), [rows])


def _narrowed(rows: Batch, before: Sequence[Batch]) -> Batch:
    """Without the columns and the padding that only the rows now gone had needed."""
    tables: dict[str, Any] = {"responses": {}, "at_least": {}}
    for table, columns in tables.items():
        for name, column in getattr(rows, table).items():
            width = used_widths(column).max(initial=0)
            earlier = (getattr(batch, table)[name] for batch in before if name in getattr(batch, table))
            if width == column[:1].size or all(used_widths(each).max(initial=0) <= width for each in earlier):
                columns[name] = column
            elif width:
                columns[name] = column[:, :width]
    return replace(rows, **tables)
