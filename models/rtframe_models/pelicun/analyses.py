"""Which stored analyses go to pelicun, which takes its rows as equally likely at one intensity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtframe import Flags, Floats, Result, Results, Samples, StudyError, case_names, suggest

MOST_LISTED = 12
PROPER_SAMPLE = "run stripes, or monte_carlo with a fixed intensity"


@dataclass(frozen=True)
class Part:
    """The chosen analyses of one case."""

    number: int
    study: Mapping[str, Any]
    samples: Samples
    rows: Flags


@dataclass
class Analyses:
    model: str
    parts: list[Part] = field(default_factory=list)
    is_sample: bool = True
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def chosen_analyses(results: Results, pick: Mapping[str, Any]) -> Analyses:
    cases = dict(zip(results.to_arrays()["case"].tolist(), results, strict=True))
    if not cases:
        raise StudyError("no case is finished, and the analyses that end first are no sample; finish the run")
    of_method = {results.study(number)["analysis"].get("intensity") for number in cases} - {None}
    own = _own_picks(cases, pick, sorted(of_method))
    cases = _picked_cases(cases, {name: value for name, value in pick.items() if name not in own})
    level = next((value for name, value in own.items() if name != "model"), None)
    samples = {number: results.samples(number) for number in cases}
    analyses = Analyses(_model(list(samples.values()), own.get("model")))
    _require_one_building(cases, analyses)
    for number, result in cases.items():
        study = results.study(number)
        rows = _rows(result, study, samples[number], level, analyses)
        analyses.parts.append(Part(number, study, samples[number], rows))

    counts = [int(part.rows.sum()) for part in analyses.parts]
    if len(set(counts)) > 1 and analyses.is_sample:
        analyses.warnings.append(
            f"the cases have from {min(counts)} to {max(counts)} analyses, so their records do not count equally; "
            "give each case the same number of samples"
        )
    if sum(counts) == 1:
        analyses.warnings.append(f"one analysis has no scatter, so pelicun will see none; {PROPER_SAMPLE}")
    return analyses


def _swept(cases: Mapping[int, Result], name: str) -> list[str]:
    """The paths of the sweep that a name stands for."""
    paths = dict.fromkeys(path for result in cases.values() for path in result.case)
    return [name] if name in paths else [path for path in paths if path.endswith(f".{name}")]


def _own_picks(cases: Mapping[int, Result], pick: Mapping[str, Any], of_method: Sequence[str]) -> dict[str, Any]:
    """Those of the model and of the stripe. All others choose cases."""
    own = {name: value for name, value in pick.items() if name != "case" and not _swept(cases, name)}
    for name in own.keys() - {"model", "intensity", *of_method}:
        known = ["case", "model", "intensity", *next(iter(cases.values())).case]
        raise StudyError(f"--pick {name}: there is nothing of this name to pick; {suggest(name, known)}")
    if len(own.keys() - {"model"}) > 1:
        raise StudyError("--pick names the intensity twice; give it once")
    return own


def _picked_cases(cases: Mapping[int, Result], pick: Mapping[str, Any]) -> dict[int, Result]:
    kept = dict(cases)
    for name, value in pick.items():
        paths = _swept(cases, name)
        if len(paths) > 1:
            raise StudyError(f"--pick {name}: this may mean {' or '.join(paths)}; write the whole path")
        labels = {number: [result.case.get(path) for path in paths] for number, result in kept.items()}
        matching: set[int] = set()
        for wanted in value if isinstance(value, list) and value else [value]:
            found = {n for n in kept if wanted in labels[n] or (name == "case" and type(wanted) is int and wanted == n)}
            if not found:
                raise StudyError(f"--pick {name}: no finished case has {wanted}; there are {_listed(kept)}")
            matching |= found
        kept = {number: result for number, result in kept.items() if number in matching}
    return kept


def _listed(cases: Mapping[int, Result]) -> str:
    names = case_names([result.case for result in cases.values()])
    entries = [f"case={number}" + f" ({name})" * bool(name) for number, name in zip(cases, names, strict=True)]
    return ", ".join(entries[:MOST_LISTED]) + f" and {len(entries) - MOST_LISTED} more" * (len(entries) > MOST_LISTED)


def _model(cases: Sequence[Samples], picked: Any) -> str:
    # If every analysis collapsed, the drifts are stored only as bounds.
    names = [name.partition(".") for samples in cases for name in (*samples.responses, *samples.at_least)]
    models = list(dict.fromkeys(model for model, _, response in names if response == "storey_drift"))
    if not models:
        raise StudyError(
            "no analysis gave storey drifts; pelicun needs time-history analyses of an rc_frame or opensees model"
        )
    if picked is None and len(models) > 1:
        raise StudyError(f"pelicun takes one building; add --pick model=NAME, with one of {', '.join(models)}")
    if picked is not None and picked not in models:
        raise StudyError(f"--pick model: '{picked}' gave no storey drifts; {suggest(str(picked), models)}")
    return str(picked or models[0])


def _require_one_building(cases: Mapping[int, Result], analyses: Analyses) -> None:
    """Cases that differ only in their records are one sample."""
    record = f"models.{analyses.model}.record"
    others = [{path: value for path, value in result.case.items() if path != record} for result in cases.values()]
    if differing := [path for path in others[0] if any(each.get(path) != others[0][path] for each in others)]:
        raise StudyError(
            f"pelicun takes one building at one intensity, and the cases differ in {', '.join(differing)}; "
            f"add --pick {differing[0]}=VALUE, or --pick one of {_listed(cases)}"
        )
    if len(cases) > 1:
        analyses.notes.append(f"the {len(cases)} cases differ only in their records, and are taken together")


def _rows(result: Result, study: Mapping[str, Any], samples: Samples, level: Any, analyses: Analyses) -> Flags:
    if result.method == "stripes":
        intensities = samples.variables[study["analysis"]["intensity"]]
        return _stripe(intensities, level)
    if level is not None:
        raise StudyError(f"--pick intensity chooses a level of stripes, and this run is of {result.method}; remove it")
    if (plain := ~np.isnan(samples.weights)).any() and (samples.weights[plain] == 1).all():
        if not plain.all():
            analyses.notes.append(f"{(~plain).sum():,} analyses are not of the plain random sample, and are left out")
        return plain
    if result.method != "deterministic":
        analyses.is_sample = False
        analyses.warnings.append(
            f"these rows are no sample at one intensity: {result.method} chose each analysis for its own estimate. "
            f"pelicun takes them as equally likely, so losses from them are wrong. For losses, {PROPER_SAMPLE}"
        )
    return np.ones(len(samples), bool)


def _stripe(intensities: Floats, level: Any) -> Flags:
    levels = np.unique(intensities).tolist()
    is_number = isinstance(level, int | float) and not isinstance(level, bool)
    # A level may have more digits than the message shows.
    if not is_number or not math.isclose(nearest := min(levels, key=lambda at: abs(at - level)), level, rel_tol=1e-5):
        cause = "pelicun takes one stripe at a time" if level is None else f"there is no stripe at {level}"
        raise StudyError(f"{cause}; give --pick intensity=LEVEL, with one of {', '.join(f'{at:g}' for at in levels)}")
    return np.asarray(intensities == nearest)
