"""Functions, scipy distributions, matrices and model classes in a study."""

import functools
import json
import math
import subprocess
import sys

import numpy as np
import pandas
import pytest
from scipy import stats

import rtframe
from rtframe import StudyError
from rtframe.base.source import source_of
from rtframe.contract.registry import Registry
from rtframe.study.plan import make_plan
from support import MPIEXEC

NORMALS = {"R": stats.norm(5, 0.8), "S": {"dist": "normal", "mean": 2, "std": 0.6}}
SAMPLING = {"method": "monte_carlo", "samples": 4000, "seed": 3}


def study(g=lambda R, S: R - S, **tables):
    return rtframe.Study(**{"variables": NORMALS, "limit_states": {"g": g}, "analysis": {"method": "form"}} | tables)


def problem_of(given):
    return make_plan(given, Registry()).problems[0]


def with_branch(R, S):
    if R > S:
        return math.sqrt(R - S) ** 2
    return R - S


class Margin:
    def __call__(self, S, R):
        return R - S


@pytest.mark.parametrize(
    ("function", "on_arrays"),
    [
        (lambda R, S: R - S, True),
        (lambda *, S, R, k=1.0: R - k * S, True),
        (lambda **named: named["R"] - named["S"], True),
        (functools.partial(lambda R, S, k: R - k * S, k=1), True),
        (Margin(), True),
        (with_branch, False),
        (lambda R, S: min(R - S, 99), False),
        # These take arrays, and mix their samples.
        (lambda R, S: np.min([R - S, R + 99]), False),
        (lambda R, S: R - np.mean(S), False),
    ],
)
def test_a_function_is_a_limit_state_and_gets_arrays_only_if_they_give_its_own_values(function, on_arrays):
    (result,) = rtframe.run(study(function))
    assert result.beta == pytest.approx(3, abs=1e-5) and result.converged
    assert problem_of(study(function)).cheap == on_arrays == ("survey" not in result.details)


def test_a_function_that_mixes_samples_only_in_the_tail_is_refused():
    given = study(lambda R, S: np.where(R < 3, R - np.max(S), R - S), analysis=SAMPLING)
    with pytest.raises(StudyError, match=r"limit_states\.g: .* depends on the other samples"):
        rtframe.run(given)


def test_a_function_that_raises_leaves_only_those_samples_unresolved():
    (raising,) = rtframe.run(study(lambda R, S: 1 + math.sqrt(R - S - 2), analysis=SAMPLING | {"samples": 300}))
    (plain,) = rtframe.run(study("R - S - 2", analysis=SAMPLING | {"samples": 300}))
    assert raising.unresolved == round(300 * plain.pf) > 0 and "ValueError" in raising.warnings[0]


def test_a_function_takes_constants_and_the_responses_of_models():
    model = {"type": "python", "function": lambda R: {"strength": 2 * R, "other": None}, "vectorized": True}
    limits = {"by function": lambda bar, S, k: np.min([bar.strength - k * S for _ in "ab"], axis=0)}
    given = study(models={"bar": model}, constants={"k": 1}, limit_states=limits, sweep={"constants.k": [2, 3]})
    betas = [result.beta for result in rtframe.run(given)]
    assert betas == pytest.approx([3, 4 / math.hypot(1.6, 1.8)], abs=1e-5)


def test_a_surrogate_stands_in_for_a_slow_function():
    calls = []
    analysis = {"method": "active_learning", "max_calls": 40}
    (result,) = rtframe.run(study(lambda R, S: calls.append(1) or float(R) - float(S), analysis=analysis))
    assert len(calls) <= result.calls + 1 and result.beta == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda R, s: R - s, "the argument 's' is no variable, constant or model; did you mean 'S'"),
        (lambda x: x[0] - x[1], "the argument 'x' is no variable, constant or model; choose from R, S"),
        (lambda R, S: R < S, "not True or False"),
        (lambda R, S: bool(R < S), "not True or False"),
        (lambda R, S: {"g": R - S}, "return one number"),
        (lambda R, S: (R, S), "return one number"),
        (lambda *x: 1, "names no variable"),
        (lambda k=1: k, "uses no variable"),
        (np.subtract, "such as lambda R, S: R - S"),
    ],
)
def test_a_function_that_is_no_margin_is_refused(function, message):
    with pytest.raises(StudyError, match=rf"^limit_states\.g: .*{message}"):
        rtframe.run(study(function))


def test_the_source_of_each_lambda_on_a_line_is_its_own():
    first, second, outer = lambda R: R - 1, lambda R: R - 2, lambda k: lambda R: R - k
    found = [source_of(each) for each in (first, second, outer, outer(1), eval("lambda R: R"))]
    assert found[:4] == ["lambda R: R - 1", "lambda R: R - 2", "lambda k: lambda R: R - k", "lambda R: R - k"]
    assert found[4] == "<lambda>(R), whose source is not known"


def scaled(k):
    return lambda R, S: R - k * S


def histogram(last=1):
    return stats.rv_histogram(([1, 4, last], [1, 1.5, 2.5, 3]), density=False)


def test_a_file_tells_what_was_run_and_any_change_refuses_a_resume(tmp_path):
    def given(k=1.5, last=1, std=0.8, rho=0.3):
        variables = {"R": stats.norm(5, std), "S": histogram(last)}
        return study(scaled(k), variables=variables, correlations=[[1, rho], [rho, 1]], analysis=SAMPLING)

    path = tmp_path / "out.h5"
    first, stored = rtframe.run(given(), path), rtframe.load(path).study()
    assert stored["limit_states"]["g"]["function"] == "lambda R, S: R - k * S"
    assert stored["limit_states"]["g"]["captured"] == {"k": "1.5"}
    assert stored["variables"]["R"] == {"dist": "normal", "mean": 5, "std": 0.8}
    assert stored["variables"]["S"]["object"].startswith("median 2, ")
    assert stored["correlations"] == [{"between": ["R", "S"], "rho": 0.3}]
    assert rtframe.run(given(), path, resume=True) == first
    changes = {"k": "captured.k: .* was 1.5 and is now 2", "last": "variables.S", "std": "variables.R.std"}
    for key, message in changes.items():
        with pytest.raises(StudyError, match=message):
            rtframe.run(given(**{key: 2}), path, resume=True)
    with pytest.raises(StudyError, match="correlations: cannot resume"):
        rtframe.run(given(rho=0), path, resume=True)
    with pytest.raises(StudyError, match="only the stored text of a function"):
        rtframe.check(stored | {"variables": NORMALS})


def test_stored_samples_of_a_function_are_judged_anew_but_not_with_a_constant_that_it_took(tmp_path):
    given = study(lambda R, S, k: R - k * S, constants={"k": 1.5, "free": 1}, analysis=SAMPLING)
    results = rtframe.run(given, tmp_path / "out.h5")
    assert results.reassess({"same": "R - 1.5 * free * S"})["same"].pf == results["g"].pf > 0
    assert results.reassess(constants={"free": 2})["g"].pf == results["g"].pf
    with pytest.raises(StudyError, match="the limit state g takes this constant"):
        results.reassess(constants={"k": 2})


SCRIPT = """
import json, math, sys, scipy.stats, rtframe
class Bar(rtframe.Model):
    INPUTS = {"R": rtframe.Quantity()}
    factor: float = FACTOR
    def evaluate(self, inputs):
        return {"strength": self.factor * inputs["R"]}
study = rtframe.Study(
    variables={"R": scipy.stats.gamma(9, loc=1, scale=0.3), "S": scipy.stats.rv_histogram(([1, 2], [1, 2, 3]))},
    correlations=[[1, 0.2], [0.2, 1]],
    models={"bar": Bar()},
    limit_states={"g": lambda bar, S: math.log(bar.strength / S)},
    analysis={"method": "monte_carlo", "samples": 200},
)
"""


@pytest.mark.slow
def test_a_scripts_objects_go_to_ranks_and_workers_and_resume_in_another_process(tmp_path):
    def script(last_line, factor="1.0", launcher=()):
        (tmp_path / "script.py").write_text(SCRIPT.replace("FACTOR", factor) + last_line)
        command = [*launcher, sys.executable, "script.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    assert script("rtframe.run(study, 'out.h5')", launcher=[MPIEXEC, "-n", "2"]).returncode == 0
    lines = "rtframe.run(study, 'out.h5', resume=True)\nprint(json.dumps(rtframe.run(study, workers=2).to_dict()))\n"
    lines += "Bar.evaluate = lambda self, inputs: {'strength': 1}\nrtframe.run(study, 'out.h5', resume=True)"
    done = script(lines)
    assert json.loads(done.stdout) == rtframe.load(tmp_path / "out.h5").to_dict()
    assert 0 < json.loads(done.stdout)["results"][0]["pf"] < 1 and "models.bar.object: cannot resume" in done.stderr


class Ramp(stats.rv_continuous):
    def _cdf(self, x):
        return x**2

    def _ppf(self, p):
        return np.sqrt(p)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(),
        stats.norm(loc=3, scale=2),
        stats.lognorm(0.3, scale=30),
        stats.lognorm(0.3, 5, 30),
        stats.gumbel_r(10, 2),
        stats.gumbel_l(10, 2),
        stats.uniform(2, 3),
        stats.beta(2, b=5, loc=1, scale=4),
        stats.gamma(3, scale=2),
        stats.gamma(3, 1, 2),
        stats.weibull_min(2.5, scale=4),
        stats.weibull_min(2.5, 1, 4),
        stats.expon(1, 2),
        stats.t(df=5, loc=1),
        stats.truncnorm(-1, np.inf, 5, 2),
        stats.genextreme(-0.1, 20, 3),
        histogram(),
        histogram()(loc=2),
        Ramp(a=0, b=1, name="norm")(scale=2),
        stats.Normal(mu=3, sigma=2),
        stats.truncate(stats.Normal(mu=3, sigma=2), lb=0),
    ],
    ids=lambda frozen: type(getattr(frozen, "dist", frozen)).__name__,
)
def test_a_scipy_distribution_has_its_own_quantiles(frozen):
    z = np.linspace(-4, 4, 9)
    joint = problem_of(study("X", variables={"X": {"dist": frozen, "unit": "kN"}})).joint
    expected = getattr(frozen, "ppf", None) or frozen.icdf
    assert joint.to_physical(z[:, None])["X"] == pytest.approx(expected(stats.norm.cdf(z)), rel=1e-7, abs=1e-9)
    assert joint.moments["X"][0] == pytest.approx(frozen.mean())


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (stats.poisson(2), "discrete"),
        (stats.norm, "call it with its parameters"),
        (stats.norm([1, 2]), "its parameters are arrays"),
        (stats.norm(1, -1), "a positive scale"),
        (stats.gamma(-1, 1), "quantiles"),
        (stats.multivariate_normal([0, 0]), "not the distribution of one variable"),
        ({"dist": stats.norm(1, 1), "mean": 2}, "has its parameters already"),
    ],
)
def test_what_is_no_distribution_of_one_continuous_variable_is_refused(variable, message):
    with pytest.raises(StudyError, match=rf"^variables\.X.*{message}"):
        rtframe.check(study("X", variables={"X": variable}))


def test_objects_can_be_swept_and_set():
    variants = [{"name": "a", "limit_states": {"g": scaled(1)}}, {"name": "b", "limit_states.g": scaled(2)}]
    sweep = {"load": variants, "variables.R": [stats.norm(5, 0.8), stats.norm(6, 0.8)]}
    expected = [(mean - 2 * k) / math.hypot(0.8, 0.6 * k) for k in (1, 2) for mean in (5, 6)]
    assert [result.beta for result in rtframe.run(study(sweep=sweep))] == pytest.approx(expected, abs=1e-5)
    assert rtframe.run(study().with_values({"variables.R.mean": 4}))["g"].beta == pytest.approx(2, abs=1e-5)


MATRIX = np.array([[1, 0.5, 0], [0.5, 1, -0.2], [0, -0.2, 1]])
LABELLED = pandas.DataFrame(MATRIX, index=[*"CAB"], columns=[*"CAB"]).loc[[*"BCA"], [*"BCA"]]


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.tolist(), pandas.DataFrame(MATRIX), LABELLED])
def test_a_matrix_follows_the_order_of_the_variables_or_its_own_labels(matrix):
    given = study("9 - C - 2 * A - 3 * B", variables=dict.fromkeys("CAB", stats.norm()), correlations=matrix)
    slopes = np.array([1, 2, 3])
    assert rtframe.run(given)["g"].beta == pytest.approx(9 / math.sqrt(slopes @ MATRIX @ slopes), abs=1e-5)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3), "3 x 3; give a row and a column for each of R, S"),
        ([[0.64, 0.1], [0.1, 0.36]], "not covariances"),
        ([[1, 0.3], [0, 1]], "symmetric"),
        (np.ones((2, 2)), "strictly between"),
        ([[1, np.nan], [np.nan, 1]], "NaN"),
        ([[1], [0.3, 1]], "rows of one length"),
        (pandas.DataFrame(np.eye(2), index=[*"RX"], columns=[*"RX"]), "with names from R, S"),
    ],
)
def test_what_is_no_correlation_matrix_is_refused(matrix, message):
    with pytest.raises(StudyError, match=f"^correlations: .*{message}"):
        rtframe.check(study(correlations=matrix))
