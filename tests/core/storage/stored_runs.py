"""Runs that end as a kill would leave them, and comparing whole files."""

from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np

import rtframe
from rtframe.storage.store import FileStore


def run_into_journal(study, name, **options):
    """As if killed just before the end: all its work is in the journal."""
    with patch.object(FileStore, "close", lambda store: store._journal.close(remove=False)):
        return rtframe.run(study, name, **options)


def datasets(name):
    found = {}

    def add(path, item):
        with suppress(AttributeError):
            found[path] = item.shape, item[()]

    with h5py.File(name) as file:
        file.visititems(add)
    return found


def assert_same_file(first, second):
    np.testing.assert_equal(datasets(first), datasets(second))
    assert not Path(f"{first}.journal").exists()
