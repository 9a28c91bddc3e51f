import os
import signal

import pytest

import private_slurm
from jobs import write_held_study
from support import BIN


@pytest.fixture(scope="session")
def slurm():
    # So that a SIGTERM still cancels the jobs and removes the folder.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with pytest.MonkeyPatch.context() as patch:
        # None of a real cluster's settings, if these tests run on one.
        for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_", "SALLOC_", "SRUN_"))]:
            patch.delenv(name)
        patch.setenv("PATH", os.pathsep.join([str(BIN), os.environ["PATH"], "/usr/sbin"]))
        patch.setenv("UCX_NET_DEVICES", "lo")
        with private_slurm.running(patch.setenv) as home:
            yield home


@pytest.fixture(autouse=True)
def _jobs_end_with_their_test(slurm, folder):
    yield
    # pytest shows these only if the test failed.
    print(*(path.read_text() for path in folder.glob("*.out")), private_slurm.logs(slurm), sep="\n")
    private_slurm.cancel_all()


@pytest.fixture(scope="session")
def serial(tmp_path_factory):
    """The result file of the held study, from one process with no launcher."""
    import rtframe

    home = tmp_path_factory.mktemp("serial")
    rtframe.run(write_held_study(home, hold=False), output=home / "serial.h5")
    return home / "serial.h5"
