"""The fit command. Every command imports this module, so all that is heavy is imported late."""

import json
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal, cast

import typer

from rtframe import StudyError, echo, hookimpl

PLOT_FORMATS = (".png", ".svg", ".pdf")


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"fit": fit}


def fit(
    data: Annotated[Path, typer.Argument(metavar="DATA.csv", help="The values, one a row.", readable=False)],
    column: Annotated[
        str | None, typer.Option("--column", metavar="COLUMN", help="Its heading, or its position from 1.")
    ] = None,
    counts: Annotated[bool, typer.Option("--counts", help="The rows are bins: lower, upper, count.")] = False,
    decimal: Annotated[Decimal | None, typer.Option(help="The decimal mark, where the file leaves a doubt.")] = None,
    families: Annotated[
        list[str] | None, typer.Option("--family", metavar="FAMILY", help="Fit only this one; may be repeated.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="The data are annual maxima: give the N-year maximum.")
    ] = None,
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The variable's name in the line.")] = "X",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fits: .png, .svg or .pdf.", readable=False)
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the fits as JSON, and nothing else.")] = False,
) -> None:
    """Fit and rank distributions, and print a line for a study."""
    from rtframe_plugins.fitting.fits import Fits, check_options
    from rtframe_plugins.fitting.ranking import choose_families, rank
    from rtframe_plugins.fitting.source import read_counts, read_values

    _check_flags(column, counts, plot)
    check_options(years, name, "--")
    chosen = choose_families(families or [])
    mark = cast('Literal["point", "comma"] | None', decimal)
    try:
        source = read_counts(data, mark) if counts else read_values(data, column, mark)
        fits = Fits(source, rank(source.sample, chosen, name, years), years, name)
    except StudyError as error:
        raise StudyError(error.message, error.key, str(data)) from None
    if plot:
        fits.plot_of(data.name).save(plot)
    echo(json.dumps(fits.to_dict(), allow_nan=False) if as_json else fits.text())
    for warning in fits.warnings:
        echo(f"warning: {warning}", error=True)


def _check_flags(column: str | None, counts: bool, plot: Path | None) -> None:
    if counts and column is not None:
        raise StudyError("--column does not go with --counts; head the three columns lower, upper and count")
    if plot and plot.suffix.lower() not in PLOT_FORMATS:
        raise StudyError(f"cannot tell the format of '{plot}'; end it with {', '.join(PLOT_FORMATS)}", "--plot")
