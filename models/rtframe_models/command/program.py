"""Finding the program, and making sure that it stays the same one."""

import hashlib
import os
import re
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

from rtframe import StudyError

RUNNING_PYTHON = re.compile(r"\{\{ *python *\}\}")


@dataclass(frozen=True)
class Program:
    """It runs where it is installed, since it may need the files around it."""

    path: Path
    checksum: str

    @classmethod
    def find(cls, name: str, folder: Path) -> Self:
        found = str(folder / name) if "/" in name else shutil.which(name)
        if found is None or not os.path.isfile(found):  # noqa: PTH113 (Path.is_file raises on a name too long)
            raise StudyError(f"cannot find the program '{name}'; {_cure(name, folder)}")
        if not os.access(found, os.X_OK):
            raise StudyError(f"{name} is not executable; chmod +x it, or put its interpreter before it")
        # Links are not resolved: some programs act on the name that they are called by.
        path = Path(found).absolute()
        return cls(path, _checksum(path))

    def require_unchanged(self) -> None:
        if _checksum(self.path) != self.checksum:
            raise StudyError(f"{self.path} is not the program that this run began with; put that one back", "command")


def _cure(name: str, folder: Path) -> str:
    if " " in name:
        return "give each argument as an item of its own"
    if "/" in name:
        return "give its full path, or one relative to the study file"
    if (folder / name).is_file():
        return f'write "./{name}" for the one beside the study'
    return 'write "{{ python }}" for the Python that runs rtframe' if name == "python" else "it is not on PATH"


def _checksum(path: Path) -> str:
    try:
        status = path.stat()
        return _digest(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except PermissionError:
        # A site may let its users run a licensed program but not read it.
        return f"{path.stat().st_size} bytes"
    except OSError as error:
        raise StudyError(f"cannot read the program {path} ({error.strerror}); every machine needs it") from None


@cache
def _digest(path: Path, version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
