"""The variables as each launcher sets them. tests/cluster has Slurm and Open MPI themselves."""

import os
import subprocess
import sys
import time

import pytest

from rtframe.base.errors import RunError
from rtframe.evaluation import environment

ONE_TASK = "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1 PMI_RANK=0 PMI_SIZE=1 PMI_FD=9 PMI_JOBID=7.0"
OPEN_MPI = "OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=4 PMIX_RANK=2 PMIX_NAMESPACE=prterun-node-51@1"
HYDRA = "PMI_RANK=2 PMI_SIZE=4 PMI_FD=6 MPI_LOCALRANKID=0 MPI_LOCALNRANKS=2"
SRUN = "SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=4"
# The variables of rank 2 of 4, and the size that they give. A later one replaces an inherited one.
LAUNCHES = {
    "Open MPI": (OPEN_MPI, 4),
    "Open MPI in a step": (f"{ONE_TASK} {OPEN_MPI}", 4),
    "Hydra": (HYDRA, 4),
    "Hydra in a step": (f"{ONE_TASK} {HYDRA}", 4),
    "Hydra with -pmi-port in a step": (f"{ONE_TASK} PMI_PORT=node:1 PMI_ID=2 MPI_LOCALRANKID=0", None),
    "mpirun_rsh": ("MV2_COMM_WORLD_RANK=2 MV2_COMM_WORLD_SIZE=4 PMI_ID=2 PMI_PORT=node:1", 4),
    "PALS": ("PALS_RANKID=2 PALS_LOCAL_SIZE=2", None),
    "PALS with PMI": ("PALS_RANKID=2 PMI_RANK=2 PMI_SIZE=4", 4),
    "PRRTE in a step": (f"{ONE_TASK} PMIX_RANK=2 PMIX_NAMESPACE=prterun-node-51@1", None),
    "srun with no MPI": (SRUN, 4),
    "srun with pmi2": (f"{SRUN} PMI_RANK=2 PMI_SIZE=4 PMI_JOBID=7.1", 4),
    "srun with pmix from a step with pmi2": (f"{ONE_TASK} {SRUN} PMIX_RANK=2 PMIX_NAMESPACE=slurm.pmix.7.1", 4),
    "srun with cray_shasta": (f"{SRUN} PALS_RANKID=2", 4),
}


@pytest.fixture
def launch(monkeypatch):
    def set_variables(text):
        monkeypatch.setattr(os, "environ", dict(pair.split("=") for pair in text.split()))

    return set_variables


@pytest.mark.parametrize(("variables", "size"), LAUNCHES.values(), ids=LAUNCHES)
def test_a_rank_is_known_by_its_innermost_launcher(launch, variables, size):
    launch(variables)
    assert (environment.launched_rank(), environment.launched_ranks(), environment.is_first_rank()) == (2, size, False)


@pytest.mark.parametrize("variables", ["", "SLURM_PROCID=0 SLURM_NTASKS=32", ONE_TASK, "PMI_SIZE= PMI_RANK=x"])
def test_a_process_that_is_alone_needs_no_mpi(launch, variables):
    launch(variables)
    assert (environment.launched_rank(), environment.launched_ranks(), environment.is_first_rank()) == (0, 1, True)


@pytest.mark.parametrize("name", LAUNCHES)
def test_a_child_gets_none_of_the_launchers_variables(launch, name):
    launch(f"{LAUNCHES[name][0]} SLURM_JOB_ID=7 HOME=/home/a")
    assert environment.for_child() == {"SLURM_JOB_ID": "7", "HOME": "/home/a"} | environment.ONE_THREAD


@pytest.mark.parametrize(
    ("variables", "words", "waits"),
    [
        (OPEN_MPI, "4 ranks.*own mpiexec", True),
        (SRUN, "4 ranks.*srun --mpi=list", True),
        ("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4", "4 ranks", False),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=2", "several ranks", False),
        ("PMIX_RANK=1", "several ranks", True),
    ],
)
def test_unconnected_ranks_are_refused_and_rank_0_first(launch, monkeypatch, variables, words, waits):
    launch(variables)
    monkeypatch.setattr(time, "sleep", (naps := []).append)
    with pytest.raises(RunError, match=words):
        environment.refuse_unconnected_ranks("MPICH")
    assert bool(naps) == waits


def test_the_only_rank_of_a_launcher_that_gives_no_size_may_run(launch):
    launch("PALS_RANKID=0 PALS_LOCAL_SIZE=1")
    environment.refuse_unconnected_ranks("MPICH")


def test_a_child_with_the_ranks_number_starts_an_mpi_of_its_own(monkeypatch):
    for pair in f"{ONE_TASK} {OPEN_MPI} {HYDRA} PALS_RANKID=2".replace("=2", "=0").split():
        monkeypatch.setenv(*pair.split("="))
    code = "import os; from mpi4py import MPI; print(MPI.COMM_WORLD.size, os.environ['PMI_RANK'])"
    variables = environment.for_child() | environment.rank_variables()
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True, text=True)
    assert done.stdout == "1 0\n", done.stderr
