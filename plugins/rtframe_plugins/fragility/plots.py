"""Incremental dynamic analysis curves, and fragility curves."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtframe import Floats, Plot, Result, Results, Samples, case_names
from rtframe_plugins.fragility.arrays import fragility_curve

MOST_CURVES, MOST_PANELS = 300, 3
_FRAGILITY = (
    "Lognormal fits; a band spans the 95 % intervals of both the median and the dispersion. Steps and dots are the "
    "shares of the analyses that failed, with the unresolved as failures."
)
_CURVES = (
    "One line for each record and structure; dashed lines are limits. A triangle is an analysis that stopped early, "
    "at the value it had reached, and a red one is unresolved."
)


def plots(results: Results) -> Iterator[Plot]:
    fragile = [result for result in results if result.method in ("ida", "stripes")]
    groups = [list(group) for _, group in groupby(fragile, lambda result: result.case)]
    for name, group in zip(case_names([group[0].case for group in groups]), groups, strict=True):
        of_case = f": {name}" * bool(name)
        if group[0].method == "ida":
            yield Plot(f"Incremental dynamic analysis{of_case}", partial(_curves, results, group), _CURVES)
        yield Plot(f"Fragility{of_case}", partial(_fragilities, results, group), _FRAGILITY)


def _intensity(samples: Samples) -> str:
    """Its column of u holds its value, as no random variable's does, unless that is standard normal."""
    columns = zip(sorted(samples.variables), samples.u.T, strict=True)
    return next((name for name, u in columns if (u > 0).all() and (u == samples.variables[name]).all()), "intensity")


def _curves(results: Results, group: Sequence[Result], figure: Figure) -> None:
    samples = results.samples(group[0])
    intensity, unknown = _intensity(samples), np.full(len(samples), np.nan)
    limits: dict[str, dict[str, float]] = {}
    for name in samples.g.keys() - samples.systems.keys():
        quantity, value = samples.thresholds.get(name, (intensity, 0.0))
        own = (f"g of {name}", 0.0) if quantity == intensity else (quantity, value)
        limits.setdefault(own[0], {})[name] = own[1]
    quantities = sorted(limits)[:MOST_PANELS]
    for axes, quantity in zip(
        figure.subplots(1, len(quantities), sharey=True, squeeze=False)[0], quantities, strict=True
    ):
        g = samples.g[next(iter(limits[quantity]))]
        values = g if quantity.startswith("g of ") else samples.responses.get(quantity, unknown).ravel()
        reached = np.where(np.isnan(values), samples.at_least.get(quantity, unknown).ravel(), values)
        for curve in group[0].details["capacities"][:MOST_CURVES]:
            rows = np.flatnonzero(np.isin(samples.index, curve["evaluations"]))
            rows = rows[np.argsort(samples.variables[intensity][rows])]
            axes.plot(
                reached[rows], samples.variables[intensity][rows], ".-", color="C0", alpha=0.5, linewidth=0.7, ms=3
            )
        unresolved = np.any([np.isnan(samples.g[name]) for name in limits[quantity]], axis=0)
        for marked, colour in ((np.isnan(values) & ~unresolved, "C0"), (unresolved, "C3")):
            axes.plot(reached[marked], samples.variables[intensity][marked], ">", color=colour, markersize=4)
        for name, value in limits[quantity].items():
            axes.axvline(value, color="black", linestyle="--", linewidth=1)
            place = axes.get_xaxis_transform()
            axes.text(value, 0.97, name, transform=place, rotation=90, ha="right", va="top", size="small")
        axes.set(xlabel=quantity, ylabel=intensity, ylim=(0, None))


def _fragilities(results: Results, group: Sequence[Result], figure: Figure) -> None:
    observed = [_observed(result) for result in group]
    levels = np.linspace(0, 1.15 * max(points[0].max(initial=0) for points in observed) or 1.0, 300)[1:]
    axes = figure.add_subplot(xlabel=_intensity(results.samples(group[0])), ylabel="probability of failing")
    handles = []
    for place, (result, (at, shares)) in enumerate(zip(group, observed, strict=True)):
        colour = f"C{place}"
        if result.method == "ida":
            handles += axes.step([0, *at], [0, *shares], where="post", color=colour, linewidth=0.8)
        else:
            handles += axes.plot(at, shares, "o", color=colour, markersize=4)
        if fitted := result.details["fragility"]:
            _fit(axes, levels, fitted, colour)
    axes.set(xlim=(0, levels[-1]), ylim=(-0.01, 1.01))
    figure.legend(handles, list(map(_label, group)), loc="outside lower center", ncols=2)


def _observed(result: Result) -> tuple[Floats, Floats]:
    if stripes := result.details.get("stripes"):
        rows = [(each["intensity"], (each["failures"] + each["unresolved"]) / each["runs"]) for each in stripes]
        return np.array(rows)[:, 0], np.array(rows)[:, 1]
    curves = result.details["capacities"]
    at = np.sort([(curve["lower"] * curve["upper"]) ** 0.5 or curve["upper"] for curve in curves if curve["upper"]])
    return at, np.arange(1, len(at) + 1) / len(curves)


def _fit(axes: Axes, levels: Floats, fitted: dict[str, list[float] | float], colour: str) -> None:
    curve = fragility_curve(fitted, levels)
    axes.fill_between(levels, curve["lower"], curve["upper"], color=colour, alpha=0.15, linewidth=0)
    axes.plot(levels, curve["probabilities"], color=colour)


def _label(result: Result) -> str:
    fitted = result.details["fragility"]
    figures = f"median {fitted['median']:.3g}, dispersion {fitted['dispersion']:.2f}" if fitted else "no fit"
    return f"{result.limit_state}: {figures}"
