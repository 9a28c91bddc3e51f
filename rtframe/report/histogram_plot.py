"""The distribution of what each limit state reads, against its limit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtframe.archive.archive import Archive
from rtframe.arrays import Floats
from rtframe.plot import Plot
from rtframe.report.panels import MOST_PANELS, panels, titled
from rtframe.result import Result
from rtframe.samples import Samples
from rtframe.views.case_names import case_names

FEWEST_SAMPLES = 5
_CAPTION = (
    "From the stored random samples, with their weights. Dashed lines are limits; one far from all samples is left out."
    " Where a limit state reads several quantities, its margin g is drawn, which fails at 0 and below."
)


@dataclass(frozen=True)
class _Histogram:
    quantity: str
    values: Floats
    weights: Floats
    limits: Mapping[str, float]
    pf: float
    """The smallest that is not 0, of these limits."""


def histogram_plots(archive: Archive, solved: Sequence[Sequence[Result] | None]) -> Iterator[Plot]:
    names = case_names([case.case for case in archive.contents.own_cases])
    risks = {number: fmean(each.pf or 0 for each in case) for number, case in enumerate(solved) if case}
    found: list[tuple[int, _Histogram]] = []
    ranked = sorted(risks, key=lambda number: -risks[number])
    for number in ranked[: 3 * MOST_PANELS]:
        if len(found) <= MOST_PANELS and len(samples := archive.samples(number).random()) >= FEWEST_SAMPLES:
            found += [(number, each) for each in _histograms(samples, solved[number] or ())]
    if drawn := sorted(found[:MOST_PANELS], key=lambda pair: pair[0]):
        titles = [titled(each.quantity, names[number]) for number, each in drawn]
        some = f" Only {MOST_PANELS} are drawn, of the cases likeliest to fail." * (len(found) > MOST_PANELS)
        yield Plot(
            "Responses against their limits", partial(_draw, titles, [each for _, each in drawn]), _CAPTION + some
        )


def _histograms(samples: Samples, results: Sequence[Result]) -> Iterator[_Histogram]:
    pf = {result.limit_state: result.pf or 1.0 for result in results}
    limits: dict[str, dict[str, float]] = {}
    for name, (quantity, value) in samples.thresholds.items():
        limits.setdefault(quantity, {})[name] = value
    for quantity, own in limits.items():
        if (values := {**samples.variables, **samples.responses}.get(quantity)) is not None:
            yield _Histogram(quantity, values.ravel(), samples.weights, own, min(pf[name] for name in own))
    stopped = np.zeros(len(samples), bool)
    for bound in samples.at_least.values():
        stopped |= ~np.isnan(bound.reshape(len(samples), -1)).all(axis=1)
    for name, g in samples.g.items():
        if name not in samples.thresholds and name not in samples.systems:
            # Of a failure after an early stop, only the sign is known.
            exact = np.where(stopped & (g <= 0), np.nan, g)
            yield _Histogram(f"g of {name}", exact, samples.weights, {"": 0.0}, pf[name])


def _draw(titles: Sequence[str], histograms: Sequence[_Histogram], figure: Figure) -> None:
    for axes, histogram in zip(panels(figure, titles), histograms, strict=True):
        known = np.isfinite(histogram.values)
        if missing := int((~known).sum()):
            axes.set_xlabel(f"{missing:,} of {len(known):,} samples stopped early, or gave no value", color="C3")
        if known.any():
            _bars(axes, histogram.values[known], histogram.weights[known] / len(known), histogram.pf)
            _limits(axes, histogram.values[known], histogram.limits)


def _bars(axes: Axes, values: Floats, shares: Floats, pf: float) -> None:
    # Weighted samples reach far into tails that do not matter.
    low, high = np.quantile(values, [pf / 1e4, 1 - pf / 1e4], weights=shares, method="inverted_cdf")
    count = min(max(round(len(values) ** 0.5), 8), 60)
    if low > 0 and high > 50 * low:
        axes.set_xscale("log")
        edges = np.geomspace(low, high, count + 1)
    else:
        margin = 0.0 if high - low > 1e-9 * abs(high) else 0.01 * abs(high) or 1.0
        edges = np.linspace(low - margin, high + margin, count + 1)
        axes.locator_params(axis="x", nbins=5)
    axes.hist(values, edges.tolist(), weights=shares, color="C0", alpha=0.7, log=pf < 0.01)
    axes.set_ylabel("probability in each bar")


def _limits(axes: Axes, values: Floats, limits: Mapping[str, float]) -> None:
    """Those among the samples, and the nearest on either side unless it would squeeze them."""
    low, high = values.min(), values.max()
    reach = 4 * (high - low) or np.inf
    first = max((value for value in limits.values() if low - reach < value < low), default=low)
    last = min((value for value in limits.values() if high < value < high + reach), default=high)
    for name, value in limits.items():
        if first <= value <= last and (value > 0 or axes.get_xscale() != "log"):
            axes.axvline(value, color="C3", linestyle="--", linewidth=1.2)
            place = axes.get_xaxis_transform()
            axes.text(value, 0.97, name, transform=place, rotation=90, ha="right", va="top", color="C3", size="small")
