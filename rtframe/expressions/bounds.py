"""Interval arithmetic: what an expression can be when some of its values are known only as bounds.

A value is a pair (lowest, highest). A pair may be too wide, or NaN, but is never too narrow.
"""

from itertools import product
from typing import Any

import numpy as np

from rtframe.expressions.operations import OPERATIONS

Bounds = tuple[Any, Any]


def apply(name: str, *arguments: Bounds) -> Bounds:
    operation = OPERATIONS[name]
    if name in ("min", "max"):
        return operation(*(low for low, _ in arguments)), operation(*(high for _, high in arguments))
    corners = np.broadcast_arrays(*(operation(*corner) for corner in product(*arguments)))
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    if name == "abs":
        return np.where(_spans_zero(arguments[0]), 0.0, low), high
    known = _corners_suffice(name, arguments)
    return np.where(known, low, np.nan), np.where(known, high, np.nan)


def _corners_suffice(name: str, arguments: tuple[Bounds, ...]) -> Any:
    """Whether the operation is monotonic in each argument between these bounds."""
    exact = [low == high for low, high in arguments]
    if name == "/":
        return exact[1] | ~_spans_zero(arguments[1])
    if name == "**":
        return (exact[0] & exact[1]) | (arguments[0][0] >= 0)
    if name in ("sin", "cos", "where"):
        return exact[0]
    if name in ("==", "!="):
        return exact[0] & exact[1]
    return True


def _spans_zero(bounds: Bounds) -> Any:
    return (bounds[0] <= 0) & (bounds[1] >= 0)
