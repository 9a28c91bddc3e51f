import json

import h5py
import numpy as np
import pytest

import elastic_frame
import rtframe
from frames import BRIEFLY, FRAME, INPUTS, brief_shaking, frame_study, in_child, shake
from rtframe import StudyError
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import Variant
from rtframe_models.rc_frame.inputs import Inputs
from rtframe_models.rc_frame.model import RcFrame
from rtframe_models.rc_frame.structure import build
from rtframe_records import p695
from support import ROOT, assert_same_evaluations, cli, evaluations, processes_in, results_of, write_study

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("record", ["p695:NIS000", "p695:H-E11230"])
def test_an_elastic_frame_agrees_with_modal_analysis(folder, record):
    found = shake(record=record, **{"materials.elastic": True, "solver.substeps": 8, "solver.coarsen_to": 0})
    period, drifts, accelerations = elastic_frame.respond(
        [6, 4], [4, 3], (0.45, 0.4), (0.5, 0.3), 8200e6 * 30**0.375, 2400, [650 * 9, 500 * 9], 1 / 3, p695.find(record)
    )
    assert found["period"] == pytest.approx(period, rel=2e-4)
    assert found["storey_drift"] == pytest.approx(drifts, rel=0.003)
    assert found["floor_acceleration"] == pytest.approx(accelerations, rel=0.003)
    assert (found["drift"], found["acceleration"]) == (max(found["storey_drift"]), max(found["floor_acceleration"]))
    assert found["residual_drift"] < 0.01 * found["drift"]


def test_a_very_stiff_frame_moves_with_the_ground(folder):
    stiff = {"bays": [1000], "storeys": [{"height": 300, "column": "C", "beam": "B"}], "materials.elastic": True}
    assert shake(**stiff | {"solver.trim_end": 0.05})["acceleration"] == pytest.approx(0.509, rel=0.02)


def base_reactions(rigid_joints):
    ops = opensees()
    assert build(RcFrame(**FRAME, rigid_joints=rigid_joints), Inputs(**INPUTS), 1e-4, Variant()).carries_gravity()
    ops.reactions()
    return np.array([ops.nodeReaction(node) for node in ops.getNodeTags() if ops.nodeCoord(node, 2) == 0])


@pytest.mark.parametrize("rigid_joints", [False, True])
def test_gravity_reactions_equal_the_load(rigid_joints):
    reactions = in_child(base_reactions, rigid_joints) * 1e3 / 9.80665
    floors, beams = (650 + 500) * 10, 2 * 10 * 0.5 * 0.3 * 2400
    # The lower half of the ground storey's columns bears straight on the footings.
    columns = 3 * (2 + 3) * 0.45 * 0.4 * 2400
    assert reactions[:3, 1].sum() == pytest.approx(3 * floors + beams + columns, rel=1e-6)
    assert reactions[3, 1] == pytest.approx(6 * floors, rel=1e-6)
    assert reactions[:, 0].sum() == pytest.approx(0, abs=0.01)


def test_bars_that_yield_under_gravity_do_not_lengthen_the_period(folder):
    # Simply supported, the beam's gravity moment is 103 kN m. At fy = 150 MPa its ends and middle together take 92.
    portal = {"bays": [6000], "storeys": FRAME["storeys"][:1], "inputs.roof_dead_load": 610, "inputs.tie_fy": 400}
    weak, strong = (shake(**portal | {"inputs.fy": fy, "inputs.scale": 0.1}) for fy in (150, 600))
    assert weak["period"] == pytest.approx(strong["period"], rel=1e-3)


def test_the_shortcuts_can_be_turned_off_and_change_little(folder):
    portal = {"bays": [6000], "storeys": FRAME["storeys"][:1], "record": "p695:CLW-TR"}
    off = {"tolerance": 1e-8, "coarsen_to": 0, "trim_start": 0, "trim_end": 0, "collapse_drift": 1}
    quick, full = shake(**portal), shake(**portal, solver=off, mesh={"strips": 2})
    assert quick["drift"] > 0.01
    assert quick["drift"] != full["drift"]
    assert quick["drift"] == pytest.approx(full["drift"], rel=0.03)
    assert quick["acceleration"] == pytest.approx(full["acceleration"], rel=0.05)
    assert quick["residual_drift"] == pytest.approx(full["residual_drift"], abs=2e-4)


def test_a_collapse_stops_the_analysis_and_is_a_resolved_failure(folder):
    limits = {"drift": "0.08 - f.drift", "residual": "0.01 - f.residual_drift", "stands": "0.5 - f.collapsed"}
    results = rtframe.run(frame_study(limits | {"beyond": "0.5 - f.drift"}, **{"inputs.scale": 10}), "out.h5")
    assert [(result.pf, result.unresolved) for result in results] == [(1, 0), (1, 0), (1, 0), (1, 1)]
    stored = evaluations("out.h5")
    assert 0.1 <= stored["at_least/f.drift"][0] < 0.11
    assert b"collapsed" in stored["reason"][0]


def shake_with_a_stuck_solver(stuck_attempts):
    ops, model = opensees(), RcFrame(**FRAME | {"materials": {"elastic": True}})
    # The first build is only for the period.
    real_wipe, real_analyze, builds = ops.wipe, ops.analyze, []
    ops.wipe = lambda: builds.append(real_wipe())
    ops.analyze = lambda *steps: -3 if len(builds) <= stuck_attempts + 1 and ops.getTime() > 3 else real_analyze(*steps)
    model.setup(ROOT)
    return model.evaluate(INPUTS)


def test_a_dead_end_starts_again_and_is_never_called_a_collapse():
    clean, restarted, stuck = (in_child(shake_with_a_stuck_solver, attempts) for attempts in (0, 1, 99))
    assert (clean["restarts"], restarted["restarts"], stuck.responses["restarts"]) == (0, 1, 3)
    assert restarted["drift"] == pytest.approx(clean["drift"], rel=0.03)
    assert "no convergence after 3.0" in stuck.reason
    assert not {"collapsed", "drift"} & stuck.responses.keys()
    assert 0 < stuck.at_least["drift"] <= clean["drift"]


def shake_past_kinks(kinks):
    """No step may end within 0.015 s after any of these times."""
    ops, model = opensees(), RcFrame(**FRAME | {"materials": {"elastic": True}})
    real_analyze = ops.analyze

    def analyze(*steps):
        stuck = len(steps) == 2 and any(0 < ops.getTime() + steps[1] - kink < 0.015 for kink in kinks)
        return -3 if stuck else real_analyze(*steps)

    ops.analyze = analyze
    model.setup(ROOT)
    return model.evaluate(INPUTS), ops.getTime()


def test_a_leap_gets_past_what_no_smaller_step_can_and_keeps_the_time():
    (clean, end), (leapt, same_end) = (in_child(shake_past_kinks, kinks) for kinks in ([], [2.003, 3.507, 5.001]))
    assert leapt["restarts"] == 0 and leapt["recoveries"] >= 3
    assert leapt["drift"] == pytest.approx(clean["drift"], rel=0.02)
    assert same_end == pytest.approx(end)


def test_the_three_frames_have_the_papers_cases_and_an_average(folder):
    path = ROOT / "examples/three_frames.toml"
    assert "21 case(s)" in cli("check", path).stdout
    values = {"frame": "special", "sweep.models.frame.record": ["p695:MUL279", "p695:NIS000"], "analysis.samples": 1}
    values |= {f"models.frame.{key}": value for key, value in (BRIEFLY | {"materials.concrete": "concrete01"}).items()}
    study = rtframe.Study.read(path).with_values(values)
    averages = {entry["limit_state"]: entry for entry in rtframe.run(study).findings["averages"]}
    assert (averages["slight"]["pf"], averages["complete"]["pf"], averages["slight"]["calls"]) == (1, 0, 2)


@pytest.mark.parametrize(("key", "value", "reason"), [("fc", 30e6, "check its unit"), ("dead_load", 20_000, "gravity")])
def test_an_impossible_sample_is_unresolved(key, value, reason):
    (result,) = rtframe.run(frame_study(**{f"inputs.{key}": value}))
    assert result.unresolved == 1
    assert reason in result.warnings[0]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("record", "p695:NIS00", "did you mean p695:NIS000"),
        ("bays", [6.0, 4.0], "bays.0: .* lengths are in mm"),
        ("storeys.1.beam", "B2", "no section 'B2'"),
        ("storeys.1.column", ["C", "C"], "give one, or 3"),
        ("sections.C.bars", "10d20", "multiple of 4"),
        ("sections.C.bars", "80d32", "do not fit"),
        ("sections.C.ties", "d10", "3d10@150"),
        ("seismic_width", 2000, "at least gravity_width"),
        ("solver.tolerence", 1e-6, "did you mean 'tolerance'"),
        ("inputs.f_c", 30, "did you mean 'fc'"),
        ("record", None, "record: this key is required"),
        ("materials", {"concrete": "concrete01", "concrete_tension": True}, "has no tension"),
        ("isolate", False, "only run in a child process"),
    ],
)
def test_a_fault_in_the_frame_is_found_before_any_analysis(key, value, message):
    with pytest.raises(StudyError, match=message):
        rtframe.check(frame_study(**{key: value}))


def test_the_example_gives_the_same_numbers_under_mpi_as_in_one_reused_process(folder):
    arguments = ["run", ROOT / "examples/seismic_frame.toml", "--set", "analysis.samples=2", *brief_shaking("frame")]
    arguments += ["--set", "models.frame.mesh={layers=4, points=3}"]
    serial, parallel = (cli(*arguments, "-o", f"{mode}.h5", mode=mode, ranks=2) for mode in ("serial", "mpi"))
    assert serial.stdout == parallel.stdout
    assert "Terminating" not in parallel.stdout + parallel.stderr
    assert_same_evaluations("serial.h5", "mpi.h5")
    assert evaluations("mpi.h5")["responses/frame.storey_drift"].shape == (4, 3)
    with h5py.File("mpi.h5") as file:
        assert {"p695:MUL279", "p695:BOL090", "openseespy"} == json.loads(file["checksums"][()]).keys()
    assert not processes_in(folder)


def test_a_python_model_may_use_opensees_under_mpi(folder):
    body = """
        import openseespy.opensees as ops
        ops.wipe()
        ops.uniaxialMaterial("Elastic", 1, y)
        ops.testUniaxialMaterial(1)
        ops.setStrain(x)
        return {"margin": 1e-9 - abs(ops.getStress() - x * y)}
    """
    assert results_of(write_study(folder, body), mode="mpi")[0]["pf"] == 0
