"""The table of `Study.analysis`, for each method."""

# Written by `make reference`. Edit the schemas or builders/generate.py, and not this file.

from collections.abc import Mapping, Sequence
from typing import Literal, Required, TypedDict

from rtframe_builders._tables import Table, table


def auto(*, max_calls: int | None = None, seed: int | None = None) -> Table:
    """Finds where failure lies and samples it, choosing its own way within a budget of calls.

    Args:
        max_calls: the budget of calls for each case; default 100000, or 10000 if a model is not vectorized.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="auto")


def monte_carlo(
    *,
    samples: int | None = None,
    target_cov: float | None = None,
    sampler: Literal["random", "latin_hypercube", "sobol"] | None = None,
    seed: int | None = None,
) -> Table:
    """Counts failures among sampled points. All limit states and systems share the same evaluations.

    Args:
        samples: how many samples; default 100000. With target_cov, the most to take.
        target_cov: sample until every pf has this coefficient of variation or less.
        sampler: how the points are placed; default 'random'.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="monte_carlo")


def fosm(*, samples: int | None = None, seed: int | None = None) -> Table:
    """Cornell's index, the mean of g over its std: from slopes at the means, or from samples.

    Args:
        samples: take the moments of g from this many samples.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="fosm")


def form(
    *,
    design_point: Literal["first", "nearest"] | None = None,
    max_iterations: int | None = None,
    verify: bool | None = None,
    seed: int | None = None,
) -> Table:
    """The first-order method: finds the most likely failure point, and takes the limit state as a plane there.

    Args:
        design_point: which of several design points to report: the one reached from the medians, or the nearest
            found; default 'first'.
        max_iterations: the most steps that one search may take; default 100.
        verify: look for other design points, and test the approximation on the model; default True.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="form")


def sorm(
    *,
    design_point: Literal["first", "nearest"] | None = None,
    max_iterations: int | None = None,
    verify: bool | None = None,
    seed: int | None = None,
) -> Table:
    """The second-order method: as form, with the limit state taken as a paraboloid at the design point.

    Args:
        design_point: which of several design points to report: the one reached from the medians, or the nearest
            found; default 'nearest'.
        max_iterations: the most steps that one search may take; default 100.
        verify: look for other design points, and test the approximation on the model; default True.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="sorm")


def genetic(*, population: int | None = None, generations: int | None = None, seed: int | None = None) -> Table:
    """As form, but finds the design point by a genetic algorithm, which needs no derivative and many more calls.

    Args:
        population: how many individuals; default 10 for each variable, and at least 20.
        generations: the largest number of generations; default 1000.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="genetic")


def importance_sampling(
    *, samples: int | None = None, target_cov: float | None = None, seed: int | None = None
) -> Table:
    """Samples around the design points, and weighs each sample back. All limit states and systems share them.

    Args:
        samples: the number of samples after the search for design points; default 20000, or 2000 if a model is not
            vectorized. With target_cov it is the upper limit, by default 1000000.
        target_cov: sample until every pf has this coefficient of variation or less.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="importance_sampling")


def subset(*, samples: int | None = None, seed: int | None = None) -> Table:
    """Subset simulation: Markov chains lead from plain samples to failure, a factor of 10 in probability a level.

    Args:
        samples: the number of samples in each level; default 10000, or 1000 if a model is not vectorized.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="subset")


def active_learning(
    *,
    max_calls: int | None = None,
    target_cov: float | None = None,
    match_samples: int | None = None,
    batch: int | None = None,
    seed: int | None = None,
) -> Table:
    """Learns the responses from few calls, checks what it learned, and stops when every pf is certain enough.

    Args:
        max_calls: the budget of calls for each case; default 300.
        target_cov: stop when every pf has this coefficient of variation; default 0.02.
        match_samples: in place of target_cov: stop when no interval is wider than that of so many Monte Carlo
            samples.
        batch: the number of points evaluated together in a round, and so the most workers that a case can use at
            first; the results depend on it; default 8.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="active_learning")


def two_step(
    *,
    resistance: str | Mapping[str, str],
    samples: int | None = None,
    family: Literal["lognormal", "normal"] | None = None,
    design_point: Literal["first", "nearest"] | None = None,
    verify: bool | None = None,
    seed: int | None = None,
) -> Table:
    """For g = R - Q: simulates the resistance R, fits a distribution to it, and then runs FORM.

    Args:
        resistance: the response that is R, or a table of them by limit state.
        samples: how many samples of the resistance to draw; default 20000.
        family: of the resistance; fitted by mean and std; default 'lognormal'.
        design_point: which of several design points to report: the one reached from the medians, or the nearest
            found; default 'nearest'.
        verify: also run FORM on the full model, and compare; default True.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="two_step")


class Hazard(TypedDict, total=False):
    file: str
    """relative to the study: a file of the USGS or OpenQuake, or a table."""
    curve: Sequence[Sequence[float]]
    """in place of a file: [intensity, rate] rows."""
    site: str | float | Sequence[float]
    """a name or [lon, lat], if the file has several."""
    measure: str
    """picks a curve, or says what an unlabelled one is: "PGA", "SA(1.0)" or "AvgSA"."""
    units: str
    """of the intensities, if the file does not say: "g", "m/s2" and so on."""
    values: str
    """what the file holds, if it does not say: "rate", "return period", "probability in 50 years"."""
    decimal: Literal["point", "comma"]
    """the file's decimal mark, if it is unclear."""
    years: float
    """pf is the probability of failing within this time; default 50.0."""
    added_dispersion: float
    """modelling uncertainty that the variables do not hold; it widens the fragility; default 0.0."""
    epsilon: float
    """of the site, from disaggregation; adjusts for the records' spectral shape."""
    epsilon_slope: float
    """the growth of ln capacity with epsilon; default: fitted to the records."""
    records_epsilon: float
    """with epsilon_slope: the records' mean epsilon, if the model does not know it."""


class P695(TypedDict, total=False):
    category: Required[Literal["Dmax", "Dmin", "Cmax", "Cmin", "Bmax", "Bmin"]]
    """the seismic design category."""
    period: Required[float]
    """s; the code's period Cu Ta, at which the intensity is Sa in g."""
    ductility: Required[float]
    """the period-based ductility, from a pushover."""
    design_requirements: Required[Literal["A", "B", "C", "D"]]
    """quality of the design requirements; A is superior, D is poor."""
    test_data: Required[Literal["A", "B", "C", "D"]]
    """quality of the test data."""
    modelling: Required[Literal["A", "B", "C", "D"]]
    """quality of the nonlinear model."""
    limit_state: str
    """the limit state or system that means collapse; default: the only one, or "collapse"."""


def ida(
    *,
    intensity: str,
    samples: int | None = None,
    at: float | None = None,
    hazard: Hazard | None = None,
    p695: P695 | None = None,
    start: float | None = None,
    tolerance: float | None = None,
    lowest: float | None = None,
    highest: float | None = None,
    seed: int | None = None,
) -> Table:
    """Incremental dynamic analysis: brackets each record's capacity, and fits a lognormal fragility to them.

    Args:
        intensity: the name under which the method gives the intensity to the models, as "Sa".
        samples: random structures drawn for each record; default: one, at the medians.
        at: makes pf the probability of failing at this intensity.
        hazard: a hazard curve; makes pf the probability of failing in its years.
        p695: adds the collapse margin ratio of FEMA P695, and its check.
        start: the first intensity; a guess at the median capacity saves runs; default 1.0.
        tolerance: the final width of the bracket round a capacity, as a share of its lower end; default 0.1.
        lowest: the lowest intensity that the search may try; default 0.01.
        highest: the highest intensity that the search may try; default 20.0.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="ida")


def stripes(
    *,
    intensity: str,
    samples: int | None = None,
    at: float | None = None,
    hazard: Hazard | None = None,
    p695: P695 | None = None,
    levels: Sequence[float],
    seed: int | None = None,
) -> Table:
    """Multiple-stripe analysis: runs every record at given intensities, and fits a lognormal fragility.

    Args:
        intensity: the name under which the method gives the intensity to the models, as "Sa".
        samples: random structures drawn for each record; default: one, at the medians.
        at: makes pf the probability of failing at this intensity.
        hazard: a hazard curve; makes pf the probability of failing in its years.
        p695: adds the collapse margin ratio of FEMA P695, and its check.
        levels: the stripes' intensities.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="stripes")


def risk(
    *,
    intensity: str,
    hazard: Hazard,
    max_calls: int | None = None,
    batch: int | None = None,
    start: float | None = None,
    lowest: float | None = None,
    highest: float | None = None,
    seed: int | None = None,
) -> Table:
    """The annual rate of each limit state at a site, over its hazard curve, the records and the variables together.

    Args:
        intensity: the name under which the method gives the intensity to the models, as "Sa".
        hazard: the site's hazard curve; pf is the probability of failing in its years.
        max_calls: the number of analyses; raise it and resume for more; default 220.
        batch: how many analyses it starts with, all at once; three for each rank keeps all busy; default 48.
        start: the first analyses lie within a factor of 5 of this intensity; default 0.5.
        lowest: the lowest intensity that may be analysed; default 0.001.
        highest: the highest intensity that may be analysed; default 20.0.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="risk")


class Inspections(TypedDict, total=False):
    file: str
    """a CSV file of member, age in years and loss, relative to the study."""
    decimal: Literal["point", "comma"]
    """the file's decimal mark, if it is unclear."""
    member: str
    """the heading of the column of members, if it is not recognised."""
    age: str
    """the heading of the column of ages, if it is not recognised."""
    loss: str
    """the heading of the column of losses, if it is not recognised."""
    readings: Sequence[Sequence[str | float]]
    """instead of a file, its rows: [member, age, loss]."""
    initiation: float
    """the age in years at which the loss starts; it is never fitted; default 0.0."""
    exponent: float
    """the mean loss grows with this power of (age - initiation); default: fitted."""


def repair(
    *,
    inspections: Inspections | None = None,
    capacity: str | None = None,
    samples: int | None = None,
    cov: float | None = None,
    cov_age: float | None = None,
    rate: float | None = None,
    years: float | None = None,
    horizon: float | None = None,
    step: float | None = None,
    discount_rate: float | None = None,
    cost_ratios: Sequence[float] | None = None,
    seed: int | None = None,
) -> Table:
    """Takes the loss of capacity as a gamma process, and finds the lifetime and the cheapest age to repair at.

    It sets the name `loss`, for limit states such as "0.10 - loss"; with `capacity`, it also sets `age`.

    Args:
        inspections: measured losses, to which the process is fitted.
        capacity: instead of inspections: the response that falls with age.
        samples: with capacity: how many structures to sample; default: one, at the medians.
        cov: with capacity: the coefficient of variation of the loss at cov_age.
        cov_age: the age in years at which the loss has that cov.
        rate: instead of cov: the rate of the gamma process, which is the mean loss over its variance.
        years: the age at which pf is given, with no repair; default 50.0.
        horizon: the latest age of repair to try; default 2 x years.
        step: years between the ages that are tried; a failed member is repaired at the next one; default 1.0.
        discount_rate: the yearly rate that discounts future costs, net of inflation: 0.05 is 5 %; default 0.05.
        cost_ratios: the cost of a planned repair over that of a repair after failure; each gets its own best age.
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="repair")


def deterministic(*, seed: int | None = None) -> Table:
    """One evaluation, with every variable at its median. It gives responses and margins, and no probability.

    Args:
        seed: the same seed gives the same samples; default 0.
    """
    return table(locals(), method="deterministic")
