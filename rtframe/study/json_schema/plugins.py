"""The keys of the installed methods, model types and families."""

import inspect
from collections.abc import Callable
from typing import Any

from rtframe.base.errors import StudyError, describe
from rtframe.base.schema import Schema
from rtframe.contract.model import Model
from rtframe.contract.registry import KINDS, Registry
from rtframe.probability import scipy_families
from rtframe.probability.distribution import Statistic
from rtframe.probability.moments import ByMoments, stats
from rtframe.study.design import NOMINAL
from rtframe.study.json_schema.choices import Choice, Choices
from rtframe.study.json_schema.keys import keys_of, types_of, with_text
from rtframe.study.json_schema.nodes import Json, table_of
from rtframe.study.spec import AnalysisSpec, ModelSpec, VariableSpec


def methods(registry: Registry, faults: list[str]) -> Choices:
    shared = _shared(AnalysisSpec)
    return Choices("analysis", "method", shared, _offered(registry, "methods", lambda x: _own(x, shared), faults))


def models(registry: Registry, faults: list[str]) -> Choices:
    shared = _shared(ModelSpec)
    return Choices("models", "type", shared, _offered(registry, "models", lambda x: _settings(x, shared), faults))


def families(registry: Registry, faults: list[str]) -> Choices:
    shared = _shared(VariableSpec)
    choices = _offered(registry, "distributions", lambda family: _parameters(family, shared), faults)
    by_shapes: dict[str | None, dict[str, str]] = {}
    for name in scipy_families.names():
        if name not in registry.offers("distributions"):
            by_shapes.setdefault(getattr(stats(), name).shapes, {})[name] = f"scipy.stats.{name}"
    choices += [Choice(names, _parameters(scipy_families.family(min(names)), shared)) for names in by_shapes.values()]
    return Choices("variables", "dist", shared, choices, _statistics(registry))


def _statistics(registry: Registry) -> Choice:
    names = {
        name: f"{each.description}: {each.dist}, bias {each.bias:g}, cov {each.cov:g}. {each.source}"
        for name, claims in registry.offers("statistics").items()
        for each in claims.values()
        if isinstance(each, Statistic)
    }
    moments = _parameters(ByMoments, {})["properties"]
    keys = {key: moments[key] for key in ("nominal", "bias", "cov")}
    return Choice(names, table_of(keys, False))


def _shared(spec: type[Schema]) -> Json:
    return dict(keys_of(spec, short_forms=False)["properties"])


def _offered(registry: Registry, kind: str, table: Callable[[Any], Json], faults: list[str]) -> list[Choice]:
    choices = []
    for name, claims in registry.offers(kind).items():
        try:
            item = registry.find(kind, name)
            choices.append(Choice({name: inspect.cleandoc(item.__doc__ or "")}, table(item)))
        except Exception as error:
            cause = error.message if isinstance(error, StudyError) else describe(error).splitlines()[0]
            faults.append(f"the schema takes any keys for the {KINDS[kind]} '{name}' of {', '.join(claims)}: {cause}")
            choices.append(Choice({name: ""}, table_of({})))
    return choices


def _own(item: type[Schema], shared: Json) -> Json:
    """A key that every such table has never reaches the plugin."""
    table = keys_of(item)
    keys = {key: each for key, each in table["properties"].items() if key not in shared}
    return table_of(keys, False) | {"required": [key for key in table.get("required", []) if key in keys]}


def _parameters(family: type[Schema], shared: Json) -> Json:
    """An expression of constants may stand for a number."""
    table = _own(family, shared)
    keys = {key: with_text(each) if "number" in types_of(each) else each for key, each in table["properties"].items()}
    return table | table_of(keys, family.model_config.get("extra") != "forbid")


def _settings(model: type[Model], shared: Json) -> Json:
    table, formula, inputs = _own(model, shared), shared["inputs"]["additionalProperties"], {}
    if model.INPUTS is None:
        return table
    for name, quantity in model.INPUTS.items():
        parts = [quantity.description, f"in {quantity.unit}" * bool(quantity.unit), "optional" * quantity.optional]
        inputs[name] = formula | {"description": "; ".join(filter(None, parts))}
        if quantity.nominal:
            inputs[name + NOMINAL] = formula | {"description": f"the nominal value of {name}, to design with"}
    # A type's own `load` may give other names than those that it declares.
    table["properties"]["inputs"] = table_of(inputs, model.load is not Model.load)
    return table
