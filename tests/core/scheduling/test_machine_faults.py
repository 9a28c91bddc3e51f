"""Real processes and ranks that fall sick, hang or are killed. The numbers must be those of a clean run."""

import contextlib
import json
import os
import random
import signal
import socket
import time
from collections import Counter
from pathlib import Path

import pytest

import rtframe
from support import (
    assert_same_evaluations,
    cli,
    finish,
    lines_of,
    processes_in,
    start,
    start_quickly,
    wait_for,
    write_study,
)

pytestmark = pytest.mark.slow

# A rank's state is a file with its number. Samples with x above 1.3 fail everywhere.
MODEL = """
    rank = os.environ.get("PMI_RANK", "alone")
    print(rank, x, file=open(HERE / "calls", "a"), flush=True)
    if (HERE / f"sick.{rank}").exists():
        raise ImportError("libsolver.so")
    time.sleep(600 if (HERE / f"stuck.{rank}").exists() else float(os.environ.get("PAUSE", 0)))
    if x > 1.3:
        raise ValueError("no convergence")
    return {"margin": y - x}
"""


def clean_run(folder, study):
    results = rtframe.run(study, "clean.h5").to_dict()["results"]
    (folder / "calls").unlink(missing_ok=True)
    return results


def calls(folder):
    return [tuple(line.split()) for line in lines_of(folder / "calls")]


def process_of(folder, rank):
    for pid in processes_in(folder):
        with contextlib.suppress(OSError):
            variables, command = (
                Path(f"/proc/{pid}/{name}").read_bytes().split(b"\0") for name in ("environ", "cmdline")
            )
            if f"PMI_RANK={rank}".encode() in variables and b"run" in command:
                return pid
    raise LookupError(rank)


def start_ranks(study, ranks=3, patience=2):
    arguments = "-o", "out.h5", "--resume", "--json", "--status-file", "status"
    variables = {"RTFRAME_RANK_TIMEOUT": str(patience), "PAUSE": "0.05"}
    return start("run", study, *arguments, mode="mpi", ranks=ranks, env=variables)


def assert_clean(folder, done, expected):
    assert json.loads(done.stdout)["results"] == expected
    assert (done.returncode, lines_of(folder / "status")) == (3, ["finished 3"])
    assert_same_evaluations("out.h5", "clean.h5")
    wait_for(lambda: not processes_in(folder), 20)


def test_ranks_that_lack_a_library_are_retired_by_name(folder):
    study = write_study(folder, MODEL, "isolate = false", "samples = 100")
    model = folder / "model.py"
    model.write_text("import os\nif os.environ.get('PMI_RANK') == '3': import libabsent\n" + model.read_text())
    expected = clean_run(folder, study)
    (folder / "sick.2").touch()
    done = finish(start_ranks(study, ranks=4, patience=20))
    assert_clean(folder, done, expected)
    for rank, cause in ((2, "libsolver.so"), (3, "libabsent")):
        assert [
            cause in line for line in done.stderr.splitlines() if f"rank {rank} on {socket.gethostname()} is" in line
        ] == [True]
    assert done.stderr.count("is retired") == 2
    assert Counter(rank for rank, _ in calls(folder))["2"] < 20
    # Each bad sample ran once on each healthy rank.
    bad = [call for call in calls(folder) if float(call[1]) > 1.3 and call[0] != "2"]
    assert len(set(bad)) == 2 * expected[0]["unresolved"] > 0


@pytest.mark.parametrize("seed", [1, 2])
def test_ranks_killed_stopped_and_sickened_at_random_instants_end_in_the_clean_numbers(folder, seed):
    chance = random.Random(seed)
    study = write_study(folder, MODEL, "isolate = false", "samples = 150")
    if seed % 2:
        text = (
            study.read_text()
            .replace('"monte_carlo"', '"ida"\nintensity = "y"')
            .replace("samples = 150", "samples = 25")
        )
        study.write_text(
            text.replace('y = { dist = "lognormal", mean = 1, cov = 0.2 }', "").replace(
                '"m.margin"', '"0.5 - m.margin"'
            )
        )
    expected = clean_run(folder, study)

    def after_a_while():
        goal = len(calls(folder)) + chance.randint(5, 20)
        wait_for(lambda: len(calls(folder)) >= goal)
        time.sleep(chance.uniform(0, 0.05))

    job = start_ranks(study)
    after_a_while()
    (sick := folder / f"sick.{chance.randrange(3)}").touch()
    after_a_while()
    os.kill(process_of(folder, chance.randrange(3)), signal.SIGKILL)
    finish(job)
    wait_for(lambda: not processes_in(folder), 20)
    sick.unlink()

    job, stopped = start_ranks(study, ranks=4), chance.randint(1, 3)
    after_a_while()
    (folder / f"sick.{chance.choice([rank for rank in range(4) if rank != stopped])}").touch()
    after_a_while()
    os.kill(process_of(folder, stopped), signal.SIGSTOP)
    done = finish(job)
    assert f"rank {stopped} on {socket.gethostname()}" in done.stderr
    assert_clean(folder, done, expected)


def test_a_rank_stuck_in_its_model_is_passed_by_and_a_slow_one_is_not_blamed(folder):
    # Rank 1 holds the interpreter's lock, and so is silent, for longer than the time-out.
    slow = """
    if os.environ.get("PMI_RANK") == "1" and not held:
        held.append(__import__("ctypes").PyDLL(None).usleep(2_300_000))"""
    study = write_study(folder, slow + MODEL, "isolate = false", "samples = 90")
    expected = clean_run(folder, study)
    (folder / "stuck.2").touch()
    done = finish(start_ranks(study))
    assert_clean(folder, done, expected)
    assert "rank 2 on" in done.stderr
    assert "retired" not in done.stderr and "by force" not in done.stderr
    assert Counter(rank for rank, _ in calls(folder))["1"] > 1


def test_the_job_ends_when_rank_0_hangs(folder):
    study = write_study(folder, MODEL, "isolate = false", "samples = 500")
    job = start("run", study, "-o", "out.h5", mode="mpi", ranks=2, env={"RTFRAME_RANK_TIMEOUT": "0.7", "PAUSE": "0.05"})
    wait_for(lambda: len(calls(folder)) > 10)
    os.kill(process_of(folder, 0), signal.SIGSTOP)
    done = finish(job)
    assert (done.returncode, "rank 0 has not answered" in done.stderr) == (1, True)
    assert len(rtframe.load("out.h5").samples()) > 5


@pytest.mark.parametrize("whole_job", [True, False])
def test_a_suspension_does_not_count_towards_a_timeout(folder, new_interpreters, whole_job):
    body = "print(os.getpid(), file=open(HERE / 'calls', 'a'), flush=True)\nfor _ in range(10): time.sleep(0.03)\n"
    job = start_quickly("run", write_study(folder, body + "return {'margin': 1}", "timeout = 1.5", "samples = 3"))
    wait_for(lambda: calls(folder))
    pids = processes_in(folder) if whole_job else [int(calls(folder)[0][0])]
    for number in (signal.SIGSTOP, signal.SIGCONT):
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)
        time.sleep(2 * (number == signal.SIGSTOP))
    assert finish(job).returncode == 0
    assert len(calls(folder)) == (3 if whole_job else 4)


@pytest.mark.parametrize(("mode", "setting", "kills"), [("serial", "", 4), ("workers", "isolate = false", 2)])
def test_a_process_killed_for_memory_leaves_nothing_unresolved(folder, new_interpreters, mode, setting, kills):
    body = f"""
        print(x, file=open(HERE / "calls", "a"), flush=True)
        if 3 < len((HERE / "calls").read_text().split()) <= 3 + {kills}:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.02)
        return {{"margin": 1}}
    """
    done = cli("run", write_study(folder, body, setting, "samples = 12"), "--json", mode=mode)
    assert (json.loads(done.stdout)["results"][0]["pf"], "SIGKILL" in done.stderr) == (0, True)


def test_a_fault_of_the_only_machine_stops_the_run_and_spoils_no_sample(folder, monkeypatch):
    monkeypatch.setenv("RTFRAME_RANK_TIMEOUT", "0.1")
    study = write_study(
        folder,
        "    if x < -2 and not (HERE / 'mended').exists(): (HERE / 'sick.alone').touch()" + MODEL,
        "isolate = false",
    )
    with pytest.raises(rtframe.RunError, match=r"succeeded before now fails .*libsolver.so.* --resume"):
        rtframe.run(study, "out.h5")
    (folder / "sick.alone").rename("mended")
    assert rtframe.run(study, "out.h5", resume=True).to_dict()["results"] == clean_run(folder, study)


def test_a_bad_patience_is_refused(folder):
    done = cli("run", write_study(folder), env={"RTFRAME_RANK_TIMEOUT": "1 min"}, status=2)
    assert "RTFRAME_RANK_TIMEOUT: '1 min' is not a number of seconds" in done.stderr
