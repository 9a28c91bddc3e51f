"""A hazard curve H(x), the annual rate of exceeding the intensity x, and the risk that it gives with a fragility F:

    rate = integral of H(x) dF(x),   pf = 1 - exp(-rate years).

See Cornell, Jalayer, Hamburger and Foutch (2002), Probabilistic basis for 2000 SAC Federal Emergency Management Agency
steel moment frame guidelines, whose closed form for a power law the tests use.
"""

import math
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from rtframe import Case, Floats, StudyError
from rtframe_plugins.found import KeepsFindings
from rtframe_plugins.hazard import epsilon as epsilons
from rtframe_plugins.hazard import scaling
from rtframe_plugins.hazard.choice import chosen
from rtframe_plugins.hazard.curve import Curve
from rtframe_plugins.hazard.measure import Measure
from rtframe_plugins.hazard.reading import read_curves

Beyond = Literal["least", "likely", "most"]

TOLERATED_SHARE = 0.1
_SCORES = np.linspace(-12, 8, 4001)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_OF_THE_FILE = ("decimal", "units", "values")


class Hazard(KeepsFindings):
    file: str | None = Field(None, description="relative to the study: a file of the USGS or OpenQuake, or a table")
    curve: list[tuple[float, float]] | None = Field(None, description="in place of a file: [intensity, rate] rows")
    site: str | tuple[float, float] | None = Field(None, description="a name or [lon, lat], if the file has several")
    measure: str | None = Field(
        None, description='picks a curve, or says what an unlabelled one is: "PGA", "SA(1.0)" or "AvgSA"'
    )
    units: str | None = Field(None, description='of the intensities, if the file does not say: "g", "m/s2" and so on')
    values: str | None = Field(
        None, description='what the file holds, if it does not say: "rate", "return period", "probability in 50 years"'
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="the file's decimal mark, if it is unclear")
    years: float = Field(50.0, gt=0, description="pf is the probability of failing within this time")
    added_dispersion: float = Field(
        0.0, ge=0, le=2, description="modelling uncertainty that the variables do not hold; it widens the fragility"
    )
    epsilon: float | None = Field(
        None, ge=-4, le=4, description="of the site, from disaggregation; adjusts for the records' spectral shape"
    )
    epsilon_slope: float | None = Field(
        None, ge=-1, le=1, description="the growth of ln capacity with epsilon; default: fitted to the records"
    )
    records_epsilon: float | None = Field(
        None, ge=-4, le=4, description="with epsilon_slope: the records' mean epsilon, if the model does not know it"
    )

    @field_validator("site", mode="before")
    @classmethod
    def _name_or_place(cls, site: Any) -> Any:
        pair = isinstance(site, list | tuple) and len(site) == 2 and all(type(each) in (int, float) for each in site)
        if not (site is None or isinstance(site, str) or pair):
            raise ValueError("give a name in quotes, or [longitude, latitude] in degrees")
        return site

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if (self.file is None) == (self.curve is None):
            raise StudyError("give either file or curve")
        for key in ("units", "values"):
            if self.file is None and getattr(self, key) is not None:
                raise StudyError("this describes a file; remove it, and give curve as annual rates", key)
        for key, needed in (("epsilon_slope", "epsilon"), ("records_epsilon", "epsilon_slope")):
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise StudyError(f"this has no effect without {needed}; give that too, or remove this", key)
        return self

    def prepared(self, case: Case) -> Self:
        """With the chosen curve's rows in place of the file, checked against the way in which the models scale."""
        scalings = scaling.of_models(case)
        curve = self._chosen(case.folder, [each.measure for each in scalings if each.measure])
        measure = Measure.parse(curve.measure) if curve.measure else None
        warnings = scaling.check(scalings, measure, self.file, adjusted=self.epsilon is not None)
        found: dict[str, Any] = {}
        if self.epsilon is not None:
            epsilons.refuse_counting_twice(scalings, measure)
            if self.records_epsilon is None:
                found = epsilons.of_records(case, fitted=self.epsilon_slope is None)
            if self.epsilon_slope is not None and len(case.limit_states) > 1:
                warnings.append("epsilon_slope acts on every limit state alike, though it is smaller for light damage")
        # With no records there is no unit to expect, and a plain table is as the user means it.
        doubts, notes = (curve.warnings, curve.notes) if scalings else ((), (*curve.notes, *curve.warnings))
        keys = {"curve": curve.rows, "site": curve.site, "measure": curve.measure}
        found |= {"warnings": [*doubts, *warnings], "notes": list(notes)}
        return self._having_found(found, **dict.fromkeys(("file", *_OF_THE_FILE)) | keys)

    def _chosen(self, folder: Path, scaled_to: list[Measure]) -> Curve:
        try:
            if self.file is None:
                curves = [Curve.of_rows(self.curve or [])]
            else:
                curves = read_curves(folder / self.file, {key: getattr(self, key) for key in _OF_THE_FILE})
            return chosen(curves, self.site, self.measure, scaled_to).checked()
        except StudyError as error:
            own = error.key in type(self).model_fields
            key = error.key if own else "file" if self.file else "curve"
            where = [self.file, "" if own else error.key, error.message]
            raise StudyError(": ".join(filter(None, where)), f"hazard.{key}") from None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What every result over this curve must warn of."""
        return tuple(self._found.get("warnings", ()))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was converted, left out or assumed in reading the curve. A result gives them as `hazard_notes`."""
        return tuple(self._found.get("notes", ()))

    @property
    def record_epsilons(self) -> tuple[Floats, Floats]:
        """For each record: its epsilon, and ln of its own Sa at an intensity of 1. Empty unless they are needed."""
        return np.array(self._found.get("epsilons", ())), np.array(self._found.get("log_own_intensities", ()))

    @property
    def epsilon_gap(self) -> float:
        """The site's epsilon less the records' mean."""
        if self.epsilon is None:
            return 0.0
        mean = self.record_epsilons[0].mean() if self.records_epsilon is None else self.records_epsilon
        return self.epsilon - float(mean)

    def epsilon_adjustment(self, log_capacities: Floats) -> tuple[Floats, Floats, Floats]:
        """What to add to ln median, its standard error, and the slope. The records are on the last axis."""
        if self.epsilon is None or self.epsilon_slope is not None:
            error = np.zeros(np.shape(log_capacities)[:-1])
            slope = error + (self.epsilon_slope or 0.0)
        else:
            of_records, own = self.record_epsilons
            slope, error = epsilons.least_squares(of_records, log_capacities + own)
        return slope * self.epsilon_gap, error * abs(self.epsilon_gap), slope

    def rates_at(self, log_intensities: Floats, beyond: Beyond = "likely") -> Floats:
        """The curve is straight between its rows on log axes.

        Past its last row it goes on straight, or at the least is 0, or at the most stays level. Before its first row
        it stays level, or at the most goes on straight, up to once a year or ten times its first rate.
        """
        x, y = np.log(np.array(self.curve).T)
        log_rates = np.interp(log_intensities, x, y)
        if beyond == "most":
            # A real curve levels off at the rate of all events; a power law grows without bound.
            rise = np.minimum(log_intensities - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
            log_rates = log_rates + np.minimum(rise, max(-y[0], math.log(10)))
        elif beyond == "likely":
            log_rates = log_rates + np.maximum(log_intensities - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
        else:
            log_rates = np.where(log_intensities > x[-1], -np.inf, log_rates)
        return np.asarray(np.exp(log_rates))

    def annual_rate(self, median: float, dispersion: float, beyond: Beyond = "likely") -> float:
        """The mean, over lognormal capacities, of the rate of exceeding one. It includes `added_dispersion`."""
        spread = min(math.hypot(dispersion, self.added_dispersion), 20.0)
        return float(self.rates_at(math.log(median) + spread * _SCORES, beyond) @ _WEIGHTS)

    def uncovered(self, likely: float, least: float, most: float) -> list[str]:
        """A warning, if too much of a rate depends on what lies past the curve's ends."""
        warning = (
            f"the hazard curve does not cover the fragility: what lies past its ends puts the annual rate anywhere "
            f"from {least:.3g} to {most:.3g}; extend the curve, and check its unit"
        )
        return [warning] if most - least > TOLERATED_SHARE * likely else []

    def probability(self, annual_rate: float) -> float:
        return -math.expm1(-annual_rate * self.years)
