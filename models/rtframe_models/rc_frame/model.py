from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PrivateAttr

from rtframe import Model, Partial, Signature, StudyError
from rtframe_models.opensees import time_history
from rtframe_models.opensees.runtime import opensees, solver_version
from rtframe_models.opensees.settings import Damping, Solver
from rtframe_models.rc_frame import description
from rtframe_models.rc_frame.structure import build
from rtframe_records import p695
from rtframe_records.record import Record


class RcFrame(description.Frame, Model):
    """A 2D reinforced-concrete moment frame with fibre sections, shaken by a ground motion in OpenSees."""

    INPUTS = description.INPUTS
    RESPONSES = time_history.RESPONSES

    record: str = Field(description='a FEMA P695 component, as recorded: "p695:NIS000"')
    damping: Damping = Damping()
    solver: Solver = Solver()

    _record: Record = PrivateAttr()

    def setup(self, folder: Path) -> None:
        try:
            self._record = p695.find(self.record)
        except StudyError as error:
            raise StudyError(error.message, "record") from None

    def checksums(self) -> Mapping[str, str]:
        return {self._record.name: self._record.checksum()} | solver_version()

    def isolation(self) -> Literal["required"]:
        return "required"

    def load(self) -> Signature:
        opensees()
        return super().load()

    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any] | Partial:
        sample = description.Inputs(**inputs)
        record = self._record.scaled(sample.scale)
        builder = partial(build, self, sample, self.solver.tolerance)
        return time_history.analyse(builder, record, self.damping, self.solver)
