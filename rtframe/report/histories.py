"""Writing the histories of a replayed sample as a table and as a picture."""

import io
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from textwrap import fill

import h5py
import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from rtframe.base.errors import StudyError
from rtframe.contract.model import History
from rtframe.contract.plot import Plot, drawn
from rtframe.files.saving import replacing, require_suffix
from rtframe.results.tables import Columns, spread, write_csv

SUFFIXES = (".csv", ".h5", ".hdf5")
_MARK = "rtframe_histories"
MOST_IN_A_LEGEND = 12


def require_writable(path: Path) -> None:
    """Before the evaluation, which may be long."""
    require_suffix(path, "table of histories", SUFFIXES)
    if not path.absolute().parent.is_dir():
        raise StudyError("this folder does not exist; check the path", file=str(path))
    if path.suffix.lower() != ".csv" and path.exists() and not _holds_histories(path):
        raise StudyError("this file holds something else, and would be lost; choose another name", file=str(path))


def _holds_histories(path: Path) -> bool:
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            return _MARK in file.attrs
    except OSError:
        return False


def write_histories(histories: Mapping[str, History], path: Path) -> Path:
    """By model. Gives the path of the picture."""
    if not histories:
        raise StudyError("no model gave a history of this sample, so nothing was written", file=str(path))
    with replacing(path, "table of histories") as stream:
        if path.suffix.lower() == ".csv":
            write_csv(_columns(histories), stream)
        else:
            stream.buffer.write(_hdf5(histories))
    picture = path.with_suffix(".png")
    plot = Plot("Histories", partial(_draw, histories))
    with replacing(picture, "plot of histories") as stream, drawn(plot, {}) as figure:
        figure.savefig(stream.buffer, format="png", dpi=110)
    return picture


def _columns(histories: Mapping[str, History]) -> Columns:
    columns: Columns = {}
    for model, history in histories.items():
        columns["time" if len(histories) == 1 else f"{model}.time"] = np.asarray(history.time, float)
        for name, values in history.values.items():
            columns |= spread(f"{model}.{name}", np.asarray(values, float))
    longest = max(map(len, columns.values()))
    return {name: np.append(values, np.full(longest - len(values), np.nan)) for name, values in columns.items()}


def _hdf5(histories: Mapping[str, History]) -> bytes:
    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as file:
        file.attrs[_MARK] = 1
        for model, history in histories.items():
            group = file.create_group(model, track_order=True)
            group.create_dataset("time", data=history.time).attrs["unit"] = "s"
            for name, values in history.values.items():
                quantity = history.quantities[name]
                dataset = group.create_dataset(name, data=values)
                dataset.attrs.update(unit=quantity.unit, description=quantity.description)
    return content.getvalue()


def _draw(histories: Mapping[str, History], figure: Figure) -> None:
    panels = [(model, history, name) for model, history in histories.items() for name in history.values]
    figure.set_size_inches(11, 0.6 + 2.1 * len(panels))
    column = figure.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0]
    for axes, (model, history, name) in zip(column, panels, strict=True):
        quantity, values = history.quantities[name], np.reshape(history.values[name], (len(history.time), -1))
        lines = values.shape[1]
        axes.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 0.8, lines)))
        curves = axes.plot(history.time, values, linewidth=0.8)
        axes.set_title(fill(f"{model}.{name}: {quantity.description}", 130), loc="left", fontsize="medium")
        axes.set_ylabel(quantity.unit)
        axes.margins(x=0)
        if lines > 1:
            named = range(0, lines, -(-lines // MOST_IN_A_LEGEND))
            handles, labels = [curves[at] for at in named], [str(at + 1) for at in named]
            axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=1 + (lines > 6))
    column[-1].set_xlabel("time, s")
