"""One rank gets SIGSTOP in mid-run."""

import contextlib
import os
import re
import signal
from pathlib import Path

import pytest

from jobs import OPEN_MPIEXEC, RUN, SCRIPT, Job, start, wait_until_held, write_held_study
from private_slurm import wait_until
from support import assert_same_evaluations, finish, lines_of, processes_in


@pytest.fixture
def suspend_rank_1(folder, monkeypatch):
    monkeypatch.setenv("RTFRAME_RANK_TIMEOUT", "2")
    shared_memory = []

    def suspend(variable):
        found = []
        for pid in processes_in(folder):
            with contextlib.suppress(OSError):
                if f"{variable}=1".encode() in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
                    found += [pid] * (b"rtframe\0run\0" in Path(f"/proc/{pid}/cmdline").read_bytes())
        (pid,) = found
        shared_memory.extend(re.findall(r"/dev/shm/mpich_\w+", Path(f"/proc/{pid}/maps").read_text()))
        os.kill(pid, signal.SIGSTOP)

    yield suspend
    for name in shared_memory:
        Path(name).unlink(missing_ok=True)


@pytest.mark.parametrize(
    ("launcher", "variable"),
    [(["srun"], "SLURM_PROCID"), (OPEN_MPIEXEC, "OMPI_COMM_WORLD_RANK")],
    ids=["srun", "Open MPI"],
)
def test_the_job_ends_by_itself_with_the_serial_numbers(folder, serial, suspend_rank_1, launcher, variable):
    write_held_study(folder)
    process = start(*launcher, "-n", "2", *RUN, "--status-file", "status")
    wait_until_held(folder, 2)
    suspend_rank_1(variable)
    (folder / "hold").unlink()
    done = finish(process, timeout=120)
    assert lines_of(folder / "status") == ["finished 0"], done.stderr
    assert "rank 1 on" in done.stderr
    assert [path.name for path in folder.glob("out.h5*")] == ["out.h5"]
    assert_same_evaluations("out.h5", serial)
    assert wait_until(lambda: not processes_in(folder), 30)


def test_the_batch_job_is_still_requeued_at_the_warning(folder, serial, suspend_rank_1):
    job = Job(SCRIPT, write_held_study(folder), "out.h5")
    wait_until_held(folder, 2)
    suspend_rank_1("SLURM_PROCID")
    job.warn()
    assert job.is_requeued()
    (folder / "hold").unlink()
    assert job.end() == (0, 1)
    assert "stopped by SIGTERM" in job.log
    assert "did not say how the run ended" not in job.log
    assert_same_evaluations("out.h5", serial)
