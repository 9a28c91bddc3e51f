"""The inputs of a frame, which may vary from sample to sample."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from rtframe import Quantity
from rtframe_models.rc_frame.description import Frame
from rtframe_models.rc_frame.hinge import Factors


def _input(description: str, unit: str, low: float, high: float, default: float | None = math.nan) -> Any:
    """One with no default is required wherever the frame uses it."""
    quantity = Quantity(description, unit, optional=default is None or not math.isnan(default))
    return field(default=default, metadata={"quantity": quantity, "range": (low, high)})


def _factor(of: str) -> Any:
    return _input(f"hinges: multiplies {of}; default 1", "", 0.01, 100, default=1.0)


@dataclass(frozen=True)
class Inputs:
    """The ranges catch wrong units, and samples that have left the range of the material laws."""

    fc: float = _input("concrete strength", "MPa", 3, 130)
    fy: float = _input("yield stress of the bars", "MPa", 50, 2000)
    dead_load: float = _input("dead load on a floor, without the frame's own members", "kg/m2", 20, 20_000)
    live_load: float = _input("live load on a floor", "kg/m2", 0, 20_000)
    roof_dead_load: float | None = _input("on the roof; default: dead_load", "kg/m2", 20, 20_000, default=None)
    roof_live_load: float | None = _input("on the roof; default: live_load", "kg/m2", 0, 20_000, default=None)
    tie_fy: float | None = _input("yield stress of the ties; default: fy", "MPa", 50, 2000, default=None)
    load_factor: float = _input("multiplies every beam_load and leaning_load; default 1", "", 0.05, 20, default=1.0)
    density: float = _input("of the frame's members; default 2400", "kg/m3", 500, 9000, default=2400.0)
    depth_factor: float = _input("multiplies every section's depth; default 1", "", 0.5, 2, default=1.0)
    width_factor: float = _input("multiplies every section's width; default 1", "", 0.5, 2, default=1.0)
    bar_area_ratio: float = _input("multiplies the area of every bar; default 1", "", 0.01, 2, default=1.0)
    tie_area_ratio: float = _input("multiplies the area of every tie; default 1", "", 0, 2, default=1.0)
    rupture_strain: float | None = _input("strain that breaks a bar; default: none", "", 0.002, 0.5, default=None)
    beam_strength_factor: float = _factor("the beams' My and Mc")
    beam_stiffness_factor: float = _factor("the beams' EI")
    beam_theta_p_factor: float = _factor("the beams' theta_p")
    beam_theta_pc_factor: float = _factor("the beams' theta_pc")
    beam_energy_factor: float = _factor("the beams' energy capacity")
    column_strength_factor: float = _factor("the columns' My and Mc")
    column_stiffness_factor: float = _factor("the columns' EI")
    column_theta_p_factor: float = _factor("the columns' theta_p")
    column_theta_pc_factor: float = _factor("the columns' theta_pc")
    column_energy_factor: float = _factor("the columns' energy capacity")

    def __post_init__(self) -> None:
        for entry in fields(self):
            value, (low, high) = getattr(self, entry.name), entry.metadata["range"]
            if value is not entry.default and not low <= value <= high and (value or not entry.name.endswith("load")):
                allowed = f"{low:g} to {high:g} {entry.metadata['quantity'].unit}".strip()
                raise ValueError(f"input {entry.name} = {value:g} is outside {allowed}; check its unit and spread")

    def floor_mass(self, live_share: float, roof: bool) -> float:
        """In kg/m2."""
        dead = self.roof_dead_load if roof and self.roof_dead_load is not None else self.dead_load
        live = self.roof_live_load if roof and self.roof_live_load is not None else self.live_load
        return dead + live_share * live

    def factors(self, kind: str) -> Factors:
        return Factors(*(getattr(self, f"{kind}_{each.name}_factor") for each in fields(Factors)))


INPUTS = {entry.name: entry.metadata["quantity"] for entry in fields(Inputs)}


def inputs_of(frame: Frame) -> dict[str, Quantity]:
    """Those that count in this frame, so that none is ignored in silence."""
    sections = frame.used_sections().values()
    has_ties = any(section.ties for section in sections)
    has_bars = any(section.has_bars for section in sections)
    needs_modulus = not (frame.materials.concrete_modulus or all(section.modulus for section in sections))
    counts = {
        ("fc",): has_ties or needs_modulus,
        ("fy", "tie_fy", "tie_area_ratio"): has_ties,
        ("depth_factor", "width_factor", "bar_area_ratio", "rupture_strain"): has_bars,
        ("dead_load", "live_load", "density"): frame.has_area_loads,
        ("roof_dead_load", "roof_live_load"): frame.storeys[-1].beam_load is None,
        ("load_factor",): any(storey.beam_load is not None for storey in frame.storeys),
        tuple(name for name in INPUTS if name.startswith(("beam_", "column_"))): frame.members == "hinges",
    }
    used = {name for names, count in counts.items() for name in names if count}
    return {name: quantity for name, quantity in INPUTS.items() if name in used}
