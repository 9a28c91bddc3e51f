"""Results as text."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from statistics import NormalDist
from typing import Any

from rtframe.cli.details_view import details_text
from rtframe.cli.terminal import number, printable, table
from rtframe.result import Result, Results

MOST_WARNINGS = 30
STATISTICS = ("mean", "std", "min", "max")


def results_text(results: Results) -> str:
    if not len(results):
        return ""
    cases = [list(group) for _, group in groupby(results, lambda result: result.case)]
    swept = _short_names(results[0].case)
    flagged = any(map(_flags, results))
    methods = ", ".join(dict.fromkeys(result.method for result in results))
    parts = [printable(f"{results.title} ({methods})" if results.title else methods) + "\n"]

    headers = [*swept, "limit state", "pf", "95 % interval", "beta", "cov", "calls", *["check"] * flagged]
    rows = [_under(case, [_result_row(result, flagged) for result in case]) for case in cases]
    parts.append(table(headers, rows, len(swept) + 1))
    if any(case[0].responses for case in cases):
        rows = [_under(case, _response_rows(case[0])) for case in cases]
        parts.append(table([*swept, "response", *STATISTICS], rows, len(swept) + 1))
    return "\n".join([*parts, *details_text(results, lambda result: _label(result, [result.limit_state]))])


def warning_lines(results: Results) -> list[str]:
    """Each warning once for a case, with the limit states that share it; those of doubtful results first."""
    sharing: dict[tuple[str, str], list[Result]] = {}
    for result in sorted(results, key=lambda result: (not result.unresolved, result.converged)):
        for warning in result.warnings:
            sharing.setdefault((repr(result.case), warning), []).append(result)
    lines = [
        f"warning: {_label(shared[0], [result.limit_state for result in shared])}: {warning}"
        for (_, warning), shared in sharing.items()
    ]
    if len(lines) > MOST_WARNINGS:
        lines[MOST_WARNINGS:] = [f"warning: {len(lines) - MOST_WARNINGS} more; --json gives them all"]
    return lines


def _label(result: Result, limit_states: Sequence[str]) -> str:
    values = zip(_short_names(result.case), result.case.values(), strict=True)
    case = ", ".join(f"{name} = {value}" for name, value in values)
    return f"{f'[{case}] ' if case else ''}{', '.join(limit_states)}"


def _short_names(case: Mapping[str, Any]) -> list[str]:
    short = [path.rpartition(".")[2] if path.startswith("models.") else path.partition(".")[2] for path in case]
    return short if len(set(short)) == len(short) and not any(map(str.isdecimal, short)) else list(case)


def _under(case: Sequence[Result], rows: Sequence[Sequence[str]]) -> list[list[str]]:
    values = [f"{value:.10g}" if isinstance(value, float) else str(value) for value in case[0].case.values()]
    return [[*(value if place == 0 else "" for value in values), *row] for place, row in enumerate(rows)]


def _response_rows(result: Result) -> list[list[str]]:
    return [[name, *(number(found.get(key)) for key in STATISTICS)] for name, found in result.responses.items()]


def _result_row(result: Result, flagged: bool) -> list[str]:
    pf, beta, interval = _probability(result.pf), "-" if result.beta is None else f"{result.beta:.3f}", "-"
    if result.pf_interval is not None:
        lower, upper = result.pf_interval
        interval = f"{_probability(lower)} to {_probability(upper)}"
        if result.pf == 0 and 0 < upper < 1:
            pf, beta = f"< {_probability(upper)}", f"> {-NormalDist().inv_cdf(upper):.3f}"
        elif result.pf == 1 and 0 < lower < 1:
            pf, beta = f"> {_probability(lower)}", f"< {-NormalDist().inv_cdf(lower):.3f}"
    return [
        result.limit_state,
        pf,
        interval,
        beta,
        number(result.cov, 2),
        f"{result.calls:,}",
        *[", ".join(_flags(result))] * flagged,
    ]


def _flags(result: Result) -> list[str]:
    flags = [f"{result.unresolved:,} unresolved"] * bool(result.unresolved) + ["not converged"] * (not result.converged)
    # A bound already reads as one; any other number with a warning should not be copied from the table alone.
    is_bound = result.pf in (0, 1) and result.pf_interval is not None
    return flags or ["see warning"] * (bool(result.warnings) and not is_bound)


def _probability(value: float | None) -> str:
    if value is None or value in (0, 1):
        return number(value)
    if value < 0.001:
        return f"{value:.2e}"
    # Enough digits that it does not round to 1.
    return f"{value:#.{3 if value < 0.99 else 1 - int(f'{1 - value:e}'.partition('e')[2])}g}"
