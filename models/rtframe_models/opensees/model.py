"""What every OpenSees model type has: its time history or its pushover, its isolation, and its responses."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from rtframe import History, Partial, Quantity, Signature, StudyError, Survey
from rtframe_models.opensees import pushover, time_history
from rtframe_models.opensees.drawing import drawing_of
from rtframe_models.opensees.modes import Modes, find_modes
from rtframe_models.opensees.runtime import opensees, solver_version
from rtframe_models.opensees.settings import Damping, Pushover, Solver
from rtframe_models.opensees.structure import Builder, FallsUnderGravity, Structure, Variant, under_gravity
from rtframe_records import SeismicModel

Analysed = tuple[Mapping[str, Any] | Partial, History | None]


class OpenSeesModel(SeismicModel):
    RESPONSES = time_history.RESPONSES | pushover.RESPONSES

    pushover: Pushover | None = Field(None, description="push the structure sideways in place of shaking it")
    damping: Damping = Field(Damping(), description="the viscous damping of a time-history analysis")
    solver: Solver = Field(Solver(), description="the time step, the tolerance and the drift at collapse")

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

    def _responses(self) -> Mapping[str, Quantity]:
        return pushover.RESPONSES if self.pushover else time_history.RESPONSES

    def _described(self, structure: Structure, modes: Modes) -> Survey:
        """Of the structure that was built last."""
        return Survey(drawing=drawing_of(structure, modes))

    def setup(self, folder: Path) -> None:
        # A pushover wins, so that --set can push the model of any seismic study.
        if self.pushover is None:
            super().setup(folder)

    def checksums(self) -> Mapping[str, str]:
        return {**super().checksums(), **solver_version()}

    def isolation(self) -> Literal["required"]:
        return "required"

    def load(self) -> Signature:
        opensees()
        shaking = {name: each for name, each in (super().load().inputs or {}).items() if name in SeismicModel.INPUTS}
        return Signature({**self._own_inputs(), **shaking}, self._responses())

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
            shaking = time_history.analyse(build, partial(self.records_for, inputs), self.damping, self.solver)
        except FallsUnderGravity as fault:
            return Partial(str(fault)), None
        return shaking.outcome(), shaking.history() if with_history else None
