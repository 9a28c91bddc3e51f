"""The results' details, and the swept values, as labelled arrays."""

import json
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtframe.base.arrays import Integers
from rtframe.base.errors import StudyError, describe
from rtframe.contract.batch import Batch
from rtframe.contract.result import Result, plain
from rtframe.storage.arrays import Array, Dimensions, Path, blank, free_name, gathered, name_of, parsed
from rtframe.storage.contents import CaseContents, Labels
from rtframe.storage.documents import Plugins
from rtframe.storage.labels import Label, column_label, common

_NOT_THE_METHODS = ("design", "survey", "choices", "highlights", "reassessed", "responses")
_MOST_MEMBERS = 40
_OF_ANY_METHOD: dict[str, Label] = {
    "beta_interval[end]": {"description": "95 % interval of beta"},
    **{
        f"responses[response].{key}": {"description": f"{key} of the response, over all its samples"}
        for key in ("mean", "std", "min", "max", "count")
    },
}


def detail_arrays(
    cases: Sequence[CaseContents],
    labels: Sequence[Labels],
    rows_of: Callable[[int], Batch | None],
    dimensions: Dimensions,
    plugins: Plugins,
) -> dict[str, Array]:
    """By name. The entries are the results of these cases, in order."""
    shared, entries, owners = common(labels), [], []
    for number, case in enumerate(cases):
        for result in case.results or ():
            derived = _derived(case, result, plugins) if labels[number]["derives"] else {}
            entries.append({**result.details, **derived, "responses": result.responses})
            owners.append(number)
    paths = {parsed(path): label for path, label in (_OF_ANY_METHOD | shared["details"]).items()}
    described = set(map(name_of, paths))
    paths |= {path: {} for path in _paths_in(entries, shared["variables"]) if name_of(path) not in described}
    arrays: dict[str, Array] = {}
    for steps, own in paths.items():
        if array := gathered(entries, steps, dimensions, {"description": name_of(steps), **own}):
            arrays[free_name(name_of(steps), arrays)] = array
            if array.label.get("unit") == "evaluation":
                stem = name_of(steps).rpartition(".")[0] or name_of(steps)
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


def _paths_in(entries: Sequence[Mapping[str, Any]], variables: Collection[str]) -> Iterator[Path]:
    """A sweep's results are mostly alike, so each key is looked at once for each shape that it has."""
    seen: set[Any] = set()
    for entry in entries:
        for key, value in entry.items():
            shape = key, tuple(value) if isinstance(value, dict) else type(value)
            if value not in (None, []) and shape not in seen and key and key not in _NOT_THE_METHODS:
                seen.add(shape)
                yield from _inferred(((key, False),), value, variables)


def _inferred(path: Path, value: Any, variables: Collection[str]) -> Iterator[Path]:
    """What a method has not described is laid out by its shape, as the text view does it."""
    if isinstance(value, int | float):
        yield path
    elif isinstance(value, list) and _are_numbers(value):
        is_pair = len(value) == 2 and path[-1][0].endswith(("_interval", "_bounds"))
        yield (*path, ("end" if is_pair else f"{name_of(path)}.item", True))
    elif isinstance(value, dict) and _are_numbers(value.values()) and not value.keys().isdisjoint(variables):
        yield (*path, ("variable", True))
    elif isinstance(value, dict) and len(path) == 1 and len(value) <= _MOST_MEMBERS:
        for key, member in value.items():
            yield from _inferred((*path, (key, False)), member, variables)


def _are_numbers(values: Collection[Any]) -> bool:
    return all(each is None or isinstance(each, int | float) for each in values)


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
