"""The hazard curve against the records: its measure, their spectral shape, and the adjustments."""

import math
import sys

import numpy as np
import pytest
from scipy import stats

import rtframe
from known_capacity import study
from rtframe import StudyError
from rtframe_plugins.fragility.fit import Brackets, fit_slope
from rtframe_plugins.hazard.site import Hazard
from support import install

K = 2.5
POWER_LAW = [(x, 1e-3 * x**-K) for x in (0.01, 0.1, 1, 100)]
RANDOM = np.random.default_rng(3)
EPSILONS, OWN = RANDOM.normal(0.3, 1, 30), RANDOM.normal(0, 0.3, 30)
LOG_CAPACITIES = 0.3 * EPSILONS + RANDOM.normal(0, 0.25, 30)
SUITE = '''
import numpy as np
import rtframe

class Suite(rtframe.Model):
    """Records of known capacities."""
    VECTORIZED = True
    capacities: list[float]
    facts: dict

    def choices(self):
        return {"record": [f"r{place}" for place in range(len(self.capacities))]}

    def fact_about(self, topic):
        return self.facts.get(topic)

    def evaluate(self, inputs):
        return {"capacity": np.array(self.capacities)[np.asarray(inputs["record"], int) - 1]}

@rtframe.hookimpl
def rtframe_models():
    return {"suite": Suite}
'''


def scaled(name="SA", periods=(1.0,), selected=False):
    return {"intensity_measure": {"name": name, "periods": list(periods), "by": "record", "selected": selected}}


def with_epsilons(count=30, own=0 * OWN):
    return scaled() | {"epsilons": {"epsilons": EPSILONS[:count].tolist(), "log_own_intensities": own.tolist()}}


def prepared(facts, folder=None, **keys):
    def facts_about(topic):
        return {"frame": facts[topic]} if topic in facts else {}

    case = rtframe.Case(folder=folder, joint=None, limit_states=("g",), design_values={}, facts_about=facts_about)
    return Hazard(**({} if "file" in keys else {"curve": POWER_LAW}) | keys).prepared(case)


@pytest.mark.parametrize(
    ("facts", "keys", "message"),
    [
        (scaled(), {"measure": "PGA"}, r'measure: the curve is of PGA.* to SA\(1.0\).*to = "pga"'),
        (scaled(), {"measure": "SA0P2"}, "period = 0.2"),
        (scaled(periods=()), {"measure": "PGA"}, "its own first period"),
        (scaled(), {"measure": "sa_avg"}, 'to = "sa_avg"'),
        (scaled("AvgSA", (0.5, 1, 2)), {"measure": "AvgSA(0.5, 1, 3)"}, r"periods = \[0.5, 1, 3\]"),
        (scaled("AvgSA", (0.5, 1, 2)), {"epsilon": 1}, "epsilon: .*AvgSA.*twice"),
        (scaled(selected=True), {"epsilon": 1}, "epsilon: .*selected.*twice"),
        ({}, {"epsilon": 1}, "no model gives them.*epsilon_slope and records_epsilon"),
        ({"epsilons": {"missing": "no magnitude"}}, {"epsilon": 1, "epsilon_slope": 0.3}, "no magnitude.*records_eps"),
        (with_epsilons(5), {"epsilon": 1}, "8 or more records"),
    ],
)
def test_a_known_mismatch_is_refused(facts, keys, message):
    with pytest.raises(StudyError, match=message):
        prepared(facts, **keys)


@pytest.mark.parametrize(
    ("facts", "name", "heading", "keys", "expected"),
    [
        ({}, "SA1P0.csv", "x,y", {}, []),
        (scaled(), "h.csv", "Sa(1 s) in g,rate", {}, ["2 to 3 times"]),
        (scaled("PGA", ()), "h.csv", "PGA (g),rate", {}, ["2 to 3 times"]),
        (with_epsilons(), "h.csv", "Sa(1 s) in g,rate", {"epsilon": 1}, []),
        (scaled(selected=True), "SA1P0.csv", "g,rate", {}, []),
        (scaled(selected=True), "SA0P2.csv", "g,rate", {}, ["name speaks of SA(0.2)"]),
        (scaled(selected=True), "SA0P2.csv", "g,rate", {"measure": "SA(1)"}, ["speaks of SA(0.2)"]),
        (scaled(selected=True), "h.csv", "x,y", {}, ["annual rates", "no unit", "does not give its measure"]),
        (scaled(selected=True), "h.csv", "x,y", {"measure": "SA(1)", "units": "g", "values": "rate"}, []),
        (scaled(periods=(), selected=True), "h.csv", "Sa(1 s) in g,rate", {}, ["own first period"]),
        (scaled(None), "h.csv", "PGA (g),rate", {}, ["does not scale"]),
        (scaled("AvgSA", (1, 2)), "h.csv", "AvgSA (g),rate", {}, ["does not give its periods"]),
        (scaled("AvgSA", (1, 2)), "h.csv", "AvgSA (g),rate", {"measure": "AvgSA(1.0, 2.0)"}, []),
    ],
)
def test_a_doubt_is_a_warning_that_a_key_can_settle(tmp_path, facts, name, heading, keys, expected):
    (tmp_path / name).write_text(f"{heading}\n0.1,0.01\n1,1e-4\n")
    warnings = prepared(facts, tmp_path, file=name, **keys).warnings
    assert len(warnings) == len(expected) and all(map(str.__contains__, warnings, expected))


def test_the_scaling_picks_among_measures(tmp_path):
    (tmp_path / "h.csv").write_text("Tr,PGA (g),Sa(1) (g)\n100,0.1,0.2\n1000,0.3,0.4\n")
    assert prepared(scaled(), tmp_path, file="h.csv").curve == [(0.2, 0.01), (0.4, 0.001)]


def test_the_adjustment_is_the_regression_of_each_records_own_capacity():
    draws = LOG_CAPACITIES + RANDOM.normal(0, 0.1, (2, 3, 30))
    shift, error, slope = prepared(with_epsilons(own=OWN), epsilon=1.5).epsilon_adjustment(draws)
    line, gap = stats.linregress(EPSILONS, draws[1, 2] + OWN), 1.5 - EPSILONS.mean()
    assert (shift[1, 2], error[1, 2], slope[1, 2]) == pytest.approx((line.slope * gap, line.stderr * gap, line.slope))
    assert not np.any(prepared(scaled()).epsilon_adjustment(draws))


def test_the_slope_of_censored_capacities_has_an_honest_error():
    random, held = np.random.default_rng(0), 0
    for _ in range(20):
        # A third of the records never fail.
        lower = np.floor((0.3 * EPSILONS + random.normal(0, 0.3, 30)) / 0.1) * 0.1
        ends = np.exp([np.minimum(lower, 0.3), np.where(lower >= 0.3, np.inf, lower + 0.1)])
        slope, error = fit_slope(Brackets(*ends, np.arange(30.0)), EPSILONS)
        held += abs(slope - 0.3) < 2.1 * error < 0.3
    assert held >= 17


@pytest.fixture
def suite_study(folder, monkeypatch):
    install(folder, suite_of_records=SUITE)
    monkeypatch.syspath_prepend(folder)
    model = {"type": "suite", "capacities": np.exp(LOG_CAPACITIES - OWN).tolist(), "facts": with_epsilons(own=OWN)}
    yield lambda analysis, **hazard: {
        "models": {"frame": model},
        "limit_states": {"collapse": "frame.capacity - Sa"},
        "analysis": {"intensity": "Sa", "hazard": {"curve": POWER_LAW, "measure": "SA(1)"} | hazard} | analysis,
    }
    sys.modules.pop("suite_of_records", None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "analysis",
    [{"method": "ida", "tolerance": 0.02}, {"method": "stripes", "levels": np.geomspace(0.2, 6, 40).tolist()}],
)
def test_the_adjustments_act_on_the_rate_alone_and_outlive_the_model(suite_study, analysis):
    (plain,) = rtframe.run(suite_study(analysis), "out.h5")
    (result,) = rtframe.run(suite_study(analysis, epsilon=1.5, added_dispersion=0.35), "out.h5", resume=True)
    fitted, risk = plain.details["fragility"], result.details["risk"]
    assert (result.details["fragility"], result.calls, result.warnings) == (fitted, plain.calls, ())
    assert "2 to 3 times" in plain.warnings[0]

    slope = stats.linregress(EPSILONS, LOG_CAPACITIES).slope
    assert risk["epsilon_slope"] == pytest.approx(slope, abs=0.02)
    factor = math.exp(risk["epsilon_slope"] * (1.5 - EPSILONS.mean()))
    median, dispersion = factor * fitted["median"], math.hypot(fitted["dispersion"], 0.35)
    assert (risk["epsilon_factor"], risk["median"], risk["dispersion"]) == pytest.approx((factor, median, dispersion))
    assert risk["annual_rate"] == pytest.approx(1e-3 * median**-K * math.exp((K * dispersion) ** 2 / 2), rel=1e-3)
    assert result.pf == pytest.approx(-math.expm1(-50 * risk["annual_rate"]))
    assert risk["median_interval"][1] / median > 1.01 * fitted["median_interval"][1] / fitted["median"]

    again = rtframe.load("out.h5").reassess({"same": "frame.capacity - Sa"})["same"]
    assert again.details["risk"]["annual_rate_interval"] == pytest.approx(risk["annual_rate_interval"])


def test_a_given_slope_needs_no_records_and_leaves_p695_alone():
    check = {"category": "Dmax", "period": 1, "ductility": 4}
    check |= dict.fromkeys(["design_requirements", "test_data", "modelling"], "B")
    keys = {"epsilon": 1.7, "epsilon_slope": 0.254, "records_epsilon": 0.2}
    plain, result = (rtframe.run(study(hazard={"curve": POWER_LAW} | each, p695=check))[0] for each in ({}, keys))
    assert result.details["risk"]["epsilon_factor"] == pytest.approx(1.464, abs=1e-3)
    assert result.details["risk"]["annual_rate"] == pytest.approx(plain.details["risk"]["annual_rate"] / 1.464**K, 2e-3)
    assert result.details["p695"] == plain.details["p695"]


def test_three_records_do_not_give_an_absurd_rate():
    steep = [(x, 1e-4 * x**-4) for x in (0.2, 1, 10)]
    (result,) = rtframe.run(study(hazard={"curve": steep}, samples=3))
    assert result.details["risk"]["annual_rate_interval"][1] < 1 and result.warnings
