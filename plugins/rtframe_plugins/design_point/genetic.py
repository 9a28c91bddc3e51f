from collections.abc import Iterator

import numpy as np
from pydantic import Field

from rtframe import Evaluator, Method, Result
from rtframe_plugins.design_point import report
from rtframe_plugins.design_point.evolution import evolve
from rtframe_plugins.design_point.factors import describe
from rtframe_plugins.design_point.surface import DesignPoint, Surface
from rtframe_plugins.design_point.verify import plane_warnings
from rtframe_plugins.lockstep import Job, drive, together
from rtframe_plugins.normal import generator, length, pf_of, unit


class Genetic(Method):
    """As form, but finds the design point by a genetic algorithm, which needs no derivative and many more calls."""

    population: int | None = Field(None, ge=10, le=100_000, description="default: 10 for each variable, at least 20")
    generations: int = Field(1000, ge=1, le=10**6, description="the most to breed")

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        surfaces = report.surfaces_of(evaluator)
        solved = drive(evaluator, together(self._solve(surface, evaluator) for surface in surfaces))
        return report.with_systems(evaluator, surfaces, solved, verify=True)

    def _solve(self, surface: Surface, evaluator: Evaluator) -> Job[report.Solved]:
        if not (yield from surface.start()):
            return report.unsolved(surface)
        size = self.population or 10 * max(surface.dimension, 2)
        generations = yield from evolve(surface, size, self.generations, generator(evaluator.seed))
        if (u := surface.nearest_beyond) is None:
            return report.unsolved(surface)
        if generations is None:
            cause = f"|beta| is down to {length(u):.3f} after {self.generations} generations, and has not settled"
            return report.unsolved(surface, cause)

        point = DesignPoint(u, unit(u))
        plane = surface.plane(point)
        pf, warnings = pf_of(plane.beta), report.unresolved_warnings(surface, point)
        warnings += yield from plane_warnings(surface, surface.side, plane)
        if length(np.asarray(surface.nearest_beyond)) < point.distance - 0.02:
            return report.unsolved(surface, "the population settled, but a test point fails nearer to the medians")
        details = describe(evaluator.joint, u, plane.alpha) | {"generations": generations}
        if point.distance < 0.01:
            # So near the origin every direction is as good as another.
            details |= dict.fromkeys(("importance_factors", "dbeta_dmean", "dbeta_dstd"))
        result = Result(limit_state=surface.name, pf=pf, beta=plane.beta, warnings=tuple(warnings), details=details)
        return report.Solved(result, plane if point.distance >= 0.01 else None)
