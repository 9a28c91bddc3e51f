"""The study keys that describe a frame."""

from statistics import mean
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from rtframe import Schema, StudyError
from rtframe_models.opensees.runtime import MOST_FIBRES
from rtframe_models.rc_frame.section import Section

SHORTEST_CLEAR_LENGTH = 100
LEAST_CLEAR_SHARE = 0.1
COVER_LAYERS = 2

T = TypeVar("T", str, float)


def _in_millimetres(length: float) -> float:
    if length < 300:
        raise ValueError(f"{length:g} mm is too short for a member; lengths are in mm")
    return length


Length = Annotated[float, AfterValidator(_in_millimetres)]
Load = Annotated[float, Field(ge=0, le=10_000)]
Stiffness = Annotated[float, Field(gt=0)]


def one_each(given: T | list[T], count: int) -> list[T]:
    return given if isinstance(given, list) else [given] * count


class Storey(Schema):
    height: Length = Field(description="mm, between the centre lines of the beams")
    column: str | list[str] = Field(description="a section's name, or one for each column line")
    beam: str | list[str] = Field(description="a section's name, or one for each bay")
    beam_load: Load | list[Load] | None = Field(
        None,
        description="kN/m on the beams' clear spans, or one for each bay. With leaning_load it is the floor's whole "
        "weight and mass, in place of the area loads and the members' own weight",
    )
    leaning_load: float = Field(0.0, ge=0, le=1e6, description="kN on the leaning column at this floor; with beam_load")
    panel_stiffness: Stiffness | list[Stiffness] | None = Field(
        None, description="kN m/rad, on the shear angle of this floor's joints, or one for each line; default: rigid"
    )

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        if self.leaning_load and self.beam_load is None:
            raise StudyError("seismic_width gives this load; remove it, or add beam_load", "leaning_load")
        if self.beam_load is not None and not (self.leaning_load or any(one_each(self.beam_load, 1))):
            raise StudyError("the floor would have no mass; give its weight, here or in leaning_load", "beam_load")
        return self


class Materials(Schema):
    elastic: bool = Field(False, description="linear members with the gross concrete section, for checks")
    concrete: Literal["concrete07", "concrete01"] = Field(
        "concrete07", description="the concrete's law; the second is simpler, and far quicker near collapse"
    )
    concrete_tension: bool = Field(False, description="give the concrete its tensile strength")
    concrete_modulus: float | None = Field(
        None,
        ge=5000,
        le=80_000,
        description="MPa, the elastic modulus of concrete; default 8200 fc^(3/8), or with hinges 4700 sqrt(fc)",
    )
    steel_modulus: float = Field(200_000.0, ge=10_000, le=400_000, description="MPa, the elastic modulus of the bars")
    hardening: float = Field(0.01, ge=0.001, le=0.2, description="slope of the steel after yield, over its modulus")

    @model_validator(mode="after")
    def _tension_needs_concrete07(self) -> Self:
        if self.concrete_tension and self.concrete != "concrete07":
            raise StudyError(
                'concrete01 has no tension; remove this, or use concrete = "concrete07"', "concrete_tension"
            )
        return self


class Mesh(Schema):
    layers: int = Field(10, ge=4, le=200, description="core fibres through the depth")
    strips: int = Field(1, ge=1, le=50, description="core fibres across the width; 1 is exact in 2D")
    points: int = Field(5, ge=3, le=10, description="Gauss-Lobatto points along a member")

    def most_strips(self, section: Section, fineness: int = 1) -> int:
        """That OpenSees has room for, beside the bars and the cover at the side and at both faces."""
        room = MOST_FIBRES - len(section.bar_rows()) - 2 * COVER_LAYERS * fineness
        return room // (self.layers * fineness) - 1


class Frame(Schema):
    bays: list[Length] = Field(min_length=1, description="mm, the span of each bay")
    storeys: list[Storey] = Field(min_length=1, description="the storeys, from the bottom up")
    sections: dict[str, Section] = Field(description="the rectangular sections, each under its name")
    members: Literal["fibres", "hinges"] = Field(
        "fibres", description="fibre sections along each member, or a deteriorating hinge at each end, for collapse"
    )
    gravity_width: Length | None = Field(
        None, description="mm, the width of floor that the beams carry; required unless every storey has beam_load"
    )
    seismic_width: Length | None = Field(
        None,
        description="mm, the width of floor whose mass the frame braces; a leaning column carries the extra weight",
    )
    live_share: float = Field(0.2, ge=0, le=1, description="share of the live load that is present, as weight and mass")
    column_load: float = Field(
        0.0, ge=0, le=1e5, description="kN on the top of each column, with no mass, as in a test"
    )
    rigid_joints: bool | None = Field(
        None, description="members bend between the faces of the joints, not their centres; default: with hinges only"
    )
    footing_stiffness: Stiffness | list[Stiffness] | None = Field(
        None, description="kN m/rad, of a spring under each column, or one for each line; default: fixed"
    )
    materials: Materials = Field(Materials(), description="the laws of the concrete and the steel")
    mesh: Mesh = Field(Mesh(), description="the number of fibres and of integration points")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_widths()
        self._check_lists()
        for name, section in self.used_sections().items():
            if self.members == "fibres" and (keys := section.hinge_keys()):
                raise StudyError(
                    'fibres need no hinge; remove this, or set members = "hinges"', f"sections.{name}.{keys[0]}"
                )
            has_fibres = self.members == "fibres" and not self.materials.elastic
            if has_fibres and self.mesh.strips > (most := self.mesh.most_strips(section)):
                raise StudyError(
                    f"with {self.mesh.layers} layers this gives the section {name} over {MOST_FIBRES:,} fibres, past "
                    f"which OpenSees gives wrong forces; use {most} or fewer, since 1 is exact in a plane frame",
                    "mesh.strips",
                )
        if self.members == "hinges" and self.materials.elastic:
            raise StudyError('hinges are not elastic; remove this, or members = "hinges"', "materials.elastic")
        for level in range(1, len(self.storeys) + 1):
            self._check_joints(level)
        return self

    def _check_widths(self) -> None:
        for key in ("gravity_width", "seismic_width"):
            if self.has_area_loads and getattr(self, key) is None:
                raise StudyError("this key is required; add it, or give every storey its beam_load", key)
            if not self.has_area_loads and getattr(self, key) is not None:
                raise StudyError("every storey has its beam_load, so this would not count; remove it", key)
        if self.seismic_width and self.gravity_width and self.seismic_width < self.gravity_width:
            raise StudyError("must be at least gravity_width, which it includes", "seismic_width")

    def _check_lists(self) -> None:
        bays, lines = len(self.bays), len(self.bays) + 1
        lists: dict[str, tuple[object, int]] = {"footing_stiffness": (self.footing_stiffness, lines)}
        for level, storey in enumerate(self.storeys):
            for key, count in {"column": lines, "beam": bays, "beam_load": bays, "panel_stiffness": lines}.items():
                lists[f"storeys.{level}.{key}"] = getattr(storey, key), count
        for key, (given, count) in lists.items():
            are_names = key.endswith(("column", "beam"))
            if isinstance(given, list) and len(given) != count:
                raise StudyError(f"has {len(given)} {'names' if are_names else 'values'}; give one, or {count}", key)
            for name in (given if isinstance(given, list) else [given]) * are_names:
                if name not in self.sections:
                    cure = f"choose from {', '.join(self.sections)}, or add it to sections"
                    raise StudyError(f"there is no section '{name}'; {cure}", key)

    def _check_joints(self, level: int) -> None:
        storey, lines = self.storeys[level - 1], range(len(self.bays) + 1)
        spans = [span - sum(self.beam_offsets(level, bay)) for bay, span in enumerate(self.bays)]
        heights = [storey.height - sum(self.column_offsets(level, line)) for line in lines]
        is_crowded = (
            storey.panel_stiffness and min(self._clear_share(level, line) for line in lines) < LEAST_CLEAR_SHARE
        )
        if min(*spans, *heights) < SHORTEST_CLEAR_LENGTH or is_crowded:
            raise StudyError(
                f"the joints leave no member between them in storey {level}; check the depths", "rigid_joints"
            )
        if storey.panel_stiffness and not self.has_finite_joints:
            key = f"storeys.{level - 1}.panel_stiffness"
            raise StudyError("a joint with no size has no panel; remove this, or set rigid_joints = true", key)

    @property
    def has_area_loads(self) -> bool:
        return any(storey.beam_load is None for storey in self.storeys)

    @property
    def has_finite_joints(self) -> bool:
        return self.members == "hinges" if self.rigid_joints is None else self.rigid_joints

    @property
    def has_shear_strengths(self) -> bool:
        """Whether every column has one."""
        sections = [self.sections[name] for storey in self.storeys for name in self.columns_of(storey)]
        return all(section.ties or section.shear_strength for section in sections)

    def used_sections(self) -> dict[str, Section]:
        used = {name for storey in self.storeys for name in (*self.columns_of(storey), *self.beams_of(storey))}
        return {name: section for name, section in self.sections.items() if name in used}

    def column_offsets(self, level: int, line: int) -> tuple[float, float]:
        """From the joints' centres to the foot and to the head of a column, in mm. Levels count from 1."""
        return self._joint_size(level - 1, line)[1] / 2, self._joint_size(level, line)[1] / 2

    def beam_offsets(self, level: int, bay: int) -> tuple[float, float]:
        return self._joint_size(level, bay)[0] / 2, self._joint_size(level, bay + 1)[0] / 2

    def scissors_stiffness(self, level: int, line: int) -> float | None:
        """Of the spring between a joint's beams and its columns that stands for its panel, K / (1 - alpha - beta)^2.

        Charney and Downs (2004), Modeling procedures for panel zone deformations in moment resisting frames.
        """
        if not (given := self.storeys[level - 1].panel_stiffness):
            return None
        return one_each(given, len(self.bays) + 1)[line] / self._clear_share(level, line) ** 2

    def _clear_share(self, level: int, line: int) -> float:
        width, height = self._joint_size(level, line)
        storeys = [storey.height for storey in self.storeys[level - 1 : level + 1]]
        return 1 - width / mean(self.bays[max(line - 1, 0) : line + 1]) - height / mean(storeys)

    def _joint_size(self, level: int, line: int) -> tuple[float, float]:
        """The depth of the column under it, and of the deepest beam beside it."""
        if not (level and self.has_finite_joints):
            return 0.0, 0.0
        storey = self.storeys[level - 1]
        beams = self.beams_of(storey)[max(line - 1, 0) : line + 1]
        return self.sections[self.columns_of(storey)[line]].depth, max(self.sections[name].depth for name in beams)

    def columns_of(self, storey: Storey) -> list[str]:
        return one_each(storey.column, len(self.bays) + 1)

    def beams_of(self, storey: Storey) -> list[str]:
        return one_each(storey.beam, len(self.bays))
