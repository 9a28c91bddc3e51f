"""The distribution of the capacity, for each draw of the posterior.

Its logarithm is a sum of independent terms, so its density is their convolution, which is done on a grid by FFT.
"""

from dataclasses import dataclass, replace

import numpy as np

from rtframe import Floats
from rtframe_plugins.risk.capacity import Posterior

_POINTS, _SPAN = 1024, 24
_SCORES = np.linspace(-6, 6, 301)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# Of a probability: less than this is the rounding of the FFT, which a high rate at a low intensity would magnify.
_NOISE = 1e-14
# Of the error of the records' mean. Records also differ in how much the variables matter, which the model leaves out.
_WIDENING = 1.2


@dataclass(frozen=True)
class Capacity:
    log_values: Floats
    """By draw and point, evenly spaced."""
    masses: Floats

    @classmethod
    def of(cls, posterior: Posterior, added_dispersion: float = 0.0) -> "Capacity":
        mean, variances = log_moments(posterior)
        step = _SPAN * np.sqrt(variances.sum(axis=1) + added_dispersion**2 + 0.1**2)[:, None] / _POINTS
        frequencies = 2 * np.pi * np.fft.rfftfreq(_POINTS) / step
        share, shift = posterior.random_share[:, None], posterior.outlier_shift[:, None]
        transform = np.exp(-(frequencies**2) * (posterior.residual[:, None] ** 2 + added_dispersion**2) / 2)
        transform = transform * (1 - share + share * np.exp(1j * frequencies * shift))
        records = posterior.of_records.shape[1]
        transform *= _transform((posterior.of_records - mean[:, None]) / step, np.full(records, 1 / records))
        for term in np.moveaxis(posterior.of_variables(_SCORES[:, None]), 2, 0):
            transform *= _transform(term / step, _WEIGHTS)
        masses = np.fft.fftshift(np.fft.irfft(transform), axes=1)
        return cls(mean[:, None] + step * (np.arange(_POINTS) - _POINTS // 2), np.where(masses > _NOISE, masses, 0))

    def below(self, log_intensities: Floats, weights: Floats | float = 1.0) -> Floats:
        """By draw and intensity, the probability of failing; or the sum of the weights of the capacities below it."""
        masses = self.masses * weights
        sums = np.cumsum(masses, axis=1) - masses / 2
        return np.array([np.interp(log_intensities, *row) for row in zip(self.log_values, sums, strict=True)])

    def log_median(self) -> Floats:
        sums = np.cumsum(self.masses, axis=1) - self.masses / 2
        return np.array([np.interp(0.5, *row) for row in zip(sums, self.log_values, strict=True)])


def _transform(places: Floats, weights: Floats) -> Floats:
    """Of masses at these places, in steps from 0. Each is shared between the two points of the grid beside it."""
    places = np.clip(places, 1 - _POINTS // 2, _POINTS // 2 - 2)
    first, rows = np.floor(places).astype(int), _POINTS * np.arange(len(places))[:, None]
    masses = sum(
        np.bincount((rows + (first + side) % _POINTS).ravel(), (weights * share).ravel(), len(places) * _POINTS)
        for side, share in enumerate([first + 1 - places, places - first])
    )
    return np.fft.rfft(np.reshape(masses, (-1, _POINTS)))  # type: ignore[return-value]


def log_moments(posterior: Posterior) -> tuple[Floats, Floats]:
    """The mean of ln capacity, and its variance from the records, from each variable, and from the rest."""
    terms, share, shift = posterior.of_variables(_SCORES[:, None]), posterior.random_share, posterior.outlier_shift
    means = _WEIGHTS @ terms
    rest = posterior.residual**2 + share * (1 - share) * shift**2
    variances = np.column_stack([posterior.of_records.var(axis=1), _WEIGHTS @ (terms - means[:, None]) ** 2, rest])
    return posterior.of_records.mean(axis=1) + means.sum(axis=1) - share * shift, variances


def under_population(posterior: Posterior, rng: np.random.Generator) -> Posterior:
    """Under all the records that the suite is a sample of, with the usual posterior of a normal mean and variance."""
    (draws, count), centre = posterior.of_records.shape, posterior.of_records.mean(axis=1, keepdims=True)
    deviations = (posterior.of_records - centre) * np.sqrt(count / rng.chisquare(count - 1, (draws, 1)))
    error = deviations.std(axis=1, keepdims=True) / np.sqrt(count) * rng.standard_normal((draws, 1))
    return replace(posterior, of_records=centre + _WIDENING * error + deviations)
