"""The command `merge`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from rtframe.cli.terminal import claim_stdout, say
from rtframe.contract.hooks import hookimpl


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"merge": merge}


def merge(
    files: Annotated[
        list[Path], typer.Argument(metavar="A.h5 B.h5 ...", help="The result files of the jobs.", readable=False)
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT.h5", help="Store the merged run here.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.h5.")] = False,
) -> None:
    """Join the runs of one study from separate jobs: other cases, or other seeds."""
    from rtframe.api.results import results_of
    from rtframe.cli.results_view import results_text, say_warnings
    from rtframe.results.merging.files import merge_files
    from rtframe.results.source import Source

    with claim_stdout() as stdout:
        contents, warnings = merge_files(files, output, overwrite)
        results = results_of(Source(contents, output))
        stdout.write(results_text(results))
    say_warnings(results)
    for line in warnings:
        say(f"warning: {line}")
    say(f"wrote {output}: {merged_summary(contents.merged)}, from {len(files):,} files")


def merged_summary(merged: Mapping[str, Any]) -> str:
    counts = [len(runs) for runs in merged["cases"]]
    seeds = " to ".join(map(str, sorted({min(counts), max(counts)})))
    return f"{len(counts):,} case(s), with {seeds} seed(s) for each"
