"""Writes the modules of rtframe_builders from the schemas of the built-in plugins. `make reference` runs it."""

import inspect
import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

import rtframe
from rtframe.study import spec

FOLDER = Path(__file__).parent / "rtframe_builders"
_HEAD = '''"""{}"""

# Written by `make reference`. Edit the schemas or builders/generate.py, and not this file.

from collections.abc import {}
from typing import {}

from rtframe_builders._tables import {}
'''
_IMPORTS = (
    ("Callable", "Mapping", "Sequence"),
    ("Any", "Literal", "Required", "TypedDict"),
    ("Formula", "Table", "table"),
)
# Their inputs are those of the user's own code.
_OPEN_INPUTS = ("opensees",)


@dataclass(frozen=True)
class Key:
    name: str
    type: str
    description: str
    required: bool = False


class Module:
    def __init__(self, summary: str, numbers: str = "float") -> None:
        self._summary, self._numbers = summary, numbers
        self._parts: dict[str, str] = {}
        self._schemas: dict[str, type[BaseModel]] = {}

    def text(self) -> str:
        body = "\n\n".join(self._parts.values())
        used = [", ".join(name for name in names if name in body) for names in _IMPORTS]
        head = _HEAD.format(self._summary, *used).replace("from collections.abc import \n", "")
        return f"{head}\n\n{body}"

    def add_function(self, name: str, summary: str, keys: list[Key], kind: str = "") -> None:
        parameters = [f"{key.name}: {key.type}" + " | None = None" * (not key.required) for key in keys]
        described = "\n".join(_wrapped(f"{key.name}: {key.description}", 8, 12) for key in keys)
        paragraphs = [_wrapped(each, 4, 4) for each in inspect.cleandoc(summary).split("\n\n")]
        docstring = "\n\n".join([*paragraphs, f"    Args:\n{described}"]).strip()
        self._parts[name] = (
            f"def {name}(*, {', '.join(parameters)}) -> Table:\n"
            f'    """{docstring}\n    """\n'
            f"    return table(locals(){f', {kind}={json.dumps(name)}' * bool(kind)})\n"
        )

    def add_table(self, name: str, keys: Iterable[Key]) -> str:
        lines = [f"class {name}(TypedDict, total=False):"]
        for key in keys:
            lines.append(f"    {key.name}: {f'Required[{key.type}]' if key.required else key.type}")
            lines += [_wrapped(f'"""{key.description}"""', 4, 4)] * bool(key.description)
        self._parts[name] = "\n".join(lines) + "\n"
        return name

    def _name_of(self, schema: type[BaseModel]) -> str:
        """Two plugins may each have a table of one name."""
        if self._schemas.setdefault(schema.__name__, schema) is schema:
            return schema.__name__
        return schema.__module__.split(".")[1].title().replace("_", "") + schema.__name__

    def keys(self, schema: type[BaseModel], without: str = "") -> list[Key]:
        validators = schema.__pydantic_decorators__.field_validators.values()
        rewritten = {name for each in validators if each.info.mode == "before" for name in each.info.fields}
        return [
            Key(name, self._type(field.annotation, name in rewritten), _described(field), field.is_required())
            for name, field in schema.model_fields.items()
            if name != without
        ]

    def _type(self, annotation: Any, has_short_form: bool = False) -> str:
        """The short form of a list is one item, and that of a table in it is its first key's text."""
        origin, arguments = get_origin(annotation), get_args(annotation)
        if annotation == spec.Formula:
            return "Formula"
        if origin is Annotated:
            return self._type(arguments[0], any(isinstance(each, BeforeValidator) for each in arguments))
        if origin in (Union, UnionType):
            members = [self._type(each, has_short_form) for each in arguments if each is not NoneType]
            return " | ".join(dict.fromkeys(members))
        if origin is Literal:
            return f"Literal[{', '.join(map(json.dumps, arguments))}]"
        if origin in (list, tuple):
            item = " | ".join(dict.fromkeys(self._type(each) for each in arguments if each is not ...))
            item = f"str | {item}" if has_short_form and item in self._parts else item
            return f"{item} | " * has_short_form + f"Sequence[{item}]"
        if origin is dict:
            return f"Mapping[str, {self._type(arguments[1])}]"
        if origin is Callable:
            return "Callable[..., Any]"
        if issubclass(annotation, BaseModel):
            return self.add_table(self._name_of(annotation), self.keys(annotation))
        return self._numbers if annotation is float else str(annotation.__name__)


def _described(field: FieldInfo) -> str:
    default = None if field.is_required() else field.get_default(call_default_factory=True, validated_data={})
    shown = isinstance(default, int | float | str) and default != ""
    return f"{field.description or ''}{f'; default {default!r}' * shown}.".removeprefix(".").removeprefix("; ")


def _wrapped(text: str, first: int, others: int) -> str:
    escaped = " ".join(text.replace("\\", "\\\\").split())
    return fill(escaped, 116, initial_indent=" " * first, subsequent_indent=" " * others, break_on_hyphens=False)


def _built_in(kind: str) -> dict[str, Any]:
    packages = ("rtframe", "rtframe_plugins", "rtframe_models")
    return {name: item for name, item in rtframe.installed(kind).items() if item.__module__.split(".")[0] in packages}


def _variables() -> Module:
    module = Module("The tables of `Study.variables`. A number may also be an expression of constants.", "Formula")
    labels = module.keys(spec.VariableSpec, without="dist")
    for name, family in _built_in("distributions").items():
        module.add_function(name, family.__doc__, module.keys(family) + labels, "dist")
    names = f"Literal[{', '.join(map(json.dumps, rtframe.installed('statistics')))}]"
    own = [
        key
        for key in module.keys(rtframe.installed("distributions")["normal"])
        if key.name in ("nominal", "bias", "cov")
    ]
    keys = [Key("statistics", names, "a name that `rtframe statistics` lists.", required=True)]
    keys += [Key(key.name, key.type, "in place of the published figure.") for key in own]
    module.add_function("published", "A variable with a published family, bias and cov.", keys + labels)
    return module


def _models() -> Module:
    module = Module("The tables of `Study.models`.")
    inputs, *shared = module.keys(spec.ModelSpec, without="type")
    for name, model in _built_in("models").items():
        keys, typed = module.keys(model), inputs
        if model.INPUTS and name not in _OPEN_INPUTS:
            table = module.add_table(f"{model.__name__}Inputs", _inputs(model.INPUTS))
            typed = Key("inputs", table, inputs.description)
        module.add_function(name, model.__doc__, [*keys, typed, *shared], "type")
    return module


def _inputs(quantities: Mapping[str, rtframe.Quantity]) -> Iterable[Key]:
    for name, each in quantities.items():
        yield Key(name, "Formula", f"{each.description}{f' ({each.unit})' * bool(each.unit)}.")
        if each.nominal:
            yield Key(f"{name}_nominal", "Formula", "")


def _analyses() -> Module:
    module = Module("The table of `Study.analysis`, for each method.")
    shared = module.keys(spec.AnalysisSpec, without="method")
    for name, method in _built_in("methods").items():
        module.add_function(name, method.__doc__, module.keys(method) + shared, "method")
    return module


def modules() -> dict[Path, str]:
    made = {"variables": _variables(), "models": _models(), "analyses": _analyses()}
    command = [sys.executable, "-m", "ruff", "format", "--line-length", "120", "-"]
    return {
        FOLDER / f"{name}.py": subprocess.run(
            command, input=module.text(), stdout=subprocess.PIPE, encoding="utf-8", check=True
        ).stdout
        for name, module in made.items()
    }


if __name__ == "__main__":
    for path, text in modules().items():
        path.write_text(text, encoding="utf-8")
