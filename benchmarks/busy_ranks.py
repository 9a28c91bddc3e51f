"""The share of the ranks' time that each method spends in a model, from the start of its first call to its last's end.

python benchmarks/busy_ranks.py [RANKS [METHOD ...]]

The model sleeps, so that many ranks fit on few cores.
"""

import ctypes
import json
import math
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rtframe
from table import header, row

MPIEXEC = Path(sys.executable).parent / "mpiexec"
USUAL_RANKS, MEDIAN_SECONDS, DISPERSION = 16, 0.2, 0.5


def analyses(ranks: int) -> dict[str, dict]:
    """The work grows with the ranks, as a user's would."""
    times = math.ceil(ranks / USUAL_RANKS)
    curves = {"intensity": "scale", "samples": 44 * times}
    hazard = {"curve": [[0.01, 1], [100, 1e-9]]}
    return {
        "monte_carlo": {"samples": 800 * times},
        "subset": {"samples": 1000 * times},
        "ida": curves,
        "stripes": curves | {"levels": [1.5, 2, 3, 4, 6]},
        "risk": {"intensity": "scale", "hazard": hazard, "max_calls": 220 * times, "batch": 48 * times},
        "active_learning": {"batch": ranks},
        "form": {},
    }


def uneven(a, b, c, d, scale, seconds, holds_lock):
    started = time.time()
    seconds *= random.Random(repr((a, b, c, d, scale))).lognormvariate(0, DISPERSION)
    if holds_lock:
        ctypes.PyDLL(None).usleep(int(seconds * 1e6))
    else:
        time.sleep(seconds)
    return {"y": scale * math.exp(0.2 * (a + b + c + d) + 0.02 * a * b), "started": started, "ended": time.time()}


def study(analysis: dict, seconds: float, holds_lock: bool) -> dict:
    return {
        "constants": {"scale": 1, "seconds": seconds, "holds_lock": int(holds_lock)},
        "variables": {name: {"dist": "normal", "mean": 0, "std": 1} for name in "abcd"},
        "models": {"m": {"type": "python", "function": uneven, "isolate": False}},
        "limit_states": {"g": "3 - m.y"},
        "analysis": analysis,
    }


def measure(ranks: int, method: str, holds_lock: bool = False) -> None:
    # Longer calls on more ranks, so that two cores can wake them all in time.
    seconds = MEDIAN_SECONDS * math.ceil(ranks / USUAL_RANKS)
    with tempfile.TemporaryDirectory() as folder:
        arguments = json.dumps([analyses(ranks)[method] | {"method": method}, seconds, holds_lock])
        output = f"{folder}/out.h5"
        subprocess.run([MPIEXEC, "-n", str(ranks), sys.executable, __file__, "--rank", arguments, output], check=True)
        responses = rtframe.load(output).samples().responses
    started, ended = responses["m.started"], responses["m.ended"]
    share = (ended - started).sum() / (ranks * (ended.max() - started.min()))
    row(f"`{method}`" + ", holding the GIL" * holds_lock, ranks, f"{len(started):,}", f"{100 * share:.0f} %")


def main(ranks: int, methods: list[str]) -> None:
    header("Method", "Ranks", "Calls", "Busy")
    for method in methods or analyses(ranks):
        measure(ranks, method)
    if not methods:
        measure(ranks, "monte_carlo", holds_lock=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--rank"]:
        rtframe.run(study(*json.loads(sys.argv[2])), sys.argv[3])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else USUAL_RANKS, sys.argv[2:])
