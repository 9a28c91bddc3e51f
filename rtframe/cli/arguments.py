"""The arguments that several commands take."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtframe.base.errors import StudyError

if TYPE_CHECKING:
    from rtframe.study.study import Study

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.", readable=False)]
ResultFile = Annotated[Path, typer.Argument(metavar="OUT.h5", help="A result file.", readable=False)]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Replace a value, such as analysis.samples=500.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else.")]


def parsed_settings(settings: list[str] | None) -> Iterator[tuple[str, Any]]:
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise StudyError(f"--set {setting}: write PATH=VALUE, such as analysis.samples=500")
        yield key.strip(), _value(text.strip())


def _value(text: str) -> Any:
    """As in a study file, except that text needs no quotes, which the shell would take."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError) as error:
        if text.startswith(("[", "{")):
            raise StudyError(f"--set: cannot read {text} ({error}); quote the whole setting for the shell") from None
        return text


def read_study(path: Path, settings: list[str] | None) -> "Study":
    from rtframe.study.study import Study

    study = Study.read(path)
    for key, value in parsed_settings(settings):
        study = study.with_values({key: value})
    return study
