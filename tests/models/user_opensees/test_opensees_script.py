"""The opensees model type, and the suites and scaling that it shares with rc_frame."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy.signal import lsim

import record_samples
import rtframe
import rtframe_records
from frames import brief_shaking
from oscillator import SCRIPT, oscillator, values_of
from rtframe import StudyError
from support import ROOT, assert_same_evaluations, evaluations, results_of

pytestmark = pytest.mark.slow

G = 9.80665
SUITE = ["p695:NIS000", "p695:MUL279", "p695:LOS000", "p695:PEL090"]


def spectral(record, period=0.8):
    """In g, without rtframe's own spectra."""
    omega, time = 2 * math.pi / period, np.arange(len(record.acceleration)) * record.dt
    return omega**2 * np.abs(lsim(([1], [1, 0.1 * omega, omega**2]), record.acceleration, time)[1]).max()


def drift_at(sa):
    return sa * G * (0.8 / (2 * math.pi)) ** 2 / 3


def record(name):
    return rtframe_records.load(name)[0]


@pytest.mark.parametrize(("unit", "height"), [("m", 3.0), ("mm", 3000.0), ("in", 3 / 0.0254)])
def test_an_oscillator_gives_its_spectral_displacement_in_any_unit(folder, unit, height):
    found = values_of(rtframe.run(oscillator(folder, length_unit=unit, **{"inputs.height": height}))[0])
    assert found["period"] == pytest.approx(0.8)
    assert found["drift"] == pytest.approx(drift_at(spectral(record("p695:NIS000"))), rel=0.01)


@pytest.mark.parametrize("scaling", [{"to": "sa"}, {"to": "sa", "period": 0.8}, {"to": "pga"}])
def test_a_record_is_scaled_to_the_intensity(folder, scaling):
    found = values_of(rtframe.run(oscillator(folder, scaling=scaling, **{"inputs.intensity": 0.3}))[0])
    sa = 0.3 * spectral(record("p695:NIS000")) / 0.509 if scaling["to"] == "pga" else 0.3
    assert found["drift"] == pytest.approx(drift_at(sa), rel=0.01)


def test_scaling_by_the_normalised_far_field_set_follows_p695(folder):
    scaling = {"to": "sa", "period": 1.0, "by": "median", "normalize": True, "suite": "p695:farfield"}
    (result,) = rtframe.run(oscillator(folder, scaling=scaling, record="p695:MUL279", **{"inputs.intensity": 0.5}))
    # Table A-3 has a median of 0.348 g at 1 s, and table A-4D a factor of 0.65 for this record.
    sa = spectral(record("p695:MUL279")) * 0.65 * 0.5 / 0.348
    assert values_of(result)["drift"] == pytest.approx(drift_at(sa), rel=0.02)
    assert "median Sa(1 s) of 44" in result.details["design"]["s"]["basis"]


def test_ida_finds_each_records_capacity(folder):
    analysis = {"method": "ida", "intensity": "Sa", "tolerance": 0.05, "start": 0.2}
    settings = {"record": SUITE, "scaling": {"to": "sa", "period": 0.8, "by": "median"}, "inputs.intensity": "Sa"}
    (result,) = rtframe.run(oscillator(folder, analysis=analysis, **settings))
    own = np.array([spectral(record(name)) for name in SUITE])
    exact = 0.01 / drift_at(1) * np.exp(np.log(own).mean()) / own
    assert [entry["record"] for entry in result.details["capacities"]] == SUITE
    for entry, capacity in zip(result.details["capacities"], exact, strict=True):
        assert 0.99 * entry["lower"] < capacity < 1.01 * entry["upper"]
    assert result.details["fragility"]["dispersion"] == pytest.approx(np.log(exact).std(), abs=0.02)


def test_a_record_is_drawn_evenly_from_files_and_a_changed_one_refuses_a_resume(folder):
    (folder / "my records").mkdir()
    wave = np.hanning(200) * np.sin(np.arange(200) * 0.3)
    for name, peak in (("a", 0.1), ("b", 0.2), ("c", 0.4)):
        np.savetxt(folder / f"my records/{name}.txt", wave * peak * 981)
    source = {"file": "my records/*.txt", "dt": 0.02, "units": "cm/s2"}
    limit = drift_at(spectral(rtframe_records.Record("", 0.02, 0.3 * wave)))
    study = oscillator(
        folder, analysis={"method": "monte_carlo", "samples": 150}, limit=f"{limit} - s.drift", record=source
    )
    (result,) = rtframe.run(study, "out.h5")
    drawn = Counter(evaluations("out.h5")["variables/record"])
    assert set(drawn) == {1, 2, 3} and min(drawn.values()) > 35
    assert result.pf == drawn[3] / 150
    assert result.details["choices"] == {"record": [f"my records/{name}.txt" for name in "abc"]}

    values = {"models.s.scaling.normalize": True, "models.s.solver.substeps": 4, "analysis.samples": 12}
    normalised = rtframe.run(study.with_values(values))[0]
    drifts = normalised.responses["s.drift"]
    assert (drifts["min"], drifts["max"]) == pytest.approx([limit * 2 / 3] * 2, rel=0.02)

    np.savetxt(folder / "my records/b.txt", wave * 100)
    with pytest.raises(StudyError, match=r"b\.txt has changed"):
        rtframe.run(study, "out.h5", resume=True)


def test_a_component_of_a_file_must_be_named_and_horizontal_and_its_warnings_reach_the_result(folder):
    (folder / "Bam #1.V1").write_text(record_samples.bhrc())
    (result,) = rtframe.run(oscillator(folder, record="Bam #1.V1#t3", **{"inputs.period": 0.005}))
    assert values_of(result)["acceleration"] == pytest.approx(0.25, rel=0.03)
    assert "Bam #1.V1#T3: the record is uncorrected" in result.warnings[0]
    for name, message in (("Bam #1.V1", "name one: Bam #1.V1#L1 or"), ("Bam #1.V1#V2", "vertical")):
        with pytest.raises(StudyError, match=message):
            rtframe.check(oscillator(folder, record=name))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"record": SUITE}, "deterministic cannot follow the record"),
        ({"record": ["p695:NIS000", "p695:farfield"]}, "p695:NIS000 is listed 2 times"),
        ({"record": "quakes/*.AT2"}, "models.s.record: no file matches"),
        ({"record": "spring.txt"}, "models.s.record: .*spring.txt"),
        ({"record": {"file": "p695:NIS000", "dt": 0.01}}, "remove dt and units"),
        ({"scaling.to": "pga"}, "inputs.intensity: the model needs this input"),
        ({"inputs.intensity": 0.5}, "inputs.intensity: .*no such input"),
        ({"scaling": {"to": "sa", "by": "median"}}, "scaling.suite: one record has no median"),
        ({"scaling": {"to": "sa", "normalize": True}}, "undoes this"),
        ({"scaling": {"to": "pga", "period": 1}}, "scaling.period"),
        ({"inputs.periods": 1}, "did you mean 'period'"),
        ({"function": "spring.py"}, "frame.py:build"),
        ({"script": SCRIPT.replace("slope=0.0", "scale=0.0")}, "rename the function's parameter"),
    ],
)
def test_faults_are_found_before_any_analysis(folder, settings, message):
    with pytest.raises(StudyError, match=message):
        rtframe.check(oscillator(folder, **settings))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[(height, [2])]", "None", "return a list with"),
        ("[(height, [2])]", "[(height, [7])]", "node 7, which does not exist"),
        ("[(height, [2])]", "[(height, [1])]", "has mass"),
        ("height=3.0", "height=3000.0", "length_unit: storey 1 would be 3000 m high"),
        ("    return", "    ops.setTime(1.0)\n    return", "loadConst"),
    ],
)
def test_a_script_that_would_mislead_ends_the_run(folder, old, new, message):
    with pytest.raises(StudyError, match=message):
        rtframe.run(oscillator(folder, SCRIPT.replace(old, new)))


def test_a_script_gets_the_collapse_rule_and_the_isolation(folder):
    weak = {"inputs.strength": 0.5, "inputs.slope": -0.05, "limit": "0.5 - s.collapsed"}
    (result,) = rtframe.run(oscillator(folder, **weak))
    assert (result.details["g"], result.unresolved) == (-0.5, 0)
    (result,) = rtframe.run(
        oscillator(folder, SCRIPT.replace("    return", "    __import__('os').abort()\n    return"))
    )
    assert result.unresolved == 1 and "SIGABRT" in result.warnings[0]


def test_a_large_model_has_the_period_of_its_chain_of_springs(folder):
    chain = """
import openseespy.opensees as ops
def build(period):
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.uniaxialMaterial("Elastic", 1, 1e7)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for node in range(1, 401):
        ops.node(node, 0.0, "-mass", 1.0)
        ops.element("zeroLength", node, node - 1, node, "-mat", 1, "-dir", 1)
    return [(3.0, [200]), (3.0, [400])]
"""
    found = values_of(rtframe.run(oscillator(folder, chain, limit="s.period", pushover={"steps": 10}))[0])
    assert found["period"] == pytest.approx(math.pi / (1e7**0.5 * math.sin(math.pi / 2 / 801)), rel=1e-5)


def test_the_period_of_a_3d_model_is_the_one_along_the_shaking(folder):
    column = """
import math
import openseespy.opensees as ops
def build(period):
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, 3.0, "-mass", 2.0, 2.0, 2.0, 0.0, 0.0, 0.0)
    ops.fix(1, 1, 1, 1, 1, 1, 1)
    ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
    inertia = 2.0 * (2 * math.pi / period) ** 2 * 3.0**3 / 3
    ops.element("elasticBeamColumn", 1, 1, 2, 1e6, 1.0, 1.0, 1e3, inertia, inertia / 4, 1)
    return [(3.0, [2])]
"""
    found = values_of(rtframe.run(oscillator(folder, column, scaling={"to": "sa"}, **{"inputs.intensity": 0.3}))[0])
    assert (found["period"], found["drift"]) == pytest.approx((0.8, drift_at(0.3)), rel=0.01)


def test_the_example_is_the_same_under_mpi(folder):
    arguments = [ROOT / "examples/opensees/study.toml", "--set", "analysis.samples=3", *brief_shaking("frame")]
    serial, parallel = (results_of(*arguments, "-o", f"{mode}.h5", mode=mode, ranks=2) for mode in ("serial", "mpi"))
    assert serial == parallel
    assert_same_evaluations("serial.h5", "mpi.h5")
    # By the rule of equal displacements, about 0.8 g x (T / 2 pi)^2 over two thirds of the height.
    assert 0.015 < serial[0]["responses"]["frame.drift"]["mean"] < 0.035
