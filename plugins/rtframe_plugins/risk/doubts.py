"""The warnings of a rate that rests on more than the runs show."""

import math

import numpy as np

from rtframe import Flags, Floats
from rtframe_plugins.risk.capacity import Posterior
from rtframe_plugins.risk.layout import Layout
from rtframe_plugins.risk.rates import Estimate

FEWEST_EACH_SIDE = 5
# Of the rate: how much may come from capacities below the lowest intensity that failed, and from those well below it.
MOST_UNSEEN, MOST_FAR_BELOW = 0.5, 0.1
# Of the posterior: how much may have weak outliers.
MOST_WITH_OUTLIERS = 0.6


def doubts(estimate: Estimate, layout: Layout, intensities: Floats, failed: Flags) -> list[str]:
    warnings = _outliers(estimate.suite, layout)
    lowest = intensities[failed].min()
    unseen, far_below = estimate.shares_of_rate(np.log([lowest, lowest / 1.2]))[0]
    if (fewest := min(failed.sum(), (~failed).sum())) < FEWEST_EACH_SIDE:
        warnings.append(
            f"only {fewest} of the analyses {'failed' if fewest == failed.sum() else 'did not fail'}, so the rate "
            "rests on the assumed form of the fragility; raise max_calls, or widen lowest and highest"
        )
    elif unseen > MOST_UNSEEN and far_below > MOST_FAR_BELOW:
        warnings.append(
            f"{100 * unseen:.0f} % of the rate comes from capacities below {lowest:.3g}, where no analysis failed, "
            "so it rests on the assumed tail of the fragility; raise max_calls"
        )
    rates = [float(np.median(estimate.suite_rates[beyond])) for beyond in ("likely", "least", "most")]
    return warnings + estimate.hazard.uncovered(*rates)


def _outliers(posterior: Posterior, layout: Layout) -> list[str]:
    weak = posterior.outlier_shift > 0
    if weak.mean() <= MOST_WITH_OUTLIERS:
        return []
    share, shift = np.median(posterior.outlier_share[weak]), np.median(posterior.outlier_shift[weak])
    tails = zip(layout.variables, posterior.outlier_tail[weak].mean(axis=0), strict=True)
    which = "".join(f", with {'high' if tail > 0 else 'low'} {name}," for name, tail in tails if abs(tail) > 0.5)
    return [
        f"the capacity does not look lognormal: about {100 * share:.0f} % of the analyses{which} show only "
        f"{math.exp(-shift):.1f} times the capacity of the others; the rate counts them, but rests on few of them"
    ]
