"""Scaling to Sa_avg and to a plugin's measure, and what a model tells a method about its records."""

import logging
import math
import sys
from statistics import geometric_mean

import numpy as np
import pytest
from pytest import approx

import record_samples
import rtframe
from oscillator import oscillator, values_of
from rtframe import StudyError
from rtframe.base.schema import validate
from rtframe_records import load, pga, pgv, spectrum
from rtframe_records.ground_motion_models import Scenario
from rtframe_records.intensity_measures import sa_avg
from rtframe_records.scaling import Scaling
from support import install

SUITE = ["p695:NIS000", "p695:MUL279", "p695:LOS000"]
PARTNERS = ["p695:NIS090", "p695:MUL009", "p695:LOS270"]
AVERAGE = {"to": "sa_avg", "periods": [0.5, 1, 2]}
AT_ONE_SECOND = {"to": "sa", "period": 1}
PLUGIN = """
import rtframe, rtframe_records as records

@rtframe.hookimpl
def rtframe_intensity_measures():
    return {
        "pgv": lambda record, periods: records.pgv(record),
        "arias": lambda record, periods: records.arias_intensity(record),
        "nothing": lambda record, periods: 0.0,
        "last": lambda record, periods: records.spectrum(record, periods[-1])[0],
    }
"""


@pytest.fixture
def plugin(folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", install(folder, own_measures=PLUGIN)["PYTHONPATH"])
    monkeypatch.syspath_prepend(folder)
    yield
    sys.modules.pop("own_measures", None)


def model(folder, scaling, record=SUITE, **keys):
    (folder / "spring.py").write_text("def build(): pass")
    table = {"function": "spring.py:build", "length_unit": "m", "record": record, "scaling": scaling, **keys}
    made = validate(rtframe.installed("models")["opensees"], table)
    made.setup(folder)
    return made


def sa(name, periods):
    return spectrum(load(name)[0], periods)


def test_sa_avg_has_the_values_of_an_independent_calculation():
    (record,) = load("p695:NIS090")
    cases = [
        ([1], 0.2874),
        ([0.5, 1, 2], 0.3758),
        (np.linspace(0.2, 3, 15), 0.2538),
        (np.geomspace(0.2, 3, 10), 0.4491),
    ]
    for periods, expected in cases:
        assert sa_avg(record, periods) == approx(expected, rel=2e-3)


@pytest.mark.parametrize("by", ["record", "pair", "median"])
def test_records_are_scaled_to_sa_avg(folder, by):
    own, others = (np.array([geometric_mean(sa(name, [0.5, 1, 2])) for name in names]) for names in (SUITE, PARTNERS))
    present = {"record": own, "pair": np.sqrt(own * others), "median": np.full(3, geometric_mean(own))}[by]
    made = model(folder, AVERAGE | {"by": by})
    for place, name in enumerate(SUITE):
        (scaled,) = made.records_for({"record": place + 1, "intensity": 0.7}, 9.0)
        assert scaled.acceleration == approx(load(name)[0].acceleration * 0.7 / present[place])
    assert "Sa_avg(0.5, 1, 2 s)" in made.design_from({}, ()).basis
    expected = {"name": "AvgSA", "periods": [0.5, 1, 2], "by": by, "selected": False, "warnings": []}
    assert made.fact_about("intensity_measure") == expected


@pytest.mark.parametrize(
    ("scaling", "message"),
    [
        ({"to": "sa_avg"}, "periods: sa_avg needs two or more"),
        ({"to": "sa_avg", "period": 1}, "period: sa_avg takes a list"),
        ({"to": "sa", "periods": [1, 2]}, 'periods: add to = "sa_avg"'),
        ({"to": "sa_avg", "periods": [1, 2, 1]}, "listed twice"),
        ({"to": "sa_avg", "periods": [0, 1]}, "periods.0"),
        ({"to": "saavg"}, "to: unknown intensity measure 'saavg'; did you mean 'sa_avg'"),
    ],
)
def test_a_scaling_that_makes_no_sense_is_refused(scaling, message):
    with pytest.raises(StudyError, match=message):
        validate(Scaling, scaling)


@pytest.mark.slow
def test_a_study_scales_to_a_plugins_measure_in_its_own_unit(folder, plugin):
    (result,) = rtframe.run(oscillator(folder, scaling={"to": "pgv"}, **{"inputs.intensity": 110}))
    displacement = sa(SUITE[0], [0.8])[0] * 9.80665 * (0.8 / (2 * math.pi)) ** 2
    assert values_of(result)["drift"] == approx(displacement / 3 * 110 / pgv(load(SUITE[0])[0]), rel=0.01)
    assert result.details["design"]["s"]["basis"].endswith("each one's pgv is the intensity")


@pytest.mark.parametrize(
    ("name", "message"),
    [("arias", "factor of 0.04 when .* by 0.2"), ("nothing", "is 0 for p695:NIS000"), ("last", "failed .*IndexError")],
)
def test_a_measure_that_cannot_scale_is_refused(folder, plugin, name, message):
    with pytest.raises(StudyError, match=f"scaling.to: the measure '{name}' .*{message}"):
        model(folder, {"to": name})


@pytest.mark.slow
@pytest.mark.parametrize("scaling", [AVERAGE, {"to": "last", "periods": [1]}])
def test_p695s_check_takes_no_other_measure_at_its_period(folder, plugin, scaling):
    ratings = dict.fromkeys(["design_requirements", "test_data", "modelling"], "B")
    analysis = {
        "method": "ida",
        "intensity": "Sa",
        "p695": {"category": "Dmax", "period": 1, "ductility": 8, **ratings},
    }
    with pytest.raises(StudyError, match="by another measure"):
        rtframe.check(
            oscillator(folder, analysis=analysis, record=SUITE, scaling=scaling, **{"inputs.intensity": "Sa"})
        )


def test_a_suites_own_factors_are_undone_or_kept_and_the_description_says_which(folder):
    (folder / "suite.csv").write_text("record,scale\np695:NIS000,2\np695:MUL279,0.5\n")
    peaks = np.array([sa(name, [0])[0] for name in SUITE[:2]])
    published = np.array([load(name)[0].about["normalization"] for name in SUITE[:2]])
    for scaling, intensity, expected, words in [
        ({}, None, peaks * [2, 0.5], "multiplied by their own scale factors"),
        ({"to": "pga"}, 1.0, [1, 1], "which undoes their own scale factors"),
        ({"to": "pga", "by": "median"}, 1.0, peaks * [2, 0.5] / geometric_mean(peaks), "own scale factors, then"),
        ({"normalize": True}, None, peaks * published, "which undoes their own scale factors"),
    ]:
        made = model(folder, scaling, "suite.csv")
        found = [pga(made.records_for({"record": number, "intensity": intensity})[0]) for number in (1, 2)]
        assert found == approx(expected)
        assert words in made.design_from({}, ()).basis


def test_the_spectral_shape_is_that_at_an_intensity_of_one(folder):
    shape = model(folder, {"to": "sa_avg", "periods": [0.25, 1]}).fact_about("spectral_shape")
    assert shape["periods"] == approx(np.geomspace(0.1, 2, 12))
    for name, row in zip(SUITE, shape["log_spectra"], strict=True):
        assert np.exp(row) == approx(sa(name, shape["periods"]) / geometric_mean(sa(name, [0.25, 1])))

    shape = model(folder, {"to": "pga"}, components=2).fact_about("spectral_shape")
    assert shape["periods"] == approx(np.geomspace(0.1, 4, 12))
    both = np.sqrt(sa(SUITE[0], shape["periods"]) * sa(PARTNERS[0], shape["periods"]))
    assert np.exp(shape["log_spectra"][0]) == approx(both / sa(SUITE[0], [0]))


def test_a_fact_that_is_not_known_is_not_made_up(folder):
    unscaled, own_period = model(folder, {}), model(folder, {"to": "sa"})
    assert unscaled.fact_about("intensity_measure")["name"] is None
    assert own_period.fact_about("intensity_measure") == {
        "name": "SA",
        "periods": [],
        "by": "record",
        "selected": False,
        "warnings": [],
    }
    for made in (unscaled, own_period):
        assert made.fact_about("spectral_shape") is None and made.fact_about("weather") is None
        assert "one fixed period" in made.fact_about("epsilons")["missing"]
    assert model(folder, {}, pushover={}).fact_about("intensity_measure") is None
    (folder / "a.AT2").write_text(record_samples.at2())
    assert (
        "a.AT2 gives no magnitude"
        in model(folder, AT_ONE_SECOND, [SUITE[0], "a.AT2"]).fact_about("epsilons")["missing"]
    )


@pytest.mark.slow
def test_epsilon_is_that_of_the_record_as_recorded(folder):
    import pygmm

    # Kobe at Nishi-Akashi, from tables A-4A and A-4B of FEMA P695.
    kobe = pygmm.BooreStewartSeyhanAtkinson2014(pygmm.Scenario(mag=6.9, dist_jb=7.1, v_s30=609, mechanism="SS"))
    place = list(kobe.periods).index(1)
    own, other = (math.log(sa(name, [1])[0] / kobe.spec_accels[place]) for name in (SUITE[0], PARTNERS[0]))
    (folder / "suite.csv").write_text("record,scale\np695:NIS000,3\np695:MUL279,1\n")
    for keys, residual in [({}, own), ({"cut": [0.2, 0.8]}, own), ({"by": "pair"}, (own + other) / 2)]:
        found = model(folder, AT_ONE_SECOND | keys, "suite.csv").fact_about("epsilons")
        assert found["epsilons"][0] == approx(residual / kobe.ln_stds[place])
        assert found["log_own_intensities"] == [0, 0]
    half = math.log(3 * sa(SUITE[0], [1])[0] / sa(SUITE[1], [1])[0]) / 2
    found = model(folder, AT_ONE_SECOND | {"by": "median"}, "suite.csv").fact_about("epsilons")
    assert found["log_own_intensities"] == approx([half, -half])


def test_the_far_field_sets_epsilon_is_near_p695s(folder):
    found = model(folder, AT_ONE_SECOND, "p695:farfield").fact_about("epsilons")["epsilons"]
    # Another ground-motion model, and a standard error of 0.15 from 22 pairs.
    assert np.mean(found) == approx(0.6 * (1.5 - 1), abs=0.2)


def test_pygmm_neither_warns_nor_sets_up_logging(monkeypatch, capsys, recwarn):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    Scenario(7.5, 10, 2000, "normal").log_spectrum([1])
    assert not logging.getLogger().handlers and not capsys.readouterr().err
    assert not [each for each in recwarn if each.category is UserWarning]


@pytest.mark.parametrize(
    ("target", "doubts"),
    [
        ("the conditional spectrum for Sa(1 s) = 0.8 g", []),
        (
            "the conditional spectrum for Sa(0.5 s) = 0.8 g",
            ["selected for a given Sa(0.5 s), but are scaled to Sa(1 s)"],
        ),
        ("the spectrum of design.csv (median only)", ["scatter less than earthquakes do"]),
    ],
)
def test_a_selection_that_cannot_give_a_rate_is_told_to_the_method(folder, target, doubts):
    (folder / "suite.csv").write_text("record,scale,selected_for\n" + "".join(f"{name},2,{target}\n" for name in SUITE))
    warnings = model(folder, AT_ONE_SECOND, record="suite.csv").fact_about("intensity_measure")["warnings"]
    assert all(doubt in warning for doubt, warning in zip(doubts, warnings, strict=True))
