"""Checking a study's models, and how their inputs and responses are wired."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtframe.base.definition import imported_by
from rtframe.base.errors import StudyError, located, suggest
from rtframe.contract.model import Model, Signature
from rtframe.contract.registry import Registry
from rtframe.evaluation.imports import Imports
from rtframe.evaluation.problem import ModelUse
from rtframe.evaluation.runner import Runner
from rtframe.expressions.expression import Expression
from rtframe.study.design import NOMINAL, nominal_inputs
from rtframe.study.functions import FunctionUses
from rtframe.study.spec import ModelSpec


@dataclass(frozen=True)
class _Loaded:
    model: Model
    key: int
    isolate: bool
    signature: Signature
    imports: Imports


class LoadedModels:
    """Sets up and loads each distinct model once, however many cases use it."""

    def __init__(self, registry: Registry, folder: Path, runner: Runner) -> None:
        self._registry, self.folder, self._runner = registry, folder, runner
        self._loaded: dict[Any, _Loaded] = {}
        self.functions = FunctionUses()

    def use(self, name: str, spec: ModelSpec, scalars: Collection[str]) -> ModelUse:
        loaded = self._load(spec)
        with located("inputs"):
            inputs = _wire_inputs(spec, loaded.signature, scalars)
        inputs |= {choice: Expression(choice) for choice in loaded.model.choices()}
        process = loaded.isolate, spec.timeout, spec.recycle
        return ModelUse(name, loaded.model, loaded.key, inputs, loaded.signature, *process, imports=loaded.imports)

    def checksums(self) -> dict[str, str]:
        return {name: value for loaded in self._loaded.values() for name, value in loaded.model.checksums().items()}

    def _load(self, spec: ModelSpec) -> _Loaded:
        identity = spec.type, spec.given, _identity(spec.options), spec.isolate, bool(spec.timeout or spec.recycle)
        if identity in self._loaded:
            return self._loaded[identity]
        with located("type"):
            schema: type[Model] = spec.given or self._registry.find("models", spec.type)
        model = spec.validate_options(schema)
        imports = Imports(imported_by([spec.given, spec.options]) if spec.given else {})
        model.setup(self.folder)
        key, isolate = len(self._loaded), _isolated(spec, model)
        self._loaded[identity] = _Loaded(model, key, isolate, self._runner.load(key, model, isolate), imports)
        return self._loaded[identity]


def _identity(value: Any) -> Any:
    """A hashable stand-in for settings, which may hold any Python object."""
    if isinstance(value, Mapping):
        return tuple((key, _identity(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(_identity, value))
    return repr(value) if isinstance(value, str | float | int) else id(value)


def _isolated(spec: ModelSpec, model: Model) -> bool:
    if spec.isolate is None:
        return model.isolation() != "optional" or bool(spec.timeout or spec.recycle)
    if not spec.isolate and model.isolation() == "required":
        raise StudyError("this model can only run in a child process; remove this key", "isolate")
    if not spec.isolate and (spec.timeout or spec.recycle):
        raise StudyError("timeout and recycle need a child process; set this to true, or remove them", "isolate")
    return spec.isolate


def _wire_inputs(spec: ModelSpec, signature: Signature, scalars: Collection[str]) -> dict[str, Expression]:
    declared, formulas = signature.inputs, spec.inputs
    allowed = [*(scalars if declared is None else declared), *(name + NOMINAL for name in nominal_inputs(signature))]
    if formulas is None:
        formulas = {name: name for name in allowed if name in scalars}
    inputs = {}
    for name, formula in formulas.items():
        with located(name):
            if declared is not None and name not in allowed:
                raise StudyError(f"the model has no such input; {suggest(name, declared)}")
            inputs[name] = Expression(formula)
    for name, quantity in (declared or {}).items():
        if not quantity.optional and name not in inputs:
            unit = f" in {quantity.unit}" if quantity.unit else ""
            raise StudyError(f"the model needs this input; add it, as an expression{unit}", name)
    return inputs


def check_references(expression: Expression, scalars: Collection[str], signatures: Mapping[str, Signature]) -> None:
    """Refuse a name that is no constant, variable or response."""
    for name in expression.names:
        model, dot, response = name.partition(".")
        if name in scalars:
            continue
        if not dot or model not in signatures:
            responses = [f"{owner}.{key}" for owner, known in signatures.items() for key in known.responses or ["..."]]
            same_name = [full for full in responses if full.endswith(f".{name}")]
            cure = f"did you mean '{same_name[0]}'?" if same_name else suggest(name, [*scalars, *responses])
            raise StudyError(f"unknown name '{name}'; {cure}")
        declared = signatures[model].responses
        if declared is not None and response not in declared:
            raise StudyError(f"the model '{model}' has no response '{response}'; {suggest(response, declared)}")
        if declared is not None and declared[response].vector:
            raise StudyError(f"'{name}' has several values; an expression can use only single ones")
