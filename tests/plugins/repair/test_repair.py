import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import gamma

import rtframe
from support import ROOT, cli, python_model, results_of

LINEAR = python_model(lambda age: {"capacity": 250 * (1 - 0.01 * age)}, vectorized=True)
SPEED = {"speed": {"dist": "lognormal", "mean": 0.004, "cov": 0.3}}
RANDOM = python_model(lambda age, speed: {"capacity": 1 - speed * age}, vectorized=True)


def study(limit="0.10 - loss", models=LINEAR, variables=None, **analysis):
    analysis = {"method": "repair", "capacity": "m.capacity", "rate": 100, "years": 10, "horizon": 60} | analysis
    analysis = {key: value for key, value in analysis.items() if value is not None}
    return {"variables": variables or {}, "models": models, "limit_states": {"g": limit}, "analysis": analysis}


def planned(*arguments, **options):
    return rtframe.run(study(*arguments, **options))["g"]


@pytest.mark.parametrize("scatter", [{}, {"rate": None, "cov": 0.2, "cov_age": 25}])
@pytest.mark.parametrize(
    ("allowed", "ratio", "pf", "best", "cost"),
    [
        (0.05, 0.1, 0.9682, 2, 1.3383),
        (0.10, 0.1, 0.4579, 5, 0.4609),
        (0.15, 0.1, 0.0699, 8, 0.2449),
        (0.10, 0.4, 0.4579, 8, 1.1711),
    ],
)
def test_the_check_values_for_a_rate_of_100_and_a_loss_of_one_per_cent_a_year(allowed, ratio, pf, best, cost, scatter):
    result = planned(f"{allowed} - loss", cost_ratios=[ratio], **scatter)
    (plan,) = result.details["repair"]
    assert (result.pf, plan["best_age"], plan["cost"]) == pytest.approx((pf, best, cost), abs=5e-5)
    assert result.converged and not result.warnings and result.pf_interval is None


@pytest.mark.parametrize(("step", "repair_after"), [(1, 3), (1, 8), (1, 30), (0.5, 13), (2, 4)])
def test_the_cost_is_that_of_simulated_renewals(step, repair_after):
    rng, count = np.random.default_rng(1), 20_000
    loss, steps, paid = np.zeros(count), np.zeros(count), np.zeros(count)
    for year in np.arange(step, 200, step):
        loss, steps = loss + rng.gamma(step, 0.01, count), steps + 1
        failed = loss >= 0.1
        renewed = failed | (steps == repair_after)
        paid += np.where(failed, 1, 0.25) * renewed / 1.07**year
        loss[renewed] = steps[renewed] = 0
    (costs,) = planned(cost_ratios=[0.25], discount_rate=0.07, step=step).details["curves"]["cost"]
    assert costs[repair_after] == pytest.approx(paid.mean(), abs=4 * paid.std() / count**0.5)


def test_the_lifetime_is_that_of_simulated_paths():
    paths = np.random.default_rng(2).gamma(0.1, 0.01, (20_000, 400)).cumsum(axis=1)
    lives = 0.1 * ((paths < 0.1).sum(axis=1) + 0.5)
    found = planned(step=0.25).details["lifetime"]
    quantiles = [found[name] for name in ("age_5_percent", "median", "age_95_percent")]
    assert quantiles == pytest.approx(np.percentile(lives, [5, 50, 95]), abs=0.15)


def test_the_best_age_grows_with_the_allowed_loss_and_the_cost_ratio():
    limit_states = {name: f"{loss} - loss" for name, loss in (("a", 0.05), ("b", 0.1), ("c", 0.15))}
    results = rtframe.run(study(step=0.1) | {"limit_states": limit_states, "systems": {"s": {"series": ["b", "c"]}}})
    ages = np.array([results[name].details["best_ages"] for name in "abc"])
    assert (np.diff(ages, axis=0) > 0).all() and (np.diff(ages, axis=1) > 0).all()
    assert results["s"].details == results["b"].details


def test_the_allowed_loss_is_found_in_any_limit_state():
    assert planned("300 * (1 - loss)**2 - 243").details["allowed_loss"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"cost_ratios": [1]}, "waiting for failure"),
        ({"horizon": 4, "years": 4, "cost_ratios": [0.1]}, "raise horizon"),
    ],
)
def test_an_age_at_the_horizon_is_not_called_the_best(options, warning):
    result = planned(**options)
    assert result.details["best_ages"] == [None] and warning in result.warnings[0]


@pytest.mark.slow
def test_the_mean_loss_comes_from_samples_with_an_honest_interval():
    options = {"rate": None, "cov": 0.3, "cov_age": 25, "years": 25, "horizon": 40, "samples": 200}
    truth = gamma.sf(0.1, 1 / 0.09, scale=0.1 * 0.09)
    results = [planned(models=RANDOM, variables=SPEED, seed=seed, **options) for seed in range(40)]
    assert sum(result.pf_interval[0] <= truth <= result.pf_interval[1] for result in results) >= 35
    assert np.mean([result.pf for result in results]) == pytest.approx(truth, abs=0.015)
    assert np.mean([np.ptp(result.pf_interval) for result in results]) < 4.5 * np.std([each.pf for each in results])
    assert np.mean([result.details["process"]["cov_of_samples"] for result in results]) == pytest.approx(0.3, abs=0.02)
    assert not any(result.warnings for result in results)


def test_medians_and_too_small_a_cov_are_warned_of():
    assert "speed stay at their medians" in planned(models=RANDOM, variables=SPEED).warnings[0]
    narrow = planned(models=RANDOM, variables=SPEED, samples=500, rate=None, cov=0.1, cov_age=25)
    assert "may repair too late" in narrow.warnings[0]


def test_an_unresolved_capacity_lies_between_its_neighbours():
    def capacity(age):
        if age in (9, 10):
            raise ArithmeticError("no equilibrium")
        return {"capacity": 1 - 0.01 * age}

    result = planned(models=python_model(capacity))
    assert result.unresolved == 2 and "no equilibrium" in result.warnings[0]
    assert (
        result.pf_interval == pytest.approx(gamma.sf(0.1, [8, 11], scale=0.01)) and result.pf == result.pf_interval[1]
    )


def test_a_capacity_that_rises_keeps_its_worst_loss():
    result = planned(models=python_model(lambda age: {"capacity": 1 - 0.01 * age + 0.05 * (age > 20)}))
    assert "rises with age" in result.warnings[0]
    assert result.details["curves"]["mean_loss"][20:27] == pytest.approx([0.2] * 6 + [0.21])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"limit": "10 - loss"}, 'write "0.10 - loss"'),
        ({"limit": "loss - 0.1"}, "reached with no loss"),
        ({"models": python_model(lambda age: {"capacity": 1.0})}, "no capacity is lost by 60 years"),
        ({"models": python_model(lambda age: {"capacity": 1 / 0})}, "no positive value at age 0 .*ZeroDivision"),
    ],
)
def test_no_plan_is_made_up(options, cause):
    result = planned(**options)
    assert result.pf is None and not result.converged and re.search(cause, result.warnings[0])


def test_no_loss_yet_is_not_a_probability_of_zero():
    result = planned(models=python_model(lambda age: {"capacity": min(1, 1.2 - 0.01 * age)}))
    assert result.pf is None and "no loss at 10 years" in result.warnings[0] and result.details["best_ages"][0] > 20


@pytest.mark.parametrize("limit", ["0.1 + speed - loss", "0.1 - loss * (1 + speed)", "m.capacity * (1 - loss) - 0.8"])
def test_an_allowed_loss_that_is_random_or_ages_is_refused(limit):
    with pytest.raises(rtframe.StudyError, match=r"limit_states\.g: .* only on loss"):
        planned(limit, RANDOM, SPEED)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": None}, "capacity: give either"),
        ({"capacity": "n.capacity"}, "capacity: unknown name"),
        ({"capacity": "2 * m.capacity"}, "capacity: give one name"),
        ({"capacity": "age"}, "capacity: this cannot change with age"),
        ({"cov": 0.2}, "cov: give either"),
        ({"rate": None, "cov": 0.2}, "cov_age: the cov of a gamma process changes"),
        ({"years": 10.5}, "years: must be a whole number of steps"),
        ({"years": 70}, "years: lies beyond the horizon"),
        ({"step": 0.01}, "step: makes over 2000 ages"),
        ({"discount_rate": 5}, "discount_rate: should be less than"),
        ({"cost_ratios": [10]}, "cost_ratios.0: should be less than"),
        ({"limit": "m.capacity - 1"}, "sets loss, but nothing uses it"),
    ],
)
def test_bad_options_are_refused_by_check(options, message):
    with pytest.raises(rtframe.StudyError, match=rf"analysis.*{message}"):
        rtframe.check(study(**options))


def test_a_misspelt_response_of_a_function_ends_the_run():
    with pytest.raises(rtframe.StudyError, match=r"no model gave m\.capacty; choose from m\.capacity"):
        planned(capacity="m.capacty")


@pytest.mark.slow
def test_a_resume_replans_with_no_evaluation(folder):
    (folder / "model.py").write_text(
        "def f(age):\n    open('calls', 'a').write('.')\n    return {'capacity': 100 - age}\n"
    )
    models = python_model("model.py:f")
    rtframe.run(study(models=models), "out.h5")
    calls = (folder / "calls").read_text()
    again = rtframe.run(study(models=models, rate=50, cost_ratios=[0.3]), "out.h5", resume=True)
    assert (folder / "calls").read_text() == calls
    assert again[0] == planned(models=models, rate=50, cost_ratios=[0.3])
    with pytest.raises(rtframe.StudyError, match="cannot resume"):
        rtframe.run(study(models=models, step=2), "out.h5", resume=True)


@pytest.mark.slow
def test_the_example_goes_from_corrosion_to_a_repair_time_on_any_workers(folder):
    example, whole = Path("corrosion.toml"), (ROOT / "examples/corrosion.toml").read_text()
    # Half the ages of the costly question.
    example.write_text(whole.replace("[0, 20, 40, 60, 80, 100]", "[0, 60, 100]"))
    results = results_of(example, "-o", "out.h5", mode="mpi", ranks=2)
    assert json.loads(cli("show", "out.h5", "--json").stdout)["results"] == results
    assert not any(result["warnings"] for result in results)
    for design in ("limit states", "ultimate strength"):
        capacity, reliability, repair = (
            [each for each in results if (each["case"]["design"], each["case"]["question"]) == (design, question)]
            for question in ("capacity", "reliability", "repair")
        )
        assert len(capacity) == 5 and all(result["g"] > 0 for result in capacity)
        assert len(reliability) == 3 and (np.diff([result["beta"] for result in reliability]) < 0).all()
        assert (np.diff([result["best_ages"] for result in repair], axis=0) > 0).all()
    alone = results_of(example, "--set", "question=repair", "--set", "design=ultimate strength")
    assert [result | {"case": None} for result in alone] == [result | {"case": None} for result in repair]
    cli("report", "out.h5")
    text = Path("out.html").read_text(encoding="utf-8")
    for title in ("Reliability against age", "Four-point", "Capacity against", "Probability of", "Cost against"):
        assert f'alt="{title}' in text
    assert "Warnings" not in text
