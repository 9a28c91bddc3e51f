"""A function as the source of a structure."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rtframe import Quantity, StudyError
from rtframe_models.opensees.runtime import opensees
from rtframe_models.python_function.model import PythonFunction
from rtframe_models.python_function.sources import Sources
from rtframe_models.user_opensees.floors import FUNCTION_FORM
from rtframe_models.user_opensees.interceptor import Interceptor, intercepted_by

Storeys = list[tuple[float, list[int]]]


class Function:
    def __init__(self, function: Any, files: list[str], folder: Path) -> None:
        try:
            self._model = PythonFunction(function=function, files=files)
        except ValidationError:
            raise StudyError('give a file and a function in it, such as "frame.py:build"', "function") from None
        self._model.setup(folder)
        self._builds_on_import = False

    def checksums(self) -> Mapping[str, str]:
        return self._model.checksums()

    def load(self) -> Mapping[str, Quantity]:
        opensees().wipe()
        with intercepted_by(interceptor := Interceptor(metres=1.0)):
            inputs = self._model.load().inputs
        self._builds_on_import = interceptor.commands > 0
        if inputs is None:
            raise StudyError("name each of the function's inputs, with no **", "function")
        return inputs

    def call(self, inputs: Mapping[str, float], interceptor: Interceptor) -> Storeys:
        """Python runs a module only once, so those that help to build are loaded again."""
        ops, loaded = opensees(), set(sys.modules)
        ops.wipe()
        try:
            with intercepted_by(interceptor):
                if self._builds_on_import:
                    self._model.load()
                returned: Any = self._model.evaluate(inputs)
        finally:
            for name in sys.modules.keys() - loaded:
                if isinstance(getattr(sys.modules[name], "__loader__", None), Sources):
                    _forget(name)
        interceptor.fibres.require_few()
        try:
            storeys = [(float(height), [int(node) for node in nodes]) for height, nodes in returned]
        except (TypeError, ValueError):
            storeys = []
        if not storeys:
            raise StudyError(f"the function returned {repr(returned)[:60]}; {FUNCTION_FORM}", "function")
        if ops.getTime() != 0:
            cure = "leave it out, end it with ops.loadConst('-time', 0.0), or give the whole file as script"
            raise StudyError(f"the function ran an analysis whose loads would be applied again; {cure}", "function")
        return storeys


def _forget(name: str) -> None:
    package, _, child = name.rpartition(".")
    del sys.modules[name]
    if package in sys.modules:
        vars(sys.modules[package]).pop(child, None)
