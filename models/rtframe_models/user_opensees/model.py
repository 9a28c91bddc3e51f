"""The keys of the `opensees` model type, and the way from a function or a script to a structure."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from rtframe import Partial, Quantity, Signature, StudyError, Survey
from rtframe_models.files import checksum_of, read_file
from rtframe_models.opensees import time_history
from rtframe_models.opensees.model import Analysed, OpenSeesModel
from rtframe_models.opensees.modes import Modes
from rtframe_models.opensees.runtime import GRAVITY, opensees
from rtframe_models.opensees.settings import UserSolver
from rtframe_models.opensees.structure import Builder, Structure, Variant
from rtframe_models.user_opensees import analysis_setup
from rtframe_models.user_opensees.domain import Domain, vertical_axis
from rtframe_models.user_opensees.floors import METRES, FloorFinder
from rtframe_models.user_opensees.forking import T, run_forked
from rtframe_models.user_opensees.function import Function, Storeys
from rtframe_models.user_opensees.inputs import Inputs
from rtframe_models.user_opensees.interceptor import MODAL, Interceptor, Overrides, wrap_commands
from rtframe_models.user_opensees.messages import AXES, Remarks, ScriptError, structure_notes
from rtframe_models.user_opensees.responses import Response
from rtframe_models.user_opensees.script import RUNNERS, Run, Script

RESERVED = (*OpenSeesModel.INPUTS, "record", "scaling_period", "median_before_scaling")
_OF_SCRIPTS = ("floors", "storey_heights", "gravity_steps")

Nodes = Annotated[list[int], Field(min_length=1)]


class UserOpenSees(OpenSeesModel):
    """Your own OpenSees structure, shaken or pushed as rc_frame is. Its code runs with all your rights.

    A script, in Tcl or Python, runs unchanged until its own lateral analysis. An input takes the place of the script's
    value of that name. A function takes the inputs by name, defines the structure with its masses and gravity loads,
    and returns (storey height, [nodes]) for each floor from the bottom.
    """

    RESPONSES = OpenSeesModel.RESPONSES | time_history.RESPONSES_BY_AXIS

    script: str | None = Field(None, description="a whole .tcl or .py script, relative to the study")
    function: str | Callable[..., Any] | None = Field(None, description='in place of a script: "file.py:name"')
    length_unit: Literal["m", "cm", "mm", "in", "ft"] = Field(
        description="the model's unit of length, which sets the value of g; time must be in s"
    )
    floors: list[Nodes] | None = Field(
        None, min_length=1, description="the nodes of the base and of each floor; default: from supports and masses"
    )
    storey_heights: list[float] | None = Field(
        None, description="the height of each storey from the bottom, if the nodes have no elevations"
    )
    vertical: Literal["y", "z"] | None = Field(None, description="the upward axis in 3D; default: from the model")
    components: Literal[1, 2] = Field(1, description="2: each record's partner acts along the second horizontal axis")
    responses: dict[str, Response] = Field({}, description="your own responses, by name; each is a peak value")
    constraints: Literal["Plain", "Transformation", "Penalty"] | None = Field(
        None, description="the constraint handler; default: the script's own, or else one that suits the model"
    )
    gravity_steps: int | None = Field(
        None, ge=1, le=10_000, description="replaces the script's gravity analysis by one of this many steps"
    )
    solver: UserSolver = Field(UserSolver(), description="the time step, the tolerance and the drift at collapse")
    files: list[str] = Field([], description="other files that it reads; a change to one refuses a resume")

    _source: Script | Function = PrivateAttr()
    _checksums: dict[str, str] = PrivateAttr(default_factory=dict)
    _inputs: Mapping[str, Quantity] = PrivateAttr(default_factory=dict)
    _top_level: set[str] = PrivateAttr(default_factory=set)
    _last_build: tuple[Remarks, Run | None] = PrivateAttr()

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (self.script is None) == (self.function is None):
            raise StudyError('give either script = "frame.tcl" or function = "frame.py:build"', "script")
        if self.script is not None and Path(self.script).suffix.lower() not in RUNNERS:
            raise StudyError('give a file that ends in .tcl or .py; "file.py:name" belongs under function', "script")
        for key in _OF_SCRIPTS:
            if self.function is not None and getattr(self, key) is not None:
                raise StudyError("only a script takes this key; remove it", key)
        if self.storey_heights is not None and len(self.floors or ()) - len(self.storey_heights) not in (0, 1):
            raise StudyError("give floors too, and one height for each floor above the base", "storey_heights")
        for name in self.responses:
            if not name.isidentifier() or name in (*self.RESPONSES, *RESERVED):
                raise StudyError("choose a name of letters, digits and _ that the model has not", f"responses.{name}")
        return self

    def setup(self, folder: Path) -> None:
        super().setup(folder)
        if self.script is None:
            self._source = Function(self.function, self.files, folder)
            self._checksums = dict(self._source.checksums())
            return
        folder = folder.resolve()
        key, path = "script", Path(os.path.abspath(folder / self.script))  # noqa: PTH100
        try:
            content = read_file(path)
            key = "files"
            self._checksums = {name: checksum_of(folder / name) for name in self.files}
        except StudyError as error:
            raise StudyError(error.message, key) from None
        self._source = Script(path, folder, self._overrides(), {path: content})

    def _overrides(self) -> Overrides:
        return Overrides(
            damping="damping" in self.model_fields_set,
            handler=(self.constraints,) if self.constraints else None,
            gravity_steps=self.gravity_steps,
            vertical={"y": 2, "z": 3, None: None}[self.vertical],
            metres=METRES[self.length_unit],
        )

    def checksums(self) -> Mapping[str, str]:
        checksums = {**super().checksums(), **self._checksums}
        if isinstance(script := self._source, Script):
            for path, content in script.files.items():
                checksums[os.path.relpath(path, script.study_folder)] = hashlib.sha256(content).hexdigest()
        return checksums

    def load(self) -> Signature:
        wrap_commands()
        if isinstance(self._source, Function):
            self._inputs = self._source.load()
            if taken := [name for name in self._inputs if name in RESERVED]:
                raise StudyError(f"the shaking uses the name {taken[0]}; rename the function's parameter", "function")
            return super().load()
        script = self._source
        found = _checked(lambda: script.run(Inputs(None)).inputs)
        self._inputs = {name: Quantity(optional=True) for name in found.own if name not in RESERVED}
        self._top_level = found.top_level
        return super().load()

    def _own_inputs(self) -> Mapping[str, Quantity]:
        return self._inputs

    def paired(self) -> bool:
        return self.components == 2

    def _responses(self) -> Mapping[str, Quantity]:
        by_axis = time_history.RESPONSES_BY_AXIS if self.paired() and not self.pushover else {}
        return {**super()._responses(), **by_axis, **{name: each.quantity() for name, each in self.responses.items()}}

    def _surveyed(self, inputs: Mapping[str, float]) -> Survey:
        return _checked(partial(super()._surveyed, inputs))

    def _described(self, structure: Structure, modes: Modes) -> Survey:
        (remarks, run), survey = self._last_build, super()._described(structure, modes)
        step = None if self.pushover else time_history.longest_step(structure, modes, self.solver)
        notes = [*remarks.notes, *structure_notes(structure, modes, self.length_unit, step)]
        if run is None or not isinstance(self._source, Script):
            return replace(survey, notes=tuple(notes), warnings=tuple(remarks.warnings))
        warnings = (*remarks.warnings, *self._source.input_warnings(run))
        files = {str(path): content for path, content in run.files.items()}
        return replace(survey, notes=(*notes, *run.input_notes()), warnings=warnings, files=files)

    def keep_survey(self, survey: Survey) -> None:
        if isinstance(self._source, Script):
            self._source.files = {Path(name): content for name, content in survey.files.items()} | self._source.files

    def _analysed(self, inputs: Mapping[str, Any], with_history: bool) -> Analysed:
        try:
            return run_forked(partial(super()._analysed, inputs, with_history))
        except ScriptError as error:
            return Partial(str(error)), None

    def _builder(self, inputs: Mapping[str, float]) -> Builder:
        return partial(self._build, inputs)

    def _build(self, inputs: Mapping[str, float], _: Variant) -> Structure:
        overrides = self._overrides()
        if isinstance(source := self._source, Function):
            replaced = (MODAL,) if overrides.damping and self.damping.ratio else ()
            interceptor, run = Interceptor(overrides.metres, replaced), None
            storeys = source.call(inputs, interceptor)
            vertical = overrides.vertical or _vertical_of_function(interceptor, storeys)
            setup = analysis_setup.from_function(interceptor, vertical, overrides, self.damping)
        else:
            run = source.run(Inputs(inputs, self._top_level))
            interceptor, vertical = run.interceptor, run.interceptor.vertical()
            setup = analysis_setup.from_script(run.interceptor, self.damping, self.components)
        self._last_build = interceptor.remarks, run

        domain = Domain.read()
        axes = self._axes(domain, vertical)
        levels = FloorFinder(domain, vertical, self.length_unit, interceptor.remarks)
        if run is None:
            base, floors = levels.returned(storeys)
        else:
            base, floors = levels.named(self.floors, self.storey_heights) if self.floors else levels.found()
        gravity = GRAVITY / overrides.metres
        return Structure(
            floors,
            gravity,
            interceptor.constraints.equations(setup.handler),
            has_fibres=False,
            base=base,
            axes=axes,
            vertical=vertical,
            masses=domain.masses,
            gravity_held=setup.gravity_held,
            keeps_damping=setup.keeps_damping,
            has_modal_damping=interceptor.has_modal_damping,
            is_undamped=not (interceptor.damping if setup.keeps_damping else self.damping.ratio),
            is_user_model=True,
            probes={name: each.probe(f"responses.{name}", gravity) for name, each in self.responses.items()},
        )

    def _axes(self, domain: Domain, vertical: int) -> tuple[int, ...]:
        if domain.dimensions < 3 and vertical == 3:
            raise StudyError("only a 3D model has a z axis; remove this key", "vertical")
        if domain.dimensions < 3 and self.paired():
            raise StudyError("only a 3D model has two horizontal axes; remove this key", "components")
        axes = (1, 5 - vertical)[: 1 if self.pushover else self.components]
        for axis, key in zip(axes, ("function" if self.script is None else "script", "components"), strict=False):
            if not domain.mass_along(axis):
                cure = "give the nodes or the elements their masses, before any lateral analysis"
                raise StudyError(f"no free node has mass along {AXES[axis - 1]}; {cure}", key)
        return axes


def _vertical_of_function(interceptor: Interceptor, storeys: Storeys) -> int:
    """If nothing else tells, the axis along which the roof lies farthest out."""
    try:
        return vertical_axis(interceptor.net_loads())
    except StudyError:
        roof = [opensees().nodeCoord(node) for node in set(storeys[-1][1]) & set(opensees().getNodeTags())]
        return max((2, 3), key=lambda axis: sum(place[axis - 1] for place in roof))


def _checked(work: Callable[[], T]) -> T:
    """Before the run, a fault of the script is a fault of the study."""
    try:
        return run_forked(work)
    except ScriptError as error:
        raise StudyError(str(error), "script") from None
