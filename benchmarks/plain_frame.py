"""The frame of examples/seismic_frame.toml at its mean values, as a plain OpenSeesPy script. Units: kN, m, t, s.

10 x 10 core fibres, every step of the whole record, tolerance 1e-8. It shares no modelling code with rc_frame.

    python benchmarks/plain_frame.py NIS000
"""

import math
import sys
from typing import Any

import numpy as np

from rtframe_models.opensees.runtime import opensees
from rtframe_records import p695
from rtframe_records.record import Record

ops: Any = opensees()

G, FC, FY = 9.80665, 24.5, 235.4
BAY, STOREY, SIZE, COVER, TIE = 5.5, 3.2, 0.5, 0.04, 0.01
CORE = SIZE - 2 * COVER - TIE
MEMBER_MASS = 2.25 * SIZE**2
FLOOR_MASS = (0.6 + 0.2 * 0.2, 0.6 + 0.2 * 0.2, 0.5 + 0.2 * 0.15)
GRAVITY_WIDTH, SEISMIC_WIDTH = 2.75, 8.25
# Bars in each row from the top, bar diameter, tie legs and tie spacing.
SECTIONS = {
    1: ((4, 2, 2, 4), 0.020, 3, 0.15),
    2: ((3, 2, 3), 0.020, 2, 0.15),
    3: ((3, 2, 3), 0.018, 2, 0.14),
    4: ((3, 2), 0.020, 2, 0.15),
    5: ((2, 2), 0.020, 2, 0.15),
}
COLUMNS, BEAMS = (1, 2, 3), (4, 5, 5)


def concrete(tag: int, pressure: float) -> None:
    modulus, strength, strain, straight, shape = 8200 * FC**0.375, FC, FC**0.25 / 1150, 2.3, FC / 5.2 - 1.9
    if pressure:
        a = 6.8886 - (0.6069 + 17.275) * math.exp(-4.989)
        b = 4.5 / (5 / a * (0.9849 - 0.6306 * math.exp(-3.8939)) - 0.1) - 5
        gain = a * (0.1 + 0.9 / (1 + b * pressure / FC)) * pressure / FC
        strength, strain, straight = FC * (1 + gain), strain * (1 + 5 * gain), 30.0
        shape = modulus * strain / (modulus * strain - strength)
    tension = 1e-5 * 0.62 * math.sqrt(FC)
    cracking = 2 * tension / modulus
    compression = -1e3 * strength, -strain, 1e3 * modulus
    ops.uniaxialMaterial("Concrete07", 100 + tag, *compression, 1e3 * tension, cracking, 2.0, straight, shape)
    ops.uniaxialMaterial("InitStrainMaterial", tag, 100 + tag, 20 * cracking)


def sections() -> None:
    cover, steel, inner, outer = 10, 11, CORE / 2, SIZE / 2
    concrete(cover, 0.0)
    ops.uniaxialMaterial("Steel02", steel, 1e3 * FY, 2e8, 0.01, 18.0, 0.925, 0.15)
    for tag, (rows, bar, legs, spacing) in SECTIONS.items():
        bar_area, reach = math.pi * bar**2 / 4, (CORE - TIE - bar) / 2
        arches = 4 * (legs - 1) * (2 * reach / (legs - 1) - bar) ** 2 / 6
        effective = (CORE**2 - arches) * (1 - (spacing - TIE) / (2 * CORE)) ** 2 / (CORE**2 - sum(rows) * bar_area)
        concrete(tag, effective * FY * legs * math.pi * TIE**2 / 4 / (spacing * CORE))
        ops.section("Fiber", tag, "-noCentroid")
        ops.patch("rect", tag, 10, 10, -inner, -inner, inner, inner)
        ops.patch("rect", cover, 10, 1, -inner, -outer, inner, -inner)
        ops.patch("rect", cover, 10, 1, -inner, inner, inner, outer)
        ops.patch("rect", cover, 2, 1, inner, -outer, outer, outer)
        ops.patch("rect", cover, 2, 1, -outer, -outer, -inner, outer)
        for count, height in zip(rows, np.linspace(reach, -reach, len(rows)), strict=True):
            ops.layer("straight", steel, count, bar_area, height, -reach, height, reach)
        ops.beamIntegration("Lobatto", tag, tag, 5)


def frame() -> None:
    """Node 10 x level + line; line 5 is the leaning column."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    sections()
    ops.geomTransf("PDelta", 1)
    ops.geomTransf("Linear", 2)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for line in range(1, 6):
        for level in range(4):
            ops.node(10 * level + line, BAY * (line - 1), STOREY * level)
        ops.fix(line, 1, 1, 1)
    for base, floor, column, beam in zip((10, 20, 30), FLOOR_MASS, COLUMNS, BEAMS, strict=True):
        column_mass = MEMBER_MASS * STOREY * (0.5 if base == 30 else 1)
        for node, share in zip(range(base + 1, base + 5), (0.5, 1, 1, 0.5), strict=True):
            ops.element("forceBeamColumn", node, node - 10, node, 1, column, "-iter", 50, 1e-12)
            ops.mass(node, column_mass + share * BAY * (floor * SEISMIC_WIDTH + MEMBER_MASS), 0.0, 0.0)
            ops.load(node, 0.0, -G * column_mass, 0.0)
        for node in range(base + 1, base + 4):
            ops.element("forceBeamColumn", 100 + node, node, node + 1, 2, beam, "-iter", 50, 1e-12)
            ops.eleLoad("-ele", 100 + node, "-type", "-beamUniform", -G * (floor * GRAVITY_WIDTH + MEMBER_MASS))
        ops.element("elasticBeamColumn", base + 5, base - 5, base + 5, 100.0, 3e7, 1e-12, 1)
        ops.fix(base + 5, 0, 0, 1)
        ops.equalDOF(base + 2, base + 5, 1)
        ops.load(base + 5, 0.0, -G * floor * (SEISMIC_WIDTH - GRAVITY_WIDTH) * 3 * BAY, 0.0)


def step(dt: float, halvings: int = 0) -> None:
    for algorithm in ("Newton", "KrylovNewton", "NewtonLineSearch"):
        ops.algorithm(algorithm)
        if ops.analyze(1, dt) == 0:
            return
    if halvings == 4:
        raise RuntimeError(f"no convergence at {ops.getTime():.2f} s")
    step(dt / 2, halvings + 1)
    step(dt / 2, halvings + 1)


def analyse(record: Record) -> dict[str, float]:
    frame()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 25)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    if ops.analyze(10) != 0:
        raise RuntimeError("no convergence under gravity")
    ops.loadConst("-time", 0.0)
    first = math.sqrt(ops.eigen("-fullGenLapack", 1)[0])
    ops.rayleigh(0.1 * first * 5 / 6, 0.0, 0.0, 0.1 / (6 * first))

    ops.wipeAnalysis()
    ops.timeSeries("Path", 2, "-dt", record.dt, "-values", 0.0, *record.acceleration, 0.0, "-factor", G)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 25)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")

    floors = [range(base + 1, base + 5) for base in (10, 20, 30)]
    masses = np.array([[ops.nodeMass(node, 1) for node in floor] for floor in floors])

    def at_floors(response: Any) -> Any:
        return np.average([[response(node, 1) for node in floor] for floor in floors], axis=1, weights=masses)

    drift = acceleration = 0.0
    for ground in record.acceleration:
        step(record.dt)
        drift = max(drift, np.abs(np.diff(at_floors(ops.nodeDisp), prepend=0)).max() / STOREY)
        acceleration = max(acceleration, np.abs(at_floors(ops.nodeAccel) / G + ground).max())
    return {"drift": float(drift), "acceleration": float(acceleration), "period": 2 * math.pi / first}


if __name__ == "__main__":
    print(analyse(p695.find(f"p695:{sys.argv[1]}")))
