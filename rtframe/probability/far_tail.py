"""Quantiles far out in a tail from the density alone: many of scipy's own are found from 1 - p, which loses them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from rtframe.arrays import Floats

FROM_Z = 5.5


def far_quantiles(frozen: Any, side: int) -> Callable[[Floats], Floats]:
    """The value as a function of |z| beyond FROM_Z, in the upper (+1) or lower (-1) tail, which must be unbounded."""
    from scipy.interpolate import CubicSpline

    inner, start = (frozen.isf if side > 0 else frozen.ppf)([1e-4, 1e-5])
    steps = np.linspace(0, 100, 5001)
    edges = start + (start - inner) * np.expm1(steps)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(edges) / 2
    with np.errstate(all="ignore"):
        density = np.nan_to_num(frozen.pdf(edges[:-1, None] + halves[:, None] * (1 + nodes)), posinf=0)
    tails = np.cumsum((np.abs(halves) * (density @ weights))[::-1])[::-1]
    usable = np.logical_and.accumulate(tails > 1e-290)
    usable[1:] &= np.diff(tails) < -1e-9 * tails[1:]
    z = -ndtri(tails[usable])
    step_at = CubicSpline(z, steps[:-1][usable])
    return lambda depth: np.asarray(start + (start - inner) * np.expm1(step_at(np.minimum(depth, z[-1]))))
