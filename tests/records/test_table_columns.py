"""Choosing one column of a table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from record_samples import DT, GAL, ONE, THREE, afad, at2, csmip, rows
from rtframe import StudyError
from rtframe_records import load
from rtframe_records.suite import Source, load_partners, load_suite

pytestmark = pytest.mark.usefixtures("readers_found_once")

TWO = THREE[1]
GIVEN = {"dt": DT, "units": "g"}


def table(heading="time (s),NS (g),EW (cm/s2),vel (cm/s)", row="{t:.2f},{a:.6f},{gal:.4f},{a:.3f}"):
    body = (row.format(n=n, t=n * DT, a=ONE[n], b=TWO[n], gal=TWO[n] * GAL, ms=20 * n) for n in range(len(ONE)))
    return "\n".join([*filter(None, [heading]), *body]) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(text, column, **given):
        (tmp_path / "t.csv").write_text(text)
        return load(tmp_path / "t.csv", column=column, **given)

    return read


SPACED = "{t:8.2f} {a:10.6f} {b:10.6f}"
READ = [
    *[(table(), column, {}) for column in ("EW", "ew (cm/s2)", 3, "3")],
    (table("Acceleration, velocity and displacement\nt,NS,EW,v\ns,g,gal,cm/s"), "EW", {}),
    (table().replace(",", ";").replace(".", ","), "EW", {}),
    (table(row='"{t:.2f}","{a:.6f}","{gal:.4f}","{a:.3f}"').replace(".", ","), 3, {}),
    (table("Time (s) NS (g) EW (g)", SPACED), "EW", {}),
    (table("Time  North acc [g]  East acc [g]", SPACED).replace(".", ","), "East acc", {}),
    (table("# t, NS, EW", SPACED), "EW", {"units": "g"}),
    (table("", "{t:.3E}{a:+.6E}{b:+.6E}"), 3, {"units": "g"}),
    (table("", "{a:.6f}\t{b:.6f}"), 2, GIVEN),
    (table("dt = 0.02\nUnits: g", "{a:.6f} {b:.6f} {a:.6f}"), 2, {}),
    (table(",time (ms),a_g,acc_g", "{n},{ms},{a:.6f},{b:.6f}"), "acc_g", {}),
    (table("", "{n},{t:.2f},{a:.6f},{b:.6f}"), 4, {"units": "g"}),
    (table("", ",{t:.2f},{a:.6f},,{b:.6f},"), 5, {"units": "g"}),
    (table("t,A (g),t,B (g)", "{ms}e-4,{a:.6f},{t:.2f},{b:.6f}") + "0.122,0.1,,\n", "B", {}),
    (table("EW (g),time,flag", "{b:.6f},{t:.2f},checked"), 1, {}),
    (table("time,2 (g),1 (g)", "{t:.2f},{a:.6f},{b:.6f}"), 1, {}),
    (afad(), "e-w", {}),
    (afad(), 2, {}),
]


@pytest.mark.parametrize(("text", "column", "given"), READ, ids=range(len(READ)))
def test_the_chosen_column_has_its_own_units_and_times(read, text, column, given):
    (record,) = read(text, column, **given)
    assert record.dt == pytest.approx(DT)
    np.testing.assert_allclose(record.acceleration, TWO, atol=1e-6)


REFUSED = [
    (table(), None, r"--column .*: one of 1 'time \(s\)', 2 'NS \(g\)'"),
    (table(), "vel", "holds velocity"),
    (table(), 1, "holds the times"),
    *[(table(), column, "there is no column") for column in ("UD", 0, 5, -1, "")],
    (table("t,a (g),a (gal),v"), "a", "2 and 3 are all headed"),
    (table().replace(f",{TWO[5] * GAL:.4f},", ",,"), 3, "line 7: column 3 has no value"),
    (table().replace("0.10,", "0.10,1,"), 3, "line 7: this row has 5 cell"),
    (table().replace("\n0.00,", "\nabout 0,"), 3, "line 2: .* not a row of numbers"),
    (table().replace("\n0.00,", "\n,"), "EW", "but line 2 has 1"),
    (table()[:-12], 2, "line 62: this row has 3 cell"),
    (table("t,NS (g),EW (g)", "{t:.2f},{a:.6f},{b:.6f}")[:-3], 3, "cut short"),
    (rows(ONE, "12.6f", 5), 1, "runs on from row to row"),
    (at2(), 2, "none is '2'"),
    (csmip().replace("CHAN  1", "CHAN  4"), 1, "t.csv#4 or t.csv#2"),
]


@pytest.mark.parametrize(("text", "column", "message"), REFUSED, ids=range(len(REFUSED)))
def test_refusals(read, text, column, message):
    with pytest.raises(StudyError, match=message):
        read(text, column)


def test_a_study_names_a_column_either_way(tmp_path):
    (tmp_path / "t.csv").write_text(table("t,NS (g),EW (g),UD (g)", "{t:.2f},{a:.6f},{b:.6f},{a:.3f}"))
    for source in (Source(file="t.csv", column=2, partner="t.csv#3"), Source(file="t.csv#ns", partner="t.csv#EW")):
        (record,), (partner,) = (each([source], tmp_path, "record") for each in (load_suite, load_partners))
        assert (record.name, partner.name) == ("t.csv#NS", "t.csv#EW")
        np.testing.assert_allclose([record.acceleration, partner.acceleration], [ONE, TWO], atol=1e-6)
    assert load(f"{tmp_path}/t.csv#EW")[0].checksum() == partner.checksum()
    for source, message in {"t.csv#UD": "vertical", "t.csv#NS": "FILE#OTHER COLUMN"}.items():
        with pytest.raises(StudyError, match=message):
            load_partners([Source(file=source)], tmp_path, "record")
    with pytest.raises(StudyError, match="leave out column"):
        load_suite([Source(file="t.csv#NS", column=3)], tmp_path, "record")


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(2, 6), st.sampled_from([",", ", ", ";", "\t", "  ", "|"]), st.booleans())
def test_every_column_of_a_random_table(tmp_path_factory, seed, width, separator, headed):
    values = np.random.default_rng(seed).uniform(-1, 1, (12, width)).round(5)
    lines = [["time", *(f"sensor{place}" for place in range(width))]] * headed
    lines += [[f"{DT * row:.2f}", *(f"{value:.5f}" for value in cells)] for row, cells in enumerate(values)]
    text = "".join(separator.join(line) + "\n" for line in lines)
    path = tmp_path_factory.getbasetemp() / "random.csv"
    path.write_text(text if separator == "," or seed % 2 else text.replace(".", ","))
    (record,) = load(path, column=seed % width + 2, units="g")
    assert (record.dt, record.acceleration.tolist()) == (DT, values[:, seed % width].tolist())
