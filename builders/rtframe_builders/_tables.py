from collections.abc import Mapping
from typing import Any, TypeAlias

Table: TypeAlias = dict[str, Any]
Formula: TypeAlias = float | str
"""A number, or an expression."""


def table(arguments: Mapping[str, Any], /, **kind: str) -> Table:
    """A study has no null, so None is a key that was left out."""
    return kind | {key: value for key, value in arguments.items() if value is not None}
