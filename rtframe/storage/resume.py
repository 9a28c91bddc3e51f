"""Deciding whether a stored run may be continued by a study, and with which options."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.base.schema import validate
from rtframe.contract.method import Method
from rtframe.contract.result import plain
from rtframe.evaluation.problem import Problem, case_label
from rtframe.storage.contents import CaseContents, Contents
from rtframe.storage.documents import case_documents
from rtframe.storage.retry import mend, retry
from rtframe.study.paths import changes, flattened
from rtframe.study.plan import Plan

_CURE = "undo the change, write to another file, or start again with --overwrite"
_TIMEOUT = re.compile(r"models\.[^.]+\.timeout")


class Resumption:
    """Moves the stored work into `fresh`, or refuses."""

    def __init__(self, stored: Contents, fresh: Contents, plan: Plan, retry_unresolved: bool) -> None:
        if stored.merged:
            raise StudyError(
                "cannot resume: this file was made by rtframe merge; resume the files of the jobs, or run one more "
                "job, and merge again"
            )
        _require_same_study(stored, fresh)
        for change in _changed_files(stored.checksums, fresh.checksums):
            raise StudyError(f"cannot resume: {change}; {_CURE}")
        self.notes = [
            f"this file was started with {name} {version}, and goes on with {fresh.versions[name]}"
            for name, version in stored.versions.items()
            if fresh.versions.get(name, version) != version
        ]
        """What the user should know."""
        self._factors = {f"constants.{name}" for group in plan.calibrations for name in group.bounds}
        self._earlier: dict[str, Method] = {}
        """The stored methods that differ from the study's, by `_family`."""
        # Before the labels change, which they do with a swept timeout.
        families = {self._family(old.case): number for number, old in enumerate(stored.own_cases)}
        trials = [(trial, families[self._family(trial.case)]) for trial in stored.cases[len(fresh.cases) :]]
        self.problems = [
            self._carry_over(*each) for each in zip(stored.own_cases, fresh.cases, plan.problems, strict=True)
        ]
        for trial, number in trials:
            factors = {key: value for key, value in trial.case.items() if key in self._factors}
            _relabel(trial, {**fresh.cases[number].case, **factors})

        alike = [*self.problems, *(self.problems[number] for _, number in trials)]
        self.notes = [*dict.fromkeys(self.notes), *mend(stored, alike), *retry(stored, alike, retry_unresolved)]
        fresh.cases, fresh.created, fresh.counts_responses = stored.cases, stored.created, stored.counts_responses

    def trial(self, problem: Problem) -> Problem:
        """A calibration's trial, with the options that its own case resumes with."""
        earlier = self._earlier.get(self._family(problem.case))
        return problem if earlier is None else replace(problem, method=problem.method.resuming(earlier))

    def _family(self, labels: Mapping[str, Any]) -> str:
        """The same for a case and its trials."""
        return case_label({key: value for key, value in labels.items() if key not in self._factors})

    def _carry_over(self, old: CaseContents, new: CaseContents, problem: Problem) -> Problem:
        _require_same(*({"analysis.method": case.method, "analysis.seed": case.seed} for case in (old, new)))
        _relabel(old, new.case)
        if old.options == new.options:
            return problem
        earlier = self._earlier[self._family(new.case)] = validate(type(problem.method), old.options)
        problem = replace(problem, method=problem.method.resuming(earlier))
        options = options_of(problem)
        if not extend(old, problem):
            _require_same(flattened(old.options, "analysis."), flattened(options, "analysis."))
        self.notes += [
            f"analysis.{key} stays {value}, as it was when this file was started"
            for key, value in options.items()
            if value != new.options[key]
        ]
        return problem


def options_of(problem: Problem) -> dict[str, Any]:
    return dict(plain(problem.method.model_dump()))


def extend(stored: CaseContents, problem: Problem) -> bool:
    """Give a stored case the problem's options, if its method can go on with them."""
    if stored.options != (options := options_of(problem)):
        if not problem.method.extends(validate(type(problem.method), stored.options)):
            return False
        stored.options = options
        stored.reopen()
    return True


def _relabel(stored: CaseContents, labels: Mapping[str, Any]) -> None:
    if stored.case != labels:
        stored.case = labels
        stored.reopen()


def _require_same_study(stored: Contents, fresh: Contents) -> None:
    """Apart from longer timeouts. A sweep can set one in many ways, so they are compared case by case."""
    before, now = _deciding(stored.study), _deciding(fresh.study)
    labels = [[_untimed(flattened(case.case)) for case in each.own_cases] for each in (stored, fresh)]
    if before != now:
        old, new = ([_deciding(tables) for tables in case_documents(each)] for each in (stored, fresh))
        if labels[0] != labels[1] or list(map(_untimed, old)) != list(map(_untimed, new)):
            _require_same(_untimed(before), _untimed(now))
        else:
            for case, *tables in zip(fresh.cases, old, new, strict=True):
                _require_no_shorter(case.case, *tables)
            return
    if before != now or [case.case for case in stored.own_cases] != [case.case for case in fresh.cases]:
        raise StudyError(f"cannot resume: the order of the cases has changed; {_CURE}", "sweep")


def _untimed(flat: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flat.items() if not _TIMEOUT.fullmatch(key)}


def _require_no_shorter(case: Mapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key, change in _changes(old, new).items():
        if (new.get(key) or math.inf) < (old.get(key) or math.inf):
            where = f" in the case {case_label(case)}" * bool(case)
            cure = f"give {old[key]} or more, or remove it" if old.get(key) else "remove it"
            raise StudyError(
                f"cannot resume with a shorter timeout, which stored evaluations may have exceeded; this {change}"
                f"{where}; {cure}, or start again with --overwrite",
                key,
            )


def _deciding(study: Mapping[str, Any]) -> dict[str, Any]:
    """The analysis is compared case by case, where its method has a say."""
    return flattened({key: table for key, table in study.items() if key not in ("title", "analysis") and table})


def _require_same(old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key, change in _changes(old, new).items():
        raise StudyError(f"cannot resume: the study has changed; this {change}; {_CURE}", key)


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, str]:
    return {key: f"was {before} and is now {now}" for key, before, now in changes(old, new)}


def _changed_files(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [f"{name} has changed since this file was written" for name in _changes(old, new)]


def differences(stored: Contents, plan: Plan, case: int, problem: int) -> list[str]:
    """Between a stored study and this one, apart from the analysis. A stored case is compared with a problem."""
    old, new = stored.study, plan.document
    if stored.merged:
        # Its sweep was put together from those of the jobs, so only the case itself can be the same.
        cases = [CaseContents(each.case, each.method_name, {}, each.seed) for each in plan.problems]
        planned = replace(stored, study=new, cases=cases, first_trial=None)
        old, new = case_documents(stored)[case], case_documents(planned)[problem]
    changed = _changes(_deciding(old), _deciding(new))
    return [f"{key} {change}" for key, change in changed.items()] + _changed_files(stored.checksums, plan.checksums)
