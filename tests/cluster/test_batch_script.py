"""The example batch script under a real Slurm."""

import os
from pathlib import Path

import pytest

from jobs import SAMPLES, SCRIPT, Job, run, wait_until_held, write_held_study
from private_slurm import wait_until
from support import assert_same_evaluations, evaluations, lines_of

# As the first release gave it out. It looks for rtframe's message, and users have copies of it.
RELEASED = Path(__file__).parent / "released.slurm"


def test_a_run_stopped_by_the_limit_is_requeued_and_goes_on_to_the_serial_numbers(folder, serial):
    job = Job(SCRIPT, write_held_study(folder), "out.h5")
    wait_until_held(folder, 2)
    job.warn()
    assert job.is_requeued()
    stored = len(evaluations("out.h5")["g/g"])
    (folder / "calls").unlink()
    (folder / "hold").unlink()
    assert job.end() == (0, 1)
    assert 0 < stored == SAMPLES - len(lines_of(folder / "calls"))
    assert "stopped by SIGTERM" in job.log
    assert [path.name for path in folder.glob("out.h5*")] == ["out.h5"]
    assert_same_evaluations("out.h5", serial)


def test_the_released_script_still_requeues_a_stopped_run(folder):
    job = Job("--ntasks=1", RELEASED, write_held_study(folder), "out.h5")
    wait_until_held(folder, 1)
    job.warn()
    assert job.is_requeued()
    assert len(evaluations("out.h5")["g/g"]) > 0


@pytest.fixture
def job_that_answers(folder, monkeypatch):
    """In place of rtframe, a program that answers SIGTERM in a way that a real run seldom does."""

    def submit(line, then, *options):
        program = folder / "rtframe"
        program.write_text(
            f"#!/bin/bash\nfile=${{@: -1}}\ntrap '[[ -z \"{line}\" ]] || echo {line} > $file; {then}' TERM\n"
            "touch ready\nwhile :; do sleep 0.2; done\n"
        )
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
        seconds = 150 if then.startswith("exit") else 6
        (folder / "job.slurm").write_text(SCRIPT.read_text().replace("to_stop=150", f"to_stop={seconds}"))
        job = Job("--ntasks=1", *options, "job.slurm")
        assert wait_until((folder / "ready").exists)
        return job

    return submit


@pytest.mark.parametrize(
    ("line", "then", "status"), [("finished 3", "exit 137", 3), ("finished 0", ":", 0), ("failed 1", "exit 1", 1)]
)
def test_an_end_or_a_fault_after_the_warning_keeps_its_status_and_is_not_requeued(job_that_answers, line, then, status):
    job = job_that_answers(line, then)
    job.warn()
    assert job.end() == (status, 0)


@pytest.mark.parametrize("then", ["exit 137", ":"], ids=["killed", "hung"])
def test_a_run_with_no_word_from_rank_0_after_the_warning_is_requeued(job_that_answers, then):
    job = job_that_answers("", then)
    job.warn()
    assert job.is_requeued()


def test_a_stop_by_the_user_is_not_requeued(job_that_answers):
    job = job_that_answers("stopped 1", "exit 1")
    run("scancel", "--signal=TERM", job.id)
    assert job.end() == (1, 0)


@pytest.mark.parametrize("option", ["--no-requeue", "--export=ALL,SLURM_RESTART_COUNT=20"])
def test_it_says_when_the_job_has_to_be_submitted_again(job_that_answers, option):
    job = job_that_answers("stopped 1", "exit 1", option)
    job.warn()
    assert job.end() == (1, 0)
    assert "submit the job again" in job.log
