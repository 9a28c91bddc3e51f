"""Serial runs, local workers and a real mpiexec."""

import contextlib
import os
import signal
from pathlib import Path

import pytest

import rtframe
from support import (
    MODES,
    assert_same_evaluations,
    cli,
    evaluations,
    finish,
    lines_of,
    processes_in,
    results_of,
    start,
    tables,
    wait_for,
    write_study,
)

pytestmark = pytest.mark.slow

HANG = "print(os.getpid(), file=open(HERE / 'busy', 'a'), flush=True)\nos.system('sleep 600')\nreturn {'margin': 1}"


@pytest.mark.parametrize(
    ("model", "analysis"),
    [
        ("", "samples = 150\nsampler = 'latin_hypercube'"),
        ("isolate = false", "target_cov = 0.15"),
        ("vectorized = true", "samples = 300001\nsampler = 'sobol'"),
    ],
)
def test_every_way_of_running_gives_the_same_numbers(folder, model, analysis):
    sweep = "\n[sweep]\n'variables.x.mean' = [0, 0.5]\n[[correlations]]\nbetween = ['x', 'y']\nrho = 0.3"
    study = write_study(folder, "return {'margin': y - x + 1e-9 * (1.5 - x) ** 0.5}", model, analysis + sweep)
    serial, *others = (results_of(study, "-o", f"{mode}.h5", mode=mode, status=3) for mode in MODES)
    assert others == [serial, serial]
    for mode in MODES[1:]:
        assert_same_evaluations("serial.h5", f"{mode}.h5")


@pytest.mark.parametrize(("mode", "workers"), [("workers", 2), ("mpi", 3)])
def test_every_worker_computes_at_once_across_the_cases_of_a_sweep(folder, mode, workers):
    body = f"""
        (HERE / f"{{os.getpid()}}.here").touch()
        while len(list(HERE.glob("*.here"))) < {workers}:
            time.sleep(0.01)
        return {{"margin": 1}}
    """
    study = write_study(folder, body, "timeout = 60", "samples = 1\n[sweep]\n'variables.x.mean' = [0, 1, 2]")
    assert [result["pf"] for result in results_of(study, mode=mode)] == [0, 0, 0]


def test_a_slow_evaluation_does_not_hold_up_the_others(folder):
    body = """
        time.sleep(0.03)
        try:
            (HERE / "first").touch(exist_ok=False)
            while len(list(HERE.glob("*.done"))) < 11:
                time.sleep(0.01)
        except FileExistsError:
            (HERE / f"{x}.done").touch()
        return {"margin": 1}
    """
    assert results_of(write_study(folder, body, "timeout = 60", "samples = 12"), mode="mpi")[0]["pf"] == 0


@pytest.mark.parametrize("mode", MODES)
def test_a_model_has_one_blas_thread_and_none_of_the_launchers_variables(folder, mode):
    body = """
        import scipy.linalg, threadpoolctl
        threads = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return {"margin": threads, "launcher": sum(name.startswith(("PMI", "HYDRA")) for name in os.environ)}
    """
    study = write_study(folder, body, analysis="samples = 6")
    (result,) = results_of(study, mode=mode, env={"OPENBLAS_NUM_THREADS": "2"})
    assert (result["responses"]["m.margin"]["max"], result["responses"]["m.launcher"]["max"]) == (1, 0)


@pytest.mark.parametrize("mode", MODES[1:])
@pytest.mark.parametrize(("fault", "setting"), [("return 'not a dict'", ""), ("os._exit(7)", "isolate = false")])
def test_an_error_on_one_worker_ends_the_job_while_others_are_busy(folder, mode, fault, setting):
    body = f"if (HERE / 'busy').exists(): {fault}\n(HERE / 'busy').touch()\ntime.sleep(600)"
    # The first sample waits, so that the second is sure to come second.
    body = "time.sleep(abs(x) % 0.5)\n" + body
    done = finish(start("run", write_study(folder, body, setting), mode=mode), timeout=100)
    assert done.returncode != 0
    if not setting:
        assert (done.returncode, done.stderr.count("return a dict")) == (2, 1)
    wait_for(lambda: not processes_in(folder), 10)


def test_bad_input_under_mpi_is_reported_once(folder):
    done = cli("run", "absent.toml", mode="mpi", status=2)
    assert (done.stderr.count("absent.toml"), done.stdout) == (1, "")


def test_a_launcher_of_another_mpi_is_noticed(folder):
    done = cli("run", write_study(folder), "-o", "out.h5", env={"OMPI_COMM_WORLD_SIZE": "4"}, status=1)
    assert "MPI libraries" in done.stderr
    assert not (folder / "out.h5").exists()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_busy_run_and_keeps_its_work(folder, mode, number):
    study = write_study(folder, "if x < 1.2: return {'margin': 1}\n" + HANG)
    process = start("run", study, "-o", "out.h5", "--status-file", "status", mode=mode)
    wait_for(lambda: len(lines_of(folder / "busy")) == MODES.index(mode) + 1)
    process.send_signal(number)
    done = finish(process, timeout=60)
    assert lines_of(folder / "status") == ["stopped 1"]
    assert done.returncode != 0
    assert f"stopped by {number.name}" in done.stderr
    assert "Traceback" not in done.stderr
    wait_for(lambda: not processes_in(folder), 10)
    margins = evaluations("out.h5")["g/g"]
    assert set(margins) == {1}
    assert sorted(path.name for path in folder.glob("out.h5*")) == ["out.h5"]


@pytest.mark.parametrize("mode", MODES)
def test_a_signal_to_every_process_leaves_no_evaluation_unresolved(folder, mode):
    study = write_study(folder, "if x < 1.2: return {'margin': 1}\n" + HANG)
    process = start("run", study, "-o", "out.h5", mode=mode)
    wait_for(lambda: len(lines_of(folder / "busy")) == MODES.index(mode) + 1)
    for pid in processes_in(folder):
        # An earlier signal may have ended it already.
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            if b"rtframe" in Path(f"/proc/{pid}/cmdline").read_bytes() and (mode != "mpi" or pid != process.pid):
                os.kill(pid, signal.SIGTERM)
    assert finish(process, timeout=60).returncode == 1
    assert set(evaluations("out.h5")["g/g"]) == {1}


@pytest.mark.parametrize("mode", MODES)
def test_killing_the_command_leaves_no_orphan(folder, mode):
    process = start("run", write_study(folder, HANG), mode=mode)
    wait_for(lambda: len(lines_of(folder / "busy")) == MODES.index(mode) + 1)
    process.kill()
    finish(process)
    wait_for(lambda: not processes_in(folder), 20)


def test_a_model_that_holds_the_interpreters_lock_on_rank_0_does_not_starve_the_others(folder):
    # Rank 0's call ends only when the others have done the rest. The sixth rank gets the study from the second.
    body = """
        if os.environ.get("PMI_RANK") == "0":
            (HERE / "held").touch()
            __import__("ctypes").PyDLL(None).system(b"until [ $(cat calls | wc -l) -ge 29 ]; do sleep 0.05; done")
        while not (HERE / "held").exists():
            time.sleep(0.01)
        print(os.environ["PMI_RANK"], file=open(HERE / "calls", "a"), flush=True)
        time.sleep(0.2)
        return {"margin": 1}
    """
    cli("run", write_study(folder, body, "isolate = false", "samples = 30"), mode="mpi", ranks=6)
    assert set(lines_of(folder / "calls")[:29]) == set("12345")


@pytest.mark.parametrize(
    ("analysis", "useful"),
    [
        ('{method="monte_carlo", samples=70}', "140"),
        ('{method="ida", intensity="s", samples=11}', "22"),
        ('{method="stripes", intensity="s", samples=11, levels=[1, 2, 3]}', "66"),
        ('{method="subset"}', "200"),
        ('{method="active_learning"}', "16"),
    ],
)
def test_check_says_how_many_workers_a_study_can_use(folder, analysis, useful):
    study = write_study(folder, model="isolate = false", analysis="[sweep]\n'variables.x.mean' = [0, 1]")
    settings = f"analysis={analysis}", "constants={s=1}", 'limit_states.g="m.margin - s"'
    assert f"can use: about {useful}\n" in cli("check", study, *(f"--set={each}" for each in settings)).stdout


def test_far_too_many_workers_are_warned_of_and_their_busy_share_is_given(folder, caplog):
    rtframe.run(tables(analysis={"method": "monte_carlo", "samples": 10}), workers=5)
    start, end = caplog.messages
    assert "can use about 1 worker(s) or ranks, so most of these 5 will be idle" in start
    assert "the 5 workers were busy for" in end


def test_the_status_file_tells_the_ending_and_replaces_nothing_else(folder):
    study = write_study(folder, model="isolate = false")
    for arguments, status, line in (((study,), 0, "finished 0"), (("absent.toml",), 2, "failed 2")):
        cli("run", *arguments, "--status-file", "status", status=status)
        assert lines_of(folder / "status") == [line]
    for taken in (study, "out.h5"):
        assert "a file of its own" in cli("run", study, "-o", "out.h5", "--status-file", taken, status=2).stderr
    assert "monte_carlo" in study.read_text()
