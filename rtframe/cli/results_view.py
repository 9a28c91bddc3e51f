"""As much of the results as a terminal can show."""

from rtframe.api.results import Results
from rtframe.cli.terminal import say
from rtframe.report.views.results import MOST_WARNINGS, overview_blocks, warning_lines
from rtframe.report.views.text import block_text


def results_text(results: Results) -> str:
    return "\n".join(map(block_text, overview_blocks(results)))


def say_warnings(results: Results) -> None:
    for line in warning_lines(results, MOST_WARNINGS):
        say(f"warning: {line}")
