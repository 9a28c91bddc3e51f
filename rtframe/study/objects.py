"""Python's objects in a study, as the tables that a study file would have.

What no table can say stays in its table as a `Given`, of which a result file keeps only the text.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from rtframe.base.definition import definition_checksum
from rtframe.base.errors import StudyError, located
from rtframe.base.schema import validate
from rtframe.contract.model import Model
from rtframe.probability.frozen import as_variable
from rtframe.study.correlation_matrix import is_matrix, pairs_of
from rtframe.study.paths import Document, flattened

OBJECT = "object"
"""The key of a variable's or a model's table that holds a `Given`."""

Convert = Callable[[list[str], Any], Any]
"""From a path and the value there, to that value's replacement."""


@dataclass(frozen=True, eq=False)
class Given:
    item: Any
    text: str

    def __repr__(self) -> str:
        return self.text


def as_tables(document: Document) -> Document:
    """With distributions, models and a matrix of correlations as tables."""

    def convert(path: list[str], value: Any) -> Any:
        match path:
            case ["correlations"] if isinstance(variables := document["variables"], Mapping):
                return pairs_of(value, list(map(str, variables))) if is_matrix(value) else value
            case ["variables", _]:
                return _variable(value)
            case ["models", _]:
                return _model(value)
            case ["models", name, key] if isinstance(models := document["models"], Mapping):
                kind = _class_in(models.get(name))
                return _option(value) if key in getattr(kind, "model_fields", ()) else value
        return value

    return converted(document, convert)


def converted(document: Document, convert: Convert) -> Document:
    """Applies `convert` to each table and to each of its entries, also where a sweep sets them."""

    def at(path: list[str], value: Any) -> Any:
        if len(path) == 1 and isinstance(value, Mapping) and path[0] != "correlations":
            return _replaced(value, {key: entry([*path, str(key)], item) for key, item in value.items()})
        return convert(path, value)

    def entry(path: list[str], value: Any) -> Any:
        with located(path[-1]):
            return convert(path, value)

    def axis(key: str, listed: Any) -> Any:
        if not isinstance(listed, list | tuple):
            return listed
        with located(key):
            new = [at(key.split("."), each) if "." in key else variant(each) for each in listed]
        return listed if all(a is b for a, b in zip(listed, new, strict=True)) else new

    def variant(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        old: dict[str, Any] = {}
        for key, value in table.items():
            old |= {key: value} if "." in str(key) or key == "sweep" else flattened({key: value})
        new = {key: sweep(value) if key == "sweep" else at(str(key).split("."), value) for key, value in old.items()}
        return table if _replaced(old, new) is old else new

    def sweep(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        old = flattened(table)
        new = {key: axis(key, listed) for key, listed in old.items()}
        return table if _replaced(old, new) is old else new

    found = {}
    for key, table in document.items():
        with located(key):
            found[key] = sweep(table) if key == "sweep" else at([key], table)
    return found


def _replaced(old: Mapping[str, Any], new: dict[str, Any]) -> Mapping[str, Any]:
    """A table that holds no object keeps its form, which a resume compares."""
    return old if all(new[key] is value for key, value in old.items()) else new


def _variable(value: Any) -> Any:
    table = value if isinstance(value, Mapping) else {"dist": value}
    given = table.get("dist")
    if not any(hasattr(given, name) for name in ("ppf", "icdf", "rvs", "from_normal")):
        return value
    if extra := table.keys() - {"dist", "unit", "description"}:
        raise StudyError("the distribution has its parameters already; remove this key", min(extra))
    if not isinstance(found := as_variable(given), dict):
        family = getattr(given, "dist", given)
        found = {"dist": type(family).__name__.removesuffix("_gen"), OBJECT: Given(found, _summary(found))}
    return {**table, **found}


def _summary(distribution: Any) -> str:
    """Its quantiles stand for it: the object itself holds a random generator, which differs in every process."""
    with np.errstate(all="ignore"):
        values = distribution.from_normal(np.linspace(-5, 5, 101))
    digest = hashlib.sha256(" ".join(f"{value:.10g}" for value in values).encode()).hexdigest()
    return f"median {values[50]:.6g}, 16 % below {values[40]:.6g}, 16 % above {values[60]:.6g} [{digest[:16]}]"


def _model(value: Any) -> Any:
    table = _table_of(value) if isinstance(value, Model) else value
    if (kind := _class_in(table)) is None:
        return value
    if not issubclass(kind, Model) or kind.__abstractmethods__:
        raise StudyError("give a type's name, or a subclass of rtframe.Model that defines evaluate", "type")
    text = f"{kind.__module__}.{kind.__qualname__} [{definition_checksum(kind)[:16]}]"
    options = {key: _option(item) for key, item in table.items() if key in kind.model_fields}
    return {**table, **options, "type": kind.__name__, OBJECT: Given(kind, text)}


def _class_in(table: Any) -> type | None:
    """Also of a table that was made earlier, since what the class uses may have changed."""
    if isinstance(table, Model):
        return type(table)
    if isinstance(table, Mapping):
        for kind in (table.get("type"), getattr(table.get(OBJECT), "item", None)):
            if isinstance(kind, type):
                return kind
    return None


def _table_of(model: Model) -> dict[str, Any]:
    """Each case makes its own model from this."""
    options = model.model_dump(exclude_unset=True)
    again = validate(type(model), options)
    for key in type(model).model_fields:
        old, new = getattr(model, key), getattr(again, key)
        if key in options and _is_data(options[key]) and definition_checksum(old) != definition_checksum(new):
            raise StudyError(
                f'this value changes each time that the class checks it; give {{"type": {type(model).__name__}, '
                f'"{key}": ...}} in place of an instance',
                key,
            )
    return {"type": type(model), **options}


def _option(value: Any) -> Any:
    """A function or another object, whose text alone would not show a change."""
    item = value.item if isinstance(value, Given) else value
    if _is_data(item):
        return item
    return Given(item, f"{getattr(item, '__qualname__', type(item).__name__)} [{definition_checksum(item)[:16]}]")


def _is_data(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return all(map(_is_data, value.values() if isinstance(value, Mapping) else value))
    is_array = isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject
    return is_array or value is None or isinstance(value, str | int | float | PurePath)
