import contextlib
import gc
import os
import signal

import pytest
from hypothesis import settings

from rtframe.evaluation.environment import ONE_THREAD

# Before NumPy loads: its threads spin on the core of the other test worker.
os.environ.update(ONE_THREAD)

from forks import NO_FORKED_CHILDREN
from support import processes_in

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_collection_finish():
    # Or every full collection walks through all the libraries and tests.
    gc.freeze()


@pytest.fixture
def new_interpreters(monkeypatch):
    """For a test of how children start, end or take signals. In all others they are forks."""
    monkeypatch.setenv(NO_FORKED_CHILDREN, "1")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder. Whatever a failed test leaves running in it is killed."""
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    for pid in processes_in(tmp_path):
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
