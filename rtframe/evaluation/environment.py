"""The environment variables of MPI launchers and of threaded maths libraries.

Open MPI's mpiexec   OMPI_COMM_WORLD_RANK and _SIZE       its manual, "Environment variables set for MPI applications"
mpirun_rsh           MV2_COMM_WORLD_RANK and _SIZE        MVAPICH's mpispawn.c
Hydra                PMI_RANK and _SIZE, or PMI_ID alone  MPICH's pmip_cb.c; Intel MPI and MVAPICH use it too
srun                 SLURM_PROCID, SLURM_STEP_NUM_TASKS   Slurm's env.c, and its plugins pmi2, pmix and cray_shasta
Cray PALS            PALS_RANKID, and not always a size   as the plugin cray_shasta imitates it
"""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from rtframe.base.errors import RunError

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_LAUNCHER_PREFIXES = (
    *("PMI_", "PMIX_", "OMPI_", "OPAL_", "ORTE_", "PRTE_", "HYDRA_", "HYDI_", "MPIR_", "MPI_LOCAL", "I_MPI_", "MV2_"),
    *("PALS_", "SLURM_STEP", "SLURM_PROCID", "SLURM_LOCALID", "SLURM_SRUN_", "SLURM_PMI", "SLURM_MPI_"),
)
# Not PMIX_RANK: MPICH takes it for a PMIx server, and aborts. Every PMIx launcher also sets one of these.
_RANK_VARIABLES = (
    *("PMI_RANK", "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "SLURM_PROCID", "MPI_LOCALRANKID"),
    *("OMPI_COMM_WORLD_LOCAL_RANK", "MV2_COMM_WORLD_LOCAL_RANK", "PALS_LOCAL_RANKID", "SLURM_LOCALID"),
)
_SECONDS_FOR_RANK_0_TO_REPORT = 5


@dataclass(frozen=True)
class _Launch:
    rank: int
    size: int | None
    by_srun: bool = False


def _number(*names: str) -> int | None:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdecimal()), None)


def _launch() -> _Launch:
    """By the innermost launcher: the ranks of an mpiexec inherit the variables of the Slurm step around it."""
    for prefix in ("OMPI_COMM_WORLD", "MV2_COMM_WORLD"):
        if size := _number(f"{prefix}_SIZE"):
            return _Launch(_number(f"{prefix}_RANK") or 0, size)
    if "PMI_PORT" in os.environ and (rank := _number("PMI_ID")) is not None:
        return _Launch(rank, None)
    # What srun's own PMI or PMIx sets adds nothing to the step's variables, and may be left from an outer step.
    tasks = _number("SLURM_STEP_NUM_TASKS")
    pmi_is_sruns = tasks and "PMI_JOBID" in os.environ and "MPI_LOCALRANKID" not in os.environ
    if not pmi_is_sruns and _number("PMI_RANK", "PMI_SIZE") is not None:
        return _Launch(_number("PMI_RANK") or 0, _number("PMI_SIZE"))
    pmix_is_sruns = tasks and os.environ.get("PMIX_NAMESPACE", "slurm.").startswith("slurm.")
    if not pmix_is_sruns and (rank := _number("PMIX_RANK", "PALS_RANKID")) is not None:
        return _Launch(rank, None)
    if tasks and not _is_apart_from_step():
        return _Launch(_number("SLURM_PROCID") or 0, tasks, by_srun=True)
    return _Launch(0, 1)


def _is_apart_from_step() -> bool:
    """Whether this process only inherits a step's variables, so that no other task will ever join it."""
    if not (task := _number("SLURM_TASK_PID")):
        return False
    try:
        # A batch script that was submitted from within a step.
        if b"/slurm_script\0" in Path(f"/proc/{task}/cmdline").read_bytes():
            return True
        # A command typed into `srun --pty bash`. Only task 0 has the terminal, and only an interactive shell gives
        # each command a process group.
        has_terminal = Path(f"/proc/{task}/fd/0").readlink().is_relative_to("/dev/pts")
        return "SLURM_PTY_PORT" in os.environ and has_terminal and os.getpgid(task) != os.getpgrp()
    except OSError:
        return False


def launched_ranks() -> int | None:
    """How many ranks the launcher says it started: 1 with no launcher, None if it does not say."""
    return _launch().size


def launched_rank() -> int:
    """This process's rank by the launcher's variables, 0 with none."""
    return _launch().rank


def is_first_rank() -> bool:
    """Known without starting MPI, so that a fault in starting it is reported once."""
    return launched_rank() == 0


def refuse_unconnected_ranks(library: str) -> None:
    """For a process that MPI says is alone. If it is one of several, each would run the whole study."""
    launch = _launch()
    if max(launch.size or _number("MPI_LOCALNRANKS", "PALS_LOCAL_SIZE") or 1, launch.rank + 1) == 1:
        return
    if launch.rank:
        # A launcher may kill every rank when the first one fails, and only rank 0 prints the error.
        time.sleep(_SECONDS_FOR_RANK_0_TO_REPORT)
    if launch.by_srun:
        cause = (
            f"srun did not connect them in a way that {library} knows. Choose its type from `srun --mpi=list`, "
            "such as `srun --mpi=pmix` for Open MPI or `srun --mpi=pmi2` for MPICH"
        )
    else:
        cause = (
            f"the MPI libraries of the launcher and of mpi4py ({library}) differ. Use that library's own mpiexec, "
            "or build mpi4py for the launcher's"
        )
    raise RunError(f"the launcher started {launch.size or 'several'} ranks, but MPI sees only one: {cause}")


def rank_variables() -> dict[str, str]:
    """The variables that give this process's rank number. With these alone, a child's MPI still starts by itself."""
    return {name: os.environ[name] for name in _RANK_VARIABLES if name in os.environ}


def for_child() -> dict[str, str]:
    """A solver with its own MPI, such as OpenSees, would take the launcher's variables for its own and die."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHER_PREFIXES)} | ONE_THREAD
