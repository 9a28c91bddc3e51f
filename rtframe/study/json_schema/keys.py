"""One pydantic schema as JSON Schema: for TOML, and as lenient as pydantic itself.

References are written out, and unions become lists of types where they can. An editor then names the key at fault,
where it would otherwise say only that no alternative fits.
"""

import json
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from rtframe.base.schema import Schema
from rtframe.study.json_schema.nodes import ANYTHING, Json, any_case, table_of

# Marks a value that a validator sees first, and may turn from any short form into the declared one.
_CONVERTED = "x-converted"
_NOTES = ("description", "default", "examples")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "minItems", "maxItems", "maxProperties")
_KEPT = (*_NOTES, *_BOUNDS, "type", "enum", "minLength", "maxLength", "pattern", "required", "minProperties")
_QUOTED_NUMBER = r"^\s*[-+]?[0-9_.]+([eE][-+]?[0-9]+)?\s*$"


def keys_of(schema: type[BaseModel], short_forms: bool = True) -> Json:
    """Without `short_forms`, validators are taken to accept only the types that their fields declare."""
    schema.model_rebuild()
    generated = _Generator(short_forms).generate(schema.__pydantic_core_schema__)
    table = _simplified(generated, generated.get("$defs", {}), ())
    # Here, where what JSON cannot hold costs only one plugin.
    json.dumps(table, allow_nan=False)
    return table


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default", "skipped-discriminator"}  # noqa: RUF012

    def __init__(self, short_forms: bool) -> None:
        super().__init__()
        self._short_forms = short_forms

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value

    def model_schema(self, schema: Any) -> Any:
        kind, outer = schema["cls"], self.by_alias
        # A Schema refuses any key that is not a field's own name.
        self.by_alias = not issubclass(kind, Schema)
        table = super().model_schema(schema)
        self.by_alias = outer
        return table

    def function_before_schema(self, schema: Any) -> Any:
        function = schema["function"]["function"]
        return self._validated(schema, schema["schema"], getattr(function, "__name__", "") != "_check_keys")

    def function_wrap_schema(self, schema: Any) -> Any:
        return self._validated(schema, schema["schema"], schema["schema"]["type"] != "model")

    def function_plain_schema(self, schema: Any) -> Any:
        return self._validated(schema, schema.get("serialization", {}).get("schema", {"type": "any"}), True)

    def _validated(self, schema: Any, declared: Any, converts: bool) -> Any:
        if (stated := schema.get("json_schema_input_schema")) and stated["type"] != "any":
            return self.generate_inner(stated)
        found = self.generate_inner(declared)
        return found | {_CONVERTED: True} if converts and self._short_forms else found


def _simplified(node: Any, definitions: Json, inside: tuple[str, ...]) -> Json:
    def inner(part: Any) -> Json:
        return _simplified(part, definitions, inside)

    if not isinstance(node, dict):
        return ANYTHING
    if node.get(_CONVERTED):
        return _with_short_forms(inner(node | {_CONVERTED: False}))
    own = {key: node[key] for key in _KEPT if key in node} | ({"enum": [node["const"]]} if "const" in node else {})
    if not _is_toml(own.get("default", 0)):
        del own["default"]
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        return ANYTHING | own if name in inside else _simplified(definitions[name], definitions, (*inside, name)) | own
    if members := node.get("anyOf") or node.get("oneOf") or node.get("allOf"):
        return _union([inner(member) for member in members if member.get("type") != "null"]) | own
    if own.get("type") == "object":
        others = next(iter(node.get("patternProperties", {}).values()), node.get("additionalProperties", True))
        properties = {key: inner(each) for key, each in node.get("properties", {}).items()}
        return own | table_of(properties, others if isinstance(others, bool) else inner(others))
    if places := [inner(each) for each in node.get("prefixItems", ())]:
        return own | {"items": places[0] if all(each == places[0] for each in places) and "maxItems" in own else places}
    if "items" in node:
        return own | {"items": inner(node["items"])}
    return _lax(own) if {"type", "enum"} & own.keys() else ANYTHING | own


def _is_toml(value: Any) -> bool:
    """Tables are left out too, since each of their keys shows its own default."""
    if isinstance(value, list):
        return all(map(_is_toml, value))
    return isinstance(value, str | int) or (isinstance(value, float) and abs(value) < float("inf"))


def _lax(node: Json) -> Json:
    """pydantic also takes a number in quotes, 1e5 for a whole number, and 0, 1, "yes" or "no" for a flag."""
    kind = None if "enum" in node else node.get("type")
    if kind in ("number", "integer"):
        whole = {"multipleOf": 1} if kind == "integer" else {}
        return node | {"type": ["number", "string"], "pattern": _QUOTED_NUMBER} | whole
    if kind == "boolean":
        words = any_case("true", "false", "yes", "no", "on", "off", *"tfyn01")
        return node | {"type": ["boolean", "integer", "string"], "minimum": 0, "maximum": 1, "pattern": words}
    return node


def types_of(node: Json) -> list[str]:
    kinds = node.get("type", [])
    return [kinds] if isinstance(kinds, str) else list(kinds)


def with_text(node: Json) -> Json:
    """Any text as well."""
    if "anyOf" in node:
        return node | {"anyOf": [*node["anyOf"], {"type": "string"}]}
    kept = {key: value for key, value in node.items() if key not in ("pattern", "enum")}
    return kept | {"type": list(dict.fromkeys([*types_of(node), "string"]))} if "type" in node else kept


def _union(members: list[Json]) -> Json:
    if len(members) == 1:
        return members[0]
    if {"type": "string"} in members:
        members = [member if member == {"type": "string"} else _unquoted(member) for member in members]
    kinds = [kind.replace("integer", "number") for member in members for kind in types_of(member)]
    if len(set(kinds)) < len(kinds) or any("type" not in member or "enum" in member for member in members):
        return {"anyOf": members}
    return {key: value for member in members for key, value in member.items()} | {"type": kinds}


def _unquoted(node: Json) -> Json:
    if node.get("pattern") != _QUOTED_NUMBER:
        return node
    return {key: value for key, value in node.items() if key != "pattern"} | {"type": "number"}


def _with_short_forms(node: Json) -> Json:
    """A value of any type passes. Numbers keep their range and tables their keys, also as one item without its list."""
    if "anyOf" in node:
        return node | {"anyOf": [_with_short_forms(member) for member in node["anyOf"]]}
    loose = {key: value for key, value in node.items() if key not in ("type", "enum", "pattern")}
    loose |= {"examples": node["enum"]} if "enum" in node else {}
    loose["type"] = list(dict.fromkeys([*types_of(node), *ANYTHING["type"]]))
    if isinstance(node.get("items"), dict):
        item = _with_short_forms(node["items"])
        return {key: value for key, value in item.items() if key not in (*_NOTES, "anyOf")} | loose | {"items": item}
    return {"additionalProperties": True} | loose
