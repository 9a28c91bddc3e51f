"""Do active learning's intervals hold the truth where a response is noisy or has a jump?

python benchmarks/learning_honesty.py [SEEDS]
"""

import math
import statistics
import sys

import numpy as np
from scipy import stats

import rtframe
from table import header, row

tail = stats.norm.sf
NAMES = "abcdefg"


def smooth(x):
    """A standard normal variable."""
    return (2 * x["a"] + x["b"] - 2 * x["c"]) / 3


def noisy(share):
    """Also standard normal, with this share of its variance in noise."""

    def response(x):
        scrambled = np.sin(12345.678 * sum(place * x[name] for place, name in enumerate(NAMES, 1))) * 43758.5453 % 1
        return math.sqrt(1 - share) * smooth(x) + math.sqrt(share) * stats.norm.ppf(scrambled)

    return response


# Each with its response, the limit of that, and the true pf.
CASES = {
    "3 % of the variance is noise": (noisy(0.03), 1.0, tail(1)),
    "the same, further out": (noisy(0.03), 2.0, tail(2)),
    "66 % is noise": (noisy(0.66), 1.0, tail(1)),
    "a jump beyond a smooth trend": (lambda x: np.where(smooth(x) > 2, 50, smooth(x)), 8.0, tail(2)),
    "a jump across the trend": (lambda x: np.where(x["d"] > 2, 50, smooth(x)), 8.0, tail(2)),
}


def main(seeds: int = 20) -> None:
    header("Response", "pf", "Median calls", "Median half-width", "Fell back", "Hold the truth", "Miss with no warning")
    for title, (response, limit, pf) in CASES.items():
        model = {"type": "python", "function": lambda response=response, **x: {"r": response(x)}, "vectorized": True}
        results = rtframe.run(
            {
                "variables": {name: {"dist": "normal", "mean": 0, "std": 1} for name in NAMES},
                "models": {"m": model | {"inputs": {name: name for name in NAMES}}},
                "limit_states": {"g": f"{limit} - m.r"},
                "analysis": {"method": "active_learning", "match_samples": 300, "max_calls": 100},
                "sweep": {"analysis.seed": list(range(seeds))},
            }
        )
        missed = [each for each in results if not each.pf_interval[0] <= pf <= each.pf_interval[1]]
        row(
            title,
            f"{pf:.3f}",
            f"{statistics.median(each.calls for each in results):.0f}",
            f"{statistics.median(np.ptp(each.pf_interval) / 2 for each in results):.3f}",
            sum(each.details["estimate"] == "unbiased" for each in results),
            seeds - len(missed),
            sum(not each.warnings for each in missed),
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
