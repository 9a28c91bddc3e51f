"""The lognormal fragility P(failure | x) = Phi(ln(x / median) / dispersion), by maximum likelihood.

Each capacity is known only to lie in a bracket (lower, upper], so the fit maximises

    sum of ln[Phi(ln(upper / median) / dispersion) - Phi(ln(lower / median) / dispersion)].

IDA gives two close ends. A stripe gives one, with 0 or infinity for the other, and the sum is then the binomial
likelihood of Baker (2015), Efficient analytical fragility function fitting using dynamic structural analysis.

With a covariate z, such as a record's epsilon, ln median is b0 + slope z in the same sum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, stdtrit

from rtframe import Floats

FEWEST_GROUPS = 3
LARGEST_DISPERSION = 5.0
_ANGLES = np.linspace(0, 2 * math.pi, 72, endpoint=False)
_STEP = 1e-4
# A log-likelihood this near 0 is a perfect fit, which has no single maximum.
_CERTAIN = 1e-3


class NoFit(Exception):
    """The message gives the cause and the cure."""


@dataclass(frozen=True)
class Brackets:
    """Each capacity is above `lower` and at most `upper`. Those of a `group`, such as a record, go together."""

    lower: Floats
    upper: Floats
    group: Floats


@dataclass(frozen=True)
class Fragility:
    median: float
    dispersion: float
    covariances: Floats
    """Two estimates for the logarithms of median and dispersion: the inverse information, and the sandwich."""
    reach: float
    """The standard errors from an estimate to the ends of its 95 % interval."""

    @cached_property
    def boundary(self) -> Floats:
        """Rows of median and dispersion round both ellipses. A quantity's range on them is its 95 % interval."""
        circle, ellipses = self.reach * np.array([np.cos(_ANGLES), np.sin(_ANGLES)]), []
        for matrix in self.covariances:
            variances, axes = np.linalg.eigh(matrix)
            ellipses.append((axes * np.sqrt(np.maximum(variances, 0)) @ circle).T)
        return np.asarray(np.exp(np.clip(np.log([self.median, self.dispersion]) + np.vstack(ellipses), -30, 30)))

    def shifted(self, shift: float, error: float) -> "Fragility":
        """With `shift` added to ln median. Its standard `error` is taken as independent of the fit's."""
        return replace(
            self, median=self.median * math.exp(shift), covariances=self.covariances + np.diag([error**2, 0])
        )


@dataclass(frozen=True)
class BoundingFits:
    """The fragility with the unresolved runs counted as failures, and counted as safe. Every interval spans both."""

    worst: Fragility
    best: Fragility | None = None
    """None if every run is resolved, or if `unbounded`."""
    unbounded: bool = False
    """Nothing can be fitted with the unresolved runs as safe."""

    def interval(self, quantity: Callable[[float, float], float]) -> tuple[float, float]:
        """Of any function of the median and the dispersion."""
        values = [quantity(*point) for each in (self.worst, self.best) if each for point in each.boundary.tolist()]
        return min(values), max(values)

    @property
    def median_interval(self) -> tuple[float, float]:
        lower, upper = self.interval(lambda median, _: median)
        return lower, math.inf if self.unbounded else upper


def fit(brackets: Brackets) -> Fragility:
    estimate, covariances = _maximise(brackets, np.empty((len(brackets.group), 0)))
    return Fragility(math.exp(estimate[0]), math.exp(estimate[1]), covariances, _reach(brackets.group))


def fit_slope(brackets: Brackets, covariate: Floats) -> tuple[float, float]:
    """The growth of ln capacity with a covariate that has a value for each bracket, and its standard error."""
    estimate, covariances = _maximise(brackets, (covariate - covariate.mean())[:, None])
    return float(estimate[2]), math.sqrt(covariances[:, 2, 2].max())


def _maximise(brackets: Brackets, covariates: Floats) -> tuple[Floats, Floats]:
    """The logarithms of median and dispersion, then the slopes; and two estimates of their covariance."""
    from scipy.optimize import minimize

    _require_informative(brackets)
    with np.errstate(divide="ignore"):
        lower, upper = np.log(brackets.lower), np.log(brackets.upper)

    def terms(parameters: Floats) -> Floats:
        """The log-likelihood of each bracket."""
        centre, spread = parameters[0] + covariates @ parameters[2:], math.exp(parameters[1])
        return _log_mass((lower - centre) / spread, (upper - centre) / spread)

    ends, slopes = np.concatenate([lower[np.isfinite(lower)], upper[np.isfinite(upper)]]), covariates.shape[1]
    start = np.array([ends.mean(), math.log(ends.std()), *[0.0] * slopes])
    simplex = start + 0.2 * np.eye(len(start) + 1, len(start))
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 2000, "initial_simplex": simplex}
    bounds = [(-99, 99), (-9, 3), *[(-99, 99)] * slopes]
    found = minimize(lambda at: -terms(at).mean(), start, method="Nelder-Mead", bounds=bounds, options=options)
    information = -_derivatives(lambda at: _derivatives(terms, at).sum(axis=0), found.x)
    if not found.success or found.x[1] > math.log(LARGEST_DISPERSION) or np.linalg.eigvalsh(information)[0] <= 0:
        raise NoFit("failures do not grow clearly with the intensity; spread the intensities wider, or add records")
    if slopes and -found.fun * len(lower) > -_CERTAIN:
        raise NoFit("many slopes explain every run; put the intensities closer together, or add records")
    covariance = np.asarray(np.linalg.inv(information), float)
    _, member = np.unique(brackets.group, return_inverse=True)
    influences = np.column_stack([np.bincount(member, each) for each in _derivatives(terms, found.x).T]) @ covariance
    return found.x, np.array([covariance, influences.T @ influences])


def _require_informative(brackets: Brackets) -> None:
    if len(np.unique(brackets.group)) < FEWEST_GROUPS:
        raise NoFit(f"a fit needs {FEWEST_GROUPS} or more records, or samples under one record")
    if np.isinf(brackets.upper).all():
        raise NoFit(f"nothing failed up to an intensity of {brackets.lower.max():.3g}; go higher")
    if not brackets.lower.any():
        raise NoFit(f"everything failed down to an intensity of {brackets.upper.min():.3g}; go lower")
    if brackets.lower.max() <= brackets.upper.min():
        raise NoFit(
            f"all the capacities may be alike, near {brackets.upper.min():.3g}, so their spread is unknown; "
            "put the intensities closer together"
        )


def _log_mass(low: Floats, high: Floats) -> Floats:
    """ln(Phi(high) - Phi(low)), from the nearer tail."""
    flip = low > 0
    low, high = np.where(flip, -high, low), np.where(flip, -low, high)
    top = log_ndtr(high)
    return np.asarray(top + np.log(np.maximum(-np.expm1(log_ndtr(low) - top), 1e-300)))


def _derivatives(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    steps = _STEP * np.eye(len(at))
    return np.column_stack([(function(at + step) - function(at - step)) / (2 * _STEP) for step in steps])


def _reach(group: Floats) -> float:
    count = len(np.unique(group))
    return float(stdtrit(count - 1, 0.975)) * math.sqrt(count / (count - 1))
