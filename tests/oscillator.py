"""A mass on a spring as a user's OpenSeesPy script, whose response theory gives."""

import rtframe

SCRIPT = """
import math
import openseespy.opensees as ops

def build(period, height=3.0, strength=1e12, slope=0.0):
    stiffness = 2.0 * (2 * math.pi / period) ** 2
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 2.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Steel01", 1, strength, stiffness, slope)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1, "-doRayleigh", 1)
    return [(height, [2])]
"""


def oscillator(folder, script=SCRIPT, analysis=None, limit="0.01 - s.drift", **settings):
    """Settings are dotted keys of the model."""
    (folder / "spring.py").write_text(script)
    model = {"type": "opensees", "function": "spring.py:build", "length_unit": "m", "record": "p695:NIS000"}
    study = rtframe.Study(
        models={"s": model | {"inputs": {"period": 0.8}}},
        limit_states={"g": limit},
        analysis=analysis or {"method": "deterministic"},
    )
    return study.with_values({f"models.s.{key}": value for key, value in settings.items()})


def values_of(result):
    scalars = {name: statistics["mean"] for name, statistics in result.responses.items()}
    return {name.partition(".")[2]: value for name, value in (scalars | result.details["vectors"]).items()}
