"""A small irregular frame, and ways of running it."""

from contextlib import closing

import forks
import rtframe
from support import evaluations, tables

SECTIONS = {
    "C": {"depth": 450, "width": 400, "bars": "8d20", "ties": "3d10@120"},
    "B": {"depth": 500, "width": 300, "top": "3d20", "bottom": "2d16+1d12", "ties": "2d10@150"},
}
FRAME = {
    "record": "p695:NIS000",
    "bays": [6000, 4000],
    "storeys": [{"height": height, "column": "C", "beam": "B"} for height in (4000, 3000)],
    "sections": SECTIONS,
    "gravity_width": 3000,
    "seismic_width": 9000,
    "live_share": 0.25,
}
# For a test of how analyses are run, and not of their results: the middle half of each record's energy.
BRIEFLY = {"scaling.cut": [0.25, 0.75], "solver.free_vibration": 2}
INPUTS = {"fc": 30, "fy": 400, "dead_load": 600, "live_load": 200, "roof_dead_load": 450}


def frame_study(limit_states=None, **settings):
    """Settings are dotted keys of the model."""
    models = {"f": {"type": "rc_frame", "inputs": INPUTS} | FRAME}
    study = rtframe.Study(**tables(samples=1, models=models, limit_states=limit_states or {"g": "0.08 - f.drift"}))
    return study.with_values({f"models.f.{key}": value for key, value in settings.items()})


def pushed_study():
    """The quickest real analysis."""
    settings = {"pushover": {"drift": 0.005, "steps": 10}, "inputs.fc": "30 + 2 * x"}
    return frame_study({"g": "f.peak_shear - 10"}, **settings)


def brief_shaking(model):
    """As flags of the command."""
    return [flag for key, value in BRIEFLY.items() for flag in ("--set", f"models.{model}.{key}={value}")]


def shake(**settings):
    rtframe.run(frame_study(**settings), "shake.h5", overwrite=True)
    return {name.partition(".")[2]: value[0] for name, value in evaluations("shake.h5").items() if "responses/" in name}


def in_child(function, *arguments):
    with closing(forks.Caller()) as call:
        return call(function, *arguments)
