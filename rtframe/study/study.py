"""A study as the user wrote it."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from rtframe.errors import StudyError, located, suggest
from rtframe.study.sweep import override
from rtframe.text import decode, read_start

Table = Mapping[str, Any]
MAX_FILE_BYTES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Study:
    """The tables of a study file. They are checked by `rtframe.check` and `rtframe.run`."""

    title: str = ""
    constants: Mapping[str, float | str] = field(default_factory=dict)
    variables: Mapping[str, Table] = field(default_factory=dict)
    correlations: Sequence[Table] = field(default_factory=list)
    models: Mapping[str, Table] = field(default_factory=dict)
    limit_states: Mapping[str, str] = field(default_factory=dict)
    systems: Mapping[str, Table] = field(default_factory=dict)
    analysis: Table = field(default_factory=dict)
    sweep: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    calibration: Table = field(default_factory=dict)
    average: Table = field(default_factory=dict)
    path: Path | None = None
    """The file it came from. Files that it names are relative to this one, or else to the working folder."""

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Study":
        with located(file=str(path)):
            return from_tables(_read_toml(Path(path)), Path(path))

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with the values at these dotted paths replaced, as `--set` does."""
        document = tables_of(self)
        with located(file=file_of(self)):
            for path, value in values.items():
                document = override(document, path, value)
            return from_tables(document, self.path)


TABLES = [entry.name for entry in fields(Study) if entry.name != "path"]


def from_tables(document: Table, path: Path | None = None) -> Study:
    for key in document:
        if key not in TABLES:
            raise StudyError(f"unknown key; {suggest(key, TABLES)}", key)
    return Study(**document, path=path)


def tables_of(study: Study) -> dict[str, Any]:
    return {key: getattr(study, key) for key in TABLES}


def file_of(study: Study) -> str:
    return str(study.path or "")


def _read_toml(path: Path) -> dict[str, Any]:
    content = read_start(path, MAX_FILE_BYTES, "study file")
    if content.startswith(b"\x89HDF"):
        raise StudyError("this is a result file, not a study; look at it with `rtframe show`")
    if len(content) > MAX_FILE_BYTES:
        raise StudyError(f"a study file may hold at most {MAX_FILE_BYTES // 1_000_000} MB; check the path")
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; use plain quotes and spaces" if set(text) & set("\u201c\u201d\u2018\u2019\u00a0") else ""
        raise StudyError(f"this is not valid TOML: {error}{hint}") from None
