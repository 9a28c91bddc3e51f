"""Frames of hinges in OpenSees, against plastic theory, a plain script and a published benchmark."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import plain_hinge_frame
import rtframe
from frames import FRAME, INPUTS, frame_study, in_child
from rtframe import Partial, StudyError
from rtframe_models.opensees.runtime import opensees
from rtframe_models.rc_frame.hinge_plot import plots
from rtframe_models.rc_frame.model import RcFrame
from rtframe_records import load, spectrum
from rtframe_records.scaling import Motions, Scaling
from rtframe_records.suite import Source
from support import ROOT, cli, evaluations

pytestmark = pytest.mark.slow

BENCHMARK = ROOT / "examples/collapse_benchmark.toml"
PLASTIC = {"cap_ratio": 1, "theta_p": 0.3, "theta_pc": 0.3, "energy_capacity": 10}
HEIGHT, SPAN, EI = 4.0, 6.0, 2e8 * 4e-4


def steel(moment, inertia=4e8, **keys):
    section = {"depth": 400, "width": 300, "area": 1e6 / 3, "inertia": inertia, "modulus": 200_000}
    return section | {"hinge": PLASTIC | {"yield_moment": moment}} | keys


def portal(column=None, beam=None, weight=10.0, storey=None, **settings):
    """With next to no load on its beam, and its weight on the leaning column."""
    storey = {"height": 4000, "column": "C", "beam": "B", "beam_load": 0, "leaning_load": weight} | (storey or {})
    sections = {"C": column or steel(300), "B": beam or steel(9000, 4e12 / 10)}
    table = {"members": "hinges", "bays": [6000], "storeys": [storey], "sections": sections, "rigid_joints": False}
    return table | {"pushover": {"drift": 0.05, "steps": 50}} | settings


def _evaluated(tables, inputs):
    outcomes = []
    for table in tables:
        (model := RcFrame(**table)).setup(ROOT)
        found = model.evaluate(inputs)
        outcomes.append({**found.at_least, **found.responses} if isinstance(found, Partial) else found)
    return outcomes


def analysed(*tables, **inputs):
    return in_child(_evaluated, tables, inputs)


def stiffness_of(pushed):
    return pushed["base_shear"][1] / (pushed["roof_drift"][1] * HEIGHT)


def test_stiffness_with_fixed_bases_footing_springs_and_finite_joints():
    fixed, sprung, finite = analysed(portal(), portal(footing_stiffness=1e5), portal(rigid_joints=True))
    assert stiffness_of(fixed) == approx(24 * EI / HEIGHT**3, rel=0.003)
    assert stiffness_of(finite) == approx(24 * EI / 3.8**3, rel=0.003)
    # By flexibility: the member has 1.1 EI, and each hinge 66 EI / L.
    member = HEIGHT / (6.6 * EI) * np.array([[2, -1], [-1, 2]]) + np.eye(2) * HEIGHT / (66 * EI)
    assert stiffness_of(sprung) == approx(2 * np.linalg.inv(member + np.diag([1e-5, 0])).sum() / HEIGHT**2, rel=0.003)


def test_a_panel_adds_the_flexibility_of_its_shear():
    """Pinned at its feet, each joint carries the moment V H (1 - alpha - beta) for a column's shear V."""
    frame = {"beam": steel(300), "rigid_joints": True, "footing_stiffness": 1e-3, "weight": 0.01}
    rigid, soft = analysed(portal(**frame), portal(**frame, storey={"panel_stiffness": 5e4}))
    added = 2 * (0.5 * HEIGHT * (1 - 0.4 / SPAN - 0.4 / HEIGHT)) ** 2 / 5e4
    assert 1 / stiffness_of(soft) - 1 / stiffness_of(rigid) == approx(added, rel=0.005)


def test_mechanisms_carry_their_plastic_loads_with_each_direction_apart():
    beam = steel([100, 250], end_hinge={"yield_moment": [150, 200]})
    columns, beams = analysed(portal(), portal(beam=beam))
    assert columns["peak_shear"] == approx(4 * 300 / HEIGHT, rel=0.003)
    # Pushed to the right, the beam sags at its left end and hogs at its right.
    assert beams["peak_shear"] == approx((2 * 300 + 100 + 200) / HEIGHT, rel=0.003)
    assert (np.array(beams["plastic_rotation_ratio"]) > 0).tolist() == [True, False, True, False, True, True]


@pytest.mark.parametrize("members", ["hinges", "fibres"])
def test_p_delta_acts_over_the_joints_too(members):
    """With pinned feet and a beam mechanism the columns turn as rigid bodies, which costs P Delta / H."""
    section = {"depth": 900, "width": 900, "bars": "40d32", "ties": "4d12@100"}
    beam = {"depth": 1200, "width": 200, "top": "2d12", "bottom": "2d12", "ties": "2d10@100"}
    frame = portal(section, beam, members=members, rigid_joints=True, footing_stiffness=1e-3)
    frame["pushover"] = {"drift": 0.002, "steps": 10}
    if members == "fibres":
        frame |= {"materials": {"elastic": True}, "sections": {"C": section, "B": beam | {"depth": 600, "width": 150}}}
    light, heavy = analysed(frame, frame | {"column_load": 500}, fc=30, fy=400)
    assert light["base_shear"][10] - heavy["base_shear"][10] == approx(1000 * 0.002, rel=0.03)


def test_the_backbone_the_rotation_and_the_shear_of_a_storey_mechanism():
    hinge = {"yield_moment": 300, "cap_ratio": 1.2, "theta_p": 0.02, "theta_pc": 0.06, "energy_capacity": 10}
    column = steel(0, hinge=hinge, shear_strength=400)
    (pushed,) = analysed(portal(column, weight=0.01, pushover={"drift": 0.04, "steps": 400}))
    elastic = 360 * HEIGHT / (6 * EI)
    assert (pushed["peak_shear"], pushed["drift_at_peak"]) == approx((360, 0.02 + elastic), rel=0.01)
    assert pushed["ultimate_drift"] == approx(0.02 + 0.2 * 0.06 + 0.8 * elastic, rel=0.01)
    left = pushed["base_shear"][-1] / 360
    assert pushed["rotation_ratio"] == approx((0.04 - left * elastic) / 0.02, rel=0.01)
    assert pushed["shear_ratio"] == approx(180 / (0.7 * 400), rel=0.01)


def test_damping_makes_no_false_moments():
    """The floor's acceleration is its columns' shear over its mass. They yield at 0.1 g, and at 10 mm."""
    on_stiffness = {"ratio": 0.05, "periods": [1000, 1]}
    frame = portal(weight=3000, pushover=None, record="p695:NIS000", damping=on_stiffness, solver={"substeps": 4})
    model = in_child(history_of, frame)
    drift, acceleration = (np.abs(model[name][:, 0]) for name in ("storey_drift", "floor_acceleration"))
    yielding = (drift > 0.004) & (drift == np.maximum.accumulate(drift))
    speed = np.gradient(drift)[yielding] * HEIGHT / 0.0025
    on_initial_stiffness = 2 * 0.05 * speed / (math.sqrt(24 * EI / HEIGHT**3 / (3000 / 9.81)) * 0.01)
    assert np.median(on_initial_stiffness) > 0.05, "the share of the yield force that such damping would add"
    assert np.median(acceleration[yielding] / (0.1 - drift[yielding])) == approx(1, abs=0.01)


def history_of(table):
    (model := RcFrame(**table)).setup(ROOT)
    return model.evaluate_with_history({})[1].values


def test_cycles_wear_a_hinge_out():
    column = steel(
        0, hinge={"yield_moment": 300, "cap_ratio": 1.1, "theta_p": 0.05, "theta_pc": 0.1, "energy_capacity": 10}
    )
    frame = portal(column, weight=2000, pushover=None, record="p695:H-DLT352")
    (tough,), (worn,) = (analysed(frame, scale=1.3, column_energy_factor=factor) for factor in (1, 0.01))
    assert (tough["collapsed"], tough["collapse_storey"], worn["collapsed"], worn["collapse_storey"]) == (0, 0, 1, 1)


def benchmark(**settings):
    return {key: value for key, value in plain_hinge_frame.FRAME.items() if key in RcFrame.model_fields} | settings


def test_the_benchmark_has_the_published_period_and_pushover():
    shares = [0.02258, 0.07808, 0.16742, 0.28822, 0.4437]
    (pushed,) = analysed(benchmark(pushover={"pattern": shares}), fc=38.58, fy=600)
    assert pushed["period"] == approx(1.8367, rel=0.005)
    assert pushed["weight"] == approx(1290.253 * 9.80665, rel=0.001)
    assert (pushed["peak_shear"], pushed["drift_at_peak"]) == (approx(1802.3, rel=0.01), approx(0.0234, rel=0.05))


def beside_the_plain_script(intensity):
    (model := RcFrame(**benchmark(record="p695:YER270"))).setup(ROOT)
    ours = model.evaluate({"fc": 38.58, "fy": 600, "intensity": intensity})["drift"]
    return ours, plain_hinge_frame.analyse(model.records_for({"intensity": intensity}, 1.84)[0])


def test_the_benchmark_drifts_as_a_plain_script_of_springs_and_joint_panels_does():
    ours, plain = in_child(beside_the_plain_script, 0.665)
    assert ours == approx(plain, rel=0.02)
    assert ours == approx(0.04, rel=0.1), "the source's drift at this intensity"


def test_the_example_finds_the_published_capacities_of_a_pair_and_draws_its_hinges(folder):
    values = {"models.frame.record": ["p695:YER270", "p695:YER360"], "analysis.start": 1.0, "analysis.tolerance": 0.1}
    values["limit_states.shear"] = "1 - frame.shear_ratio"
    values["systems.any.series"] = ["collapse", "shear"]
    results = rtframe.run(rtframe.Study.read(BENCHMARK).with_values(values | {"analysis.highest": 2.0}), "out.h5")
    assert [result.unresolved for result in results] == [0, 0, 0]
    found = [math.sqrt(each["lower"] * each["upper"]) for each in results["collapse"].details["capacities"]]
    assert found == approx([1.035, 1.335], rel=0.1)
    stored = evaluations("out.h5")
    fell = stored["responses/frame.collapsed"] == 1
    assert (
        stored["responses/frame.collapse_storey"][fell] == stored["at_least/frame.storey_drift"][fell].argmax(1) + 1
    ).all()
    assert (stored["at_least/frame.rotation_ratio"][fell] > 1).all()

    pushover, shaken = plots(results)
    pushover.draw(figure := Figure())
    assert figure.axes[0].lines[0].get_ydata().max() > 1800
    shaken.draw(figure := Figure())
    stood, collapsed = ([len(dots.get_offsets()) for dots in axes.collections[1:]] for axes in figure.axes[:2])
    assert collapsed[0] > collapsed[2] > stood[2]


def with_forced_failures(every):
    ops, calls = opensees(), iter(range(10**9))
    real = ops.analyze

    def analyze(*steps):
        if len(steps) == 2 and next(calls) % every == every - 1:
            ops.test("NormUnbalance", 1e-30, 3)
        return real(*steps)

    ops.analyze = analyze
    return _evaluated([FRAME | {"members": "hinges"}], INPUTS)[0]


def test_a_failed_step_leaves_no_trace_in_the_hinges():
    clean, failed = (in_child(with_forced_failures, every) for every in (10**9, 7))
    assert failed["recoveries"] > 100 and clean["rotation_ratio"] > 0.2
    for name in ("drift", "residual_drift", "rotation_ratio", "shear_ratio"):
        assert failed[name] == approx(clean[name], rel=0.01)


def test_a_pair_is_scaled_by_its_geometric_mean_and_a_cut_comes_first():
    def motions(paired=False, **keys):
        return Motions([Source(file="p695:NIS000")], Scaling(to="sa", period=0.71, by="pair", **keys), ROOT, paired)

    (alone,), both = (motions(paired).scaled(0, 2.0, 1.0) for paired in (False, True))
    assert math.prod(spectrum(each, [0.71])[0] for each in both) == approx(4)
    assert (alone.acceleration == both[0].acceleration).all()
    (cut,) = motions(cut=(0.025, 0.975)).scaled(0, 0.9287, 1.0)
    assert len(cut.acceleration) == 1228, "as in the benchmark's source, whose pair has Sa = 0.9287 g"
    assert np.abs(cut.acceleration).max() == approx(np.abs(load("p695:NIS000")[0].acceleration).max(), rel=0.005)


def test_check_lists_each_hinge_and_warns_outside_the_tests(folder):
    assert "column 1.1, 1.4 (C1a): EI/EIg 0.488, P 2044 kN" in cli("check", BENCHMARK).stdout
    poor = {
        "members": "hinges",
        "sections.C.ties": "2d6@300",
        "inputs.fc": 15,
        "pushover": {"drift": 0.01, "steps": 10},
    }
    (result,) = rtframe.run(frame_study({"g": "f.peak_shear"}, **poor))
    assert len([note for note in result.details["survey"]["f"] if "theta_pc" in note]) == 6 + 2
    assert any("column 1.1, 1.2, 1.3, 2.1, 2.2, 2.3 (C): the tie ratio is 0.000471" in each for each in result.warnings)
    assert any("(B): the concrete strength is 15, outside the 20 to 120" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sections.C.hinge.cap_ratio": 0.9}, "sections.C.hinge.cap_ratio: should be greater than or equal to 1"),
        ({"sections.C.hinge.theta_p": 3}, "hinge.theta_p: should be less than or equal to 1"),
        ({"sections.C.hinge.yield_moment": [300, -300]}, "without a sign"),
        ({"sections.C.hinge.yield_moment": [1, 2, 3]}, r"two: \[sagging, hogging\]"),
        ({"sections.C.hinge": {"theta_p": 0.05, "energy_capacity": 0.02}}, "used up before the cap"),
        ({"sections.C.hinge": {"theta_p": 1e-5, "cap_ratio": 2}}, "sections.C: .* stiffer after yield"),
        ({"sections.C.hinge.yield_moment": 300e3}, "sections.C: column 1.1 would yield at .* check the units"),
        ({"sections.C.end_hinge.stiffness": 1e6}, "give both springs"),
        (
            {"sections.C": {"depth": 400, "width": 400, "hinge": {"yield_moment": 1}}},
            "C.hinge.cap_ratio: a section with no",
        ),
        ({"sections.C.hinge.theta_p": 0.02, "members": "fibres"}, 'sections.C.hinge: .* members = "hinges"'),
        ({"inputs.beam_theta_p_factor": 2, "members": "fibres"}, "no such input"),
        ({"inputs.load_factor": 2}, "no such input"),
        ({"inputs.fc": 30e6}, "inputs: .* check its unit"),
        ({"column_load": 9000}, "cannot stand: column 1.1 carries 9... kN, and is crushed by"),
        ({"inputs.dead_load": 6000}, r"cannot stand: beam 1.1 has w L\^2 / 8"),
        ({"seismic_width": 2e6}, "cannot stand: .* no lateral stiffness"),
        ({"damping.stiffness": "initial"}, "false moments"),
        ({"materials.elastic": True}, "materials.elastic"),
        ({"footing_stiffness": [1e6, 1e6]}, "footing_stiffness: has 2 values; give one, or 3"),
        ({"storeys.0.panel_stiffness": 1e6, "rigid_joints": False}, "no size has no panel"),
        ({"storeys.0.leaning_load": 100}, "add beam_load"),
        ({"storeys.0.beam_load": 0}, "no mass"),
        ({"storeys.0.beam_load": 30, "storeys.1.beam_load": 30}, "gravity_width: .* would not count"),
        ({"scaling.by": "pair"}, "which measure"),
    ],
)
def test_a_faulty_frame_is_refused_before_any_run(settings, message):
    with pytest.raises(StudyError, match=message):
        rtframe.check(frame_study(**{"members": "hinges"} | settings))


def test_a_sample_that_cannot_stand_is_unresolved_with_the_cause():
    study = frame_study(members="hinges", **{"inputs.dead_load": "600 + 1e4 * min(1, 1e3 * abs(x))"})
    (result,) = rtframe.run(study)
    assert result.unresolved == 1 and "w L^2 / 8" in result.warnings[0]


@pytest.mark.parametrize("members", ["hinges", "fibres"])
def test_only_the_feet_are_drawn_as_supports(folder, members):
    study = frame_study(
        {"g": "f.peak_shear"}, members=members, rigid_joints=True, pushover={"drift": 0.002, "steps": 10}
    )
    (drawing,) = (each["drawing"] for each in rtframe.run(study, "out.h5").drawings())
    assert [drawing["coordinates"][node] for node in drawing["supports"]] == [[0, 0], [6, 0], [10, 0], [14, 0]]
