"""Results as text."""

from collections.abc import Sequence
from itertools import groupby

from rtframe.cli.averages_view import averages_text
from rtframe.cli.calibration_view import calibration_text, calibration_warnings
from rtframe.cli.case_names import label, short_names, shown
from rtframe.cli.details_view import designs_text, details_text
from rtframe.cli.estimates import estimate
from rtframe.cli.terminal import number, printable, table
from rtframe.result import Result, Results

MOST_WARNINGS, MOST_ROWS = 30, 200
# A warning that more cases share is given once.
MOST_REPEATS = 3
STATISTICS = ("mean", "std", "min", "max")

Cases = Sequence[Sequence[Result]]


def results_text(results: Results) -> str:
    if not len(results):
        return ""
    cases = [list(group) for _, group in groupby(results, lambda result: result.case)]
    methods = ", ".join(dict.fromkeys(result.method for result in results))
    parts = [printable(f"{results.title} ({methods})" if results.title else methods) + "\n"]
    if len(results) > MOST_ROWS and min(map(len, cases)) > 1 and len(cases) > 1:
        parts.append(_beta_grid(cases))
    else:
        parts += [_full_table(cases), *_responses_table(cases)]
        parts += details_text(results, lambda result: label(result.case, [result.limit_state]))
    parts += designs_text(results[0]) * (len(cases) == 1)
    parts += averages_text(results.findings.get("averages", ()))
    return "\n".join(parts + calibration_text(results.findings.get("calibration", ())))


def warning_lines(results: Results) -> list[str]:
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
        lines += [f"warning: {where}: {warning}" for where in labels]
    if len(lines) > MOST_WARNINGS:
        lines[MOST_WARNINGS:] = [f"warning: {len(lines) - MOST_WARNINGS} more; --json gives them all"]
    return lines + calibration_warnings(results.findings.get("calibration", ()))


def _full_table(cases: Cases) -> str:
    results, swept = [result for case in cases for result in case], short_names(cases[0][0].case)
    flagged = any(map(_flags, results))
    own = list(dict.fromkeys(key for result in results for key in result.details.get("highlights", ())))
    headers = [*swept, "limit state", "pf", "95 % interval", "beta", "cov", "calls", *own, *["check"] * flagged]

    def row(result: Result) -> list[str]:
        highlights = [number(result.details.get(key)) for key in own]
        figures = [
            *estimate(result.pf, result.pf_interval, result.beta),
            number(result.cov, 2),
            f"{result.calls:,}",
            *highlights,
        ]
        return [result.limit_state, *figures, *[", ".join(_flags(result))] * flagged]

    return table(headers, [_under(case, list(map(row, case))) for case in cases], len(swept) + 1)


def _beta_grid(cases: Cases) -> str:
    """A row for each case, where the full table would be too long to read."""
    swept = short_names(cases[0][0].case)
    names = list(dict.fromkeys(result.limit_state for case in cases for result in case))
    rows = []
    for case in cases:
        cells = {result.limit_state: _beta_cell(result) for result in case}
        rows += _under(case, [[cells.get(name, "") for name in names]])
    legend = "beta; * has a warning. --json gives pf, its interval and more about each result\n"
    return table([*swept, *names], [rows], len(swept)) + legend


def _beta_cell(result: Result) -> str:
    return estimate(result.pf, result.pf_interval, result.beta)[2] + ("*" if _flags(result) else " ")


def _responses_table(cases: Cases) -> list[str]:
    if not any(case[0].responses for case in cases):
        return []
    swept = short_names(cases[0][0].case)
    found = [statistics for case in cases for statistics in case[0].responses.values()]
    keys = [key for key in STATISTICS if any(key in statistics for statistics in found)]
    rows = [_under(case, _response_rows(case[0], keys)) for case in cases]
    return [table([*swept, "response", *(keys if keys != ["mean"] else ["value"])], rows, len(swept) + 1)]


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
