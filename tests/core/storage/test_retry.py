"""A resume tries again what the machine spoiled, and ends in the file of a run that had no fault."""

import os
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from stored_runs import assert_same_file, run_into_journal

import rtframe
from rtframe import Partial, Study, StudyError
from rtframe.storage.retry import _curable
from rtframe.storage.store import read
from support import python_model, tables, write_study


def model(x):
    """While FAULT is set, the samples from FROM to TO suffer it. Those below -2 never have a value."""
    with Path("calls").open("a") as log:
        log.write("." * np.size(x))
    if (fault := os.environ.get("FAULT")) and np.any((x > float(os.environ["FROM"])) & (x < float(os.environ["TO"]))):
        if fault == "stall":
            return Partial("stalled", {"curve": np.ones(5)}, {"y": x - 9})
        raise {"memory": MemoryError, "library": ImportError}[fault]
    return {"y": np.where(x < -2, np.nan, x), "curve": np.stack([x, x], axis=-1)}


def study_of(vectorized, **analysis):
    models = python_model(model, vectorized=vectorized, isolate=False)
    return tables("1.5 - m.y", models=models) | {"analysis": analysis}


@pytest.fixture
def spoil(folder, monkeypatch):
    def run(study, fault="memory", above=1.0, below=np.inf):
        with monkeypatch.context() as patched:
            patched.setenv("FAULT", fault)
            patched.setenv("FROM", str(above))
            patched.setenv("TO", str(below))
            results = rtframe.run(study, "out.h5")
        Path("calls").write_text("")
        return results

    return run


@pytest.mark.parametrize(
    ("vectorized", "above", "analysis"),
    [
        (False, 1, {"method": "monte_carlo", "samples": 100}),
        (False, 1, {"method": "form"}),
        (False, 2, {"method": "subset", "samples": 100}),
        (True, 3.5, {"method": "monte_carlo", "samples": 10_000}),
    ],
)
def test_killed_evaluations_are_tried_again_by_any_method(spoil, vectorized, above, analysis):
    clean = rtframe.run(study := study_of(vectorized, **analysis), "clean.h5")
    assert spoil(study, above=above) != clean
    # The stale rows must go when the journal is read too.
    assert run_into_journal(study, "out.h5", resume=True) == clean
    np.testing.assert_equal(*(vars(read(Path(name)).cases[0].rows()) for name in ("out.h5", "clean.h5")))
    rtframe.run(study, "out.h5", resume=True)
    assert_same_file("out.h5", "clean.h5")


@pytest.mark.parametrize("method", ["fosm", "importance_sampling"])
def test_sound_blocks_are_not_used_again_if_they_followed_from_a_killed_evaluation(spoil, method):
    clean = rtframe.run(study := study_of(True, method=method, samples=2000), "clean.h5")
    first = clean.samples().variables["x"][0]
    spoil(study, above=first - 1e-9, below=first + 1e-9)
    assert rtframe.run(study, "out.h5", resume=True) == clean
    assert_same_file("out.h5", "clean.h5")


def test_only_what_is_asked_for_is_tried_again_and_the_notes_count_it(spoil, capfd):
    clean = rtframe.run(study := study_of(False, method="monte_carlo", samples=200), "clean.h5")
    x = clean.samples().variables["x"]
    high, low = (x > 1).sum(), (x < -2).sum()
    for fault, retry_unresolved, again in (("memory", False, high), ("library", False, 0), ("stall", True, high + low)):
        spoil(study, fault)
        rtframe.run(study, "out.h5", resume=True, retry_unresolved=retry_unresolved, progress=True)
        said = capfd.readouterr().err
        assert len(Path("calls").read_text()) == again
        assert re.findall(r"trying again (\d+)", said) == [str(again)] * bool(again)
        left = re.findall(r"(\d+) stored evaluation\(s\) stay unresolved.*--retry-unresolved", said)
        assert left == [str(high + low - again)] * (not retry_unresolved)
        if again:
            assert_same_file("out.h5", "clean.h5")
        Path("out.h5").unlink()


def test_a_calibrations_trials_resume_with_the_options_that_the_method_takes_from_the_file(spoil):
    # With a batch as large as its budget, this method draws plain samples.
    study = study_of(False, method="active_learning", max_calls=30) | {"limit_states": {"g": "k - m.y"}}
    study |= {"constants": {"k": 1.0}, "calibration": {"target": 0.5, "factors": {"k": [0.1, 4]}}}
    first = spoil(Study(**study).with_values({"analysis.batch": 30}), fault="")
    assert rtframe.run(study, "out.h5", resume=True) == first and Path("calls").read_text() == ""
    assert len(cases := read(Path("out.h5")).cases) > 1 and {case.options["batch"] for case in cases} == {30}


def test_a_plain_cheap_run_repeats_only_the_blocks_that_were_hit(spoil):
    study = study_of(True, method="monte_carlo", samples=8192)
    x = rtframe.run(study, "clean.h5").samples().variables["x"]
    spoil(study, above=np.sort(x)[-2])
    rtframe.run(study, "out.h5", resume=True)
    assert len(Path("calls").read_text()) == 4096


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_calibration_is_found_afresh(spoil, vectorized):
    study = study_of(vectorized, method="form") | {"constants": {"k": 1.0}, "limit_states": {"g": "k - m.y"}}
    # Only the trials suffer.
    study["models"]["m"]["function"] = lambda x, k: model(k) | {"y": x}
    study["calibration"] = {"target": 2, "factors": {"k": [0.5, 4]}}
    clean = rtframe.run(study, "clean.h5")
    assert clean.findings["calibration"][0]["factors"]["k"] == pytest.approx(2, abs=0.01)
    spoiled = spoil(study, above=1.2)
    assert list(spoiled) == list(clean) and spoiled.findings != clean.findings
    assert rtframe.run(study, "out.h5", resume=True) == clean
    assert_same_file("out.h5", "clean.h5")


@pytest.mark.slow
def test_a_longer_timeout_tries_again_what_timed_out_and_a_shorter_is_refused(folder):
    body = "time.sleep(60 * (bool(held) and (HERE / 'hang').exists()))\nheld.append(x)\nreturn {'margin': y - x}"
    base = Study.read(write_study(folder, body, analysis="samples = 2"))

    def study(timeout):
        variant = {"name": "a", "sweep": {"models.m.timeout": [timeout]}}
        return base.with_values({"sweep.kind": [variant]})

    clean = rtframe.run(study(None), "clean.h5")
    (folder / "hang").touch()
    assert rtframe.run(study(0.3), "out.h5")["g"].unresolved
    (folder / "hang").unlink()
    with pytest.raises(StudyError, match=r"models\.m\.timeout: .* shorter.* was 0.3 and is now 0.2.*give 0.3 or more"):
        rtframe.run(study(0.2), "out.h5", resume=True)
    assert rtframe.run(study(None), "out.h5", resume=True) == clean
    assert_same_file("out.h5", "clean.h5")


def test_a_time_out_is_tried_again_only_under_a_longer_limit():
    def curable(timeout, reason):
        return _curable(SimpleNamespace(models=[SimpleNamespace(name="m", timeout=timeout)]))(reason)

    assert [curable(timeout, "m: timed out after 0.333333 s") for timeout in (1 / 3, 0.34, None)] == [False, True, True]
