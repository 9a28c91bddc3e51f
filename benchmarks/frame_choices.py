"""What each modelling choice and shortcut does: the range of changes over the seven records, at mean values."""

import numpy as np

from example_frame import SEVEN, at_means, mean_of

RESPONSES = ("period", "drift", "acceleration", "residual_drift")
CHANGES = [
    ("materials.concrete_tension", True),
    ("materials.concrete", "concrete01"),
    ("rigid_joints", True),
    ("materials.hardening", 0.02),
    ("damping.stiffness", "initial"),
    ("damping.ratio", 0.02),
    ("live_share", 0.5),
    ("mesh.points", 7),
    ("mesh.layers", 30),
    ("solver.substeps", 4),
    ("mesh.strips", 10),
    ("solver.tolerance", 1e-8),
    ("solver.coarsen_to", 0),
    ("solver.trim_start", 0),
    ("solver.trim_end", 0),
]


def responses(settings: dict[str, object]) -> np.ndarray:
    return np.array([[mean_of(result, name) for name in RESPONSES] for result in at_means(SEVEN, settings)])


if __name__ == "__main__":
    default = responses({})
    print("| change, % |", " | ".join(RESPONSES), "| unresolved |")
    for key, value in CHANGES:
        change = 100 * (responses({key: value}) / default - 1)
        ranges = [f"{np.nanmin(column):+.1f} to {np.nanmax(column):+.1f}" for column in change.T]
        print(f"| `{key} = {value}` |", " | ".join(ranges), f"| {np.isnan(change[:, 1]).sum()} |", flush=True)
