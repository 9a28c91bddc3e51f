"""Python scripts under a real mpiexec."""

import os
import subprocess
import sys

import pytest

import rtframe
from support import MPIEXEC, lines_of, tables

SCRIPT = f"""
import time, rtframe
from mpi4py import MPI
world = MPI.COMM_WORLD

def run(label, seed, **options):
    study = {tables("1 - x", 20_000)!r}
    study["analysis"]["seed"] = seed
    print(label, rtframe.run(study, **options)["g"].pf, file=open(f"{{world.rank}}.pf", "a"), flush=True)

run("all", 1)
run("own", 2 + world.rank // 2, comm=world.Split(world.rank // 2))
world.Barrier()
time.sleep(1.5 * (world.rank == 1))
run("late", 4)
if world.rank == 0:
    run("alone", 5)
    run("again", 6)
assert world.bcast(world.rank + 7) == 7
"""


@pytest.mark.slow
def test_all_ranks_some_of_them_or_rank_0_alone_may_call(folder):
    (folder / "script.py").write_text(SCRIPT)
    command, variables = [MPIEXEC, "-n", "3", sys.executable, "script.py"], os.environ | {"RTFRAME_RANK_TIMEOUT": "2"}
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr
    assert "comm=MPI.COMM_SELF" in done.stderr

    def line(label, seed):
        return f"{label} {rtframe.run(tables('1 - x', 20_000, analysis={'seed': seed}))['g'].pf}"

    for rank in range(3):
        alone = [line("alone", 5), line("again", 6)] * (rank == 0)
        assert lines_of(folder / f"{rank}.pf") == [line("all", 1), line("own", 2 + rank // 2), line("late", 4), *alone]


def test_comm_must_be_a_communicator():
    with pytest.raises(rtframe.StudyError, match="comm: give a communicator of mpi4py"):
        rtframe.run(tables(), comm=0)
