"""What the cases of a running or stopped study hold so far, and the evaluations that are unresolved."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.contract.result import Result
from rtframe.evaluation.tally import unresolved_rows
from rtframe.results.archive import Archive
from rtframe.results.columns import unresolved_in
from rtframe.results.reassess import from_samples


@dataclass(frozen=True)
class Unfinished:
    number: int
    case: Mapping[str, Any]
    evaluations: int
    results: list[Result]
    """From the samples so far, where they are a random sample."""

    def to_dict(self) -> dict[str, Any]:
        so_far = [result.to_dict() for result in self.results]
        return {"number": self.number, "case": self.case, "evaluations": self.evaluations, "so_far": so_far}


@dataclass(frozen=True)
class Unresolved:
    case: int
    index: int
    reason: str


def unfinished_cases(archive: Archive) -> list[Unfinished]:
    """Those that have begun."""
    found = []
    for number, case in enumerate(archive.contents.own_cases):
        if case.results is None and case.count():
            in_blocks = sum(stop - start for start, stop in case.summaries)
            found.append(Unfinished(number, case.case, max(case.count(), in_blocks), _so_far(archive, number)))
    return found


def _so_far(archive: Archive, number: int) -> list[Result]:
    with suppress(StudyError):
        if len(samples := archive.samples(number).random()):
            return [replace(result, converged=False) for result in from_samples(archive, number, samples)]
    return []


def unresolved_evaluations(archive: Archive) -> Iterator[Unresolved]:
    for number, case in enumerate(archive.contents.own_cases):
        if case.results and not any(result.unresolved for result in case.results) and not archive.changes:
            continue
        if case.results and case.stored and not (case.stored.file.is_small() or archive.changes):
            outcomes = [result.limit_state for result in case.results]
            yield from (Unresolved(number, *each) for each in unresolved_in(archive, number, outcomes))
        elif case.count() and (archive.changes or archive.rows(number).reasons):
            with suppress(StudyError):
                rows = archive.evaluations(number)
                for index in rows.index[unresolved_rows(rows)].tolist():
                    yield Unresolved(number, index, rows.reasons[index])
