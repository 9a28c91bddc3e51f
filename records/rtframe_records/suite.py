"""The records that a study names: ids, sets, files, patterns of files and suite files."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from rtframe import Schema, StudyError
from rtframe_records import p695
from rtframe_records.checks import MAX_PGA
from rtframe_records.files import read_file, split_component
from rtframe_records.partners import other_components
from rtframe_records.record import Record
from rtframe_records.suite_files import read_suite
from rtframe_records.suite_files.sheet import Listed

LARGEST_SCALE = 1e4


class Source(Schema):
    file: str = Field(
        min_length=1, description="a P695 id, or a record file, suite file or pattern of files relative to the study"
    )
    dt: float | None = Field(None, gt=0, description="s, the time step, if the file does not state it")
    units: str | None = Field(None, description="such as g, m/s2 or cm/s2, if the file does not state them")
    column: Annotated[int, Field(strict=True)] | str | None = Field(
        None, description="the heading, or the number from 1, of the accelerations in a table of several columns"
    )
    scale: float | None = Field(None, gt=0, description="the factor on the accelerations, and on those of the partner")
    partner: str | None = Field(None, min_length=1, description="the file of the other horizontal component")


def _as_tables(given: Any) -> Any:
    entries = given if isinstance(given, list | tuple) else [given]
    return [{"file": str(entry)} if isinstance(entry, str | Path) else entry for entry in entries]


Sources = Annotated[list[Source], BeforeValidator(_as_tables), Field(min_length=1)]


@dataclass(frozen=True)
class _Entry:
    """A source that is no suite: one of the study's own, or a row of a suite file."""

    source: Source
    base: Path = Path()
    """The folder that its paths start from, relative to the study."""
    about: Mapping[str, str | float] = field(default_factory=dict)
    place: str = ""


def load_suite(sources: list[Source], folder: Path, key: str) -> list[Record]:
    records: list[Record] = []
    for entry in _entries(sources, folder, key):
        with _errors_at(entry.place, key):
            records += (_as_listed(record, entry) for record in _records_of(entry.source, folder / entry.base))
    name, count = Counter(record.name for record in records).most_common(1)[0]
    if count > 1:
        raise StudyError(f"{name} is listed {count} times; list each record once", key)
    return records


def load_partners(sources: list[Source], folder: Path, key: str) -> list[Record]:
    """The other horizontal component of each record of `load_suite`, with the same scale factor."""
    partners: list[Record] = []
    for entry in _entries(sources, folder, key):
        source, start = entry.source, folder / entry.base
        with _errors_at(entry.place, key):
            partners += (_as_listed(_partner(each, source, start), entry) for each in _records_of(source, start))
    return partners


@contextmanager
def _errors_at(place: str, key: str) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        raise StudyError(f"{place}: {error}" if place else str(error), key) from None


def _entries(sources: list[Source], folder: Path, key: str) -> Iterator[_Entry]:
    for source in sources:
        name = _with_slashes(source.file, folder)
        with _errors_at(name, key):
            listed = None if p695.is_id(name) else read_suite(folder / name)
            entries = list(_rows(listed, source, name, folder)) if listed else [_Entry(source)]
        yield from entries


def _rows(listed: list[Listed], suite: Source, name: str, folder: Path) -> Iterator[_Entry]:
    """The suite's own dt, units and column serve the files that have none, and its scale multiplies each factor."""
    if suite.partner:
        raise StudyError("a suite names the partners of its records in its column partner; remove the key partner")
    base = Path(name).parent
    _check_present(listed, folder / base)
    for row in listed:
        defaults = {} if p695.is_id(str(row.keys["file"])) else suite.model_dump(include={"dt", "units", "column"})
        scale = float(row.keys["scale"]) * (suite.scale or 1)
        source = Source.model_validate(defaults | row.keys | {"scale": scale})
        yield _Entry(source, base, row.about, f"{name}: line {row.line}")


def _check_present(listed: list[Listed], folder: Path) -> None:
    files = (str(row.keys[key]) for row in listed for key in ("file", "partner") if key in row.keys)
    names = dict.fromkeys(_file_and_component(file, folder)[0] for file in files if not p695.is_id(file))
    if missing := [name for name in names if not os.path.lexists(folder / name) and not set(name) & set("*?")]:
        meant = p695.id_without_prefix(missing[0])
        cure = "a path starts from the folder of this file, so put them there, or delete their rows"
        raise StudyError(
            f"{len(missing)} of the {len(names)} files that it lists cannot be found: {', '.join(missing)}; "
            + (f"did you mean {meant}?" if meant else cure)
        )


def _as_listed(record: Record, entry: _Entry) -> Record:
    about, warnings = {**record.about, **entry.about}, record.warnings
    if (factor := entry.source.scale) is not None:
        if factor > LARGEST_SCALE:
            raise StudyError(f"a scale of {factor:g} for {record.name} is absurd; write 1.5 for 150 %")
        record, about["scale_factor"] = record.scaled(factor), factor
        if (pga := np.abs(record.acceleration).max()) > MAX_PGA:
            warnings += (f"a scale of {factor:g} gives a PGA of {pga:.3g} g, stronger than any on record; check it",)
    moved = entry.base.parts and not p695.is_id(record.name)
    name = Path(os.path.normpath(entry.base / record.name)).as_posix() if moved else record.name
    return replace(record, name=name, about=about, warnings=warnings)


def _partner(record: Record, source: Source, folder: Path) -> Record:
    if source.partner:
        column = None if _file_and_component(source.partner, folder)[1] else source.column
        found = list(_records_of(source.model_copy(update={"file": source.partner, "column": column}), folder))
        if len(found) > 1 or len(list(_records_of(source, folder))) > 1 or found[0].name == record.name:
            raise StudyError(f"{source.file} and its partner must be two single components; list each pair apart")
        return found[0]
    if p695.is_id(source.file):
        return p695.partner(record)
    found = list(other_components(record, folder, source.dt, source.units))
    if len(found) != 1:
        other = "FILE#OTHER COLUMN" if record.component and record.about["format"] == "columns" else "OTHER FILE"
        raise StudyError(
            f"the headers do not show which record is the partner of {record.name}; "
            f'write {{ file = "{record.name}", partner = "{other}" }}, or fill the column partner of a suite file'
        )
    return found[0]


def _records_of(source: Source, folder: Path) -> Iterator[Record]:
    if p695.is_id(source.file):
        if source.dt or source.units:
            raise StudyError(f"{source.file} has its own time step and units; remove dt and units")
        if source.column is not None:
            raise StudyError(f"{source.file} is not a table; remove column")
        yield from p695.select(source.file)
        return
    pattern, column = split_component(_with_slashes(source.file, folder), folder, source.column)
    for name in _matching(pattern, folder):
        record, *others = read_file(folder / name, dt=source.dt, units=source.units, column=column)
        if others:
            choices = " or ".join(f"{name}#{each.component}" for each in (record, *others))
            raise StudyError(f"{name} has {len(others) + 1} component(s); name one: {choices}")
        if record.about.get("vertical"):
            raise StudyError(f"{name} gives a vertical component, and the shaking is horizontal; leave it out")
        yield replace(record, name=name if column is None else f"{name}#{record.component}")


def _file_and_component(file: str, folder: Path) -> tuple[str, int | str | None]:
    return split_component(_with_slashes(file, folder), folder)


def _with_slashes(file: str, folder: Path) -> str:
    """A path may have been written on Windows."""
    return file if os.path.lexists(folder / file) else file.replace("\\", "/")


def _matching(pattern: str, folder: Path) -> list[str]:
    if os.path.lexists(folder / pattern) or not set(pattern) & set("*?"):
        return [pattern]
    if not (names := sorted(glob.glob(pattern, root_dir=folder))):  # noqa: PTH207
        raise StudyError(f"no file matches {pattern}; give a pattern relative to the file that names it")
    return names
