"""Importance factors, partial factors and sensitivities at a design point. The arrays have a row for each case.

With J = dx/du, and D the equivalent normal stds, gamma ~ D J^-T alpha and dbeta/dtheta = -(J^-T alpha) . dx/dtheta.

Der Kiureghian (2005), First- and second-order reliability methods.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rtframe import Cohort, Floats, JointDistribution, Quantity

NUDGE = 1e-3
DETAILS = {
    "design_point[variable]": Quantity("design point, in the unit of each variable"),
    "alpha[variable]": Quantity("alpha: the direction to failure in standard normal space"),
    "importance_factors[variable]": Quantity("importance factor"),
    "partial_factors[variable]": Quantity("design value over the nominal value, or over the mean"),
    "dbeta_dmean[variable]": Quantity("change of beta with the mean"),
    "dbeta_dstd[variable]": Quantity("change of beta with the standard deviation"),
}

Columns = Mapping[str, Floats]


def physical(joint: JointDistribution, u: Floats) -> dict[str, float]:
    return {name: float(values[0]) for name, values in joint.to_physical(u[None]).items()}


def describe(joint: JointDistribution, u: Floats, alpha: Floats) -> dict[str, Any]:
    names = list(physical(joint, u))

    def refitted(name: str, means: Floats, stds: Floats) -> Columns:
        other = joint.with_moments(name, float(means[0]), float(stds[0]))
        return other.to_physical(u[None]) if other else dict.fromkeys(names, np.full(1, np.nan))

    moments = {name: np.array(joint.moments[name])[:, None] for name in names}
    nominals = {name: np.array([joint.nominals.get(name, np.nan)]) for name in names}
    return next(_described(joint.to_physical, refitted, moments, nominals, u[None], alpha[None]))


def describe_all(cohort: Cohort, u: Floats, alpha: Floats) -> Iterator[dict[str, Any]]:
    def to_physical(points: Floats) -> Columns:
        return cohort.to_physical(np.repeat(np.arange(len(u)), len(points) // len(u)), points)

    def refitted(name: str, means: Floats, stds: Floats) -> Columns:
        return cohort.refitted(name, means, stds, u)

    return _described(to_physical, refitted, cohort.moments, cohort.nominals, u, alpha)


def _described(
    to_physical: Callable[[Floats], Columns],
    refitted: Callable[[str, Floats, Floats], Columns],
    moments: Mapping[str, Sequence[Floats] | Floats],
    nominals: Columns,
    u: Floats,
    alpha: Floats,
) -> Iterator[dict[str, Any]]:
    names, point = list(columns := to_physical(u)), _matrix(columns)
    towards_failure, stds = _gradient_by_variable(to_physical, u, alpha)
    # Der Kiureghian's gamma: alpha itself without correlation, and 0 for a variable that g ignores even with it.
    squares = (towards_failure * stds) ** 2
    references = _matrix({name: np.where(np.isnan(nominals[name]), moments[name][0], nominals[name]) for name in names})

    def slope(name: str, more_mean: float, more_std: float) -> Floats:
        """Of beta, from how every variable moves at a fixed u."""
        (mean, std), nudge = moments[name], NUDGE * moments[name][1]
        more, less = (
            _matrix(refitted(name, mean + sign * more_mean * nudge, std + sign * more_std * nudge)) for sign in (1, -1)
        )
        return np.asarray(0.0 - (towards_failure * (more - less)).sum(axis=1) / (2 * nudge))

    with np.errstate(all="ignore"):
        tables = {
            "design_point": point,
            "importance_factors": squares / squares.sum(axis=1, keepdims=True),
            "partial_factors": np.where(np.isfinite(references), point / references, np.nan),
            "dbeta_dmean": np.column_stack([slope(name, 1, 0) for name in names]),
            "dbeta_dstd": np.column_stack([slope(name, 0, 1) for name in names]),
            "alpha": alpha + 0.0,
        }
    for rows in zip(*(table.tolist() for table in tables.values()), strict=True):
        yield {key: dict(zip(names, row, strict=True)) for key, row in zip(tables, rows, strict=True)}


def _matrix(columns: Columns) -> Floats:
    return np.column_stack(list(columns.values()))


def _gradient_by_variable(to_physical: Callable[[Floats], Columns], u: Floats, alpha: Floats) -> tuple[Floats, Floats]:
    """How far towards failure a unit of each variable moves, and its std as an equivalent normal."""
    count, dimension = u.shape
    around = u[:, None] + NUDGE * np.vstack([np.eye(dimension), -np.eye(dimension)])
    x = _matrix(to_physical(around.reshape(-1, dimension))).reshape(count, 2, dimension, dimension)
    # A row for each column of u, and a column for each variable.
    jacobian = (x[:, 0] - x[:, 1]) / (2 * NUDGE)
    stds = np.maximum(np.linalg.norm(jacobian, axis=1), 1e-300)
    gamma = (np.linalg.pinv(jacobian / stds[:, None]) * alpha[:, None]).sum(axis=2)
    # What is left of a variable that g ignores is the error of the differences.
    return np.where(np.abs(gamma) < 1e-6, 0, gamma) / stds, stds
