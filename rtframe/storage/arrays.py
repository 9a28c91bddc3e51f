"""Labelled arrays, gathered from JSON data."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtframe.base.arrays import Integers
from rtframe.storage.labels import ROW_DIMENSIONS, Label

Path = tuple[tuple[str, bool], ...]
"""Each step is a key, or else a dimension to run along."""

_LEAVES = (float, int, str)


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
        self._places: dict[Any, Sequence[int]] = {}

    def places(self, dimension: str, node: Mapping[str, Any] | Sequence[Any]) -> Sequence[int]:
        """Of each item of a dict or a list. The dimension grows to hold them."""
        keys = tuple(node) if isinstance(node, dict) else len(node)
        if (places := self._places.get((dimension, keys))) is None:
            names = self.names.setdefault(dimension, {})
            places = range(keys) if isinstance(keys, int) else [names.setdefault(key, len(names)) for key in keys]
            self.sizes[dimension] = max(self.sizes.get(dimension, 0), len(node), len(names))
            self._places[dimension, keys] = places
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


def parsed(path: str) -> Path:
    steps = re.findall(r"\[([^]]+)]|([^.[]+)", path)
    return tuple((free_name(along, ROW_DIMENSIONS) if along else key, bool(along)) for along, key in steps)


def name_of(path: Path) -> str:
    return ".".join(step for step, along in path if not along)


def free_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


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
    known = [place for place, node in enumerate(nodes) if isinstance(node, _LEAVES)]
    if not known:
        return None
    leaves, (owners, *places_along) = [nodes[place] for place in known], (each[known] for each in index)
    rows, owners = np.unique(owners, return_inverse=True)
    is_text = str in set(map(type, leaves))
    values = blank((len(rows), *(each.max() + 1 for each in places_along)), object if is_text else float)
    values[owners, *places_along] = list(map(str, leaves)) if is_text else leaves
    return Array(tuple(step for step, along in path if along), rows, values, label)
