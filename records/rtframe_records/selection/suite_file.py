"""Writing the suite file that a study takes as its `record`."""

import contextlib
import csv
import os
from pathlib import Path

from rtframe import StudyError
from rtframe_records import p695
from rtframe_records.selection.candidates import Candidate
from rtframe_records.selection.selected import Selection


def check_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".csv":
        raise StudyError("a suite file is a table; end its name in .csv", file=str(path))
    if os.path.lexists(path) and not overwrite:
        raise StudyError("this file exists; choose another name, or add --overwrite", file=str(path))
    if not path.parent.is_dir():
        raise StudyError("its folder does not exist; check the path", file=str(path))


def write(path: Path, selection: Selection, dt: float | None, units: str | None) -> list[str]:
    """Whole or not at all. Gives the records' names in the file."""
    names = [_name(candidate, path.parent) for candidate in selection.chosen]
    of_files = {key: value for key, value in (("dt", dt), ("units", units)) if value is not None}
    purpose = "".join(letter if letter.isprintable() else "?" for letter in selection.target.description)
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        with partial.open("w", encoding="utf-8", newline="") as stream:
            table = csv.writer(stream, lineterminator="\n")
            table.writerow(["record", "scale", *of_files, "selected_for"])
            for name, candidate, scale in zip(names, selection.chosen, selection.scales, strict=True):
                given = [value if candidate.path else "" for value in of_files.values()]
                table.writerow([name, f"{scale:.6g}", *given, purpose])
        partial.replace(path)
    except OSError as error:
        cure = "check the path and the free space, and close any program that has the file open"
        raise StudyError(f"cannot write the suite ({error.strerror}); {cure}", file=str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
    return names


def _name(candidate: Candidate, folder: Path) -> str:
    if candidate.path is None:
        return candidate.record.name
    name = Path(os.path.relpath(candidate.path.parent.resolve() / candidate.path.name, folder.resolve())).as_posix()
    # So that a spreadsheet takes no name for a formula, and a study none for an id.
    plain = (name[0].isalpha() or name.startswith("../")) and not p695.is_id(name)
    return "./" * (not plain) + name + candidate.fragment
