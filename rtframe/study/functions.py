"""Limit states that are Python functions: what is stored of them, and what they are given."""

import dis
import functools
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats
from rtframe.base.definition import definition_checksum, imported_by
from rtframe.base.errors import StudyError, located, suggest
from rtframe.base.source import captured_by, innermost, source_of
from rtframe.contract.model import Survey
from rtframe.evaluation.function_model import MARGIN, FunctionModel
from rtframe.evaluation.imports import Imports
from rtframe.evaluation.problem import ModelUse
from rtframe.expressions.expression import Expression
from rtframe.probability.joint import Joint
from rtframe.study.objects import Given, converted
from rtframe.study.paths import Document

EVERY_NAME = "**"

Functions = Mapping[str, Mapping[str, Any]]
"""The table of each, by its limit state."""


def with_functions_as_tables(document: Document) -> Document:
    def convert(path: list[str], value: Any) -> Any:
        if not (path[0] == "limit_states" and len(path) == 2 and callable(value)):
            return value
        table: dict[str, Any] = {"function": Given(value, source_of(value)), "arguments": list(_arguments(value))}
        if captured := captured_by(value):
            table["captured"] = captured
        return table | {"checksum": definition_checksum(value)[:16]}

    return converted(document, convert)


def without_functions(limit_states: Any) -> tuple[Any, Functions]:
    """The limit states, in which each function is the response of its model; and those functions."""
    if not isinstance(limit_states, Mapping):
        return limit_states, {}
    functions = {name: each for name, each in limit_states.items() if isinstance(each, Mapping) and "arguments" in each}
    return {**limit_states, **{name: f"{model_name(name)}.{MARGIN}" for name in functions}}, functions


def model_name(limit_state: str) -> str:
    word = "".join(each if f"_{each}".isidentifier() else "_" for each in str(limit_state))
    return f"{word if word.isidentifier() else f'g_{word}'}_function"


def _arguments(function: Callable[..., Any]) -> dict[str, bool]:
    """Whether each is required."""
    cure = "write a function of the variables by name, such as lambda R, S: R - S"
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise StudyError(f"the names of this function's arguments cannot be found; {cure}") from None
    if any(each.kind is each.POSITIONAL_ONLY and each.default is each.empty for each in parameters):
        raise StudyError(f"this function takes its arguments by position only; {cure}")
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    found = {each.name: each.default is each.empty for each in named if each.name not in _bound(function)}
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        found[EVERY_NAME] = False
    if not found:
        raise StudyError(f"this function names no variable; {cure}")
    return found


def _bound(function: Callable[..., Any]) -> Collection[str]:
    """What functools.partial has set stays so, even if the study has the same name."""
    return function.keywords if isinstance(function, functools.partial) else ()


def _require_distinct(functions: Functions) -> None:
    """Functions that a loop makes all see the last value of its variable."""
    seen: dict[tuple[Any, ...], tuple[str, FunctionType]] = {}
    for name, table in functions.items():
        if isinstance(function := getattr(table.get("function"), "item", None), FunctionType):
            origin = table.get("checksum"), *map(id, [function.__code__, *(function.__closure__ or ())])
            first, twin = seen.setdefault(origin, (name, function))
            if twin is not function:
                raise StudyError(
                    f"this function is the same as that of {first}; if a loop made them, both see only its last "
                    "value, so give that as a default, such as lambda R, S, k=k: k * R - S",
                    f"limit_states.{name}",
                )


class FunctionUses:
    """Tries each function on arrays once, however many cases use it."""

    def __init__(self) -> None:
        self._tried: dict[tuple[int, str], ModelUse] = {}

    def of(
        self, functions: Functions, joint: Joint, fixed: Mapping[str, float], models: Collection[str]
    ) -> dict[str, ModelUse]:
        """`fixed` has the constants, and typical values of what the method sets."""
        _require_distinct(functions)
        uses: dict[str, ModelUse] = {}
        for limit_state, table in functions.items():
            with located(place := f"limit_states.{limit_state}"):
                if (name := model_name(limit_state)) in (*models, *uses):
                    raise StudyError(f"this function runs as the model {name}, and that name is taken; rename it")
                if not isinstance(given := table.get("function"), Given):
                    raise StudyError("this is only the stored text of a function; give the function itself")
                inputs = list(_inputs(given.item, dict.fromkeys([*joint.names, *fixed]), models))
                if not inputs:
                    raise StudyError(f"this function uses no variable; {suggest('', joint.names)}")
                if (identity := (id(given.item), limit_state)) not in self._tried:
                    model = FunctionModel(function=given.item, limit_state=limit_state)
                    self._tried[identity] = self._try(name, model, _trial_inputs(inputs, joint, fixed))
            uses[name] = replace(self._tried[identity], inputs={each: Expression(each) for each in inputs}, place=place)
        return uses

    def _try(self, name: str, model: FunctionModel, inputs: Mapping[str, Floats]) -> ModelUse:
        before = imported_by(model.function)
        model, cause = model.tried_on_arrays(inputs)
        # What the function changes itself, such as a list of its calls, must differ between processes.
        imports = Imports(dict(sorted(before.items() & imported_by(model.function).items())))
        survey = Survey(notes=(f"it is called for one sample at a time, as a slow model is, since {cause}",))
        # The keys of the study's own models count up from 0.
        use = ModelUse(name, model, -1 - len(self._tried), {}, model.load(), False, None, None)
        return replace(use, survey=survey if cause else None, imports=imports)


def _inputs(function: Callable[..., Any], scalars: Collection[str], models: Collection[str]) -> Iterator[str]:
    for name, required in _arguments(function).items():
        if name == EVERY_NAME:
            yield from (each for each in scalars if each not in _bound(function))
        elif name in scalars:
            yield name
        elif name in models:
            code = getattr(innermost(function), "__code__", None)
            if not (responses := dict.fromkeys(_attributes(code, name) if code else ())):
                raise StudyError(f"{name} is a model; use its responses in this function, as {name}.RESPONSE")
            yield from (f"{name}.{response}" for response in responses)
        elif required:
            cure = suggest(name, [*scalars, *models])
            raise StudyError(f"the argument '{name}' is no variable, constant or model; {cure}")


def _attributes(code: CodeType, name: str) -> Iterator[str]:
    """Those that the code reads from this name."""
    steps = (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for before, step in pairwise(steps):
        loaded = before.argval[-1:] if isinstance(before.argval, tuple) else (before.argval,)
        is_local = "LOAD_FAST" in before.opname or before.opname == "LOAD_DEREF"
        if is_local and loaded == (name,) and step.opname == "LOAD_ATTR":
            yield step.argval
    for inner in code.co_consts:
        if isinstance(inner, CodeType) and name in inner.co_freevars:
            yield from _attributes(inner, name)


def _trial_inputs(names: Collection[str], joint: Joint, fixed: Mapping[str, float]) -> dict[str, Floats]:
    """Three samples near the medians. The models' responses are not known yet."""
    u = np.random.default_rng(0).uniform(-1, 1, (3, len(joint.names)))
    known = joint.to_physical(u) | {name: np.full(3, value) for name, value in fixed.items()}
    return {name: known.get(name, np.array([1.0, 0.9, 1.2]) * (1 + place / 7)) for place, name in enumerate(names)}
