"""Starting commands and batch jobs, and a study that waits in mid-run."""

import re
import subprocess
from pathlib import Path

from private_slurm import output_of, wait_until
from support import ROOT, finish, write_study

SCRIPT = ROOT / "examples/three_frames.slurm"
_OPEN_MPI = ROOT / ".venv-openmpi"
WITH_OPEN_MPI = [
    *("env", f"MPI4PY_LIBMPI={_OPEN_MPI}/lib/libmpi.so.40", "OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,sm"),
    # Slurm's PMIx is older than Open MPI's own.
    *("PMIX_MCA_gds=hash", "PMIX_MCA_psec=native"),
]
OPEN_MPIEXEC = [
    *(*WITH_OPEN_MPI, f"{_OPEN_MPI}/bin/mpiexec", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"),
]
RUN = ["rtframe", "run", "study.toml", "-o", "out.h5"]
SAMPLES = 60
# While the file `hold` exists, each worker finishes five calls, and waits in its sixth.
_HELD_MODEL = """
print(x, file=open(HERE / "calls", "a"))
held.append(x)
if (HERE / "hold").exists():
    time.sleep(0.3)
while (HERE / "hold").exists() and len(held) > 5:
    (HERE / f"{os.getpid()}.held").touch()
    time.sleep(0.1)
return {"margin": y - x}
"""


def write_held_study(folder, hold=True):
    if hold:
        (folder / "hold").touch()
    return write_study(folder, _HELD_MODEL, analysis=f"samples = {SAMPLES}")


def wait_until_held(folder, ranks):
    assert wait_until(lambda: len(list(folder.glob("*.held"))) >= ranks), "the ranks never came to mid-run"


def start(*command, stdin=subprocess.DEVNULL):
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes)


def run(*command):
    return finish(start(*command))


def _has_ended(fields):
    return fields["JobState"] in ("COMPLETED", "FAILED", "CANCELLED")


class Job:
    """A batch job, of two tasks by default, whose log is job.out."""

    def __init__(self, *arguments):
        done = run("sbatch", "--parsable", "--ntasks=2", "--output=job.out", *arguments)
        assert done.returncode == 0, done.stderr
        self.id = done.stdout.strip()

    def warn(self):
        """As Slurm does ahead of the time limit, which it checks only twice a minute."""
        (name,) = re.findall(r"^#SBATCH --signal=B:(\w+)@", SCRIPT.read_text(), re.MULTILINE)
        assert run("scancel", "--batch", f"--signal={name}", self.id).returncode == 0

    def _fields(self):
        return dict(re.findall(r"(\w+)=(\S*)", output_of("scontrol", "show", "job", self.id)))

    def is_requeued(self):
        """Waits until it is back in the queue, or has ended."""
        assert wait_until(lambda: _has_ended(fields := self._fields()) or fields["Restarts"] != "0"), "the job hangs"
        return self._fields()["Restarts"] != "0"

    def end(self):
        """Waits for it. Gives its exit status, and how often it was requeued."""
        assert wait_until(lambda: _has_ended(self._fields())), "the job hangs"
        fields = self._fields()
        status, signal_number = map(int, fields["ExitCode"].split(":"))
        return status or -signal_number, int(fields["Restarts"])

    @property
    def log(self):
        return Path("job.out").read_text()
