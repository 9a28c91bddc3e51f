"""A Bayesian model of the intensity at which a structure fails under a record.

For a run at the intensity s, the logarithm of its demand over the limit is

    y = b (ln s + delta w) - (c + beta u + kappa bend(u) + gamma f_r + a_r) + sigma e,

and it fails if y > 0. Here u holds the variables, f_r the spectral shape of the record, a_r the record's own effect,
and e is standard normal. w is 1 for a small share of outliers, whose capacity is lower by the factor exp(-delta).
They occur at random, or are the structures in one tail of one variable.

Each y is known to lie in an interval. If that is only a side of 0, this is a probit with b = 1; otherwise it is a
censored regression. Gibbs sampling with the latent y serves both: Albert and Chib (1993), Bayesian analysis of binary
and polychotomous response data, and Chib (1992), Bayes inference in the Tobit censored regression model.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.special import ndtr, ndtri

from rtframe import Flags, Floats, Integers

# The priors, in logarithms. Every scale has that of a Student's t with few degrees of freedom.
CENTRE_SPREAD, SLOPE_SPREAD, LEAST_SLOPE = 3.0, 0.5, 0.1
VARIABLE_SCALE, BEND_SCALE, SHAPE_SCALE, RECORD_SCALE, RESIDUAL_SCALE, FREEDOM = 0.08, 0.03, 0.15, 0.12, 0.1, 2.0
# More variables than this share the same prior variance: else each one that does nothing would widen the fragility.
TYPICAL_VARIABLES = 5
# The outliers: how much weaker they are, and their share. Those that are stronger would else inflate sigma.
SHIFTS = np.array([0.0, -0.6, 0.35, 0.5, 0.7, 1.0])
RANDOM_SHARES = np.array([0.02, 0.05, 0.1, 0.2])
TAIL_SHARES = np.array([0.02, 0.035, 0.05, 0.065, 0.08, 0.1, 0.12, 0.15, 0.2, 0.25])
PRIOR_OF_RANDOM, PRIOR_OF_TAIL = 0.15, 0.15
# Of q in y + q y^2, which is what would be straight in ln s.
CURVATURE_SPREAD = 0.3
TINY = 1e-300


def bend(u: Floats) -> Floats:
    """Curved near the median and straight in the tails, where a parabola would run away. Its mean is about 0."""
    return np.asarray(np.hypot(u, 1) - 1.3545)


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

    @property
    def failed(self) -> Flags:
        return (self.lower >= 0) & (self.upper >= 0)

    def signs(self) -> "Intervals":
        return Intervals(np.where(self.failed, 0, -np.inf), np.where(self.failed, np.inf, 0))


@dataclass(frozen=True)
class Posterior:
    """Draws, along the first axis, of the terms whose sum is the logarithm of the capacity."""

    of_records: Floats
    """Its mean under each record."""
    slopes: Floats
    bends: Floats
    residual: Floats
    """The standard deviation of the rest."""
    outlier_share: Floats
    outlier_shift: Floats
    outlier_tail: Floats
    """For each variable, -1 or 1 if the outliers are its lower or upper tail, and else 0."""

    def of_variables(self, u: Floats) -> Floats:
        """Each variable's term. `u` is broadcast against the axes of draw, point and variable."""
        slopes, bends, tails = (each[:, None, :] for each in (self.slopes, self.bends, self.outlier_tail))
        outlying = tails * u > -ndtri(self.outlier_share)[:, None, None]
        return np.asarray(slopes * u + bends * bend(u) - self.outlier_shift[:, None, None] * outlying)

    @property
    def random_share(self) -> Floats:
        """Of the outliers that no variable explains."""
        return np.asarray(self.outlier_share * ~self.outlier_tail.any(axis=1))

    def taken(self, draws: Integers) -> "Posterior":
        return Posterior(*(getattr(self, field.name)[draws] for field in fields(self)))


class _Outliers:
    """Every kind of them: none; then each shift with each share at random; then with each share of each tail."""

    def __init__(self, u: Floats) -> None:
        tails = np.vstack([np.eye(u.shape[1]), -np.eye(u.shape[1])])
        self._in_tail = ((u @ tails.T)[:, :, None] > -ndtri(TAIL_SHARES)).reshape(len(u), -1).astype(float)
        none, shifts = np.zeros(u.shape[1]), range(1, len(SHIFTS))
        at_random = [(shift, share, none) for shift in shifts for share in RANDOM_SHARES]
        by_tail = [(shift, share, tail) for shift in shifts for tail in tails for share in TAIL_SHARES]
        self.kinds, self._first_tail = [(0, 0.0, none), *at_random, *by_tail], 1 + len(at_random)
        priors = [1 - PRIOR_OF_RANDOM - PRIOR_OF_TAIL, PRIOR_OF_RANDOM, PRIOR_OF_TAIL]
        counts = np.array([1, len(at_random), len(by_tail)])
        self._log_prior = np.repeat(np.log(priors / np.maximum(counts, 1)), counts)

    def draw(self, rng: np.random.Generator, likelihoods: Floats) -> tuple[int, Integers]:
        """A kind, and each run's place in SHIFTS, given its likelihood with each shift."""
        ratios = np.clip(likelihoods[1:] / likelihoods[0], 1e-100, 1e100)
        mixed = 1 + RANDOM_SHARES[:, None] * (ratios[:, None, :] - 1)
        gains = [[0], np.log(mixed).sum(axis=2).ravel(), (np.log(ratios) @ self._in_tail).ravel()]
        log_odds = np.concatenate(gains) + self._log_prior
        odds = np.cumsum(np.exp(log_odds - log_odds.max()))
        kind = int(np.searchsorted(odds, rng.random() * odds[-1]))
        (shift, share, _), chance = self.kinds[kind], rng.random(likelihoods.shape[1])
        if kind >= self._first_tail:
            return kind, shift * (self._in_tail[:, (kind - self._first_tail) % self._in_tail.shape[1]] > 0)
        return kind, shift * (chance * (1 - share + share * ratios[shift - 1]) < share * ratios[shift - 1])


class GibbsSampler:
    """It keeps its state, so that after a few more runs it needs few more steps."""

    def __init__(self, rng: np.random.Generator, log_start: float) -> None:
        self._rng, self._log_start = rng, log_start
        self._coefficients: Floats | None = None
        self._slope, self._sigma = 1.0, 0.5

    def sample(self, runs: Runs, y: Intervals, burn_in: int, draws: int, thinning: int = 1) -> Posterior:
        rng, t, outliers = self._rng, runs.log_intensity - self._log_start, _Outliers(runs.u)
        variables, (records, features) = runs.u.shape[1], runs.features.shape
        own_effects = np.eye(records)[:, : records * (records > 1)]
        by_record = np.column_stack([np.ones(records), runs.features, own_effects])
        x, centre = np.column_stack([runs.u, bend(runs.u), by_record[runs.record]]), 2 * variables
        # Each term of a variable has a scale of its own, the features share one, and so do the records.
        group = np.repeat(np.arange(centre + 3), [*[1] * (centre + 1), features, own_effects.shape[1]])
        shrinkage = min(1.0, math.sqrt(TYPICAL_VARIABLES / max(variables, 1)))
        scales = [*np.repeat([VARIABLE_SCALE, BEND_SCALE], variables) * shrinkage, 1, SHAPE_SCALE, RECORD_SCALE]
        prior_squares, freedoms = FREEDOM * np.square(scales), FREEDOM + np.bincount(group, minlength=centre + 3)
        gram, has_slope = x.T @ x, (y.lower == y.upper).any()

        if (theta := self._coefficients) is None:
            theta = rng.normal(0, 0.02, (x.shape[1],))
            # The sampler takes small steps, so it starts at the intensity that best parts the failures from the rest.
            theta[centre] = np.quantile(t, np.mean(~y.failed))
        slope, sigma, kept = self._slope if has_slope else 1.0, self._sigma, []
        for step in range(burn_in + draws * thinning):
            means = slope * (t + SHIFTS[:, None]) - x @ theta
            kind, shift, latent = self._latent(means, sigma, y, outliers)
            shifted = t + SHIFTS[shift]
            variances = (prior_squares + np.bincount(group, theta**2, centre + 3)) / rng.chisquare(freedoms)
            variances[centre] = CENTRE_SPREAD**2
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
                terms, (place, share, tail) = theta / slope, outliers.kinds[kind]
                of_variables = terms[:variables], terms[variables:centre]
                of_records = self._log_start + by_record @ terms[centre:]
                kept.append((of_records, *of_variables, sigma / slope, share, SHIFTS[place], tail))
        self._coefficients, self._slope, self._sigma = theta, slope, sigma
        return Posterior(*(np.array(column) for column in zip(*kept, strict=True)))

    def allowing_for_curvature(self, posterior: Posterior, y: Intervals) -> Posterior:
        """A demand is not quite a power of the intensity. With little noise, that error exceeds the posterior's own."""
        values = y.lower[y.lower == y.upper]
        error = CURVATURE_SPREAD * np.mean(values**2) / self._slope if len(values) else 0.0
        shifts = error * self._rng.standard_normal((len(posterior.residual), 1))
        return replace(posterior, of_records=posterior.of_records + shifts)

    def _latent(self, means: Floats, sigma: float, y: Intervals, outliers: _Outliers) -> tuple[int, Integers, Floats]:
        """The kind of outliers, each run's place in SHIFTS, and its y. `means` are those of y with each shift."""
        rng, rows, exact = self._rng, np.arange(means.shape[1]), y.lower == y.upper
        # Every interval is open at one end. `reach` is how far the mean lies inside it.
        side, end = np.where(np.isinf(y.upper), 1.0, -1.0), np.where(np.isinf(y.upper), y.lower, y.upper)
        reach = side * (means - end) / sigma
        likelihoods = np.where(exact, np.exp(-(reach**2) / 2), ndtr(reach)) + TINY
        kind, shift = outliers.draw(rng, likelihoods)
        inside = -ndtri((1 - rng.random(len(rows))) * np.minimum(likelihoods[shift, rows], 1 - 1e-16))
        latent = means[shift, rows] + side * sigma * np.maximum(inside, -reach[shift, rows])
        return kind, shift, np.where(exact, end, latent)
