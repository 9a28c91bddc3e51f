"""A checksum of a plugin's code, so that a resume notices a changed figure or formula.

It is of the objects in memory and not of their files: those may have changed since they were imported, and a comment
or the place of the plugin decides nothing.
"""

import hashlib
import sys
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def checksum(item: object) -> str:
    try:
        described = _Description().of(item, "")
    except Exception:
        # It can still run, but nothing can show that it is unchanged.
        return uuid.uuid4().hex
    return hashlib.sha256(repr(described).encode()).hexdigest()


class _Description:
    """Follows all that a formula names, apart from other libraries, for which the name stands."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, object]] = {}

    def of(self, item: Any, user: str, names: tuple[str, ...] = ()) -> Any:
        """`user` is the package of the function that names this item, and `names` are all that it names."""
        if item is None or isinstance(item, str | bytes | int | float):
            return item
        if isinstance(item, np.ndarray | np.generic):
            return self.of(item.tolist(), user)
        if isinstance(item, set | frozenset):
            return sorted(repr(self.of(each, user)) for each in item)
        if isinstance(item, tuple | list):
            return [self.of(each, user, names) for each in item]
        if isinstance(item, CodeType):
            return item.co_code, item.co_names, self.of(item.co_consts, user)
        if isinstance(item, ModuleType | FunctionType | type) and user and _is_foreign(item, user):
            return _module_of(item).partition(".")[0], item.__name__
        if isinstance(item, ModuleType):
            members = {name: vars(item)[name] for name in names if name in vars(item)}
            # A package and its modules may name each other.
            return [
                self.of(each, user, tuple(other for other in names if other != name)) for name, each in members.items()
            ]
        if id(item) in self._seen:
            return "again", self._seen[id(item)][0]
        self._seen[id(item)] = len(self._seen), item
        return self._whole(item, user, names)

    def _whole(self, item: Any, user: str, names: tuple[str, ...]) -> Any:
        if isinstance(item, Mapping):
            return [self.of(pair, user, names) for pair in item.items()]
        if isinstance(item, FunctionType):
            names = tuple(dict.fromkeys(_names_in(item.__code__)))
            used = [item.__globals__[name] for name in names if name in item.__globals__]
            captured = [cell.cell_contents for cell in item.__closure__ or ()]
            used += _imported_by(item, names)
            parts = item.__code__, item.__defaults__, item.__kwdefaults__, vars(item), captured, used
            return self.of(parts, _module_of(item).partition(".")[0], names)
        if isinstance(item, type):
            own = {name: each for name, each in vars(item).items() if _decides(name, each)}
            return self.of((own, item.__bases__), _module_of(item).partition(".")[0])
        if is_dataclass(item) and type(item).__module__.startswith(f"{__package__}."):
            # Without the defaults, so that a field which a later release adds changes nothing.
            given = [each.name for each in fields(item) if getattr(item, each.name) != _default(each)]
            return [(name, self.of(getattr(item, name), "")) for name in sorted(given)]
        if isinstance(item, property | cached_property):
            return self.of(item.fget if isinstance(item, property) else item.func, user)
        if isinstance(item, staticmethod | classmethod) or hasattr(item, "cache_info"):
            return self.of(item.__wrapped__, user)
        # Anything else by what a pickle of it would hold.
        reduced = item.__name__ if isinstance(item, np.ufunc) else item.__reduce_ex__(4)
        if isinstance(reduced, str):
            return reduced
        return self.of([list(each) if isinstance(each, Iterator) else each for each in reduced], user)


def _imported_by(function: FunctionType, names: tuple[str, ...]) -> list[ModuleType]:
    """Its own package's modules that it may import as it runs."""
    user, beside = _module_of(function).partition(".")[0], function.__globals__.get("__package__")
    modules = [sys.modules.get(full) for name in names for full in (name, f"{beside}.{name}")]
    return [module for module in modules if module and not _is_foreign(module, user)]


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _decides(name: str, member: object) -> bool:
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _module_of(item: Any) -> str:
    return str(item.__name__ if isinstance(item, ModuleType) else item.__module__)


def _is_foreign(item: Any, user: str) -> bool:
    package = _module_of(item).partition(".")[0]
    if package in (user, "__main__"):
        return False
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package in sys.stdlib_module_names or "-packages" in file or package == "rtframe"
