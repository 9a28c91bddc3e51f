"""The matplotlib figure that a plot is drawn in."""

import io
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation

STYLE: dict[str, Any] = {
    # Users' text is never mathtext or TeX.
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "grid.color": "0.92",
    "legend.frameon": False,
}


class ShownFigure(Figure):
    """Jupyter shows a plain figure only after pyplot has made one."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


class _PlainPowers(LogFormatterSciNotation):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def label_log_axes(figure: Figure) -> None:
    """Their usual labels are mathtext, which is turned off."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if type(axis.get_major_formatter()) is LogFormatterSciNotation:
            axis.set_major_formatter(_PlainPowers())
        if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
            axis.set_minor_formatter(_PlainPowers(labelOnlyBase=False))
