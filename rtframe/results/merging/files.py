"""Reading the jobs' files, and writing the merged one under a run's own lock."""

import errno
import fcntl
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rtframe.base.errors import StudyError, located
from rtframe.results.merging.contents import merged
from rtframe.storage import journal
from rtframe.storage.contents import Contents
from rtframe.storage.store import locked_journal, partial_of, read, replace_file


def merge_files(inputs: Sequence[Path], output: Path, overwrite: bool = False) -> tuple[Contents, list[str]]:
    """Gives what was written, and what the user should check."""
    _require_distinct(inputs, output)
    real = output.resolve()
    try:
        with located(file=str(output)):
            lock = _locked(real, overwrite)
    except OSError as error:
        raise _unwritable(error, output) from None
    written = False
    try:
        contents, warnings = merged({str(path): _finished(path) for path in inputs})
        try:
            replace_file(real, contents)
        except OSError as error:
            raise _unwritable(error, output) from None
        written = True
    finally:
        lock.close(remove=written or lock.is_empty)
    return contents, warnings


def _require_distinct(inputs: Sequence[Path], output: Path) -> None:
    if len(inputs) < 2:
        raise StudyError("give two or more result files to merge")
    seen: dict[Path, Path] = {}
    for path in inputs:
        if (real := path.resolve()) in seen:
            cause = f"this is the same file as {seen[real]}, so they share their samples; name it once"
            raise StudyError(cause, file=str(path))
        seen[real] = path
    read_here = {*seen, *map(journal.path_for, seen)}
    if read_here & {output.resolve(), partial_of(output.resolve()), journal.path_for(output.resolve())}:
        raise StudyError("this would replace one of the files to merge; give -o another name", file=str(output))


def _locked(output: Path, overwrite: bool) -> journal.Journal:
    lock = locked_journal(output)
    if not overwrite and (output.exists() or not lock.is_empty):
        cause = "this file exists" if output.exists() else f"{lock.path.name} holds work of an interrupted run"
        lock.close(remove=lock.is_empty)
        raise StudyError(f"{cause}; choose another name, or replace it with --overwrite")
    return lock


def _finished(path: Path) -> Contents:
    """With the work in its journal, since a job may have been killed after its last result."""
    with located(file=str(path)):
        if _is_running(path):
            raise StudyError("a run is still writing this file; wait for it, or leave the file out")
        contents = read(path)
        if faults := contents.unfinished():
            raise StudyError(f"{'; '.join(faults)}; then merge again, or leave this file out")
    return contents


def _is_running(path: Path) -> bool:
    with suppress(OSError), journal.path_for(path.resolve()).open("rb") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


def _unwritable(error: OSError, output: Path) -> StudyError:
    cause = f"cannot write here ({error.strerror or error}); make room, or choose another place"
    return StudyError(cause, file=str(output))
