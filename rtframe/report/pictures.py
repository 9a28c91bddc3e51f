"""Asking the plugins for their plots and summaries, and drawing each as SVG. One that fails costs only itself."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import TypeVar

from rtframe.base.errors import describe
from rtframe.contract.plot import Plot, Summary, drawn
from rtframe.contract.registry import Registry
from rtframe.report.plots.calibration import calibration_plots
from rtframe.report.plots.convergence import convergence_plots
from rtframe.report.plots.histogram import histogram_plots
from rtframe.report.plots.overview import average_plots
from rtframe.report.plots.sweep import sweep_plots
from rtframe.results.source import ResultList, Source

T = TypeVar("T")

MOST_A_PLUGIN = 40
# The browser sets the text, so that any script is shaped properly.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "rtframe"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    address: str


def _offered_plots(source: Source, results: ResultList, registry: Registry) -> list[tuple[str, Iterable[Plot]]]:
    solved = [case.results for case in source.contents.own_cases]
    own = [
        average_plots(results.findings.get("averages", ())),
        calibration_plots(results.findings.get("calibration", ())),
        sweep_plots(results),
        histogram_plots(source.archive, solved),
    ]
    offers = [("rtframe", each) for each in own] + registry.call("rtframe_plots", results=results)
    return [*offers, ("rtframe", convergence_plots(source.archive, solved))]


class Pictures:
    def __init__(self, source: Source, results: ResultList) -> None:
        self._source, self._results, self._registry = source, results, Registry()
        self._faults: list[str] = []

    def of_plots(self) -> list[Picture]:
        return [each for plugin, plots in self._plots() for each in self._drawn(plugin, plots)]

    def of_summaries(self) -> list[tuple[Summary, list[Picture], list[Picture]]]:
        """Each summary, with its figure and its plots."""
        return [
            (each, self._drawn(plugin, [each.figure] if each.figure else []), self._drawn(plugin, each.plots))
            for plugin, each in self._summaries()
        ]

    def by_title(self) -> dict[str, Plot]:
        """In the order of the page, and not yet drawn. A title that is taken gets a number."""
        plots = [plot for _, each in self._summaries() for plot in (each.figure, *each.plots)]
        plots += [plot for _, offered in self._plots() for plot in offered]
        found: dict[str, Plot] = {}
        for plot in (each for each in plots if isinstance(each, Plot)):
            titles = chain([plot.title], (f"{plot.title} ({number})" for number in count(2)))
            found[next(title for title in titles if title not in found)] = plot
        return found

    def _plots(self) -> list[tuple[str, list[Plot]]]:
        offers = _offered_plots(self._source, self._results, self._registry)
        return [(plugin, self._listed(plugin, offered)) for plugin, offered in offers]

    def _summaries(self) -> list[tuple[str, Summary]]:
        return [
            (plugin, each)
            for plugin, offered in self._registry.call("rtframe_summaries", results=self._results)
            for each in self._listed(plugin, map(_checked, offered) if isinstance(offered, Iterable) else offered)
        ]

    @property
    def faults(self) -> list[str]:
        faults = self._registry.faults.items()
        return self._faults + [f"the plugin {plugin} gave no plots: {fault}" for plugin, fault in faults]

    def _listed(self, plugin: str, offered: Iterable[T]) -> list[T]:
        try:
            return list(offered)
        except Exception as error:
            self._registry.faults[plugin] = describe(error)
            return []

    def _drawn(self, plugin: str, plots: Sequence[Plot]) -> list[Picture]:
        found = []
        if len(plots) > MOST_A_PLUGIN:
            self._faults.append(f"only {MOST_A_PLUGIN} of the {len(plots)} plots of {plugin} are drawn")
        for plot in plots[:MOST_A_PLUGIN]:
            try:
                found.append(Picture(plot.title, plot.caption, _address(plot)))
            except Exception as error:
                self._faults.append(f"a plot of {plugin} could not be drawn: {describe(error)}")
        return found


def _checked(summary: Summary) -> Summary:
    if not isinstance(summary, Summary):
        raise TypeError(f"rtframe_summaries gave a {type(summary).__name__}, and not an rtframe.Summary")
    return replace(summary, headline=[summary.headline]) if isinstance(summary.headline, str) else summary


def _address(plot: Plot) -> str:
    text = io.StringIO()
    with drawn(plot, _STYLE) as figure:
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(_NOT_XML.sub("\ufffd", text.getvalue()).encode()).decode()
