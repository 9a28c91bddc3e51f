"""The command `records select`. Every command imports this module, so the rest is imported late."""

import json
import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from rtframe import StudyError, echo, suggest

if TYPE_CHECKING:
    from rtframe_records.ground_motion_models import Scenario

PLOT_FORMATS = (".png", ".svg", ".pdf")
ALL_OF_P695 = ("p695:farfield", "p695:nearfield")
_DECIMAL_MARKS: dict[str, Literal["point", "comma"]] = {"point": "point", "comma": "comma"}


def _option(flag: str, metavar: str, text: str, *short: str) -> Any:
    return typer.Option(flag, *short, metavar=metavar, help=text)


def select_records(
    output: Annotated[Path, _option("--output", "SUITE.csv", "The suite file to write.", "-o")],
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...", help="P695 sets or ids, folders, files or patterns; default: all of P695."
        ),
    ] = None,
    count: Annotated[int, _option("--count", "N", "How many records to select.")] = 20,
    period: Annotated[
        str | None, _option("--period", "T[,T,...]", "In s: scale each record to Sa at T, or to Sa_avg at several.")
    ] = None,
    sa: Annotated[float | None, _option("--sa", "G", "The site's Sa or Sa_avg there, in g.")] = None,
    epsilon: Annotated[float | None, _option("--epsilon", "E", "Its epsilon, in place of --sa.")] = None,
    magnitude: Annotated[float | None, _option("--magnitude", "M", "The scenario's moment magnitude.")] = None,
    distance: Annotated[float | None, _option("--distance", "KM", "Its Joyner-Boore distance.")] = None,
    vs30: Annotated[float | None, _option("--vs30", "M/S", "The site's Vs30.")] = None,
    mechanism: Annotated[
        str | None, _option("--mechanism", "NAME", "strike-slip, normal or reverse; default: unspecified.")
    ] = None,
    model: Annotated[
        str | None, _option("--model", "NAME", "The ground-motion model: BSSA14 (default) or ASB14.")
    ] = None,
    region: Annotated[str | None, _option("--region", "NAME", "For BSSA14, such as japan; default: global.")] = None,
    target: Annotated[
        Path | None, _option("--target", "FILE", "In place of a scenario: a table of period, Sa and optionally sigma.")
    ] = None,
    target_units: Annotated[
        str | None, _option("--target-units", "g|m/s2|cm/s2", "Of its Sa, if the heading gives none.")
    ] = None,
    decimal: Annotated[str | None, _option("--decimal", "point|comma", "Its decimal mark, if in doubt.")] = None,
    match: Annotated[
        str | None, _option("--match", "FROM,TO", "The periods to match, in s; default: 0.2 to 3 times --period.")
    ] = None,
    max_scale: Annotated[float, _option("--max-scale", "FACTOR", "The largest scale factor.")] = 5.0,
    dt: Annotated[float | None, _option("--dt", "S", "The time step of record files that give none.")] = None,
    units: Annotated[str | None, _option("--units", "g|m/s2|cm/s2", "Of record files that give none.")] = None,
    seed: Annotated[int, _option("--seed", "N", "Another seed gives another suite.")] = 0,
    plot: Annotated[Path | None, _option("--plot", "FILE", "Draw the match: .png, .svg or .pdf.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the suite file if it exists.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the selection as JSON, and nothing else.")] = False,
) -> None:
    """Select and scale records to a site's spectrum, and write a suite file."""
    from rtframe_records.selection import suite_file, view
    from rtframe_records.selection.candidates import gather
    from rtframe_records.selection.selected import select
    from rtframe_records.selection.target import conditional_spectrum
    from rtframe_records.selection.target_file import read_target

    _check_options(count, max_scale, seed, plot)
    suite_file.check_path(output, overwrite)
    scaled_at, span = _periods(period, "--period"), _periods(match, "--match")
    if span and (len(span) != 2 or span[0] > span[1]):
        raise StudyError("give the shortest and the longest period, such as 0.2,3", "--match")
    required = {"--magnitude": magnitude, "--distance": distance, "--vs30": vs30}
    if target:
        optional = {"--sa": sa, "--epsilon": epsilon, "--mechanism": mechanism, "--model": model, "--region": region}
        _refuse(required | optional, "this is for a scenario, and --target takes its place; remove one of them")
        if output.resolve() == target.resolve():
            raise StudyError("this is the target's own file; choose another name", "--output")
        mark = _DECIMAL_MARKS[_one_of(decimal, list(_DECIMAL_MARKS), "--decimal")] if decimal else None
        wanted = read_target(target, target_units, mark, scaled_at, span)
    else:
        _refuse({"--target-units": target_units, "--decimal": decimal}, "this is only for --target; remove it")
        if magnitude is None or distance is None or vs30 is None or not scaled_at:
            lacking = ", ".join(flag for flag, value in ({"--period": period} | required).items() if value is None)
            raise StudyError(f"a conditional spectrum needs {lacking}; or give a spectrum with --target FILE")
        scenario = _scenario(magnitude, distance, vs30, mechanism, model, region)
        wanted = conditional_spectrum(scenario, scaled_at, span, sa=sa, epsilon=epsilon)

    # What a plugin's reader prints must not end up in the JSON.
    with redirect_stdout(sys.stderr):
        candidates = gather(sources or ALL_OF_P695, dt, units, [output, *filter(None, [target, plot])])
    selection = select(candidates, wanted, count, max_scale, seed)
    if plot:
        from rtframe_records.selection.plot import match_plot

        match_plot(selection).save(plot)
    names = suite_file.write(output, selection, dt, units)
    document = view.document(selection, output, names)
    echo(json.dumps(document, allow_nan=False) if as_json else view.text(document))
    for warning in document["warnings"]:
        echo(f"warning: {warning}", error=True)


def _check_options(count: int, max_scale: float, seed: int, plot: Path | None) -> None:
    if count < 2:
        raise StudyError("a suite needs 2 or more records; a study of risk needs about 20 or more", "--count")
    if not 1 <= max_scale <= 100:
        raise StudyError("give a factor from 1 to 100; 4 or 5 is usual", "--max-scale")
    if seed < 0:
        raise StudyError("give a whole number from 0", "--seed")
    if plot and plot.suffix.lower() not in PLOT_FORMATS:
        raise StudyError(f"cannot tell the format of '{plot}'; end it with {', '.join(PLOT_FORMATS)}", "--plot")


def _scenario(
    magnitude: float, distance: float, vs30: float, mechanism: str | None, model: str | None, region: str | None
) -> "Scenario":
    from rtframe_records.ground_motion_models import MECHANISMS, MODELS, Scenario

    spelled = {short.lower(): name for name, short in MECHANISMS.items()} | {"thrust": "reverse"}
    mechanism = (mechanism or "unspecified").lower().replace("_", "-").replace(" ", "-")
    scenario = Scenario(
        magnitude,
        distance,
        vs30,
        _one_of(spelled.get(mechanism, mechanism), list(MECHANISMS), "--mechanism"),
        _one_of((model or "BSSA14").upper(), list(MODELS), "--model"),
        (region or "global").lower(),
    )
    if faults := scenario.outside_range():
        raise StudyError(f"{'; '.join(faults)}; check the value, or give another model's spectrum with --target")
    return scenario


def _one_of(name: str, choices: list[str], flag: str) -> str:
    if name not in choices:
        raise StudyError(f"there is no '{name}'; {suggest(name, choices)}", flag)
    return name


def _refuse(options: dict[str, Any], reason: str) -> None:
    for flag, value in options.items():
        if value is not None:
            raise StudyError(reason, flag)


def _periods(text: str | None, flag: str) -> tuple[float, ...]:
    if text is None:
        return ()
    try:
        periods = tuple(float(part) for part in text.split(","))
    except ValueError:
        periods = (math.nan,)
    if not all(0.01 <= each <= 20 for each in periods) or len(set(periods)) < len(periods):
        cure = "give different periods from 0.01 to 20 s, with decimal points, and commas between them"
        raise StudyError(f"cannot use '{text}'; {cure}", flag)
    return periods
