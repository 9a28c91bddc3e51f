"""Sending what a Python script reads and writes to its scratch folder."""

import builtins
import contextlib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, wraps
from pathlib import Path
from typing import Any
from unittest import mock

from rtframe_models.user_opensees.scratch import Scratch

# Audit events, each with how many of its first arguments are paths that it changes.
_CHANGES = {"os.mkdir": 1, "os.chdir": 1, "os.rmdir": 1, "os.remove": 1, "os.rename": 2, "shutil.rmtree": 1}
_PROGRAMS = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.exec")

_active: list[Scratch | None] = [None]


@contextlib.contextmanager
def redirected(scratch: Scratch) -> Iterator[None]:
    """Audit hooks see every way to open a file, but cannot change its path, which an absolute one needs."""
    _add_hook()
    opener = _by_mirror(builtins.open)
    in_os: dict[str, Any] = {name: _by_mirror(getattr(os, name)) for name in ("mkdir", "chdir", "remove")}
    _active.append(scratch)
    try:
        with (
            mock.patch.object(builtins, "open", opener),
            mock.patch.object(io, "open", opener),
            mock.patch.object(shutil, "rmtree", _by_mirror(shutil.rmtree)),
            mock.patch.multiple(os, **in_os),
        ):
            yield
    finally:
        _active.pop()


@contextlib.contextmanager
def unredirected() -> Iterator[None]:
    _active.append(None)
    try:
        yield
    finally:
        _active.pop()


def _by_mirror(real: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(real)
    def function(*arguments: Any, **keywords: Any) -> Any:
        scratch, (path, *rest) = _active[-1], arguments or (None,)
        if scratch is None or not isinstance(path, str | os.PathLike) or {"dir_fd", "opener"} & keywords.keys():
            return real(*arguments, **keywords)
        name, mode = os.fsdecode(path), rest[0] if rest else keywords.get("mode", "r")
        with unredirected():
            if real.__name__ == "chdir":
                name = scratch.to_enter(name)
            elif real.__name__ == "open" and not set("wax+") & set(mode):
                name = scratch.to_read(name)
            else:
                name = str(scratch.inside(name) or name)
        return real(path if Path(name) == Path(os.fsdecode(path)).absolute() else name, *rest, **keywords)

    return function


@cache
def _add_hook() -> None:
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if (scratch := _active[-1]) is None or not (event == "open" or event in _CHANGES or event in _PROGRAMS):
        return
    with unredirected():
        if event in _PROGRAMS:
            scratch.before_a_program()
        elif event == "open" and not isinstance(arguments[0], int):
            if arguments[2] & (os.O_WRONLY | os.O_RDWR):
                _prepare(scratch, arguments[0], keep=not arguments[2] & os.O_TRUNC)
            else:
                scratch.to_read(os.fsdecode(arguments[0]))
        # A last argument that is a folder's descriptor comes from inside rmtree, which follows no link.
        elif event in _CHANGES and (event == "os.chdir" or arguments[-1] in (-1, None)):
            for path in arguments[: _CHANGES[event]]:
                if not isinstance(path, int):
                    _prepare(scratch, path, keep=True)


def _prepare(scratch: Scratch, path: Any, keep: bool) -> None:
    name = Path(os.path.abspath(os.fsdecode(path)))  # noqa: PTH100
    if (mirrored := scratch.inside(str(name))) == name:
        scratch.to_change(str(name), keep)
    elif mirrored is not None and name.parent != Path(tempfile.gettempdir()):
        raise PermissionError(f"every sample would change {name}; give the script a path relative to its own folder")
