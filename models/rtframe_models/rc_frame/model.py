from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Self

from pydantic import model_validator

from rtframe import Quantity, StudyError, Survey
from rtframe_models.opensees import pushover
from rtframe_models.opensees.model import OpenSeesModel
from rtframe_models.opensees.modes import Modes, find_modes
from rtframe_models.opensees.settings import Pushover
from rtframe_models.opensees.structure import Builder, FallsUnderGravity, Structure, Variant, under_gravity
from rtframe_models.opensees.time_history import COLLAPSE_STOREY
from rtframe_models.rc_frame import hinge_elements
from rtframe_models.rc_frame.description import Frame
from rtframe_models.rc_frame.hinge_survey import require_sound_hinges, with_hinges
from rtframe_models.rc_frame.hinged_member import hinged_member
from rtframe_models.rc_frame.inputs import INPUTS, Inputs, inputs_of
from rtframe_models.rc_frame.layout import Layout
from rtframe_models.rc_frame.structure import build


class RcFrame(OpenSeesModel, Frame):
    """A 2D moment frame of fibre sections or deteriorating hinges, shaken by a ground motion or pushed in OpenSees."""

    INPUTS = INPUTS
    RESPONSES = dict(OpenSeesModel.RESPONSES or {}) | hinge_elements.RESPONSES | COLLAPSE_STOREY

    @model_validator(mode="after")
    def _analysis_suits_the_frame(self) -> Self:
        if self.pushover and not isinstance(self.pushover.pattern, str):
            pushover.require_pattern(self.pushover.pattern, len(self.storeys))
        if self.members == "hinges" and self.damping.stiffness == "initial":
            raise StudyError(
                "in a yielded hinge this makes false moments that hold the frame up; remove it", "damping.stiffness"
            )
        return self

    def _own_inputs(self) -> Mapping[str, Quantity]:
        return inputs_of(self)

    def _responses(self) -> Mapping[str, Quantity]:
        responses = dict(super()._responses())
        if self.members == "hinges":
            responses |= hinge_elements.RESPONSES | ({} if self.pushover else COLLAPSE_STOREY)
            if not self.has_shear_strengths:
                del responses["shear_ratio"]
        return responses

    def _builder(self, inputs: Mapping[str, float]) -> Builder:
        return partial(build, self, Inputs(**inputs), self.solver.tolerance)

    def _described(self, structure: Structure, modes: Modes) -> Survey:
        survey = super()._described(structure, modes)
        if not (drawing := survey.drawing):
            return survey
        # The springs of the joints have fixed nodes too.
        on_the_ground = [node for node in drawing["supports"] if not drawing["coordinates"][node][1]]
        return replace(survey, drawing={**drawing, "supports": on_the_ground})

    def _surveyed(self, inputs: Mapping[str, float]) -> Survey:
        if self.members == "fibres":
            return super()._surveyed(inputs)
        try:
            sample = Inputs(**inputs)
        except ValueError as fault:
            raise StudyError(f"with the variables at their medians, {fault}", "inputs") from None
        layout, builder = Layout(self, sample), self._builder(inputs)
        try:
            members = [hinged_member(self, sample, member) for member in layout.members]
            require_sound_hinges(members)
            structure = under_gravity(builder, Variant(elastic_steel=True))
            survey = self._described(structure, find_modes(structure))
            pushed = pushover.analyse(builder, self.pushover or Pushover(), self.solver)
        except (FallsUnderGravity, ArithmeticError) as fault:
            cure = "check the loads and their units, or strengthen it"
            raise StudyError(f"with the variables at their medians the frame cannot stand: {fault}; {cure}") from None
        return with_hinges(survey, self, layout, members, pushed)
