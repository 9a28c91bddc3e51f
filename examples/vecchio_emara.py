"""Plot the pushover in a result file of vecchio_emara.toml beside the test: vecchio_emara.py OUT.h5 PLOT.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

import rtframe

HEIGHT = 4000
# Digitised from the test of Vecchio and Emara (1992): top displacement in mm, and load in kN.
TEST = np.array([(0, 0), (10, 125), (20, 204), (30, 257), (50, 308), (60, 329), (100, 333), (155, 312)])


def plot(result_file, picture):
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(*TEST.T, "o-", color="black", label="test (digitised), peak 330 kN")
    for result in rtframe.load(result_file):
        curve = result.details["vectors"]
        displacement, load = HEIGHT * np.array(curve["frame.roof_drift"]), curve["frame.base_shear"]
        case = "".join(f", {path.rpartition('.')[2]} = {str(value).lower()}" for path, value in result.case.items())
        axes.plot(displacement, load, label=f"rc_frame{case}, peak {max(load):.0f} kN")
    axes.set(xlabel="top displacement, mm", ylabel="lateral load, kN", xlim=(0, 160), ylim=(0, 400))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    plot(*sys.argv[1:])
