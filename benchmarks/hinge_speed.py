"""The benchmark frame as an rc_frame beside the plain script, and beside itself in short steps."""

import math
from pathlib import Path

from threadpoolctl import threadpool_limits

import plain_hinge_frame
from example_frame import SEVEN
from frame_speed import timed
from rtframe import Partial
from rtframe_models.rc_frame.model import RcFrame

# Sa in g: a drift of about 2 %, and one of 3 to 6 %, which is near collapse.
INTENSITIES = (0.6, 1.2)
CONVERGED = {"tolerance": 1e-8, "coarsen_to": 0, "substeps": 2}


def drift_of(record, intensity, solver):
    table = {key: value for key, value in plain_hinge_frame.FRAME.items() if key in RcFrame.model_fields}
    model = RcFrame(**table | {"record": record, "solver": table["solver"] | solver})
    model.setup(Path())
    found, seconds = timed(model.evaluate, {"fc": 38.58, "fy": 600, "intensity": intensity})
    if isinstance(found, Partial):
        found = {"drift": math.inf if found.responses.get("collapsed") else math.nan}
    return found["drift"], seconds, model.records_for({"intensity": intensity})[0]


def main():
    print("record          Sa, g  plain s  rc_frame s  ratio    drift  to plain  to short steps")
    for intensity in INTENSITIES:
        totals = [0.0, 0.0]
        for name in SEVEN:
            drift, seconds, record = drift_of(name, intensity, {})
            plain, plain_seconds = timed(plain_hinge_frame.analyse, record)
            converged = drift_of(name, intensity, CONVERGED)[0]
            totals = [totals[0] + plain_seconds, totals[1] + seconds]
            times = f"{plain_seconds:9.1f}{seconds:12.2f}{plain_seconds / seconds:7.1f}"
            print(f"{name:15}{intensity:6}{times}{drift:9.4f}{drift / plain - 1:+10.1%}{drift / converged - 1:+16.1%}")
        print(f"{'all':15}{intensity:6}{totals[0]:9.1f}{totals[1]:12.2f}{totals[0] / totals[1]:7.1f}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
