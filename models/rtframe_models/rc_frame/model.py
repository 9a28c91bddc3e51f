from collections.abc import Mapping
from functools import partial

from rtframe import Quantity
from rtframe_models.opensees.model import SHAKING_INPUTS, OpenSeesModel
from rtframe_models.opensees.structure import Builder
from rtframe_models.rc_frame import description
from rtframe_models.rc_frame.structure import build


class RcFrame(OpenSeesModel, description.Frame):
    """A 2D reinforced-concrete moment frame with fibre sections, shaken by a ground motion or pushed in OpenSees."""

    INPUTS = description.INPUTS | SHAKING_INPUTS

    def _own_inputs(self) -> Mapping[str, Quantity]:
        return description.INPUTS

    def _builder(self, inputs: Mapping[str, float]) -> Builder:
        return partial(build, self, description.Inputs(**inputs), self.solver.tolerance)
