"""Files that list records with their scale factors: rtframe's own suite file, and PEER's search report."""

from pathlib import Path

from rtframe import StudyError
from rtframe_records.suite_files import own, peer
from rtframe_records.suite_files.sheet import Listed
from rtframe_records.text.lines import read_text, split_lines


def read_suite(path: Path) -> list[Listed] | None:
    """What the file lists, or None if it is no suite. Its errors name no file."""
    try:
        lines = split_lines(read_text(path))
    except StudyError:
        return None  # Reading it as a record gives the cause.
    for read in (peer.read, own.read):
        if (listed := read(lines)) is not None:
            if not listed:
                raise StudyError("this suite lists no record; add a row for each below the headings")
            return listed
    return None


def is_suite(path: Path) -> bool:
    """Even a faulty one."""
    try:
        return read_suite(path) is not None
    except StudyError:
        return True
