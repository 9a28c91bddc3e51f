"""The tables of a study's results, and its warnings."""

from collections.abc import Sequence
from itertools import groupby

from rtframe.base.blocks import Block, Grid, number
from rtframe.contract.result import Result
from rtframe.report.views.case_names import label, short_names, shown
from rtframe.report.views.details import design_blocks, details_blocks
from rtframe.report.views.estimates import estimate
from rtframe.report.views.findings import averages_blocks, calibration_blocks, calibration_warnings
from rtframe.results.source import ResultList
from rtframe.study.paths import flattened

# A warning that more cases share is given once.
MOST_REPEATS = 3
MOST_WARNINGS, MOST_ROWS, MOST_DETAILS = 30, 200, 8
STATISTICS = ("mean", "std", "min", "max")

Cases = Sequence[Sequence[Result]]


def overview_blocks(results: ResultList) -> list[Block]:
    """As much as a terminal or a notebook can show."""
    blocks, parts = [], sections(results)
    for methods, part in parts.items():
        cases = by_case(part)
        blocks.append(Block([f"{results.title} ({methods})" if results.title else methods]))
        if len(part) > MOST_ROWS and min(map(len, cases)) > 1 and len(cases) > 1:
            blocks.append(beta_grid(cases))
        else:
            blocks += [full_table(cases), *responses_blocks(cases) * (len(parts) == 1)]
            blocks += details_blocks(part, MOST_DETAILS)
        blocks += design_blocks(part[0]) * (len(cases) == 1)
    return blocks + findings_blocks(results)


def sections(results: ResultList) -> dict[str, list[Result]]:
    """By their methods. Methods that answer the same limit states stay together, to be compared."""
    answered: dict[str, set[str]] = {}
    for result in results:
        answered.setdefault(result.method, set()).add(result.limit_state)
    found: dict[str, list[Result]] = {}
    for result in results:
        alike = [method for method, names in answered.items() if names == answered[result.method]]
        found.setdefault(", ".join(alike), []).append(result)
    return found


def by_case(results: Sequence[Result]) -> Cases:
    return [list(group) for _, group in groupby(results, lambda result: result.case)]


def findings_blocks(results: ResultList) -> list[Block]:
    averages, calibration = (results.findings.get(key, ()) for key in ("averages", "calibration"))
    return averages_blocks(averages) + calibration_blocks(calibration)


def warning_lines(results: ResultList, most: int) -> list[str]:
    """Each warning once for a case, with the limit states that share it; those of doubtful results first."""
    sharing: dict[str, dict[str, list[Result]]] = {}
    for result in sorted(results, key=lambda result: (not result.unresolved, result.converged)):
        for warning in result.warnings:
            sharing.setdefault(warning, {}).setdefault(repr(result.case), []).append(result)
    lines = []
    for warning, cases in sharing.items():
        labels = [label(shared[0].case, [result.limit_state for result in shared]) for shared in cases.values()]
        if len(labels) > MOST_REPEATS:
            labels = [f"{labels[0]}, and in {len(labels) - 1} more cases"]
        lines += [f"{where}: {warning}" for where in labels]
    if len(lines) > most:
        lines[most:] = [f"{len(lines) - most} more; --json gives them all"]
    return lines + calibration_warnings(results.findings.get("calibration", ()))


def full_table(cases: Cases) -> Block:
    results, swept = [result for case in cases for result in case], short_names(cases[0][0].case)
    flagged = any(map(_flags, results))
    own = list(dict.fromkeys(key for result in results for key in result.details.get("highlights", ())))
    # A method may have figures of its own instead of a probability.
    with_pf = not own or any(result.pf is not None or result.beta is not None for result in results)
    headers = [*swept, "limit state", *["pf", "95 % interval", "beta", "cov"] * with_pf, "calls", *own]
    headers += ["check"] * flagged

    def row(result: Result) -> list[str]:
        probability = [*estimate(result.pf, result.pf_interval, result.beta), number(result.cov, 2)]
        figures = [*probability * with_pf, f"{result.calls:,}", *(_highlight(result, key) for key in own)]
        return [result.limit_state, *figures, *[", ".join(_flags(result))] * flagged]

    return Block([Grid(headers, [_under(case, list(map(row, case))) for case in cases], len(swept) + 1)])


def _highlight(result: Result, key: str) -> str:
    value = (result.details if key in result.details else flattened(result.details)).get(key)
    return ", ".join(map(number, value)) if isinstance(value, list) else number(value)


def beta_grid(cases: Cases) -> Block:
    """A row for each case, where the full table would be too long to read."""
    swept = short_names(cases[0][0].case)
    names = list(dict.fromkeys(result.limit_state for case in cases for result in case))
    rows = []
    for case in cases:
        cells = {result.limit_state: _beta_cell(result) for result in case}
        rows += _under(case, [[cells.get(name, "") for name in names]])
    legend = "beta; * has a warning. --json gives pf, its interval and more about each result"
    return Block([Grid([*swept, *names], [rows], len(swept)), legend])


def _beta_cell(result: Result) -> str:
    return estimate(result.pf, result.pf_interval, result.beta)[2] + ("*" if _flags(result) else " ")


def responses_blocks(cases: Cases) -> list[Block]:
    if not any(case[0].responses for case in cases):
        return []
    swept = short_names(cases[0][0].case)
    found = [statistics for case in cases for statistics in case[0].responses.values()]
    keys = [key for key in STATISTICS if any(key in statistics for statistics in found)]
    rows = [_under(case, _response_rows(case[0], keys)) for case in cases]
    return [Block([Grid([*swept, "response", *(keys if keys != ["mean"] else ["value"])], rows, len(swept) + 1)])]


def _under(case: Sequence[Result], rows: Sequence[Sequence[str]]) -> list[list[str]]:
    values = list(map(shown, case[0].case.values()))
    return [[*(value if place == 0 else "" for value in values), *row] for place, row in enumerate(rows)]


def _response_rows(result: Result, keys: Sequence[str]) -> list[list[str]]:
    return [[name, *(number(found.get(key)) for key in keys)] for name, found in result.responses.items()]


def _flags(result: Result) -> list[str]:
    flags = [f"{result.unresolved:,} unresolved"] * bool(result.unresolved) + ["not converged"] * (not result.converged)
    # A bound already reads as one; any other number with a warning should not be copied from the table alone.
    is_bound = result.pf in (0, 1) and result.pf_interval is not None
    return flags or ["see warning"] * (bool(result.warnings) and not is_bound)
