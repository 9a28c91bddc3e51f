"""Checking a plugin's rules as it builds them, so that the fault is shown at its own line."""

from collections.abc import Mapping
from dataclasses import fields
from numbers import Real
from typing import Any, get_args, get_origin

FIBRES, EXPOSURES = ("carbon", "glass", "aramid"), ("interior", "exterior", "aggressive")


def require(owner: object, condition: object, message: str) -> None:
    if not condition:
        raise ValueError(f"{type(owner).__name__}: {message}")


def check_fields(owner: Any) -> None:
    """Each by its annotation."""
    for field in fields(owner):
        name, value = field.name, getattr(owner, field.name)
        if value is None and field.default is None:
            continue
        kinds = (field.type,) if get_origin(field.type) is Mapping else get_args(field.type) or (field.type,)
        wanted = _WHOLE[name](value) if name in _WHOLE else _wanted(value, kinds)
        require(owner, not wanted, f"{name} must be {wanted}; found {repr(value)[:60]}")
        if name.startswith("phi") and not callable(value):
            require(owner, 0 < value <= 1, f"{name} must lie above 0 and at most at 1; for a gamma, give 1 / gamma")
        if name.endswith("strain") and _is_number(value):
            require(owner, value < 0.1 or value == field.default, f"{name} is a plain ratio, such as 0.0035")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


def _wanted(value: Any, kinds: tuple[Any, ...]) -> str:
    """Empty if the value is of one of these kinds."""
    fits = {}
    for kind in kinds:
        if kind is float:
            fits["a number of 0 or more"] = _is_number(value)
        elif get_origin(kind):
            fits["a function of the section"] = callable(value)
        elif kind is not type(None):
            fits["text" if kind is str else f"a {kind.__name__}"] = isinstance(value, kind)
    return "" if any(fits.values()) else " or ".join(fits)


def _ranges(table: Any) -> str:
    def is_range(pair: Any) -> bool:
        return isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_is_number, pair)) and pair[0] <= pair[1]

    return "" if isinstance(table, Mapping) and all(map(is_range, table.values())) else 'such as {"fc": (20, 50)}'


def _environment(table: Any) -> str:
    def is_row(exposure: Any, row: Any) -> bool:
        known = exposure in EXPOSURES and isinstance(row, Mapping) and row.keys() <= set(FIBRES)
        return known and all(_is_number(factor) and 0 < factor <= 1 for factor in row.values())

    if isinstance(table, Mapping) and all(is_row(*each) for each in table.items()):
        return ""
    return f"a dict by exposure ({', '.join(EXPOSURES)}) of factors up to 1 by fibre ({', '.join(FIBRES)})"


_WHOLE = {"ranges": _ranges, "environment": _environment}
