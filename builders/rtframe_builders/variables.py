"""The tables of `Study.variables`. A number may also be an expression of constants."""

# Written by `make reference`. Edit the schemas or builders/generate.py, and not this file.

from typing import Literal

from rtframe_builders._tables import Formula, Table, table


def normal(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """The normal distribution.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="normal")


def lognormal(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    mu: Formula | None = None,
    sigma: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """A variable whose logarithm is normal. mean, std and cov are those of the variable itself.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        mu: mean of ln X.
        sigma: standard deviation of ln X.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="lognormal")


def gumbel(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    loc: Formula | None = None,
    scale: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """Largest values, type I: F = exp(-exp(-(x - loc) / scale)).

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        loc: the mode.
        scale: about 0.78 x std.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="gumbel")


def frechet(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    shape: Formula | None = None,
    scale: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """Largest values, type II: F = exp(-(x / scale) ** -shape).

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        shape: a larger shape gives a smaller cov.
        scale: in the variable's own unit.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="frechet")


def weibull(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    shape: Formula | None = None,
    scale: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """Smallest values, type III: F = 1 - exp(-(x / scale) ** shape).

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        shape: a larger shape gives a smaller cov.
        scale: in the variable's own unit.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="weibull")


def gamma(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    shape: Formula | None = None,
    scale: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """The gamma distribution, with mean shape x scale.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        shape: a larger shape gives a smaller cov.
        scale: in the variable's own unit.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="gamma")


def exponential(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    rate: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """The exponential distribution. A mean or a rate alone starts it at 0; with a spread it starts at mean - std.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        rate: 1 / mean.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="exponential")


def uniform(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    lower: Formula | None = None,
    upper: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """Equally likely between lower and upper.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        lower: the least value.
        upper: the greatest value.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="uniform")


def beta(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    a: Formula | None = None,
    b: Formula | None = None,
    lower: Formula | None = None,
    upper: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """The beta distribution between lower and upper.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        a: first shape parameter.
        b: second shape parameter.
        lower: the least value; default 0.0.
        upper: the greatest value; default 1.0.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="beta")


def truncated_normal(
    *,
    mean: Formula | None = None,
    std: Formula | None = None,
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    mu: Formula | None = None,
    sigma: Formula | None = None,
    lower: Formula | None = None,
    upper: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """A normal cut at lower, upper or both. mean and std are those after the cut; mu and sigma, before it.

    Args:
        mean: the mean; give it with std or cov.
        std: standard deviation.
        cov: coefficient of variation: std is |mean| x cov.
        nominal: the nominal value; give it with bias and cov, in place of mean.
        bias: the mean divided by the nominal value.
        mu: mean before truncation.
        sigma: standard deviation before truncation.
        lower: values below this are cut off.
        upper: values above this are cut off.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals(), dist="truncated_normal")


def published(
    *,
    statistics: Literal[
        "dead",
        "live",
        "live_point_in_time",
        "snow",
        "snow_annual",
        "wind",
        "earthquake",
        "live_2003",
        "concrete_us_21",
        "concrete_us_28",
        "concrete_us_35",
        "earthquake_iran",
        "wind_speed_iran",
        "steel_us_280",
        "steel_us_420",
        "concrete_tehran_21",
        "concrete_tehran_31.5",
        "concrete_tehran_37",
        "concrete_tehran_poor_21",
        "concrete_tehran_poor_31.5",
        "concrete_tehran_poor_37",
        "steel_iran_300",
        "steel_iran_400",
        "bar_area",
        "section_size",
        "column_model",
        "frp_sheet_strength",
        "frp_sheet_strain",
        "frp_bar_strength",
        "frp_bar_rupture_model",
        "frp_bar_crushing_model",
        "hinge_strength",
        "hinge_stiffness",
        "hinge_theta_p",
        "hinge_theta_pc",
        "hinge_energy",
    ],
    cov: Formula | None = None,
    nominal: Formula | None = None,
    bias: Formula | None = None,
    unit: str | None = None,
    description: str | None = None,
) -> Table:
    """A variable with a published family, bias and cov.

    Args:
        statistics: a name that `rtframe statistics` lists.
        cov: in place of the published figure.
        nominal: in place of the published figure.
        bias: in place of the published figure.
        unit: such as kN; it labels the variable in the result file, and converts nothing.
        description: what the variable is; it is stored in the result file.
    """
    return table(locals())
