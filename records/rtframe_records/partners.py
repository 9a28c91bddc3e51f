"""Finding the other horizontal component of a record from the headers of files."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rtframe import StudyError
from rtframe_records.files import LAST_RESORT, read_file
from rtframe_records.record import Record

NEAREST_NAMES = 6


def other_components(record: Record, folder: Path, dt: float | None, units: str | None) -> Iterator[Record]:
    """The horizontal ones in its own file, or else in files of like names with the same station, sensor and date."""

    def components(name: str) -> list[Record]:
        records = read_file(folder / name, dt=dt, units=units)
        named = [replace(each, name=f"{name}#{each.component}" if len(records) > 1 else name) for each in records]
        return [each for each in named if not each.about.get("vertical") and each.component != record.component]

    def origin(of: Record) -> list[object]:
        return [of.about.get(key) for key in ("station", "date", "earthquake", "sensor")]

    if record.about["format"] == LAST_RESORT:
        return
    own = record.name if (folder / record.name).exists() else record.name.rpartition("#")[0]
    in_own_file = components(own)
    yield from (each for each in in_own_file if each.about.get("sensor") == record.about.get("sensor"))
    if in_own_file or not all(origin(record)[:2]):
        return
    path = Path(own)
    # K-NET and KiK-net tell the components apart by the suffix.
    by_suffix = record.about["format"] == "knet"
    beside = [
        each.name
        for each in (folder / path).parent.iterdir()
        if each.suffix.lower() == path.suffix.lower() or (by_suffix and each.stem == path.stem)
    ]
    beside.sort(key=lambda name: (-len(os.path.commonprefix([name, path.name])), name))  # noqa: RUF071
    for name in beside[1 : NEAREST_NAMES * (1 + by_suffix)]:
        with contextlib.suppress(StudyError):
            yield from (each for each in components(str(path.with_name(name))) if origin(each) == origin(record))
