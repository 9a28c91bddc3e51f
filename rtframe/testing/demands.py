"""What all the checks share."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from rtframe.result import plain
from rtframe.schema import Schema, validate


def require(condition: Any, complaint: str) -> None:
    """Not `assert`, which python -O drops."""
    if not condition:
        raise AssertionError(complaint)


def require_described(item: type[Schema]) -> None:
    require(item.__doc__, f"{item.__name__} has no docstring; `rtframe plugins` shows its first line")


def require_storable(options: Schema) -> None:
    stored = plain(options.model_dump())
    again = plain(validate(type(options), json.loads(json.dumps(stored))).model_dump())
    require(again == stored, "the options change when they are stored as JSON and read back; keep to plain data")


def same_columns(first: Mapping[str, Any], second: Mapping[str, Any], tolerance: float = 0.0) -> bool:
    return first.keys() == second.keys() and all(
        np.shape(first[name]) == np.shape(second[name])
        and np.allclose(first[name], second[name], rtol=tolerance, atol=0, equal_nan=True)
        for name in first
    )
