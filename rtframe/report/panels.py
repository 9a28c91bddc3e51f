"""Several small plots in one figure."""

import math
from collections.abc import Sequence
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.figure import Figure

MOST_PANELS = 12


def panels(figure: Figure, titles: Sequence[str]) -> list[Axes]:
    across = 2 if len(titles) == 4 else min(len(titles), 3)
    down = math.ceil(len(titles) / across)
    figure.set_figheight(0.6 + 2.8 * down)
    return [
        figure.add_subplot(down, across, place, title=fill(title, 130 // across))
        for place, title in enumerate(titles, 1)
    ]


def titled(name: str, case: str) -> str:
    return f"{name}; {case}" if case else name
