import ast
import hashlib
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PrivateAttr, field_validator

from rtframe import Model, Partial, Quantity, Signature, StudyError
from rtframe_models.files import checksum_of
from rtframe_models.opensees.runtime import preload_libraries, solver_version
from rtframe_models.python_function.checksum import function_checksum
from rtframe_models.python_function.sources import Sources

Function = Callable[..., Mapping[str, Any] | Partial]


class PythonFunction(Model):
    """A Python function: keyword arguments in, a dict of responses out. It runs with all the user's rights."""

    function: str | Function = Field(description='"file.py:name", relative to the study; in Python, also a callable')
    vectorized: bool = Field(False, description="the function takes and returns arrays, element by element")
    files: list[str] = Field([], description="data files that it reads; a change to one refuses a resume")

    _sources: Sources | None = PrivateAttr(None)
    _checksums: dict[str, str] = PrivateAttr(default_factory=dict)
    # Never pickled: a worker executes the sources itself.
    _loaded: Function = PrivateAttr()

    @field_validator("function", mode="before")
    @classmethod
    def _check_form(cls, function: Any) -> Any:
        file, _, name = str(function).rpartition(":")
        if not callable(function) and not (file.endswith(".py") and name.isidentifier()):
            raise ValueError(f'give a file and a function in it, such as "mine.py:capacity"; found {function!r}')
        return function

    def __getstate__(self) -> dict[Any, Any]:
        state = super().__getstate__()
        state["__pydantic_private__"].pop("_loaded", None)
        return state

    def setup(self, folder: Path) -> None:
        key = "files"
        try:
            self._checksums = {name: checksum_of(folder / name) for name in self.files}
            key = "function"
            if isinstance(self.function, str):
                self._sources = Sources(folder / self.function.rpartition(":")[0])
        except StudyError as error:
            raise StudyError(error.message, key) from None
        if self._sources is not None:
            for path, content in self._sources.contents.items():
                self._checksums[os.path.relpath(path, folder)] = hashlib.sha256(content).hexdigest()
        elif callable(self.function):
            name, digest = getattr(self.function, "__qualname__", "given"), function_checksum(self.function)
            # Names repeat: every lambda has the same one.
            self._checksums[f"the function {name} [{digest[:8]}]"] = digest

    def checksums(self) -> Mapping[str, str]:
        return self._checksums | (solver_version() if self._uses_opensees() else {})

    def _uses_opensees(self) -> bool:
        return self._sources is not None and "openseespy" in self._sources.packages

    def isolation(self) -> Literal["required", "preferred", "optional"]:
        if self._uses_opensees():
            return "required"
        return "optional" if self.vectorized or callable(self.function) else "preferred"

    def load(self) -> Signature:
        if callable(self.function):
            self._loaded = self.function
            return Signature(_inputs_of(self._loaded), None, self.vectorized)
        assert self._sources is not None
        if self._uses_opensees():
            preload_libraries()
        module, main = self._sources.execute(), self._sources.main
        name = self.function.rpartition(":")[2]
        if not callable(getattr(module, name, None)):
            own = [key for key, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__]
            raise StudyError(f"{main.name} has no function '{name}'; it defines {', '.join(own) or 'none'}", "function")
        self._loaded = getattr(module, name)
        responses = _responses_of(self._loaded, self._sources.parse(main), str(main))
        return Signature(_inputs_of(self._loaded), responses, self.vectorized)

    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any] | Partial:
        return self._loaded(**inputs)


def _inputs_of(function: Callable[..., Any]) -> dict[str, Quantity] | None:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    if any(each.kind is each.POSITIONAL_ONLY and each.default is each.empty for each in parameters):
        raise StudyError("inputs are passed by name; remove the / from the function's parameters", "function")
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return None
    named = (each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
    return {each.name: Quantity(optional=each.default is not each.empty) for each in named}


def _responses_of(function: Callable[..., Any], tree: ast.Module, filename: str) -> dict[str, Quantity] | None:
    """Known only if the function is defined in `tree` and every return statement spells out its keys."""
    if not inspect.isfunction(function) or function.__code__.co_filename != filename:
        return None
    place = function.__code__.co_name, function.__code__.co_firstlineno
    definitions = [
        node for node in tree.body if isinstance(node, ast.FunctionDef) and (node.name, node.lineno) == place
    ]
    keys = [key for definition in definitions for value in _returned(definition) for key in _keys(value)]
    return None if not keys or None in keys else {str(key): Quantity() for key in keys}


def _returned(node: ast.AST) -> Iterator[ast.expr | None]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return):
            yield child.value
        elif not isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef):
            yield from _returned(child)


def _keys(value: ast.expr | None) -> list[object]:
    match value:
        case ast.Dict(keys=keys):
            return [key.value if isinstance(key, ast.Constant) else None for key in keys]
        case ast.Call(func=ast.Name(id="dict"), args=[], keywords=keywords):
            return [keyword.arg for keyword in keywords]
    return [None]
