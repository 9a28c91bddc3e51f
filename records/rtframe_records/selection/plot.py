"""The selected spectra over the target, beside their dispersion."""

from textwrap import fill

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from rtframe import Plot
from rtframe_records.selection.selected import Selection

_Z_OF_95 = 1.96


def match_plot(selection: Selection) -> Plot:
    target, spectra, periods = selection.target, selection.spectra, selection.target.periods
    description = "".join(letter if letter.isprintable() else "?" for letter in target.description)
    title = f"{len(spectra)} records for {description}"

    def draw(figure: Figure) -> None:
        figure.set_size_inches(12, 5.2)
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        each = left.loglog(periods, np.exp(spectra.T), color="0.7", linewidth=0.6)
        each[0].set_label("scaled records")
        left.plot(periods, np.exp(target.mean), color="black", linewidth=2.4, label="target")
        if target.std.any():
            lower, upper = (np.exp(target.mean + side * _Z_OF_95 * target.std) for side in (-1, 1))
            left.fill_between(periods, lower, upper, color="C0", alpha=0.12, label="95 % range of the target")
            right.plot(periods, target.std, color="black", linewidth=2.4)
        suite = {"color": "C3", "linewidth": 1.8, "linestyle": "--"}
        left.plot(periods, np.exp(spectra.mean(axis=0)), label="suite", **suite)
        right.semilogx(periods, spectra.std(axis=0), **suite)
        left.set(title="Spectra and their median", xlabel="period (s)", ylabel="Sa at 5 % damping (g)")
        right.set(title="Dispersion", xlabel="period (s)", ylabel="standard deviation of ln Sa", ylim=(0, None))
        for axis in (left.xaxis, left.yaxis, right.xaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
        for axes in (left, right):
            axes.set_xlim(periods[0], periods[-1])
            axes.grid(color="0.92")
            axes.set_axisbelow(True)
        figure.suptitle("\n".join(fill(line, 110) for line in title.replace(" (M ", "\n(M ").splitlines()))
        figure.legend(loc="outside lower center", ncols=4, frameon=False)

    return Plot(title, draw)
