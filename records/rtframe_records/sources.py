"""From what a user names to its records."""

import os
from pathlib import Path

from rtframe import StudyError
from rtframe_records import p695
from rtframe_records.files import read_file, split_component
from rtframe_records.record import Record
from rtframe_records.suite import Source, load_suite
from rtframe_records.suite_files import is_suite


def load(
    source: str | os.PathLike[str],
    *,
    dt: float | None = None,
    units: str | None = None,
    column: int | str | None = None,
) -> list[Record]:
    """The components of a P695 id (`p695:NIS000`), a P695 set (`p695:farfield`), a record file or a suite file.

    They are as recorded, except that those of a suite have its scale factors. `dt`, in s, and `units` are for a file
    that does not state them. `column`, like `FILE#COMPONENT`, picks one by its heading or its number from 1.
    A `Path` is always a file.
    """
    if isinstance(source, str) and p695.is_id(source):
        if dt is not None or units is not None:
            raise StudyError(f"dt and units are for files; leave them out for {source}, whose own are known")
        if column is not None:
            raise StudyError(f"{source} is not a table; leave out column")
        return p695.select(source)
    if isinstance(source, str) and not os.path.lexists(source) and (meant := p695.id_without_prefix(source)):
        raise StudyError(f"there is no file '{source}'; did you mean {meant}?")
    if is_suite(path := Path(source)):
        if dt is not None and not dt > 0:
            raise StudyError(f"a time step of {dt:g} s is not above 0; check dt")
        return load_suite([Source(file=path.name, dt=dt, units=units, column=column)], path.parent, "")
    if isinstance(source, str):
        source, column = split_component(source, Path(), column)
    return read_file(Path(source), dt=dt, units=units, column=column)
