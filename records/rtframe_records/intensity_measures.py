"""What records can be scaled to. Every command imports this module, so the rest is imported late."""

import math
from collections.abc import Callable, Sequence
from statistics import geometric_mean
from typing import TYPE_CHECKING

import rtframe
from rtframe import StudyError, hookimpl

if TYPE_CHECKING:
    from rtframe_records.record import Record

Measure = Callable[["Record", Sequence[float]], float]

HAZARD_NAMES = {"pga": "PGA", "sa": "SA", "sa_avg": "AvgSA"}
"""The built-in measures, all in g, and what hazard curves call them."""


@hookimpl
def rtframe_intensity_measures() -> dict[str, Measure]:
    return {"pga": pga, "sa": sa, "sa_avg": sa_avg}


def pga(record: "Record", periods: Sequence[float]) -> float:
    from rtframe_records import measures

    return measures.pga(record)


def sa(record: "Record", periods: Sequence[float]) -> float:
    from rtframe_records import measures

    return measures.spectrum(record, periods).item()


def sa_avg(record: "Record", periods: Sequence[float]) -> float:
    """The geometric mean of Sa at the periods (Baker and Cornell 2006)."""
    from rtframe_records import measures

    return geometric_mean(measures.spectrum(record, periods))


def find(name: str, key: str) -> Measure:
    offered: dict[str, Measure] = rtframe.installed("intensity_measures")
    if name in offered:
        return offered[name]
    if name in HAZARD_NAMES:
        raise StudyError("the built-in intensity measures are not registered; install rtframe again", key)
    raise StudyError(f"unknown intensity measure '{name}'; {rtframe.suggest(name, offered)}", key)


def require_proportional(name: str, measure: Measure, record: "Record", periods: Sequence[float], key: str) -> None:
    """Scaling divides by the measure, so it reaches the intensity only if twice the record has twice the measure."""

    def value_at(factor: float) -> float:
        try:
            value = float(measure(record.scaled(factor), periods))
        except Exception as error:
            cause = str(error) if isinstance(error, StudyError) else repr(error)
            cure = "check its plugin, and any scaling.periods that it needs"
            raise StudyError(f"the measure '{name}' failed on {record.name} ({cause}); {cure}", key) from error
        if not 0 < value < math.inf:
            raise StudyError(f"the measure '{name}' is {value:g} for {record.name}; it must be positive", key)
        return value

    own = value_at(1.0)
    for factor in (0.2, 5.0):
        if not math.isclose(ratio := value_at(factor) / own, factor, rel_tol=1e-4):
            raise StudyError(
                f"the measure '{name}' changes by a factor of {ratio:.5g} when {record.name} is multiplied by "
                f"{factor:g}; scaling needs one that grows in proportion, such as the square root of Arias intensity",
                key,
            )
