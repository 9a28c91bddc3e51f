"""One result for each limit state of a case, from runs that differ in their seeds."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rtframe.base.errors import StudyError, located
from rtframe.base.schema import validate
from rtframe.contract.batch import Samples
from rtframe.contract.method import Method
from rtframe.contract.result import Result, plain, result_from_dict
from rtframe.evaluation.tally import REASONS_KEPT, Tally
from rtframe.results.archive import Archive
from rtframe.results.merging.runs import AMOUNTS, Run, joined
from rtframe.results.merging.shared_samples import require_other_points
from rtframe.results.merging.studies import different, without_amounts
from rtframe.results.reassess import from_samples
from rtframe.storage.contents import CaseContents
from rtframe.study.paths import changes, flattened

_OF_THE_CASE = ("design", "survey", "choices")
_UNRESOLVED = re.compile(r"\d+ of \d+ evaluations are unresolved \((.*)\)", re.DOTALL)
# Far above what the rounding in a fit gives, and far below a sampling error.
_SAME = 1e-4


def pooled(archive: Archive, number: int, runs: Sequence[Run]) -> Iterator[Result]:
    """The archive has the runs' joined rows as its case `number`."""
    method, first = archive.method(number), runs[0]
    with located("analysis"):
        methods = [validate(type(method), run.case.options) for run in runs]
    _require_alike(runs, methods)
    calls = sum(run.calls for run in runs)
    own = [{result.limit_state: _of_the_method(result, run) for result in run.results} for run in runs]
    try:
        found = list(method.pooled(list(zip(methods, own, strict=True)), archive.criteria(number).systems))
    except StudyError as error:
        if type(method).pooled is not Method.pooled or not (found := _from_joined_samples(archive, number, runs)):
            names = f"{first.source} and {runs[1].source} ran the same case by {first.case.method}"
            raise StudyError(f"{names}, and {error.message}", "analysis.method") from None
    require_other_points(runs)
    by_name = {result.limit_state: result for result in found}
    for result in first.results:
        name = result.limit_state
        if name not in by_name:
            raise StudyError(f"the plugin of {first.case.method} gave no pooled result for {name}", "analysis.method")
        same = [each for run in runs for each in run.results if each.limit_state == name]
        yield _completed(by_name[name], same, first, calls)


def _require_alike(runs: Sequence[Run], methods: Sequence[Method]) -> None:
    """In what the study's tables do not show: the files that the method read, and the order of a suite."""
    known = [
        without_amounts(plain(method.model_dump())) | flattened(run.results[0].details.get("choices", {}), "choices.")
        for run, method in zip(runs, methods, strict=True)
    ]
    for run, own in zip(runs, known, strict=True):
        for key, expected, found in changes(known[0], own):
            raise different(key, (runs[0].source, expected), (run.source, found))


def _is_a_models(warning: str, run: Run) -> bool:
    return f"models.{warning.partition(': ')[0]}.type" in run.tables


def _of_the_method(result: Result, run: Run) -> Result:
    """Without what rtframe had added."""
    warnings = [line for line in result.warnings if not (_UNRESOLVED.fullmatch(line) or _is_a_models(line, run))]
    details = {key: value for key, value in result.details.items() if key not in _OF_THE_CASE}
    return replace(result, warnings=tuple(warnings), details=details)


def _completed(result: Result, same: Sequence[Result], run: Run, calls: int) -> Result:
    name, first, lines = result.limit_state, same[0], [line for each in same for line in each.warnings]
    reasons = [reason for line in lines if (found := _UNRESOLVED.fullmatch(line)) for reason in found[1].split("; ")]
    unresolved = sum(each.unresolved for each in same)
    result = replace(
        result,
        case=first.case,
        method=first.method,
        calls=sum(each.calls for each in same),
        unresolved=unresolved,
        warnings=(*result.warnings, *dict.fromkeys(line for line in lines if _is_a_models(line, run))),
        details={**result.details, **{key: first.details[key] for key in _OF_THE_CASE if key in first.details}},
    )
    tally = Tally(reasons={name: list(dict.fromkeys(reasons))[:REASONS_KEPT]})
    return result_from_dict(tally.noted_in(result, calls).to_dict())


def _from_joined_samples(archive: Archive, number: int, runs: Sequence[Run]) -> list[Result]:
    """By the method's `reassess`, or none if that is not shown to be sound.

    It must give each run's own results from its own rows, and the same from all the rows in either order of the runs.
    """
    if type(archive.method(number)).reassess is Method.reassess:
        return []
    require_other_points(runs)
    for key in AMOUNTS:
        # Without one, a method may not sample at all.
        given = {run.case.options.get(key) is None: run for run in runs}
        if len(given) > 1:
            raise different(f"analysis.{key}", (given[True].source, "not given"), (given[False].source, "given"))
    samples, extra = archive.samples(number), set()

    def judged(case: CaseContents) -> list[Result]:
        found = from_samples(archive, number, _samples_of(case, samples))
        return sorted((_of_the_method(each, runs[0]) for each in found), key=lambda each: each.limit_state)

    for run in runs:
        stored = sorted((_of_the_method(each, run) for each in run.results), key=lambda each: each.limit_state)
        if (count := len(run.case.rows() or ())) < run.calls:
            raise StudyError(
                f"{run.case.method} could join seeds only from all their evaluations, and {run.source} holds "
                f"{count:,} of its {run.calls:,}; take all the samples in one job",
                "analysis.method",
            )
        if not _agree(again := judged(run.case), stored):
            return []
        # Those that it adds because it takes the limit states for new ones.
        extra |= _kinds(again) - _kinds(stored)
    found = judged(archive.contents.cases[number])
    if not _agree(found, judged(joined(runs[::-1])[0])):
        return []
    return [replace(each, warnings=tuple(line for line in each.warnings if _kind(line) not in extra)) for each in found]


def _samples_of(case: CaseContents, like: Samples) -> Samples:
    rows = case.rows() or like
    weights = case.weights.along(rows) if case.weights else np.full(len(rows), np.nan)
    return replace(replace(like, **vars(rows)), g={name: rows.g[name] for name in like.g}, weights=weights)


def _kind(warning: str) -> str:
    return re.sub(r"\d[\d.,e+-]*", "", warning)


def _kinds(results: Sequence[Result]) -> set[str]:
    return {_kind(line) for result in results for line in result.warnings}


def _agree(found: Sequence[Result], expected: Sequence[Result]) -> bool:
    if [(each.limit_state, each.method) for each in found] != [(each.limit_state, each.method) for each in expected]:
        return False
    for new, old in zip(map(_figures, found), map(_figures, expected), strict=True):
        if not all(key in new and math.isclose(new[key], value, rel_tol=_SAME) for key, value in old.items()):
            return False
    return True


def _figures(result: Result) -> dict[str, Any]:
    lower, upper = result.pf_interval or (None, None)
    flat = flattened({**result.details, "pf": result.pf, "cov": result.cov, "pf_lower": lower, "pf_upper": upper})
    return {key: value for key, value in flat.items() if isinstance(value, int | float)}
