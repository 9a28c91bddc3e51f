"""The study keys that describe a frame, and the inputs that vary from sample to sample."""

from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from rtframe import Quantity, Schema, StudyError
from rtframe_models.rc_frame.section import Section


def _in_millimetres(length: float) -> float:
    if length < 300:
        raise ValueError(f"{length:g} mm is too short for a member; lengths are in mm")
    return length


Length = Annotated[float, AfterValidator(_in_millimetres)]


class Storey(Schema):
    height: Length = Field(description="mm")
    column: str | list[str] = Field(description="a section's name, or one for each column line")
    beam: str | list[str] = Field(description="a section's name, or one for each bay")


class Materials(Schema):
    elastic: bool = Field(False, description="linear members with the gross concrete section, for checks")
    concrete_tension: bool = Field(False, description="give the concrete its tensile strength")
    steel_modulus: float = Field(200_000.0, ge=10_000, le=400_000, description="MPa")
    hardening: float = Field(0.01, ge=0.001, le=0.2, description="slope of the steel after yield, over its modulus")


class Mesh(Schema):
    layers: int = Field(10, ge=4, le=200, description="core fibres through the depth")
    strips: int = Field(1, ge=1, le=50, description="core fibres across the width; 1 is exact in 2D (off: 10)")
    points: int = Field(5, ge=3, le=10, description="Gauss-Lobatto points along a member")


class Frame(Schema):
    bays: list[Length] = Field(min_length=1, description="mm, the span of each bay")
    storeys: list[Storey] = Field(min_length=1, description="from the bottom")
    sections: dict[str, Section] = Field(description="by name")
    gravity_width: Length = Field(description="mm of floor whose weight the beams carry")
    seismic_width: Length = Field(description="mm of floor whose mass the frame braces; the rest leans on it")
    live_share: float = Field(0.2, ge=0, le=1, description="share of the live load that is present, as weight and mass")
    materials: Materials = Materials()
    mesh: Mesh = Mesh()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.seismic_width < self.gravity_width:
            raise StudyError("must be at least gravity_width, which it includes", "seismic_width")
        for level, storey in enumerate(self.storeys):
            for key, names, count in (
                ("column", self.columns_of(storey), len(self.bays) + 1),
                ("beam", self.beams_of(storey), len(self.bays)),
            ):
                if len(names) != count:
                    raise StudyError(f"has {len(names)} names; give one, or {count}", f"storeys.{level}.{key}")
                if unknown := [name for name in names if name not in self.sections]:
                    cure = f"choose from {', '.join(self.sections)}, or add it to sections"
                    raise StudyError(f"there is no section '{unknown[0]}'; {cure}", f"storeys.{level}.{key}")
        return self

    def columns_of(self, storey: Storey) -> list[str]:
        return [storey.column] * (len(self.bays) + 1) if isinstance(storey.column, str) else storey.column

    def beams_of(self, storey: Storey) -> list[str]:
        return [storey.beam] * len(self.bays) if isinstance(storey.beam, str) else storey.beam


def _input(description: str, unit: str, low: float, high: float, **default: Any) -> Any:
    return field(metadata={"quantity": Quantity(description, unit, bool(default)), "range": (low, high)}, **default)


@dataclass(frozen=True)
class Inputs:
    """The ranges catch wrong units, and samples that have left the range of the material laws."""

    fc: float = _input("concrete strength", "MPa", 3, 130)
    fy: float = _input("yield stress of the bars", "MPa", 50, 2000)
    dead_load: float = _input("on a floor, without the frame's own members", "kg/m2", 20, 20_000)
    live_load: float = _input("on a floor", "kg/m2", 0, 20_000)
    roof_dead_load: float | None = _input("default: dead_load", "kg/m2", 20, 20_000, default=None)
    roof_live_load: float | None = _input("default: live_load", "kg/m2", 0, 20_000, default=None)
    tie_fy: float | None = _input("yield stress of the ties; default: fy", "MPa", 50, 2000, default=None)
    density: float = _input("of the frame's members; default 2400", "kg/m3", 500, 6000, default=2400.0)
    depth_factor: float = _input("multiplies every section's depth; default 1", "", 0.5, 2, default=1.0)
    width_factor: float = _input("multiplies every section's width; default 1", "", 0.5, 2, default=1.0)
    scale: float = _input("multiplies the record; default 1", "", -100, 100, default=1.0)

    def __post_init__(self) -> None:
        for entry in fields(self):
            value, (low, high) = getattr(self, entry.name), entry.metadata["range"]
            if value is not None and not low <= value <= high:
                allowed = f"{low:g} to {high:g} {entry.metadata['quantity'].unit}".strip()
                raise ValueError(f"input {entry.name} = {value:g} is outside {allowed}; check its unit and spread")

    def floor_mass(self, live_share: float, roof: bool) -> float:
        """In kg/m2."""
        dead = self.roof_dead_load if roof and self.roof_dead_load is not None else self.dead_load
        live = self.roof_live_load if roof and self.roof_live_load is not None else self.live_load
        return dead + live_share * live


INPUTS = {entry.name: entry.metadata["quantity"] for entry in fields(Inputs)}
