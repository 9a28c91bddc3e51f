"""The `opensees` model type: a structure that the user's own function builds."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PrivateAttr, ValidationError

from rtframe import Quantity, Signature, StudyError
from rtframe_models.opensees.model import SHAKING_INPUTS, OpenSeesModel
from rtframe_models.opensees.runtime import GRAVITY, opensees
from rtframe_models.opensees.structure import Builder, Floor, Structure, Variant
from rtframe_models.python_function.model import PythonFunction

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
LOWEST_STOREY, HIGHEST_STOREY = 0.1, 100.0
RESERVED = (*SHAKING_INPUTS, "record", "scaling_period", "median_before_scaling")
_FORM = "return a list with (storey height, [nodes]) for each floor, from the bottom"


class OpenSeesScript(OpenSeesModel):
    """Your own OpenSeesPy structure, shaken or pushed as rc_frame is. Its function runs with all your rights.

    The function takes the inputs by name, defines the structure with its masses and gravity loads, and returns
    (storey height, [nodes]) for each floor from the bottom. The shaking is along the first axis.
    """

    INPUTS = SHAKING_INPUTS

    function: str | Callable[..., Any] = Field(description='"file.py:name", relative to the study')
    length_unit: Literal["m", "cm", "mm", "in", "ft"] = Field(description="the script's, which fixes g; time is in s")
    files: list[str] = Field([], description="data files that it reads; a change to one refuses a resume")

    _script: PythonFunction = PrivateAttr()
    _inputs: Mapping[str, Quantity] = PrivateAttr(default_factory=dict)

    def setup(self, folder: Path) -> None:
        super().setup(folder)
        try:
            self._script = PythonFunction(function=self.function, files=self.files)
        except ValidationError:
            raise StudyError('give a file and a function in it, such as "frame.py:build"', "function") from None
        self._script.setup(folder)

    def checksums(self) -> Mapping[str, str]:
        return {**super().checksums(), **self._script.checksums()}

    def load(self) -> Signature:
        opensees()
        if (inputs := self._script.load().inputs) is None:
            raise StudyError("name each of the function's inputs, with no **", "function")
        if taken := [name for name in inputs if name in RESERVED]:
            raise StudyError(f"the shaking uses the name {taken[0]}; rename the function's parameter", "function")
        self._inputs = inputs
        return super().load()

    def _own_inputs(self) -> Mapping[str, Quantity]:
        return self._inputs

    def _builder(self, inputs: Mapping[str, float]) -> Builder:
        return partial(self._build, inputs)

    def _build(self, inputs: Mapping[str, float], _: Variant) -> Structure:
        ops = opensees()
        ops.wipe()
        returned: Any = self._script.evaluate(inputs)
        try:
            storeys = [(float(height), [int(node) for node in nodes]) for height, nodes in returned]
        except (TypeError, ValueError):
            storeys = []
        if not storeys:
            raise StudyError(f"the function returned {repr(returned)[:60]}; {_FORM}", "function")
        if ops.getTime() != 0:
            cure = "leave it out, or end it with ops.loadConst('-time', 0.0)"
            raise StudyError(f"the function ran an analysis whose loads would be applied again; {cure}", "function")
        floors = [self._floor(level, *storey) for level, storey in enumerate(storeys, start=1)]
        return Structure(floors, GRAVITY / METRES[self.length_unit], "Transformation", has_fibres=False)

    def _floor(self, level: int, height: float, nodes: list[int]) -> Floor:
        ops = opensees()
        if not LOWEST_STOREY <= height * METRES[self.length_unit] <= HIGHEST_STOREY:
            raise StudyError(
                f"storey {level} would be {height:g} {self.length_unit} high; check the unit", "length_unit"
            )
        if unknown := set(nodes) - set(ops.getNodeTags()):
            raise StudyError(f"floor {level} names the node {min(unknown)}, which does not exist; {_FORM}", "function")
        masses = {node: mass for node in nodes if (mass := ops.nodeMass(node, 1)) > 0}
        if not masses:
            raise StudyError(f"no node of floor {level} has mass along the first axis; use ops.mass", "function")
        return Floor(height, masses)
