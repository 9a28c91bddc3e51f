"""The built-ins pass `rtframe.testing`, and faulty plugins do not."""

from importlib.metadata import entry_points

import pytest

import rtframe
from frames import BRIEFLY, pushed_study
from rtframe.testing import check_distribution, check_method, check_model, check_plugin
from support import ROOT, STANDARD, install

CAPACITY = {"variables": {"c": {"dist": "lognormal", "mean": 1, "cov": 0.4}}, "limit_states": {"g": "c - Sa"}}
FRAGILITY = {"intensity": "Sa", "samples": 20, "at": 1}
METHODS = {
    "auto": ({"max_calls": 3000}, None),
    "monte_carlo": ({"samples": 5000}, None),
    "importance_sampling": ({"samples": 2000}, None),
    "subset": ({"samples": 1000}, None),
    "active_learning": ({"max_calls": 60, "match_samples": 300}, None),
    "two_step": ({"resistance": "R", "family": "normal", "samples": 2000}, None),
    "ida": (FRAGILITY, CAPACITY),
    "stripes": (FRAGILITY | {"levels": [0.5, 1, 2]}, CAPACITY),
    "risk": ({"intensity": "Sa", "max_calls": 60, "hazard": {"curve": [[0.01, 1], [100, 1e-9]]}}, CAPACITY),
    "repair": ({}, ROOT / "examples/inspections.toml"),
    "deterministic": ({}, CAPACITY | {"constants": {"Sa": 1}}),
}
EXAMPLES = {
    "python": "column",
    "command": "command/beam",
    "opensees": "opensees/study",
    "rc_beam": "rc_beam",
    "load_combination": "frp_bar_beam",
    "frp_bar_beam": "frp_bar_beam",
    "frp_column": "frp_column",
    "corrosion": "corrosion",
    "four_point_bending": "corrosion",
}


def study_with(model):
    if model == "rc_frame":
        return pushed_study()
    study = rtframe.Study.read(ROOT / f"examples/{EXAMPLES[model]}.toml")
    if model == "opensees":
        settings = BRIEFLY | {"record": "p695:NIS000", "inputs.intensity": 0.1}
        return study.with_values({f"models.frame.{key}": value for key, value in settings.items()})
    return study.with_values({"question": "capacity"}) if EXAMPLES[model] == "corrosion" else study


def test_built_in_plugins():
    for entry in entry_points(group="rtframe"):
        check_plugin(entry.value)


@pytest.mark.slow
@pytest.mark.parametrize("name", rtframe.installed("methods"))
def test_built_in_methods(name):
    options, study = METHODS.get(name, ({}, None))
    check_method(name, options, study=study)


@pytest.mark.slow
@pytest.mark.parametrize("name", rtframe.installed("models"))
def test_built_in_models(folder, name):
    check_model(name, study_with(name))


@pytest.mark.parametrize("name", [*rtframe.installed("distributions"), "logistic"])
def test_built_in_distributions(name):
    limits = {"lower": 0, "upper": 5} if name in ("beta", "truncated_normal") else {}
    check_distribution(name, mean=2, std=0.5, **limits)


def test_a_heavy_tail_is_no_fault():
    check_distribution("frechet", shape=2.1, scale=1)


GIVEN = """
import numpy as np
from rtframe import Design, Model, Partial, Quantity, hookimpl
class Probe(Model):
    "Its limit state uses only a."
    INPUTS = {{"x": Quantity()}}
    RESPONSES = {{"a": Quantity(), "b": Quantity(vector={vector})}}
    VECTORIZED = {vectorized}
    def design_from(self, nominal, given):
        return Design({{}}, unavailable={unavailable})
    def evaluate(self, inputs):
        x = inputs["x"]
        return {returned}
@hookimpl
def rtframe_models():
    return {{"probe": Probe}}
"""


def check_probe(folder, monkeypatch, returned, vectorized=False, vector=False, unavailable=None):
    source = GIVEN.format(returned=returned, vectorized=vectorized, vector=vector, unavailable=unavailable or {})
    install(folder, **{folder.name: source})
    monkeypatch.syspath_prepend(folder)
    study = {"variables": {"x": STANDARD}, "models": {"m": {"type": "probe"}}, "limit_states": {"g": "2 - m.a"}}
    check_model("probe", study)


@pytest.mark.parametrize(
    ("returned", "options", "complaint"),
    [
        ('{"a": x, "b": np.sqrt(x - 9)}', {}, r"\['b'\] are always NaN.*Design.unavailable"),
        ('{"a": x, "b": np.sqrt(x - 9)}', {"vectorized": True}, r"\['b'\] are always NaN"),
        ('{"a": np.nan, "b": x}', {}, r"\['a'\] are always NaN"),
        ('{"a": x, "b": None}', {}, r"\['b'\] are always NaN or None"),
        ('{"a": x, "b": [np.nan, np.nan]}', {"vector": True}, r"\['b'\] are always NaN"),
        ('{"a": x, "b": np.outer(x, [np.nan] * 2)}', {"vector": True, "vectorized": True}, r"\['b'\] are always NaN"),
        ('{"a": x}', {}, r"\['b'\] are not given; return each"),
        ('Partial("diverged", {"a": x})', {}, r"\['b'\] are never given \(m: diverged\).*reaches its end"),
        ('Partial("diverged", {"a": x}, {"b": np.nan})', {}, r"\['b'\] are never given"),
        ('Partial("diverged")', {}, r"\['a', 'b'\] are never given"),
    ],
)
def test_a_response_that_is_never_a_number_is_caught(folder, monkeypatch, returned, options, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_probe(folder, monkeypatch, returned, **options)


@pytest.mark.parametrize(
    ("returned", "options"),
    [
        ('{"a": x, "b": np.sqrt(x)}', {}),
        ('{"a": x, "b": [x, np.nan]}', {"vector": True}),
        ('{"a": x, "b": np.nan}', {"unavailable": {"b": "give the stirrups"}}),
        ('Partial("stopped", {"a": x}, {"b": x})', {}),
    ],
)
def test_a_response_may_be_unknown_in_part_or_with_a_reason(folder, monkeypatch, returned, options):
    check_probe(folder, monkeypatch, returned, **options)


EXAMPLE = ROOT / "examples/plugin"
CHECKS = {
    "method": lambda: check_method("crude", {"count": 4000}),
    "model": lambda: check_model("strut", EXAMPLE / "strut.toml"),
    "distribution": lambda: check_distribution("triangle", lower=1, peak=2, upper=4),
}
FROZEN = "    def frozen("


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "right", "wrong", "complaint"),
    [
        ("method", "default_rng(evaluator.seed)", "default_rng()", "two runs differ"),
        ("method", "batch.failed(name)", "(batch.g[name] < -0.5)", "where it should be 0.0668"),
        ("method", "int(batch.unresolved(name).sum())", "0", "with the unresolved as failures"),
        ("method", "(failed, failed + unresolved))", "[failed + unresolved] * 2)", "span both readings"),
        ("method", "most.high))", "most.high) if pf else None)", "only a bound"),
        ("method", "default_rng(evaluator.seed)", "default_rng(1)", "every seed gives the same"),
        ("method", "evaluate(rng", "evaluate(1.1 * rng", "intervals hold the true pf"),
        ("method", "(pf * self.count)", "pf", "standard errors"),
        (
            "method",
            "        for name in",
            "        evaluator.mark_sample(4000, lambda u: 2 + 0 * u[:, 0])\n        for name in",
            "weighted",
        ),
        ("method", "norm.isf", "norm.ppf", "beta must be"),
        ("model", '"buckling_load": pi', '"load": 1, "buckling_load": pi', "not declared"),
        (
            "model",
            'inputs["modulus"] *',
            '(inputs["modulus"] + 0.1 * inputs["modulus"].mean()) *',
            "element by element",
        ),
        ("model", '"""A pin-ended strut that buckles elastically."""', "", "no docstring"),
        ("distribution", FROZEN, f"    def from_normal(self, z): return 2 + z / 10\n{FROZEN}", "has the cdf"),
        ("distribution", FROZEN, f"    def from_normal(self, z): return -z\n{FROZEN}", "must rise"),
    ],
)
def test_a_spoilt_example_is_caught(folder, monkeypatch, part, right, wrong, complaint):
    source = "".join((EXAMPLE / f"rtframe_example/{name}.py").read_text() for name in (*CHECKS, "__init__"))
    assert source.count(right) == 1
    lines = [line for line in source.replace(right, wrong).splitlines() if "from rtframe_example" not in line]
    install(folder, **{folder.name: "\n".join(lines)})
    monkeypatch.syspath_prepend(folder)
    with pytest.raises(AssertionError, match=complaint):
        CHECKS[part]()
