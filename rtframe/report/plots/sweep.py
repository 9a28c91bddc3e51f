"""The reliability index along a sweep."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtframe.contract.plot import Plot
from rtframe.contract.result import Result
from rtframe.report.plots.marks import LEGEND, add_legend, add_probabilities, mark
from rtframe.report.plots.overview import overview_plots
from rtframe.report.views.case_names import case_names, short_names, varying
from rtframe.report.views.results import sections
from rtframe.results.source import ResultList

PANELS_ACROSS, MOST_PANELS, MOST_LINES = 3, 12, 10


def sweep_plots(results: ResultList) -> Iterator[Plot]:
    for methods, part in sections(results).items():
        if all(result.pf is None for result in part):
            continue
        left = part
        for key in _numeric_keys(part):
            lines = _lines(key, left)
            names, title = list(lines), f"Reliability against {short_names([key])[0]} ({methods})"
            for start in range(0, len(names), MOST_LINES):
                some = {name: lines[name] for name in names[start : start + MOST_LINES]}
                yield Plot(title, partial(_draw, key, some), LEGEND)
            drawn = {id(result) for line in lines.values() for result in line}
            left = [result for result in left if id(result) not in drawn]
        yield from overview_plots(f"Reliability ({methods})", left)


def _lines(key: str, results: Sequence[Result]) -> dict[str, list[Result]]:
    """The results that differ only in this key. Where variants sweep different keys, some lie on no such line."""
    found: dict[str, list[Result]] = {}
    for result in results:
        if _is_number(result.case[key]):
            found.setdefault(repr({**result.case, key: None}), []).append(result)
    lines = [line for line in found.values() if len({result.case[key] for result in line}) > 1]
    return dict(zip(case_names([{**line[0].case, key: None} for line in lines]), lines, strict=True))


def _numeric_keys(results: Sequence[Result]) -> list[str]:
    """Those with the most values first."""
    counts = {
        key: len({result.case[key] for result in results if _is_number(result.case[key])})
        for key in varying([result.case for result in results])
    }
    return sorted((key for key, count in counts.items() if count > 1), key=lambda key: -counts[key])


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _draw(key: str, lines: dict[str, list[Result]], figure: Figure) -> None:
    names = list(dict.fromkeys(result.limit_state for line in lines.values() for result in line))
    if len(names) > MOST_PANELS:
        figure.suptitle(f"The first {MOST_PANELS} of {len(names)} limit states")
    names = names[:MOST_PANELS]
    across = min(len(names), PANELS_ACROSS)
    down = math.ceil(len(names) / across)
    figure.set_figheight(0.8 + 3 * down)
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, place, title=name, xlabel=short_names([key])[0], ylabel="beta")
        handles = [
            _line(axes, key, [each for each in line if each.limit_state == name], f"C{colour}")
            for colour, line in enumerate(lines.values())
        ]
        add_probabilities(axes)
    add_legend(figure, handles, list(lines))


def _line(axes: Axes, key: str, results: list[Result], colour: str) -> Any:
    results = sorted(results, key=lambda result: result.case[key])
    for result in results:
        mark(axes, result.case[key], result, colour)
    betas = [math.nan if result.beta is None else result.beta for result in results]
    return axes.plot([result.case[key] for result in results], betas, "o-", color=colour, markersize=3.5)[0]
