"""Small parts of a JSON Schema."""

from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]

ANYTHING: Json = {"type": ["string", "number", "boolean", "array", "object"], "additionalProperties": True}
"""Tombi would warn of every key of a table under an empty schema."""
_DEMANDS = ("required", "minProperties")


def any_case(*names: str) -> str:
    """A pattern. JSON Schema has no flag for this."""

    def spelt(letter: str) -> str:
        if letter.lower() != letter.upper():
            return f"[{letter.lower()}{letter.upper()}]"
        return f"\\{letter}" if letter in r"\^$.|?*+()[]{}" else letter

    return f"^({'|'.join(''.join(map(spelt, name)) for name in names)})$"


def table_of(properties: Mapping[str, Any], others: Json | bool = True) -> Json:
    """Tombi takes a table as closed unless it is told otherwise."""
    return {"type": "object", "properties": dict(properties), "additionalProperties": others}


def having(key: str) -> Json:
    return table_of({}) | {"required": [key]}


def when(condition: Json, then: Json, otherwise: Json | None = None) -> Json:
    branches = {key: node for key, node in (("then", then), ("else", otherwise)) if node}
    return table_of({}) | {"if": condition} | branches


def all_of(nodes: list[Json]) -> Json:
    return table_of({}) | ({"allOf": nodes} if nodes else {})


def ref(name: str) -> Json:
    return {"$ref": f"#/definitions/{name}"}


def lenient(node: Any) -> Any:
    """Without the keys that it requires."""
    if isinstance(node, list):
        return [lenient(each) for each in node]
    if not isinstance(node, dict):
        return node
    inner = {key: lenient(node[key]) for key in ("items", "additionalProperties", "anyOf") if key in node}
    if "properties" in node:
        inner["properties"] = {key: lenient(each) for key, each in node["properties"].items()}
    return {key: value for key, value in node.items() if key not in _DEMANDS} | inner


def demands_of(node: Any) -> Json:
    """Only the keys that it requires."""
    if not isinstance(node, dict):
        return {}
    found = {key: node[key] for key in _DEMANDS if node.get(key)}
    found |= {key: inner for key in ("items", "additionalProperties") if (inner := demands_of(node.get(key)))}
    if properties := {key: inner for key, each in node.get("properties", {}).items() if (inner := demands_of(each))}:
        found["properties"] = properties
    return found and ANYTHING | found
