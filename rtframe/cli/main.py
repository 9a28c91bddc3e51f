"""Assembling the commands that plugins offer, and turning errors into exit statuses."""

import errno
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from importlib.metadata import version
from typing import Annotated, Any, NoReturn

import typer

from rtframe.base.errors import RunError, StudyError, describe
from rtframe.cli.run_command import BAD_INPUT, FAILED
from rtframe.cli.terminal import say
from rtframe.contract.registry import Registry
from rtframe.evaluation.environment import ONE_THREAD


def main() -> None:
    # Before NumPy loads and starts a thread for every core.
    os.environ.update(ONE_THREAD)
    try:
        # What a plugin prints as it loads must not spoil --json.
        with redirect_stdout(sys.stderr):
            command = _command(registry := Registry())
        command(_arguments(registry.offers("commands")), prog_name="rtframe")
    except StudyError as error:
        _fail(error, BAD_INPUT)
    except RunError as error:
        _fail(error, FAILED)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _fail(f"cannot write ({error.strerror}); make room, and try again", FAILED)


def _fail(error: object, status: int) -> NoReturn:
    say(f"error: {error}")
    sys.exit(status)


def _group_of(name: str, offers: Mapping[str, Any]) -> str:
    """A group cannot take an argument, as `plugins` does. So `plugins new` is in none, and keeps its two words."""
    group = name.rpartition(" ")[0]
    return "" if group in offers else group


def _arguments(offers: Mapping[str, Any]) -> list[str]:
    name = " ".join(sys.argv[1:3])
    return [name, *sys.argv[3:]] if name in offers and not _group_of(name, offers) else sys.argv[1:]


def _command(registry: Registry) -> Callable[..., Any]:
    offers = registry.offers("commands")
    try:
        command = typer.main.get_command(_application(registry, offers))
    except Exception:
        usable = {name: claims for name, claims in offers.items() if _usable(registry, name)}
        command = typer.main.get_command(_application(registry, offers := usable))
    # The command that is asked for may be one that a faulty plugin was to give.
    if sys.argv[1:] and sys.argv[1] not in {name.split()[0] for name in offers} | {"--version"}:
        for line in registry.fault_lines():
            say(f"warning: {line}")
    return command


def _usable(registry: Registry, name: str) -> bool:
    claims = registry.offers("commands")[name]
    try:
        typer.main.get_command(_application(registry, {name: claims}))
    except Exception as error:
        registry.faults[next(iter(claims))] = f"its command '{name}' cannot be built ({describe(error)})"
        return False
    return True


def _application(registry: Registry, offers: Mapping[str, Mapping[str, Any]]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_root)
    groups = {"": application}
    for name, claims in offers.items():
        group = _group_of(name, offers)
        own = name.removeprefix(f"{group} ")
        if group not in groups:
            groups[group] = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
            members = [other.rpartition(" ")[2] for other in offers if other.startswith(f"{group} ")]
            application.add_typer(groups[group], name=group, help=f"Commands for {group}: {', '.join(members)}.")
        if len(claims) == 1:
            groups[group].command(own)(registry.find("commands", name))
        else:
            anything = {"allow_extra_args": True, "ignore_unknown_options": True}
            groups[group].command(own, context_settings=anything)(_clash(registry, name))
    return application


def _clash(registry: Registry, name: str) -> Callable[[], None]:
    def command() -> None:
        """Defined by more than one plugin; run it to see which."""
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
