"""What a result says beside the rate: its errors, the fragility, and where the rate and the dispersion come from."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtframe import Floats, Quantity
from rtframe_plugins.fragility import arrays
from rtframe_plugins.fragility.arrays import CURVE_POINTS, PER_YEAR
from rtframe_plugins.hazard.site import Hazard
from rtframe_plugins.risk.distribution import Capacity, log_moments
from rtframe_plugins.risk.rates import Estimate

# No variable can have these names.
RECORDS, UNEXPLAINED = "record to record", "not explained"
_ENDS = (0.025, 0.975)


def described(intensity: str) -> dict[str, Quantity]:
    demand = "demand_hazard[demand].{}[demand_level]".format
    return arrays.described(intensity) | {
        "dispersion_shares[source]": Quantity("share of the variance of the capacity's logarithm"),
        "rate_intensity_bounds[end]": Quantity("intensities that hold 80 % of the rate", f"{{{intensity}}}"),
        "rate_by_intensity.intensities[rate_point]": arrays.intensity_along("rate_point", intensity),
        "rate_by_intensity.cumulative_shares[rate_point]": Quantity("share of the rate from lower intensities"),
        demand("levels"): Quantity("demand, in the unit of its response", dimension="demand_level"),
        demand("annual_rates"): Quantity("annual rate of exceeding the demand", PER_YEAR),
        demand("lower"): Quantity("lower end of that rate's 95 % interval", PER_YEAR),
        demand("upper"): Quantity("upper end of that rate's 95 % interval", PER_YEAR),
    }


def hazard(table: Hazard, intensity: str) -> dict[str, Any]:
    about = {"site": table.site, "measure": table.measure, "intensity": intensity}
    return {**about, "added_dispersion": table.added_dispersion, **arrays.hazard_curve(table)}


def of_estimate(estimate: Estimate, variables: Sequence[str]) -> dict[str, Any]:
    suite, population = Capacity.of(estimate.suite), Capacity.of(estimate.population)
    variances = estimate.variances
    median, dispersion = math.exp(np.median(suite.log_median())), float(np.median(np.sqrt(variances.sum(axis=1))))
    fragility = {
        "median": median,
        "median_interval": np.exp(np.quantile(population.log_median(), _ENDS)),
        "dispersion": dispersion,
        "dispersion_interval": np.quantile(np.sqrt(log_moments(estimate.population)[1].sum(axis=1)), _ENDS),
    }
    parts = np.median(variances, axis=0)
    shares = dict(zip([RECORDS, *variables, UNEXPLAINED], parts / parts.sum(), strict=True))
    if estimate.suite.of_records.shape[1] == 1:
        del shares[RECORDS]

    logs = math.log(median) + dispersion * np.linspace(-4, 4, CURVE_POINTS)
    lower, upper = np.quantile(population.below(logs), _ENDS, axis=0)
    curve = {"probabilities": np.median(suite.below(logs), axis=0), "lower": lower, "upper": upper}
    return {
        "risk": _errors(estimate),
        "fragility": fragility,
        "dispersion_shares": dict(sorted(shares.items(), key=lambda item: -item[1])),
        "fragility_curve": {"intensities": np.exp(logs), **curve},
        **_by_intensity(estimate),
    }


def _errors(estimate: Estimate) -> dict[str, float]:
    """The standard deviations of ln rate."""
    of_suite, of_population = (
        np.log(np.maximum(rates["likely"], 1e-300)) for rates in (estimate.suite_rates, estimate.population_rates)
    )
    errors = {"error_from_analyses": of_suite.std(), "error_from_records": (of_population - of_suite).std()}
    if estimate.hazard.epsilon is None:
        return errors
    shift, _, slope = map(np.median, estimate.epsilon_adjustment)
    return errors | {"epsilon_slope": slope, "epsilon_factor": math.exp(shift)}


def _by_intensity(estimate: Estimate) -> dict[str, Any]:
    """The share of the rate from earthquakes up to each intensity, and those between which 80 % of it lies."""
    grid: Floats = np.median(estimate.at_site.log_values, axis=0)[::8]
    shares = np.maximum.accumulate(estimate.shares_of_rate(grid)[1])
    first, tenth, ninetieth, last = np.interp([0.001, 0.1, 0.9, 0.995], shares, grid)
    logs = np.linspace(first, last, CURVE_POINTS)
    return {
        "rate_intensity_bounds": np.exp([tenth, ninetieth]),
        "rate_by_intensity": {"intensities": np.exp(logs), "cumulative_shares": np.interp(logs, grid, shares)},
    }
