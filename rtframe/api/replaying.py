"""Evaluating one stored sample again. The code that runs is the study's that the user names, never the file's."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtframe.base.errors import StudyError, located
from rtframe.contract.batch import Batch, take
from rtframe.contract.model import History
from rtframe.contract.registry import Registry
from rtframe.evaluation.pipeline import evaluate_at
from rtframe.evaluation.problem import Problem, case_label
from rtframe.evaluation.runner import Runner
from rtframe.results.archive import Archive
from rtframe.results.progress import unresolved_evaluations
from rtframe.storage.resume import differences
from rtframe.storage.store import read
from rtframe.study.plan import make_plan
from rtframe.study.study import Study, file_of


@dataclass(frozen=True)
class Replay:
    case: int
    problem: Problem
    stored: Batch
    differences: list[str]
    """Between this study and the one that wrote the file. They are allowed, so that a cure can be tried."""
    output: Path | None
    """Where the histories go."""

    def evaluate(self) -> tuple[Batch, Mapping[str, History]]:
        with Runner(show_output=True, keep_histories=self.output is not None) as runner:
            batch = evaluate_at(self.problem, runner, self.stored.index, self.stored.u, dict(self.stored.variables))
        return batch, runner.histories

    def write(self, histories: Mapping[str, History]) -> list[Path]:
        """Gives the files written."""
        if self.output is None:
            return []
        from rtframe.report.histories import write_histories

        return [self.output, write_histories(histories, self.output)]


def prepare(study: Study, file: Path, index: int | None, case: int | None, output: Path | None) -> Replay:
    if output is not None:
        from rtframe.report.histories import require_writable

        require_writable(output)
    archive = Archive(read(file, lazily=True))
    with located(file=str(file)):
        case, stored = _find(archive, index, case)
    plan, labels = make_plan(study, Registry()), archive.contents.cases[case].case
    merged = archive.contents.merged
    number = next((at for at, each in enumerate(plan.problems) if _same_case(each.case, labels, merged)), None)
    with located(file=file_of(study)):
        cure = "name the study that wrote the file, with the same --set"
        if number is None:
            raise StudyError(f"this study does not have the stored case ({case_label(labels) or 'no sweep'}); {cure}")
        if odd := set(plan.problems[number].joint.names) ^ set(stored.variables):
            raise StudyError(f"only one of the study and the file has the variable {min(odd)}; {cure}")
    return Replay(case, plan.problems[number], stored, differences(archive.contents, plan, case, number), output)


def _same_case(planned: Mapping[str, Any], stored: Mapping[str, Any], merged: Mapping[str, Any]) -> bool:
    if not merged or planned == stored:
        return planned == stored
    # A merge may add a label of its own. And with other variants beside it, a case has other paths among its labels.
    odd = (planned.keys() ^ stored.keys()) - {merged["label"]}
    has_variants = any("." not in key for key in planned)
    agree = all(planned[key] == stored[key] for key in planned.keys() & stored.keys())
    return agree and all(has_variants and "." in key for key in odd)


def _find(archive: Archive, index: int | None, case: int | None) -> tuple[int, Batch]:
    count = len(archive.contents.own_cases)
    if case is not None and not 0 <= case < count:
        raise StudyError(f"there is no case {case}; the cases are numbered from 0 to {count - 1}")
    if index is None:
        first = next((each for each in unresolved_evaluations(archive) if case in (None, each.case)), None)
        if first is None:
            raise StudyError("no stored evaluation is unresolved; name one to replay with --index")
        case, index = first.case, first.index
    elif case is None and count > 1:
        raise StudyError(f"each of the {count} cases has its own indices; give --case too, from 0 to {count - 1}")
    rows = archive.evaluations(case or 0)
    if not (matches := np.flatnonzero(rows.index == index)).size:
        held = f"{len(rows):,}, from {rows.index[0]} to {rows.index[-1]}" if len(rows) else "none"
        raise StudyError(f"evaluation {index} is not stored; this case has {held}")
    return case or 0, take(rows, matches)
