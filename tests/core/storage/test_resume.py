"""Runs are really killed here, with SIGKILL."""

import contextlib
import os
import random
import shutil
import signal
import time

import pytest

import rtframe
from rtframe import Study, StudyError
from support import (
    MODES,
    assert_same_evaluations,
    cli,
    finish,
    lines_of,
    processes_in,
    results_of,
    start_quickly,
    wait_for,
    write_study,
)

LOGGED = """
    print(x, file=open(HERE / "calls", "a"), flush=True)
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return {"margin": y - x if x > -1.5 else None, "pair": [x, y]}
"""
COUNTED = "print(len(x), file=open(HERE / 'calls', 'a'), flush=True)\nreturn {'margin': y - x}"


def kill_everything(process, folder):
    for pid in processes_in(folder):
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    finish(process)
    wait_for(lambda: not processes_in(folder))


def take_calls(folder):
    calls = lines_of(folder / "calls")
    (folder / "calls").unlink(missing_ok=True)
    return calls


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_kills_at_random_instants_repeat_only_the_work_in_flight(folder, mode):
    study = write_study(folder, LOGGED, analysis="samples = 40\n[sweep]\n'variables.x.mean' = [0, 0.5]")
    unbroken = rtframe.run(study, "unbroken.h5").to_dict()["results"]
    take_calls(folder)
    # Each mode gets through as many evaluations in a second.
    chance, kills, pause = random.Random(mode), 3, 0.033 * (MODES.index(mode) + 1)
    for kill in range(1, kills + 1):
        process = start_quickly("run", study, "-o", "out.h5", "--resume", mode=mode, env={"PAUSE": str(pause)})
        wait_for(lambda kill=kill: len(lines_of(folder / "calls")) >= 19 * kill)
        time.sleep(chance.uniform(0, 0.1))
        kill_everything(process, folder)
        assert not rtframe.load("out.h5").finished
    if mode == "serial":
        assert len(rtframe.load("out.h5")) == 1, "the first case is finished, and readable from the journal"
    assert results_of(study, "-o", "out.h5", "--resume", status=3) == unbroken
    # A worker holds two tasks, and may begin the second before the first is stored.
    assert 80 <= len(take_calls(folder)) <= 80 + kills * 2 * (MODES.index(mode) + 1)
    assert_same_evaluations("unbroken.h5", "out.h5")


@pytest.mark.slow
def test_a_killed_cheap_run_resumes_from_its_blocks(folder):
    body = "time.sleep(float(os.environ.get('PAUSE', 0)))\n" + COUNTED
    study = write_study(folder, body, "vectorized = true", "samples = 2000000")
    unbroken = rtframe.run(study, "unbroken.h5")
    take_calls(folder)
    process = start_quickly("run", study, "-o", "out.h5", env={"PAUSE": "0.1"})
    wait_for(lambda: len(lines_of(folder / "calls")) >= 12)
    kill_everything(process, folder)
    assert rtframe.run(study, "out.h5", resume=True) == unbroken
    assert sum(map(int, take_calls(folder))) <= 2_000_000 + 2 * 65536
    assert_same_evaluations("unbroken.h5", "out.h5")


KILL_AT_A_FILE_OPERATION = """
import os, sys
left = int(os.environ.get("KILL_AT", 0))
def count(event, arguments):
    global left
    name = str(arguments[0]) if event in ("open", "os.rename", "os.remove") else ""
    if "out.h5" in name or event == "os.truncate":
        left -= 1
        if left == 0:
            os.kill(os.getpid(), 9)
if left:
    sys.addaudithook(count)
"""


@pytest.mark.slow
def test_a_kill_before_each_file_operation_loses_nothing(folder):
    study = write_study(folder, LOGGED, "isolate = false", "samples = 20")
    # The model is loaded before the result file is opened.
    (folder / "model.py").write_text((folder / "model.py").read_text() + KILL_AT_A_FILE_OPERATION)
    unbroken = rtframe.run(study, "unbroken.h5")
    rtframe.run(Study.read(study).with_values({"analysis.samples": 10}), "half.h5")
    for operation in range(1, 40):
        take_calls(folder)
        shutil.copy("half.h5", "out.h5")
        env = {"KILL_AT": str(operation)}
        status = finish(start_quickly("run", study, "-o", "out.h5", "--resume", env=env)).returncode
        assert rtframe.run(study, "out.h5", resume=True) == unbroken
        assert len(take_calls(folder)) == 10
        if status != -signal.SIGKILL:
            break
    assert 8 < operation < 39


@pytest.mark.slow
def test_a_journal_torn_at_any_byte_still_resumes(folder):
    body = "if os.environ.get('DIE') and len(held) == 15: os._exit(9)\nheld.append(x)\nreturn {'margin': y - x}"
    study = write_study(folder, body, "isolate = false", "samples = 20")
    unbroken = rtframe.run(study, "unbroken.h5")
    cli("run", study, "-o", "killed.h5", env={"DIE": "1"}, status=9)
    journal = (folder / "killed.h5.journal").read_bytes()
    assert len(journal) > 300
    for length in [0, 5, *random.Random(1).sample(range(len(journal)), 15)]:
        shutil.copy("killed.h5", "out.h5")
        (folder / "out.h5.journal").write_bytes(journal[:length] + bytes(50 * (length % 2)))
        assert rtframe.run(study, "out.h5", resume=True) == unbroken
        assert_same_evaluations("unbroken.h5", "out.h5")


@pytest.mark.parametrize("sampler", ["random", "latin_hypercube", "sobol"])
def test_raising_samples_extends_a_finished_run(folder, sampler):
    study = Study.read(write_study(folder, LOGGED, "isolate = false", f"samples = 37\nsampler = '{sampler}'"))
    longer = study.with_values({"analysis.samples": 100, "title": "a new title changes no number"})
    unbroken = rtframe.run(longer, "unbroken.h5")
    rtframe.run(study, "out.h5")
    take_calls(folder)
    for new_calls in (63, 0):
        assert rtframe.run(longer, "out.h5", resume=True) == unbroken
        assert len(take_calls(folder)) == new_calls
    assert_same_evaluations("unbroken.h5", "out.h5")


@pytest.mark.parametrize(
    ("first", "change"),
    [("samples = 5000", {"analysis.samples": 300_000}), ("target_cov = 0.01", {"analysis.target_cov": 0.003})],
)
def test_a_cheap_run_is_extended_too(folder, first, change):
    study = Study.read(write_study(folder, COUNTED, "vectorized = true", first))
    unbroken = rtframe.run(study.with_values(change), "unbroken.h5")
    rtframe.run(study, "out.h5")
    take_calls(folder)
    assert rtframe.run(study.with_values(change), "out.h5", resume=True) == unbroken
    assert sum(map(int, take_calls(folder))) < unbroken["g"].calls
    assert_same_evaluations("unbroken.h5", "out.h5")


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("study.toml", "cov = 0.2", "cov = 0.3", "variables.y.cov"),
        ("study.toml", "seed = 3", "seed = 4", "analysis.seed"),
        ("study.toml", "samples = 200", "samples = 199", "analysis.samples"),
        ("study.toml", "samples = 200", "samples = 200\nsampler = 'sobol'", "analysis.sampler"),
        ("study.toml", "m.margin", "m.margin - 1", "limit_states.g"),
        ("model.py", "y - x", "y + x", "model.py"),
        ("helper.py", "1", "2", "helper.py"),
        ("data.csv", "1", "2", "data.csv"),
    ],
)
def test_a_changed_study_or_model_is_refused_and_the_file_is_untouched(folder, file, old, new, named):
    study = write_study(folder, "import helper\nreturn {'margin': y - x}", "vectorized = true\nfiles = ['data.csv']")
    for name in ("helper.py", "data.csv"):
        (folder / name).write_text("1")
    rtframe.run(study, "out.h5")
    before = (folder / "out.h5").read_bytes()
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(StudyError, match=named):
        rtframe.run(study, "out.h5", resume=True)
    assert [path.read_bytes() for path in folder.glob("out.h5*")] == [before]
