"""The hazard, the fragilities and the demands behind the rates of one case."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from rtframe import Plot, Result, Results, Samples
from rtframe_plugins.hazard.view import MARKS

MOST_DEMANDS, MOST_SHARES = 3, 5
_HAZARD = (
    "Left: how often the site sees each intensity or more. Right: the share of each annual rate that comes from "
    "earthquakes up to each intensity."
)
_FRAGILITY = (
    "Left: the fragilities as analysed, before any adjustment for epsilon or added dispersion, with 95 % bands. "
    "Right: what makes up the variance of each capacity's logarithm."
)
_DEMAND = (
    "Left: the analyses, each with its own record and structure. They were placed near the limits, and are no random "
    "sample. A triangle stopped early, at the value it had reached. Right: the annual rate of exceeding each level, "
    "with its 95 % band; a collapse exceeds them all."
)


def plots(results: Results, group: Sequence[Result], of_case: str) -> Iterator[Plot]:
    fitted = [(f"C{place}", result) for place, result in enumerate(group) if result.details["fragility"]]
    yield Plot(f"Hazard{of_case}", partial(_hazard, group[0].details["hazard"], fitted), _HAZARD)
    if fitted:
        yield Plot(f"Fragility{of_case}", partial(_fragility, fitted), _FRAGILITY)
    for response in list(group[0].details["demand_hazard"])[:MOST_DEMANDS]:
        yield Plot(f"Demand, {response}{of_case}", partial(_demand, results, group, response), _DEMAND)


def intensity_label(hazard: Mapping[str, Any]) -> str:
    return f"{hazard['measure']}, g" if hazard["measure"] else str(hazard["intensity"])


def label_finely(axis: Axis) -> None:
    """Over a decade or two, the powers of ten alone are too few to read a value by."""
    lower, upper = axis.get_view_interval()
    if 3 < upper / lower < 500:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _hazard(hazard: Mapping[str, Any], fitted: Sequence[tuple[str, Result]], figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    left.loglog(hazard["intensities"], hazard["rates"], ".-", color="black")
    left.set(xlabel=intensity_label(hazard), ylabel="annual rate of exceeding", title=hazard["site"] or "")
    left.set_ylim(bottom=max(hazard["rates"][-1] / 2, hazard["rates"][0] * 1e-6))
    for mark, rate in MARKS.items():
        if hazard["rates"][-1] < rate < hazard["rates"][0]:
            left.axhline(rate, color="grey", linestyle="--", linewidth=0.8)
            left.text(0, rate, f" {mark}", transform=left.get_yaxis_transform(), va="bottom", size="small")
    for colour, result in fitted:
        shares = result.details["rate_by_intensity"]
        right.semilogx(shares["intensities"], shares["cumulative_shares"], **_line(colour, fitted))
    right.set(xlabel=intensity_label(hazard), ylabel="share of the annual rate", ylim=(0, 1))
    label_finely(right.xaxis)
    right.legend(right.lines, [result.limit_state for _, result in fitted])


def _fragility(fitted: Sequence[tuple[str, Result]], figure: Figure) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    labels = []
    for colour, result in fitted:
        curve, fragility = result.details["fragility_curve"], result.details["fragility"]
        left.fill_between(curve["intensities"], curve["lower"], curve["upper"], color=colour, alpha=0.15, linewidth=0)
        left.semilogx(curve["intensities"], curve["probabilities"], **_line(colour, fitted))
        labels.append(f"{result.limit_state}: {fragility['median']:.3g}, {fragility['dispersion']:.2f}")
    left.set(xlabel=intensity_label(fitted[0][1].details["hazard"]), ylabel="probability of failing", ylim=(0, 1))
    left.legend(left.lines, labels, title="median, dispersion", fontsize="small", title_fontsize="small")
    label_finely(left.xaxis)
    _shares(right, [result for _, result in fitted])


def _line(colour: str, fitted: Sequence[tuple[str, Result]]) -> dict[str, str]:
    """Dashed where it lies on an earlier one, as collapse often does on the last damage state."""
    first = {result.details["fragility"]["median"]: each for each, result in reversed(fitted)}
    return {"color": colour, "linestyle": "-" if colour in first.values() else "--"}


def _shares(axes: Axes, results: Sequence[Result]) -> None:
    tables = [result.details["dispersion_shares"] for result in results]
    names = sorted(tables[0], key=lambda name: -max(table[name] for table in tables))
    parts = {name: [100 * table[name] for table in tables] for name in names[:MOST_SHARES]}
    if rest := names[MOST_SHARES:]:
        parts["all the others"] = [100 * sum(table[name] for name in rest) for table in tables]
    starts, places = np.zeros(len(results)), range(len(results))
    for widths, colour in zip(
        parts.values(), ("#37556e", "#e0a030", "#7fb2d6", "#a05080", "#70a070", "0.8"), strict=False
    ):
        axes.barh(places, widths, left=starts, color=colour)
        starts = starts + widths
    axes.set_yticks(places, [result.limit_state for result in results])
    axes.set(xlabel="share of the variance, %", xlim=(0, 100), ylim=(len(results) - 0.5, -0.5))
    axes.legend(axes.containers, parts, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small")


def _demand(results: Results, group: Sequence[Result], response: str, figure: Figure) -> None:
    (left, right), samples = figure.subplots(1, 2, sharex=True), results.samples(group[0])
    hazard, curve = group[0].details["hazard"], group[0].details["demand_hazard"][response]
    _runs(left, samples, response, hazard["intensity"])
    left.set(xlabel=response, ylabel=intensity_label(hazard))
    right.fill_between(curve["levels"], curve["lower"], curve["upper"], color="0.85", linewidth=0)
    right.loglog(curve["levels"], curve["annual_rates"], color="black")
    right.set(xlabel=response, ylabel="annual rate of exceeding")
    marks = {}
    for place, result in enumerate(group):
        quantity, limit = samples.thresholds.get(result.limit_state, ("", 0.0))
        if quantity == response and limit > 0 and result.pf:
            left.axvline(limit, color=f"C{place}", linestyle="--", linewidth=1)
            marks[result.limit_state] = right.plot(limit, result.details["risk"]["annual_rate"], "o", c=f"C{place}")[0]
    right.legend(marks.values(), marks)
    for axis in (left.xaxis, left.yaxis, right.yaxis):
        label_finely(axis)


def _runs(axes: Axes, samples: Samples, response: str, intensity: str) -> None:
    values, intensities = samples.responses[response], samples.variables[intensity]
    axes.loglog(values, intensities, ".", color="0.3", markersize=3)
    if response in samples.at_least:
        stopped = np.isnan(values)
        axes.loglog(samples.at_least[response][stopped], intensities[stopped], ">", color="0.3", markersize=3)
