"""The `records` commands. Every command imports this module, so the rest is imported late."""

import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from rtframe import StudyError, echo, hookimpl

PERIODS = "0.1,0.2,0.3,0.5,0.75,1,1.5,2,3,4"

AsJson = Annotated[bool, typer.Option("--json", help="Print the records as JSON, and nothing else.")]


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"records list": list_records, "records show": show_records}


def list_records(
    record_set: Annotated[
        str | None,
        typer.Argument(metavar="[SET]", help="farfield, nearfield, nearfield_pulse or nearfield_no_pulse."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the FEMA P695 records, or one set of them."""
    from rtframe_records import p695, summary, view

    names = p695.SETS if record_set is None else [p695.require_set(record_set)]
    entries = [summary.describe(record) for name in names for record in p695.select(p695.PREFIX + name)]
    echo(_json({"records": entries}) if as_json else view.catalogue_text(entries))


def show_records(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE|ID", help="A record file, a suite file, a component (p695:NIS000) or a set (p695:farfield)."
        ),
    ],
    dt: Annotated[float | None, typer.Option(metavar="S", help="The time step, if the file gives none.")] = None,
    units: Annotated[
        str | None, typer.Option(metavar="g|m/s2|cm/s2", help="Of the acceleration, if the file gives none.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="HEADING|N", help="Of the acceleration, in a table of several; from 1.")
    ] = None,
    periods: Annotated[str, typer.Option(metavar="T,T,...", help="Of the spectrum, in s.")] = PERIODS,
    damping: Annotated[float, typer.Option(metavar="RATIO", help="Of the spectrum; 0.05 is 5 %.")] = 0.05,
    as_json: AsJson = False,
) -> None:
    """Give a ground motion's peaks, intensity, duration and spectrum."""
    from rtframe_records import measures, p695, sources, summary, view

    wanted = _periods(periods)
    measures.check_oscillators(wanted, damping)
    # What a plugin's reader prints must not end up in the JSON.
    with redirect_stdout(sys.stderr):
        records = sources.load(source, dt=dt, units=units, column=column)
    entries = [summary.describe_with_spectrum(record, wanted, damping) for record in records]
    if name := p695.set_named(source):
        median = summary.median_spectrum(entries, normalized=True)
        document = {"records": entries, "median_spectrum": median}
        echo(_json(document) if as_json else view.set_text(p695.PREFIX + name, entries, median))
    elif all("scale_factor" in record.about for record in records):
        median = summary.median_spectrum(entries)
        document = {"records": entries, "median_spectrum": median}
        echo(_json(document) if as_json else view.suite_text(source, entries, median))
    else:
        echo(_json({"records": entries}) if as_json else "\n".join(map(view.component_text, entries)))
    for line in view.warning_lines(entries):
        echo(line, error=True)


def _periods(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise StudyError(f"--periods {text}: give periods in s with commas between them, such as 0.2,1") from None


def _json(document: dict[str, Any]) -> str:
    return json.dumps(document, allow_nan=False)
