"""Taking out of a stored run what a resume has to evaluate again."""

import json
import re
from collections.abc import Callable, Sequence

import numpy as np

from rtframe.base.arrays import Flags, Integers
from rtframe.contract.batch import unresolved
from rtframe.evaluation.problem import Problem
from rtframe.evaluation.reasons import broke_off, timed_out, was_killed
from rtframe.evaluation.tally import Tally
from rtframe.storage.contents import CaseContents, Contents, Span

_END = 2**62
_WARNING = re.compile(r"\d+ of \d+ evaluations are unresolved \((.*)\)", re.DOTALL)


def mend(contents: Contents, problems: Sequence[Problem]) -> list[str]:
    """Open again the cases of which a damaged journal may have lost a part. Returns what the user should know."""
    if (damage := contents.damage) is None:
        return []
    for number, (case, problem) in enumerate(zip(contents.cases, problems, strict=True)):
        if number not in damage.spared:
            case.reopen()
            if problem.cheap:
                _forget(case, problem, [*damage.beside.get(number, ()), (_first_missing(case),) * 2])
    return [f"{damage.text}, and what is missing is evaluated again"]


def retry(contents: Contents, problems: Sequence[Problem], everything: bool) -> list[str]:
    """Forget the evaluations that the machine may have spoiled, or `everything` that is unresolved."""
    counts = [_retry(case, problem, everything) for case, problem in zip(contents.cases, problems, strict=True)]
    again, left = map(sum, zip(*counts, strict=True))
    why = "were unresolved or broke off" if everything else "were killed, or timed out under a shorter timeout"
    cure = "to try them again, add --retry-unresolved, or give a longer timeout if they timed out"
    notes = [f"trying again {again:,} stored evaluation(s) that {why}"] * bool(again)
    if everything and not again:
        notes.append("no stored evaluation is unresolved, so none is tried again")
    return notes + [f"{left:,} stored evaluation(s) stay unresolved; {cure}"] * bool(left)


def _retry(case: CaseContents, problem: Problem, everything: bool) -> tuple[int, int]:
    """How many evaluations are tried again, and how many stay unresolved."""
    rows, counted = case.rows(), max((result.unresolved for result in case.results or ()), default=0)
    if case.results and not counted and not (rows and rows.reasons):
        return 0, 0
    curable = _curable(problem)
    lacking = rows.index[unresolved(rows, problem.outcomes)] if rows else np.zeros(0, np.int64)
    reasons = rows.reasons if rows else {}
    again = {index for index, reason in reasons.items() if curable(reason) or (everything and broke_off(reason))}
    again.update(lacking.tolist() if everything else ())
    count, left = len(again), len(set(lacking.tolist()) - again)

    # A cheap case may have more than its rows show. Of those, its blocks and results keep the count and a few reasons.
    unstored: dict[Span, tuple[int, list[str]]] = {}
    for span, text in case.summaries.items():
        tally = Tally(**json.loads(text)["unresolved"])
        if tally.evaluations and (more := tally.evaluations - int(np.ptp(np.searchsorted(lacking, span)))) > 0:
            unstored[span] = more, [reason for each in tally.reasons.values() for reason in each]
    if problem.cheap and (more := counted - len(lacking) - sum(more for more, _ in unstored.values())) > 0:
        warnings = (_WARNING.fullmatch(line) for result in case.results or () for line in result.warnings)
        unstored[0, _END] = more, [reason for found in warnings if found for reason in found[1].split("; ")]
    wanted = sum(more for more, known in unstored.values() if everything or any(map(curable, known)))
    count, left = count + wanted, left + sum(more for more, _ in unstored.values()) - wanted

    if count:
        # All that are not stored, since the retried ones may leave room for them.
        _forget(case, problem, [*((index, index + 1) for index in again), *unstored])
        case.reopen()
    return count, left


def _curable(problem: Problem) -> Callable[[str], bool]:
    # Rounded as a reason gives them.
    allowed = {use.name: float(f"{use.timeout or np.inf:g}") for use in problem.models}

    def curable(reason: str) -> bool:
        if found := timed_out(reason):
            return allowed.get(found[0], 0) > found[1]
        return was_killed(reason)

    return curable


def _forget(case: CaseContents, problem: Problem, spans: Sequence[Span]) -> None:
    """A row is used again only for the same point. A summary has no such check, so it goes if its points may change."""
    gone = [span for span in spans if span[0] < span[1]]
    if problem.cheap and not problem.method.samples_plainly():
        gone = [(min(spans)[0], _END)]
    elif case.summaries and min(spans)[0] < min(case.summaries)[0]:
        # Its points are fixed, but it may have chosen how to sum them by what came before the first block.
        gone.append((min(case.summaries)[0], _END))
    blocks = np.array(list(case.summaries), np.int64).reshape(-1, 2)
    touched = [(start, stop) for start, stop in blocks[_overlap(gone, *blocks.T)].tolist()]
    for span in touched:
        del case.summaries[span]
    if rows := case.rows():
        # A block is evaluated whole, or it would get no summary.
        case.keep_rows(~_overlap(gone + touched * problem.cheap, rows.index, rows.index + 1))


def _overlap(spans: Sequence[Span], starts: Integers, stops: Integers) -> Flags:
    """Whether each range from a start to its stop meets one of the spans."""
    firsts, lasts = np.sort(np.array(spans, np.int64).reshape(-1, 2), axis=0).T
    return np.searchsorted(firsts, stops) > np.searchsorted(lasts, starts, side="right")


def _first_missing(case: CaseContents) -> int:
    rows, reached = case.rows(), 0
    singles = ((index, index + 1) for index in (rows.index.tolist() if rows else ()))
    for start, stop in sorted([*case.summaries, *singles]):
        if start > reached:
            break
        reached = max(reached, stop)
    return reached
