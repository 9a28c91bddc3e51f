"""What rank 0 spends on each evaluation, with 32 ranks of a model that sleeps in place of the three-frame study's.

python benchmarks/coordinator_cost.py
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import rtframe
from table import header, row

RANKS, CASES, ANALYSIS_SECONDS = 32, 21, 5
STUDY = Path(__file__).parent.parent / "examples" / "three_frames.toml"
# Samples a case, and the seconds that one sleeps. Each is long enough to be a task of its own, as an analysis is.
RUNS = ((300, 0.16), (3000, 0.04))


def sleeper(seconds, dead, fy):
    """As many responses as the frame's, and when it started and ended."""
    started = time.time()
    time.sleep(seconds)
    scalars = dict.fromkeys(["residual_drift", "period", "collapsed", "recoveries", "restarts"], dead)
    vectors = {name: [dead] * 3 for name in ("storey_drift", "floor_acceleration", "storey_residual_drift")}
    return {"drift": dead / 2e4, "acceleration": fy / 400, "started": started, "ended": time.time()} | scalars | vectors


def on_every_rank(samples: int, seconds: float, output: str) -> None:
    from mpi4py import MPI

    tables = tomllib.loads(STUDY.read_text())
    model = {"type": "python", "function": sleeper, "inputs": {"seconds": seconds, "dead": "dead", "fy": "fy"}}
    study = {key: tables[key] for key in ("variables", "limit_states", "systems")}
    study |= {"models": {"frame": model}, "analysis": {"method": "monte_carlo", "samples": samples}}
    rtframe.check(study)
    before = time.process_time()
    results = rtframe.run(study | {"sweep": {"analysis.seed": list(range(CASES))}}, output or None)
    if MPI.COMM_WORLD.rank == 0:
        first = min(result.responses["frame.started"]["min"] for result in results)
        last = max(result.responses["frame.ended"]["max"] for result in results)
        print(json.dumps({"cpu": time.process_time() - before, "wall": last - first, "closing": time.time() - last}))


def measure(samples: int, seconds: float, output: str) -> dict[str, float]:
    launcher = shutil.which("mpiexec", path=str(Path(sys.executable).parent)) or "mpiexec"
    command = [launcher, "-n", str(RANKS), sys.executable, __file__, str(samples), str(seconds), output]
    before = os.times()
    figures = json.loads(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    _, _, user, system, elapsed = (after - start for after, start in zip(os.times(), before, strict=True))
    return figures | {"cores": (user + system) / elapsed}


def main() -> None:
    header(
        "Evaluations",
        "Sleep, s",
        f"Same load as ranks of {ANALYSIS_SECONDS} s",
        "Efficiency",
        "Cores busy",
        "Rank 0, ms each",
        "Of that, the store",
        "Last write, s",
        "Ranks fed",
    )
    for samples, seconds in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            unstored, stored = (measure(samples, seconds, output) for output in ("", f"{folder}/out.h5"))
        count = samples * CASES
        each = stored["cpu"] / count
        row(
            f"{count:,}",
            seconds,
            f"{RANKS * ANALYSIS_SECONDS / seconds:,.0f}",
            f"{count * seconds / RANKS / stored['wall']:.0%}",
            f"{stored['cores']:.1f}",
            f"{1e3 * each:.2f}",
            f"{1e3 * (each - unstored['cpu'] / count):.2f}",
            f"{stored['closing']:.1f}",
            f"{0.9 * ANALYSIS_SECONDS / each:,.0f}",
        )


if __name__ == "__main__":
    if sys.argv[1:]:
        on_every_rank(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3])
    else:
        main()
