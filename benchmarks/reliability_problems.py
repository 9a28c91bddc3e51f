"""Reliability problems whose pf is known. The tests use them too.

PUBLIC has 13 problems of the RPrepo set as otbenchmark collects them, with pf by quadrature or in closed form.
"""

import math
from dataclasses import dataclass
from typing import Any

from scipy import stats
from scipy.integrate import quad

from rtframe.expressions.expression import Expression

tail = stats.norm.sf


@dataclass(frozen=True)
class Problem:
    name: str
    variables: list[dict[str, Any]]
    """Called x1, x2, ..."""
    g: str
    pf: float

    def study(self, method: str, seeds: int = 1, **options: Any) -> dict[str, Any]:
        return {
            "variables": {f"x{place}": variable for place, variable in enumerate(self.variables, 1)},
            "limit_states": {"g": self.g},
            "analysis": {"method": method, **options},
            "sweep": {"analysis.seed": list(range(seeds))},
        }

    def black_box(self, method: str, seeds: int = 1, **options: Any) -> dict[str, Any]:
        """With g inside a model, where `active_learning` has to learn it."""
        model = {"type": "python", "function": self.margin, "vectorized": True}
        return self.study(method, seeds, **options) | {"models": {"m": model}, "limit_states": {"g": "m.g"}}

    def margin(self, **variables: Any) -> dict[str, Any]:
        return {"g": Expression(self.g).evaluate(variables)}


def normal(mean: float = 0, std: float = 1) -> dict[str, Any]:
    return {"dist": "normal", "mean": mean, "std": std}


def lognormal(mean: float, std: float) -> dict[str, Any]:
    return {"dist": "lognormal", "mean": mean, "std": std}


def each(first: int, last: int, term: str = "x{}", between: str = " + ") -> str:
    return "(" + between.join(term.format(place) for place in range(first, last + 1)) + ")"


EXPONENTIAL = {"dist": "exponential", "mean": 1}
TWO = [normal()] * 2

PUBLIC = [
    Problem(
        "RP8",
        [*[lognormal(120, 12)] * 4, lognormal(50, 10), lognormal(40, 8)],
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        7.897937e-4,
    ),
    Problem("RP22", TWO, "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2", 4.207306e-3),
    Problem("RP25", TWO, "max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)", 4.148566e-5),
    Problem("RP28", [normal(78064, 11710), normal(0.0104, 0.00156)], "x1*x2 - 146.14", 1.453295e-7),
    Problem("RP33", [normal()] * 3, "min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", 2.575598e-3),
    # Published as 0.0081. This is x1 integrated exactly, and the others over three sets of 2**22 Sobol points.
    Problem(
        "RP38",
        [normal(mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)],
        "15.59e4 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))",
        8.0505e-3,
    ),
    Problem("RP54", [EXPONENTIAL] * 20, f"{each(1, 20)} - 8.951", stats.gamma.cdf(8.951, 20)),
    Problem(
        "RP55",
        [{"dist": "uniform", "lower": -1, "upper": 1}] * 2,
        "min(0.2 + 0.6*(x1 - x2)**4 - abs(x1 - x2)/sqrt(2), 5/sqrt(2) - 2.2 - abs(x1 - x2))",
        0.5600144,
    ),
    Problem("RP63", [normal()] * 100, f"0.1*{each(2, 100, 'x{}**2')} - 4.5 - x1", 3.769436e-4),
    Problem("RP75", TWO, "3 - x1*x2", 9.819299e-3),
    Problem(
        "RP110",
        TWO,
        "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        3.195788e-5,
    ),
    Problem(
        "four-branch", TWO, "min(3 + 0.1*(x1 - x2)**2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))", 2.222795e-3
    ),
    Problem("R-S", [normal(4), normal(2)], "x1 - x2", tail(math.sqrt(2))),
]

HARDER = [
    Problem(
        "four corners",
        TWO,
        "12.5 - abs(x1*x2)",
        4 * quad(lambda x: stats.norm.pdf(x) * tail(12.5 / x), 0.1, 12, epsabs=0)[0],
    ),
    Problem("small ball", TWO, "(x1 - 4)**2 + (x2 - 1)**2 - 0.25", stats.ncx2.cdf(0.25, 2, 17)),
    Problem("beta 8", [normal()] * 3, "8*sqrt(3) - x1 - x2 - x3", tail(8)),
    Problem("hidden cliff", [normal()] * 4, "min(where(x1 > 4.5, -1, 9), 5.5 - x2)", tail(4.5) + tail(5.5)),
    Problem("sphere", [normal()] * 10, f"50 - {each(1, 10, 'x{}**2')}", stats.chi2.sf(50, 10)),
    Problem("orthant", [normal()] * 20, f"max{each(1, 20, between=', ')}", 0.5**20),
    Problem("pass or fail", [normal()] * 50, f"where({each(1, 50)} > 4.5*sqrt(50), -1, 1)", tail(4.5)),
    Problem(
        "four planes",
        [normal()] * 100,
        f"26 - max({', '.join(each(first, first + 24) for first in range(1, 100, 25))})",
        4 * tail(5.2),
    ),
    Problem("long sum", [EXPONENTIAL] * 100, f"160 - {each(1, 100)}", stats.gamma.sf(160, 100)),
    Problem("200 regions", [normal()] * 100, f"6 - max{each(1, 100, 'abs(x{})', ', ')}", 200 * tail(6)),
]

LEARNABLE = [problem for problem in PUBLIC if len(problem.variables) <= 10 and problem.pf > 1e-4]
BY_NAME = {problem.name: problem for problem in PUBLIC + HARDER}
