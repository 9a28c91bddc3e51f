"""Pushover analysis under displacement control, with the period-based ductility of FEMA P695 (2009), section 6.3.

    yield displacement = C0 (V_max / W) g max(T, T1)^2 / (4 pi^2),  C0 = sum(m phi) / sum(m phi^2),  phi(roof) = 1

The ultimate displacement is where the base shear has fallen to 0.8 V_max, and the ductility is the ratio of the two.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rtframe import Floats, Partial, Quantity, StudyError
from rtframe_models.opensees import time_history
from rtframe_models.opensees.modes import find_modes
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.settings import Pushover, Solver
from rtframe_models.opensees.stepping import NotConverged, Stepper
from rtframe_models.opensees.structure import (
    FIRST_TAG,
    Builder,
    Structure,
    Variant,
    attempts,
    load_along,
    under_gravity,
)

_FORCE = "kN, or a script's own"
RESPONSES = {
    "period": time_history.RESPONSES["period"],
    "weight": Quantity("pushover: the weight of the floors' masses", _FORCE),
    "peak_shear": Quantity("pushover: the largest base shear up to pushover.drift", _FORCE),
    "drift_at_peak": Quantity("pushover: the roof drift ratio at peak_shear"),
    "yield_drift": Quantity("pushover: the effective yield roof drift ratio of FEMA P695"),
    "ultimate_drift": Quantity("pushover: the roof drift ratio at which a fifth of peak_shear is lost"),
    "ductility": Quantity("pushover: the period-based ductility, ultimate_drift over yield_drift"),
    "roof_drift": Quantity("pushover: the roof drift ratio at each step", vector=True, dimension="step"),
    "base_shear": Quantity("pushover: the base shear at each step", _FORCE, vector=True, dimension="step"),
}

ULTIMATE_SHARE, LAST_SHARE = 0.8, 0.5


def analyse(build: Builder, settings: Pushover, solver: Solver) -> Mapping[str, Any] | Partial:
    structure = under_gravity(build, Variant(elastic_steel=True))
    modes = find_modes(structure)
    period, shape = modes.period, structure.at_levels(lambda node: modes.sway_of(node)[0])[1:]
    masses = np.array([floor.mass for floor in structure.floors])
    # Rounded, as the period is, so that the eigensolver's last digits cannot matter.
    shape = np.round(shape / shape[-1], 7)
    forces = _floor_forces(settings, masses, shape)

    curves: list[_Curve] = []
    for refinement, fineness in attempts(structure):
        if curves or not structure.is_user_model:
            structure = under_gravity(build, Variant(fineness))
        with structure.watching_members() as members:
            curves.append(_Curve(structure, forces, settings, refinement, solver.tolerance))
        curves[-1].peaks |= members.reached | members.growing
        if curves[-1].complete:
            break
    curve = max(curves, key=lambda curve: (curve.complete, curve.drifts[-1]))

    participation = (masses @ shape) / (masses @ shape**2)
    spectral = structure.gravity / structure.weight * (max(period, settings.period) / (2 * math.pi)) ** 2
    return _responses(curve, participation * spectral / curve.height, {"period": period, "weight": structure.weight})


def _floor_forces(settings: Pushover, masses: Floats, shape: Floats) -> Floats:
    """They add up to 1, so that the load factor is the base shear."""
    if isinstance(settings.pattern, str):
        forces = masses * shape if settings.pattern == "mode" else masses
    else:
        forces = np.array(settings.pattern)
    require_pattern(forces.tolist(), len(masses))
    return np.asarray(forces / forces.sum())


def require_pattern(forces: Sequence[float], floors: int) -> None:
    if len(forces) != floors or not sum(forces) > 0:
        raise StudyError(f"give {floors} numbers, one for each floor, with a positive sum", "pushover.pattern")


class _Curve:
    """One attempt at the whole push."""

    def __init__(self, structure: Structure, forces: Floats, settings: Pushover, refinement: int, tolerance: float):
        ops = opensees()
        self.height = sum(structure.storey_heights)
        self.drifts, self.shears = [0.0], [0.0]
        self.peaks = dict.fromkeys(structure.probes, 0.0)
        _add_lateral_loads(structure, forces)
        roof = structure.floors[-1].masses
        stepper = Stepper.static(tolerance * structure.weight, structure.equations, max(roof, key=roof.__getitem__))

        def roof_drift() -> float:
            return float(structure.at_levels(lambda node: ops.nodeDisp(node, 1))[-1]) / self.height

        gravity_drift = roof_drift()
        try:
            # The pushed node leads or trails the roof's centre, as cracked beams lengthen.
            for _ in range(2 * settings.steps):
                if self.drifts[-1] >= settings.drift * (1 - 1e-6) or self.shears[-1] < LAST_SHARE * max(self.shears):
                    break
                for _ in range(refinement):
                    list(stepper.advance(settings.drift * self.height / settings.steps / refinement))
                self.drifts.append(roof_drift() - gravity_drift)
                self.shears.append(ops.getTime())
                for name, probe in structure.probes.items():
                    self.peaks[name] = max(self.peaks[name], *map(abs, probe.read()))
            self.complete = True
        except NotConverged:
            self.complete = self.ultimate_drift() is not None

    def ultimate_drift(self) -> float | None:
        peak = int(np.argmax(self.shears))
        level = ULTIMATE_SHARE * self.shears[peak]
        for step in range(peak + 1, len(self.shears)):
            if self.shears[step] <= level:
                return float(np.interp(level, self.shears[step : step - 2 : -1], self.drifts[step : step - 2 : -1]))
        return None


def _add_lateral_loads(structure: Structure, forces: Floats) -> None:
    ops = opensees()
    ops.timeSeries("Linear", FIRST_TAG)
    ops.pattern("Plain", FIRST_TAG, FIRST_TAG)
    for floor, force in zip(structure.floors, forces, strict=True):
        for node, mass in floor.masses.items():
            load_along(node, 1, force * mass / floor.mass)


def _responses(curve: _Curve, yield_drift_per_shear: float, known: dict[str, Any]) -> Mapping[str, Any] | Partial:
    peak, last = max(curve.shears), curve.drifts[-1]
    if not peak > 0:
        return Partial("the first step of the push found no resistance", known)
    known |= {"roof_drift": curve.drifts, "base_shear": curve.shears}
    if not curve.complete:
        at_least = {"peak_shear": peak, "ultimate_drift": last, **curve.peaks}
        return Partial(f"no convergence at a roof drift of {last:.4f}", known, at_least)
    known |= curve.peaks
    yield_drift = yield_drift_per_shear * peak
    known |= {"peak_shear": peak, "drift_at_peak": curve.drifts[curve.shears.index(peak)], "yield_drift": yield_drift}
    if (ultimate := curve.ultimate_drift()) is None:
        reason = (
            f"a fifth of the strength is not lost by pushover.drift, so the ductility is over {last / yield_drift:.3g}"
        )
        return Partial(reason, known, {"ultimate_drift": last, "ductility": last / yield_drift})
    return known | {"ultimate_drift": ultimate, "ductility": ultimate / yield_drift}
