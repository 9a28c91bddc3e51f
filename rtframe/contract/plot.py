"""What a plugin adds to a report, and the settings that every plot is drawn with."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from rtframe.base.errors import StudyError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    """A figure for the report."""

    title: str
    draw: "Callable[[Figure], None]"
    """Fills an empty figure as wide as the page. It may set the height."""
    caption: str = ""

    def figure(self) -> "Figure":
        """A new matplotlib figure, which may be changed and saved. A notebook shows it."""
        with drawn(self, {}) as figure:
            return figure

    def _repr_png_(self) -> bytes:
        image: bytes = self.figure()._repr_png_()  # type: ignore[attr-defined]
        return image

    def save(self, path: str | Path) -> None:
        """Write the figure alone, in the format that the file's ending names, such as .png, .svg or .pdf."""
        with drawn(self, {}) as figure:
            try:
                figure.savefig(path, dpi=150)
            except OSError as error:
                raise StudyError(f"cannot write the plot ({error.strerror}); check the path", file=str(path)) from None


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The first screen of a report, for a reader who will read no further. All its text is plain."""

    headline: Sequence[str]
    """The answer, in a line or a few."""
    text: str = ""
    """What was analysed."""
    table: Sequence[Sequence[str]] = ()
    """The first row holds the headings."""
    figure: Plot | None = None
    """Stands beside the table, and so should make itself about 4.5 inches wide."""
    lists: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By their headings. They stand side by side."""
    plots: Sequence[Plot] = ()
    """These follow it, ahead of the report's tables and other plots."""


@contextmanager
def drawn(plot: Plot, settings: dict[str, Any]) -> "Iterator[Figure]":
    """Save the figure inside the block, where these matplotlib settings hold."""
    import matplotlib.style
    import numpy as np

    from rtframe.contract.figure import STYLE, ShownFigure, label_log_axes

    style = matplotlib.style.context(["default", STYLE | settings])
    # A letter that the font lacks is not worth a warning.
    with style, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = ShownFigure(figsize=(10, 3.8), layout="constrained")
        plot.draw(figure)
        label_log_axes(figure)
        yield figure


def panels(figure: "Figure", titles: Sequence[str], across: int = 3) -> "list[Axes]":
    """A grid of titled axes, at most `across` in a row. It sets the figure's height to suit."""
    across = 2 if (len(titles), across) == (4, 3) else min(len(titles), across)
    down = math.ceil(len(titles) / across)
    figure.set_figheight(0.6 + 2.8 * down)
    return [
        figure.add_subplot(down, across, place, title=fill(title, 125 // across))
        for place, title in enumerate(titles, 1)
    ]
