"""SeismicModel as a plugin sees it, and the example that the guide shows."""

import importlib
import math
import re
import sys
from typing import ClassVar

import numpy as np
import pytest
from pytest import approx

import rtframe
from oscillator import SCRIPT, oscillator, values_of
from rtframe import Quantity, StudyError
from rtframe.cli.example_command import example
from rtframe_records import SeismicModel, load, spectrum
from support import ROOT, install

EXAMPLE = ROOT / "examples/oscillator"
G = 9.80665
STRUCTURE = {"period": 0.8, "damping": 0.05, "strength": 0.12}


@pytest.fixture
def plugin(folder, monkeypatch):
    source = (EXAMPLE / "rtframe_oscillator.py").read_text()
    monkeypatch.setenv("PYTHONPATH", install(folder, rtframe_oscillator=source)["PYTHONPATH"])
    monkeypatch.syspath_prepend(folder)
    yield importlib.import_module("rtframe_oscillator")
    del sys.modules["rtframe_oscillator"]


class Bare(SeismicModel):
    def evaluate(self, inputs):
        return {}


def set_up(kind, folder, **keys):
    (model := kind(**keys)).setup(folder)
    return model


def write_record(path, values, dt=0.01):
    np.savetxt(path, values)
    return {"file": path.name, "dt": dt, "units": "g"}


def waves(folder, count=3):
    time = np.arange(300) * 0.01
    each = (0.3 * np.hanning(300) * np.sin((6 + place) * time) for place in range(count))
    return [write_record(folder / f"wave{place}.txt", values) for place, values in enumerate(each)]


def study_of(records, analysis, **inputs):
    model = {"type": "oscillator", "height": 3, "record": records, "scaling": {"to": "sa", "period": 1}}
    return rtframe.Study(
        models={"b": model | {"inputs": STRUCTURE | {"intensity": "Sa"} | inputs}},
        limit_states={"collapse": "0.1 - b.drift"},
        analysis={"intensity": "Sa"} | analysis,
    )


def test_an_elastic_oscillator_follows_the_spectrum(plugin, folder):
    rng = np.random.default_rng(0)
    for name in ("p695:NIS000", "p695:ABBAR--L", "p695:CAP000"):
        model = set_up(plugin.Oscillator, folder, height=100, record=name)
        for period, damping in zip(np.exp(rng.uniform(-2, 2, 3)), rng.uniform(0.02, 0.3, 3), strict=True):
            drift = model.evaluate({"period": period, "damping": damping, "strength": 50})["drift"]
            (sa,) = spectrum(load(name)[0], period, damping)
            assert 100 * drift == approx(sa * G * (period / (2 * math.pi)) ** 2, rel=0.015)


@pytest.mark.slow
def test_a_yielding_oscillator_agrees_with_steel01_in_opensees(plugin, folder):
    script = SCRIPT.replace("    return", "    ops.rayleigh(0.1 * 2 * math.pi / period, 0.0, 0.0, 0.0)\n    return")
    inputs = {"period": 0.8, "strength": 2 * 0.12 * G, "slope": -0.05}
    settings = {"record": "p695:LOS000", "inputs": inputs, "damping.ratio": 0, "solver.trim_end": 0}
    (result,) = rtframe.run(oscillator(folder, script, **settings))
    drift = set_up(plugin.Oscillator, folder, height=3, record="p695:LOS000").evaluate(STRUCTURE)["drift"]
    assert drift == approx(values_of(result)["drift"], rel=0.01)
    assert 3 * drift > 4 * 0.12 * G * (0.8 / (2 * math.pi)) ** 2


def test_a_sudden_load_gives_the_peak_and_the_collapse_of_the_energy_balance(plugin, folder):
    """In yield units, p (1 + x) = 1/2 + x + slope x^2 / 2 at the peak 1 + x. With no root, the spring gives way."""
    step = write_record(folder / "step.txt", np.append(np.full(400, 0.12), 0))
    model = set_up(plugin.Oscillator, folder, height=100, slope=-0.1, record=step)
    yield_drift = 0.12 * G * (0.8 / (2 * math.pi)) ** 2 / 100

    def outcome(p):
        return model.evaluate(STRUCTURE | {"damping": 0, "scale": p})

    x = min(np.roots([-0.05, 1 - 0.7, 0.5 - 0.7]))
    assert outcome(0.7)["drift"] == approx((1 + x) * yield_drift, rel=0.005)
    critical = min(np.roots([1, -2.2, 1.1]))
    assert outcome(0.99 * critical)["collapsed"] == 0
    fallen = outcome(1.01 * critical)
    assert (fallen.responses, fallen.at_least) == ({"collapsed": 1}, {"drift": 0.1})


def test_a_collapse_is_a_failure_and_an_unstable_sample_is_unresolved(plugin, folder):
    study = study_of(waves(folder), {"method": "stripes", "levels": [0.01, 20, 200]})
    counts = [(each["failures"], each["unresolved"]) for each in rtframe.run(study)[0].details["stripes"]]
    assert counts == [(0, 0), (3, 0), (0, 3)]
    model = set_up(plugin.Oscillator, folder, height=3, record=waves(folder, 1))
    for name, value in [("damping", -0.2), ("period", -1), ("period", math.nan), ("strength", 0)]:
        with pytest.raises(ValueError, match=f"input {name} = .* is outside"):
            model.evaluate(STRUCTURE | {name: value})


@pytest.mark.slow
def test_a_plugin_runs_on_workers_replays_exports_and_refuses_a_changed_record(plugin, folder):
    study = study_of(waves(folder), {"method": "stripes", "levels": [0.2, 0.3]})
    results = rtframe.run(study, "out.h5", workers=2)
    drifts = results.samples().responses["b.drift"]
    assert len(set(drifts)) == 6 and rtframe.replay(study, "out.h5", 2).responses["b.drift"] == drifts[2]
    columns = rtframe.installed("tables")["pelicun"](results, {"intensity": 0.2})["columns"]
    assert columns["1-PID-1-1"][1:] == drifts[:3].tolist() and columns["1-SA_1.0-0-1"][1:] == [0.2] * 3
    write_record(folder / "wave1.txt", 0.2 * np.sin(np.arange(300) / 9))
    with pytest.raises(StudyError, match=r"wave1\.txt has changed"):
        rtframe.run(study, "out.h5", resume=True)


def test_the_written_example_has_its_hazard_curve_and_is_checked_against_it(plugin):
    example("oscillator")
    study = rtframe.Study.read("examples/oscillator/oscillator.toml")
    study = study.with_values({"models.building.record": "p695:NIS000"})
    with pytest.raises(StudyError, match=r"the curve .* is of SA\(1\.0\), but building scales its records to PGA"):
        rtframe.check(study.with_values({"models.building.scaling": {"to": "pga"}}))


def test_a_pair_has_one_factor_step_and_length(folder):
    first, second = np.sin(np.arange(301) / 5) * 0.2, np.sin(np.arange(401) / 7) * 0.1
    for name, values, dt in (("a.txt", first, 0.01), ("b.txt", second, 0.02)):
        np.savetxt(folder / name, np.column_stack([dt * np.arange(len(values)), values]))

    class Paired(Bare):
        def paired(self):
            return True

    record = {"file": "a.txt", "partner": "b.txt", "units": "g"}
    model = set_up(Paired, folder, record=record, scaling={"to": "pga"})
    one, other = model.records_for({"intensity": 0.6, "scale": -2})
    factor = -1.2 / np.abs(first).max()
    assert one.dt == other.dt == approx(0.01) and model.checksums().keys() == {"a.txt", "b.txt"}
    assert one.acceleration == approx(np.pad(first, (0, 500)) * factor, abs=1e-9)
    assert other.acceleration[::2] == approx(second * factor, abs=1e-9)


def test_a_record_is_scaled_at_the_models_period_and_never_on_a_guess(folder):
    model = set_up(Bare, folder, record=waves(folder), scaling={"to": "sa"})
    (record,) = model.records_for({"record": 2, "intensity": 0.4}, 0.7)
    assert record.name == "wave1.txt" and spectrum(record, 0.7) == approx(0.4)
    for inputs, period, error, message in [
        ({"intensity": 1}, 1, StudyError, "did not get the input record"),
        ({"record": 1}, 1, StudyError, "did not get the input intensity"),
        ({"record": 1, "intensity": 1}, None, StudyError, "scaling.period: this model has no period"),
        ({"record": 1, "intensity": 1}, 0, ValueError, "its period is 0 s"),
        ({"record": 0, "intensity": 1}, 1, ValueError, "record = 0 is outside 1 to 3"),
        ({"record": 1, "intensity": 1, "scale": 101}, 1, ValueError, "scale = 101 is outside"),
    ]:
        with pytest.raises(error, match=message):
            model.records_for(inputs, period)


def test_an_authors_slips_are_named(folder):
    with pytest.raises(StudyError, match="record: this key is required"):
        set_up(Bare, folder)
    with pytest.raises(StudyError, match=r"must call super\(\)\.setup"):
        Bare(record="p695:NIS000").records_for({})
    with pytest.raises(TypeError, match="gives Tower the input scale"):

        class Tower(Bare):
            INPUTS: ClassVar = {"scale": Quantity("of the drawing")}


def test_the_guide_shows_the_example_whole():
    blocks = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/guides/seismic-plugin.md").read_text(), re.DOTALL)
    source, study, project = (
        (EXAMPLE / name).read_text() for name in ("rtframe_oscillator.py", "oscillator.toml", "pyproject.toml")
    )
    assert source in blocks and study in blocks and project.partition("\n\n")[2] in blocks
    assert len(source.splitlines()) < 60
