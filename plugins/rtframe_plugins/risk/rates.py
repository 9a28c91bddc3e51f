"""From the posterior of the capacity to annual rates and fragilities, as draws.

The rate is the mean of H(capacity). The draws of the suite's own rate carry the error of the analyses. Those of the
population, of which the records are a sample, carry the error of the finite suite too: the records' mean capacities
are taken as normal, with the usual posterior of a mean and a variance.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from rtframe import Floats
from rtframe_plugins.fragility.fit import FEWEST_GROUPS
from rtframe_plugins.hazard.site import Beyond, Hazard
from rtframe_plugins.risk.capacity import Posterior

_SCORES = np.linspace(-7, 5, 49)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def annual_rates(posterior: Posterior, hazard: Hazard, beyond: Beyond = "likely") -> Floats:
    scatter = np.hypot(posterior.scatter, hazard.added_dispersion)[:, None, None]

    def rates(means: Floats) -> Floats:
        return np.asarray((hazard.rates_at(means[:, :, None] + scatter * _SCORES, beyond) @ _WEIGHTS).mean(axis=1))

    share, means = posterior.outlier_share, posterior.of_records
    return (1 - share) * rates(means) + share * rates(means - posterior.outlier_shift[:, None])


def probabilities(posterior: Posterior, log_intensities: Floats, added_dispersion: float = 0.0) -> Floats:
    """Of failing, by draw and intensity."""
    scatter = np.hypot(posterior.scatter, added_dispersion)[:, None, None]
    margins = log_intensities[:, None] - posterior.of_records[:, None, :]
    usual, outlying = (ndtr((margins + each) / scatter).mean(axis=2) for each in (0, posterior.outlier_shift[:, None, None]))
    return np.asarray(usual + posterior.outlier_share[:, None] * (outlying - usual))


def log_moments(posterior: Posterior) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of the capacity's logarithm."""
    mean = posterior.of_records.mean(axis=1) - posterior.outlier_share * posterior.outlier_shift
    return mean, np.sqrt(sum(variances(posterior)) + (posterior.of_variables**2).sum(axis=1))


def variances(posterior: Posterior) -> tuple[Floats, Floats]:
    """Those parts of it that come from the records, and that neither they nor a variable's slope explain."""
    share, shift = posterior.outlier_share, posterior.outlier_shift
    return posterior.of_records.var(axis=1), posterior.residual**2 + share * (1 - share) * shift**2


@dataclass(frozen=True)
class Estimate:
    """One limit state's posterior under the suite, and under the population of records."""

    suite: Posterior
    seed: int
    slope_error: float = 0.0
    """The standard deviation of the adjustment for epsilon."""

    @property
    def has_population(self) -> bool:
        return self.suite.of_records.shape[1] >= FEWEST_GROUPS

    @cached_property
    def population(self) -> Posterior:
        if not self.has_population:
            return self.suite
        rng, means = np.random.default_rng(self.seed), self.suite.of_records
        (draws, count), centre = means.shape, means.mean(axis=1, keepdims=True)
        stretch = np.sqrt(count / rng.chisquare(count - 1, (draws, 1)))
        error = np.hypot(stretch * means.std(axis=1, keepdims=True) / np.sqrt(count), self.slope_error)
        return replace(self.suite, of_records=centre + error * rng.standard_normal((draws, 1)) + stretch * (means - centre))
