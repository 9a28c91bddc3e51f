"""Telling the user's own code from installed libraries, and finding what it names."""

import dis
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

Member = tuple[str, str]
"""A module, and a name in it."""

_LIBRARIES = (sysconfig.get_path("stdlib"), f"{Path(__file__).parents[1]}{os.sep}", "<frozen")


def is_library(file: str) -> bool:
    return "site-packages" in file or "dist-packages" in file or file.startswith(_LIBRARIES)


def is_own(module: ModuleType) -> bool:
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return not is_library(file) if file else module.__name__ == "__main__"


def import_path(item: Any) -> Member | None:
    """Where another process can import it from."""
    if not callable(item):
        return None
    module, name = getattr(item, "__module__", None), getattr(item, "__qualname__", None)
    if not isinstance(module, str) or not isinstance(name, str) or module == "__main__":
        return None
    if getattr(sys.modules.get(module), name, None) is item or (module == "builtins" and isinstance(item, type)):
        return module, name
    return None


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from instructions(inner)


def own_imports(name: str, package: str | None) -> Iterator[ModuleType]:
    """Of an import inside a function, which may not have run yet."""
    for full in filter(None, [name, package and f"{package}.{name}".rstrip(".")]):
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(full.partition(".")[0])
            if spec and spec.has_location and not is_library(str(spec.origin)):
                yield importlib.import_module(full)
