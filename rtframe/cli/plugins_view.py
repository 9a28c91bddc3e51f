"""What the installed plugins offer, as text. All of it comes from their schemas."""

import inspect
import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from rtframe.base.errors import StudyError, printable, suggest
from rtframe.contract.model import Model, Quantity
from rtframe.contract.registry import INSTANCES, KINDS, SUBCLASSED, Registry, unfit
from rtframe.contract.result import plain
from rtframe.probability import scipy_families
from rtframe.report.views.text import table
from rtframe.study.spec import AnalysisSpec, ModelSpec

_SHARED_KEYS: dict[str, type[BaseModel]] = {"methods": AnalysisSpec, "models": ModelSpec}


def overview(registry: Registry) -> str:
    groups = [
        [
            [label, name, plugin, _documentation(kind, item).partition("\n")[0]]
            for name, claims in registry.offers(kind).items()
            for plugin, item in claims.items()
        ]
        for kind, label in KINDS.items()
    ]
    footer = "\nAny continuous family of scipy.stats is a distribution too. `rtframe plugins NAME` gives the keys.\n"
    return table(["kind", "name", "plugin", "summary"], groups, 4) + footer


def statistics_text(registry: Registry) -> str:
    offered = [(name, item) for name, claims in registry.offers("statistics").items() for item in claims.values()]
    sources = list(dict.fromkeys(item.source for _, item in offered))
    rows = [
        [name, item.dist, f"{item.nominal:g}" if item.nominal else "any", item.bias, item.cov, place, item.description]
        for name, item in offered
        for place in [f"[{sources.index(item.source) + 1}]"]
    ]
    cited = "".join(printable(f"[{place}] {source}") + "\n" for place, source in enumerate(sources, 1))
    listed = table(["name", "family", "nominal", "bias", "cov", "source", "quantity"], [rows], 7)
    return f'{listed}\n{cited}\nIn [variables]: X = {{ statistics = "NAME" }}, with nominal = ... where it is "any".\n'


def details(registry: Registry, name: str) -> str:
    kinds = [kind for kind in KINDS if name.lower() in registry.offers(kind)]
    if not kinds and name.lower() not in scipy_families.names():
        known = [known for kind in KINDS for known in registry.offers(kind)]
        raise StudyError(f"no plugin offers '{name}'; {suggest(name, known)}")
    return "\n".join(_details(kind, name, registry.find(kind, name)) for kind in kinds or ["distributions"])


def _details(kind: str, name: str, item: Any) -> str:
    parts = [printable(f"{name} ({KINDS[kind]})\n{_documentation(kind, item)}\n")]
    if kind == "commands":
        return f"{parts[0]}See `rtframe {name} --help`.\n"
    if kind not in SUBCLASSED:
        return parts[0]
    schemas = [item, _SHARED_KEYS[kind]] if kind in _SHARED_KEYS else [item]
    parts.append(table(["key", "default", "meaning"], [list(_keys(schema)) for schema in schemas], 3))
    if issubclass(item, Model):
        declared = (("input", item.INPUTS), ("response", item.RESPONSES))
        parts += [_quantities(title, quantities) for title, quantities in declared if quantities]
    return "\n".join(parts)


def _documentation(kind: str, item: Any) -> str:
    if kind in INSTANCES:
        return f"unusable: it {fault}" if (fault := unfit(item, kind)) else str(item)
    return inspect.cleandoc(item.__doc__ or "")


def _keys(schema: type[BaseModel], prefix: str = "") -> Iterator[list[str]]:
    for key, field in schema.model_fields.items():
        origin, arguments = get_origin(field.annotation), get_args(field.annotation)
        nested = [
            each for each in (field.annotation, *arguments) if inspect.isclass(each) and issubclass(each, BaseModel)
        ]
        if field.description or not nested:
            names = arguments if origin is Literal else installed_names(field)
            choices = f" ({', '.join(map(str, names))})" if names else ""
            yield [prefix + key, _default(field), (field.description or "") + choices]
        for inner in nested:
            yield from _keys(inner, prefix + key + (".N." if origin is list else ".NAME." if origin is dict else "."))


def installed_names(field: FieldInfo) -> list[str]:
    """A key that names what plugins offer adds those names to its JSON Schema, as examples."""
    schema: dict[str, Any] = {}
    if callable(field.json_schema_extra):
        field.json_schema_extra(schema)
    return list(schema.get("examples", ()))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True, validated_data={})
    return "" if value is None or isinstance(value, BaseModel) else json.dumps(plain(value))


def _quantities(title: str, quantities: Mapping[str, Quantity]) -> str:
    rows = []
    for name, each in quantities.items():
        notes = ["optional"] * each.optional + ["not random"] * each.fixed + ["a list"] * each.vector
        rows.append([name, each.unit, each.description + f" ({', '.join(notes)})" * bool(notes)])
    return table([title, "unit", "meaning"], [rows], 3)
