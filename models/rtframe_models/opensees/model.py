"""What every OpenSees model type has: its records or its pushover, its isolation, and its responses."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from rtframe import Design, History, Model, Partial, Quantity, Signature, StudyError, Survey
from rtframe_models.opensees import pushover, time_history
from rtframe_models.opensees.drawing import drawing_of
from rtframe_models.opensees.modes import Modes, find_modes
from rtframe_models.opensees.runtime import opensees, solver_version
from rtframe_models.opensees.settings import Damping, Pushover, Solver
from rtframe_models.opensees.structure import Builder, FallsUnderGravity, Structure, Variant, under_gravity
from rtframe_records.facts import FACTS
from rtframe_records.measures import pga
from rtframe_records.record import Record
from rtframe_records.scaling import Motions, Scaling
from rtframe_records.suite import Sources

SHAKING_INPUTS = {
    "scale": Quantity("multiplies the record, after any scaling; default 1", optional=True),
    "intensity": Quantity("the measure that the record is scaled to; only with scaling.to, which requires it", "g"),
}
LARGEST_SCALE = 100.0

Analysed = tuple[Mapping[str, Any] | Partial, History | None]


class OpenSeesModel(Model):
    RESPONSES = time_history.RESPONSES | pushover.RESPONSES

    record: Sources | None = Field(
        None,
        description='"p695:NIS000", "FILE", "FILE#COMPONENT" or { file, dt, units, column, scale }; '
        "or a set, suite file, pattern or list",
    )
    scaling: Scaling = Field(Scaling(), description="how the records are scaled; by default they are not")
    pushover: Pushover | None = Field(None, description="push the structure sideways in place of shaking it")
    damping: Damping = Field(Damping(), description="the viscous damping of a time-history analysis")
    solver: Solver = Field(Solver(), description="the time step, the tolerance and the drift at collapse")

    _motions: Motions | None = PrivateAttr(None)
    _facts: dict[str, Any] = PrivateAttr(default_factory=dict)
    _surveys: dict[Any, Survey] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _one_analysis(self) -> Self:
        if self.record is None and self.pushover is None:
            raise StudyError('this key is required; add it, such as "p695:NIS000", or add pushover = {}', "record")
        return self

    @abstractmethod
    def _own_inputs(self) -> Mapping[str, Quantity]: ...

    @abstractmethod
    def _builder(self, inputs: Mapping[str, float]) -> Builder: ...

    def _paired(self) -> bool:
        """Whether each record acts with its partner."""
        return False

    def _responses(self) -> Mapping[str, Quantity]:
        return pushover.RESPONSES if self.pushover else time_history.RESPONSES

    def _described(self, structure: Structure, modes: Modes) -> Survey:
        """Of the structure that was built last."""
        return Survey(drawing=drawing_of(structure, modes))

    def setup(self, folder: Path) -> None:
        # A pushover wins, so that --set can push the model of any seismic study.
        if self.record is not None and self.pushover is None:
            self._motions = Motions(self.record, self.scaling, folder, self._paired())

    def checksums(self) -> Mapping[str, str]:
        records = [*self._motions.records, *self._motions.suite, *self._motions.partners] if self._motions else []
        found: dict[str, list[str]] = {}
        for record in records:
            found.setdefault(record.name, []).append(record.checksum())
        # One record may be listed with two scale factors: in the model's suite, and in that of the scaling.
        return {name: " ".join(dict.fromkeys(each)) for name, each in found.items()} | solver_version()

    def choices(self) -> Mapping[str, list[str]]:
        names = [record.name for record in self._motions.records] if self._motions else []
        return {"record": names} if len(names) > 1 else {}

    def isolation(self) -> Literal["required"]:
        return "required"

    def load(self) -> Signature:
        opensees()
        shaking = {name: each for name, each in SHAKING_INPUTS.items() if name != "intensity" or self.scaling.to}
        if self._motions and not self._motions.in_g:
            shaking["intensity"] = Quantity(f"the {self.scaling.to} that the record is scaled to")
        return Signature({**self._own_inputs(), **shaking}, self._responses())

    def design_from(self, nominal: Mapping[str, Any], given: Collection[str]) -> Design:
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
        if self._motions is None or topic not in FACTS:
            return None
        if topic not in self._facts:
            self._facts[topic] = FACTS[topic](self._motions)
        return self._facts[topic]

    def survey_at(self, inputs: Mapping[str, Any]) -> Survey:
        own = self._own_values(inputs)
        # The cases of a sweep over the intensity share one structure.
        if (key := tuple(own.items())) not in self._surveys:
            self._surveys[key] = self._surveyed(own)
        return self._surveys[key]

    def _surveyed(self, inputs: Mapping[str, float]) -> Survey:
        try:
            structure = under_gravity(self._builder(inputs), Variant(elastic_steel=True))
        except FallsUnderGravity as fault:
            return Survey(warnings=(f"with the variables at their medians, {fault}",))
        return self._described(structure, find_modes(structure))

    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any] | Partial:
        return self._analysed(inputs, with_history=False)[0]

    def evaluate_with_history(self, inputs: Mapping[str, Any]) -> Analysed:
        return self._analysed(inputs, with_history=True)

    def _own_values(self, inputs: Mapping[str, Any]) -> dict[str, float]:
        return {name: inputs[name] for name in self._own_inputs() if name in inputs}

    def _analysed(self, inputs: Mapping[str, Any], with_history: bool) -> Analysed:
        build = self._builder(self._own_values(inputs))
        try:
            if self.pushover:
                return pushover.analyse(build, self.pushover, self.solver), None
            shaking = self._shaken(build, inputs)
        except FallsUnderGravity as fault:
            return Partial(str(fault)), None
        return shaking.outcome(), shaking.history() if with_history else None

    def _shaken(self, build: Builder, inputs: Mapping[str, Any]) -> time_history.Shaking:
        motions, scale, intensity = self._motions, inputs.get("scale", 1.0), inputs.get("intensity")
        assert motions is not None
        place = round(inputs.get("record", 1)) - 1
        # A plugin's measure has its own unit, so its limit is where the record's peak reaches as many g.
        g_per_unit = 1.0 if motions.in_g else pga(motions.scaled(place, 1.0, math.nan)[0])
        for name, value, least, most in (
            ("scale", scale, -LARGEST_SCALE, LARGEST_SCALE),
            ("intensity", intensity or 0.0, 0.0, LARGEST_SCALE / g_per_unit),
        ):
            if not least <= value <= most:
                raise ValueError(
                    f"input {name} = {value:g} is outside {least:g} to {most:g}; check its unit and spread"
                )

        def records_for(period: float) -> list[Record]:
            return [record.scaled(scale) for record in motions.scaled(place, intensity, period)]

        return time_history.analyse(build, records_for, self.damping, self.solver)
