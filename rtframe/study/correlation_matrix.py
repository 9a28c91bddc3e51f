"""Correlations that are given as a matrix."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rtframe.base.errors import StudyError

# What numpy.corrcoef leaves.
ROUNDING = 1e-12


def is_matrix(correlations: Any) -> bool:
    if isinstance(correlations, list | tuple):
        return any(isinstance(row, list | tuple | np.ndarray) for row in correlations)
    return hasattr(correlations, "__array__") and not any(isinstance(row, Mapping) for row in np.ravel(correlations))


def pairs_of(given: Any, variables: Sequence[str]) -> list[dict[str, Any]]:
    """Rows and columns follow the order of `variables`, or the labels of a DataFrame."""
    names = _labels(given, variables)
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        raise StudyError("a matrix needs rows of one length, with numbers alone") from None
    if matrix.shape != (len(names),) * 2:
        size = " x ".join(map(str, matrix.shape)) or "1"
        raise StudyError(
            f"this matrix is {size}; give a row and a column for each of {', '.join(names)}, in that order"
        )
    if not np.isfinite(matrix).all():
        raise StudyError("this matrix holds NaN or infinity; give 0 for a pair that is not correlated")
    for name, value in zip(names, matrix.diagonal(), strict=True):
        if abs(value - 1) > ROUNDING:
            raise StudyError(f"the diagonal must be 1, and is {value:g} for {name}; give correlations, not covariances")
    pairs = []
    for row, column in zip(*np.triu_indices(len(names), 1), strict=True):
        rho, mirrored, between = float(matrix[row, column]), matrix[column, row], [names[row], names[column]]
        if abs(rho - mirrored) > ROUNDING:
            raise StudyError(f"{' and '.join(between)} have both {rho:g} and {mirrored:g}; make the matrix symmetric")
        if not abs(rho) < 1:
            raise StudyError(f"{' and '.join(between)} have {rho:g}; it must lie strictly between -1 and 1")
        pairs += [{"between": between, "rho": rho}] * bool(rho)
    return pairs


def _labels(given: Any, variables: Sequence[str]) -> list[str]:
    columns, rows = list(getattr(given, "columns", ())), list(given.index if hasattr(given, "columns") else ())
    unlabelled = list(range(len(columns)))
    if columns == rows == unlabelled:
        return list(variables)
    if rows not in (columns, unlabelled) or len(set(columns)) < len(columns) or not set(columns) <= set(variables):
        raise StudyError(f"label its rows and its columns alike, with names from {', '.join(variables)}")
    return columns
