"""Hazard curves as JSON, as text and as a plot."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from rtframe import Plot, text_table
from rtframe_plugins.hazard.curve import Curve, site_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS, MOST_LINES = 50, 30
MARKS = {f"{per_cent} % in 50 years": -math.log1p(-per_cent / 100) / 50 for per_cent in (10, 2)}
LOWEST_DRAWN = 1e-7


def document(curves: Sequence[Curve]) -> dict[str, Any]:
    return {"curves": [curve.model_dump(include={"site", "measure", "intensities", "rates"}) for curve in curves]}


def text(curves: Sequence[Curve]) -> str:
    shown = [curve for curve in curves if curve.rates]
    headers = ["site", "measure", "rows", "from, g", "to, g", *(f"{mark}, g" for mark in MARKS)]
    parts = [text_table(headers, map(_summary, shown[:MOST_ROWS]), 2)]
    if len(shown) > MOST_ROWS:
        parts.append(f"and {len(shown) - MOST_ROWS:,} more; choose with --site or --measure, or give --json\n")
    if len(shown) == 1:
        rows = [[f"{x:.4g}", f"{y:.3e}", f"{1 / y:,.{0 if y < 0.1 else 2}f}"] for x, y in shown[0].rows]
        parts.append(text_table(["intensity, g", "annual rate", "return period, years"], rows, 0))
    return "\n".join(parts)


def _summary(curve: Curve) -> list[str]:
    intensities = [curve.intensities[0], curve.intensities[-1], *map(curve.intensity_at, MARKS.values())]
    names = [site_text(curve.site) if curve.site else "-", curve.measure or "not given"]
    return [*names, str(len(curve.rates)), *("-" if each is None else f"{each:.4g}" for each in intensities)]


def notes(curves: Sequence[Curve]) -> list[str]:
    lines = list(dict.fromkeys(note for curve in curves for note in curve.notes))
    if empty := sum(not curve.rates for curve in curves):
        lines.append(f"{empty:,} of the {len(curves):,} curves have no rate above 0")
    others = sorted({curve.measure for curve in curves if curve.measure} & {"PGV", "PGD"})
    return lines + [f"{name} is not in g, but in the file's own unit" for name in others]


def warnings(curves: Sequence[Curve]) -> list[str]:
    return list(dict.fromkeys(warning for curve in curves for warning in curve.warnings))


def plot(curves: Sequence[Curve], name: str) -> Plot:
    shown = [curve for curve in curves if curve.rates]
    title = name + f": the first {MOST_LINES} of {len(shown):,} curves" * (len(shown) > MOST_LINES)
    return Plot(title, partial(_draw, shown[:MOST_LINES], title))


def _draw(curves: Sequence[Curve], title: str, figure: "Figure") -> None:
    from matplotlib.ticker import LogLocator

    figure.set_figheight(6)
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="intensity, g", ylabel="annual rate of exceeding")
    lines = []
    for place, curve in enumerate(curves):
        lines += axes.plot(curve.intensities, curve.rates, marker=".", linestyle=("-", "--", ":")[place // 10])
    for mark, rate in MARKS.items():
        axes.axhline(rate, color="grey", linewidth=0.8)
        axes.text(0.01, rate, mark, transform=axes.get_yaxis_transform(), va="bottom", size="small", color="grey")
    highest = max(curve.rates[0] for curve in curves)
    axes.set(title=title, ylim=(max(axes.get_ylim()[0], min(LOWEST_DRAWN, highest / 1000)), 3 * max(highest, 2e-3)))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    # The usual labels of log axes are mathtext, which is off.
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(alpha=0.3)
    if any(curve.label for curve in curves):
        figure.legend(lines, [curve.label[:50] for curve in curves], loc="outside right upper", fontsize="small")
