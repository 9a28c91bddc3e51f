"""Half of the beam in OpenSees, from a support to midspan, deflected until its concrete crushes or its bars break.

Units are N and mm, and the y axis points down.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rtframe import Partial
from rtframe_models.mechanics.curvature import ParabolaRectangle
from rtframe_models.mechanics.flexure import STEEL_MODULUS
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.stepping import Equations, NotConverged, Stepper

# In the shear span. One force-based element would do, but it stops when little steel is left.
ELEMENTS = 20
SUPPORT, LOADED, MIDSPAN = 1, ELEMENTS + 1, ELEMENTS + 2
CENTRE = ELEMENTS + 1
CONCRETE, STEEL, SECTION = 1, 2, 1
LAYERS = 60
TOLERANCE, CLOSE = 1e-8, 1 - 1e-6
# A step is this share of the deflection so far, or at first of a rough deflection at yield.
STEP, MOST_STEPS = 0.04, 1000


@dataclass(frozen=True, kw_only=True)
class Beam:
    b: float
    h: float
    d: float
    bf: float
    hf: float
    dc: float
    As: float
    Asc: float
    fc: float
    fy: float
    hardening: float
    span: float
    shear_span: float

    @property
    def yield_strain(self) -> float:
        return self.fy / STEEL_MODULUS

    def build(self) -> None:
        """The load factor is the sum of the two loads."""
        ops = opensees()
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        # Shorter towards the load, where yield spreads.
        places = self.shear_span * (1 - np.linspace(1, 0, ELEMENTS + 1) ** 1.5)
        for node, x in enumerate([*places.tolist(), self.span / 2], SUPPORT):
            ops.node(node, x, 0.0)
        ops.fix(SUPPORT, 0, 1, 0)
        ops.fix(MIDSPAN, 1, 0, 1)
        self._define_section()
        ops.geomTransf("Linear", 1)
        # Between the loads the curvature is constant, which one element holds exactly.
        ops.beamIntegration("Legendre", 1, SECTION, 2)
        for element in range(1, CENTRE + 1):
            ops.element("dispBeamColumn", element, element, element + 1, 1, 1)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        ops.load(LOADED, 0.0, 0.5, 0.0)

    def _define_section(self) -> None:
        """A fibre's y is its depth."""
        ops, law = opensees(), ParabolaRectangle.of(self.fc)
        ops.uniaxialMaterial("Concrete01", CONCRETE, -law.peak_stress, -law.peak_strain, -law.peak_stress, -1.0)
        ops.uniaxialMaterial("Steel01", STEEL, self.fy, STEEL_MODULUS, self.hardening)
        ops.section("Fiber", SECTION, "-noCentroid")
        # Thinner towards the top, since a badly corroded beam has a very shallow compression zone.
        edges = np.union1d(self.h * np.linspace(0, 1, LAYERS + 1) ** 3, [self.hf])
        for top, bottom in pairwise(edges.tolist()):
            ops.fiber((top + bottom) / 2, 0.0, (bottom - top) * (self.bf if bottom <= self.hf else self.b), CONCRETE)
        ops.fiber(self.d, 0.0, self.As, STEEL)
        if self.Asc:
            ops.fiber(self.dc, 0.0, self.Asc, STEEL)

    def strains(self) -> tuple[float, float]:
        """Between the loads: the stretch of the tension steel, and the shortening of the top face."""
        at_top, curvature = opensees().sectionDeformation(CENTRE, 1)
        return at_top - curvature * self.d, -at_top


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
