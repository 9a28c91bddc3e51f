"""The records to select from: P695's sets, and the files of folders and patterns."""

import glob
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rtframe import StudyError
from rtframe_records import p695
from rtframe_records.files import read_file
from rtframe_records.record import Record
from rtframe_records.suite_files import is_suite


@dataclass(frozen=True)
class Candidate:
    record: Record
    path: Path | None = None
    """None for a record of P695."""
    fragment: str = ""
    """Such as "#L1", if the file has several components."""


@dataclass
class Candidates:
    usable: list[Candidate] = field(default_factory=list)
    vertical: list[str] = field(default_factory=list)
    unread: dict[str, str] = field(default_factory=dict)
    """The reason, by file."""

    def unread_lines(self) -> list[str]:
        files: dict[str, list[str]] = {}
        for name, reason in self.unread.items():
            files.setdefault(reason, []).append(name)
        return [f"left out {', '.join(names)}: {reason}" for reason, names in files.items()]


def gather(sources: Sequence[str], dt: float | None, units: str | None, others: Sequence[Path] = ()) -> Candidates:
    """`others` are the command's own files, which may lie among the records."""
    found, seen = Candidates(), {path.resolve() for path in others}
    if (dt is not None or units is not None) and all(map(p695.is_id, sources)):
        raise StudyError("--dt and --units are for record files; leave them out, or give --target-units for a target")
    for source in sources:
        if p695.is_id(source):
            named = {candidate.record.name for candidate in found.usable}
            found.usable += [Candidate(record) for record in p695.select(source) if record.name not in named]
            continue
        for path in _paths(source):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                _add_file(found, path, dt, units)
    return found


def _paths(source: str) -> Iterator[Path]:
    names = [source] if Path(source).exists() else sorted(glob.glob(source, recursive=True))  # noqa: PTH207
    if not names:
        meant = p695.id_without_prefix(source)
        cure = f"did you mean {meant}?" if meant else "give a folder, a pattern or a set such as p695:farfield"
        raise StudyError(f"no file or folder matches '{source}'; {cure}")
    for path in map(Path, names):
        if not path.is_dir():
            yield path
            continue
        try:
            yield from sorted(each for each in path.iterdir() if not each.name.startswith("."))
        except OSError as error:
            raise StudyError(f"cannot list this folder ({error.strerror}); check the path", file=str(path)) from None


def _add_file(found: Candidates, path: Path, dt: float | None, units: str | None) -> None:
    if path.is_dir():
        found.unread[str(path)] = "a folder inside a folder is not searched; give it as a source too"
        return
    if not str(path).isprintable() or path.name != path.name.rstrip():
        found.unread[repr(str(path))] = "a suite file cannot hold this name; rename the file"
        return
    try:
        records = read_file(path, dt=dt, units=units)
    except StudyError as error:
        reason = ": ".join(filter(None, (error.key, error.message)))
        found.unread[str(path)] = "a suite file is no source; give its records' files" if is_suite(path) else reason
        return
    for record in records:
        fragment = f"#{record.component}" * (len(records) > 1)
        name = f"{path}{fragment}"
        if record.about.get("vertical"):
            found.vertical.append(name)
        elif not record.acceleration.any():
            found.unread[name] = "it holds only zeros"
        else:
            found.usable.append(Candidate(replace(record, name=name), path, fragment))
