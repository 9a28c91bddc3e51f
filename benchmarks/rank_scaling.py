"""The whole example command on one MPI rank and on two, start-up and storage included.

Two unrelated one-rank runs side by side show the most that this machine's cores allow.
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from example_frame import EXAMPLE

BIN = Path(sys.executable).parent


def run(ranks: int) -> tuple[float, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        command = [BIN / "mpiexec", "-n", str(ranks), BIN / "rtframe", "run", EXAMPLE, "-o", "out.h5", "--json"]
        started = time.perf_counter()
        output = subprocess.run([*command, *sys.argv[1:]], cwd=folder, check=True, capture_output=True).stdout
        return time.perf_counter() - started, output


if __name__ == "__main__":
    (one, first), (two, second) = run(1), run(2)
    print(f"1 rank {one:.0f} s, 2 ranks {two:.0f} s, ratio {one / two:.2f}, same numbers: {first == second}")
    with ThreadPoolExecutor(2) as threads:
        beside = mean(seconds for seconds, _ in threads.map(run, (1, 1)))
    print(f"1 rank beside another {beside:.0f} s, so the machine allows a ratio of {2 * one / beside:.2f}")
