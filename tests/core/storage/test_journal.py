"""A damaged journal loses only the entries that were hit, and says so."""

import json
import random
import shutil
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
from stored_runs import assert_same_file, run_into_journal

import rtframe
from rtframe.cli.result_commands import show
from rtframe.storage.entries import Entries
from rtframe.storage.store import read
from support import ROOT, python_model, tables

OLD = ROOT / "tests/fixtures/format_1"
JOURNAL = Path("out.h5.journal")


def model(x):
    return {"y": x, "pair": np.stack([x, -x], axis=-1)}


def study_of(vectorized=False, samples=40, **analysis):
    models, sweep = python_model(model, vectorized=vectorized, isolate=False), {"variables.x.mean": [0, 0.5]}
    return tables("sqrt(2 - m.y) - 0.5", samples, models=models, sweep=sweep, analysis=analysis)


def put(data):
    # Writing over a file would wait for the disk.
    JOURNAL.unlink(missing_ok=True)
    JOURNAL.write_bytes(data)


def frames_of(data):
    """By the specification: the start, the end and the header of each."""
    start = 0
    while start + 12 <= len(data) and (end := start + 12 + struct.unpack_from("<Q", data, start)[0]) <= len(data):
        yield start, end, json.loads(data[start + 12 : end].partition(b"\n")[0])
        start = end


def damaged(data, chance):
    """With a flipped byte, a zeroed block or a missing block; and the bytes that were hit."""
    start, end, _ = chance.choice(list(frames_of(data)))
    at = min(start + chance.choice([chance.randrange(12), chance.randrange(end - start)]), len(data) - 1)
    stop = min(at + chance.choice([3, 60, 700]), len(data))
    match chance.choice(["flip", "zero", "cut", "frame"]):
        case "zero" if any(data[at:stop]):
            hit = [place for place in range(at, stop) if data[place]]
            return data[:at] + bytes(stop - at) + data[stop:], hit[0], hit[-1] + 1
        # A journal that is only shorter at its end is that of an earlier kill.
        case "cut" if stop < list(frames_of(data))[-1][0]:
            return data[:at] + data[stop:], at, stop
        case "frame" if end < len(data):
            return data[:start] + data[end:], start, end
    return data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :], at, at + 1


def test_any_damage_is_told_and_costs_only_the_frames_that_it_hit(folder):
    run_into_journal(study_of(), "out.h5")
    data, chance = JOURNAL.read_bytes(), random.Random(1)
    frames = list(frames_of(data))
    for _ in range(120):
        broken, first, last = damaged(data, chance)
        put(broken)
        found = list(Entries(JOURNAL, frames[0][2]["journal_id"]))
        kept = [entry[0] for entry in found if entry]
        assert None in found and all(header in [each for *_, each in frames] for header in kept)
        assert all(header in kept for start, end, header in frames[1:] if end <= first or start >= last)


def test_a_torn_last_frame_and_a_stale_journal_are_no_damage(folder):
    run_into_journal(study_of(), "out.h5")
    data = JOURNAL.read_bytes()
    frames = list(frames_of(data))
    for length in [*range(100), *random.Random(2).sample(range(len(data)), 200)]:
        put(data[:length])
        found = [entry[0] for entry in Entries(JOURNAL, frames[0][2]["journal_id"])]
        assert found == [header for _, end, header in frames[1:] if end <= length]
    for stale in (data, bytes(90) + data[90:], (OLD / "killed.h5.journal").read_bytes()):
        put(stale)
        assert list(Entries(JOURNAL, "0" * 32)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [study_of(), study_of(True, 9000), study_of(True, 9000, method="importance_sampling")],
    ids=["one by one", "blocks", "adaptive blocks"],
)
def test_a_resume_after_damage_ends_in_the_file_of_a_clean_run(folder, study):
    clean = rtframe.run(study, "clean.h5")
    run_into_journal(study, "killed.h5")
    data, chance = Path("killed.h5.journal").read_bytes(), random.Random(3)
    for _ in range(3):
        shutil.copy("killed.h5", "out.h5")
        put(damaged(data, chance)[0])
        assert read(Path("out.h5")).damage
        assert rtframe.run(study, "out.h5", resume=True) == clean
        assert_same_file("out.h5", "clean.h5")


def test_an_older_journal_is_used_only_while_its_first_frame_shows_whose_it_is(folder):
    shutil.copy(OLD / "killed.h5", "out.h5")
    data, whole = (OLD / "killed.h5.journal").read_bytes(), read(OLD / "killed.h5")
    for at in range(62):
        put(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        contents = read(Path("out.h5"))
        assert contents.own_results == whole.own_results != () and "sound ones are kept" in contents.damage.text
    put(bytes(62) + data[62:])
    contents = read(Path("out.h5"))
    assert contents.cases[0].rows() is None and "nothing shows that it belongs" in contents.damage.text


@pytest.mark.slow
def test_show_load_and_resume_say_what_is_lost(folder, capfd):
    run_into_journal(study := study_of(), "out.h5")
    data = JOURNAL.read_bytes()
    _, (start, end, header), *others = frames_of(data)
    put(data[: end - 1] + bytes([data[end - 1] ^ 1]) + data[end:])
    told = f"out.h5.journal is damaged, and 1 or more of its entries are lost ({end - start} of its {len(data):,} "
    show(Path("out.h5"))
    assert f"{told}bytes); the {len(others)} sound ones are kept" in capfd.readouterr().err
    with warnings.catch_warnings(record=True, action="always") as warned:
        samples = rtframe.load("out.h5").samples(0)
    # With its first rows gone, no weights may be put on those that are left.
    assert len(samples) == 40 - header["u"][0] and not len(samples.random())
    rtframe.run(study, "out.h5", resume=True, progress=True)
    assert told in capfd.readouterr().err
    assert told in str(warned[0].message)
