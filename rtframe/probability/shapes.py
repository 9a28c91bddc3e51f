"""What is left of a distribution when its location and scale are set aside. That alone decides its correlations."""

import numpy as np

from rtframe.probability.bounded import Uniform
from rtframe.probability.distribution import Distribution
from rtframe.probability.families import Exponential, Gumbel, Normal

LOCATION_AND_SCALE = (Normal, Gumbel, Uniform, Exponential)


def same_shape(first: Distribution, second: Distribution) -> bool:
    if type(first) is type(second) and type(first) in LOCATION_AND_SCALE:
        return True
    one, other = (np.diff(marginal.from_normal(np.arange(-3.0, 4))) for marginal in (first, second))
    return bool(np.allclose(one * other.sum(), other * one.sum(), rtol=1e-11, atol=0))
