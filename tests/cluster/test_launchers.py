"""Every way to start a run on a cluster gives one run, with the numbers of a serial one."""

import contextlib
import os
import shlex
import subprocess
import sys

import pytest

import rtframe
from jobs import OPEN_MPIEXEC, RUN, WITH_OPEN_MPI, run, write_held_study
from oscillator import SCRIPT as SPRING
from support import assert_same_evaluations, finish

# It runs in the rank's own process, or in rank 0's child, and waits until both ranks have a sample.
RANK_MODEL = """
import os, time
from pathlib import Path

def f(period):
    if name := os.environ.get("RANK_VARIABLE"):
        os.environ["OMPI_MCA_btl_sm_backing_directory"] = os.getcwd()  # or a child leaves a file in /dev/shm
        from mpi4py import MPI
        Path(f"{os.environ[name]} {MPI.COMM_WORLD.rank} {MPI.get_vendor()[0]}.rank").touch()
        while len(list(Path().glob("*.rank"))) < 2:
            time.sleep(0.1)
    return {"twice": 2 * period}
"""
OPENSEES_STUDY = """
variables.period = { dist = "lognormal", mean = 0.8, cov = 0.2 }
models.m = { type = "python", function = "ranks.py:f", isolate = false }
limit_states.g = "0.02 * m.twice - s.drift"
analysis = { method = "monte_carlo", samples = 4, seed = 1 }

[models.s]
type = "opensees"
function = "spring.py:build"
length_unit = "m"
record = "p695:NIS000"
inputs = { period = "period" }
"""
# What rtframe takes the launch for, at a small part of the cost of a run.
PROBE = [
    *(sys.executable, "-c"),
    "import rtframe.evaluation.environment as e; open('seen', 'a').write(f'{e.launched_rank()}/{e.launched_ranks()} ')",
]
TYPED = shlex.join(PROBE)


def write_opensees_study(folder):
    for name, text in {"spring.py": SPRING, "ranks.py": RANK_MODEL, "study.toml": OPENSEES_STUDY}.items():
        (folder / name).write_text(text)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def serial_opensees(tmp_path_factory):
    home = tmp_path_factory.mktemp("opensees")
    rtframe.run(write_opensees_study(home), output=home / "serial.h5")
    return home / "serial.h5"


def at_a_terminal(command, typed=""):
    ours, theirs = os.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    shell = {"SHELL": "/bin/sh", "HISTFILE": os.devnull, "PS1": "typed# "}
    process = subprocess.Popen(["setsid", "--ctty", *command], env=os.environ | shell, **streams)
    os.close(theirs)
    screen = b""
    with contextlib.suppress(OSError), os.fdopen(ours, "r+b", buffering=0) as terminal:
        while more := terminal.read(4096):
            screen += more
            # At the prompt, since srun drops what was typed before it.
            if typed and b"typed# " in screen:
                terminal.write(f"{typed}; exit\n".encode())
                typed = ""
    assert finish(process).returncode == 0, screen.decode()


def seen(folder):
    return sorted((folder / "seen").read_text().split())


@pytest.mark.parametrize(
    ("launcher", "variable", "library"),
    [
        (["srun", "--mpi=pmi2"], "SLURM_PROCID", "MPICH"),
        ([*WITH_OPEN_MPI, "srun", "--mpi=pmix"], "SLURM_PROCID", "Open MPI"),
        (["salloc", "-n", "2", *OPEN_MPIEXEC], "OMPI_COMM_WORLD_RANK", "Open MPI"),
    ],
    ids=["srun with MPICH", "srun with Open MPI", "Open MPI's mpiexec"],
)
def test_opensees_and_a_model_that_reads_its_rank_give_the_serial_numbers(
    folder, serial_opensees, launcher, variable, library
):
    write_opensees_study(folder)
    done = run("env", f"RANK_VARIABLE={variable}", *launcher, "-n", "2", *RUN)
    assert done.returncode == 0, done.stderr
    assert sorted(path.stem for path in folder.glob("*.rank")) == [f"0 0 {library}", f"1 1 {library}"]
    assert_same_evaluations("out.h5", serial_opensees)


def test_ranks_that_srun_did_not_connect_give_one_error_and_no_run(folder):
    write_held_study(folder, hold=False)
    # Rank 0 comes last, so the others must not end the step before it has spoken.
    late = ["sh", "-c", '[ $SLURM_PROCID = 0 ] && sleep 1; exec "$@"', "sh"]
    done = run("srun", "--mpi=none", "--kill-on-bad-exit=1", "-n", "3", *late, *RUN)
    assert done.returncode != 0
    assert done.stderr.count("the launcher started 3 ranks, but MPI sees only one") == 1, done.stderr
    assert "srun --mpi=list" in done.stderr
    assert not [*folder.glob("out.h5*"), *folder.glob("calls")]


@pytest.mark.parametrize(
    ("launcher", "ranks"),
    [
        (["sbatch", "--wait", "-n", "3", "--wrap", TYPED], 1),
        (["salloc", "-n", "3", *PROBE], 1),
        (["salloc", "-n", "3", "srun", "-n", "1", *PROBE], 1),
        (["srun", "--mpi=cray_shasta", "-n", "2", *PROBE], 2),
        (["sbatch", "--wait", "-n", "3", "--wrap", f"mpiexec -n 2 {TYPED}"], 2),
        (["srun", "-n", "1", *OPEN_MPIEXEC, "-n", "2", *PROBE], 2),
        (["srun", "-n", "1", "mpiexec", "-launcher", "fork", "-n", "2", *PROBE], 2),
    ],
    ids=["sbatch", "salloc", "one task", "cray_shasta", "MPICH in sbatch", "Open MPI in a step", "MPICH in a step"],
)
def test_each_process_knows_its_rank(folder, launcher, ranks):
    done = run(*launcher)
    assert done.returncode == 0, done.stderr
    assert seen(folder) == [f"{rank}/{ranks}" for rank in range(ranks)]


@pytest.mark.parametrize(
    ("command", "typed", "ranks"),
    [
        (["salloc", "-n", "3"], TYPED, 1),
        (["salloc", "-n", "3"], f"srun --mpi=pmix {TYPED}", 3),
        (["srun", "-n", "3", "--pty", "bash", "--norc"], TYPED, 1),
        (["srun", "-n", "3", "--pty", "sh"], f"srun --overlap --mpi=pmix -n 2 {TYPED}", 2),
        (["srun", "-n", "3", "--pty", "sh"], f"sbatch --wait --wrap {shlex.quote(TYPED)}", 1),
        (["srun", "-n", "3", "--pty", "sh", "-c", f"{TYPED}; sleep 1"], "", 3),
    ],
    ids=["interactive step", "srun from it", "a shell", "srun from a shell", "sbatch from a shell", "a script"],
)
def test_each_process_knows_its_rank_at_a_terminal(folder, command, typed, ranks):
    at_a_terminal(command, typed)
    assert seen(folder) == [f"{rank}/{ranks}" for rank in range(ranks)]
