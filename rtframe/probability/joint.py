"""From independent standard normal points to correlated physical values: the Nataf transform."""

import math
from collections.abc import Mapping

import numpy as np

from rtframe.arrays import Floats
from rtframe.errors import StudyError
from rtframe.probability.distribution import Distribution

_QUADRATURE_POINTS = 96


class Joint:
    """Columns follow the variables' sorted names, so that their order in a study changes no number."""

    def __init__(self, marginals: Mapping[str, Distribution], normal_rho: Mapping[tuple[str, str], float]) -> None:
        self.names = tuple(sorted(marginals))
        self.marginals = {name: marginals[name] for name in self.names}
        self._mixes = self._mixing_weights(normal_rho)

    def _mixing_weights(self, normal_rho: Mapping[tuple[str, str], float]) -> dict[str, list[tuple[int, float]]]:
        names = sorted({name for pair in normal_rho for name in pair})
        matrix = np.eye(len(names))
        for (first, second), rho in normal_rho.items():
            row, column = names.index(first), names.index(second)
            matrix[row, column] = matrix[column, row] = rho
        eigenvalues, vectors = np.linalg.eigh(matrix)
        if (eigenvalues < 1e-10).any():
            raise StudyError(
                "these correlations contradict one another (their matrix is not positive definite); "
                "weaken some, or add the pairs that they imply, since a pair left out has rho = 0"
            )
        # The symmetric root, unlike Cholesky's, treats every variable alike.
        root = (vectors * np.sqrt(eigenvalues)) @ vectors.T
        columns = [self.names.index(name) for name in names]
        return {name: list(zip(columns, root[row], strict=True)) for row, name in enumerate(names)}

    def to_physical(self, u: Floats) -> dict[str, Floats]:
        values = {}
        for column, (name, marginal) in enumerate(self.marginals.items()):
            # No matrix product: BLAS rounds a row differently as the size of the batch changes.
            mix = self._mixes.get(name)
            z = sum(weight * u[:, source] for source, weight in mix) if mix else u[:, column]
            with np.errstate(all="ignore"):
                values[name] = marginal.from_normal(np.ascontiguousarray(z))
        return values


def normal_correlation(first: Distribution, second: Distribution, rho: float) -> float:
    """The correlation of two standard normals that gives their transforms the linear correlation `rho`."""
    from scipy.optimize import brentq

    if not all(math.isfinite(marginal.frozen().std()) for marginal in (first, second)):
        raise StudyError("a variable with no finite std has no correlation; lighten its tail or drop the pair")
    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
    weights /= weights.sum()
    centred = [_finite_values(marginal, nodes) for marginal in (first, second)]
    centred = [values - weights @ values for values in centred]
    scale = math.sqrt(math.prod(weights @ values**2 for values in centred))

    def correlation(normal_rho: float) -> float:
        z = normal_rho * nodes[:, None] + math.sqrt(1 - normal_rho**2) * nodes
        return float((weights * centred[0]) @ _finite_values(second, z) @ weights) / scale

    lowest, highest = correlation(-1.0), correlation(1.0)
    if not lowest < rho < highest:
        raise StudyError(f"these two distributions can only have a correlation between {lowest:.3f} and {highest:.3f}")
    return float(brentq(lambda normal_rho: correlation(normal_rho) - rho, -1.0, 1.0, xtol=1e-12))


def _finite_values(marginal: Distribution, z: Floats) -> Floats:
    with np.errstate(all="ignore"):
        values = marginal.from_normal(z)
    # Some of scipy's quantiles overflow far out, where the weights are negligible.
    return np.where(np.isfinite(values), values, marginal.from_normal(np.zeros(1)))
