"""One root for each element, by false position with a damped end.

Anderson and Bjorck (1973), "A new high order method of regula falsi type for computing a root of an equation".
"""

from collections.abc import Callable

import numpy as np

from rtframe_models.values import Values

TOLERANCE, MOST_STEPS, HALVINGS = 1e-12, 100, 56


def root(function: Callable[[Values], Values], lower: Values, upper: Values) -> Values:
    """Between two ends of opposite sign; NaN elsewhere.

    scipy's elementwise solver costs several times more on the small arrays that a design point search asks for.
    """
    old, new, at_old, at_new = np.broadcast_arrays(lower, upper, function(lower), function(upper))
    valid = np.sign(at_old) * np.sign(at_new) <= 0
    new, at_new = np.where(at_old == 0, old, new), np.where(at_old == 0, 0, at_new)
    # An element stops when it is done, so that its root does not depend on the others.
    active = valid & (at_new != 0)
    for _ in range(MOST_STEPS):
        if not active.any():
            break
        trial = np.where(active, new - at_new * (new - old) / (at_new - at_old), new)
        value = function(trial)
        crossed, damping = np.sign(value) != np.sign(at_new), 1 - value / at_new
        old = np.where(crossed, new, old)
        at_old = np.where(crossed, at_new, at_old * np.where(damping > 0.1, damping, 0.5))
        new, at_new = trial, value
        active &= (np.abs(new - old) > TOLERANCE * np.abs(new)) & (value != 0)
    return np.where(valid & ~active, new, np.nan)


def least_that(holds: Callable[[Values], Values], lower: Values, upper: Values) -> Values:
    """By bisection, for a condition whose function may jump or be level. NaN where it fails even at `upper`."""
    at_once, at_all, least = holds(lower), holds(upper), lower
    for _ in range(HALVINGS * (not np.all(at_once))):
        middle = (lower + upper) / 2
        enough = holds(middle)
        lower, upper = np.where(enough, lower, middle), np.where(enough, middle, upper)
    return np.where(at_once, least, np.where(at_all, upper, np.nan))
