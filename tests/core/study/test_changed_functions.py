"""What makes a function or a model class of a script another one, for a resume and for a worker."""

import dataclasses
import functools
import importlib
import pickle
import re
import sys
import threading
import time
from typing import Any

import cloudpickle
import numpy as np
import pydantic
import pytest
from scipy import stats

import rtframe
from rtframe import StudyError
from rtframe.base.definition import definition_checksum
from rtframe.base.notebook import in_python
from rtframe.base.source import captured_by, source_of
from rtframe.contract.registry import Registry
from rtframe.evaluation.function_model import FunctionModel
from rtframe.evaluation.runner import Runner
from rtframe.study.plan import make_plan

NORMALS = {"R": stats.norm(5, 0.8), "S": stats.norm(2, 0.6)}


def study(g, **tables):
    return rtframe.Study(**{"variables": NORMALS, "limit_states": {"g": g}, "analysis": {"method": "form"}} | tables)


def script(text, file="a.py"):
    names = {"__name__": "__main__", "__file__": file, "functools": functools, "np": np, "stats": stats}
    exec(compile(text, file, "exec"), names)
    return names["g"]


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes own_outer, which uses own_inner, and forgets that they were imported."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(factor=1, more=""):
        (tmp_path / "own_inner.py").write_text(f"{more}\nK = {factor}\ndef scaled(R): return K * R")
        outer = "import own_inner\ncalls = []\ndef g(R, S): calls.append(1); return own_inner.scaled(R) - S"
        (tmp_path / "own_outer.py").write_text(outer)
        importlib.invalidate_caches()
        sys.modules.pop("own_inner", None), sys.modules.pop("own_outer", None)

    yield write
    write()


@pytest.mark.parametrize(
    "text",
    [
        "d = stats.norm(N, 1)\ng = lambda R: R - d.median()",
        "d = stats.Normal(mu=N, sigma=1)\ng = lambda R: R - d.median()",
        "a = np.full(2000, 5.0); a[999] = N\ng = lambda R: R - a[999]",
        "@functools.lru_cache\ndef h(): return N\ng = lambda R: R - h()",
        "g = np.vectorize(lambda R: R - N, otypes=[float])",
        "class B:\n  @functools.cached_property\n  def k(self): return N\n"
        "  def g(self, R): return R - self.k\ng = B().g",
        "import own_inner\ng = lambda R: own_inner.scaled(R)",
        "import own_inner\ng = lambda R: R - getattr(own_inner, 'K')",
        "def g(R):\n  from own_inner import K\n  return R - K",
    ],
)
def test_a_checksum_changes_with_what_a_function_does_and_with_nothing_else(text, write):
    def made(number, file="a.py", more=""):
        write(number, f"# {more}" if "getattr" in text else more)
        np.random.random()
        return script(more + "\n" + re.sub(r"\bN\b", str(number), text), file)

    first = definition_checksum(g := made(1))
    g(R=3.0)
    assert definition_checksum(g) == first == definition_checksum(made(1, "moved.py", "unused = 2"))
    assert definition_checksum(made(2)) != first


def test_what_cannot_be_pickled_in_a_module_does_not_prevent_a_resume(write):
    def checksum(more=""):
        write("ctypes.CDLL(None), threading.Lock()", f"import ctypes, threading{more}")
        return definition_checksum(importlib.import_module("own_outer").g)

    assert checksum() == checksum() != checksum("; handle = 2")


def test_the_order_of_a_set_is_no_change():
    first, second = set(range(0, 9, 8)), set(range(8, -1, -8))
    assert list(first) != list(second)
    assert definition_checksum(first) == definition_checksum(second) != definition_checksum({0, 9})


def test_a_worker_that_would_import_other_values_refuses(write):
    write()
    g = importlib.import_module("own_outer").g
    assert rtframe.run(study(g))["g"].beta == pytest.approx(3)

    def on_a_worker():
        (use,) = make_plan(study(g), Registry()).problems[0].models
        write()
        with Runner() as runner:
            use = dataclasses.replace(use, imports=dataclasses.replace(use.imports, process=0))
            return runner.call(use, {"R": 5.0, "S": 2.0}, None).responses["margin"]

    assert on_a_worker() == 3
    g = importlib.import_module("own_outer").g
    sys.modules["own_inner"].K = 2
    with pytest.raises(StudyError, match=r"own_inner\.K is not the same on a worker"):
        on_a_worker()


def test_a_cached_function_of_a_script_goes_to_a_worker():
    g = script("@functools.lru_cache\ndef h(): return 2\ng = lambda R: R - h()")
    assert pickle.loads(cloudpickle.dumps(FunctionModel(function=g, limit_state="g"))).function(5) == 3


def test_the_file_has_only_the_values_that_a_function_takes():
    g = script("moment, k, p = 7, 2, {'a': 1}\ng = lambda beam: sum(k for _ in p) * beam.moment")
    assert captured_by(g) == {"k": "2", "p": "{'a': 1}"}
    assert captured_by(script("class B:\n  def g(self, R): return R - self.k\nb = B(); b.k = 3; g = b.g")) == {
        "self.k": "3"
    }
    assert source_of(np.vectorize(lambda R: R - 1)) == "lambda R: R - 1"


@pytest.mark.parametrize("g", [lambda R, S, k: k * R - S, lambda **x: x["k"] * x["R"] - x["S"]])
def test_what_partial_sets_is_not_replaced_by_a_constant(g):
    (result,) = rtframe.run(study(functools.partial(g, k=2), constants={"k": 1}))
    assert result.beta == pytest.approx(8 / np.hypot(1.6, 0.6))


def test_functions_that_share_the_variable_of_their_loop_are_refused():
    rtframe.check(study(None, limit_states={f"g{k}": lambda R, k=k: R - k for k in (1, 2)}))
    with pytest.raises(StudyError, match=r"limit_states\.g2: this function is the same as that of g1"):
        rtframe.check(study(None, limit_states={f"g{k}": lambda R: R - k for k in (1, 2)}))  # noqa: B023


class Bar(rtframe.Model):
    INPUTS = {"R": rtframe.Quantity()}  # noqa: RUF012
    law: Any = None
    kilo: float = 1

    @pydantic.field_validator("kilo")
    @classmethod
    def _convert(cls, value):
        return 1000 * value

    def evaluate(self, inputs):
        return {"strength": self.law(inputs["R"])}


class Margin:
    def __call__(self, bar, S):
        return bar.strength - S


@pytest.mark.parametrize("swept", [False, True])
def test_a_change_of_a_function_that_a_model_holds_refuses_a_resume(tmp_path, swept):
    law = script("k = 1\ng = lambda R: k * R")
    tables = (
        {"models": {"bar": Bar()}, "sweep": {"models.bar.law": [law]}} if swept else {"models": {"bar": Bar(law=law)}}
    )
    given = study(Margin(), **tables).with_values({"analysis.seed": 1})
    assert rtframe.run(given, tmp_path / "out.h5")["g"].beta == pytest.approx(3)
    rtframe.run(given, tmp_path / "out.h5", resume=True)
    law.__globals__["k"] = 2
    with pytest.raises(StudyError, match=r"bar\.law: cannot resume"):
        rtframe.run(given, tmp_path / "out.h5", resume=True)


def test_an_instance_whose_values_would_be_converted_twice_is_refused():
    with pytest.raises(StudyError, match=r"models\.bar\.kilo: this value changes each time"):
        rtframe.check(study(Margin(), models={"bar": Bar(kilo=2)}))


def test_a_call_does_not_outlive_its_run():
    inside, released, errors = threading.Event(), threading.Event(), []

    def g(R):
        while R.size == 2 and not released.is_set():
            inside.set()
            time.sleep(0.001)
        return R

    def call():
        with pytest.raises(rtframe.RunError) as raised:
            runner.call(use, {"R": np.ones(2)}, 2)
        errors.append(str(raised.value))

    (use,) = make_plan(study(g), Registry()).problems[0].models
    with Runner() as runner:
        (thread := threading.Thread(target=call, daemon=True)).start()
        inside.wait(60)
    thread.join(60)
    released.set()
    assert errors == ["the run has stopped"]


def test_a_flag_that_is_a_verb_reads_well_in_python():
    assert in_python("if the run has stopped, --resume it") == "if the run has stopped, continue it with resume=True"
