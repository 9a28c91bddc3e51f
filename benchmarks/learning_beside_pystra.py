"""Active learning on the public problems, with at most 300 calls. It needs the extra `bench`.

python benchmarks/learning_beside_pystra.py [SEEDS [PYSTRA_SEEDS]]
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import math
import statistics
import sys
import time
import warnings
from typing import Any

import pystra as ra

import rtframe
from reliability_problems import LEARNABLE, Problem
from table import header, row

MAX_CALLS = 300


def by_pystra(problem: Problem, seed: int) -> Any:
    """Its default kriging and U function, with a population that holds about a hundred failures, as AK-MCS needs."""
    model = ra.StochasticModel()
    for place, given in enumerate(problem.variables, 1):
        if given["dist"] == "uniform":
            moments = (given["lower"] + given["upper"]) / 2, (given["upper"] - given["lower"]) / math.sqrt(12)
        else:
            moments = given["mean"], given["std"]
        model.add_variable(getattr(ra, given["dist"].title())(f"x{place}", *moments))
    g, candidates = ra.LimitState(lambda **x: problem.margin(**x)["g"]), max(10_000, round(100 / problem.pf))
    sizes = {"n_candidates": candidates, "n_estimation": 1_000_000}
    added = MAX_CALLS - max(12, 2 * len(problem.variables))
    with warnings.catch_warnings(action="ignore"):
        return ra.ActiveLearning(model, g, max_iterations=added, rng=seed, **sizes).run()


def figures(problem: Problem, values: list[float], calls: list[int], seconds: float) -> list[str]:
    worst = max(abs(pf / problem.pf - 1) for pf in values)
    return [f"{100 * worst:.1f}", f"{statistics.median(calls):.0f}", f"{seconds / len(values):.1f}"]


def main(seeds: int = 20, pystra_seeds: int = 3) -> None:
    titles = ["largest error, %", "median calls", "s a run"]
    header(
        "Problem",
        *(f"rtframe: {each}" for each in ["intervals that hold", *titles]),
        *(f"Pystra: {each}" for each in titles),
    )
    for problem in LEARNABLE:
        started = time.process_time()
        ours = rtframe.run(problem.black_box("active_learning", seeds, max_calls=MAX_CALLS))
        between = time.process_time()
        theirs = [by_pystra(problem, seed) for seed in range(pystra_seeds)]
        held = sum(result.pf_interval[0] <= problem.pf <= result.pf_interval[1] for result in ours)
        row(
            problem.name,
            f"{held} of {seeds}",
            *figures(problem, [each.pf for each in ours], [each.calls for each in ours], between - started),
            *figures(
                problem,
                [each.failure_probability for each in theirs],
                [each.n_limit_state_evaluations for each in theirs],
                time.process_time() - between,
            ),
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
