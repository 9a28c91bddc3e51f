"""Dotted paths into a study, for sweeps and `--set`."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from rtframe.errors import StudyError, located, suggest

MAX_CASES = 100_000

# A misspelt name in one of these would add an entry that nothing uses, and the run would look right.
_DECLARED = ("constants", "variables", "models")

Document = dict[str, Any]


def assign(document: Document, path: str, value: Any) -> Document:
    """A copy of `document` with `value` at `path`. Only the tables on the way are copied."""
    steps = path.split(".")
    if steps[0] not in document:
        raise StudyError(f"a study has no '{steps[0]}'; {suggest(steps[0], document)}")
    declared = document[steps[0]]
    if steps[0] in _DECLARED and len(steps) > 1 and isinstance(declared, Mapping) and steps[1] not in declared:
        raise StudyError(f"[{steps[0]}] has no '{steps[1]}'; {suggest(steps[1], declared)}")
    return dict(_replaced(document, steps, value))


def _replaced(node: Any, steps: Sequence[str], value: Any) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node, Mapping):
        return {**node, step: _replaced(node.get(step, {}), rest, value)}
    if not isinstance(node, list | tuple):
        raise StudyError(f"'{step}' cannot be set, because what comes before it is a value and not a table")
    if not step.isdecimal() or int(step) >= len(node):
        raise StudyError(f"'{step}' is not a position in a list of {len(node)}; positions start at 0")
    return [_replaced(item, rest, value) if place == int(step) else item for place, item in enumerate(node)]


def override(document: Document, path: str, value: Any) -> Document:
    """Like `assign`, but mindful of the sweep, which would otherwise undo the change."""
    sweep = swept_values(document)
    with located(path):
        if path.startswith("sweep."):
            return document | {"sweep": sweep | {path.removeprefix("sweep.").strip("\"'"): value}}
        if path in sweep:
            return assign(document, path, value) | {"sweep": sweep | {path: [value]}}
        if hiding := [swept for swept in sweep if path.startswith(f"{swept}.")]:
            raise StudyError(f"the sweep over '{hiding[0]}' would replace this value; set sweep.{hiding[0]} instead")
        return assign(document, path, value)


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value
        flat |= flattened(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def swept_values(document: Document) -> dict[str, Any]:
    if not isinstance(document["sweep"], Mapping):
        raise StudyError("should be a table of lists", "sweep")
    # TOML reads a dotted key without quotes as nested tables.
    return flattened(document["sweep"])


def cases(document: Document) -> list[tuple[dict[str, Any], Document]]:
    """Each combination of the swept values, with the study that it makes."""
    sweep = {path: _listed(path, values) for path, values in swept_values(document).items()}
    if (count := math.prod(map(len, sweep.values()))) > MAX_CASES:
        raise StudyError(f"makes {count:,} cases, and the limit is {MAX_CASES:,}; shorten the lists", "sweep")
    found = []
    for values in product(*sweep.values()):
        case, variant = dict(zip(sweep, values, strict=True)), document
        # A whole table first, so that it does not undo a value swept inside it.
        for path in sorted(case, key=len):
            with located(f"sweep.{path}"):
                variant = assign(variant, path, case[path])
        found.append((case, {key: value for key, value in variant.items() if key != "sweep"}))
    return found


def _listed(path: str, values: Any) -> Sequence[Any]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if "." not in path or path.startswith("sweep."):
        raise StudyError('give the full path of a value, such as "constants.live_ratio"', f"sweep.{path}")
    if not isinstance(values, list | tuple | range) or not values:
        raise StudyError("give a list of one or more values, such as [0.5, 1.0]", f"sweep.{path}")
    return values
