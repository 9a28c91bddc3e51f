"""Any continuous family of scipy.stats, under its own name and with its own parameters."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, create_model

from rtframe.arrays import Floats
from rtframe.errors import StudyError
from rtframe.probability.far_tail import FROM_Z, far_quantiles
from rtframe.probability.moments import ByMoments, Parameters, stats


class ScipyFamily(ByMoments):
    """Shape parameters, then either loc and scale or the moments."""

    OWN = ("loc", "scale")
    FAMILY: ClassVar[str]
    loc: float | None = Field(None, description="default 0")
    scale: float | None = Field(None, gt=0, description="default 1")

    def _located(self, loc: float = 0.0, scale: float = 1.0) -> Any:
        shapes = {key: getattr(self, key) for key in _shape_names(self.FAMILY)}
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
        shapes = tuple(getattr(self, key) for key in _shape_names(self.FAMILY))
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
    return None if math.isfinite(frozen.support()[side > 0]) else far_quantiles(frozen, side)


def names() -> list[str]:
    return [name for name, family in vars(stats()).items() if isinstance(family, stats().rv_continuous)]


@cache
def family(name: str) -> type[ScipyFamily]:
    shapes: dict[str, Any] = {key: (float, Field(description="shape parameter")) for key in _shape_names(name)}
    schema = create_model(name, __base__=ScipyFamily, __doc__=f"scipy.stats.{name}. {ScipyFamily.__doc__}", **shapes)
    schema.FAMILY = name
    return schema


def _shape_names(name: str) -> list[str]:
    return str(getattr(stats(), name).shapes or "").replace(",", " ").split()
