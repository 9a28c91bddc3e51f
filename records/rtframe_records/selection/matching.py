"""Choosing spectra whose mean and standard deviation match a target's.

    SSE = sum (mean - target mean)^2 + 2 sum (std - target std)^2,  of ln Sa over the periods.

Jayaram, Lin and Baker (2011), A computationally efficient ground-motion selection algorithm for matching a target
response spectrum mean and variance, Earthquake Spectra 27(3).

A row of `spectra` is ln Sa of one record at one scale. `owners` gives each row's record, which is used at most once.
"""

import numpy as np

from rtframe import Floats, Integers
from rtframe_records.selection.target import Target

DRAWS, PASSES, WEIGHT_OF_STD = 20, 2, 2.0


def squared_error(spectra: Floats, target: Target) -> float:
    return float(_error(spectra.mean(axis=0), spectra.std(axis=0), target))


def choose(spectra: Floats, owners: Integers, target: Target, count: int, seed: int) -> list[int]:
    """The rows of `count` different records."""
    chosen: list[int] = []
    for wanted in simulate(target, count, np.random.default_rng(seed)):
        chosen.append(_best_unused(((spectra - wanted) ** 2).sum(axis=1), owners, chosen))
    return improve(spectra, owners, target, chosen)


def simulate(target: Target, count: int, random: np.random.Generator) -> Floats:
    """The best of several sets of spectra drawn from the target."""
    # The covariance is singular. Its symmetric root, unlike its eigenvectors, is the same on every machine.
    values, vectors = np.linalg.eigh(target.covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    draws = target.mean + random.standard_normal((DRAWS, count, len(target.mean))) @ root
    best: Floats = min(draws, key=lambda draw: squared_error(draw, target))
    return best


def improve(spectra: Floats, owners: Integers, target: Target, start: list[int]) -> list[int]:
    """For each place in turn, the row that gives the least SSE."""
    chosen, count = list(start), len(start)
    for place in [*range(count)] * PASSES:
        others = chosen[:place] + chosen[place + 1 :]
        mean = (spectra[others].sum(axis=0) + spectra) / count
        variance = ((spectra[others] ** 2).sum(axis=0) + spectra**2) / count - mean**2
        chosen[place] = _best_unused(_error(mean, np.sqrt(np.maximum(variance, 0)), target), owners, others)
    return chosen


def _best_unused(errors: Floats, owners: Integers, used: list[int]) -> int:
    return int(np.where(np.isin(owners, owners[used]), np.inf, errors).argmin())


def _error(mean: Floats, std: Floats, target: Target) -> Floats:
    errors: Floats = ((mean - target.mean) ** 2 + WEIGHT_OF_STD * (std - target.std) ** 2).sum(axis=-1)
    return errors
