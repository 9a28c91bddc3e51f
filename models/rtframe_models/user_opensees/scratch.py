"""A temporary mirror of a script's folder, in which the script reads the user's files and writes only its own.

The mirror starts as symbolic links. Whatever is about to change is first made real, with the folders above it.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Self

from rtframe import StudyError

# For paths such as ../records; a folder as full as /tmp would take too long.
FOLDERS_ABOVE, MOST_ENTRIES = 3, 2000
LARGEST_KEPT_FILE = 32 * 2**20


def is_library(path: str) -> bool:
    return "-packages" in path or path.startswith(f"{sys.base_prefix}/lib")


class Scratch:
    def __init__(self, script: Path, study_folder: Path, kept: Mapping[Path, bytes]) -> None:
        """`kept` has the files as they were when the run began, so that an edit cannot mix two models."""
        self._root = Path(tempfile.mkdtemp(prefix="rtframe-")).resolve()
        self._guarded = (script.parent, study_folder)
        self._written: set[Path] = set()
        self._former_folder = Path.cwd()
        self.read: dict[Path, bytes] = {}
        """The user's own files that the script has read."""
        near = {*self._guarded, *script.parent.parents[:FOLDERS_ABOVE]}
        for folder in sorted(near, key=lambda folder: len(folder.parts)):
            self._open_folders(self._mirrored(folder).parent)
            self._link_entries(self._mirrored(folder), folder, MOST_ENTRIES if folder not in self._guarded else None)
        for path, content in kept.items():
            self._made_real(self._mirrored(path), keep=False).write_bytes(content)
        self.script = self._mirrored(script)

    def __enter__(self) -> Self:
        os.chdir(self.script.parent)
        return self

    def __exit__(self, *_: object) -> None:
        os.chdir(self._former_folder)
        shutil.rmtree(self._root, ignore_errors=True)

    def original(self, path: Path) -> Path:
        return "/" / path.relative_to(self._root) if path.is_relative_to(self._root) else path

    def inside(self, name: str) -> Path | None:
        """The place in the mirror, if the path leads there or into the user's folder."""
        path = Path(os.path.abspath(name))  # noqa: PTH100
        if path.is_relative_to(self._root):
            return path
        is_users = any(map(path.is_relative_to, self._guarded)) and not is_library(str(path))
        return self._mirrored(path) if is_users else None

    def to_read(self, name: str) -> str:
        if (path := self.inside(name)) is None:
            return name
        path = path if path.exists() else self._as_windows_finds(path)
        is_users = path.is_file() and not any(map(path.is_relative_to, self._written))
        if is_users and self.original(path) not in self.read and path.stat().st_size <= LARGEST_KEPT_FILE:
            self.read[self.original(path)] = path.read_bytes()
        return str(path)

    def to_run(self, name: str) -> str:
        """A source file is made real, so that resolving its own path keeps it in the mirror."""
        path = Path(self.to_read(name))
        return str(self._made_real(path, keep=True) if path.is_relative_to(self._root) and path.exists() else path)

    def to_change(self, name: str, keep: bool = True) -> str:
        """`keep` says whether a file's present content matters."""
        if (path := self.inside(name)) is None:
            return name
        if not path.is_dir():
            self._written.add(path)
        return str(self._made_real(path, keep))

    def to_enter(self, name: str) -> str:
        """A folder of the author's own machine stands for the script's."""
        is_elsewhere = PureWindowsPath(name).drive or (Path(name).is_absolute() and not self.inside(name))
        return str(self.script.parent) if is_elsewhere and not Path(name).is_dir() else self.to_change(name)

    def before_a_program(self) -> None:
        """What another program does cannot be seen, so at least its new files and deletions must stay here."""
        pending = [self.script.parent]
        for _ in range(MOST_ENTRIES):
            if pending:
                pending += [self._made_real(each, True) for each in pending.pop(0).iterdir() if each.is_dir()]

    def _mirrored(self, path: Path) -> Path:
        return self._root / path.relative_to("/")

    def _made_real(self, path: Path, keep: bool) -> Path:
        self._open_folders(path.parent)
        if path.is_symlink() and path.is_dir():
            self._open_folders(path)
        elif path.is_symlink():
            target = path.resolve()
            path.unlink()
            if keep and target.is_file():
                shutil.copyfile(target, path)
        return path

    def _open_folders(self, last: Path) -> None:
        for folder in reversed([last, *last.parents]):
            if folder.is_relative_to(self._root) and folder.is_symlink() and folder.is_dir():
                self._link_entries(folder, folder.resolve())
            elif not folder.exists() and any(self.original(folder) in each.parents for each in self._guarded):
                folder.mkdir()

    def _link_entries(self, folder: Path, original: Path, most: int | None = None) -> None:
        if folder.is_symlink():
            folder.unlink()
        folder.mkdir(exist_ok=True)
        try:
            names = os.listdir(original)  # noqa: PTH208
        except OSError as error:
            if most is None:
                raise StudyError(f"cannot list the folder {original} ({error.strerror})", "script") from None
            return
        for name in set(names if len(names) <= (most or len(names)) else ()) - {each.name for each in folder.iterdir()}:
            os.symlink(f"{original}/{name}", f"{folder}/{name}")  # noqa: PTH211

    def _as_windows_finds(self, path: Path) -> Path:
        """With backslashes between folders, and in any letter case."""
        found = self._root
        for part in str(path.relative_to(self._root)).replace("\\", "/").split("/"):
            if not (found / part).exists() and found.is_dir():
                part = next((each.name for each in found.iterdir() if each.name.lower() == part.lower()), part)
            found = Path(os.path.normpath(found / part))
        return found if found.exists() and found.is_relative_to(self._root) else path
