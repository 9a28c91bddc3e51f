"""The first-order reliability method: beta = min |u| subject to g(u) = 0, and pf = Phi(-beta).

Hasofer and Lind (1974), Exact and invariant second-moment code format.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from rtframe import Case, Cohort, Evaluator, Floats, JointDistribution, Method, Quantity, Result
from rtframe_plugins.design_point import report, sweep
from rtframe_plugins.design_point.factors import DETAILS, describe, physical
from rtframe_plugins.design_point.multistart import classical_point, design_points
from rtframe_plugins.design_point.surface import DesignPoint, Surface
from rtframe_plugins.design_point.verify import Shape, misfit_warnings
from rtframe_plugins.lockstep import Job, drive, together
from rtframe_plugins.normal import pf_of
from rtframe_plugins.systems.planes import Plane, union

# Further design points are worth a warning if they add this share to the probability.
NOTABLE_SHARE = 0.05
NEGLIGIBLE_SHARE = 1e-3
WHICH_POINT = "which of several design points to report: the one reached from the medians, or the nearest found"
OTHER_POINTS = {
    "other_design_points[other_point].beta": Quantity("beta of another design point"),
    "other_design_points[other_point].design_point[variable]": Quantity("another design point"),
    "other_design_points[other_point].alpha[variable]": Quantity("alpha of another design point"),
}


@dataclass(frozen=True)
class Fit:
    """What stands in for the limit state near one design point."""

    shape: Shape
    beta: float
    """The index of the shape's own probability."""
    details: dict[str, Any] = field(default_factory=dict)
    saddle: bool = False


class Form(Method):
    """The first-order method: finds the most likely failure point, and takes the limit state as a plane there."""

    design_point: Literal["first", "nearest"] = Field("first", description=WHICH_POINT)
    max_iterations: int = Field(100, ge=1, le=10_000, description="the most steps that one search may take")
    verify: bool = Field(True, description="look for other design points, and test the approximation on the model")

    def parallel_calls(self, case: Case) -> int:
        """Between the few points of a gradient and the many of the probes."""
        return 2 * len(case.joint.moments) * len(case.limit_states)

    def describe_details(self) -> Mapping[str, Quantity]:
        return DETAILS | OTHER_POINTS

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        surfaces = report.surfaces_of(evaluator)
        solved = drive(evaluator, together(self._solve(surface, evaluator.joint) for surface in surfaces))
        return report.with_systems(evaluator, surfaces, solved, self.verify)

    def run_together(self, cohort: Cohort) -> Sequence[Iterable[Result] | None]:
        return sweep.solve(cohort, self.max_iterations, self.verify)

    def _fit(self, surface: Surface, point: DesignPoint) -> Job[Fit | None]:
        yield from ()
        plane = surface.plane(point)
        return Fit(Shape(plane.alpha, plane.beta), plane.beta)

    def _solve(self, surface: Surface, joint: JointDistribution) -> Job[report.Solved]:
        if not (yield from surface.start()):
            return report.unsolved(surface)
        if not (points := (yield from design_points(surface, self.max_iterations, self.verify))):
            return report.unsolved(surface)
        chosen = (yield from classical_point(surface, points)) if self.design_point == "first" else points[0]
        least = NEGLIGIBLE_SHARE * pf_of(points[0].distance)
        others = [point for point in points if point is not chosen and pf_of(point.distance) >= least]
        fits = yield from together(self._fit(surface, point) for point in (chosen, *others))
        if (fit := fits[0]) is None:
            return report.unsolved(surface, "g is too noisy for curvatures, or is unresolved beside the design point")

        pf, warnings = pf_of(fit.beta), report.unresolved_warnings(surface, chosen)
        pf_of_all = _probability_of_all(surface, [fit, *(each for each in fits[1:] if each and not each.saddle)])
        if pf_of_all is not None:
            warnings.append(_several(surface, chosen, points[0], len(fits), pf_of_all))
        elif self.verify:
            warnings += yield from misfit_warnings(surface, surface.side, fit.shape, pf)
        if chosen.rough:
            warnings.append(
                f"g is noisy, kinked or sharply curved at the design point, which differences over {chosen.step:g} "
                "std place only roughly"
            )
        details = describe(joint, chosen.u, fit.shape.alpha) | fit.details | {"iterations": chosen.iterations}
        details["other_design_points"] = [_other(joint, point.u, surface.plane(point)) for point in others]
        result = Result(
            limit_state=surface.name,
            pf=pf,
            beta=fit.beta,
            pf_interval=None if pf_of_all is None else (min(pf, pf_of_all), max(pf, pf_of_all)),
            warnings=tuple(warnings),
            details=details,
        )
        return report.Solved(result, Plane(fit.shape.alpha, fit.beta))


def _other(joint: JointDistribution, u: Floats, plane: Plane) -> dict[str, Any]:
    point = physical(joint, u)
    return {"beta": plane.beta, "design_point": point, "alpha": dict(zip(point, plane.alpha + 0.0, strict=True))}


def _probability_of_all(surface: Surface, fits: list[Fit]) -> float | None:
    """None if the others add little to the first."""
    far_sides = [Plane(surface.side * fit.shape.alpha, surface.side * fit.beta) for fit in fits]
    if (beyond_any := union(far_sides)) <= (1 + NOTABLE_SHARE) * pf_of(far_sides[0].beta):
        return None
    return beyond_any if surface.side > 0 else 1 - beyond_any


def _several(surface: Surface, chosen: DesignPoint, nearest: DesignPoint, count: int, pf_of_all: float) -> str:
    together = f"all {count} give about pf = {pf_of_all:.3g}, where pf_interval ends; use method auto"
    if chosen is nearest:
        return f"there are several design points, and pf is for the nearest alone; {together}"
    return (
        f"do not rely on this beta: a nearer design point has beta = {surface.plane(nearest).beta:.3f} "
        f'(design_point = "nearest" reports it), and {together}'
    )
