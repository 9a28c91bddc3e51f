"""What `rtframe check` says of a frame of hinges, and the faults that it finds before any run."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rtframe import Partial, StudyError, Survey
from rtframe_models.rc_frame.description import Frame
from rtframe_models.rc_frame.hinge import Hinge
from rtframe_models.rc_frame.hinged_member import HingedMember
from rtframe_models.rc_frame.layout import Layout, Member
from rtframe_models.rc_frame.section import MM

# Of a member's chord at yield, in rad. Real ones lie near 0.005, and a wrong unit is off by 1,000 or more.
YIELD_ROTATIONS = 2e-5, 0.15
# In rad. Concrete has about 0.5, and steel up to 3; Haselton's gamma is about 100.
LARGE_ENERGY_CAPACITY = 15


def require_sound_hinges(members: Iterable[HingedMember]) -> None:
    for hinged in members:
        key = f"sections.{hinged.member.section}"
        for end, hinge in enumerate(hinged.hinges):
            for each in (hinge.positive, hinge.negative):
                rotation = each.yield_moment / hinged.stiffness(end)
                if not YIELD_ROTATIONS[0] < rotation < YIELD_ROTATIONS[1]:
                    raise StudyError(
                        f"{hinged.member.name} would yield at a rotation of {rotation:.2g} rad; check the units: "
                        "yield_moment in kN m, stiffness in kN m/rad, inertia in mm4 and modulus in MPa",
                        key,
                    )
                if (each.cap_ratio - 1) * each.yield_moment / each.theta_p >= hinge.stiffness:
                    raise StudyError(
                        f"the hinge of {hinged.member.name} would be stiffer after yield than before; "
                        "lower cap_ratio, or raise theta_p",
                        key,
                    )


def with_hinges(
    survey: Survey, frame: Frame, layout: Layout, members: Sequence[HingedMember], pushed: Mapping[str, Any] | Partial
) -> Survey:
    """`pushed` is the outcome of a pushover."""
    push = {**pushed.at_least, **pushed.responses} if isinstance(pushed, Partial) else pushed
    notes = [
        "members are named storey.place, from the bottom left; two values are sagging / hogging",
        *_grouped(members, lambda each: [_description(frame, each)]),
        *_pushover_note(push, pushed.at_least if isinstance(pushed, Partial) else {}),
    ]
    laws = {"concrete", "concrete_tension", "hardening"} & frame.materials.model_fields_set
    if unused := [f"materials.{key}" for key in sorted(laws)] + ["mesh"] * ("mesh" in frame.model_fields_set):
        notes.append(f"only fibres use {', '.join(unused)}")
    if not frame.has_shear_strengths:
        notes.append("there is no shear_ratio, since a column has neither ties nor shear_strength")
    drawing = dict(survey.drawing)
    if drawing:
        drawing["hinges"] = [_ends(layout, each.member) for each in members]
        kept = ("roof_drift", "base_shear", "plastic_rotation_ratio")
        drawing["pushover"] = {key: [float(f"{value:.4g}") for value in push.get(key, ())] for key in kept}
    return replace(
        survey, notes=tuple(notes), warnings=(*survey.warnings, *_grouped(members, _warnings)), drawing=drawing
    )


def _grouped(members: Iterable[HingedMember], lines_of: Callable[[HingedMember], Iterable[str]]) -> list[str]:
    """Each line once, after the members of one kind and section that it holds for."""
    places: dict[tuple[str, str, str], list[str]] = {}
    for each in members:
        for line in lines_of(each):
            places.setdefault((each.member.kind, each.member.section, line), []).append(each.member.name.split()[1])
    return [f"{kind} {', '.join(own)} ({section}): {line}" for (kind, section, line), own in places.items()]


def _description(frame: Frame, hinged: HingedMember) -> str:
    member, (start, end) = hinged.member, map(_hinge_text, hinged.hinges)
    section, rigidity = frame.sections[member.section], hinged.stiffness(0) * member.length / 6
    gross = hinged.modulus * section.width * section.depth**3 / 12 * MM**4
    parts = [f"EI {rigidity:.4g} kN m2" if section.area else f"EI/EIg {rigidity / gross:.3f}"]
    if member.kind == "column":
        parts.append(f"P {member.axial_load:.0f} kN")
    if hinged.shear_strength:
        parts.append(f"Vn {hinged.shear_strength:.0f} kN")
    first, second = ("foot", "head") if member.kind == "column" else ("left", "right")
    return ", ".join(parts) + (f", {start}" if start == end else f"; {first} {start}; {second} {end}")


def _hinge_text(hinge: Hinge) -> str:
    def both(name: str, digits: int) -> str:
        values = (f"{getattr(each, name):.{digits}g}" for each in (hinge.positive, hinge.negative))
        return " / ".join(dict.fromkeys(values))

    return (
        f"My {both('yield_moment', 4)} kN m, Mc/My {both('cap_ratio', 3)}, theta_p {both('theta_p', 3)}, "
        f"theta_pc {both('theta_pc', 3)}, Lambda {hinge.energy_capacity:.3g}"
    )


def _warnings(hinged: HingedMember) -> Iterator[str]:
    if hinged.predictors:
        yield from (f"{line}, so its hinge is an extrapolation" for line in hinged.predictors.untested())
    if (energy := max(hinge.energy_capacity for hinge in hinged.hinges)) > LARGE_ENERGY_CAPACITY:
        yield f"energy_capacity = {energy:g} all but removes deterioration; if it is gamma, give gamma My / (6 EI / L)"


def _pushover_note(push: Mapping[str, Any], bounds: Mapping[str, Any]) -> Iterator[str]:
    if "ductility" in push:
        over = "over " * ("ductility" in bounds)
        yield (
            f"T1 {push['period']:.3g} s; pushover: peak base shear {push['peak_shear']:.0f} kN, or "
            f"{push['peak_shear'] / push['weight']:.3f} of the weight, at a roof drift of {push['drift_at_peak']:.3g}; "
            f"a fifth is lost at {over}{push['ultimate_drift']:.3g}; ductility {over}{push['ductility']:.3g}"
        )


def _ends(layout: Layout, member: Member) -> list[list[float]]:
    """The joints' centres, and between them the two hinges."""
    start, end = (np.array(layout.position(joint)) for joint in (member.start, member.end))
    along = (end - start) / np.linalg.norm(end - start)
    points = [start, start + along * member.offsets[0], end - along * member.offsets[1], end]
    return [[round(float(value), 4) for value in point] for point in points]
