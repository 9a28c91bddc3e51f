"""Normalising records, and scaling them to an intensity."""

from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean, median
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rtframe import Schema, StudyError
from rtframe_records import intensity_measures, measures
from rtframe_records.intensity_measures import HAZARD_NAMES
from rtframe_records.record import Record
from rtframe_records.suite import Sources, load_partners, load_suite

Share = Annotated[float, Field(ge=0, le=1)]
Period = Annotated[float, Field(ge=0.01, le=20)]


class Scaling(Schema):
    to: str | None = Field(
        None, description='the measure that the input intensity sets: "pga", "sa" or "sa_avg", in g; or a plugin\'s'
    )
    period: float | None = Field(
        None, ge=0.01, le=20, description="s, the period of sa, at 5 % damping; default: each sample's own first period"
    )
    periods: tuple[Period, ...] | None = Field(
        None, description="s, the periods of sa_avg, which must be those of the hazard curve; or of a plugin's measure"
    )
    by: Literal["record", "pair", "median"] = Field(
        "record",
        description="what is brought to the intensity: each record, its pair's geometric mean, or the suite's median",
    )
    cut: tuple[Share, Share] | None = Field(
        None, description="first keep of each record only what lies between these shares of its Arias intensity"
    )
    normalize: bool = Field(False, description="first even out the records' peak velocities, as FEMA P695 does")
    suite: Sources | None = Field(None, description="the records whose median counts; default: the model's own")

    @field_validator("to")
    @classmethod
    def _known_measure(cls, name: str | None) -> str | None:
        if name is not None and (name := name.lower()) not in HAZARD_NAMES:
            intensity_measures.find(name, "")
        return name

    @model_validator(mode="after")
    def _periods_suit_the_measure(self) -> Self:
        if self.period is not None and self.to not in (None, "pga", "sa"):
            raise StudyError(f"{self.to} takes a list; write periods = [0.5, 1, 2] in place of this", "period")
        if self.periods is not None and self.to in (None, "pga", "sa"):
            raise StudyError('add to = "sa_avg" for the mean over these periods; "sa" takes one period', "periods")
        if self.to == "sa_avg" and len(self.periods or ()) < 2:
            raise StudyError("sa_avg needs two or more periods; give those of the hazard curve, in s", "periods")
        if self.periods and len(set(self.periods)) < len(self.periods):
            raise StudyError("a period is listed twice; list each once", "periods")
        return self

    @model_validator(mode="after")
    def _every_key_counts(self) -> Self:
        if self.period is not None and self.to != "sa":
            raise StudyError('only a spectral acceleration has a period; add to = "sa", or remove this', "period")
        if self.cut and self.cut[1] - self.cut[0] < 0.5:
            raise StudyError("keep at least half of the shaking, as [0.025, 0.975] does", "cut")
        if self.by != "record" and self.to is None:
            raise StudyError('say which measure to scale: "pga", "sa" or "sa_avg"', "to")
        if self.normalize and self.to and self.by != "median":
            raise StudyError('scaling each record alone undoes this; add by = "median", or remove it', "normalize")
        if self.suite and not (self.by == "median" or self.normalize):
            raise StudyError('only by = "median" and normalize use a suite; add one, or remove this', "suite")
        return self


class Motions:
    """A model's records, ready to be scaled."""

    def __init__(self, sources: Sources, scaling: Scaling, folder: Path, paired: bool = False) -> None:
        def cut(records: list[Record]) -> list[Record]:
            return [record.between(*scaling.cut) for record in records] if scaling.cut else records

        self.scaling, self._paired = scaling, paired
        self.uncut = load_suite(sources, folder, "record")
        self.uncut_partners = load_partners(sources, folder, "record") if paired or scaling.by == "pair" else []
        self.records, self.partners = cut(self.uncut), cut(self.uncut_partners)
        self.suite = cut(load_suite(scaling.suite, folder, "scaling.suite")) if scaling.suite else self.records
        self._factors = dict.fromkeys([*self.records, *self.suite], 1.0)
        if scaling.normalize:
            self._factors = _normalization(self.records, self.suite)
        if scaling.by == "median" and len(self.suite) == 1:
            raise _no_suite()
        self._last_median: tuple[tuple[float, ...], float] | None = None
        self._measure = intensity_measures.find(scaling.to, "scaling.to") if scaling.to else None
        if scaling.to and self._measure and not self.in_g:
            for record in dict.fromkeys([*self.records, *self.partners, *self.suite]):
                intensity_measures.require_proportional(
                    scaling.to, self._measure, record, scaling.periods or (), "scaling.to"
                )

    @property
    def in_g(self) -> bool:
        """Whether the intensity is in g. A plugin's measure has its own unit."""
        return self.scaling.to is None or self.scaling.to in HAZARD_NAMES

    @property
    def have_factors(self) -> bool:
        return any(own_factor(record) != 1 for record in self.records)

    @property
    def periods(self) -> tuple[float, ...] | None:
        """Of the measure. None stands for the structure's own."""
        if self.scaling.to == "sa":
            return None if self.scaling.period is None else (self.scaling.period,)
        return self.scaling.periods or ()

    def scaled(self, place: int, intensity: float | None, first_period: float) -> list[Record]:
        """The record, and by the same factor any partner that acts with it."""
        factor = self._factors[self.records[place]]
        pair = [record.scaled(factor) for record in (self.records[place], *self.partners[place : place + 1])]
        acting = pair[: 1 + self._paired]
        if intensity is None:
            return acting
        periods = (first_period,) if self.periods is None else self.periods
        present = self.median_at(periods) if self.scaling.by == "median" else self.measured(pair, periods)
        return [record.scaled(intensity / present) for record in acting]

    def measured(self, pair: Sequence[Record], periods: tuple[float, ...]) -> float:
        """The measure of the first record, or with by = "pair" the geometric mean of both."""
        if self.scaling.by == "pair":
            return geometric_mean(self._value(record, periods) for record in pair)
        return self._value(pair[0], periods)

    def median_at(self, periods: tuple[float, ...]) -> float:
        """The geometric mean, which is the median of P695 and of any lognormal set."""
        if self._last_median is None or self._last_median[0] != periods:
            each = (self._factors[record] * self._value(record, periods) for record in self.suite)
            self._last_median = periods, geometric_mean(each)
        return self._last_median[1]

    def _value(self, record: Record, periods: tuple[float, ...]) -> float:
        assert self._measure is not None
        # A copy, since a plugin's measure may work in place.
        return float(self._measure(record.scaled(1.0), periods))

    def description(self) -> str:
        scaling = self.scaling
        steps = [f"cut to {scaling.cut[0]:g} to {scaling.cut[1]:g} of their Arias intensity"] if scaling.cut else []
        undone = scaling.normalize or (scaling.to and scaling.by != "median")
        steps += ["multiplied by their own scale factors"] * (self.have_factors and not undone)
        steps += ["normalised by peak velocity"] * scaling.normalize
        if scaling.to:
            measure = measure_label(scaling.to, self.periods)
            whose = {
                "record": f"each one's {measure}",
                "pair": f"the geometric mean {measure} of each one's pair",
                "median": f"the median {measure} of {len(self.suite)}",
            }[scaling.by]
            steps.append(f"scaled so that {whose} is the intensity" + ", in g" * self.in_g)
        partners = "; each partner by the same factor" * bool((scaling.to or scaling.normalize) and self._paired)
        factors = ", which undoes their own scale factors" * bool(self.have_factors and undone)
        return "records " + (", then ".join(steps) or "as given") + factors + partners


def own_factor(record: Record) -> float:
    """That of a suite file or the key `scale`, which the accelerations hold already."""
    return float(record.about.get("scale_factor", 1.0))


def measure_label(name: str, periods: Sequence[float] | None) -> str:
    title = {"pga": "PGA", "sa": "Sa", "sa_avg": "Sa_avg"}.get(name, name)
    if periods is None:
        return f"{title}(T1)"
    if len(periods) > 5:
        return f"{title}({len(periods)} periods from {min(periods):g} to {max(periods):g} s)"
    return f"{title}({', '.join(f'{period:g}' for period in periods)} s)" if periods else title


def _normalization(records: Sequence[Record], suite: Sequence[Record]) -> dict[Record, float]:
    """P695's published factors, if all the records are of one of its sets; else from each one's own peak velocity."""
    everyone = [*records, *suite]
    fields = {str(record.about.get("set")).partition("_")[0] for record in everyone}
    if len(fields) == 1 and all("normalization" in record.about for record in everyone):
        return {record: float(record.about["normalization"]) / own_factor(record) for record in everyone}
    if len(suite) == 1:
        raise _no_suite()
    typical = median(map(measures.pgv, suite))
    return {record: typical / measures.pgv(record) for record in everyone}


def _no_suite() -> StudyError:
    return StudyError('one record has no median; name the whole suite, such as "p695:farfield"', "scaling.suite")
