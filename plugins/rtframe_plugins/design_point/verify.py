"""Testing a plane or a paraboloid against the limit state itself. Only the sign of g is used."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from rtframe_plugins.arrays import Floats
from rtframe_plugins.design_point.multistart import probes
from rtframe_plugins.lockstep import Job, Margin
from rtframe_plugins.normal import generator, pf_of
from rtframe_plugins.systems.planes import Plane

POINTS, CANDIDATE_LINES = 60, 2000
# The points fill a region with this many times the probability claimed, so that too little shows as well as too much.
OVERSIZE = 3
TOLERATED_FACTOR = 1.4


@dataclass(frozen=True)
class Shape:
    """Failure is alpha @ u >= beta + sum(curvatures * (axes @ u) ** 2) / 2."""

    alpha: Floats
    beta: float
    curvatures: Floats | None = None
    axes: Floats | None = None

    def thresholds(self, across: Floats) -> Floats:
        if self.axes is None or self.curvatures is None:
            return np.full(len(across), self.beta)
        return np.asarray(self.beta + (across @ self.axes.T) ** 2 @ self.curvatures / 2)


def plane_warnings(margin: Margin, fails: int, plane: Plane) -> Job[list[str]]:
    """For a method that has not looked for other design points itself."""
    side, distance = 1 if plane.beta >= 0 else -1, abs(plane.beta)
    around = probes(margin.dimension, distance + 0.7, side * plane.alpha)
    g = fails * (yield from margin.at(around[side * around @ plane.alpha < distance - 0.3]))
    if (g <= 0 if side > 0 else g > 0).any():
        return ["g also changes sign far from the design point, which pf leaves out; use method auto"]
    return (yield from misfit_warnings(margin, fails, Shape(plane.alpha, plane.beta), pf_of(plane.beta)))


def misfit_warnings(margin: Margin, fails: int, shape: Shape, pf: float) -> Job[list[str]]:
    """`fails` is the sign that turns the margin's values into g."""
    rng, rarer = generator(0, 1), 1 if pf <= 0.5 else -1
    across = rng.standard_normal((CANDIDATE_LINES, margin.dimension))
    across -= np.outer(across @ shape.alpha, shape.alpha)
    log_claims = log_ndtr(-rarer * shape.thresholds(across))
    log_spans = np.minimum(log_claims + np.log(OVERSIZE), 0)
    chances, strata = np.exp(log_spans - log_spans.max()), (np.arange(POINTS) + 0.5) / POINTS
    lines = np.searchsorted(np.cumsum(chances) / chances.sum(), strata)
    log_depths = log_spans[lines] + np.log(strata)
    g = fails * (yield from margin.at(across[lines] - rarer * np.outer(ndtri_exp(log_depths), shape.alpha)))

    resolved = ~np.isnan(g)
    claimed = int((resolved & (log_depths <= log_claims[lines])).sum())
    found = int((g <= 0 if rarer > 0 else g > 0).sum())
    if claimed / TOLERATED_FACTOR <= found <= claimed * TOLERATED_FACTOR:
        return []
    if found > claimed:
        size = f"{'at least' if found > 0.8 * resolved.sum() else 'about'} {found / max(claimed, 1):.1f} times too low"
    else:
        size = f"about {claimed / found:.1f} times too high" if found > 3 else "several times too high"
    form = "plane" if shape.axes is None else "paraboloid"
    return [
        f"the limit state is far from a {form}: {POINTS} test points put {'pf' if rarer > 0 else '1 - pf'} {size}; "
        "use method auto"
    ]
