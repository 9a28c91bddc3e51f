"""Opening a result file, and the names and text that HDF5 can hold."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from rtframe.base.errors import StudyError


class ResultFile(h5py.File):  # type: ignore[misc]
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream, "r")
        status = os.fstat(stream.fileno())
        self.stamp = self.attrs.get("journal_id"), status.st_size, status.st_mtime_ns
        """Differs each time that the file is written."""


@contextmanager
def opened(path: Path, name: str = "") -> Iterator[ResultFile]:
    """Errors call the file by `name`, if one is given."""
    name = name or str(path)
    try:
        # As a stream: the file is never changed in place, and HDF5's locks fail on some shared file systems.
        with path.open("rb") as stream, ResultFile(stream) as file:
            yield file
    except StudyError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise StudyError(f"cannot read this result file ({error.strerror}); check the path", file=name) from None
    except (OSError, KeyError, ValueError, IndexError, TypeError):
        raise StudyError("this is not an rtframe result file, or it is damaged; check the path", file=name) from None


def texts(values: Iterable[str]) -> Any:
    return np.array([storable(value) for value in values], dtype=h5py.string_dtype())


def storable(text: str) -> str:
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def escaped(name: str) -> str:
    """HDF5 reads / as a path, and a lone dot as the group itself."""
    return re.sub(r"[%/\0]|^\.$", lambda match: f"%{ord(match[0]):02X}", name)
