"""Reading a ground-motion file with the reader that recognises it."""

from pathlib import Path

import rtframe
from rtframe import StudyError
from rtframe_records.checks import checked
from rtframe_records.reader import Component, Reader
from rtframe_records.record import Record
from rtframe_records.text.lines import read_lines

LAST_RESORT = "columns"
"""The reader of the files that no other recognises."""


def read_file(path: Path, *, dt: float | None = None, units: str | None = None) -> list[Record]:
    """One record in g for each component, in the file's order.

    `dt` (s) and `units` supply what the file does not state, and must agree with what it does.
    """
    try:
        return _read(Path(path), dt, units)
    except StudyError as error:
        raise StudyError(error.message, error.key, str(path)) from error.__cause__


def _read(path: Path, dt: float | None, units: str | None) -> list[Record]:
    lines = tuple(read_lines(path))
    readers = rtframe.installed("record_readers")
    name, faults = _choose(readers, lines)
    components = _components(name, readers[name], lines)
    several = len(components) > 1
    records = []
    for component, label in zip(components, _labels(components), strict=True):
        try:
            step, acceleration, doubts = checked(component, dt, units)
        except StudyError as error:
            place = [f"component {label}"] * several + [f"values from line {component.line}"] * bool(component.line)
            raise StudyError(": ".join(filter(None, (", ".join(place), error.message)))) from None
        about = {"format": name} | {key: value for key, value in component.about.items() if value != ""}
        title = f"{path.name}#{label}" if several else path.name
        records.append(Record(title, step, acceleration, label, about, (*doubts, *faults)))
    if not any(record.acceleration.any() for record in records):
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
    if len(claims) > 1:
        raise StudyError(
            f"the readers {' and '.join(claims)} each recognise this file; "
            "save its values as plain columns, or uninstall the plugin that is wrong"
        )
    if not claims and LAST_RESORT not in readers:
        raise StudyError("the built-in record readers are not registered; install rtframe again")
    return (claims[0], []) if claims else (LAST_RESORT, faults)


def _components(name: str, reader: type[Reader], lines: tuple[str, ...]) -> list[Component]:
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
