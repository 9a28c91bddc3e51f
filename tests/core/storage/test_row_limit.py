"""The limit on a cheap case's stored rows counts all their values, and does not depend on how they arrive."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from stored_runs import assert_same_file

import rtframe
from rtframe.contract.batch import Batch, take
from rtframe.contract.registry import Registry
from rtframe.storage import row_limit
from rtframe.storage.store import FileStore, read
from rtframe.study.plan import make_plan
from support import evaluations, python_model, tables


def study_of(samples):
    """A row has x, y, g and the 97 values of the curve."""
    models = python_model(lambda x: {"y": x, "curve": np.outer(x, np.ones(97))}, vectorized=True, isolate=False)
    return tables("sqrt(3 - m.y)", samples, models=models)


@pytest.fixture
def small_limit(folder, monkeypatch):
    monkeypatch.setattr(row_limit, "CHEAP_VALUES_A_STUDY", 3000)


def test_responses_count_with_their_widths_and_an_extension_changes_nothing(small_limit):
    results = rtframe.run(study_of(40_000), "clean.h5")
    stored = evaluations("clean.h5")
    assert list(stored["index"][:30]) == [*range(30)] and len(results.samples().random()) == 30
    assert results["g"].unresolved > 30 == len(stored["index"][30:]) == (stored["variables/x"][30:] > 3).sum()
    for samples in (20, 5000, 40_000):
        rtframe.run(study_of(samples), "out.h5", resume=True)
    np.testing.assert_equal(evaluations("out.h5"), stored)


def test_a_file_from_before_keeps_its_rows_and_its_limit(small_limit, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(row_limit, "CHEAP_VALUES_A_STUDY", 10**6)
        rtframe.run(study_of(500), "out.h5")
    with h5py.File("out.h5", "r+") as file:
        del file.attrs["counts_responses"]
    for samples in (1000, 4000):
        assert len(rtframe.run(study_of(samples), "out.h5", resume=True).samples().random()) == min(samples, 3000)


@pytest.mark.parametrize("seed", range(0, 8, 2))
def test_rows_of_any_widths_in_any_order_leave_the_same_file(small_limit, seed):
    rng, count, study = np.random.default_rng(seed), 2500, rtframe.Study(**tables("x", 1))
    plan, results = make_plan(study, Registry()), tuple(rtframe.run(study))

    def random_rows():
        widths, x = np.minimum(rng.geometric(0.2, count), 40), rng.normal(size=count)
        curve, g = np.where(np.arange(40) < widths[:, None], 1.0, np.nan), np.where(x > seed / 4 - 1, np.nan, x)
        reasons = dict.fromkeys(np.flatnonzero(np.isnan(g)).tolist(), "none")
        return Batch(np.arange(count), x[:, None], {"x": x}, {"m.curve": curve}, {}, {"g": g}, reasons), widths

    rows, widths = random_rows()
    limit = max(n for n in range(1, count) if n * (2 + widths[:n].max()) <= 3000)
    expected = [*range(limit), *[index for index in rows.reasons if index >= limit][:limit]]
    parts = np.split(np.arange(count), np.unique(rng.integers(1, count, 30)))
    for name in ("ordered.h5", "shuffled.h5"):
        store = FileStore(plan, Path(name), resume=False, overwrite=False)
        if name == "shuffled.h5":
            # Other rows under provisional indices, which the final ones replace.
            store.add_rows(0, take(random_rows()[0], np.arange(0, count, 3)))
            rng.shuffle(parts)
        for part in parts:
            store.add_rows(0, take(rows, part))
        store.add_results(0, results, calls=count)
        assert list(read(Path(name)).cases[0].rows().index) == expected
        store.close()
    assert_same_file("ordered.h5", "shuffled.h5")
