"""Dotted paths into a study, for sweeps and `--set`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rtframe.base.errors import StudyError, suggest

# A misspelt name in one of these would add an entry that nothing uses, and the run would look right.
_DECLARED = ("constants", "variables", "models")

ABSENT = "not given"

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


def look_up(document: Document, path: str) -> Any:
    """None if there is nothing at `path`."""
    node: Any = document
    for step in path.split("."):
        if isinstance(node, list | tuple):
            node = {str(place): item for place, item in enumerate(node)}
        node = node.get(step) if isinstance(node, Mapping) else None
    return node


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value
        flat |= flattened(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    """Each key whose value differs between two flat tables, with both values."""
    pairs = ((key, old.get(key, ABSENT), new.get(key, ABSENT)) for key in {**old, **new})
    return (pair for pair in pairs if pair[1] != pair[2])
