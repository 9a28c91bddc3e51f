"""The table of demands, and what pelicun itself makes of it."""

import json
import math
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

import rtframe
import rtframe_records
from oscillator import oscillator
from rtframe import Partial, StudyError
from rtframe_records import measures
from support import ROOT, cli, python_model, tables

PELICUN = ROOT / ".venv-pelicun/bin/python"
# Written by the release 9644e12: a two-storey rc_frame under three records, at Sa(1 s) = 0.2 and 0.6 g.
RELEASED = ROOT / "tests/fixtures/release/stripes.h5"
G = 9.80665


def building(x, level=1.0):
    """Two storeys. It collapses above x = 1.5, and the solver fails below -2."""
    size = level * math.exp(0.4 * x)
    felt = {"ground_acceleration": 0.3 * size, "floor_acceleration": [0.4 * size, 0.6 * size]}
    if x < -2:
        return Partial("no convergence", at_least={"storey_drift": [0.001, 0.001]})
    if x > 1.5:
        return Partial("collapsed", felt | {"collapsed": 1}, {"drift": 0.1, "storey_drift": [0.1, 0.02]})
    drifts = {"storey_drift": [0.02 * size, 0.01 * size], "storey_residual_drift": [-0.002 * size, 0.001 * size]}
    return felt | drifts | {"drift": 0.02 * size, "collapsed": 0}


def run(samples=5, function=building, **others):
    study = tables("0.03 - m.drift", samples, models=python_model(function, isolate=False))
    study["analysis"] = others.pop("analysis", study["analysis"])
    return rtframe.run(study | others, "out.h5", overwrite=True)


def table_of(results, **pick):
    """The numbers by heading, the names of the rows, and the warnings."""
    table = rtframe.installed("tables")["pelicun"](results, pick)
    columns = {heading: cells[1:] for heading, cells in table["columns"].items()}
    return columns, columns.pop(""), "\n".join(table["warnings"])


def test_only_the_analyses_that_stand_get_a_row_and_the_others_are_counted(folder):
    results = run(200)
    x = results.samples().variables["x"]
    stands, collapses, unresolved = (x >= -2) & (x <= 1.5), (x > 1.5).sum(), (x < -2).sum()
    columns, rows, warnings = table_of(results)
    assert rows == np.flatnonzero(stands).tolist() and collapses and unresolved
    factors = {"PFA-0": 0.3, "PFA-1": 0.4, "PFA-2": 0.6, "PID-1": 0.02, "PID-2": 0.01, "RID-1": 0.002, "RID-2": 0.001}
    assert columns == {f"1-{name}-1": pytest.approx(each * np.exp(0.4 * x[stands])) for name, each in factors.items()}
    assert f"{collapses} of 200 analyses collapsed, a collapse fraction of {collapses / 200:g}." in warnings
    assert f"{unresolved} of 200 analyses are unresolved" in warnings
    assert f"the collapse fraction is {(collapses + unresolved) / 200:g}" in warnings


def test_a_model_of_ones_own_gives_two_directions_by_its_responses(folder):
    by_axis = {"storey_drift_1": [0.02, 0.005], "storey_drift_2": [0.015, 0.01]}
    columns, _, _ = table_of(run(2, lambda x: building(0) | by_axis))
    assert [columns[f"1-PID-{at}"][0] for at in ("1-1", "2-1", "1-2", "2-2")] == [0.02, 0.005, 0.015, 0.01]


def test_a_whole_sample_has_no_warning_and_a_doubtful_one_has(folder):
    assert table_of(run(function=lambda x: building(x / 10)))[2] == ""
    assert "one analysis has no scatter" in table_of(run(analysis={"method": "deterministic"}))[2]
    scaled = run(
        function=lambda scale: building(0, scale), variables={"scale": {"dist": "uniform", "lower": 1, "upper": 2}}
    )
    assert "mixture of intensities" in table_of(scaled)[2]
    elastic = run(function=lambda x: building(0) | {"storey_residual_drift": [0.001, 0]})
    assert "zeros in RID-2-1;" in table_of(elastic)[2]
    with pytest.warns(UserWarning, match="zeros"):
        assert elastic.to_pandas("pelicun")["1-PID-1-1"].tolist() == ["rad", *[0.02] * 5]
    with pytest.raises(StudyError, match="of 5 analyses, 5 collapsed and 0 are unresolved"):
        table_of(run(function=lambda x: building(2)))
    with pytest.raises(StudyError, match="no analysis gave storey drifts"):
        table_of(run(function=lambda x: {"drift": x}))


@pytest.mark.parametrize(
    "analysis",
    [{"method": "importance_sampling", "samples": 20}, {"method": "ida", "intensity": "level", "samples": 3}],
)
def test_analyses_that_a_method_placed_are_written_with_a_warning(folder, analysis):
    results = run(analysis=analysis)
    _, rows, warnings = table_of(results)
    assert len(rows) > 5 and "no sample at one intensity" in warnings and "collapse fraction" not in warnings
    with pytest.raises(StudyError, match="chooses a level of stripes"):
        table_of(results, intensity=1)


def test_one_case_and_one_model_must_be_picked(folder):
    model = python_model(lambda x, level: building(0, level), isolate=False)["m"]
    models = {"m": model, "twice": model | {"inputs": {"x": "x", "level": "2 * level"}}}
    results = run(models=models, constants={"level": 1}, sweep={"constants.level": [1, 3]})
    for pick, drift in [({"case": 0, "model": "twice"}, 0.04), ({"level": 3, "model": "m"}, 0.06)]:
        assert table_of(results, **pick)[0]["1-PID-1-1"] == pytest.approx([drift] * 5)
    for pick, cause in [
        ({"case": 0}, "--pick model=NAME, with one of m, twice"),
        ({"model": "m"}, r"differ in constants.level; .* case=1 \(level = 3\)"),
        ({"model": "m", "case": [0, 1]}, "differ in constants.level"),
        ({"model": "twise", "case": 0}, "did you mean 'twice'"),
        ({"case": 2}, "no finished case has 2"),
        ({"case": 0, "level": 3}, "no finished case has 3"),
        ({"cse": 0}, "did you mean 'case'"),
    ]:
        with pytest.raises(StudyError, match=cause):
            table_of(results, **pick)


def test_a_released_file_of_stripes_gives_one_level_at_a_time():
    results = rtframe.load(RELEASED)
    for pick, cause in [({}, "one stripe at a time"), ({"Sa": 0.5}, "no stripe at 0.5"), ({"Sa": "a"}, "no stripe")]:
        with pytest.raises(StudyError, match=f"{cause}.* 0.2, 0.6"):
            table_of(results, **pick)
    columns, rows, warnings = table_of(results, intensity=0.6)
    assert rows == [3, 4, 5] and columns["1-SA_1.0-0-1"] == [0.6] * 3
    assert columns["1-PID-2-1"] == results.samples().responses["frame.storey_drift"][3:, 1].tolist()
    assert "1-PFA-0-1" not in columns and "there is no PFA-0" in warnings


@pytest.mark.slow
def test_a_sweep_of_records_is_one_sample_of_absolute_accelerations_in_g(folder):
    names = ["p695:NIS000", "p695:NIS090"]
    settings = {"scaling": {"to": "pga"}, "inputs.intensity": 0.2, "inputs.scale": -2, "solver.substeps": 2}
    study = oscillator(folder, **settings).with_values({"sweep": {"models.s.record": names}})
    columns, rows, warnings = table_of(rtframe.run(study, "out.h5"))
    records = [rtframe_records.load(name)[0] for name in names]
    # With light damping, the mass's peak absolute acceleration is the pseudo-acceleration.
    spectral = np.array([0.4 * measures.spectrum(each, [0.8])[0] / measures.pga(each) for each in records])
    assert rows == ["0_0", "1_0"] and columns["1-PGA-0-1"] == [0.4, 0.4] and not warnings
    assert columns["1-PFA-0-1"] == pytest.approx([0.4, 0.4])
    assert columns["1-PFA-1-1"] == pytest.approx(spectral, rel=0.02)
    assert columns["1-PID-1-1"] == pytest.approx(spectral * G * (0.8 / 2 / math.pi) ** 2 / 3, rel=0.02)


TWO_WAYS = """
import openseespy.opensees as ops

def build():
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, 0.0, "-mass", 1.0, 1.0, 0.0)
    ops.fix(1, 1, 1, 1)
    ops.fix(2, 0, 0, 1)
    ops.uniaxialMaterial("Elastic", 1, 60.0)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, 1, "-dir", 1, 2, "-doRayleigh", 1)
    return [(3.0, [2])]
"""


@pytest.mark.slow
def test_two_components_give_two_directions_and_scattered_runs_their_intensity(folder):
    analysis = {"method": "ida", "intensity": "Sa"}
    settings = {"components": 2, "scaling": {"to": "sa"}, "inputs": {"intensity": "Sa"}, "scaling.cut": [0.1, 0.9]}
    results = rtframe.run(oscillator(folder, TWO_WAYS, analysis, **settings), "out.h5")
    columns, rows, warnings = table_of(results)
    samples = results.samples()
    assert columns["1-SA-0-1"] == samples.variables["Sa"][rows].tolist() and "no sample" in warnings
    for axis in (1, 2):
        assert columns[f"1-PID-1-{axis}"] == samples.responses[f"s.drift_{axis}"][rows].tolist()
        assert columns[f"1-PFA-1-{axis}"] == samples.responses[f"s.acceleration_{axis}"][rows].tolist()
    first, second = (measures.pga(rtframe_records.load(name)[0]) for name in ("p695:NIS000", "p695:NIS090"))
    assert np.divide(columns["1-PFA-0-1"], columns["1-PFA-0-2"]) == pytest.approx(first / second)
    assert "larger" not in warnings

    with h5py.File("out.h5", "r+") as file:
        del file["evaluations/responses/s.storey_drift_2"]
    columns, _, warnings = table_of(rtframe.load("out.h5"))
    assert columns["1-PID-1-1"] == columns["1-PID-1-2"] == samples.responses["s.drift"][rows].tolist()
    assert "only the larger of the two directions, so both get it for PID;" in warnings


IN_PELICUN = """
import json
from pelicun.assessment import Assessment

found = {}
for name in ("sample", "stripe"):
    demand = Assessment({"PrintLog": False, "Seed": 1}).demand
    demand.load_sample(f"{name}.csv")
    loaded = demand.sample
    demand.calibrate_model({"ALL": {"DistributionFamily": "lognormal"}})
    demand.generate_sample({"SampleSize": 2000})
    found[name] = {"-".join(key): [loaded[key].tolist(), demand.sample[key].tolist()] for key in loaded}
print(json.dumps(found))
"""


@pytest.mark.slow
@pytest.mark.skipif(not PELICUN.exists(), reason="pelicun has an environment of its own: make .venv-pelicun/installed")
def test_pelicun_loads_fits_and_samples_the_table(folder):
    x = run(40).samples().variables["x"]
    told = cli("export", "out.h5", "--table", "pelicun", "-o", "sample.csv").stderr
    assert "warning: " in told and "collapsed" in told and "wrote the table pelicun" in told
    Path("stripe.csv").write_text(cli("export", RELEASED, "--table", "pelicun", "--pick", "intensity=0.6").stdout)
    # Its environment is installed with no bytecode.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run([PELICUN, "-c", IN_PELICUN], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found, logs = json.loads(done.stdout), 0.4 * x[(x >= -2) & (x <= 1.5)]
    for name, in_si_units in {"PFA-0-1": 0.3 * G, "PFA-2-1": 0.6 * G, "PID-2-1": 0.01, "RID-1-1": 0.002}.items():
        loaded, drawn = np.log(np.array(found["sample"][name][0]) / in_si_units), np.log(found["sample"][name][1])
        assert loaded == pytest.approx(logs)
        assert (drawn.mean() - math.log(in_si_units), drawn.std()) == pytest.approx((logs.mean(), logs.std()), abs=0.02)
    assert found["stripe"]["SA_1.0-0-1"][1] == pytest.approx([0.6 * G] * 2000, rel=1e-4)
