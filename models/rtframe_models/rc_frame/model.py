from collections.abc import Mapping
from functools import partial
from typing import Self

from pydantic import model_validator

from rtframe import Quantity
from rtframe_models.opensees.model import SHAKING_INPUTS, OpenSeesModel
from rtframe_models.opensees.pushover import require_pattern
from rtframe_models.opensees.structure import Builder
from rtframe_models.rc_frame import description
from rtframe_models.rc_frame.structure import build


class RcFrame(OpenSeesModel, description.Frame):
    """A 2D reinforced-concrete moment frame with fibre sections, shaken by a ground motion or pushed in OpenSees."""

    INPUTS = description.INPUTS | SHAKING_INPUTS

    @model_validator(mode="after")
    def _a_force_for_each_floor(self) -> Self:
        if self.pushover and not isinstance(self.pushover.pattern, str):
            require_pattern(self.pushover.pattern, len(self.storeys))
        return self

    def _own_inputs(self) -> Mapping[str, Quantity]:
        return description.INPUTS

    def _builder(self, inputs: Mapping[str, float]) -> Builder:
        return partial(build, self, description.Inputs(**inputs), self.solver.tolerance)
