"""Demands as pelicun 3 loads them: a row of units, then a row for each analysis in which the building stands.

A heading is event-type-location-direction. Storeys count from 1, and floors from 0 at the ground. As in FEMA P-58,
volume 1 (2018), collapses are no part of the demands: they enter the losses through a collapse fragility.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rtframe import Flags, Floats, Results, StudyError
from rtframe_models.pelicun.analyses import PROPER_SAMPLE, Analyses, Part, chosen_analyses

# pelicun reads a unit that it does not know as SI, with no error.
UNITS = {"PID": "rad", "RID": "rad", "PFA": "g", "PGA": "g", "SA": "g"}
# Each response's type of demand, and the location of its first value.
DEMANDS = {
    "ground_acceleration": ("PFA", 0),
    "floor_acceleration": ("PFA", 1),
    "storey_drift": ("PID", 1),
    "storey_residual_drift": ("RID", 1),
}
FRAME_TYPES = ("rc_frame", "opensees")
# pelicun takes what follows _ as a name, to be matched by a fragility's "Spectral Acceleration|avg".
MEASURES = {"pga": "PGA", "sa": "SA", "sa_avg": "SA_avg"}
MIXTURE = f"so the losses are those of a mixture of intensities; for one intensity, {PROPER_SAMPLE}"


def demand_table(results: Results, pick: Mapping[str, Any]) -> dict[str, Any]:
    analyses = chosen_analyses(results, pick)
    standing = _standing(analyses)
    demands = dict(_demands(analyses, standing)) | _intensity(analyses, standing)
    if zeros := [heading for heading, values in demands.items() if not values.all()]:
        analyses.warnings.append(
            f"pelicun cannot fit a lognormal distribution to the zeros in {', '.join(zeros)}; choose empirical for them"
        )
    several = len(analyses.parts) > 1
    names = [f"{part.number}_{at}" if several else at for part in analyses.parts for at in _indices(part)]
    columns = {"": ["Units", *(name for name, stands in zip(names, standing, strict=True) if stands)]}
    for heading, values in demands.items():
        columns[f"1-{heading}"] = [UNITS[heading.split("-")[0].split("_")[0]], *values.tolist()]
    notes = [*dict.fromkeys(analyses.notes), f"the rows are {standing.sum():,} analyses of the model {analyses.model}"]
    return {"columns": columns, "notes": notes, "warnings": list(dict.fromkeys(analyses.warnings))}


def _indices(part: Part) -> list[int]:
    return list(part.samples.index[part.rows].tolist())


def _settings(analyses: Analyses) -> Mapping[str, Any]:
    """The model's table, in which the cases differ only by the record."""
    return dict(analyses.parts[0].study["models"][analyses.model])


def _response(analyses: Analyses, name: str) -> Floats:
    """By analysis and level, with NaN where it is not known."""
    stored = [part.samples.responses.get(f"{analyses.model}.{name}") for part in analyses.parts]
    width = max((each.size // len(each) for each in stored if each is not None), default=1)
    blocks = [np.full((part.rows.sum(), width), np.nan) for part in analyses.parts]
    for block, part, values in zip(blocks, analyses.parts, stored, strict=True):
        if values is not None:
            block[:, : values.size // len(values)] = values.reshape(len(values), -1)[part.rows]
    return np.concatenate(blocks)


def _standing(analyses: Analyses) -> Flags:
    """An empty cell would stop pelicun's fit, or count as no damage, so the other analyses get no row."""
    collapsed = _response(analyses, "collapsed")[:, 0] == 1
    standing: Flags = ~collapsed & np.isfinite(_response(analyses, "storey_drift")).all(axis=1)
    total, collapses = len(standing), int(collapsed.sum())
    unresolved = total - collapses - int(standing.sum())
    if not standing.any():
        raise StudyError(
            f"there are no demands: of {total} analyses, {collapses} collapsed and {unresolved} are unresolved; "
            "choose a lower intensity, or see the reasons with rtframe show"
        )
    if collapses:
        fraction = f", a collapse fraction of {collapses / total:.3g}" * analyses.is_sample
        analyses.warnings.append(
            f"{collapses} of {total} analyses collapsed{fraction}. They have no row, so give pelicun a collapse "
            "fragility, or its losses will be too low"
        )
    if unresolved:
        most = f"; if they are collapses, the collapse fraction is {(collapses + unresolved) / total:.3g}"
        analyses.warnings.append(
            f"{unresolved} of {total} analyses are unresolved and have no row. They are often the strongest "
            f"responses, so the demands may be too low{most * analyses.is_sample}"
        )
    return standing


def _demands(analyses: Analyses, standing: Flags) -> Iterator[tuple[str, Floats]]:
    settings, enveloped = _settings(analyses), []
    # A plugin's model may have two components without that key.
    paired = settings.get("components") == 2 or np.isfinite(_response(analyses, "storey_drift_2")).any()
    directions = (1, 2) if paired else (1,)
    if settings["type"].lower() not in FRAME_TYPES:
        analyses.notes.append(
            f"{analyses.model} is a model of your own: its drifts are taken as ratios, and its accelerations as "
            "absolute and in g"
        )
    for response, (kind, first) in DEMANDS.items():
        by_axis = [_response(analyses, f"{response}_{axis}")[standing] for axis in directions]
        if len(directions) == 1 or not np.isfinite(by_axis).all():
            by_axis = [_response(analyses, response)[standing]] * len(directions)
            if not np.isfinite(by_axis).all():
                analyses.warnings.append(_missing(response))
                continue
            enveloped += [kind] * (len(directions) > 1)
        for direction, values in zip(directions, by_axis, strict=True):
            # A residual drift is stored with its sign, and pelicun would take a negative one as no damage.
            yield from ((f"{kind}-{at}-{direction}", each) for at, each in enumerate(np.abs(values).T, first))
    if enveloped:
        analyses.warnings.append(
            f"the file holds only the larger of the two directions, so both get it for "
            f"{', '.join(dict.fromkeys(enveloped))}; this overstates the damage of components that have a direction"
        )


def _missing(response: str) -> str:
    kind, first = DEMANDS[response]
    lack = f"not every analysis has the response {response}, so there is no {kind}{'-0' * (first == 0)}"
    return lack + "; pelicun needs it for components on the ground floor that acceleration damages" * (first == 0)


def _intensity(analyses: Analyses, standing: Flags) -> dict[str, Floats]:
    """What the records were scaled to, which a collapse fragility reads."""
    settings = _settings(analyses)
    scaling, inputs = settings.get("scaling") or {}, settings.get("inputs")
    scales = np.abs(np.concatenate([_input(part, inputs, "scale") for part in analyses.parts]))
    if not (measure := str(scaling.get("to") or "").lower()):
        analyses.notes.append("the model has no scaling.to, so there is no column of the intensity")
        if analyses.is_sample and np.ptp(scales) > 0:
            analyses.warnings.append(f"the records' scale is random, {MIXTURE}")
        return {}
    values = scales * np.concatenate([_input(part, inputs, "intensity") for part in analyses.parts])
    if measure not in MEASURES or np.isnan(values).any():
        cause = "pelicun does not know this measure" if measure not in MEASURES else "a formula gives it"
        analyses.warnings.append(f"there is no column of the intensity, since {cause}; check that it is one value")
        return {}
    name = MEASURES[measure] + (f"_{float(scaling['period'])}" if measure == "sa" and scaling.get("period") else "")
    low, high = values.min(), values.max()
    if low == high:
        analyses.notes.append(f"{name} is {low:g} g")
    elif analyses.is_sample:
        analyses.warnings.append(f"{name} is random, from {low:.3g} to {high:.3g} g, {MIXTURE}")
    else:
        analyses.notes.append(f"{name} runs from {low:.3g} to {high:.3g} g")
    return {f"{name}-0-1": values[standing]}


def _input(part: Part, inputs: Mapping[str, Any] | None, name: str) -> Floats:
    """A model with no table of inputs takes the variables and constants that have its inputs' names."""
    if inputs is None:
        inputs = {each: each for each in (*part.samples.variables, *part.study["constants"])}
    return _value(part, inputs.get(name, 1))


def _value(part: Part, given: Any) -> Floats:
    """Of a number, or the name of a variable or constant. A formula gives NaN."""
    name = str(given).strip()
    if name in part.samples.variables:
        return part.samples.variables[name][part.rows]
    if name in part.study["constants"]:
        return _value(part, part.study["constants"][name])
    try:
        return np.full(part.rows.sum(), float(name))
    except ValueError:
        return np.full(part.rows.sum(), np.nan)
