"""The commands that read a result file."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtframe.base.errors import StudyError
from rtframe.cli.arguments import AsJson, ResultFile, parsed_settings
from rtframe.cli.merge_command import merged_summary
from rtframe.cli.terminal import claim_stdout, say
from rtframe.contract.hooks import hookimpl
from rtframe.report.views.text import block_text

if TYPE_CHECKING:
    from rtframe.results.source import Source

MOST_UNRESOLVED = 10

Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Judge the stored samples by another limit state, system or constant, with no model run, "
        'such as "limit_states.drift=0.02 - frame.drift".',
    ),
]


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"show": show, "report": report, "export": export}


def show(file: ResultFile, settings: Limits = None, as_json: AsJson = False) -> None:
    """Print the results in a file, even while its run goes on."""
    from rtframe.api.results import results_of
    from rtframe.cli.results_view import results_text, say_warnings
    from rtframe.report.views.evaluations import unfinished_blocks, unresolved_blocks
    from rtframe.results.progress import unfinished_cases

    source = _open(file, settings, evaluations=False)
    if not source.contents.finished and not settings:
        source = _open(file, settings, evaluations=True)
    results = results_of(source)
    unfinished = [] if results.finished else unfinished_cases(source.archive)
    with claim_stdout() as stdout:
        if as_json:
            begun = [case.to_dict() for case in unfinished]
            document = results.to_dict() | ({} if results.finished else {"unfinished": begun})
            stdout.write(json.dumps(document, allow_nan=False) + "\n")
        else:
            blocks = unfinished_blocks(source.archive, unfinished) if unfinished else []
            if unfinished or any(result.unresolved for result in results):
                blocks += unresolved_blocks(source.archive, MOST_UNRESOLVED)
            stdout.write("\n".join(filter(None, [results_text(results), *map(block_text, blocks)])))
    say_warnings(results)
    _say_state(source)


def report(
    file: ResultFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT.html", help="Default: beside the result file.")
    ] = None,
    settings: Limits = None,
) -> None:
    """Write the results in a file as one HTML page, with plots."""
    from rtframe.api.results import results_of
    from rtframe.report.page import write_page

    output = output or file.parent / f"{file.stem}.html"
    source = _open(file, settings, evaluations=True)
    faults = write_page(source, results_of(source), output)
    _say_state(source)
    for line in faults:
        say(f"warning: {line}")
    say(f"wrote {output}")


def export(
    file: ResultFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT.csv", help="Default: standard output.")
    ] = None,
    table: Annotated[
        str, typer.Option(metavar="NAME", help="results, samples, averages, calibration, or a plugin's, as pelicun is.")
    ] = "results",
    settings: Limits = None,
    pick: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Choose the rows of a plugin's table, such as case=2."),
    ] = None,
) -> None:
    """Write the results in a file, its samples, or a table for another program, as CSV."""
    from rtframe.api.results import results_of
    from rtframe.files.saving import replacing, require_suffix
    from rtframe.results.source import TABLES
    from rtframe.results.tables import write_csv

    if output:
        require_suffix(output, "table", (".csv", ".txt"))
    source = _open(file, settings, evaluations=table == "samples" or table not in TABLES)
    made = source.export(table, _picked(pick or []), results_of(source))
    with replacing(output, "table") if output else claim_stdout("utf-8") as stream:
        write_csv(made.columns, stream)
    _say_state(source)
    if table == "samples":
        say("note: take statistics only from the rows that have a weight, and weigh them")
    for line in [*(f"note: {note}" for note in made.notes), *(f"warning: {warning}" for warning in made.warnings)]:
        say(line)
    if output:
        # A plugin's table may have more rows of headings.
        rows = f"{len(next(iter(made.columns.values()))):,} row(s) of" if table in TABLES else "the table"
        hint = "; --table samples gives the evaluations" * (table == "results")
        say(f"wrote {rows} {table} to {output}{hint}")


def _picked(texts: list[str]) -> dict[str, Any]:
    picked: dict[str, Any] = {}
    for text in texts:
        try:
            ((name, value),) = parsed_settings([text])
        except StudyError:
            raise StudyError(f"--pick {text}: write NAME=VALUE, such as case=2 or 'case=[0, 1]'") from None
        if name in picked:
            raise StudyError(f"--pick {name} is given twice; give it once")
        picked[name] = value
    return picked


def _open(file: Path, settings: list[str] | None, evaluations: bool) -> "Source":
    from rtframe.results.criteria import CHANGEABLE
    from rtframe.results.source import Source

    changes: dict[str, dict[str, Any]] = {}
    for path, value in parsed_settings(settings):
        table, _, name = path.partition(".")
        if table not in CHANGEABLE or not name:
            tables = ", ".join(f"{each}.NAME" for each in CHANGEABLE)
            raise StudyError(f"--set {path}: without a new run, only these can be set: {tables}")
        if table == "systems" and name.endswith((".series", ".parallel")):
            name, _, kind = name.rpartition(".")
            value = {kind: value}
        changes.setdefault(table, {})[name] = value
    source = Source.read(file, evaluations or bool(changes))
    return source.reassessed(changes) if changes else source


def _say_state(source: "Source") -> None:
    for line in source.contents.unfinished():
        say(f"warning: {line}")
    if merged := source.contents.merged:
        say(f"note: this file was merged from separate jobs, and holds {merged_summary(merged)}")
    if line := source.reassessment():
        say(f"note: {line}")
