"""What a model tells a method about its records: their measure, their spectral shapes and their epsilons.

Epsilon is (ln Sa - mu) / sigma, by a ground-motion model: Baker and Cornell (2005), A vector-valued ground motion
intensity measure consisting of spectral acceleration and epsilon, Earthquake Engng Struct. Dyn. 34(10).
"""

import math
import re
from collections.abc import Callable, Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np

from rtframe import StudyError
from rtframe_records import measures
from rtframe_records.ground_motion_models import Scenario
from rtframe_records.intensity_measures import HAZARD_NAMES
from rtframe_records.record import Record
from rtframe_records.scaling import Motions, measure_label, own_factor

SHAPE_PERIODS = 12
_SCENARIO_KEYS = {"magnitude": "magnitude", "joyner_boore_distance_km": "Joyner-Boore distance", "vs30_m_s": "Vs30"}
# By the first word of `fault_type`. As in NGA-West2, an oblique fault goes with the dip-slip one.
_MECHANISMS = {"strike": "strike-slip", "normal": "normal", "reverse": "reverse", "thrust": "reverse"}


def intensity_measure(motions: Motions) -> dict[str, Any]:
    scaling = motions.scaling
    return {
        "name": HAZARD_NAMES.get(scaling.to, scaling.to) if scaling.to else None,
        "periods": list(motions.periods or ()),
        "by": scaling.by,
        "selected": all(record.about.get("selected") for record in motions.records),
        "warnings": list(_unfit_selections(motions)),
    }


def _unfit_selections(motions: Motions) -> Iterator[str]:
    """Selected records give a right rate only if they scatter as earthquakes do, about the study's own measure."""
    targets = {str(record.about.get("selected", "")) for record in motions.records}
    if any("(median only)" in target or "PEER search" in target for target in targets):
        yield (
            "the records were selected to a median spectrum alone, so they scatter less than earthquakes do and the "
            "rate may be too low; select them to a conditional spectrum, or to a target with a column of sigma"
        )
    label = measure_label(motions.scaling.to or "", motions.periods)
    conditions = {found[1] for target in targets if (found := re.search(r" (Sa(?:_avg)?\(.*?\)) = ", target))}
    if motions.scaling.to and (others := sorted(conditions - {label})):
        yield (
            f"the records were selected for a given {others[0]}, but are scaled to {label}, so their spectral shape "
            "does not suit the site; select them again at the measure of the hazard curve"
        )


def spectral_shape(motions: Motions) -> dict[str, Any] | None:
    """None with the structure's own period, which is not known before its survey."""
    if motions.scaling.to is None or motions.periods is None:
        return None
    ends = np.array([0.2, 4]) * geometric_mean(motions.periods) if motions.periods else (0.1, 4)
    periods = np.geomspace(ends[0], ends[1], SHAPE_PERIODS)
    spectra = [
        np.log([measures.spectrum(record, periods) for record in motions.scaled(place, 1.0, math.nan)]).mean(axis=0)
        for place in range(len(motions.records))
    ]
    return {"periods": periods.tolist(), "log_spectra": np.array(spectra).tolist()}


def epsilons(motions: Motions) -> dict[str, Any]:
    periods = motions.periods
    if motions.scaling.to != "sa" or not periods:
        return {"missing": 'epsilon is for Sa at one fixed period; write scaling = { to = "sa", period = ... }'}
    found, own = [], [0.0] * len(motions.records)
    for place, record in enumerate(motions.uncut):
        try:
            (mean,), (std,) = _scenario_of(record).log_spectrum(periods)
        except StudyError as error:
            return {"missing": str(error)}
        pair = [each.scaled(1 / own_factor(each)) for each in (record, *motions.uncut_partners[place : place + 1])]
        found.append(float((math.log(motions.measured(pair, periods)) - mean) / std))
        if motions.scaling.by == "median":
            own[place] = math.log(motions.measured(motions.scaled(place, 1.0, math.nan), periods))
    return {"epsilons": found, "log_own_intensities": own}


FACTS: dict[str, Callable[[Motions], Any]] = {
    fact.__name__: fact for fact in (intensity_measure, spectral_shape, epsilons)
}


def _scenario_of(record: Record) -> Scenario:
    values = [record.about.get(key) for key in _SCENARIO_KEYS]
    # Flatfiles write -999 for what is unknown.
    known = [float(value) if isinstance(value, int | float) and value >= 0 else math.nan for value in values]
    if lacking := [name for name, value in zip(_SCENARIO_KEYS.values(), known, strict=True) if math.isnan(value)]:
        raise StudyError(f"the source of {record.name} gives no {' and no '.join(lacking)}, which its epsilon needs")
    fault = str(record.about.get("fault_type", "")).lower()
    mechanism = next((name for start, name in _MECHANISMS.items() if fault.startswith(start)), "unspecified")
    scenario = Scenario(known[0], known[1], known[2], mechanism)
    if not scenario.vs30 or not scenario.magnitude:
        raise StudyError(f"the source of {record.name} gives a magnitude or Vs30 of 0, so it has no epsilon")
    return scenario
