"""Importing OpenSeesPy. Do so only in an isolated child process: its wheel starts an MPI of its own."""

import contextlib
import ctypes
from functools import cache
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

GRAVITY = 9.80665
# In one section. OpenSees copies them into arrays of this length, and writes past their end with no check.
MOST_FIBRES = 10_000


def preload_libraries() -> None:
    """Load the BLAS that lies in the 3.7 Linux wheel, where the wheel itself fails to look for it."""
    wheel = find_spec("openseespylinux")
    if wheel is not None and wheel.origin is not None:
        # If this fails, the import may still find a system library, or else reports the fault itself.
        with contextlib.suppress(OSError):
            ctypes.CDLL(str(Path(wheel.origin).parent / "lib" / "libblas.so.3"))


@cache
def opensees() -> Any:
    preload_libraries()
    return import_module("openseespy.opensees")


def solver_version() -> dict[str, str]:
    return {"openseespy": version("openseespy")}
