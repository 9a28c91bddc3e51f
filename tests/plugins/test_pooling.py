"""The methods' estimates from several seeds. tests/core/results has the files."""

import numpy as np
import pytest
from scipy import stats

import rtframe
from methods import solve, solve_all, tail
from rtframe_plugins.monte_carlo.method import MonteCarlo
from rtframe_plugins.rare_events.auto import Auto
from rtframe_plugins.rare_events.importance_sampling import ImportanceSampling
from rtframe_plugins.rare_events.subset import Subset

METHODS = {"monte_carlo": MonteCarlo, "importance_sampling": ImportanceSampling, "subset": Subset, "auto": Auto}


def runs_of(method, g, count, **options):
    return list(solve_all(method, {"g": g}, options=options, sweep={"analysis.seed": list(range(count))}))


def pooled(method, results, **options):
    own = METHODS[method](**options)
    (result,) = own.pooled([(own, {"g": each}) for each in results], {})
    return result


def estimate(pf, cov, **others):
    interval = pf * np.exp(-1.96 * cov), pf * np.exp(1.96 * cov)
    fields = {"beta": stats.norm.isf(pf), "pf_interval": interval, "details": {"steps": []}} | others
    return rtframe.Result(limit_state="g", pf=pf, cov=cov, **fields)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "beta", "options"),
    [
        ("importance_sampling", 3, {"samples": 400}),
        ("subset", 1.8, {"samples": 500}),
        ("monte_carlo", 1, {"samples": 512, "sampler": "latin_hypercube"}),
    ],
)
def test_the_interval_holds_the_true_pf_and_shrinks(method, beta, options):
    runs = runs_of(method, f"{beta} - (x + y) / sqrt(2)", 30, **options)
    found = [pooled(method, runs[start : start + 3], **options) for start in range(0, 30, 3)]
    # A true 95 % interval misses 3 or more of 10 times in about 1 % of such tests.
    assert sum(not each.pf_interval[0] <= tail(beta) <= each.pf_interval[1] for each in found) <= 2
    width, alone = (np.mean([np.ptp(each.pf_interval) for each in group]) for group in (found, runs))
    assert width == pytest.approx(alone / np.sqrt(3), rel=0.15)
    assert not any("spread" in line for each in found for line in each.warnings)


@pytest.mark.parametrize(("cov", "count"), [(0.05, 2), (0.3, 5)])
def test_coverage_for_skewed_estimates(cov, count):
    draws = 1e-4 * np.random.default_rng(1).lognormal(-(cov**2) / 2, cov, (200, count))
    found = [pooled("subset", [estimate(pf, cov) for pf in row]) for row in draws]
    assert 0.92 <= np.mean([each.pf_interval[0] <= 1e-4 <= each.pf_interval[1] for each in found]) < 1
    assert sum(bool(each.warnings) for each in found) <= 3


def test_the_shares_follow_the_options_and_not_the_estimates():
    runs = [(Subset(samples=1000), estimate(1.2e-4, 0.1, calls=9000)), (Subset(samples=3000), estimate(1e-4, 0.3))]
    (result,) = Subset().pooled([(method, {"g": each}) for method, each in runs], {})
    assert (result.pf, result.cov) == pytest.approx((1.05e-4, np.hypot(0.3 * 0.1, 0.75 * 0.3) / 1.05))


def test_runs_that_disagree_warn_and_widen_the_interval():
    values = [1e-4, 1.02e-4, 2e-4, 0.98e-4]
    result = pooled("auto", [estimate(pf, 0.02) for pf in values])
    assert "times what their own cov explains" in result.warnings[0]
    assert result.pf_interval == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_what_a_run_warns_of_does_not_average_out():
    result = pooled("auto", [estimate(1e-4, 0.02, pf_interval=(0.9e-4, 5e-4), warnings=("pf may be too low",))] * 9)
    assert result.warnings == ("in 9 of the 9 runs: pf may be too low",)
    assert result.pf_interval == pytest.approx((0.9e-4, 5e-4))


def test_auto_may_take_another_way_in_each_run():
    plain, aimed = solve("auto", "4 - x", max_calls=10), solve("auto", "4 - x", max_calls=1990, seed=1)
    (result,) = Auto().pooled([(Auto(max_calls=10), {"g": plain}), (Auto(max_calls=1990), {"g": aimed})], {})
    assert plain.pf == 0 and result.pf == pytest.approx(0.995 * aimed.pf)
    assert result.pf_interval[0] < tail(4) < result.pf_interval[1] and "1 of the 2 runs" in result.warnings[0]


def test_auto_pools_plain_samples_exactly():
    runs = runs_of("auto", "0.5 - x", 2, max_calls=1500)
    interval = stats.binomtest(sum(each.details["failures"] for each in runs), 3000).proportion_ci()
    assert pooled("auto", runs).pf_interval == pytest.approx(interval)


def test_auto_does_not_pool_active_learning():
    with pytest.raises(rtframe.StudyError, match="active learning"):
        pooled("auto", [solve("auto", "3 - x", "x", max_calls=30)] * 2)


def test_a_probability_of_survival_keeps_its_index():
    runs = runs_of("importance_sampling", "x - 9", 2, samples=500)
    assert pooled("importance_sampling", runs, samples=500).beta == pytest.approx(-9, abs=0.05)


def test_no_failure_stays_a_bound():
    runs = runs_of("importance_sampling", "1 + 0 * x", 2, samples=100)
    result = pooled(
        "importance_sampling", [rtframe.Result(**vars(each) | {"warnings": each.warnings[:1]}) for each in runs]
    )
    assert result.pf == 0 and result.pf_interval[1] == pytest.approx(3 / 200, rel=0.02)
    assert len(result.warnings) == 1 and "no sample failed" in result.warnings[0]


def test_a_run_without_pf_leaves_no_mean():
    result = pooled("subset", [estimate(1e-4, 0.2), solve("subset", "1 + 0 * x", samples=100)])
    assert result.pf is None and not result.converged and "1 of the 2 runs have no pf" in result.warnings[0]


@pytest.mark.parametrize("method", ["monte_carlo", "importance_sampling"])
def test_a_target_is_judged_on_all_the_runs(method):
    options = {"samples": 200, "target_cov": 0.06}
    runs = runs_of(method, "1 - x", 9, **options)
    two, nine = pooled(method, runs[:2], **options), pooled(method, runs, **options)
    assert not any(each.converged for each in runs) and nine.converged and not nine.warnings
    assert two.converged == (two.cov <= 0.06) and "approximate" in nine.details["merged"][0]


def test_sobol_runs_with_few_failures_claim_no_gain():
    runs = runs_of("monte_carlo", "2 - x", 2, samples=512, sampler="sobol")
    result = pooled("monte_carlo", runs, sampler="sobol")
    assert result.pf_interval == pytest.approx(stats.binomtest(round(result.pf * 1024), 1024).proportion_ci())
    assert "no gain" in result.details["merged"][0]
