"""A structure as OpenSees built it, beside its first mode."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from rtframe import Plot, Results, case_names
from rtframe_models.opensees.drawing import KIND

MOST_PLOTS = 6
# Of the structure's height.
LARGEST_SWAY = 0.15
# Where a unit along each axis lands on the page, in an oblique view.
OBLIQUE = np.array([[1.0, 0.0], [0.45, 0.3], [0.0, 1.0]])
_CAPTION = (
    "With the variables at their medians, in the model's unit of length. Triangles are supports, discs are masses by "
    "their size, red rings are the nodes whose motion counts as a floor's, and dotted lines are constraints. "
    "Members are drawn straight from node to node."
)


def plots(results: Results) -> Iterator[Plot]:
    found = [each for each in results.drawings() if each["drawing"].get("kind") == KIND]
    for model in dict.fromkeys(each["model"] for each in found):
        own = [each for each in found if each["model"] == model]
        # A sweep over a strength or a load moves the period and leaves the picture alike.
        by_shape: dict[str, Plot] = {}
        for each, name in zip(own, case_names([each["case"] for each in own]), strict=True):
            title = f"Structure and first mode: {model}" + f"; {name}" * (len(own) > 1)
            shape = repr([each["drawing"][key] for key in ("coordinates", "elements")])
            by_shape.setdefault(shape, Plot(title, partial(_draw, each["drawing"]), _CAPTION))
        yield from list(by_shape.values())[:MOST_PLOTS]


def _draw(drawing: Mapping[str, Any], figure: Figure) -> None:
    points, sway = np.array(drawing["coordinates"]), np.array(drawing["sway"])
    size = np.ptp(points[:, -1]) or np.ptp(points)
    view = OBLIQUE if points.shape[1] == 3 else np.eye(2)
    at_rest, moved = points @ view, (points + LARGEST_SWAY * size * sway) @ view
    width, height = np.ptp(np.vstack([at_rest, moved]), axis=0)
    figure.set_figheight(float(np.clip(0.9 + 4.4 * height / max(width, 1e-9), 2.6, 6.5)))
    built, mode = figure.subplots(1, 2)

    _members(built, drawing, at_rest, "0.15")
    built.add_collection(LineCollection([at_rest[pair] for pair in drawing["ties"]], colors="C2", linestyles=":"))
    built.scatter(*at_rest[drawing["supports"]].T, marker="^", color="0.3", s=60, zorder=3)
    places, masses = (np.array(column) for column in zip(*drawing["masses"], strict=True))
    built.scatter(*at_rest[places].T, s=90 * np.abs(masses / masses.max()), color="C0", linewidths=0, zorder=4)
    for number, floor in enumerate(drawing["floors"], start=1):
        built.scatter(*at_rest[floor].T, s=130, facecolors="none", edgecolors="C3", linewidths=0.8, zorder=5)
        last = at_rest[floor][at_rest[floor, 0].argmax()]
        built.annotate(str(number), last, (9, 3), textcoords="offset points", color="C3")
    built.set_title("as built")

    _members(mode, drawing, at_rest, "0.85")
    _members(mode, drawing, moved, "C0")
    mode.set_title(f"first sway mode, T = {drawing['period']:.3g} s")
    for axes in (built, mode):
        axes.update_datalim(np.vstack([at_rest, moved]))
        axes.margins(0.08)
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(False)
        if view is OBLIQUE:
            axes.set(xticks=[], yticks=[], xlabel="x to the right; oblique view")


def _members(axes: Axes, drawing: Mapping[str, Any], points: Any, colour: str) -> None:
    """An element of more than two nodes is drawn as its outline."""
    outlines = [points[nodes if len(nodes) < 3 else [*nodes[:4], nodes[0]]] for nodes in drawing["elements"]]
    axes.add_collection(LineCollection(outlines, colors=colour, linewidths=1.2))
