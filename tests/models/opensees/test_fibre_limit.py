"""Past 10,000 fibres in a section OpenSees gives wrong forces, so none may get there."""

import pytest

import rtframe
from frames import FRAME, INPUTS, frame_study, in_child
from rtframe import StudyError
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import Variant
from rtframe_models.rc_frame.fibres import define_section
from rtframe_models.rc_frame.inputs import Inputs
from rtframe_models.rc_frame.model import RcFrame
from rtframe_models.user_opensees.fibre_count import FibreCount
from user_models import SHEAR, as_function

PATCHES = {
    "py": """\
ops.uniaxialMaterial("Elastic", 1, 1.0)
ops.section("Fiber", 6); ops.patch("rect", 1, 100, 100, 0.0, 0.0, 1.0, 1.0)
ops.section("Fiber", 7); ops.patch("rect", 1, 100, 99, 0.0, 0.0, 1.0, 1.0)
ops.layer("straight", 1, 100, 0.1, 0.0, 0.0, 1.0, 0.0)
try: ops.fiber(0.0, 0.0, 1.0, 1)
except Exception: pass
""",
    "tcl": """\
uniaxialMaterial Elastic 1 1.0
section Fiber 6 {patch rect 1 100 100 0 0 1 1}
section Fiber 7 {patch rect 1 100 99 0 0 1 1
    layer straight 1 100 0.1 0 0 1 0
    catch {fiber 0 0 1 1}}
""",
}


def test_a_frame_with_too_many_fibres_is_refused():
    # 200 x 50 in the core alone. With 48 strips, the core and the side cover have 9,800.
    with pytest.raises(StudyError, match=r"models\.f\.mesh\.strips: .* over 10,000 fibres.* use 48 or fewer"):
        rtframe.check(frame_study(mesh={"layers": 200, "strips": 50}))
    RcFrame(**FRAME, mesh={"layers": 200, "strips": 48})


def stiffness_on_a_restart(strips):
    ops, frame = opensees(), RcFrame(**FRAME, mesh={"layers": 100, "strips": strips})
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    define_section(1, frame.sections["C"], Inputs(**INPUTS), frame.materials, frame.mesh, Variant(fineness=4))
    for node in (1, 2):
        ops.node(node, 0.0, 0.0)
    ops.element("zeroLengthSection", 1, 1, 2, 1)
    ops.setNodeDisp(2, 1, -1e-3, "-commit")
    ops.updateElementDomain()
    return ops.eleResponse(1, "section", "stiffness")


def test_a_restart_with_thinner_layers_stays_within_the_limit():
    one, many = in_child(stiffness_on_a_restart, 1), in_child(stiffness_on_a_restart, 50)
    assert one[0] > 0 and many == pytest.approx(one, rel=1e-9, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("key", "kind", "line"), [("script", "tcl", 16), ("function", "py", 18)])
def test_a_users_section_with_one_fibre_too_many_is_refused(folder, key, kind, line):
    code = SHEAR[kind] + PATCHES[kind]
    (folder / f"m.{kind}").write_text(code if key == "script" else as_function(code))
    model = {"type": "opensees", key: f"m.{kind}" + ":build" * (key == "function"), "length_unit": "m"}
    study = {"models": {"s": model | {"record": "p695:NIS000"}}, "limit_states": {"g": "1 - s.drift"}}
    with pytest.raises(StudyError, match=rf"models\.s\.{key}: m\.{kind}, line {line}: .* section 7 to 10,001 fibres"):
        rtframe.check(study | {"analysis": {"method": "deterministic"}})


SECTIONS = [
    ("WFSection2d", 1, 1, 1.0, 0.1, 1.0, 0.1, 7, 3),
    ("WFSection2d", 1, 1, 1.0, 0.1, 1.0, 0.1, 7, 3, 5, 2),
    ("Tube", 1, 1, 1.0, 0.1, 7, 3),
    ("HSS", 1, 1, 1.0, 1.0, 0.1, 7, 3),
    ("RCSection2d", 1, 1, 1, 1, 1.0, 1.0, 0.1, 0.01, 0.01, 0.01, 7, 3, 5),
    ("RCTBeamSectionUniMat2d", 1, 1, 1, 1, 1.0, 0.5, 1.0, 0.2, 0.01, 0.01, 0.05, 0.05, 2, 3, 4, 5, 6, 7),
    ("RCCircularSection", 1, 1, 1, 1, 1.0, 0.1, 0.01, 7, 3, 5, 4, "-GJ", 1.0),
    ("RCTunnelSection", 1, 1, 1, 1.0, 0.3, 0.05, 0.05, 0.01, 0.01, 7, 3, 5, 4, "-GJ", 1.0),
]


def fibres_in_opensees():
    ops, counts = opensees(), []
    for section in SECTIONS:
        ops.wipe()
        dimensions = 3 if "-GJ" in section else 2
        ops.model("basic", "-ndm", dimensions, "-ndf", 3 * dimensions - 3)
        ops.uniaxialMaterial("Elastic", 1, 1.0)
        ops.section(*section)
        for node in (1, 2):
            ops.node(node, *[0.0] * dimensions)
        ops.element("zeroLengthSection", 1, 1, 2, 1)
        counts.append(len(ops.eleResponse(1, "section", "fiberData")) // 5)
    return counts


def test_the_ready_made_sections_are_counted_as_opensees_builds_them():
    for section, built in zip(SECTIONS, in_child(fibres_in_opensees), strict=True):
        count = FibreCount("script")
        count.add("section", section, str)
        with pytest.raises(StudyError, match=f"to {10_000 + built:,} fibres"):
            count.add("patch", ("rect", 1, 100, 100), str)
