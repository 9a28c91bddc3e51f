"""`risk` on real frames: against a long `ida`, and for the three frames of examples/three_frames.toml.

python benchmarks/site_risk.py ida|frames FOLDER [WORKERS]

The result files go into FOLDER, and a stopped run goes on from them.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np

import rtframe
from table import header, row

EXAMPLES = Path(__file__).parent.parent / "examples"
SEEDS = 6


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


def run(study, path, workers):
    hazard = study["analysis"]["hazard"]
    hazard["file"] = str(EXAMPLES / Path(hazard["file"]).name)
    return rtframe.run(study, path, workers=workers, resume=path.exists())


def rate(result):
    risk = result.details["risk"]
    return "{:.2e} ({:.2e} to {:.2e})".format(risk["annual_rate"], *risk["annual_rate_interval"])


def against_ida(folder, workers):
    study = example("site_risk") | {"limit_states": {"collapse": "0.1 - frame.drift"}}
    shared = {"intensity": "Sa", "hazard": study["analysis"]["hazard"]}
    del shared["hazard"]["epsilon"]
    risk = run(
        study | {"analysis": shared | {"method": "risk"}, "sweep": {"analysis.seed": list(range(SEEDS))}},
        folder / "risk.h5",
        workers,
    )
    ida = run(study | {"analysis": shared | {"method": "ida", "start": 0.6, "samples": 8}}, folder / "ida.h5", workers)[
        0
    ]
    header("Method", "Analyses", "Unresolved", "Annual rate", "Median, g", "Dispersion", "Stated error of the analyses")
    for result in (ida, *risk):
        fragility, stated = result.details["fragility"], result.details["risk"].get("error_from_analyses")
        figures = (f"{fragility[key]:.3f}" for key in ("median", "dispersion"))
        row(result.method, result.calls, result.unresolved, rate(result), *figures, f"{stated:.2f}" if stated else "")

    # With no assumed form: the mean of H over the capacities. A frame that falls under gravity has none.
    curve = risk[0].details["hazard"]
    ends = [(each["lower"] or np.nan, each["upper"]) for each in ida.details["capacities"]]
    rates = np.exp(np.interp(np.log(ends).mean(axis=1), np.log(curve["intensities"]), np.log(curve["rates"])))
    mean = np.nanmean(rates)
    error = np.sqrt(np.nanvar(rates.reshape(-1, 44), axis=0, ddof=1).mean() / len(rates)) / mean
    errors = np.array([each.details["risk"]["annual_rate"] for each in risk]) / mean - 1
    print(f"\nThe {np.isfinite(rates).sum()} capacities of ida give {mean:.3g}, within {100 * error:.0f} %.")
    print(f"risk differs from that by {errors.mean():+.1%} on average, and {np.mean(errors**2) ** 0.5:.1%} rms.")


def three_frames(folder, workers):
    study = example("site_risk") | {
        "title": "Three frames in Los Angeles",
        "sweep": {"frame": example("three_frames")["sweep"]["frame"]},
    }
    study["limit_states"]["collapse"] = "min(0.1 - frame.drift, 1 - frame.shear_ratio)"
    header("Frame", "State", "Annual rate", "In 50 years", "Unresolved")
    for result in run(study, folder / "frames.h5", workers):
        row(result.case["frame"], result.limit_state, rate(result), f"{100 * result.pf:.1f} %", result.unresolved)


if __name__ == "__main__":
    {"ida": against_ida, "frames": three_frames}[sys.argv[1]](
        Path(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 2
    )
