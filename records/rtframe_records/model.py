"""The base class of every model that is shaken by records."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PrivateAttr

from rtframe import Design, Model, Quantity, Signature, StudyError
from rtframe_records.facts import FACTS
from rtframe_records.measures import pga
from rtframe_records.record import Record
from rtframe_records.scaling import Motions, Scaling
from rtframe_records.suite import Sources

SHAKING_INPUTS = {
    "scale": Quantity("multiplies the record, after any scaling; default 1", optional=True),
    "intensity": Quantity("the measure that the record is scaled to; only with scaling.to, which requires it", "g"),
}
# `evaluate` gets these among its inputs too.
RESERVED = (*SHAKING_INPUTS, "record", "scaling_period", "median_before_scaling")
LARGEST_SCALE = 100.0


class SeismicModel(Model):
    """A model that is shaken by records. A subclass defines `evaluate`, and calls `records_for` in it.

    This class gives it the keys `record` and `scaling`, and adds `scale` and `intensity` to its `INPUTS`. It draws
    the record of each sample, keeps the records' checksums, and tells the hazard checks how they are scaled.
    A subclass that overrides another method of `Model` must build on what `super()` gives.
    """

    INPUTS: ClassVar[Mapping[str, Quantity]] = SHAKING_INPUTS

    record: Sources | None = Field(
        None,
        description='"p695:NIS000", "FILE", "FILE#COMPONENT" or { file, dt, units, column, scale }; '
        "or a set, suite file, pattern or list",
    )
    scaling: Scaling = Field(Scaling(), description="how the records are scaled; by default they are not")

    _motions: Motions | None = PrivateAttr(None)
    _facts: dict[str, Any] = PrivateAttr(default_factory=dict)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        own = {name: each for name, each in (cls.INPUTS or {}).items() if each is not SHAKING_INPUTS.get(name)}
        if taken := [name for name in own if name in RESERVED]:
            raise TypeError(f"SeismicModel gives {cls.__name__} the input {taken[0]}; remove or rename it in INPUTS")
        cls.INPUTS = own | SHAKING_INPUTS

    def paired(self) -> bool:
        """Whether each record acts with its partner, the other horizontal component. Override it to say so."""
        return False

    def records_for(self, inputs: Mapping[str, Any], period: float | None = None) -> list[Record]:
        """The scaled record of one sample, and then its partner if `paired`. Both have the same time step and length.

        `inputs` are those that `evaluate` got. `period` is the sample's own first period, in s: the records are scaled
        at it if the study asks for Sa and gives no `scaling.period`.
        """
        if (motions := self._motions) is None:
            raise StudyError(f"{type(self).__name__} has no records; its setup must call super().setup(folder)")
        place, scale = _place(inputs, len(motions.records)), inputs.get("scale", 1.0)
        intensity = _given(inputs, "intensity") if self.scaling.to else None
        # A plugin's measure has its own unit, so its limit is where the record's peak reaches as many g.
        g_per_unit = 1.0 if motions.in_g else pga(motions.scaled(place, 1.0, math.nan)[0])
        _require_within("scale", scale, -LARGEST_SCALE, LARGEST_SCALE)
        _require_within("intensity", intensity or 0.0, 0.0, LARGEST_SCALE / g_per_unit)
        if motions.periods is None:
            if period is None:
                raise StudyError("this model has no period of its own to scale at; add this key", "scaling.period")
            if not 0 < period < math.inf:
                raise ValueError(f"its period is {period:g} s, at which no record can be scaled")
        scaled = motions.scaled(place, intensity, math.nan if period is None else period)
        return _at_common_times([record.scaled(scale) for record in scaled])

    def setup(self, folder: Path) -> None:
        """Read the records. A model that is not shaken in this study, as in a pushover, may leave this call out."""
        if self.record is None:
            raise StudyError('this key is required; add it, such as "p695:NIS000"', "record")
        self._motions = Motions(self.record, self.scaling, folder, self.paired())

    def checksums(self) -> Mapping[str, str]:
        """Of the records, their partners and `scaling.suite`."""
        records = [*self._motions.records, *self._motions.suite, *self._motions.partners] if self._motions else []
        found: dict[str, list[str]] = {}
        for record in records:
            found.setdefault(record.name, []).append(record.checksum())
        # One record may be listed with two scale factors: in the model's suite, and in that of the scaling.
        return {name: " ".join(dict.fromkeys(each)) for name, each in found.items()}

    def choices(self) -> Mapping[str, Sequence[str]]:
        """The choice `record`, if there are several."""
        names = [record.name for record in self._motions.records] if self._motions else []
        return {"record": names} if len(names) > 1 else {}

    def load(self) -> Signature:
        """The signature, in which `intensity` is an input only if the study has `scaling.to`."""
        inputs = {name: each for name, each in self.INPUTS.items() if name != "intensity" or self.scaling.to}
        if self._motions and not self._motions.in_g:
            inputs["intensity"] = Quantity(f"the {self.scaling.to} that the record is scaled to")
        return replace(super().load(), inputs=inputs)

    def design_from(self, nominal: Mapping[str, Any], given: Collection[str]) -> Design:
        """How the records are scaled, and the warnings about their files."""
        if (motions := self._motions) is None:
            return Design({})
        used = {record.name: record for record in [*motions.records, *motions.partners]}
        warnings = tuple(f"{name}: {warning}" for name, record in used.items() for warning in record.warnings)
        if self.scaling == Scaling() and not warnings and not motions.have_factors:
            return Design({})
        # Only Sa at one fixed period has a `period`, so P695's check, which reads this, accepts no other measure.
        responses = {"scaling_period": self.scaling.period or 0.0} if self.scaling.to else {}
        if self.scaling.by == "median" and motions.periods is not None:
            responses["median_before_scaling"] = motions.median_at(motions.periods)
        return Design(responses, motions.description(), warnings)

    def fact_about(self, topic: str) -> Any:
        """The topics `intensity_measure`, `spectral_shape` and `epsilons`."""
        if self._motions is None or topic not in FACTS:
            return None
        if topic not in self._facts:
            self._facts[topic] = FACTS[topic](self._motions)
        return self._facts[topic]


def _given(inputs: Mapping[str, Any], name: str) -> float:
    """A default would give every sample the first record, or leave it unscaled, and no result would show it."""
    if name not in inputs:
        raise StudyError(
            f"records_for did not get the input {name}; pass it all the inputs of evaluate, "
            "and call super() in any load or choices of your own"
        )
    return float(inputs[name])


def _place(inputs: Mapping[str, Any], count: int) -> int:
    number = round(_given(inputs, "record")) if count > 1 else 1
    _require_within("record", number, 1, count)
    return number - 1


def _require_within(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise ValueError(f"input {name} = {value:g} is outside {least:g} to {most:g}; check its unit and spread")


def _at_common_times(records: list[Record]) -> list[Record]:
    if len(records) == 1:
        return records
    dt = min(record.dt for record in records)
    own_times = [np.arange(len(record.acceleration)) * record.dt for record in records]
    times = np.arange(round(max(each[-1] for each in own_times) / dt) + 1) * dt
    return [
        replace(record, dt=dt, acceleration=np.interp(times, own, record.acceleration, right=0.0))
        for record, own in zip(records, own_times, strict=True)
    ]
