"""Any continuous family of scipy.stats, under its own name and with its own parameters."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, create_model
from scipy.special import ndtri

from rtframe.base.arrays import Floats
from rtframe.base.errors import StudyError
from rtframe.probability.moments import ByMoments, Parameters, stats

FROM_Z = 5.5


class ScipyFamily(ByMoments):
    """Shape parameters, then either loc and scale or the moments."""

    OWN = ("loc", "scale")
    FAMILY: ClassVar[str]
    loc: float | None = Field(None, description="default 0")
    scale: float | None = Field(None, gt=0, description="default 1")

    def _located(self, loc: float = 0.0, scale: float = 1.0) -> Any:
        shapes = {key: getattr(self, key) for key in shape_names(self.FAMILY)}
        frozen = getattr(stats(), self.FAMILY)(**shapes, loc=loc, scale=scale)
        if math.isnan(frozen.support()[0]):
            raise StudyError(f"scipy.stats.{self.FAMILY} does not accept {shapes}; see its documentation")
        return frozen

    def _match(self, mean: float, std: float) -> Parameters:
        standard = self._located()
        if not math.isfinite(standard.std()):
            raise StudyError("this distribution has no finite std; give loc and scale")
        scale = std / standard.std()
        return mean - scale * standard.mean(), scale

    def _without_moments(self) -> Parameters:
        self._located()
        return self.loc or 0.0, self.scale or 1.0

    def frozen(self) -> Any:
        return self._located(*self._parameters)

    def from_normal(self, z: Floats) -> Floats:
        shapes = tuple(getattr(self, key) for key in shape_names(self.FAMILY))
        loc, scale = self._parameters
        values, ordinary = np.empty_like(z), np.ones(z.shape, bool)
        for side in (-1, 1):
            if (far := side * z > FROM_Z).any() and (quantiles := _rebuilt_tail(self.FAMILY, shapes, side)):
                values[far], ordinary[far] = loc + scale * quantiles(side * z[far]), False
        values[ordinary] = super().from_normal(z[ordinary])
        return values


@lru_cache
def _rebuilt_tail(name: str, shapes: Parameters, side: int) -> Callable[[Floats], Floats] | None:
    """None if this tail has an end."""
    frozen = getattr(stats(), name)(*shapes)
    return None if math.isfinite(frozen.support()[side > 0]) else _far_quantiles(frozen, side)


def names() -> list[str]:
    return [name for name, family in vars(stats()).items() if isinstance(family, stats().rv_continuous)]


@cache
def family(name: str) -> type[ScipyFamily]:
    shapes: dict[str, Any] = {key: (float, Field(description="shape parameter")) for key in shape_names(name)}
    schema = create_model(name, __base__=ScipyFamily, __doc__=f"scipy.stats.{name}. {ScipyFamily.__doc__}", **shapes)
    schema.FAMILY = name
    return schema


def shape_names(name: str) -> list[str]:
    return str(getattr(stats(), name).shapes or "").replace(",", " ").split()


def _far_quantiles(frozen: Any, side: int) -> Callable[[Floats], Floats]:
    """The value as a function of |z| beyond FROM_Z, in the upper (+1) or lower (-1) tail, which must be unbounded.

    It comes from the density alone: many of scipy's own quantiles are found from 1 - p, which loses them.
    """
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
