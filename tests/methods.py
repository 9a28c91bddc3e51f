"""Small studies for the tests of the reliability methods."""

from scipy import stats

import rtframe
from support import STANDARD

tail = stats.norm.sf
SEARCHES = ["form", "sorm", "genetic"]
SAMPLERS = ["importance_sampling", "subset", "auto"]
TEXTBOOK = {"R": {"dist": "lognormal", "mean": 200, "std": 20}, "Q": {"dist": "gumbel", "mean": 100, "std": 12}}


def solve_all(method, limit_states, variables="xy", options=(), **tables):
    """`variables` may be the letters of standard normal ones."""
    if isinstance(variables, str):
        variables = dict.fromkeys(variables, STANDARD)
    analysis = {"method": method, **({"max_calls": 20_000} if method == "auto" else {}), **dict(options)}
    return rtframe.run({"variables": variables, "limit_states": limit_states, "analysis": analysis, **tables})


def solve(method, g, variables="xy", **options):
    tables = {key: options.pop(key) for key in ("models", "correlations") if key in options}
    return solve_all(method, {"g": g}, variables, options, **tables)["g"]


def agrees(result, pf):
    """Within four standard errors for a sampler, and 1 % otherwise."""
    return result.converged and abs(result.pf - pf) <= max(4 * (result.cov or 0) * result.pf, 0.01 * min(pf, 1 - pf))
