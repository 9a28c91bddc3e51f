"""IDA curves: each is one structure under one record, analysed at several intensities. Stripes cut across them."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtri

from rtframe import Batch, Evaluator, Floats, Samples
from rtframe_plugins.monte_carlo.samplers import Random


@dataclass(frozen=True)
class Run:
    intensity: float
    index: int
    """Of the evaluation, in the result file."""
    g: dict[str, float]


@dataclass
class IdaCurve:
    labels: dict[str, Any]
    """The names of its record and sample, for the result."""
    group: int
    """Its record; or its sample, if there is only one record. The curves of a group are not independent."""
    u: Floats
    runs: list[Run] = field(default_factory=list)

    def failures(self, name: str, unresolved_fail: bool) -> list[tuple[float, bool]]:
        """Each run's intensity, and whether it failed the limit state `name`."""
        return [(run.intensity, not run.g[name] > 0 if unresolved_fail else run.g[name] <= 0) for run in self.runs]


def new_curves(evaluator: Evaluator, samples: int | None) -> list[IdaCurve]:
    """Every combination of the models' choices; for each, the medians or `samples` structures of its own."""
    joint, names = evaluator.joint, evaluator.variables
    picks = list(product(*(range(len(options)) for options in joint.choices.values())))
    count = len(picks) * (samples or 1)
    points = Random(evaluator.seed, len(names)).draw(0, count) if samples else np.zeros((count, len(names)))
    curves = []
    for place, u in enumerate(points):
        sample, combination = divmod(place, len(picks))
        labels: dict[str, Any] = {}
        for (name, options), pick in zip(joint.choices.items(), picks[combination], strict=True):
            u[names.index(name)], labels[name] = ndtri((pick + 0.5) / len(options)), options[pick]
        labels |= {"sample": sample} if samples else {}
        curves.append(IdaCurve(labels, combination if len(picks) > 1 else sample, u))
    return curves


def stored_curves(samples: Samples, intensity: str, numbered: bool) -> list[IdaCurve]:
    """Those that `new_curves` made, with their runs. A method's first round has them all, in order."""
    combinations = math.prod(map(len, samples.choices.values()))
    structures = np.delete(samples.u, sorted(samples.variables).index(intensity), axis=1)
    curves: dict[bytes, IdaCurve] = {}
    for row, u in enumerate(structures):
        if u.tobytes() not in curves:
            sample, combination = divmod(len(curves), combinations)
            labels = {name: options[int(samples.variables[name][row]) - 1] for name, options in samples.choices.items()}
            group = combination if combinations > 1 else sample
            curves[u.tobytes()] = IdaCurve(labels | ({"sample": sample} if numbered else {}), group, samples.u[row])
        curves[u.tobytes()].runs.append(_run(samples, row, float(samples.variables[intensity][row])))
    return list(curves.values())


def _run(batch: Batch, row: int, intensity: float) -> Run:
    return Run(intensity, int(batch.index[row]), {name: float(g[row]) for name, g in batch.g.items()})


def run_batch(evaluator: Evaluator, intensity: str, requests: Sequence[tuple[IdaCurve, float]]) -> None:
    """Analyses each curve at the intensity beside it, and adds the run to the curve."""
    u = np.array([curve.u for curve, _ in requests])
    u[:, evaluator.variables.index(intensity)] = [level for _, level in requests]
    batch = evaluator.evaluate(u)
    for row, (curve, level) in enumerate(requests):
        curve.runs.append(_run(batch, row, level))


def trace(
    evaluator: Evaluator, intensity: str, curves: Sequence[IdaCurve], next_level: Callable[[IdaCurve], float | None]
) -> None:
    """Adds runs to each curve until there is no next level for it. No curve waits for another."""
    column = evaluator.variables.index(intensity)

    def strand(curve: IdaCurve) -> Generator[Floats, Batch, None]:
        while (level := next_level(curve)) is not None:
            u = curve.u[None].copy()
            u[0, column] = level
            curve.runs.append(_run((yield u), 0, level))

    for curve, (_, index) in zip(curves, evaluator.interleave(map(strand, curves)), strict=True):
        curve.runs = [replace(run, index=number) for run, number in zip(curve.runs, index.tolist(), strict=True)]
