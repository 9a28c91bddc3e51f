import math

import numpy as np
import pytest
from scipy import stats

import rtframe
from methods import agrees, solve, solve_all, tail
from reliability_problems import LEARNABLE
from rtframe.contract.registry import Registry
from rtframe.study.plan import make_plan
from support import STANDARD, lines_of, python_model


def covers(result, pf):
    return result.pf_interval[0] <= pf <= result.pf_interval[1]


def width(result):
    return result.pf_interval[1] - result.pf_interval[0]


def learn(function, g, variables="xyz", seeds=1, **options):
    """Of a vectorized model m, with standard normal variables."""
    tables = {"models": python_model(function, vectorized=True), "sweep": {"analysis.seed": list(range(seeds))}}
    return solve_all("active_learning", g if isinstance(g, dict) else {"g": g}, variables, options, **tables)


def along(x, y, z):
    """A standard normal variable."""
    return (2 * x + y - 2 * z) / 3


def noise(x, y, z):
    """Standard normal, and as good as independent of any smooth function of the variables."""
    return stats.norm.ppf(np.sin(12345.678 * (x + 2.37 * y + 3.91 * z)) * 43758.5453 % 1)


@pytest.mark.slow
@pytest.mark.parametrize("problem", LEARNABLE, ids=lambda problem: problem.name)
def test_public_problems_are_within_ten_percent_in_300_calls(problem):
    (result,) = rtframe.run(problem.black_box("active_learning", max_calls=300))
    assert result.pf == pytest.approx(problem.pf, rel=0.1)
    assert result.calls <= 300
    assert (result.details["estimate"], result.converged, result.warnings) == ("surrogate", True, ())


@pytest.mark.slow
def test_one_training_set_serves_every_limit_state_and_system():
    asked = []
    model = python_model(lambda x, y: asked.append(len(x)) or {"a": np.exp(x), "b": 3 * y, "c": x + y}, vectorized=True)
    limit_states = {"a": "exp(2) - m.a", "b": "3 - m.b", "with_z": "m.b + 4 * z + 10", "free": "1.5 - z"}
    systems = {"either": {"series": ["a", "b"]}, "both": {"parallel": ["a", "b"]}}
    results = solve_all("active_learning", limit_states, "xyz", models=model, systems=systems)
    exact = {"a": tail(2), "b": tail(1), "with_z": tail(2), "free": tail(1.5), "both": tail(1) * tail(2)}
    exact["either"] = tail(1) + tail(2) - exact["both"]
    assert all(agrees(results[name], pf) and results[name].cov < 0.03 for name, pf in exact.items())
    assert sum(asked) == results[0].calls < 100
    assert results["free"].details["estimate"] == "exact"
    assert results["either"].details["cornell_bounds"] == pytest.approx([tail(1), exact["either"]], rel=0.03)
    responses = results[0].responses
    assert responses["m.a"]["mean"] == pytest.approx(math.exp(0.5), rel=0.02)
    assert (responses["m.c"]["mean"], responses["m.c"]["std"]) == pytest.approx((0, math.sqrt(2)), abs=0.02)


@pytest.mark.slow
def test_a_system_with_one_live_member_has_that_members_pf():
    model = python_model(lambda x, y, z: {"r": along(x, y, z) + 0.2 * noise(x, y, z)}, vectorized=True)
    limit_states = {"live": "1 - m.r", "never": "30 - m.r", "always": "-30 - m.r"}
    systems = {"either": {"series": ["live", "never"]}, "both": {"parallel": ["live", "always"]}}
    results = solve_all("active_learning", limit_states, "xyz", {"match_samples": 100}, models=model, systems=systems)
    assert results["either"].pf == results["live"].pf == pytest.approx(results["both"].pf, abs=1e-12)


@pytest.mark.slow
def test_a_response_follows_the_variables_that_are_correlated_with_its_own():
    model, linked = python_model(lambda x: {"x": x}, vectorized=True), [{"between": ["x", "y"], "rho": 0.8}]
    assert agrees(solve("active_learning", "4 - m.x - y", "xyz", models=model, correlations=linked), tail(4 / 3.6**0.5))


@pytest.mark.slow
def test_a_response_follows_the_variables_behind_the_model_that_feeds_it():
    models = python_model(lambda x: {"x": x}, vectorized=True)
    models["n"] = {"type": "python", "function": lambda a: {"b": a}, "inputs": {"a": "m.x + y"}}
    assert agrees(solve("active_learning", "3 - n.b", "xyz", models=models), tail(3 / 2**0.5))


@pytest.mark.slow
def test_a_positive_response_may_still_reach_a_limit_at_zero():
    (result,) = learn(lambda x: {"r": np.exp(-x) - math.exp(-3.5)}, "m.r", "x")
    assert agrees(result, tail(3.5))


@pytest.mark.slow
def test_intervals_with_some_noise_hold_the_truth_and_match_300_samples():
    def drift(x, y, z):
        return {"r": np.exp(0.05 * (0.98 * along(x, y, z) + math.sqrt(1 - 0.98**2) * noise(x, y, z)))}

    results = learn(drift, "exp(0.05) - m.r", seeds=10, max_calls=70, match_samples=300)
    assert sum(covers(result, tail(1)) for result in results) >= 8
    assert np.median([result.calls for result in results]) <= 50
    for result in results:
        plain = stats.binomtest(round(300 * result.pf), 300).proportion_ci()
        assert result.converged == (width(result) <= plain.high - plain.low)


def collapsing(x, y, z):
    if along(x, y, z) > 1.8:
        return rtframe.Partial("collapsed", at_least={"r": 10.0})
    return {"r": 1 + 0.05 * y}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "vectorized", "pf"),
    [
        (lambda x, y, z: {"r": np.where(along(x, y, z) > 1.8, 10, 1 + 0.05 * y)}, True, tail(1.8)),
        (collapsing, False, tail(1.8)),
        (lambda x, y, z: {"r": 4.0 * (along(x, y, z) > 2.3)}, True, tail(2.3)),
        (lambda x, y, z: {"r": 1 + 0.3 * along(x, y, z) + math.sqrt(0.91) * noise(x, y, z)}, True, tail(1)),
    ],
    ids=["jump", "collapse", "pass or fail", "noise"],
)
def test_a_surrogate_that_cannot_be_trusted_gives_way_to_an_unbiased_estimate(function, vectorized, pf):
    model = python_model(function, vectorized=vectorized)
    result = solve("active_learning", "2 - m.r", "xyz", models=model, max_calls=150)
    assert result.details["estimate"] == "unbiased"
    assert "cannot be trusted" in result.warnings[0]
    assert agrees(result, pf)
    assert result.cov < 0.4
    assert not result.unresolved


@pytest.mark.slow
def test_a_jump_is_not_taken_for_a_steep_slope():
    results = learn(lambda x, y: {"r": np.where(y > 2, 50, x)}, "8 - m.r", seeds=4, max_calls=45, match_samples=300)
    assert all(result.details["estimate"] == "unbiased" and covers(result, tail(2)) for result in results)


@pytest.mark.slow
def test_a_collapse_deep_in_the_failure_region_leaves_the_surrogate_in_use():
    def drift(x, y):
        return rtframe.Partial("collapsed", at_least={"r": 10.0}) if x > 2 else {"r": x + 0.1 * y}

    result = solve("active_learning", "0.5 - m.r", models=python_model(drift))
    assert (result.details["estimate"], result.responses["m.r"]["mean"]) == ("surrogate", None)
    assert agrees(result, tail(0.5 / 1.01**0.5))


@pytest.mark.slow
def test_unresolved_points_count_as_failed_and_the_interval_spans_both_readings():
    (result,) = learn(lambda x, y: {"r": np.where(y > 1.3, np.nan, x)}, "2 - m.r", "xy", max_calls=120)
    if_safe = tail(2) * (1 - tail(1.3))
    assert agrees(result, if_safe + tail(1.3))
    assert covers(result, if_safe + tail(1.3))
    assert covers(result, if_safe)
    assert result.unresolved
    assert any("if they were all safe" in warning for warning in result.warnings)
    assert result.responses["m.r"]["mean"] is None


def test_a_rare_region_where_g_is_no_number_is_not_passed_off_as_failure():
    result = solve("active_learning", "3 - x + 0 * sqrt(3 - y)")
    assert result.pf_interval[0] < 1.05 * tail(3)
    assert agrees(result, 2 * tail(3))
    assert "not a number" in result.warnings[0]


def test_a_model_that_never_answers_shows_nothing():
    (result,) = learn(lambda x: {"r": x * np.nan}, "2 - m.r", "x", max_calls=40)
    assert (result.pf, result.pf_interval, result.unresolved) == (1, (0, 1), result.calls)


def test_a_flat_response_gives_no_better_bound_than_counting():
    (result,) = learn(lambda x: {"r": 0 * x}, "2 - m.r", "x", max_calls=60)
    assert result.pf == 0
    assert result.pf_interval[1] > 1 - 0.05 ** (1 / 60)


def test_a_far_limit_gives_a_bound_that_a_point_beyond_it_has_tested():
    seen = []
    limit_states = {"never": "12 - m.r", "always": "-12 - m.r"}
    never, always = learn(lambda x, y, z: seen.extend(along(x, y, z)) or {"r": along(x, y, z)}, limit_states)
    assert (never.pf, never.beta, always.pf, always.beta) == (0, None, 1, None)
    assert 0 < tail(max(seen)) < never.pf_interval[1] <= 1e-6
    assert 0 < tail(-min(seen)) < 1 - always.pf_interval[0] <= 1e-3
    assert "jump" in never.warnings[0]


@pytest.mark.slow
def test_that_test_finds_a_collapse_beyond_the_first_points():
    def cliff(x, y, z):
        return {"r": np.where(along(x, y, z) > 4, 100, along(x, y, z))}

    (result,) = learn(cliff, "12 - m.r", max_calls=100)
    assert result.details["estimate"] == "unbiased"
    assert result.pf_interval[1] > tail(4)


@pytest.mark.slow
def test_a_sweep_spends_its_calls_on_the_uncertain_cases():
    model = python_model(lambda x, y, z: {"r": along(x, y, z) + 0.2 * noise(x, y, z)}, vectorized=True)
    tables = {"models": model, "constants": {"limit": 0}, "sweep": {"constants.limit": [-9, 0.5, 9]}}
    always, uncertain, never = solve_all(
        "active_learning", {"g": "limit - m.r"}, "xyz", {"match_samples": 300}, **tables
    )
    assert 2 * always.calls == 2 * never.calls < uncertain.calls


@pytest.mark.slow
def test_a_goal_out_of_reach_is_not_converged_and_a_larger_budget_goes_on(folder):
    def logged(x, y):
        with (folder / "calls").open("a") as log:
            print(x, file=log)
        return {"r": abs(x * y) + math.sin(3 * x)}

    model = python_model(logged)
    analysis = {"method": "active_learning", "max_calls": 29, "target_cov": 0.02}
    study = {"variables": dict.fromkeys("xy", STANDARD), "models": model, "limit_states": {"g": "3 - m.r"}}
    (first,) = rtframe.run(study | {"analysis": analysis}, "out.h5")
    assert not first.converged
    assert "target_cov = 0.02 is not reached in 29 calls" in first.warnings[-1]
    more = study | {"analysis": analysis | {"max_calls": 50}}
    extended = rtframe.run(more, "out.h5", resume=True)
    assert len(lines_of(folder / "calls")) == extended[0].calls == 50
    assert extended == rtframe.run(more)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [1, 17, 18, 19, 27])
@pytest.mark.parametrize("g", ["1 - m.r", "30 - m.r", "where(m.r > 1, -1, 1)"])
def test_any_budget_is_kept(budget, g):
    asked = []
    (result,) = learn(lambda x, y: asked.append(len(x)) or {"r": x + y}, g, "xy", max_calls=budget)
    assert sum(asked) == result.calls <= budget
    assert covers(result, result.pf)
    assert any("plain samples" in warning for warning in result.warnings) == (budget < 18)
    assert result.warnings or budget >= 26


@pytest.mark.slow
def test_the_batch_does_not_follow_the_workers_and_a_stored_one_is_kept(folder, capfd):
    study = {"variables": {"x": STANDARD}, "models": python_model(lambda x: {"r": x}), "limit_states": {"g": "1 - m.r"}}
    analysis = {"method": "active_learning", "max_calls": 60, "match_samples": 100}
    for given in ({}, {"batch": None}):
        plan = make_plan(rtframe.Study(**study, analysis=analysis | given), Registry(), workers=50)
        assert plan.problems[0].method.batch == 8

    results = rtframe.run(study | {"analysis": analysis | {"batch": 10}}, "out.h5")
    with pytest.raises(rtframe.StudyError, match=r"analysis\.batch: .* was 10 and is now 8"):
        rtframe.run(study | {"analysis": analysis | {"batch": 8}}, "out.h5", resume=True)
    assert rtframe.run(study | {"analysis": analysis}, "out.h5", resume=True, progress=True) == results
    assert "analysis.batch stays 10" in capfd.readouterr().err
    rtframe.run(study | {"analysis": analysis | {"max_calls": 70}}, "out.h5", resume=True)
    assert rtframe.load("out.h5") == rtframe.run(study | {"analysis": analysis | {"max_calls": 70, "batch": 10}})


def test_two_goals_are_refused():
    with pytest.raises(rtframe.StudyError, match=r"analysis\.match_samples: .* give one"):
        solve("active_learning", "2 - x", target_cov=0.1, match_samples=300)


@pytest.mark.slow
@pytest.mark.parametrize(("budget", "learned"), [(12, False), (200, True), (1000, True), (1001, False)])
def test_auto_learns_when_the_budget_is_small(budget, learned):
    result = solve("auto", "3 - m.r", models=python_model(lambda x: {"r": x}, vectorized=True), max_calls=budget)
    assert ("active_learning" in result.details["steps"][0]) == learned
    assert result.method == "auto"
    assert not learned or result.pf == pytest.approx(tail(3), rel=0.05)
