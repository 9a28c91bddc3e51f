"""Jobs of one study, and their merge."""

from itertools import count
from pathlib import Path

import pytest

import rtframe
from rtframe.api import as_study
from rtframe.results.merging.files import merge_files

_numbers = count()


def job(study, name=None, **settings):
    """As `rtframe run --set`; a double underscore stands for a dot."""
    name = name or f"job{next(_numbers)}.h5"
    rtframe.run(as_study(study).with_values({key.replace("__", "."): item for key, item in settings.items()}), name)
    return name


def seeds(study, *numbers):
    return [job(study, analysis__seed=number) for number in numbers]


def merge_with_warnings(*names, output="all.h5", overwrite=False):
    _, warnings = merge_files(list(map(Path, names)), Path(output), overwrite)
    return rtframe.load(output), warnings


def merge(*names, **options):
    return merge_with_warnings(*names, **options)[0]


def refusal(*names, output="refused.h5", **options):
    """Its message. It must leave every file as it was."""
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    with pytest.raises(rtframe.StudyError) as caught:
        merge(*names, output=output, **options)
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before
    return str(caught.value)
