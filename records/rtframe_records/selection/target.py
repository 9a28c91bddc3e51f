"""The target of a selection: a joint lognormal distribution of Sa over periods.

Given X = ln Sa(T*), or the mean of ln Sa over several periods, the conditional spectrum has

    mean_i = mu_i + c_i epsilon,    covariance_ij = rho_ij sigma_i sigma_j - c_i c_j,

where c_i = cov(ln Sa_i, X) / std(X). Baker (2011), Conditional mean spectrum: tool for ground-motion selection,
J. Struct. Eng. 137(3); for Sa_avg, Kohrangi, Bazzurro, Vamvatsikos and Spillatura (2017), Earthquake Engng Struct.
Dyn. 46(10).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from rtframe import Floats, StudyError
from rtframe_records.ground_motion_models import Scenario, correlations
from rtframe_records.scaling import measure_label

MATCHED_PERIODS = 20
USUAL_EPSILON, LARGEST_EPSILON = 3, 10


@dataclass(frozen=True)
class Target:
    description: str
    periods: Floats
    mean: Floats
    """Of ln Sa, in g."""
    covariance: Floats
    """All zero if the target has no dispersion."""
    scaled_at: tuple[float, ...] = ()
    """The periods of the Sa or Sa_avg that every record is scaled to. With none, the scale factors are free."""
    intensity: float | None = None
    """That Sa or Sa_avg, in g."""
    epsilon: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def std(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))


def label_of(scaled_at: Sequence[float]) -> str:
    return measure_label("sa" if len(scaled_at) == 1 else "sa_avg", scaled_at)


def matched_periods(scaled_at: Sequence[float], span: Sequence[float], covered: Sequence[float]) -> Floats:
    """Log-spaced over `span`, or else over the usual range as far as the target covers it."""
    if not span and scaled_at:
        centre = geometric_mean(scaled_at)
        span = max(min(0.2 * centre, *scaled_at), covered[0]), min(max(3 * centre, *scaled_at), covered[1])
    shortest, longest = span or covered
    periods = np.geomspace(shortest, longest, MATCHED_PERIODS)
    if len(scaled_at) == 1 and shortest < scaled_at[0] < longest:
        periods[1 + np.abs(np.log(periods[1:-1] / scaled_at[0])).argmin()] = scaled_at[0]
    return periods


def conditioned(periods: Floats, std: Floats, count: int) -> tuple[Floats, Floats, float]:
    """With X the mean of ln Sa at the last `count` periods: c and the covariance at the others, and std(X)."""
    covariance = correlations(periods) * np.outer(std, std)
    std_of_x = math.sqrt(covariance[-count:, -count:].mean())
    slope = covariance[:-count, -count:].mean(axis=1) / std_of_x
    rest = covariance[:-count, :-count] - np.outer(slope, slope)
    return slope, np.where(np.abs(rest) < 1e-12, 0.0, rest), std_of_x


def conditional_spectrum(
    scenario: Scenario,
    scaled_at: tuple[float, ...],
    span: Sequence[float] = (),
    *,
    sa: float | None = None,
    epsilon: float | None = None,
    periods: Floats | None = None,
) -> Target:
    """Give `sa` or `epsilon`. `periods` takes the place of `span`."""
    count, label = len(scaled_at), label_of(scaled_at)
    # First, so that an error names a period that the user gave.
    scenario.log_spectrum([*scaled_at, *span])
    if periods is None:
        periods = matched_periods(scaled_at, span, scenario.period_range())
    both = np.append(periods, scaled_at)
    mean, std = scenario.log_spectrum(both)
    slope, covariance, std_of_x = conditioned(both, std, count)
    mean_of_x = float(mean[-count:].mean())
    if sa is not None and epsilon is None:
        if not 0 < sa < math.inf:
            raise StudyError(f"give the site's {label} in g, above 0", "--sa")
        epsilon = (math.log(sa) - mean_of_x) / std_of_x
    elif sa is not None or epsilon is None:
        raise StudyError(f"give either --sa, which is the site's {label} in g, or --epsilon")
    doubt = (
        f"epsilon is {epsilon:.3g}, since the scenario's median {label} is {math.exp(mean_of_x):.3g} g; "
        "check that the scenario is that of this intensity, and that --sa is in g"
        if sa
        else f"an epsilon of {epsilon:.3g} is far from the usual 0 to 2; check it"
    )
    if not abs(epsilon) <= LARGEST_EPSILON:
        raise StudyError(doubt)
    intensity = sa or math.exp(mean_of_x + epsilon * std_of_x)
    description = f"the conditional spectrum for {label} = {intensity:.4g} g, epsilon {epsilon:.2f} ({scenario})"
    warnings = (doubt,) * (abs(epsilon) > USUAL_EPSILON)
    return Target(
        description, periods, mean[:-count] + slope * epsilon, covariance, scaled_at, intensity, epsilon, warnings
    )
