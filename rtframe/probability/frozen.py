"""A distribution that a script passes in as an object, such as `scipy.stats.norm(5, 0.8)`."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from rtframe.base.errors import StudyError
from rtframe.probability import scipy_families
from rtframe.probability.distribution import Distribution
from rtframe.probability.moments import stats

_METHODS = ("ppf", "isf", "cdf", "sf", "mean", "std")
# The same in scipy's newer classes, such as scipy.stats.Normal.
_NEWER_METHODS = ("icdf", "iccdf", "cdf", "ccdf", "mean", "standard_deviation")
_DISCRETE = "this distribution is discrete, and a variable must be continuous; sweep over its values instead"


class Frozen(Distribution):
    """Any object with the methods of a frozen distribution."""

    given: Any

    def frozen(self) -> Any:
        return self.given


def as_variable(given: Any) -> dict[str, Any] | Distribution:
    """The table that a study file would have, if there is one."""
    if isinstance(given, Distribution):
        return given
    family = getattr(given, "dist", given)
    if isinstance(family, stats().rv_discrete) or any("Discrete" in each.__name__ for each in type(given).__mro__):
        raise StudyError(_DISCRETE)
    if _is_standard(family):
        if family is given:
            raise StudyError(f"call it with its parameters, such as scipy.stats.{family.name}(..., loc=5, scale=0.8)")
        return _standard(family.name, _parameters(given))
    if isinstance(given, stats().Normal):
        return {"dist": "normal", "mean": _one_number(given.mean()), "std": _one_number(given.standard_deviation())}
    for names in (_METHODS, _NEWER_METHODS):
        if all(hasattr(given, name) for name in names):
            methods = {ours: getattr(given, theirs) for ours, theirs in zip(_METHODS, names, strict=True)}
            return _checked(Frozen(given=SimpleNamespace(**methods)))
    raise StudyError(
        f"a {type(given).__name__} is not the distribution of one variable; give one such as scipy.stats.norm(5, 0.8), "
        "and any correlations in correlations"
    )


def _is_standard(family: Any) -> bool:
    own = getattr(stats(), str(getattr(family, "name", "")), None)
    return isinstance(own, stats().rv_continuous) and (type(own), own.a, own.b) == (type(family), family.a, family.b)


def _parameters(given: Any) -> dict[str, float]:
    names = [*scipy_families.shape_names(given.dist.name), "loc", "scale"]
    found = {"loc": 0.0, "scale": 1.0, **dict(zip(names, given.args, strict=False)), **given.kwds}
    return {name: _one_number(found[name]) for name in names}


def _one_number(value: Any) -> float:
    if np.size(value) != 1:
        raise StudyError("its parameters are arrays; give each variable a distribution of its own")
    return float(np.asarray(value).item())


def _standard(name: str, given: dict[str, float]) -> dict[str, Any] | Distribution:
    """The built-in families are faster, and exact further into the tails."""
    *shapes, loc, scale = given.values()
    if not (0 < scale < math.inf and math.isfinite(loc)):
        raise StudyError(f"scipy.stats.{name} needs a finite loc and a positive scale, not {loc:g} and {scale:g}")
    match name:
        case "norm":
            return {"dist": "normal", "mean": loc, "std": scale}
        case "gumbel_r":
            return {"dist": "gumbel", "loc": loc, "scale": scale}
        case "uniform" | "beta":
            return {"dist": name, **dict(zip("ab", shapes, strict=False)), "lower": loc, "upper": loc + scale}
        case "lognorm" if loc == 0:
            return {"dist": "lognormal", "mu": math.log(scale), "sigma": shapes[0]}
        case "gamma" | "weibull_min" if loc == 0:
            return {"dist": name.removesuffix("_min"), "shape": shapes[0], "scale": scale}
    # In a study, gamma is the built-in family, which has no loc. Nor can a table hold an infinite shape.
    if name == "gamma" or not all(map(math.isfinite, shapes)):
        return _checked(Frozen(given=getattr(stats(), name)(**given)))
    return {"dist": name, **given}


def _checked(distribution: Distribution) -> Distribution:
    try:
        values = distribution.from_normal(np.linspace(-3, 3, 25))
    except Exception as error:
        raise StudyError(f"its quantiles cannot be computed ({error}); check its parameters") from None
    if not np.isfinite(values).all() or (np.diff(values) < 0).any():
        raise StudyError("its quantiles are not finite and rising; check its parameters")
    if (np.diff(values) == 0).any():
        raise StudyError(_DISCRETE)
    return distribution
