import codecs
import tomllib

import pytest
from scipy.stats import norm

import rtframe
from rtframe import Study, StudyError
from support import STANDARD, python_model, tables, write_study


@pytest.mark.parametrize(
    ("old", "new", "key", "cure"),
    [
        ("[limit_states]", "[limit_state]", "limit_state", "did you mean 'limit_states'"),
        ("samples", "sampels", "analysis.sampels", "did you mean 'samples'"),
        ("seed", "sead", "analysis.sead", "did you mean 'seed'"),
        ("samples = 200", "samples = 0", "analysis.samples", "greater than or equal to 1"),
        ("samples = 200", "samples = true", "analysis.samples", "give a value"),
        ("monte_carlo", "montecarlo", "analysis.method", "did you mean 'monte_carlo'"),
        ("std = 1", "stdev = 1", "variables.x.stdev", "did you mean 'std'"),
        ("mean = 0", 'mean = "y"', "variables.x.mean", "unknown constant 'y'"),
        ('"python"', '"pyton"', "models.m.type", "did you mean 'python'"),
        ("model.py:f", "other.py:f", "models.m.function", "relative to the study file"),
        ("model.py:f", "model.py:h", "models.m.function", "it defines f"),
        ("model.py:f", "model.py", "models.m.function", "mine.py:capacity"),
        ('"python"', '"python"\ninputs = { x = "x" }', "models.m.inputs.y", "needs this input"),
        ('"python"', '"python"\ninputs = { x = "x", y = "m.margin" }', "models.m", "break the cycle"),
        ('"python"', '"python"\nisolate = false\ntimeout = 1', "models.m.isolate", "child process"),
        ("m.margin", "m.margn", "limit_states.g", "did you mean 'margin'"),
        ("m.margin", "margin", "limit_states.g", "did you mean 'm.margin'"),
        ("m.margin", "m.margin < 0", "limit_states.g", "not a comparison"),
        ("[analysis]", '[systems]\ns = { series = ["g", "h"] }\n[analysis]', "systems.s.series", "choose from g, s"),
        ("[analysis]", '[systems]\ns = { series = ["g", "s"] }\n[analysis]', "systems.s", "break the cycle"),
        ("[analysis]", "[constants]\nx = 1\n[analysis]", "variables.x", "rename"),
        ("[analysis]", '[sweep]\n"constants.k" = [1]\n[analysis]', "sweep.constants.k", "has no 'k'"),
        ("[analysis]", '[sweep]\n"variables.x.std" = [1, -1]\n[analysis]', "variables.x.std", "std = -1"),
        ("[analysis]", '[sweep]\n"variables.x.std" = []\n[analysis]', "sweep.variables.x.std", "one or more"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_cure(folder, old, new, key, cure):
    path = write_study(folder, model="vectorized = true")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(StudyError) as caught:
        rtframe.run(path, "out.h5")
    assert (caught.value.file, caught.value.key) == (str(path), key)
    assert cure in caught.value.message
    assert not list(folder.glob("out.h5*"))


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_file_reads_the_same_however_it_is_saved(folder, encoding, newline):
    text = 'title = "ستون é"\n' + write_study(folder).read_text()
    (folder / "saved.toml").write_text(text, encoding=encoding, newline=newline)
    assert Study.read("saved.toml") == Study(**tomllib.loads(text), path=(folder / "saved.toml").relative_to(folder))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'\ntitle = "caf\xe9"', "line 2 is not UTF-8"),
        ("title = \u201cx\u201d".encode(), "plain quotes"),
        (codecs.encode("title = 1", "utf-16-le"), "save it as UTF-8"),
        (b"\x89HDF\r\n", "result file"),
        (b"", "needs a limit state"),
        (b'[limit_states]\ng = "1"', "needs a random variable"),
    ],
)
def test_an_unreadable_file_is_refused_with_the_cause(folder, content, cause):
    (folder / "saved.toml").write_bytes(content)
    with pytest.raises(StudyError, match=cause):
        rtframe.check("saved.toml")


def test_a_sweep_is_the_product_of_its_lists():
    sweep = {"constants.k": [1, 2], "variables.x.std": [1.0, 2.0]}
    results = rtframe.run(tables("limit - x", 200_000, constants={"limit": "k / 2", "k": 0}, sweep=sweep))
    assert [tuple(result.case.values()) for result in results] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert [result.pf for result in results] == pytest.approx(norm.sf([0.5, 0.25, 1, 0.5]), abs=0.004)


def test_setting_a_swept_value_narrows_the_sweep():
    study = Study(**tables("k - x", constants={"k": 0}, sweep={"constants.k": [1, 2]}))
    assert [result.case for result in rtframe.run(study.with_values({"constants.k": 3}))] == [{"constants.k": 3}]


def test_the_order_of_the_variables_changes_no_number():
    variables = {"x": STANDARD, "y": {"dist": "gumbel", "mean": 1, "std": 1}}
    backwards = dict(reversed(variables.items()))
    assert rtframe.run(tables("y - x", variables=variables)) == rtframe.run(tables("y - x", variables=backwards))


def test_models_chain_in_any_order_and_systems_nest():
    models = {"last": {"type": "python", "function": lambda v: {"w": v + 1}, "inputs": {"v": "m.twice / 2"}}}
    results = rtframe.run(
        tables(
            samples=8192,
            analysis={"sampler": "sobol"},
            variables=dict.fromkeys("xyz", STANDARD),
            models=models | python_model(lambda x: {"twice": 2 * x}, vectorized=True),
            limit_states={"a": "last.w", "b": "y", "c": "0.5 - z"},
            systems={"outer": {"series": ["a", "both"]}, "both": {"parallel": ["b", "c"]}},
        )
    )
    a, both = norm.sf(1), 0.5 * norm.sf(0.5)
    assert [results[name].pf for name in ("a", "both", "outer")] == pytest.approx(
        [a, both, a + both - a * both], abs=0.004
    )
    assert {result.calls for result in results} == {8192}
