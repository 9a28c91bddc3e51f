"""What a design point says about each variable."""

import math
from typing import Any

import numpy as np

from rtframe import JointDistribution
from rtframe_plugins.arrays import Floats

NUDGE = 1e-3


def describe(joint: JointDistribution, u: Floats, alpha: Floats) -> dict[str, Any]:
    point = physical(joint, u)
    names, moments = list(point), joint.moments
    references = {name: joint.nominals.get(name, moments[name][0]) for name in names}
    by_variable = _gradient_by_variable(joint, u, alpha)
    # Der Kiureghian's gamma: alpha itself without correlation, and 0 for a variable that g ignores even with it.
    gamma = by_variable[0] * by_variable[1]
    shifts = {name: _shifts(joint, u, name) for name in names}
    return {
        "design_point": point,
        "importance_factors": dict(zip(names, gamma**2 / (gamma @ gamma), strict=True)),
        "partial_factors": {
            name: point[name] / reference if reference and math.isfinite(reference) else None
            for name, reference in references.items()
        },
        **{
            key: {name: 0.0 - by_variable[0] @ shifts[name][place] for name in names}
            for place, key in enumerate(("dbeta_dmean", "dbeta_dstd"))
        },
    }


def physical(joint: JointDistribution, u: Floats) -> dict[str, float]:
    return {name: float(values[0]) for name, values in joint.to_physical(u[None]).items()}


def _gradient_by_variable(joint: JointDistribution, u: Floats, alpha: Floats) -> tuple[Floats, Floats]:
    """How far towards failure a unit of each variable moves, and its std as an equivalent normal."""
    offsets = NUDGE * np.eye(len(u))
    x = np.array(list(joint.to_physical(np.vstack([u + offsets, u - offsets])).values()))
    jacobian = (x[:, : len(u)] - x[:, len(u) :]) / (2 * NUDGE)
    stds = np.maximum(np.linalg.norm(jacobian, axis=1), 1e-300)
    gamma = np.linalg.lstsq((jacobian / stds[:, None]).T, alpha, rcond=None)[0]
    # What is left of a variable that g ignores is the error of the differences.
    return np.where(np.abs(gamma) < 1e-6, 0, gamma) / stds, stds


def _shifts(joint: JointDistribution, u: Floats, name: str) -> Floats:
    """How every variable moves at a fixed u, for a unit more of this one's mean and of its std."""
    mean, std = joint.moments[name]
    nudge, shifts = NUDGE * std, np.full((2, len(u)), np.nan)
    for place, (more_mean, more_std) in enumerate(((nudge, 0.0), (0.0, nudge))):
        above, below = (joint.with_moments(name, mean + sign * more_mean, std + sign * more_std) for sign in (1, -1))
        if above and below:
            more, less = (np.array(list(physical(each, u).values())) for each in (above, below))
            shifts[place] = (more - less) / (2 * nudge)
    return shifts
