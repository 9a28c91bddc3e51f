"""Users' OpenSees models, a quick way to analyse them, and what theory gives for a shear building."""

from contextlib import chdir
from functools import cache
from textwrap import dedent

import numpy as np
from scipy.linalg import eigh
from scipy.signal import lsim

import forks
import rtframe_records
from rtframe import Partial
from rtframe.base.schema import validate
from rtframe.evaluation.child import ChildDied
from rtframe_models.opensees.runtime import opensees
from rtframe_models.user_opensees.model import UserOpenSees
from support import ROOT

G, STOREY, MASS, STIFFNESS = 9.80665, 3.0, 100.0, 8e4

SHEAR_PYTHON = """\
import openseespy.opensees as ops
k = 8e4
m = 100.0
ops.wipe()
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("Linear", 1)
ops.node(0, 0.0, 0.0)
ops.fix(0, 1, 1, 1)
for level in (1, 2, 3):
    ops.node(level, 0.0, 3.0 * level, "-mass", m, 0.0, 0.0)
    ops.fix(level, 0, 0, 1)
    ops.element("elasticBeamColumn", level, level - 1, level, 1.0, k * 27 / 12, 1.0, 1)
"""
SHEAR_TCL = """\
model BasicBuilder -ndm 2 -ndf 3
set k 8e4
set m 100.0
geomTransf Linear 1
node 0 0 0
fix 0 1 1 1
foreach level {1 2 3} {
    node $level 0 [expr 3.0*$level] -mass $m 0 0
    fix $level 0 0 1
    element elasticBeamColumn $level [expr $level-1] $level 1.0 [expr $k*27/12.] 1.0 1
}
"""
SHEAR = {"py": SHEAR_PYTHON, "tcl": SHEAR_TCL}


def as_function(script, returned="[(3.0, [1]), (3.0, [2]), (3.0, [3])]"):
    return "def build():\n" + "".join(f"    {line}\n" for line in script.splitlines()) + f"    return {returned}\n"


def shear_building(masses=(MASS,) * 3, stiffnesses=(STIFFNESS,) * 3, ratios=None, record="p695:NIS000"):
    """By modal superposition. `ratios` gives the modes' damping from their frequencies; by default, rtframe's."""
    strain = np.eye(len(masses)) - np.eye(len(masses), k=-1)
    squares, shapes = eigh(strain.T @ np.diag(stiffnesses) @ strain, np.diag(masses))
    omegas, parts = np.sqrt(squares), shapes * (shapes.T @ masses)
    ratios = ratios or (lambda omega: 0.05 * (5 * omega[0] / omega + omega / omega[0]) / 6)
    (motion,) = rtframe_records.load(record)
    ground = np.interp(np.arange(0, len(motion.acceleration), 0.25), *zip(*enumerate(motion.acceleration), strict=True))
    time = np.arange(len(ground)) * motion.dt / 4
    modal = np.array(
        [
            lsim(
                ([[0, 1], [-(w**2), -2 * z * w]], [[0], [-1]], [[G, 0], [-(w**2), -2 * z * w]], [[0], [0]]),
                ground,
                time,
            )[1]
            for w, z in zip(omegas, np.broadcast_to(ratios(omegas), omegas.shape), strict=True)
        ]
    )
    moves, accelerations = parts @ modal[:, :, 0], parts @ modal[:, :, 1]
    drifts = strain @ moves / STOREY
    return {
        "period": 2 * np.pi / omegas[0],
        "drift": np.abs(drifts).max(),
        "storey_drift": np.abs(drifts).max(axis=1),
        "acceleration": np.abs(accelerations).max(),
        "moves": np.abs(moves).max(axis=1),
        "accelerations": np.abs(accelerations).max(axis=1),
        "history": (time, drifts),
    }


def assert_agree(found, expected, within=0.015):
    np.testing.assert_allclose(found["period"], expected["period"], rtol=within / 15)
    np.testing.assert_allclose(found["storey_drift"], expected["storey_drift"], rtol=within)
    np.testing.assert_allclose(found["acceleration"], expected["acceleration"], rtol=2 * within)


@cache
def _child():
    """One for all the tests, as a run has."""
    # Outside the test's folder, whose processes are killed after it.
    with chdir(ROOT):
        return forks.Caller()


def _analyse(folder, settings, inputs, tamper):
    model = validate(UserOpenSees, settings)
    model.setup(folder)
    model.load()
    survey, ops = model.survey_at(inputs), opensees()
    commands = dict(vars(ops))
    try:
        if tamper:
            tamper(ops)
        outcome = model.evaluate(inputs)
    finally:
        vars(ops).update(commands)
    if isinstance(outcome, Partial):
        outcome = {**outcome.responses, "reason": outcome.reason, "at_least": outcome.at_least}
    return outcome | {"notes": "\n".join(survey.notes), "warnings": "\n".join(survey.warnings)}


def analyse(folder, source, kind="py", inputs=None, tamper=None, **settings):
    """The responses, notes and warnings of a "py" or "tcl" script or a "function". `tamper` may patch OpenSeesPy."""
    name = "model.py" if kind == "function" else f"model.{kind}"
    if source is not None:
        (folder / name).write_text(dedent(source))
    key = {"function": f"{name}:build"} if kind == "function" else {"script": name}
    settings = {"record": "p695:NIS000", "length_unit": "m", **key, **settings}
    try:
        return _child()(_analyse, folder, settings, inputs or {}, tamper)
    except ChildDied:
        _child.cache_clear()
        raise


def study_of(folder, source, kind="py", limit="0.05 - f.drift", **settings):
    (folder / f"model.{kind}").write_text(source)
    model = {"type": "opensees", "script": f"model.{kind}", "length_unit": "m", "record": "p695:NIS000", **settings}
    return {"models": {"f": model}, "limit_states": {"g": limit}, "analysis": {"method": "deterministic"}}
