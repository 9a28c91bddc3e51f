"""The method risk, against closed forms and against capacities whose rates are known by quadrature."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import made_up_capacity as made_up
import rtframe
from frames import brief_shaking
from rtframe import StudyError
from support import ROOT, assert_same_evaluations, cli, python_model, results_of

# H = 1e-4 s^-3, under which a lognormal capacity has the rate 1e-4 median^-3 exp(4.5 dispersion^2).
POWER_LAW = {"curve": [[0.01, 100.0], [100, 1e-10]]}
LOS_ANGELES = {"file": str(ROOT / "examples/usgs_SA1P0_total.csv"), "site": "Los Angeles CA"}
CAPACITY = {"C": {"dist": "lognormal", "mu": math.log(1.2), "sigma": 0.4}}
pytestmark = pytest.mark.slow


def study(limit_state="C - Sa", hazard=LOS_ANGELES, tables=(), **options):
    analysis = {"method": "risk", "intensity": "Sa", "hazard": hazard, "max_calls": 100, "start": 1} | options
    return {"variables": CAPACITY, "limit_states": {"collapse": limit_state}, "analysis": analysis} | dict(tables)


def holds(result, rate, within):
    risk = result.details["risk"]
    lower, upper = risk["annual_rate_interval"]
    return lower < rate < upper and risk["annual_rate"] == approx(rate, rel=within)


def test_another_site_added_dispersion_and_more_calls_reuse_the_analyses(folder):
    first = rtframe.run(study(max_calls=70), "a.h5")["collapse"]
    extended = rtframe.run(study(), "a.h5", resume=True)
    assert extended == rtframe.run(study(), "b.h5", workers=2)
    assert_same_evaluations("a.h5", "b.h5")
    result = extended["collapse"]
    assert (first.calls, result.calls, result.warnings) == (70, 100, ())
    assert holds(result, 1.3342e-4, 0.15)
    assert result.pf == approx(-math.expm1(-50 * result.details["risk"]["annual_rate"]))
    assert result.beta == approx(stats.norm.isf(result.pf))
    assert result.details["fragility"]["median"] == approx(1.2, rel=0.05)
    assert result.details["fragility"]["dispersion"] == approx(0.4, rel=0.1)
    assert result.details["dispersion_shares"]["C"] > 0.9

    elsewhere = study(hazard=POWER_LAW | {"added_dispersion": 0.35, "years": 1})
    result = rtframe.run(elsewhere, "a.h5", resume=True)["collapse"]
    assert_same_evaluations("a.h5", "b.h5")
    assert holds(result, 1.18891e-4 * 1.73542, 0.2)
    assert result.pf == approx(result.details["risk"]["annual_rate"], rel=1e-3)
    with pytest.raises(StudyError, match=r"analysis\.start.*cannot resume"):
        rtframe.run(study(start=2, hazard=elsewhere["analysis"]["hazard"]), "a.h5", resume=True)


def drift(Sa, x, C):
    """With a median of 0.02 Sa and a dispersion of 0.3, until it collapses."""
    if Sa >= C:
        return rtframe.Partial("it fell", {"fell": 1.0}, {"drift": 1.0})
    return {"drift": 0.02 * Sa * math.exp(0.3 * x), "fell": 0.0}


def test_demands_give_the_demand_hazard_curve_and_a_page_for_a_client(folder):
    limits = {"slight": "0.005 - m.drift", "severe": "1 - m.drift / 0.02", "collapse": "0.5 - m.fell"}
    tables = {
        "variables": CAPACITY | {"x": {"dist": "normal", "mean": 0, "std": 1}},
        "models": python_model(drift, inputs={name: name for name in ("Sa", "x", "C")}, isolate=False),
        "limit_states": limits,
        "systems": {"either": {"series": ["severe", "collapse"]}},
        "title": "<b>A frame",
    }
    results = rtframe.run(study(tables=tables, max_calls=160, start=0.6), "out.h5")
    # By quadrature, on this curve: the rates of exceeding each drift, with collapse exceeding them all.
    exact = {0.005: 4.3185e-3, 0.01: 1.0577e-3, 0.02: 2.4162e-4, 0.04: 1.3718e-4}
    assert holds(results["slight"], exact[0.005], 0.03)
    assert holds(results["severe"], exact[0.02], 0.2)
    assert holds(results["collapse"], 1.3342e-4, 0.25)
    assert results["either"].pf >= max(results["severe"].pf, results["collapse"].pf)
    curve = results["slight"].details["demand_hazard"]["m.drift"]
    assert (np.diff(curve["annual_rates"]) <= 0).all()
    log_rate = np.interp(math.log(0.01), np.log(curve["levels"]), np.log(curve["annual_rates"]))
    assert math.exp(log_rate) == approx(exact[0.01], rel=0.1)
    assert holds(rtframe.load("out.h5").reassess({"moderate": "0.01 - m.drift"})["moderate"], exact[0.01], 0.1)

    assert "warning" not in cli("report", "out.h5").stderr
    page = (folder / "out.html").read_text()
    first_screen = page[page.index("<h1") : page.index("</section>")]
    assert "<b>" not in page
    assert re.search(r"collapse in 50 years is 0\.\d+.% .* That is below the 1.% in 50 years that ASCE 7", first_screen)
    assert "160 analyses with 2 uncertain properties" in first_screen and "Los Angeles CA" in first_screen
    assert re.findall(r"The uncertainty of (\w+)", first_screen) == ["C", "x"]
    assert re.findall(r'<h3 dir="auto">(.*?)<', page)[:3] == ["Hazard", "Fragility", "Demand, m.drift"]


def test_the_error_of_the_suite_stands_apart_from_that_of_the_analyses():
    with made_up.installed():
        result = rtframe.run(made_up.study())["g"]
    effects, risk = made_up.suite(0, 44)[1], result.details["risk"]
    assert holds(result, made_up.exact_rate(effects=effects), 0.2)
    assert risk["error_from_analyses"] < 0.12
    # The scatter of the exact rate over other suites of this size.
    log_capacities = np.log(1.2) + np.random.default_rng(0).normal(0, effects.std(), (500, 44, 1))
    scores = stats.norm.ppf((np.arange(200) + 0.5) / 200) * np.linalg.norm(made_up.OF_VARIABLES)
    rates = np.exp(np.interp(log_capacities + scores, np.log(made_up.LEVELS), np.log(made_up.LOS_ANGELES)))
    assert risk["error_from_records"] == approx(np.log(rates.mean(axis=(1, 2))).std(), rel=0.3)
    shares, variance = result.details["dispersion_shares"], effects.var() + (made_up.OF_VARIABLES**2).sum()
    assert shares["record to record"] == approx(effects.var() / variance, abs=0.1)
    assert shares["a"] == approx(0.18**2 / variance, abs=0.08)
    assert shares["e"] < 0.03


def test_a_weak_tenth_is_found_counted_and_named():
    form = "a weak tenth, by one variable"
    with made_up.installed():
        result = rtframe.run(made_up.study({"form": form, "records": 1}))["g"]
    assert holds(result, made_up.exact_rate(form, np.zeros(1)), 0.15)
    assert "about 10 % of the analyses, with low e, show only 0.5 times" in result.warnings[0]


def test_a_start_far_from_the_capacity_costs_only_runs():
    assert holds(rtframe.run(study(start=0.01, max_calls=160))["collapse"], 1.3342e-4, 0.25)


def test_the_intensities_that_make_up_the_rate():
    result = rtframe.run(study(hazard=POWER_LAW))["collapse"]
    grid = np.geomspace(0.1, 100, 4000)
    shares = np.cumsum(stats.lognorm(0.4, scale=1.2).cdf(grid) * grid**-3)
    assert result.details["rate_intensity_bounds"] == approx(np.interp([0.1, 0.9], shares / shares[-1], grid), rel=0.08)


def test_unresolved_runs_widen_the_interval_to_both_readings():
    """The structures with x above 1.28, a tenth, are unresolved above 0.5."""
    tables = {"variables": CAPACITY | {"x": {"dist": "normal", "mean": 0, "std": 1}}}
    result = rtframe.run(study("C - Sa + 0 * sqrt(max(1.28 - x, 0.5 - Sa))", POWER_LAW, tables, max_calls=160))[0]
    lower, upper = result.details["risk"]["annual_rate_interval"]
    assert result.unresolved and "would be" in result.warnings[1]
    if_safe, if_failed = 0.9 * 1.18891e-4, 0.9 * 1.18891e-4 + 0.1 * 1e-4 / 0.5**3
    assert result.details["risk"]["annual_rate"] == approx(if_failed, rel=0.2)
    assert lower < 1.03 * if_safe and upper > 1.5 * if_safe


def test_no_failure_is_a_bound_and_nothing_but_failure_is_no_result(folder):
    tables = {"limit_states": {"never": "1000 * C - Sa", "always": "-Sa", "wrong_sign": "Sa - C"}}
    results = rtframe.run(study(hazard=POWER_LAW, tables=tables, highest=5), "out.h5")
    never, always, wrong_sign = results
    assert (never.pf, never.details["fragility"]) == (0, None)
    assert "shows only that pf <" in never.warnings[0]
    # Nothing is known above 5, where the hazard is 8e-7.
    assert 8e-7 < never.details["risk"]["annual_rate_interval"][1] < 1e-4
    assert (always.pf, always.converged) == (wrong_sign.pf, wrong_sign.converged) == (None, False)
    assert "do not grow clearly" in wrong_sign.warnings[0]
    assert "warning" not in cli("report", "out.h5").stderr
    assert "not known" in (folder / "out.html").read_text()


def test_a_rate_that_rests_on_unseen_ground_says_so():
    steep = rtframe.run(study(hazard={"curve": [[0.001, 1e20], [10, 1e-20]]}, max_calls=60))[0]
    assert any("where no analysis failed" in warning for warning in steep.warnings)
    short = rtframe.run(study(hazard={"curve": [[0.01, 100], [0.5, 8e-4]]}, max_calls=60))[0]
    assert any("does not cover the fragility" in warning for warning in short.warnings)


def test_the_example_runs_under_mpi_and_check_warns_of_spectral_shape(folder):
    """On four short records; benchmarks/site_risk.py runs it whole."""
    records = '["p695:NIS000", "p695:MUL279", "p695:HEC090", "p695:BOL090"]'
    arguments = [ROOT / "examples/site_risk.toml", "--set", f"models.frame.record={records}", *brief_shaking("frame")]
    arguments += ["--set", "analysis.max_calls=24", "--set", "analysis.batch=12"]
    results = results_of(*arguments, "--set", "analysis.hazard.epsilon_slope=0.2", mode="mpi", ranks=2)
    assert [each["limit_state"] for each in results] == ["slight", "moderate", "extensive", "complete", "collapse"]
    rates = [each["risk"]["annual_rate"] for each in results]
    assert rates == sorted(rates, reverse=True) and rates[-1] > 0
    assert not any(each["unresolved"] for each in results)
    assert results[-1]["risk"]["error_from_records"] > 0
    plain = f'analysis.hazard={{file="{LOS_ANGELES["file"]}", site="Seattle WA"}}'
    assert "spectral shape is not matched" in cli("check", *arguments, "--set", plain).stderr
