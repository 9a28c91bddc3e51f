"""Cheap models beside a NumPy loop, OpenTURNS and Pystra 2, each on one core. It needs the extra `bench`.

python benchmarks/peers.py [sampling | memory | form | start]...
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENTURNS_NUM_THREADS="1")

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import column_problem as column
import rtframe
from table import header, row

ROUNDS = 5
SAMPLES, PYSTRA_SAMPLES = 20_000_000, 100_000
LIVES = np.linspace(0.3, 1.2, 1000).tolist()


def in_turn(programs: Mapping[str, Callable[[], Any]]) -> dict[str, tuple[float, Any]]:
    """Each one's median time, and its answer. They take turns, so that a slow minute falls on all."""
    times: dict[str, list[float]] = {name: [] for name in programs}
    answers = {}
    for _ in range(ROUNDS):
        for name, program in programs.items():
            started = time.perf_counter()
            answers[name] = program()
            times[name].append(time.perf_counter() - started)
    return {name: (statistics.median(times[name]), answers[name]) for name in programs}


def sampling() -> None:
    study = column.study({"method": "monte_carlo", "samples": SAMPLES})
    timed = in_turn(
        {
            "rtframe": lambda: rtframe.run(study)[0].pf,
            "NumPy loop": lambda: column.numpy_monte_carlo(SAMPLES),
            "NumPy loop from normals": lambda: column.numpy_from_normals(SAMPLES),
            "OpenTURNS": lambda: column.openturns_monte_carlo(SAMPLES),
            "Pystra": lambda: column.pystra_monte_carlo(PYSTRA_SAMPLES),
        }
    )
    exact = column.exact_pf()
    header("Monte Carlo", "Million samples a second", "rtframe's over that", "pf", "Standard errors from exact")
    for name, (seconds, pf) in timed.items():
        count = PYSTRA_SAMPLES if name == "Pystra" else SAMPLES
        rate, error = count / seconds, (pf - exact) / (exact * (1 - exact) / count) ** 0.5
        row(name, f"{rate / 1e6:.3g}", f"{SAMPLES / timed['rtframe'][0] / rate:.3g}", f"{pf:.3e}", f"{error:+.1f}")
    print(f"\nExact pf: {exact:.4e}")


def memory() -> None:
    header("Samples", "Peak memory with a result file, MB")
    for samples in (10**7, 10**8):
        study = column.study({"method": "monte_carlo", "samples": samples})
        # VmHWM, since ru_maxrss would count the memory of this process, which the child is forked from.
        peak = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
        program = f"import rtframe; rtframe.run({study!r}, 'out.h5'); print({peak})"
        with tempfile.TemporaryDirectory() as folder:
            kilobytes = subprocess.run([sys.executable, "-c", program], cwd=folder, check=True, capture_output=True)
        row(f"{samples:,}", round(int(kilobytes.stdout) * 1024 / 1e6))


def form() -> None:
    study = column.study({"method": "form"}, LIVES)
    with tempfile.TemporaryDirectory() as folder:
        timed = in_turn(
            {
                "rtframe": lambda: [result.beta for result in rtframe.run(study)],
                "rtframe, with a result file": lambda: [
                    result.beta for result in rtframe.run(study, f"{folder}/out.h5", overwrite=True)
                ],
                "OpenTURNS": lambda: column.openturns_form(LIVES),
                "Pystra": lambda: column.pystra_form(LIVES),
            }
        )
    exact = np.array([column.exact_beta(live) for live in LIVES])
    header("FORM, 1,000 cases", "ms a case", "Over rtframe's", "Largest error of beta", "Not converged")
    for name, (seconds, betas) in timed.items():
        errors = np.abs(np.array(betas, float) - exact)
        figures = f"{1e3 * seconds / len(LIVES):.2f}", f"{seconds / timed['rtframe'][0]:.1f}"
        row(name, *figures, f"{np.nanmax(errors):.0e}", np.isnan(errors).sum())


def start() -> None:
    commands = {
        "`rtframe --help`": [str(Path(sys.executable).with_name("rtframe")), "--help"],
        "`import openturns`": [sys.executable, "-c", "import openturns"],
        "`import pystra`": [sys.executable, "-c", "import pystra"],
    }
    timed = in_turn(
        {
            name: lambda c=command: subprocess.run(c, check=True, capture_output=True)
            for name, command in commands.items()
        }
    )
    header("Start", "Seconds")
    for name, (seconds, _) in timed.items():
        row(name, f"{seconds:.2f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (sampling, memory, form, start)}
    for name in sys.argv[1:] or tables:
        tables[name]()
