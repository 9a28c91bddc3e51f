"""FORM over a sweep solves its cases together, and must give what each gives alone."""

import numpy as np
import pytest

import rtframe
from rtframe_plugins.design_point.form import Form
from support import STANDARD, assert_same_evaluations, evaluations, python_model, results_of, write_study

VALUES = np.linspace(0.4, 3.2, 8).tolist()
FAMILIES = ["normal", "lognormal", "gumbel", "frechet", "weibull", "gamma", "exponential", "uniform"]


def swept(limit_states, variables=None, values=VALUES, options=(), **tables):
    study = {"constants": {"c": 1}, "variables": variables or dict.fromkeys("xy", STANDARD), **tables}
    analysis = {"method": "form", **dict(options)}
    return study | {"limit_states": limit_states, "analysis": analysis, "sweep": {"constants.c": values}}


def assert_close(found, expected):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key in expected.keys() - {"calls"}:
            assert_close(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_close(*pair)
    else:
        assert found == (pytest.approx(expected, rel=1e-6, abs=1e-8) if isinstance(expected, float) else expected)


def run_both_ways(study):
    """Gives how many cases were left to be run alone."""
    alone, run = [], Form.run
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Form, "run", lambda *arguments: alone.append(1) or run(*arguments))
        together = rtframe.run(study).to_dict()
        count = len(alone)
        patch.setattr(Form, "run_together", rtframe.Method.run_together)
        assert_close(together, rtframe.run(study).to_dict())
    return count


def test_a_sweep_of_planes_has_its_closed_form():
    variables = {"r": {"dist": "normal", "mean": "2 * c", "std": 0.3}, "s": {"dist": "normal", "mean": 2, "std": 0.4}}
    study = swept({"g": "r - s"}, variables)
    assert run_both_ways(study) == 0
    for c, result in zip(VALUES, rtframe.run(study), strict=True):
        beta = (2 * c - 2) / 0.5
        assert result.beta == pytest.approx(beta, abs=1e-6)
        assert result.details["importance_factors"] == pytest.approx({"r": 0.36, "s": 0.64})
        assert result.details["alpha"] == pytest.approx({"r": -0.6, "s": 0.8})
        assert result.details["dbeta_dmean"] == pytest.approx({"r": 2, "s": -2})
        assert result.details["dbeta_dstd"] == pytest.approx({"r": -beta * 0.3 / 0.25, "s": -beta * 0.4 / 0.25})


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_any_families_give_what_each_case_gives_alone(seed):
    families, rho, verify = (
        [FAMILIES[seed % 8], np.random.default_rng(seed).choice(FAMILIES[:5])],
        0.3 * (seed > 7),
        seed % 3 > 0,
    )
    variables = {
        "r": {"dist": families[0], "nominal": 3, "bias": 1.1, "cov": "0.05 + c / 40"},
        "s": {"dist": families[1], "mean": "c", "cov": 0.25},
        "d": {"dist": "lognormal", "mu": -1, "sigma": 0.2},
    }
    linked = [{"between": ["s", "d"], "rho": rho}] * bool(rho)
    study = swept({"g": "r - s - d * c"}, variables, options={"verify": verify}, correlations=linked)
    assert run_both_ways(study) < len(VALUES)


@pytest.mark.parametrize(
    "g",
    [
        "c - abs(x + y)",
        "c - x * y",
        "min(c - x, 2.5 - y)",
        "c - x + 0.02 * sin(900 * y)",
        "c - x + 0 * sqrt(2 - y)",
        "c - 2 + x**2",
        "where(x > c, -1, 1)",
    ],
)
@pytest.mark.slow
def test_an_unusual_case_is_left_to_the_search_for_one(g):
    assert run_both_ways(swept({"usual": "c - y", "g": g})) > 0


def test_a_curved_limit_state_keeps_its_warning():
    study = swept({"g": "c + 1 - x + 0.4 * y**2"})
    assert run_both_ways(study) == 0
    assert "far from a plane" in rtframe.run(study)[-1].warnings[0]


def test_a_sweep_with_systems_or_by_sorm_keeps_their_results():
    run_both_ways(swept({"a": "c - x", "b": "2 - y"}, systems={"either": {"series": ["a", "b"]}}))
    study = swept({"g": "c - x + 0.1 * y**2"}, options={"method": "sorm"})
    assert [result.details["curvatures"][0] for result in rtframe.run(study)] == pytest.approx([0.2] * 8, abs=1e-3)


def test_designs_that_differ_from_case_to_case_stay_apart():
    variables = {
        "fc": {"dist": "normal", "nominal": 30, "bias": 1.2, "cov": 0.12},
        "fy": {"dist": "lognormal", "nominal": 400, "bias": 1.1, "cov": 0.06},
        "q": {"dist": "gumbel", "mean": 0.7, "cov": 0.2},
    }
    inputs = {"fc": "fc", "fy": "fy", "b": 300, "d": 500, "h": 560, "As": "700 + 300 * c"}
    models = {"beam": {"type": "rc_beam", "code": "aci318_05", "inputs": inputs}}
    assert run_both_ways(swept({"g": "beam.moment - q * beam.moment_design"}, variables, models=models)) == 0


def test_every_evaluation_is_stored_with_its_case(folder):
    asked = []
    model = python_model(lambda x, y: asked.append(len(x)) or {"r": x + y}, vectorized=True)
    results = rtframe.run(swept({"g": "c - m.r"}, models=model), "out.h5")
    rows, calls = evaluations("out.h5"), [result.calls for result in results]
    assert sum(calls) == sum(asked)
    assert len(asked) < 20
    np.testing.assert_equal(rows["index"], np.concatenate([np.arange(count) for count in calls]))
    np.testing.assert_allclose(rows["g/g"], np.array(VALUES)[rows["case"]] - rows["u/x"] - rows["u/y"], atol=1e-12)
    assert rtframe.load("out.h5") == results


@pytest.mark.parametrize("mode", ["workers", "mpi"])
@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_numbers(folder, mode):
    study = write_study(
        folder, 'return {"margin": 3 * y - x}', "vectorized = true", f'[sweep]\n"variables.x.mean" = {VALUES}'
    )
    study.write_text(study.read_text().replace("monte_carlo", "form"))
    serial = rtframe.run(study, "serial.h5").to_dict()["results"]
    assert results_of(study, "-o", "out.h5", mode=mode) == serial
    assert_same_evaluations("serial.h5", "out.h5")
