"""The records that a study names: ids, sets, files and patterns of files."""

import glob
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rtframe import Schema, StudyError
from rtframe_records import p695
from rtframe_records.files import read_file
from rtframe_records.record import Record


class Source(Schema):
    file: str = Field(min_length=1)
    dt: float | None = Field(None, gt=0, description="s")
    units: str | None = Field(None, description="g, m/s2 or cm/s2")


def _as_tables(given: Any) -> Any:
    entries = given if isinstance(given, list | tuple) else [given]
    return [{"file": str(entry)} if isinstance(entry, str | Path) else entry for entry in entries]


Sources = Annotated[list[Source], BeforeValidator(_as_tables), Field(min_length=1)]


def load_suite(sources: list[Source], folder: Path, key: str) -> list[Record]:
    try:
        records = [record for source in sources for record in _records_of(source, folder)]
    except StudyError as error:
        raise StudyError(str(error), key) from None
    name, count = Counter(record.name for record in records).most_common(1)[0]
    if count > 1:
        raise StudyError(f"{name} is listed {count} times; list each record once", key)
    return records


def _records_of(source: Source, folder: Path) -> Iterator[Record]:
    if p695.is_id(source.file):
        if source.dt or source.units:
            raise StudyError(f"{source.file} has its own time step and units; remove dt and units")
        yield from p695.select(source.file)
        return
    pattern, component = source.file, ""
    if "#" in pattern and not (folder / pattern).exists():
        pattern, _, component = pattern.rpartition("#")
    for name in _matching(pattern, folder):
        record = _component(read_file(folder / name, dt=source.dt, units=source.units), component, name)
        if record.about.get("vertical"):
            raise StudyError(f"{name} gives a vertical component, and the shaking is horizontal; leave it out")
        if not record.acceleration.any():
            raise StudyError(f"this component of {name} holds only zeros; leave it out")
        yield replace(record, name=f"{name}#{record.component}" if component else name)


def _matching(pattern: str, folder: Path) -> list[str]:
    if (folder / pattern).exists() or not set(pattern) & set("*?"):
        return [pattern]
    if not (names := sorted(glob.glob(pattern, root_dir=folder))):  # noqa: PTH207
        raise StudyError(f"no file matches {pattern}; give a pattern relative to the study file")
    return names


def _component(records: list[Record], wanted: str, name: str) -> Record:
    if len(records) == 1 and not wanted:
        return records[0]
    for record in records:
        if wanted and record.component.lower() == wanted.lower():
            return record
    choices = " or ".join(f"{name}#{record.component}" if len(records) > 1 else name for record in records)
    raise StudyError(f"{name} has {len(records)} component(s); name one: {choices}")
