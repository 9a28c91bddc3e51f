"""Importance factors."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from rtframe import Plot, Result, Results, case_names

KEY = "importance_factors"
MOST_PANELS, MOST_ROWS, MOST_VARIABLES = 3, 40, 9
_CAPTION = "Each variable's share of the variance of g, once that is made linear."

Named = tuple[str, Result]


def plots(results: Results) -> Iterator[Plot]:
    found = [result for result in results if isinstance(result.details.get(KEY), dict)]
    if not found:
        return
    names = case_names([result.case for result in found])
    named = [("; ".join(filter(None, (each.limit_state, name))), each) for name, each in zip(names, found, strict=True)]
    if len(named) <= MOST_PANELS:
        yield Plot("Importance factors", partial(_panels, named), _CAPTION)
        return
    places = {name: place for place, name in enumerate(dict.fromkeys(result.limit_state for result in found))}
    named.sort(key=lambda pair: places[pair[1].limit_state])
    some = named[:: math.ceil(len(named) / MOST_ROWS)]
    left_out = f" Of {len(named):,} results, {len(some)} are drawn, evenly spaced." * (len(some) < len(named))
    yield Plot("Importance factors", partial(_stacked, some), _CAPTION + left_out)


def _largest(results: Sequence[Result]) -> dict[str, np.ndarray]:
    """For each of the leading variables its share in each result, and then the rest together."""
    names = dict.fromkeys(name for result in results for name in result.details[KEY])
    shares = {name: np.array([result.details[KEY].get(name) or 0.0 for result in results]) for name in names}
    ranked = sorted(shares, key=lambda name: -shares[name].max())
    leading, rest = ranked[:MOST_VARIABLES], [shares[name] for name in ranked[MOST_VARIABLES:]]
    return {name: shares[name] for name in leading} | ({f"{len(rest)} more": np.sum(rest, axis=0)} if rest else {})


def _panels(named: Sequence[Named], figure: Figure) -> None:
    figure.set_figheight(1.1 + 0.28 * min(max(len(result.details[KEY]) for _, result in named), MOST_VARIABLES + 1))
    for axes, (title, result) in zip(figure.subplots(1, len(named), squeeze=False)[0], named, strict=True):
        shares = _largest([result])
        bars = axes.barh(range(len(shares)), [100 * share[0] for share in shares.values()], tick_label=list(shares))
        axes.bar_label(bars, fmt="%.0f", padding=2)
        if isinstance(alpha := result.details.get("alpha"), dict):
            signed = ["" if alpha.get(name) is None else f"{round(alpha[name], 2) + 0:+.2f}" for name in shares]
            beside = axes.secondary_yaxis("right", ylabel="alpha")
            beside.set_ticks(range(len(shares)), signed)
        axes.set(title=title, xlabel="%", xlim=(0, 108))
        axes.invert_yaxis()


def _stacked(named: Sequence[Named], figure: Figure) -> None:
    figure.set_figheight(1.2 + 0.22 * len(named))
    axes, left, bars = figure.add_subplot(xlabel="%", xlim=(0, 100)), np.zeros(len(named)), []
    shares = _largest([result for _, result in named])
    for share in shares.values():
        bars.append(axes.barh(range(len(named)), 100 * share, left=left)[0])
        left += 100 * share
    axes.set_yticks(range(len(named)), [name for name, _ in named], size="small")
    axes.set_ylim(len(named) - 0.5, -0.5)
    figure.legend(bars, list(shares), loc="outside lower center", ncols=5)
