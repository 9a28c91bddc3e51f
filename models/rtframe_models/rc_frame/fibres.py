"""Force-based members with fibre sections, and their materials, in OpenSees."""

from collections.abc import Sequence

from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import Variant
from rtframe_models.rc_frame.concrete import Concrete, confined, half_strength_strain, unconfined
from rtframe_models.rc_frame.description import COVER_LAYERS, Frame, Materials, Mesh
from rtframe_models.rc_frame.inputs import Inputs
from rtframe_models.rc_frame.layout import Member
from rtframe_models.rc_frame.section import MM, MPA, Section

# With the default 10 iterations an element can stick at a kink of Concrete07, and then no step converges.
ELEMENT_ITERATIONS = 50
# Of work, in kN m. A looser one leaves more noise in the element forces than the solver allows.
LOOSEST_ELEMENT_TOLERANCE, TIGHTEST_ELEMENT_TOLERANCE = 1e-10, 1e-16
# Concrete07 divides by its tensile strength, so "none" has to be a small share of the real one.
NO_TENSION = 1e-5
PRECRACKING = 20
RESIDUAL_OF_CORE = 0.2
STEEL02_TRANSITION = (18.0, 0.925, 0.15)


class FibreElements:
    def __init__(self, frame: Frame, inputs: Inputs, solver_tolerance: float, variant: Variant) -> None:
        self._tolerance = min(max(solver_tolerance**2, TIGHTEST_ELEMENT_TOLERANCE), LOOSEST_ELEMENT_TOLERANCE)
        self._sections = {name: tag for tag, name in enumerate(frame.used_sections(), start=1)}
        for name, tag in self._sections.items():
            section = frame.sections[name].resized(inputs.depth_factor, inputs.width_factor)
            define_section(tag, section, inputs, frame.materials, frame.mesh, variant)
            opensees().beamIntegration("Lobatto", tag, tag, frame.mesh.points)

    def add(self, tag: int, member: Member, nodes: Sequence[int], transformation: int) -> None:
        iteration = "-iter", ELEMENT_ITERATIONS, self._tolerance
        opensees().element("forceBeamColumn", tag, *nodes, transformation, self._sections[member.section], *iteration)


def define_section(
    tag: int, section: Section, inputs: Inputs, materials: Materials, mesh: Mesh, variant: Variant
) -> None:
    ops = opensees()
    plain = unconfined(inputs.fc, materials.concrete_modulus)
    depth, width = section.depth * MM, section.width * MM
    if materials.elastic:
        ops.section("Elastic", tag, plain.modulus * MPA, width * depth, width * depth**3 / 12)
        return

    cover, core, steel = 6 * tag, 6 * tag + 2, 6 * tag + 4
    inside_ties = confined(plain, section.confining_pressures((inputs.tie_fy or inputs.fy) * inputs.tie_area_ratio))
    for material, concrete, residual in ((cover, plain, 0.0), (core, inside_ties, RESIDUAL_OF_CORE)):
        if materials.concrete == "concrete01":
            _define_concrete01(material, concrete, residual)
        else:
            _define_concrete07(material, concrete, materials)
    modulus = materials.steel_modulus * MPA
    if variant.elastic_steel:
        ops.uniaxialMaterial("Elastic", steel, modulus)
    else:
        ops.uniaxialMaterial("Steel02", steel, inputs.fy * MPA, modulus, materials.hardening, *STEEL02_TRANSITION)
        if inputs.rupture_strain is not None:
            ops.uniaxialMaterial("MinMax", steel + 1, steel, "-max", inputs.rupture_strain)
            steel += 1

    edge, core_width = section.core_depth * MM / 2, section.core_width * MM
    layers, cover_layers = mesh.layers * variant.fineness, COVER_LAYERS * variant.fineness
    # A restart's thinner layers may leave room for fewer strips, whose number changes nothing in a plane.
    strips = min(mesh.strips, mesh.most_strips(section, variant.fineness))
    # By default OpenSees moves the member's axis to the centroid of the fibre areas, which unequal bars shift.
    ops.section("Fiber", tag, "-noCentroid")
    ops.patch("rect", core, layers, strips, -edge, 0.0, edge, core_width)
    ops.patch("rect", cover, layers, 1, -edge, core_width, edge, width)
    ops.patch("rect", cover, cover_layers, 1, edge, 0.0, depth / 2, width)
    ops.patch("rect", cover, cover_layers, 1, -depth / 2, 0.0, -edge, width)
    for row in section.bar_rows():
        ops.fiber(row.height * MM, 0.0, row.area * inputs.bar_area_ratio * MM**2, steel)


def _define_concrete01(tag: int, concrete: Concrete, residual: float) -> None:
    """A parabola that starts at the concrete's modulus, then a straight descent to `residual` of the strength."""
    peak_strain = 2 * concrete.strength / concrete.modulus
    last_strain = peak_strain + 2 * (1 - residual) * (half_strength_strain(concrete) - peak_strain)
    strength = concrete.strength * MPA
    opensees().uniaxialMaterial("Concrete01", tag, -strength, -peak_strain, -residual * strength, -last_strain)


def _define_concrete07(tag: int, concrete: Concrete, materials: Materials) -> None:
    """Takes the next tag too."""
    ops = opensees()
    tension = concrete.tensile_strength * (1.0 if materials.concrete_tension else NO_TENSION)
    cracking_strain = 2 * tension / concrete.modulus
    compression = -concrete.strength * MPA, -concrete.peak_strain, concrete.modulus * MPA
    parameters = (*compression, tension * MPA, cracking_strain, 2.0, concrete.straight_from, concrete.shape)
    if materials.concrete_tension:
        ops.uniaxialMaterial("Concrete07", tag, *parameters)
        return
    # Cracked from the start: a Concrete07 fibre crushed before it cracks can unload into megapascals of tension.
    ops.uniaxialMaterial("Concrete07", tag + 1, *parameters)
    ops.uniaxialMaterial("InitStrainMaterial", tag, tag + 1, PRECRACKING * cracking_strain)
