"""As much of the results as a terminal can show."""

from rtframe.base.blocks import Block
from rtframe.cli.terminal import say
from rtframe.report.views.details import design_blocks, details_blocks
from rtframe.report.views.results import (
    beta_grid,
    by_case,
    findings_blocks,
    full_table,
    responses_blocks,
    sections,
    warning_lines,
)
from rtframe.report.views.text import block_text
from rtframe.results.results import Results

MOST_WARNINGS, MOST_ROWS, MOST_DETAILS = 30, 200, 8


def results_text(results: Results) -> str:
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
    return "\n".join(map(block_text, blocks + findings_blocks(results)))


def say_warnings(results: Results) -> None:
    for line in warning_lines(results, MOST_WARNINGS):
        say(f"warning: {line}")
