"""The fragility and hazard curves that the seismic methods store as arrays."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

from rtframe import Floats, Quantity
from rtframe_plugins.hazard.site import Hazard

CURVE_POINTS = 41
PER_YEAR = "1/year"


def intensity_along(dimension: str, intensity: str) -> Quantity:
    return Quantity(intensity, f"{{{intensity}}}", dimension=dimension)


def described(intensity: str) -> dict[str, Quantity]:
    unit = f"{{{intensity}}}"
    return {
        f"variables.{intensity}": Quantity(f"intensity {intensity}"),
        "years": Quantity("the time in which pf is the probability of failing", "years"),
        "fragility.median": Quantity("median of the fragility", unit),
        "fragility.median_interval[end]": Quantity("95 % interval of the median", unit),
        "fragility.dispersion": Quantity("dispersion of the fragility"),
        "fragility.dispersion_interval[end]": Quantity("95 % interval of the dispersion"),
        "fragility_curve.intensities[fragility_point]": intensity_along("fragility_point", intensity),
        "fragility_curve.probabilities[fragility_point]": Quantity("probability of failing"),
        "fragility_curve.lower[fragility_point]": Quantity("lower edge of the fragility's band"),
        "fragility_curve.upper[fragility_point]": Quantity("upper edge of the fragility's band"),
        "hazard.intensities[hazard_point]": intensity_along("hazard_point", intensity),
        "hazard.rates[hazard_point]": Quantity("annual rate of exceeding the intensity", PER_YEAR),
        "risk.annual_rate": Quantity("annual rate of failing", PER_YEAR),
        "risk.annual_rate_interval[end]": Quantity("95 % interval of the annual rate", PER_YEAR),
    }


def hazard_curve(hazard: Hazard) -> dict[str, Floats]:
    intensities, rates = np.array(hazard.curve).T
    return {"intensities": intensities, "rates": rates}


def fragility_curve(fitted: Mapping[str, Any], intensities: Floats | None = None) -> dict[str, Floats]:
    """The lognormal fit, and a band that spans the intervals of both its median and its dispersion."""
    if intensities is None:
        intensities = fitted["median"] * np.exp(fitted["dispersion"] * np.linspace(-4, 4, CURVE_POINTS))
    medians, dispersions = (np.array(fitted[f"{key}_interval"], float) for key in ("median", "dispersion"))
    with np.errstate(all="ignore"):
        corners = [
            ndtr(np.log(intensities / median) / dispersion)
            for median, dispersion in product(np.nan_to_num(medians, nan=np.inf), dispersions)
        ]
    return {
        "intensities": intensities,
        "probabilities": ndtr(np.log(intensities / fitted["median"]) / fitted["dispersion"]),
        "lower": np.min(corners, axis=0),
        "upper": np.max(corners, axis=0),
    }
