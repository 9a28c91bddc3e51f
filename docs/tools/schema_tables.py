"""Markdown tables of a schema's keys, and of a model's inputs and responses."""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, PlainValidator
from pydantic.fields import FieldInfo

from rtframe import Quantity
from rtframe.cli.plugins_view import installed_names
from rtframe_models.design_codes.editions import CODES, COMBINATIONS

_TYPES = {bool: "`true` or `false`", int: "integer", float: "number", str: "text", Callable: "Python function"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def escaped(text: str) -> str:
    """Plain text as Markdown. Code, between backticks or in an indented line, stays as it is."""
    special = r"(`[^`\n]*`|^    .*)|[*$\[\]]|(?<!\w)_|<(?=\S)"
    return re.sub(special, lambda found: found[1] or ("&lt;" if found[0] == "<" else f"\\{found[0]}"), text, flags=re.M)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in (headings, *rows)]
    lines = [f"| {' | '.join(row)} |" for row in cells]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def keys_table(schema: type[BaseModel], without: Iterable[str] = ()) -> str:
    """Empty if the schema has no other keys."""
    rows = list(_key_rows(schema, without=frozenset(without)))
    return table(["Key", "Default", "Takes", "Meaning"], rows) if rows else ""


def quantities_table(heading: str, quantities: Mapping[str, Quantity] | None) -> str:
    rows = []
    for name, each in (quantities or {}).items():
        notes = ["optional"] * each.optional + ["not random"] * each.fixed + ["a list"] * each.vector
        notes += (
            [f"plausible from {_number(each.plausible[0])} to {_number(each.plausible[1])}"] if each.plausible else []
        )
        meaning = escaped(each.description) + f" ({'; '.join(notes)})" * bool(notes)
        rows.append([f"`{name}`", escaped(each.unit), meaning])
    return table([heading, "Unit", "Meaning"], rows) if rows else ""


def _key_rows(
    schema: type[BaseModel], prefix: str = "", defaults: object = None, without: frozenset[str] = frozenset()
) -> Iterator[list[str]]:
    """`defaults` is the default of the key that holds this table. It takes the place of the table's own."""
    for key, field in schema.model_fields.items():
        if key in without:
            continue
        default = getattr(defaults, key) if isinstance(defaults, schema) else _default(field)
        takes = _takes(field.annotation, field.metadata)
        # Other plugins that happen to be installed must not change the pages.
        if names := [name for name in installed_names(field) if name in CODES or name in COMBINATIONS]:
            takes += ", such as " + ", ".join(f"`{json.dumps(name)}`" for name in names)
        yield [f"`{prefix}{key}`", _as_toml(default), takes, escaped(field.description or "")]
        for path, nested in _nested(field.annotation, f"{prefix}{key}."):
            yield from _key_rows(nested, path, default)


def _default(field: FieldInfo) -> Any:
    return ... if field.is_required() else field.get_default(call_default_factory=True, validated_data={})


def _as_toml(default: Any) -> str:
    if default is ...:
        return "required"
    if default is None or isinstance(default, BaseModel) or default in ([], {}, ()):
        return ""
    return f"`{_number(default) if isinstance(default, float) else json.dumps(default, ensure_ascii=False)}`"


def _number(value: float) -> str:
    if abs(value) >= 1e6 and float(short := f"{value:.1e}") == value:
        return re.sub(r"(\.0)?e\+0*", "e", short)
    return str(value).removesuffix(".0").replace("e-0", "e-")


def _is_table(annotation: Any) -> bool:
    return inspect.isclass(annotation) and issubclass(annotation, BaseModel)


def _nested(annotation: Any, path: str) -> Iterator[tuple[str, type[BaseModel]]]:
    """The tables within a type, each with the dotted path to its keys."""
    if _is_table(annotation):
        yield path, annotation
    for argument in get_args(annotation):
        yield from _nested(argument, path + {list: "N.", dict: "NAME."}.get(get_origin(annotation), ""))


def _takes(annotation: Any, constraints: Sequence[Any] = ()) -> str:
    """A type in words, with its bounds."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        added = [each for extra in arguments[1:] for each in getattr(extra, "metadata", [extra])]
        return _takes(arguments[0], [*constraints, *added])
    if any(isinstance(each, PlainValidator) for each in constraints) and set(arguments) == {float, str}:
        return "expression"
    if any(isinstance(each, BeforeValidator) for each in constraints):
        # It accepts more than its type says, so only the description can tell.
        return ""
    if origin in (Union, UnionType):
        return " or ".join(_takes(each, constraints) for each in arguments if each is not NoneType)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(each)}`" for each in arguments)
    limits = {
        key: getattr(each, key)
        for each in constraints
        for key in (*_BOUNDS, "min_length", "max_length")
        if hasattr(each, key)
    }
    if origin is tuple and ... not in arguments:
        return f"\\[{', '.join(map(_takes, arguments))}\\]"
    if origin in (list, tuple):
        least, most = limits.get("min_length", 0), limits.get("max_length")
        count = f"{least} to {most} " if most else f"at least {least} " * (least > 1)
        return f"list of {count}{_plural(_takes(arguments[0]))}"
    if origin is dict:
        return f"table of {_plural(_takes(arguments[1]))}"
    name = "table" if _is_table(annotation) else _TYPES.get(origin or annotation, "")
    bounds = [f"{sign}\u00a0{_number(limits[key])}" for key, sign in _BOUNDS.items() if key in limits]
    return f"{name} {' and '.join(bounds)}".strip().replace("<", "&lt;")


def _plural(words: str) -> str:
    return re.sub(r"^(number|integer|expression|table|list)\b", r"\1s", words)
