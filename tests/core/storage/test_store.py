import json
import re
import resource
import subprocess
import sys

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rtframe
from rtframe import StudyError
from support import (
    BIN,
    ROOT,
    cli,
    evaluations,
    finish,
    first_python_block,
    python_model,
    start,
    tables,
    wait_for,
    write_study,
)


def test_the_file_opens_with_h5py_alone(folder):
    study = write_study(folder, analysis="samples = 50\n[sweep]\n'variables.x.mean' = [0, 1]")
    results = rtframe.run(study, "out.h5")
    with h5py.File("out.h5") as file:
        assert (file.attrs["format_version"], file.attrs["finished"]) == (1, 1)
        assert json.loads(file["study"][()])["limit_states"] == {"g": "m.margin"}
        assert {"rtframe", "numpy", "python"} <= json.loads(file["versions"][()]).keys()
        assert list(json.loads(file["checksums"][()])) == ["model.py"]
        assert list(file["cases/seed"]) == [3, 3]
        assert list(file["results/pf"]) == [result.pf for result in results]
    stored = evaluations("out.h5")
    assert list(stored["index"]) == [*range(50)] * 2
    assert np.array_equal(stored["variables/x"], stored["u/x"] + stored["case"])
    assert np.array_equal(stored["responses/m.margin"], stored["variables/y"] - stored["variables/x"])
    assert list((stored["g/g"] <= 0).reshape(2, 50).mean(axis=1)) == [result.pf for result in results]
    assert rtframe.load("out.h5") == results


def test_a_cheap_run_stores_its_first_rows_and_the_unresolved_ones(folder):
    (result,) = rtframe.run(tables("sqrt(3.5 - x)", 1_000_000), "out.h5")
    stored = evaluations("out.h5")
    assert np.array_equal(stored["index"][:100_000], np.arange(100_000))
    assert (stored["variables/x"][100_000:] > 3.5).all()
    assert np.isnan(stored["g/g"]).sum() == result.unresolved > 150


@pytest.mark.slow
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(st.sampled_from("a/.%2F \0\n\"'ستé"), min_size=1, max_size=5))
def test_any_name_survives_the_file(folder, name):
    study = tables(samples=3, limit_states={name: "x"}, models=python_model(lambda x: {name: x}))
    rtframe.run(study, "out.h5", overwrite=True)
    study["analysis"]["samples"] = 5
    assert rtframe.run(study, "out.h5", resume=True) == rtframe.load("out.h5") == rtframe.run(study)


def test_an_existing_file_is_replaced_only_when_asked(folder):
    (folder / "out.h5").write_text("precious")
    for options, message in (({}, "--overwrite"), ({"resume": True}, "not an rtframe result file")):
        with pytest.raises(StudyError, match=message):
            rtframe.run(tables(), "out.h5", **options)
    with pytest.raises(StudyError, match="unknown name"):
        rtframe.run(tables("typo"), "out.h5", overwrite=True)
    assert [path.read_text() for path in folder.iterdir()] == ["precious"]
    assert rtframe.run(tables(), "out.h5", overwrite=True) == rtframe.load("out.h5")


@pytest.mark.slow
def test_a_second_run_cannot_write_the_same_file(folder):
    study = write_study(folder, "while not (HERE / 'go').exists(): time.sleep(0.01)\nreturn {'margin': 1}")
    process = start("run", study, "-o", "out.h5")
    wait_for((folder / "out.h5").exists)
    with pytest.raises(StudyError, match="another run"):
        rtframe.run(study, "out.h5", resume=True)
    assert "only 0 of 1" in cli("show", "out.h5").stderr
    (folder / "go").touch()
    assert finish(process).returncode == 0
    assert rtframe.load("out.h5").finished


def test_a_newer_format_is_refused(folder):
    rtframe.run(tables(), "out.h5")
    with h5py.File("out.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(StudyError, match="upgrade rtframe"):
        rtframe.load("out.h5")


@pytest.mark.slow
def test_running_out_of_room_is_reported_and_loses_nothing(folder):
    study = write_study(folder, model="isolate = false", analysis="samples = 5000")
    done = subprocess.run(
        [BIN / "rtframe", "run", study, "-o", "out.h5"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert "make room" in done.stderr
    assert rtframe.run(study, "out.h5", resume=True) == rtframe.run(study)


@pytest.mark.parametrize("method", ["monte_carlo", "importance_sampling"])
def test_the_specifications_script_needs_only_h5py(folder, method):
    study = tables(samples=300, limit_states={"a/b": "sqrt(3 - x) - 1"}, analysis={"method": method})
    results = rtframe.run(study | {"sweep": {"variables.x.std": [1, 1.2]}}, "out.h5")
    script = first_python_block("reference/hdf5.md")
    alone = "import sys; sys.modules['rtframe'] = None\n"
    lines = subprocess.check_output([sys.executable, "-c", alone + script, "out.h5"], text=True).splitlines()
    found = [[float(each) for each in re.findall(r"pf = (\S+?),? ", line + " ")] for line in lines]
    np.testing.assert_allclose(found, [[each.pf] * 2 for each in results], rtol=1e-3)
    assert "1.2" in lines[1] and "a/b" in lines[1]


def test_every_path_is_specified(folder):
    study = tables(models=python_model(lambda x: rtframe.Partial("", {"r": x}, {"s": x})), samples=2)
    rtframe.run(study | {"sweep": {"variables.x.std": [1, 2]}, "average": {"over": "variables.x.std"}}, "out.h5")
    page, paths = (ROOT / "docs/reference/hdf5.md").read_text(), []
    with h5py.File("out.h5") as file:
        file.visit(paths.append)
        names = [*file.attrs, *(path.rpartition("/")[2] for path in paths if path.count("/") < 2)]
        # The study and its method name these.
        names = [name for name in names if name not in (*file["details"], *file["sweep"])]
    assert len(names) > 35 and [name for name in names if not re.search(f"[`/]{name}[`/]", page)] == []


@pytest.mark.slow
def test_opening_a_file_runs_none_of_its_code(folder):
    models = {"m": {"type": "python", "function": "model.py:f"}, "c": {"type": "command", "command": ["touch", "ran"]}}
    rtframe.run(write_study(folder, analysis="samples = 20"), "out.h5")
    (folder / "model.py").write_text("open('ran', 'w')")
    with h5py.File("out.h5", "r+") as file:
        study = json.loads(file.pop("study")[()]) | {"models": models}
        file["study"] = json.dumps(study)
    cli("report", "out.h5", "--set", "limit_states.new=m.margin - 1")
    assert len(rtframe.load("out.h5").to_pandas("samples")) == 20 and not (folder / "ran").exists()
