"""Results and warnings that the design point methods share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rtframe import Evaluator, Result
from rtframe_plugins.design_point.surface import DesignPoint, Surface
from rtframe_plugins.lockstep import Job, drive, together
from rtframe_plugins.no_result import no_result
from rtframe_plugins.normal import length
from rtframe_plugins.systems import polyhedra
from rtframe_plugins.systems.planes import Plane, cut_sets, faces, system_results

# How far a member's surface may lie from its plane, where several fail together.
TOLERATED_GAP = 0.25


@dataclass(frozen=True)
class Solved:
    result: Result
    plane: Plane | None = None


def surfaces_of(evaluator: Evaluator) -> list[Surface]:
    return [Surface(name, len(evaluator.variables)) for name in evaluator.limit_states if name not in evaluator.systems]


def unsolved(surface: Surface, cause: str = "") -> Solved:
    return Solved(no_result(surface.name, cause or _cause(surface)))


def _cause(surface: Surface) -> str:
    if not surface.at_origin < float("inf"):
        return "g has no finite value at the medians, where the search starts"
    if surface.nearest_beyond is None:
        event = "fails, so it may be unable to" if surface.side > 0 else "is safe, so it may always fail"
        return f"the search found no point that {event}"
    return (
        f"the search did not converge, though g changes sign within {length(surface.nearest_beyond):.2f} of the "
        "medians in standard normal space; g may have a kink, a jump or much noise there"
    )


def unresolved_warnings(surface: Surface, point: DesignPoint) -> list[str]:
    if surface.nearest_unresolved == float("inf"):
        return []
    where = "nearer than" if surface.nearest_unresolved < point.distance else "beyond"
    return [
        f"pf leaves out the unresolved points, of which the nearest lies at {surface.nearest_unresolved:.2f}, "
        f"{where} the design point; method auto counts them"
    ]


def with_systems(
    evaluator: Evaluator, surfaces: Sequence[Surface], solved: Sequence[Solved], verify: bool
) -> Iterator[Result]:
    members = {each.result.limit_state: each.result for each in solved}
    planes = {each.result.limit_state: each.plane for each in solved if each.plane}
    yield from members.values()
    named = {surface.name: surface for surface in surfaces}
    for result in system_results(evaluator.systems, planes, members):
        if verify and result.pf:
            corners = (_corner_holds(sorted(cut), planes, named) for cut in _likeliest(evaluator, result, planes))
            if not all(drive(evaluator, together(corners))):
                warning = "where its members fail together they are far from their planes; use method auto"
                result = replace(result, warnings=(*result.warnings, warning))
        yield result


def _likeliest(evaluator: Evaluator, result: Result, planes: Mapping[str, Plane]) -> list[frozenset[str]]:
    cuts = [cut for cut in cut_sets(result.limit_state, evaluator.systems) if len(cut) > 1]
    return sorted(cuts, key=lambda cut: max(planes[name].beta for name in cut))[:5]


def _corner_holds(names: list[str], planes: Mapping[str, Plane], surfaces: Mapping[str, Surface]) -> Job[bool]:
    """Each plane touches its surface at its own design point, which may be far from where they all fail."""
    corner = polyhedra.nearest_point(*faces(names, planes))
    if corner is None or length(corner) > max(planes[name].beta for name in names) + 4:
        return True
    for name in names:
        surface, plane = surfaces[name], planes[name]
        inside = plane.alpha @ corner - plane.beta > TOLERATED_GAP / 2
        deeper = surface.side * (yield from surface.at_one(corner + TOLERATED_GAP * plane.alpha))
        if deeper > 0:
            return False
        if not inside and surface.side * (yield from surface.at_one(corner - TOLERATED_GAP * plane.alpha)) <= 0:
            return False
    return True
