"""The whole example command on one MPI rank and on two, start-up and storage included."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from example_frame import EXAMPLE

BIN = Path(sys.executable).parent
# Symmetric, so that a drift in the machine's speed cancels.
ORDER = (1, 2, 2, 1)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(ranks: int) -> tuple[float, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        command = [BIN / "mpiexec", "-n", str(ranks), BIN / "rtframe", "run", EXAMPLE, "-o", "out.h5", "--json"]
        started, cpu_before = time.perf_counter(), cpu_seconds()
        output = subprocess.run([*command, *sys.argv[1:]], cwd=folder, check=True, capture_output=True).stdout
        seconds = time.perf_counter() - started
    print(f"{ranks} rank(s): {seconds:.0f} s, {(cpu_seconds() - cpu_before) / seconds:.2f} cores busy", flush=True)
    return seconds, output


if __name__ == "__main__":
    totals, outputs = dict.fromkeys(ORDER, 0.0), set()
    for ranks in ORDER:
        seconds, output = run(ranks)
        totals[ranks] += seconds
        outputs.add(output)
    print(f"ratio {totals[1] / totals[2]:.2f}, same numbers: {len(outputs) == 1}")
