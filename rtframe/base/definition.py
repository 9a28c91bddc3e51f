"""A checksum of what a function or a class does: its code, and all the user's own code and data that it can reach.

A pickle cannot serve. It holds the script's path and the order of sets, and has only the names of imported things.
"""

import ctypes
import functools
import hashlib
import importlib
import pickle
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from rtframe.base.own_code import Member, import_path, instructions, is_library, is_own, own_imports
from rtframe.base.schema import Schema


def definition_checksum(item: object) -> str:
    try:
        walk = _Walk(into_libraries=True)
        return _hashed([walk.digest(item), *map(repr, sorted(walk.members().items()))])
    except Exception:
        # It can still run in this process, but nothing can show that it is unchanged.
        return uuid.uuid4().hex


def imported_by(item: object) -> dict[Member, str]:
    """A checksum of each thing that another process does not get with `item`, but imports for itself."""
    with suppress(Exception):
        (walk := _Walk(into_libraries=False)).digest(item)
        return {member: digest for member, digest in walk.members().items() if member[1] not in walk.assigned}
    return {}


def imported_now(member: Member) -> str | None:
    """As `imported_by` would give it in this process."""
    with suppress(Exception):
        importlib.import_module(member[0])
        return _Walk(into_libraries=False).member(*member)
    return None


class _Walk:
    def __init__(self, into_libraries: bool) -> None:
        self._into_libraries = into_libraries
        self._modules: set[str] = set()
        self._words: set[str] = set()
        self._members: set[Member] = set()
        self._seen: dict[int, tuple[object, str]] = {}
        self._home = ""
        """The module whose member is being read."""
        self.assigned: set[str] = set()

    def members(self) -> dict[Member, str]:
        found: dict[Member, str] = {}
        while pending := sorted({*self._members, *self._attributes()} - found.keys()):
            found |= {each: self.member(*each) for each in pending}
        return found

    def member(self, module: str, name: str) -> str:
        item, self._home, self._seen = getattr(sys.modules[module], name), module, {}
        return _hashed(map(self.digest, self._parts(item) if import_path(item) == (module, name) else [item]))

    def _attributes(self) -> Iterator[Member]:
        for module in self._modules:
            for name in vars(sys.modules[module]):
                if not name.startswith("__") and not self._words.isdisjoint((name, "getattr")):
                    yield module, name

    def digest(self, item: Any) -> str:
        if item is None or type(item) in (bool, int, float, complex, str):
            return repr(item)
        if id(item) not in self._seen:
            # The item is kept, so that no other gets its id.
            self._seen[id(item)] = item, f"circle {getattr(item, '__qualname__', '') if callable(item) else ''}"
            self._seen[id(item)] = item, self._new_digest(item)
        return self._seen[id(item)][1]

    def _new_digest(self, item: Any) -> str:
        if type(item) is bytes:
            return hashlib.sha256(item).hexdigest()
        if type(item) in (set, frozenset):
            return _hashed(sorted(map(self.digest, item)))
        if place := import_path(item):
            if is_own(sys.modules[place[0]]):
                self._members.add(place)
            return repr(place)
        return _hashed(map(self.digest, [type(item).__name__, *self._parts(item)]))

    def _parts(self, item: Any) -> Iterable[Any]:
        kind = type(item)
        if kind in (list, tuple, dict):
            return list(item.items() if kind is dict else item)
        if isinstance(item, np.ndarray | np.generic) and kind.__module__ == "numpy":
            return str(item.dtype), item.shape, item.tolist() if item.dtype.hasobject else item.tobytes()
        if isinstance(item, CodeType):
            self._words.update(item.co_names)
            arguments = item.co_varnames, item.co_argcount, item.co_kwonlyargcount
            return item.co_code, item.co_exceptiontable, item.co_consts, item.co_names, arguments
        if isinstance(item, FunctionType):
            return self._function(item)
        if isinstance(item, MethodType):
            return item.__func__, item.__self__
        if isinstance(item, ModuleType):
            return self._module(item)
        if isinstance(item, type):
            return item.__name__, item.__bases__, _class_members(item)
        if isinstance(item, property | functools.cached_property):
            return [item.fget if isinstance(item, property) else item.func]
        if (place := import_path(kind)) and not is_own(sys.modules[place[0]]):
            # Such as lru_cache and numba.njit, whose own state is what they have cached or compiled.
            if callable(item) and (inner := getattr(item, "pyfunc", getattr(item, "__wrapped__", None))):
                return [inner]
            # Every frozen distribution of SciPy holds NumPy's global generator, which differs in every process.
            if item is np.random.mtrand._rand or not (self._into_libraries or _is_container(item)):
                return []
        try:
            return _reduced(item)
        except (TypeError, ValueError, pickle.PicklingError):
            # Such as a lock or a solver's handle. The file that makes it has to stand for it.
            if not self._home:
                raise
            return [Path(str(sys.modules[self._home].__file__)).read_bytes()]

    def _function(self, function: FunctionType) -> Iterator[Any]:
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__, vars(function))
        for cell in function.__closure__ or ():
            # A name may have no value yet.
            with suppress(ValueError):
                yield cell.cell_contents
        if is_library(function.__code__.co_filename):
            return
        outside = function.__globals__
        for step in instructions(function.__code__):
            name = step.argval
            if step.opname == "STORE_GLOBAL":
                self.assigned.add(name)
            elif step.opname == "IMPORT_NAME":
                yield from own_imports(name, outside.get("__package__"))
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in outside:
                if outside.get("__name__") == self._home:
                    self._members.add((self._home, name))
                else:
                    yield name, outside[name]

    def _module(self, module: ModuleType) -> Iterator[Any]:
        yield module.__name__
        if is_own(module) and sys.modules.get(module.__name__) is module:
            if (file := getattr(module, "__file__", None)) and not file.endswith(".py"):
                yield Path(file).read_bytes()
            else:
                self._modules.add(module.__name__)
        elif is_own(module):
            yield {name: item for name, item in vars(module).items() if not name.startswith("__")}


def _hashed(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _class_members(kind: type) -> dict[str, Any]:
    """Without what Python, abc and pydantic note down in a class."""
    members = {
        name: item
        for name, item in vars(kind).items()
        if isinstance(item, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    if issubclass(kind, Schema):
        fields: dict[str, Any] = {**kind.model_fields, **kind.__private_attributes__}
        members |= {name: (each.default, each.default_factory) for name, each in fields.items()}
    return members


def _is_container(item: object) -> bool:
    return isinstance(item, dict | list | functools.partial | classmethod) or type(item).__module__ == "types"


def _reduced(item: Any) -> list[Any]:
    """What pickle would store, less what the object has cached."""
    if isinstance(item, ctypes.CDLL):
        file = Path(str(item._name))
        return [file.read_bytes() if file.is_file() else item._name]
    reduce = cloudpickle.Pickler.dispatch_table.get(type(item))
    if isinstance(reduced := reduce(item) if reduce else item.__reduce_ex__(4), str):
        return [reduced]
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    if len(parts) > 2 and isinstance(parts[2], dict):
        parts[2] = {name: value for name, value in parts[2].items() if not is_cache(type(item), str(name))} or None
    return parts


def is_cache(kind: type, name: str) -> bool:
    by_name = name.startswith("_") and name.endswith("_cache")
    return by_name or isinstance(getattr(kind, name, None), functools.cached_property)
