"""The results' details, and the swept values, as labelled arrays."""

import json
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtframe.base.arrays import Integers
from rtframe.base.errors import StudyError, describe
from rtframe.contract.batch import Batch
from rtframe.contract.result import Result, plain
from rtframe.storage.contents import CaseContents, Labels
from rtframe.storage.documents import Plugins
from rtframe.storage.labels import Label, column_label, common

Path = tuple[tuple[str, bool], ...]
"""Each step is a key, or else a dimension to run along."""

_NOT_THE_METHODS = ("design", "survey", "choices", "highlights", "reassessed")
_MOST_MEMBERS = 40
_OF_ANY_METHOD: dict[str, Label] = {
    "beta_interval[end]": {"description": "95 % interval of beta"},
    **{
        f"responses[response].{key}": {"description": f"{key} of the response, over all its samples"}
        for key in ("mean", "std", "min", "max", "count")
    },
}


@dataclass(frozen=True)
class Array:
    dimensions: tuple[str, ...]
    rows: Integers
    """The entries that have it, in order. `values` has a row for each of them, and then the `dimensions`."""
    values: NDArray[Any]
    label: Label


class Dimensions:
    """Each runs over names, or is numbered from 1."""

    def __init__(self) -> None:
        self.names: dict[str, dict[str, int]] = {"end": {"lower": 0, "upper": 1}}
        self.sizes: dict[str, int] = {"end": 2}

    def places(self, dimension: str, node: Mapping[str, Any] | Sequence[Any]) -> Sequence[int]:
        names = self.names.setdefault(dimension, {})
        places = [names.setdefault(key, len(names)) for key in node] if isinstance(node, dict) else range(len(node))
        self.sizes[dimension] = max(self.sizes.get(dimension, 0), len(node), len(names))
        return places

    def coordinate(self, dimension: str) -> NDArray[Any]:
        names, numbers = list(self.names.get(dimension, ())), np.arange(1, self.sizes[dimension] + 1)
        return np.array([*names, *map(str, numbers[len(names) :])], object) if names else numbers

    def filled(self, array: Array) -> NDArray[Any]:
        """Its values, padded to the sizes that other arrays have given its dimensions."""
        shape = (len(array.rows), *(self.sizes[name] for name in array.dimensions))
        if shape == array.values.shape:
            return array.values
        values = blank(shape, array.values.dtype)
        values[tuple(map(slice, array.values.shape))] = array.values
        return values


def blank(shape: Sequence[int], dtype: Any) -> NDArray[Any]:
    return np.full(shape, "" if np.dtype(dtype).hasobject else np.nan, dtype)


def detail_arrays(
    cases: Sequence[CaseContents],
    labels: Sequence[Labels],
    rows_of: Callable[[int], Batch | None],
    dimensions: Dimensions,
    plugins: Plugins,
) -> dict[str, Array]:
    """By name. The entries are the results of these cases, in order."""
    entries, owners, paths = [], [], dict[Path, Label]()
    seen: set[Any] = set()
    shared = common(labels)
    for path, label in (_OF_ANY_METHOD | shared["details"]).items():
        paths[parsed(path)] = label
    described = set(map(_name, paths))
    for number, case in enumerate(cases):
        for result in case.results or ():
            derived = _derived(case, result, plugins) if labels[number]["derives"] else {}
            entries.append({**result.details, **derived, "responses": result.responses})
            owners.append(number)
            for key, value in result.details.items():
                if (shape := (key, tuple(value) if isinstance(value, dict) else type(value))) not in seen:
                    seen.add(shape)
                    for steps in (
                        () if key in _NOT_THE_METHODS else _inferred(((key, False),), value, shared["variables"])
                    ):
                        if _name(steps) not in described:
                            paths[steps] = {}
    arrays: dict[str, Array] = {}
    for steps, own in paths.items():
        if array := gathered(entries, steps, dimensions, {"description": _name(steps), **own}):
            arrays[free_name(_name(steps), arrays)] = array
            if array.label.get("unit") == "evaluation":
                stem = _name(steps).rpartition(".")[0] or _name(steps)
                for name, each in _responses_at(array, np.array(owners), rows_of, shared).items():
                    arrays[free_name(f"{stem}.{name}", arrays)] = each
    return arrays


def _derived(case: CaseContents, result: Result, plugins: Plugins) -> Mapping[str, Any]:
    """Neither a missing plugin nor a faulty one may keep the file from being written."""
    try:
        with suppress(StudyError):
            return dict(plain(plugins.method(case).derive_details(result)))
    except Exception as error:
        warnings.warn(f"some arrays of {case.method} are left out: it raised {describe(error)}", stacklevel=1)
    return {}


def parsed(path: str) -> Path:
    return tuple((along or key, bool(along)) for along, key in re.findall(r"\[([^]]+)]|([^.[]+)", path))


def _name(path: Path) -> str:
    return ".".join(step for step, along in path if not along)


def free_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _inferred(path: Path, value: Any, variables: Collection[str]) -> Iterator[Path]:
    """What a method has not described is laid out by its shape, as the text view does it."""
    if isinstance(value, int | float):
        yield path
    elif isinstance(value, list) and _are_numbers(value):
        is_pair = len(value) == 2 and path[-1][0].endswith(("_interval", "_bounds"))
        yield (*path, ("end" if is_pair else f"{_name(path)}.item", True))
    elif isinstance(value, dict) and _are_numbers(value.values()) and not value.keys().isdisjoint(variables):
        yield (*path, ("variable", True))
    elif isinstance(value, dict) and len(path) == 1 and len(value) <= _MOST_MEMBERS:
        for key, member in value.items():
            yield from _inferred((*path, (key, False)), member, variables)


def _are_numbers(values: Collection[Any]) -> bool:
    return all(each is None or isinstance(each, int | float) for each in values)


def gathered(entries: Sequence[Any], path: Path, dimensions: Dimensions, label: Label) -> Array | None:
    """The values at one path of JSON data, or None if it has none. All the entries take each step together."""
    nodes, index = list(entries), [np.arange(len(entries))]
    for step, along in path:
        if not along:
            nodes = [node.get(step) if isinstance(node, dict) else None for node in nodes]
            continue
        lists = [node if isinstance(node, dict | list) else () for node in nodes]
        places = np.fromiter(chain.from_iterable(dimensions.places(step, each) for each in lists if each), np.int64)
        index = [*np.repeat(index, list(map(len, lists)), axis=1), places]
        nodes = [item for each in lists for item in (each.values() if isinstance(each, dict) else each)]
    known = [place for place, node in enumerate(nodes) if isinstance(node, int | float | str)]
    if not known:
        return None
    leaves, (owners, *places_along) = [nodes[place] for place in known], (each[known] for each in index)
    rows, owners = np.unique(owners, return_inverse=True)
    is_text = any(isinstance(leaf, str) for leaf in leaves)
    values = blank((len(rows), *(each.max() + 1 for each in places_along)), object if is_text else float)
    values[owners, *places_along] = list(map(str, leaves)) if is_text else leaves
    return Array(tuple(step for step, along in path if along), rows, values, label)


def _responses_at(
    indices: Array, owners: Integers, rows_of: Callable[[int], Batch | None], labels: Labels
) -> dict[str, Array]:
    """The single responses, and their lower bounds, of the evaluations that an array names."""
    found: dict[str, Array] = {}
    for number in np.unique(owners[indices.rows]).tolist():
        if not (rows := rows_of(number)):
            continue
        own = owners[indices.rows] == number
        places = np.minimum(np.searchsorted(rows.index, indices.values[own]), len(rows) - 1)
        stored = rows.index[places] == indices.values[own]
        for table, prefix in (("responses", ""), ("at_least", "at_least.")):
            for name, column in getattr(rows, table).items():
                if column.ndim == 1:
                    if prefix + name not in found:
                        label = {
                            key: text for key, text in column_label(labels, table, name).items() if key != "dimension"
                        }
                        values = blank(indices.values.shape, float)
                        found[prefix + name] = Array(indices.dimensions, indices.rows, values, label)
                    found[prefix + name].values[own] = np.where(stored, column[places], np.nan)
    return dict(sorted(found.items()))


def swept_arrays(cases: Sequence[CaseContents]) -> dict[str, NDArray[Any]]:
    """For each swept key, its value in every case: numbers where they all are, and otherwise text."""
    arrays = {}
    for key in dict.fromkeys(key for case in cases for key in case.case):
        values = [case.case.get(key) for case in cases]
        if all(type(value) is int and abs(value) < 2**63 for value in values):
            arrays[key] = np.array(values)
        elif all(value is None or type(value) in (int, float) for value in values):
            arrays[key] = np.array(values, float)
        else:
            texts = (each if isinstance(each, str) else json.dumps(each, ensure_ascii=False) for each in values)
            arrays[key] = np.array(list(texts), object)
    return arrays
