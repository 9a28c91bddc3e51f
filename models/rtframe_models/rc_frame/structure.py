"""Building the frame, its leaning column, its masses and its gravity loads in OpenSees."""

from itertools import accumulate, count

from rtframe_models.opensees.runtime import GRAVITY, opensees
from rtframe_models.opensees.structure import Floor, Structure, Variant
from rtframe_models.rc_frame.description import Frame, Inputs
from rtframe_models.rc_frame.fibres import MM, define_section

TONNE_PER_KG = 1e-3
COLUMN, BEAM = 1, 2
TRANSFORMATIONS = {COLUMN: "PDelta", BEAM: "Linear"}
# With the default 10 iterations an element can stick at a kink of Concrete07, and then no step converges.
ELEMENT_ITERATIONS = 50
# Of work, in kN m. A looser one leaves more noise in the element forces than the solver allows.
LOOSEST_ELEMENT_TOLERANCE, TIGHTEST_ELEMENT_TOLERANCE = 1e-10, 1e-16
# Area, modulus and inertia: rigid along its axis, and with no bending stiffness to speak of.
LEANING_COLUMN = (100.0, 3e7, 1e-12)


def build(frame: Frame, inputs: Inputs, solver_tolerance: float, variant: Variant) -> Structure:
    builder = _Builder(frame, inputs, solver_tolerance, variant)
    return Structure([builder.add_storey(level) for level in range(1, len(frame.storeys) + 1)])


class _Builder:
    def __init__(self, frame: Frame, inputs: Inputs, solver_tolerance: float, variant: Variant) -> None:
        self._frame, self._inputs = frame, inputs
        self._tolerance = min(max(solver_tolerance**2, TIGHTEST_ELEMENT_TOLERANCE), LOOSEST_ELEMENT_TOLERANCE)
        self._elements = count(1)
        self._leaning_line = len(frame.bays) + 1
        self._section_tags: dict[str, int] = {}
        self._member_mass: dict[str, float] = {}
        """In tonne/m."""
        ops = opensees()
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        for kind, transformation in TRANSFORMATIONS.items():
            ops.geomTransf(transformation, kind)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        self._add_sections(variant)
        self._add_nodes()

    def _node(self, level: int, line: int) -> int:
        return level * (self._leaning_line + 1) + line + 1

    def _add_sections(self, variant: Variant) -> None:
        frame, inputs = self._frame, self._inputs
        for tag, (name, nominal) in enumerate(frame.sections.items(), start=1):
            section = nominal.resized(inputs.depth_factor, inputs.width_factor)
            define_section(tag, section, inputs, frame.materials, frame.mesh, variant)
            opensees().beamIntegration("Lobatto", tag, tag, frame.mesh.points)
            self._section_tags[name] = tag
            self._member_mass[name] = inputs.density * TONNE_PER_KG * section.depth * section.width * MM**2

    def _add_nodes(self) -> None:
        bays = self._frame.bays
        for level, y in enumerate(accumulate((storey.height for storey in self._frame.storeys), initial=0.0)):
            for line, x in enumerate(accumulate([*bays, bays[-1]], initial=0.0)):
                opensees().node(self._node(level, line), x * MM, y * MM)
                if level == 0:
                    opensees().fix(self._node(level, line), 1, 1, 1)

    def add_storey(self, level: int) -> Floor:
        ops, frame = opensees(), self._frame
        storey = frame.storeys[level - 1]
        area_mass = self._inputs.floor_mass(frame.live_share, roof=level == len(frame.storeys)) * TONNE_PER_KG
        masses = {}

        for line, name in enumerate(frame.columns_of(storey)):
            node = self._node(level, line)
            foot, head = self._rigid(frame.column_offsets(level, line))
            self._add_member(self._node(level - 1, line), node, COLUMN, name, (0.0, foot, 0.0, -head))
            masses[node] = sum(
                self._member_mass[frame.columns_of(adjoining)[line]] * adjoining.height * MM / 2
                for adjoining in frame.storeys[level - 1 : level + 1]
            )
            ops.load(node, 0.0, -masses[node] * GRAVITY - frame.column_load * (level == len(frame.storeys)), 0.0)

        for bay, name in enumerate(frame.beams_of(storey)):
            ends = self._node(level, bay), self._node(level, bay + 1)
            start, end = self._rigid(frame.beam_offsets(level, bay))
            beam = self._add_member(*ends, BEAM, name, (start, 0.0, -end, 0.0))
            carried = area_mass * frame.gravity_width * MM + self._member_mass[name]
            ops.eleLoad("-ele", beam, "-type", "-beamUniform", -carried * GRAVITY)
            # A member's load acts on its clear length only.
            for node, reach in zip(ends, (start, -end), strict=True):
                load = carried * GRAVITY * abs(reach)
                ops.load(node, 0.0, -load, -load * reach / 2)
            braced = area_mass * frame.seismic_width * MM + self._member_mass[name]
            for node in ends:
                masses[node] += braced * frame.bays[bay] * MM / 2

        for node, mass in masses.items():
            ops.mass(node, mass, 0.0, 0.0)
        leaning_area = (frame.seismic_width - frame.gravity_width) * sum(frame.bays) * MM**2
        self._add_leaning_column(level, area_mass * leaning_area * GRAVITY)
        return Floor(storey.height * MM, masses)

    def _rigid(self, offsets: tuple[float, float]) -> list[float]:
        return [offset * MM * self._inputs.depth_factor * self._frame.rigid_joints for offset in offsets]

    def _add_member(self, start: int, end: int, kind: int, section: str, offsets: tuple[float, ...]) -> int:
        tag, transformation = next(self._elements), kind
        if any(offsets):
            transformation = max(TRANSFORMATIONS) + tag
            opensees().geomTransf(TRANSFORMATIONS[kind], transformation, "-jntOffset", *offsets)
        iteration = "-iter", ELEMENT_ITERATIONS, self._tolerance
        opensees().element("forceBeamColumn", tag, start, end, transformation, self._section_tags[section], *iteration)
        return tag

    def _add_leaning_column(self, level: int, load: float) -> None:
        ops = opensees()
        below, node = self._node(level - 1, self._leaning_line), self._node(level, self._leaning_line)
        ops.element("elasticBeamColumn", next(self._elements), below, node, *LEANING_COLUMN, COLUMN)
        ops.fix(node, 0, 0, 1)
        # Tied to a middle column, which the lengthening of cracked beams moves least.
        ops.equalDOF(self._node(level, len(self._frame.bays) // 2), node, 1)
        ops.load(node, 0.0, -load, 0.0)
