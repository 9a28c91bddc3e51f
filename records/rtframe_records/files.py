"""Reading a ground-motion file with the reader that recognises it."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import rtframe
from rtframe import StudyError
from rtframe_records.checks import checked
from rtframe_records.reader import Component, Reader
from rtframe_records.record import Record
from rtframe_records.suite_files import is_suite
from rtframe_records.text.lines import read_lines

LAST_RESORT = "columns"
"""The reader of the files that no other recognises."""
# A plugin may have read these formats before rtframe did, and keeps its files.
_GIVE_WAY = tuple(f"rtframe_records.readers.{name}" for name in ("afad", "cosmos", "geonet", "knet"))


def read_file(
    path: Path, *, dt: float | None = None, units: str | None = None, column: int | str | None = None
) -> list[Record]:
    """One record in g for each component, in the file's order.

    `dt` (s) and `units` supply what the file does not state, and must agree with what it does. `column` picks one
    column of a table, or one component, by its name or its number from 1.
    """
    try:
        return _read(Path(path), dt, units, None if column is None else str(column))
    except StudyError as error:
        raise StudyError(error.message, error.key, str(path)) from error.__cause__


def split_component(name: str, folder: Path, column: int | str | None = None) -> tuple[str, int | str | None]:
    """The file and the column of FILE#COMPONENT, unless a file has that whole name."""
    file, mark, component = name.rpartition("#")
    if not mark or os.path.lexists(folder / name) or not (os.path.isfile(folder / file) or set(file) & set("*?")):  # noqa: PTH113
        return name, column
    if component and column is not None:
        raise StudyError(f"{name} names its component already; leave out column")
    return file, component or column


def _read(path: Path, dt: float | None, units: str | None, column: str | None) -> list[Record]:
    lines = tuple(read_lines(path))
    readers = rtframe.installed("record_readers")
    name, faults = _choose(readers, lines)
    if name == LAST_RESORT and is_suite(path):
        raise StudyError("this is a suite file, not a record; name it on its own, and not in a pattern or a suite")
    table = name == LAST_RESORT and column is not None
    components = _components(name, partial(readers[name], column) if table else readers[name], lines)
    several = len(components) > 1
    labelled = list(zip(components, _labels(components), strict=True))
    if column is not None and not table:
        labelled = [labelled[_position(column, [label for _, label in labelled], path.name)]]
    records = []
    for component, label in labelled:
        try:
            step, acceleration, doubts = checked(component, dt, units)
        except StudyError as error:
            place = [f"component {label}"] * several + [f"values from line {component.line}"] * bool(component.line)
            raise StudyError(": ".join(filter(None, (", ".join(place), error.message)))) from None
        about = {"format": name} | {key: value for key, value in component.about.items() if value != ""}
        title = f"{path.name}#{label}" if several or table else path.name
        records.append(Record(title, step, acceleration, label, about, (*doubts, *faults)))
    if not any(record.acceleration.any() for record in records):
        if column is not None:
            raise StudyError(f"component {records[0].component} holds only zeros; leave it out")
        raise StudyError("every value is zero; check that the file was saved with enough decimals")
    return records


def _choose(readers: dict[str, type[Reader]], lines: tuple[str, ...]) -> tuple[str, list[str]]:
    """The reader's name, and warnings of the faulty readers that may have been the right one."""
    claims, faults = [], []
    for name in sorted(readers.keys() - {LAST_RESORT}):
        try:
            if readers[name]().recognises(lines):
                claims.append(name)
        except Exception as error:
            faults.append(f"read as plain columns, as the reader {name} failed to examine the file: {error!r}")
    claims = [name for name in claims if readers[name].__module__ not in _GIVE_WAY] or claims
    if len(claims) > 1:
        raise StudyError(
            f"the readers {' and '.join(claims)} each recognise this file; "
            "save its values as plain columns, or uninstall the plugin that is wrong"
        )
    if not claims and LAST_RESORT not in readers:
        raise StudyError("the built-in record readers are not registered; install rtframe again")
    return (claims[0], []) if claims else (LAST_RESORT, faults)


def _components(name: str, reader: Callable[[], Reader], lines: tuple[str, ...]) -> list[Component]:
    try:
        components = list(reader().read(lines))
    except StudyError:
        raise
    except Exception as error:
        raise StudyError(f"the reader {name} failed ({error!r}); check that the file is whole") from error
    if not components:
        raise StudyError(f"the reader {name} found no acceleration; check that the file is whole")
    return components


def _labels(components: list[Component]) -> list[str]:
    labels = [component.label for component in components]
    if len(labels) == 1 or (all(labels) and len(set(labels)) == len(labels)):
        return labels
    return [f"{label}-{position}" if label else str(position) for position, label in enumerate(labels, 1)]


def _position(wanted: str, labels: list[str], name: str) -> int:
    known = [label.lower() for label in labels]
    # Where the labels are numbers, such as channels, a position would be taken for one.
    if len(labels) > 1 and not any(map(str.isdecimal, labels)):
        known += [str(position) for position in range(1, len(labels) + 1)]
    if not wanted or wanted.lower() not in known:
        choices = " or ".join(f"{name}#{label}" if len(labels) > 1 else name for label in labels)
        raise StudyError(f"it has {len(labels)} component(s), and none is {wanted!r}; name one: {choices}")
    return known.index(wanted.lower()) % len(labels)
