import csv
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import gamma

import rtframe
from methods import TEXTBOOK, solve, tail
from reliability_problems import BY_NAME
from support import ROOT, STANDARD, python_model, tables

# Published by Andarvareh (MSc thesis, Shahrood University) for FRP-wrapped columns.
COLUMNS = list(csv.DictReader((ROOT / "tests/fixtures/column_beta.csv").read_text().splitlines()))
LOADS = {
    "D": {"dist": "normal", "mean": 1.05, "cov": 0.10},
    "L": {"dist": "gumbel", "mean": 1.00, "cov": 0.25},
    "S": {"dist": "frechet", "mean": 0.82, "cov": 0.26},
    "E": {"dist": "frechet", "mean": 0.75, "cov": 1.38},
}


def column(row, method, **options):
    ratios = {"D": 1.0} | {load: float(row[f"{load}_over_D"]) for load in "LSE"}
    factored = sum(float(factor) * ratios[load] for factor, load in re.findall(r"([\d.]+)(\w)", row["combination"]))
    resistance = {"dist": "lognormal", "mean": row["resistance_bias"], "cov": row["resistance_cov"]}
    g = f"{factored / float(row['phi'])} * R" + "".join(f" - {ratio} * {load}" for load, ratio in ratios.items())
    return solve(method, g, LOADS | {"R": resistance}, **options)


@pytest.mark.parametrize("method", ["form", "genetic"])
def test_the_textbook_case(method):
    result = solve(method, "R - Q", TEXTBOOK)
    assert result.beta == pytest.approx(3.763, abs=0.001)
    assert result.pf == pytest.approx(tail(result.beta))
    assert result.details["design_point"] == pytest.approx({"R": 168.5, "Q": 168.5}, abs=0.1)
    assert result.details["partial_factors"] == pytest.approx({"R": 0.8425, "Q": 1.685}, abs=0.001)
    assert not result.warnings
    marginals = {"R": stats.lognorm(math.log(1.01) ** 0.5, scale=200 / 1.01**0.5), "Q": stats.gumbel_r(94.599, 9.3564)}
    alpha = {name: stats.norm.ppf(each.cdf(168.5)) / 3.763 for name, each in marginals.items()}
    assert result.details["alpha"] == pytest.approx(alpha, abs=0.002) and alpha["R"] < 0 < alpha["Q"]


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("margin", [1.5, 0, -1])
def test_alpha_is_negative_for_a_resistance_whatever_the_sign_of_beta(method, margin):
    variables = {
        "R": {"dist": "normal", "mean": 2 + margin, "std": 0.3},
        "S": {"dist": "normal", "mean": 2, "std": 0.4},
    }
    result = solve(method, "R - S", variables)
    assert result.beta == pytest.approx(margin / 0.5, abs=1e-4)
    assert result.details["alpha"] == pytest.approx({"R": -0.6, "S": 0.8}, abs=1e-4)


def test_alpha_of_correlated_variables_is_in_the_independent_space():
    """With the symmetric root [[0.8, 0.6], [0.6, 0.8]] of this correlation, x = 0.8 u_x + 0.6 u_y."""
    variables = dict.fromkeys("xy", STANDARD)
    study = tables("3 - x", variables=variables, correlations=[{"between": ["x", "y"], "rho": 0.96}])
    (result,) = rtframe.run(study | {"analysis": {"method": "form"}})
    assert result.details["alpha"] == pytest.approx({"x": 0.8, "y": 0.6}, abs=1e-4)
    assert result.details["importance_factors"] == pytest.approx({"x": 1, "y": 0}, abs=1e-4)


@pytest.mark.slow
def test_form_gives_every_published_column_index():
    assert [column(row, "form").beta for row in COLUMNS] == pytest.approx(
        [float(row["beta"]) for row in COLUMNS], abs=0.005
    )


@pytest.mark.slow
def test_genetic_gives_a_sample_of_them():
    rows = COLUMNS[6::4]
    assert [column(row, "genetic").beta for row in rows] == pytest.approx([float(r["beta"]) for r in rows], abs=0.02)


@pytest.mark.slow
def test_genetic_does_not_settle_for_the_farther_of_two_design_points():
    row = COLUMNS[9]
    betas = [column(row, "genetic", seed=seed).beta for seed in range(6)]
    assert betas == pytest.approx([float(row["beta"])] * 6, abs=0.02)


@pytest.mark.slow
def test_a_published_index_that_overlooks_the_snow_is_called_out():
    row = COLUMNS[5]
    # Independently: the chance that the Frechet snow takes up what the other variables leave.
    shape = brentq(lambda k: gamma(1 - 2 / k) / gamma(1 - 1 / k) ** 2 - 1 - 0.26**2, 3, 20)
    rng, sigma, scale = np.random.default_rng(0), math.sqrt(math.log1p(0.103**2)), 0.25 * math.sqrt(6) / math.pi
    left = 2.1 / 0.65 * rng.lognormal(math.log(1.508) - sigma**2 / 2, sigma, 10**5) - rng.normal(1.05, 0.105, 10**5)
    left -= 0.5 * rng.gumbel(1 - np.euler_gamma * scale, scale, 10**5)
    true_beta = stats.norm.isf(stats.invweibull.sf(left / 0.2, shape, scale=0.82 / gamma(1 - 1 / shape)).mean())
    assert true_beta < float(row["beta"]) - 0.9

    classical = column(row, "form")
    assert re.search(r"do not rely on this beta: a nearer design point has beta = 5\.50", classical.warnings[0])
    assert stats.norm.isf(classical.pf_interval[1]) == pytest.approx(true_beta, abs=0.04)
    for result in (column(row, "form", design_point="nearest"), *(column(row, m) for m in ("sorm", "genetic", "auto"))):
        assert result.beta == pytest.approx(true_beta, abs=0.04)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.floats(-6, 9), st.floats(0.2, 5), st.floats(-0.8, 0.8), st.sampled_from([1e-9, 1, 1e9]))
def test_correlated_normals_match_the_closed_form(beta, ratio, rho, unit):
    spread = math.sqrt(1 + ratio**2 - 2 * rho * ratio)
    variables = {
        "R": {"dist": "normal", "mean": unit * (50 + beta * spread), "std": unit},
        "S": {"dist": "normal", "mean": unit * 50, "std": unit * ratio},
    }
    tables = {"correlations": [{"between": ["R", "S"], "rho": rho}]}
    form, fosm = (solve(method, "R - S", variables, **tables) for method in ("form", "fosm"))
    assert [form.beta, fosm.beta] == pytest.approx([beta, beta], abs=1e-5)
    assert not form.warnings
    assert not fosm.warnings
    assert form.details["importance_factors"]["R"] == pytest.approx(1 / (1 + ratio**2), abs=1e-4)
    by_mean = {name: value * unit for name, value in form.details["dbeta_dmean"].items()}
    assert by_mean == pytest.approx({"R": 1 / spread, "S": -1 / spread}, rel=1e-4)
    assert form.details["dbeta_dstd"]["R"] * unit == pytest.approx(-beta * (1 - rho * ratio) / spread**2, abs=2e-3)


def test_sensitivities_of_correlated_lognormals_match_the_closed_form():
    def exact(r_mean=200, r_std=50, s_mean=60, s_std=30):
        r, s = math.log1p((r_std / r_mean) ** 2), math.log1p((s_std / s_mean) ** 2)
        shared = math.log1p(0.5 * r_std / r_mean * s_std / s_mean)
        return (math.log(r_mean / s_mean) - r / 2 + s / 2) / math.sqrt(r + s - 2 * shared)

    variables = {
        "R": {"dist": "lognormal", "nominal": 160, "bias": 1.25, "cov": 0.25},
        "S": {"dist": "lognormal", "mean": 60, "std": 30},
    }
    result = solve("form", "R - S", variables, correlations=[{"between": ["R", "S"], "rho": 0.5}])
    assert result.beta == pytest.approx(exact(), abs=1e-5)
    assert result.details["dbeta_dmean"] == pytest.approx(
        {"R": (exact(r_mean=200.01) - exact()) / 0.01, "S": (exact(s_mean=60.01) - exact()) / 0.01}, rel=5e-3
    )
    assert result.details["dbeta_dstd"] == pytest.approx(
        {"R": (exact(r_std=50.01) - exact()) / 0.01, "S": (exact(s_std=30.01) - exact()) / 0.01}, rel=5e-3
    )
    assert result.details["partial_factors"]["R"] == pytest.approx(result.details["design_point"]["R"] / 160)


def test_a_variable_with_no_moments_has_a_design_point_and_no_sensitivity():
    result = solve("form", "1e4 - x", {"x": {"dist": "frechet", "shape": 0.8, "scale": 1}})
    assert result.pf == pytest.approx(-math.expm1(-(1e4**-0.8)), rel=1e-3)
    assert [result.details[key] for key in ("partial_factors", "dbeta_dmean", "dbeta_dstd")] == [{"x": None}] * 3
    with pytest.raises(rtframe.StudyError, match="x has no finite std"):
        solve("fosm", "1e4 - x", {"x": {"dist": "frechet", "shape": 1.5, "scale": 1}})


@pytest.mark.parametrize("bend", [2.0, -0.12])
def test_the_line_search_converges_where_plain_steps_cycle_or_crawl(bend):
    y = np.linspace(-3, 3, 600_001)
    nearest = np.hypot(y, 3 + bend * (y - 0.3) ** 2).min()
    assert solve("form", f"3 - x + {bend} * (y - 0.3)**2").beta == pytest.approx(nearest, abs=1e-4)


def test_a_saddle_is_not_taken_for_the_design_point():
    # The search from the medians stops at (0, 5); the nearest points are (+-sqrt(8), 1).
    assert solve("form", "5 - y - 0.5 * x**2").beta == pytest.approx(3, abs=1e-4)


def test_too_few_iterations_or_generations_give_no_number():
    for result in (
        solve("genetic", "R - Q", TEXTBOOK, generations=3),
        solve("form", "3 - x + 2 * (y - 0.3)**2 + 0.3 * (z - 1)**4", "xyz", max_iterations=1),
    ):
        assert (result.converged, result.pf, result.beta) == (False, None, None)


def test_without_verify_form_takes_few_calls():
    assert solve("form", "R - Q", TEXTBOOK, verify=False).calls < 50


@pytest.mark.parametrize(("beta", "bend"), [(2.5, 0.2), (4, -0.1), (-2, 0.15), (7, 0.5)])
def test_sorm_is_exact_for_a_paraboloid(beta, bend):
    result = solve("sorm", f"{beta} - (x + y)/sqrt(2) + {bend} * ((x - y)**2 / 2 + z**2)", "xyz")
    pf = quad(lambda square: stats.chi2.pdf(square, 2) * tail(beta + bend * square), 0, 300, epsabs=0)[0]
    assert result.pf == pytest.approx(pf, rel=1e-4, abs=0)
    assert result.details["curvatures"] == pytest.approx([2 * bend] * 2, rel=1e-4)
    assert result.details["beta_form"] == pytest.approx(beta)
    far_side = tail(abs(beta)) / (1 + 2 * bend * beta)
    assert result.details["pf_breitung"] == pytest.approx(far_side if beta > 0 else 1 - far_side, rel=1e-3, abs=0)


def test_sorm_of_one_variable_is_form():
    assert solve("sorm", "8 - x**3", "x").beta == pytest.approx(2, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fosm", "form", "sorm"])
def test_an_approximation_is_within_a_factor_of_two_or_warns(method):
    for problem in BY_NAME.values():
        if len(problem.variables) <= 50 or problem.name == "RP63":
            (result,) = rtframe.run(problem.study(method))
            assert result.warnings or 0.5 < result.pf / problem.pf < 2, problem.name
            assert result.converged == (result.pf is not None)


@pytest.mark.parametrize("size", [1e-3, 0.05, 1])
@pytest.mark.parametrize("kind", ["noise", "rounding"])
def test_noise_in_g_moves_beta_by_no_more_than_its_own_size(kind, size):
    def margin(R, Q):
        if kind == "rounding":
            return {"g": size * np.round((R - Q) / size) + 1e-9}
        return {"g": R - Q + 2 * size * ((np.sin(12.9898 * R + 78.233 * Q) * 43758.5453) % 1 - 0.5)}

    result = solve("form", "m.g", TEXTBOOK, models=python_model(margin, vectorized=True))
    # Near the design point g falls by about 40 for a unit of beta.
    assert result.beta == pytest.approx(3.763, abs=0.001 + size / 15)
    assert size < 1 or "noisy" in result.warnings[-1]


def test_a_search_steps_round_unresolved_points_and_says_so():
    def margin(x, y):
        return {"g": np.where(x > 3.5, np.nan, 20 - np.exp(x))}

    result = solve("form", "m.g", models=python_model(margin, vectorized=True))
    assert result.beta == pytest.approx(math.log(20), abs=1e-4)
    assert result.unresolved
    assert "pf leaves out the unresolved points" in result.warnings[1]


def test_fosm_linearises_at_the_means():
    result = solve("fosm", "R - Q", TEXTBOOK)
    assert result.beta == pytest.approx(100 / math.hypot(20, 12), rel=1e-6)
    assert "only if g is normal" in result.warnings[0]
    assert solve("fosm", "R / Q - 1", TEXTBOOK).beta == pytest.approx(1 / math.hypot(0.2, 0.24), rel=1e-4)


def test_cornells_index_from_simulated_moments_and_its_interval():
    # For a product of independent variables, E[x^2] multiplies.
    exact = 1e4 / math.sqrt((200**2 + 20**2) * (100**2 + 12**2) - 2e4**2)
    study = {
        "variables": TEXTBOOK,
        "limit_states": {"g": "R * Q - 1e4", "far": "1e12 + R * Q"},
        "analysis": {"method": "fosm", "samples": 3000},
        "sweep": {"analysis.seed": list(range(100))},
    }
    results = list(rtframe.run(study))
    intervals = np.array([result.details["index_interval"] for result in results[::2]])
    assert 0.89 <= np.mean((intervals[:, 0] < exact) & (exact < intervals[:, 1])) < 1
    assert np.mean([result.beta for result in results[::2]]) == pytest.approx(exact, abs=0.015)
    assert results[1].details["g_std"] == pytest.approx(results[0].details["g_std"], rel=1e-6)


def test_simulated_moments_count_the_unresolved_as_failures():
    result = solve("fosm", "6 - x + 0 * sqrt(2 - y)", samples=20_000)
    assert result.pf == pytest.approx(result.unresolved / 20_000, rel=1e-3)
    assert result.pf == pytest.approx(tail(2), rel=0.15)
    assert result.pf_interval[0] < 1e-8
