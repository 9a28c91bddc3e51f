"""From what a user names to its records."""

import os
from pathlib import Path

from rtframe import StudyError
from rtframe_records import p695
from rtframe_records.files import read_file
from rtframe_records.record import Record


def load(source: str | os.PathLike[str], *, dt: float | None = None, units: str | None = None) -> list[Record]:
    """The as-recorded components of a P695 id (`p695:NIS000`), a P695 set (`p695:farfield`) or a file.

    `dt`, in s, and `units` are for a file that does not state them. A `Path` is always a file.
    """
    if isinstance(source, str) and p695.is_id(source):
        if dt is not None or units is not None:
            raise StudyError(f"dt and units are for files; leave them out for {source}, whose own are known")
        return p695.select(source)
    if isinstance(source, str) and not os.path.lexists(source) and (meant := p695.id_without_prefix(source)):
        raise StudyError(f"there is no file '{source}'; did you mean {meant}?")
    return read_file(Path(source), dt=dt, units=units)
