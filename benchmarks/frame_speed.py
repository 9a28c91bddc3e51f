"""rc_frame beside the plain script, over the seven records. Only the analyses are timed, in turn, in one process."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import plain_frame
import rtframe
from example_frame import EXAMPLE, MEANS, SEVEN
from rtframe_models.rc_frame.model import RcFrame
from rtframe_records import p695


def timed(analyse: Callable[[Any], Any], argument: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return analyse(argument), time.perf_counter() - started


def main() -> None:
    table = rtframe.Study.read(EXAMPLE).models["frame"]
    settings = {key: value for key, value in table.items() if key in RcFrame.model_fields}
    plain_total = total = 0.0
    print("record          plain s  rc_frame s  ratio    drift   change  accel g   change")
    for name in SEVEN:
        model = RcFrame(**settings | {"record": name})
        model.setup(Path())
        plain, plain_seconds = timed(plain_frame.analyse, p695.find(name))
        ours, seconds = timed(model.evaluate, MEANS)
        plain_total, total = plain_total + plain_seconds, total + seconds
        changes = "".join(f"{ours[key]:9.4f}{ours[key] / plain[key] - 1:+9.2%}" for key in ("drift", "acceleration"))
        print(f"{name:14}{plain_seconds:9.1f}{seconds:12.1f}{plain_seconds / seconds:7.1f}{changes}", flush=True)
    print(f"{'all':14}{plain_total:9.1f}{total:12.1f}{plain_total / total:7.1f}")


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
