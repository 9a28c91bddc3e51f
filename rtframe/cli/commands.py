"""The commands that run a study's code, and those that list plugins and start new ones."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from rtframe.cli.arguments import ResultFile, Settings, StudyFile, read_study
from rtframe.cli.run_command import DOUBTFUL, run
from rtframe.cli.terminal import claim_stdout, say
from rtframe.contract.hooks import hookimpl
from rtframe.contract.registry import Registry


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {
        "run": run,
        "check": check,
        "replay": replay,
        "plugins": plugins,
        "plugins new": new_plugin,
        "statistics": statistics,
    }


def check(
    study: StudyFile,
    settings: Settings = None,
    trial: Annotated[bool, typer.Option("--trial", help="Also evaluate once, with the solver's output.")] = False,
) -> None:
    """Find a study's faults, and show how it is understood."""
    from rtframe.base.errors import located
    from rtframe.cli.study_view import plan_text, plan_warnings, try_once
    from rtframe.evaluation.tally import Tally
    from rtframe.study.plan import make_plan

    with claim_stdout() as stdout, located(file=str(study)):
        plan = make_plan(read_study(study, settings), registry := Registry())
        print(plan_text(plan), end="", file=stdout, flush=True)
        for line in plan_warnings(plan) + [f"warning: {line}" for line in registry.fault_lines()]:
            say(line)
        if trial:
            batch, text = try_once(plan.problems[0])
            print(text, end="", file=stdout, flush=True)
            for reason in batch.reasons.values():
                say(f"warning: {reason}")
            if Tally.of(batch).evaluations:
                raise typer.Exit(DOUBTFUL)
        print("\nThe study is valid.", file=stdout)


def replay(
    study: StudyFile,
    file: ResultFile,
    index: Annotated[
        int | None, typer.Option(metavar="N", help="Within its case; default: the first unresolved.")
    ] = None,
    case: Annotated[int | None, typer.Option(metavar="N", help="The number of its case, from 0.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="OUT.csv", help="Write its time histories (.csv or .h5) and a plot."),
    ] = None,
    settings: Settings = None,
) -> None:
    """Evaluate one stored sample again, with the solver's output and its time histories."""
    from rtframe.api.replaying import prepare
    from rtframe.base.errors import located
    from rtframe.cli.replay_view import comparison_text, sample_text
    from rtframe.evaluation.tally import Tally

    with claim_stdout() as stdout, located(file=str(study)):
        sample = prepare(read_study(study, settings), file, index, case, output)
        for line in sample.differences:
            say(f"warning: the study is not the stored one: {line}")
        print(sample_text(sample), end="", file=stdout, flush=True)
        batch, histories = sample.evaluate()
        stdout.write("\n" + comparison_text(sample.stored, batch))
    for path in sample.write(histories):
        say(f"wrote {path}")
    if Tally.of(batch).evaluations:
        raise typer.Exit(DOUBTFUL)


def plugins(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One to describe.")] = None) -> None:
    """List what is installed, or give the keys of one plugin."""
    from rtframe.cli.plugins_view import details, overview

    registry = Registry()
    with claim_stdout() as stdout:
        try:
            stdout.write(overview(registry) if name is None else details(registry, name))
        finally:
            for line in registry.clash_lines() * (name is None) + registry.fault_lines():
                say(f"warning: {line}")


def new_plugin(
    name: Annotated[Path, typer.Argument(metavar="NAME", help="The new folder. It also names the model type.")],
) -> None:
    """Write a new plugin, with a model, a study and tests."""
    from rtframe.cli.new_plugin import write_plugin

    say("\n".join(f"wrote {path}" for path in write_plugin(name, Registry())))
    say(f"next: cd {shlex.quote(str(name))} && pip install -e '.[dev]' && pytest")


def statistics() -> None:
    """List the statistics that a variable can name."""
    from rtframe.cli.plugins_view import statistics_text

    with claim_stdout() as stdout:
        stdout.write(statistics_text(Registry()))
