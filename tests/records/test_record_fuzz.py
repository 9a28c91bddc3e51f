"""Generated and damaged record files."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from record_samples import COUNTED, DT, GAL, SAMPLES, afad, at2, bhrc, columns, cosmos, csmip, esm, geonet, knet, smc
from rtframe import StudyError
from rtframe_records.files import read_file


@pytest.fixture(scope="module")
def attempt(tmp_path_factory, readers_found_once):
    """The records in a file's bytes, or None if it is refused."""
    path = tmp_path_factory.mktemp("fuzz") / "record"

    def attempt(content, **given):
        path.write_bytes(content)
        try:
            return read_file(path, **given)
        except StudyError as error:
            assert error.__cause__ is None, "a reader crashed"
            return None

    return attempt


WRITERS = [at2, esm, smc, columns, lambda values: bhrc([values]), lambda values: csmip([values], modern=True)]
signals = st.lists(st.integers(-(10**6), 10**6), min_size=2, max_size=40).map(lambda ints: np.array([*ints, 1e5]) / 1e6)


@settings(max_examples=40)
@given(signals)
def test_round_trips(attempt, values):
    for write in WRITERS:
        (record,) = attempt(write(values).encode())
        assert record.dt == pytest.approx(DT)
        np.testing.assert_allclose(record.acceleration, values, rtol=5e-5, atol=1e-8)


@settings(max_examples=15)
@given(signals)
def test_round_trips_in_fixed_fields(attempt, values):
    """To half of the last digit that each format writes."""
    for text, expected, digit in (
        (knet(values), values - values.mean(), 2 * 3920 / 6182761 / GAL),
        (geonet([values], decimals=1), values, 0.01 / GAL),
        (cosmos(values), values, 1e-5 / GAL),
        (afad([values] * 3), values, 1e-6 / GAL),
    ):
        if np.abs(expected).max() > 1e-4:
            np.testing.assert_allclose(attempt(text.encode())[0].acceleration, expected, rtol=0, atol=0.51 * digit)


@given(
    signals,
    st.sampled_from([0.001, 0.0025, 0.005, 0.02]),
    st.sampled_from([",", ", ", ";", "\t", "   ", "|"]),
    st.sampled_from([".6f", ".8g", ".7E", "+.6f"]),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-16", "utf-16-le"]),
)
def test_columns_round_trip(attempt, values, dt, separator, form, mark, encoding):
    cell = '"{}"' if separator == mark else "{}"
    row = separator.join([cell.format("{t:.6g}"), cell.format(f"{{a:{form}}}")])
    (record,) = attempt(columns(values, "", row, dt).replace(".", mark).encode(encoding), units="g")
    assert record.dt == dt
    np.testing.assert_allclose(record.acceleration, values, rtol=1e-12)


JUNK = [b"", b"\n", b" ", b",", b".", b"-", b'"', b"E", b"0", b"9" * 400, b"E999", b"nan", b"/&\n", b"\xff", b"\0"]
edits = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 5, 200]), st.sampled_from(JUNK) | st.binary(max_size=3))


def mutated(text, changes, reach):
    content = text.encode()
    for share, removed, added in changes:
        at = int(share * min(reach, len(content)))
        content = content[:at] + added + content[at + removed :]
    return content


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=100)
@given(st.lists(edits, min_size=1, max_size=3), st.sampled_from([300, 10**6]))
def test_a_mutated_file_is_refused_or_sane(attempt, name, changes, reach):
    for record in attempt(mutated(SAMPLES[name][0], changes, reach)) or []:
        assert 0 < record.dt < 1
        assert np.abs(record.acceleration).max() <= 5


WIDE = columns(heading="t,NS (g),EW (g)\n", row="{t:.2f},{a:.4f},{a:.4f}")


@settings(max_examples=60)
@given(st.lists(edits, min_size=1, max_size=3), st.sampled_from([40, 10**6]), st.sampled_from(["EW", 1, 2]))
def test_a_mutated_table_never_crashes_the_choice_of_a_column(attempt, changes, reach, column):
    for record in attempt(mutated(WIDE, changes, reach), column=column) or []:
        assert np.abs(record.acceleration).max() <= 5


def assert_whole_or_flagged(records, name):
    components = COUNTED[name][1]
    for record, expected in zip(records, components, strict=False):
        assert (record.about["format"], record.dt) == (name, pytest.approx(DT))
        np.testing.assert_allclose(record.acceleration, expected, rtol=5e-5, atol=1e-6)
    assert len(records) == len(components) or any("holds only" in doubt for doubt in records[0].warnings)


@pytest.mark.parametrize("name", COUNTED)
def test_a_cut_file_never_reads_silently(attempt, name):
    content = COUNTED[name][0].encode()
    line_ends = [at + 1 for at, byte in enumerate(content) if byte == ord("\n")]
    cuts = {*line_ends, *range(0, len(content), 97), *range(len(content) - 40, len(content))}
    readable = list(filter(None, (attempt(content[:cut], dt=DT) for cut in cuts)))
    assert readable
    for records in readable:
        assert_whole_or_flagged(records, name)


@pytest.mark.slow
@pytest.mark.parametrize("name", COUNTED)
def test_a_lost_or_repeated_line_changes_no_value(attempt, name):
    lines = COUNTED[name][0].encode().splitlines(keepends=True)
    for at in range(min(len(lines), 80)):
        for damaged in (lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:]):
            if records := attempt(b"".join(damaged), dt=DT):
                assert_whole_or_flagged(records, name)
