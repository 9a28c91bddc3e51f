"""Keeping the work of an interrupted run, and saying where it is."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rtframe.base.notebook import in_notebook
from rtframe.scheduling.launch import Options


@contextmanager
def kept_if_interrupted(options: Options) -> Iterator[Options]:
    """In a notebook, a run with no file gets a temporary one, which stays only after an interrupt."""
    folder = None
    if options.output is None and not options.resume and in_notebook():
        folder = Path(tempfile.mkdtemp(prefix="rtframe-"))
        options = replace(options, output=folder / "interrupted.h5")
    try:
        yield options
    except KeyboardInterrupt as stop:
        if options.output and options.output.exists():
            path, folder = repr(str(options.output)), None
            stop.add_note(f"The finished work is in {path}. To go on: rtframe.run(study, {path}, resume=True)")
        raise
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
