import subprocess
import sys

import numpy as np
import pytest

import rtframe
from rtframe import StudyError
from support import evaluations, python_model, tables, write_study

pytestmark = pytest.mark.usefixtures("new_interpreters")


@pytest.mark.slow
def test_scalar_vectorized_and_isolated_calls_agree(folder):
    settings = ["", "isolate = false", "vectorized = true", "vectorized = true\nisolate = true"]
    first, *others = (rtframe.run(write_study(folder, model=setting)) for setting in settings)
    assert 0 < first["g"].pf < 1
    assert others == [first] * 3


@pytest.mark.parametrize(
    ("function", "vectorized", "message"),
    [
        (lambda x: x, False, "return a dict"),
        (lambda x: {"y": "high"}, False, "numbers only"),
        (lambda x: {"why": x}, False, "no response 'y'"),
        (lambda x: {"y": [x, x]}, False, "several values"),
        (lambda x: {"y": x[:2]}, True, "2 rows for 1000 samples"),
        (lambda x: {"y": np.max(x)}, True, "element by element"),
    ],
)
def test_a_malformed_answer_stops_the_run(folder, function, vectorized, message):
    with pytest.raises(StudyError, match=message):
        rtframe.run(tables("m.y", models=python_model(function, vectorized=vectorized)), "out.h5")
    assert not list(folder.iterdir())


def test_a_response_missing_from_one_sample_is_never_passed_over():
    with pytest.raises(StudyError, match="no response 'y'"):
        rtframe.run(tables("m.y", models=python_model(lambda x: {"y": x} if x < 2.5 else {"error": 1})))


def test_a_model_cannot_change_the_samples(folder):
    def model(x):
        x *= 0
        return {"constant": 5, "pair": np.column_stack([x, x + 1])}

    (result,) = rtframe.run(tables("x", models=python_model(model, vectorized=True)), "out.h5")
    assert result.pf == pytest.approx(0.5, abs=0.06)
    assert result.responses["m.constant"]["mean"] == 5
    assert (evaluations("out.h5")["responses/m.pair"] == [0, 1]).all()


@pytest.mark.parametrize(
    ("source", "message"), [("def f(:", "not valid Python"), ("import absent", r"absent.*model\.py, line 1")]
)
def test_check_finds_a_file_that_cannot_be_loaded(folder, source, message):
    study = write_study(folder)
    (folder / "model.py").write_text(source)
    with pytest.raises(StudyError, match=message):
        rtframe.check(study)


def test_a_second_run_in_one_process_sees_an_edited_helper(folder):
    (folder / "parts").mkdir()
    (folder / "parts/__init__.py").write_text("from .size import SIZE")
    study = write_study(folder, "from parts import SIZE\nreturn {'margin': SIZE + 0 * x}", "vectorized = true")
    for size in (1, 2):
        (folder / "parts/size.py").write_text(f"SIZE = {size}")
        assert rtframe.run(study)["g"].responses["m.margin"]["mean"] == size


@pytest.mark.slow
def test_an_edit_during_a_run_does_not_reach_a_new_child(folder):
    (folder / "helper.py").write_text("SIZE = 1")
    body = """
        import helper
        (HERE / "helper.py").write_text("SIZE = -100")
        (HERE / "model.py").write_text("")
        return {"margin": helper.SIZE}
    """
    (result,) = rtframe.run(write_study(folder, body, "recycle = 1", "samples = 2"))
    assert (result.pf, result.unresolved) == (0, 0)


SCRIPT = """{comment}
import dataclasses, rtframe
@dataclasses.dataclass
class Beam:
    strength: float
    def margin(self, x):
        return {{"y": self.strength {sign} x if "a" in {{"a", "b", "c"}} else 0}}
beam = Beam({strength})
study = rtframe.Study(
    variables={{"x": {{"dist": "normal", "mean": 0, "std": 1}}}},
    models={{"m": {{"type": "python", "function": lambda x: beam.margin(x)}}}},
    limit_states={{"g": "m.y"}},
    analysis={{"method": "monte_carlo", "samples": {samples}}},
)
print(rtframe.run(study, "out.h5", resume=True, workers=2)["g"].calls)
"""


@pytest.mark.slow
def test_a_scripts_own_function_runs_on_workers_and_resumes_unless_it_changed(folder):
    def run(**changes):
        values = {"comment": "", "sign": "-", "strength": 1, "samples": 10} | changes
        (folder / "script.py").write_text(SCRIPT.format(**values))
        return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)

    assert run().stdout == "10\n"
    assert run(samples=20, comment="# more\n\n").stdout == "20\n"
    assert "has changed" in run(samples=20, strength=2).stderr
    assert "has changed" in run(samples=20, sign="+").stderr
