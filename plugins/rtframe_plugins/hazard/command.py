"""The command `hazard show`. Every command imports this module, so all that is heavy is imported late."""

import json
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from rtframe import StudyError, echo

PLOT_FORMATS = (".png", ".svg", ".pdf")
_KEYS = ("site", "measure", "units", "values", "decimal")


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Of the USGS or OpenQuake, or a table.", readable=False)],
    site: Annotated[str | None, typer.Option(metavar="NAME|LON,LAT", help="Only the curves of this site.")] = None,
    measure: Annotated[
        str | None, typer.Option(metavar="PGA|SA(T)|AvgSA", help="Only the curves of this measure.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="g|m/s2|...", help="Of the intensities, if the file does not say.")
    ] = None,
    values: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help='If the file does not say: rate, "return period", "probability in 50 years".'
        ),
    ] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="The decimal mark, where the file leaves a doubt.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves: .png, .svg or .pdf.", readable=False)
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the curves as JSON, and nothing else.")] = False,
) -> None:
    """Give the curves of a hazard file, in g and annual rates."""
    from rtframe_plugins.hazard import choice, view
    from rtframe_plugins.hazard.reading import read_curves

    if plot and plot.suffix.lower() not in PLOT_FORMATS:
        raise StudyError(f"cannot tell the format of '{plot}'; end it with {', '.join(PLOT_FORMATS)}", "--plot")
    try:
        curves = read_curves(file, {"decimal": decimal and decimal.value, "units": units, "values": values})
        curves = curves if site is None else choice.at(curves, _site(site))
        curves = curves if measure is None else choice.of(curves, measure)
        cleaned = [curve.cleaned() for curve in curves]
        if all(len(curve.rates) < 2 for curve in cleaned):
            curves[0].checked()
    except StudyError as error:
        raise StudyError(_with_flags(error.message), "--" * (error.key in _KEYS) + error.key, str(file)) from None
    if plot:
        view.plot(cleaned, file.name).save(plot)
    echo(json.dumps(view.document(cleaned), allow_nan=False) if as_json else view.text(cleaned))
    for kind, lines in (("note", view.notes(cleaned)), ("warning", view.warnings(cleaned))):
        for line in lines:
            echo(f"{kind}: {_with_flags(line)}", error=True)


def _site(text: str) -> str | tuple[float, float]:
    place = re.fullmatch(r"\[? *([-+]?\d+\.?\d*) *[, ] *([-+]?\d+\.?\d*) *]?", text)
    return (float(place[1]), float(place[2])) if place else text


def _with_flags(message: str) -> str:
    """The readers name a study's keys."""
    return re.sub(r"\b(values|units|decimal) = |(?<=give )(values|units)$", r"--\1\2 ", message).rstrip()
