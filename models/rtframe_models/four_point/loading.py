"""Deflecting the beam until its concrete crushes or its bars break."""

from typing import Any, NamedTuple

import numpy as np

from rtframe import Partial
from rtframe_models.four_point.beam import MIDSPAN, Beam
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.stepping import Equations, NotConverged, Stepper

TOLERANCE, CLOSE = 1e-8, 1 - 1e-6
# A step is this share of the deflection so far, or at first of a rough deflection at yield.
STEP, MOST_STEPS = 0.04, 1000


class Point(NamedTuple):
    deflection: float
    load: float
    steel: float
    concrete: float


def analyse(beam: Beam, rupture_strain: float, crushing_strain: float) -> dict[str, Any] | Partial:
    beam.build()
    stepper = Stepper.static(TOLERANCE * beam.As * beam.fy * beam.d, Equations(), MIDSPAN, axis=2)
    curve, known = [Point(0.0, 0.0, 0.0, 0.0)], {}
    try:
        _load_until(min(beam.yield_strain, rupture_strain), crushing_strain, beam, stepper, curve)
        known = {
            "yield_load": curve[-1].load,
            "yield_moment": curve[-1].load * beam.shear_span / 2,
            "yield_deflection": curve[-1].deflection,
        }
        _load_until(rupture_strain, crushing_strain, beam, stepper, curve)
    except NotConverged:
        reason = f"no convergence at a deflection of {curve[-1].deflection:.3g} mm"
        return Partial(reason, known | _vectors(curve), _at_the_end(curve, beam, known))
    ruptured = curve[-1].steel / rupture_strain > curve[-1].concrete / crushing_strain
    return known | _vectors(curve) | _at_the_end(curve, beam, known) | {"ruptured": float(ruptured)}


def _load_until(steel: float, concrete: float, beam: Beam, stepper: Stepper, curve: list[Point]) -> None:
    """Adds points to the curve until one of the two strains is reached, and ends exactly there."""

    def share(point: Point) -> float:
        return max(point.steel / steel, point.concrete / concrete)

    least = min(beam.yield_strain, steel) / beam.d * beam.span**2 / 8
    while share(curve[-1]) < CLOSE:
        if len(curve) > MOST_STEPS:
            raise NotConverged
        last, size = curve[-1], STEP * max(curve[-1].deflection, least)
        if len(curve) > 1 and (gain := share(last) - share(curve[-2])) > 0:
            # The curve has a kink at yield, so it is approached from below and not stepped over.
            size = min(size, 0.95 * (1 - share(last)) / gain * (last.deflection - curve[-2].deflection))
        for _ in stepper.advance(size):
            curve.append(Point(opensees().nodeDisp(MIDSPAN, 2), opensees().getTime(), *beam.strains()))
            if (reached := share(curve[-1])) > 1:
                before, after = np.array(curve[-2:])
                part = (1 - share(curve[-2])) / (reached - share(curve[-2]))
                curve[-1] = Point(*(before + part * (after - before)).tolist())
                return


def _vectors(curve: list[Point]) -> dict[str, Any]:
    return {"midspan_deflection": [point.deflection for point in curve], "total_load": [point.load for point in curve]}


def _at_the_end(curve: list[Point], beam: Beam, known: dict[str, float]) -> dict[str, float]:
    peak, deflection = max(point.load for point in curve), curve[-1].deflection
    ductility = {"ductility": deflection / known["yield_deflection"]} if known else {}
    return {"peak_load": peak, "moment": peak * beam.shear_span / 2, "ultimate_deflection": deflection, **ductility}
