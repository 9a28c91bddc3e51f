"""Assembling the commands that plugins offer, and turning errors into exit statuses."""

import os
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from rtframe.cli.terminal import say
from rtframe.errors import RunError, StudyError
from rtframe.processes.environment import ONE_THREAD
from rtframe.registry import Registry

FAILED, BAD_INPUT = 1, 2


def main() -> None:
    # Before NumPy loads and starts a thread for every core.
    os.environ.update(ONE_THREAD)
    try:
        _application()(prog_name="rtframe")
    except StudyError as error:
        _fail(error, BAD_INPUT)
    except RunError as error:
        _fail(error, FAILED)


def _fail(error: Exception, status: int) -> NoReturn:
    say(f"error: {error}")
    sys.exit(status)


def _application() -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_root)
    registry = Registry()
    offers, groups = registry.offers("commands"), {"": application}
    for name, claims in offers.items():
        group, _, own = name.rpartition(" ")
        if group not in groups:
            groups[group] = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
            members = [other.rpartition(" ")[2] for other in offers if other.startswith(f"{group} ")]
            application.add_typer(groups[group], name=group, help=f"Commands for {group}: {', '.join(members)}.")
        groups[group].command(own)(registry.find("commands", name) if len(claims) == 1 else _clash(registry, name))
    return application


def _clash(registry: Registry, name: str) -> Callable[[], None]:
    def command() -> None:
        """Defined by more than one plugin; run it alone to see which."""
        registry.find("commands", name)

    return command


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rtframe {version('rtframe')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """How likely is a structure to fail?

    Exit status: 0 done; 2 bad input; 3 finished, but a result did not converge or has unresolved evaluations;
    1 anything else.
    """
