"""A Bayesian model of the intensity at which a structure fails under a record.

For a run at the intensity s, the logarithm of its demand over the limit is

    y = b (ln s + delta w) - (c + beta u + gamma f_r + a_r) + sigma e,

and it fails if y > 0. Here u holds the variables, f_r the spectral shape of the record, a_r the record's own effect,
and e is standard normal. w is 1 for a small share of outliers, whose capacity is lower by the factor exp(-delta).

Each y is known to lie in an interval. If that is only a side of 0, this is a probit with b = 1; otherwise it is a
censored regression. Gibbs sampling with the latent y serves both: Albert and Chib (1993), Bayesian analysis of binary
and polychotomous response data, and Chib (1992), Bayes inference in the Tobit censored regression model.
"""

from dataclasses import dataclass, fields
from itertools import product

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.special import ndtr, ndtri

from rtframe import Floats, Integers

# The priors, in logarithms. Every scale has that of a Student's t with few degrees of freedom.
CENTRE_SPREAD, SLOPE_SPREAD, LEAST_SLOPE = 3.0, 0.5, 0.1
VARIABLE_SCALE, SHAPE_SCALE, RECORD_SCALE, RESIDUAL_SCALE, FREEDOM = 0.08, 0.15, 0.12, 0.1, 2.0
# The outliers: how much weaker they are, and their share. Those that are stronger would else inflate sigma.
SHIFTS, SHARES, PRIOR_OF_NONE = (0.0, -0.6, 0.35, 0.5, 0.7, 1.0), (0.02, 0.05, 0.1, 0.2), 0.75
_OUTLIERS = np.array([(0, 0.0), *product(range(1, len(SHIFTS)), SHARES)])
_SHIFT_OF, _SHARE_OF = _OUTLIERS[:, 0].astype(int), _OUTLIERS[:, 1:]
_LOG_PRIOR = np.log([PRIOR_OF_NONE, *[(1 - PRIOR_OF_NONE) / (len(_OUTLIERS) - 1)] * (len(_OUTLIERS) - 1)])
TINY = 1e-300


@dataclass(frozen=True)
class Runs:
    log_intensity: Floats
    u: Floats
    """Of the random variables alone."""
    record: Integers
    features: Floats
    """By record, and not by run."""


@dataclass(frozen=True)
class Intervals:
    """Of each run's y. Equal ends are an exact value."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Posterior:
    """Draws, along the first axis, of what makes up the logarithm of the capacity."""

    of_records: Floats
    """Its mean under each record, with the variables at their medians."""
    of_variables: Floats
    """Its slope along each u."""
    residual: Floats
    """The standard deviation of the rest."""
    outlier_share: Floats
    outlier_shift: Floats

    @property
    def scatter(self) -> Floats:
        """The standard deviation under one record, without the outliers."""
        return np.asarray(np.sqrt(self.residual**2 + (self.of_variables**2).sum(axis=1)))


class GibbsSampler:
    """It keeps its state, so that after a few more runs it needs few more steps."""

    def __init__(self, rng: np.random.Generator, log_start: float) -> None:
        self._rng, self._log_start = rng, log_start
        self._coefficients: Floats | None = None
        self._slope, self._sigma = 1.0, 0.5

    def sample(self, runs: Runs, y: Intervals, burn_in: int, draws: int, thinning: int = 1) -> Posterior:
        rng, t, exact = self._rng, runs.log_intensity - self._log_start, y.lower == y.upper
        variables, (records, features) = runs.u.shape[1], runs.features.shape
        own_effects = np.eye(records)[:, : records * (records > 1)]
        by_record = np.column_stack([np.ones(records), runs.features, own_effects])
        x = np.column_stack([runs.u, by_record[runs.record]])
        # Each variable has a scale of its own, the features share one, and so do the records.
        group = np.repeat(np.arange(variables + 3), [*[1] * (variables + 1), features, own_effects.shape[1]])
        prior_squares = FREEDOM * np.array([*[VARIABLE_SCALE] * variables, 1, SHAPE_SCALE, RECORD_SCALE]) ** 2
        freedoms, gram, has_slope = FREEDOM + np.bincount(group, minlength=variables + 3), x.T @ x, exact.any()

        theta = self._coefficients
        if theta is None:
            theta = 0.1 * rng.standard_normal(x.shape[1])
        slope, sigma, kept = self._slope if has_slope else 1.0, self._sigma, []
        for step in range(burn_in + draws * thinning):
            kind, shifted, latent = self._latent(t, x @ theta, slope, sigma, y, exact)
            variances = (prior_squares + np.bincount(group, theta**2, variables + 3)) / rng.chisquare(freedoms)
            variances[variables] = CENTRE_SPREAD**2
            factor, _ = dpotrf(gram / sigma**2 + np.diag(1 / variances[group]), lower=1)
            of_t, of_y = dtrtrs(factor, x.T @ np.column_stack([shifted, latent]) / sigma**2, lower=1)[0].T
            if has_slope:
                # With the coefficients integrated out, since the intensities follow the predicted capacities.
                precision = shifted @ shifted / sigma**2 - of_t @ of_t + SLOPE_SPREAD**-2
                mean = (shifted @ latent / sigma**2 - of_t @ of_y + SLOPE_SPREAD**-2) / precision
                slope = max(mean + rng.standard_normal() / np.sqrt(precision), LEAST_SLOPE)
            theta = dtrtrs(factor, slope * of_t - of_y + rng.standard_normal(len(theta)), lower=1, trans=1)[0]
            errors = latent - slope * shifted + x @ theta
            sigma = np.sqrt((FREEDOM * RESIDUAL_SCALE**2 + errors @ errors) / rng.chisquare(FREEDOM + len(t)))
            if step >= burn_in and (step - burn_in) % thinning == 0:
                means = self._log_start + by_record @ theta[variables:] / slope
                outliers = _SHARE_OF[kind, 0], SHIFTS[_SHIFT_OF[kind]]
                kept.append((means, theta[:variables] / slope, sigma / slope, *outliers))
        self._coefficients, self._slope, self._sigma = theta, slope, sigma
        return Posterior(*(np.array([draw[place] for draw in kept]) for place in range(len(fields(Posterior)))))

    def _latent(
        self, t: Floats, resistance: Floats, slope: float, sigma: float, y: Intervals, exact: Floats
    ) -> tuple[int, Floats, Floats]:
        """The kind of outliers, each run's ln s + delta w, and its y."""
        rng, rows = self._rng, np.arange(len(t))
        means = slope * (t + np.array(SHIFTS)[:, None]) - resistance
        # Every interval is open at one end. `reach` is how far the mean lies inside it.
        side, end = np.where(np.isinf(y.upper), 1.0, -1.0), np.where(np.isinf(y.upper), y.lower, y.upper)
        reach = side * (means - end) / sigma
        likelihoods = np.where(exact, np.exp(-(reach**2) / 2), ndtr(reach)) + TINY
        of_outlier = _SHARE_OF * likelihoods[_SHIFT_OF]
        mixed = (1 - _SHARE_OF) * likelihoods[0] + of_outlier
        kind = int((np.log(mixed).sum(axis=1) + _LOG_PRIOR + rng.gumbel(size=len(mixed))).argmax())
        shift = _SHIFT_OF[kind] * (rng.random(len(t)) * mixed[kind] < of_outlier[kind])
        inside = -ndtri((1 - rng.random(len(t))) * np.minimum(likelihoods[shift, rows], 1 - 1e-16))
        latent = means[shift, rows] + side * sigma * np.maximum(inside, -reach[shift, rows])
        return kind, t + np.take(SHIFTS, shift), np.where(exact, end, latent)
