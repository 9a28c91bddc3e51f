"""Each format of record file reads to the signal that was written, or is refused with its cause."""

import csv
import json
import re

import numpy as np
import pytest

import rtframe
from record_samples import DT, GAL, ONE, SAMPLES, THREE, at2, bhrc, columns, csmip, esm, rows, signal, smc
from rtframe import StudyError
from rtframe_records.files import read_file
from support import ROOT, cli, install

pytestmark = pytest.mark.usefixtures("readers_found_once")

GUIDE = (ROOT / "docs/reference/record-files.md").read_text()
REAL_FILES = ROOT.parent / "shared/records"
PERSIAN = str.maketrans("0123456789.-", "".join(map(chr, range(0x6F0, 0x6FA))) + "\u066b\u2212")
SINGLE = columns(heading="", row="{a:.6f}")
GIVEN = {"dt": DT, "units": "g"}


@pytest.fixture
def read(tmp_path):
    def read(content, **given):
        path = tmp_path / "my record (1).AT2"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, **given)

    return read


def assert_holds(records, components=(ONE,), dt=DT):
    for record, expected in zip(records, components, strict=True):
        assert record.dt == pytest.approx(dt, rel=1e-9)
        np.testing.assert_allclose(record.acceleration, expected, rtol=5e-5, atol=1e-6)


def with_line(text, number, *replacement):
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], *replacement, *lines[number:]])


def cases(table):
    return [pytest.param(*case, id=str(position)) for position, case in enumerate(table)]


SAVED = {
    "plain": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "twice windows": lambda text: text.replace("\n", "\r\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines around": lambda text: f"\n{text}\n\n",
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.replace("Dam", "سد").encode("cp1256"),
    "persian digits": lambda text: text.translate(PERSIAN),
    "decimal commas": lambda text: re.sub(r"\.(?=\d)", ",", re.sub(r",(?=[-\d])", ";", text)),
    "double precision": lambda text: re.sub(r"(?<=\d)E(?=[-+])", "D", text),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_however_it_was_saved(read, name, saved):
    text, components = SAMPLES[name]
    records = read(SAVED[saved](text))
    assert_holds(records, components)
    assert {record.about["format"] for record in records} == {name}


def test_components_are_named_and_described(read):
    records = read(bhrc())
    assert [record.name for record in records] == [f"my record (1).AT2#{label}" for label in ("L1", "V2", "T3")]
    assert [record.about.get("orientation") for record in records] == ["20", None, "110"]
    assert [record.about.get("vertical") for record in records + read(csmip())] == [None, 1, None] * 2
    assert [record.component for record in read(csmip([ONE]) * 2)] == ["1-1", "1-2"]
    (record,) = read(at2())
    assert (record.name, record.component, record.warnings) == ("my record (1).AT2", "270", ())
    assert (record.about["earthquake"], record.about["station"]) == ("Test Valley", "North Dam")
    for level, upright in ((at2(), at2(axis="UP")), (esm(), esm(STREAM="HNZ")), (smc(), smc(from_up=0))):
        assert [read(text)[0].about.get("vertical") for text in (level, upright)] == [None, 1]


@pytest.mark.parametrize(
    "style",
    [
        {"counts": "{n}    {dt:.4f}    NPTS, DT"},
        {"counts": "NPTS= {n}, dt=  .02000"},
        {"counts": "NPTS={n} DT=2.0E-02 SEC,"},
        {"counts": "DT= .02, NPTS= {n}"},
        {"counts": "NPTS= {n}, DT= .0200 SEC,  -4 POLE @ .05000 HZ"},
        {"quantity": "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1 Hz LP=20.0 Hz"},
        {"quantity": "ACCELERATION TIME HISTORY IN UNITS OF G,  PGA= .30000 G, PGV= 25.1 CM/SEC, PGD= 4.2 CM"},
        {"quantity": "rotated by 12.0\n  Acceleration in g"},
        {"quantity": "The units are (g)\n*** Begin data ***"},
        {"form": ".6E"} | {"values": -np.abs(ONE)},
        {"form": lambda value: f"{value * 1000:12.5f}E-03"},
    ],
)
def test_peer_header_styles(read, style):
    assert_holds(read(at2(**style) + "*** End Data ***\n"), [style.get("values", ONE)])


def test_fortran_numbers(read):
    text = at2(np.zeros(0), counts="NPTS= 7, DT= .02") + " .1D+00-.2d-01 0.5-101 .003E 01\n1.E-1-1.E-2+.25 0. 0. 0.\n"
    assert read(text)[0].acceleration.tolist() == [0.1, -0.02, 0.5e-101, 0.03, 0.1, -0.01, 0.25]


def test_positive_numbers_that_fill_their_fields(read):
    strong = np.abs(signal(pga=1.5))
    strong[0] = -0.1
    texts = csmip([strong], modern=True), at2(strong * GAL, quantity="Acceleration in gal", form="10.5f")
    for text in texts:
        assert re.search(r"\d\.\d{9}\.", text)
        assert_holds(read(text), [strong])


def test_a_csmip_step_finer_than_its_text(read):
    assert_holds(read(csmip(modern=True, dt=0.0025)), THREE, dt=0.0025)


@pytest.mark.parametrize(
    ("heading", "size"),
    [
        ("Time[s] Accel[g]", 1),
        ("t,acc_g", 1),
        ("time,acceleration\ns,g", 1),
        ("# time (s); a (m/s²)", 9.80665),
        ("t acc m/s^2", 9.80665),
        ("t, a [m s-2]", 9.80665),
        ("t,acc_cm_s2", GAL),
        ("Units: cm/sec/sec", GAL),
        ("زمان,شتاب (Gal)", GAL),
        ("t,a (mm/s**2)", 9806.65),
        ("t,a (in/sec2)", 386.08858),
        ("t,a (ft/s2)", 32.174049),
        ("t,a (%g)", 100),
        ("t,a (mg)", 1000),
        ("t,a\ns,%g", 100),
        ("t,a \uff08cm/s2\uff09", GAL),
        ("**********************\nt,acc (N/S) (g)", 1),
        ("Converted from cm/s2, scaled to 2.9 m/s2\nt,a (g)", 1),
        ("1940 El Centro, PGA = 0.3 g, PGV (cm/s): 33\nDepth (m): 4\nFrequency range: 0.1-25\nt,a (cm/s2)", GAL),
        ("Matched to the design spectrum\nt,a (g)", 1),
    ],
)
def test_units_in_a_heading_are_stated(read, heading, size):
    assert_holds(read(columns(ONE * size, heading + "\n")))


@pytest.mark.parametrize(
    ("text", "given"),
    cases(
        [
            (SINGLE, GIVEN),
            (SINGLE.replace(".", ","), GIVEN),
            (SINGLE.replace("\n", "\n\n"), GIVEN),
            ("dt = 0.02 s\nunits: g\n" + SINGLE, {}),
            ("Time step (ms): 20\n" + SINGLE, {"units": "G"}),
            ("Sampling rate: 50 Hz\n" + SINGLE, {"units": "g"}),
            (columns(ONE * GAL, "", "{t:.2f}\t{a:.4f}"), {"units": "gal"}),
            (columns(row="{t:.2f}\t{a:.6f}").replace(".", ","), {}),
            (columns(row="{t:.2f}, {a:.6f}").replace(".", ","), {}),
            (columns(row='"{t:.2f}","{a:.6f}"').replace(".", ","), {}),
            (columns(row=",{t:.2f},{a:.6f},,") + ",,,\n", {}),
            (columns(row="{t:.3E}{a:+.6E}"), {}),
            (columns(heading="time (ms),acc (g)\n", dt=20), {}),
            (columns(heading="", row="{t:.0f},{a:.6f}", dt=1), GIVEN),
            (columns(ONE * 9.80665, "t,a (m/s²)\n").encode("cp1252"), {}),
            (at2(quantity="", counts="NPTS= {n}"), GIVEN),
            (esm(), {"dt": DT, "units": "gal"}),
        ]
    ),
)
def test_layouts_and_what_is_given(read, text, given):
    assert_holds(read(text, **given))


def test_whole_numbers_with_a_comma_between_them(read):
    text = "time (ms),acc (mg)\n" + "".join(f"{20 * row},{value}\n" for row, value in enumerate([5, 120, 31, 7]))
    assert_holds(read(text), [[0.005, 0.12, 0.031, 0.007]])


def test_times_that_were_rounded(read):
    assert read(columns(signal(513), dt=1 / 256))[0].dt == 1 / 256


TWO_STEPS = np.cumsum([0.02] * 150 + [0.0201] * 150)
REFUSED = [
    (SINGLE, {}, r"time step or units; give .* --dt \(in a study, the key dt\), and .* --units"),
    (SINGLE, {"units": "g"}, "does not state its time step;"),
    (columns(heading="PGA = 0.3 g\nSite class G\ntime,a_g\n"), {}, "does not state its units"),
    (at2(), {"dt": 0.01}, "time step is 0.02 s, not 0.01 s"),
    (columns(), {"units": "m/s2"}, "units are g, not m/s2"),
    (bhrc(), {"units": "g"}, "units are G/10, not g"),
    (SINGLE, {"dt": DT, "units": "cm/s"}, "units of velocity"),
    (SINGLE, {"dt": DT, "units": "furlongs"}, "unknown units"),
    *[(SINGLE, {"dt": dt, "units": "g"}, "time step of .* is not between") for dt in (0, -DT, 20, float("nan"))],
    (columns(ONE * GAL), {}, "PGA of 294.2 g .* is absurd"),
    (columns(ONE * 0), {}, "every value is zero"),
    (columns(ONE[:2]), {}, "the file is short"),
    # Not acceleration
    (at2(quantity="VELOCITY TIME SERIES IN UNITS OF CM/S"), {}, "line 3: .* velocity"),
    (at2(quantity="DISPLACEMENT TIME SERIES IN UNITS OF CM"), GIVEN, "line 3: .* displacement"),
    (at2(quantity="TIME SERIES IN UNITS OF CM/S"), GIVEN, "velocity"),
    *[(esm(DATA_TYPE=kind), {}, kind) for kind in ("VELOCITY", "DISPLACEMENT", "ACCELERATION RESPONSE SPECTRUM")],
    (smc(kind="3 VELOCITY"), {}, "line 1: .* velocity"),
    (smc(kind="0 UNKNOWN"), {}, "does not say what"),
    *[
        (columns(heading=heading + "\n"), GIVEN, f"line 1: this file holds {quantity}")
        for heading, quantity in {
            "time,Velocity": "velocity",
            "t,v (m/s)": "velocity",
            "t,v cm/s": "velocity",
            "زمان,سرعت": "velocity",
            "t,ground_disp": "displacement",
            "t,u [mm]": "displacement",
            "Period (s),acceleration (g)": "a spectrum",
            "T,Sa (g)": "a spectrum",
        }.items()
    ],
    *[
        (columns(heading=f"t,{heading}\n"), GIVEN, "cannot tell the units")
        for heading in ("a (0.01 g)", "a (g) x 100", "a (counts)", "a (nm/s2)", "Units: g x 1000", "a x 10^-3 (g)")
    ],
    (columns(heading="Units: gal\nt,a (g)\n"), {}, "line 2: .* two units"),
    # Damage
    (with_line(at2(), 6), {}, "short: its header gives 61 values and it has 56"),
    (at2() + " 0.1 0.2\n", {}, "gives 61 values, but 63 follow"),
    (at2()[:-5], {}, "line 17: .* cut short"),
    ("0.001\n-0.0125\n" * 9 + "1.2", GIVEN, "line 19: .* cut short"),
    (SINGLE[:-3], GIVEN, "line 61: .* cut short"),
    (with_line(at2(), 6, "  0.1 ********* 0.1 0.1 0.1"), {}, "line 6: .* not a row of numbers"),
    (with_line(at2(), 6, "1E999 0 0 0 0"), {}, "line 6: .* not a row of numbers"),
    (with_line(at2(), 4), GIVEN, "no NPTS"),
    (at2(quantity="ACCELERATION IN UNITS OF G, PGA= .45 G"), {}, "peak of 0.45, but the values reach 0.3"),
    (with_line(esm(), 20, "900.0"), {}, "peak of 294.*reach 900"),
    (with_line(smc(), 30, "9.0E+2 " * 8), {}, "peak of 294.*reach 900"),
    (csmip().replace("294.200", "194.200", 1), {}, "component 1.*peak of 194.2"),
    (esm(SAMPLING_INTERVAL_S="0.01"), {}, "line 7: 61 values at 0.01 s do not last 1.22 s"),
    (esm().split("\n", 12)[-1], GIVEN, "gives no DATA_TYPE"),
    (bhrc().replace("1.220", "2.440"), {}, "line 11: .* do not last"),
    (bhrc().replace("VOL1", "VOL2"), {}, "volume 2"),
    (bhrc()[:-3], {}, "short: it stops before the /&"),
    (re.sub("/&.*\n", "", csmip(), count=1), {}, "starts before the /&"),
    (csmip().replace("OF   0.020", "OF   0.010"), {}, "two time steps"),
    (csmip().replace("OF ACCEL", "OF OTHER"), {}, "no corrected acceleration"),
    (smc(rate=1.7e38), {}, "uneven"),
    (with_line(smc(), 13), {}, "line 17: .* must hold 8 numbers"),
    # Columns
    (with_line(columns(), 30), {}, "line 30: the time step is uneven: 0.04 here and 0.02"),
    (with_line(columns(row="{t:.2f},{a:.6f}", dt=0.01), 30), {}, "line 30: the time step is uneven"),
    ("".join(f"{time:.4f} 0.1\n" for time in TWO_STEPS), {"units": "g"}, "changes along the record"),
    (columns(row="{a:.6f},{t:.2f}"), {}, "does not rise.*put time first"),
    (columns(heading="dt = 0.01\n"), {"units": "g"}, "advance by 0.02 s, but the heading says 0.01"),
    (columns(heading="Number of points: 70\n"), {"units": "g"}, "gives 70 values and it has 61"),
    (rows(ONE, "12.6f", 5), GIVEN, "line 1: a row of 5 numbers is ambiguous"),
    (with_line(columns(), 9, "0.140,"), {}, "line 9: .* has 1 number"),
    (with_line(SINGLE, 9, ""), GIVEN, "line 9: an empty row"),
    (with_line(SINGLE, 9, "0,1"), GIVEN, "line 9: .* one kind of decimal mark"),
    *[(with_line(SINGLE, 1, bad), GIVEN, "line 1: .* not a row") for bad in ("NaN", "#N/A", "O.12", "0.1 g", "0.l2")],
    *[(with_line(columns(), 2, f"{bad},0.1"), {}, "line 2: .* spoilt row") for bad in ("NaN", "#DIV/0!", "about 0")],
    (with_line(SINGLE, 1, "about 0.1"), GIVEN, "line 1: .* spoilt row"),
    ('"999.5"\n"1,027"\n"-3.5"\n', {"dt": DT, "units": "gal"}, "line 2: .* no thousands marks"),
    (columns(heading="t,a \u00b5m/s2\n"), {}, "does not state its units"),
    (SINGLE + "#N/A\n", GIVEN, "line 62"),
    (SINGLE.replace(".", "/"), GIVEN, "slash is a decimal mark"),
    ("61\n" + SINGLE, {"dt": DT, "units": "gal"}, "line 1: 61 seems to be the count"),
    ("987\n1,234\n-20\n", {"dt": DT, "units": "mm/s2"}, "line 2: .* decimals or thousands"),
    (columns(heading="", row="{t:.2f}"), GIVEN, "rises throughout"),
    # Not a record
    ("", {}, "empty"),
    ("<html>Not found</html>", {}, "no row of numbers"),
    (b"PK\x03\x04...", {}, "workbook"),
    (bytes(500), {}, "not a text file"),
]


@pytest.mark.parametrize(("text", "given", "message"), cases(REFUSED))
def test_refusals_name_their_cause(read, text, given, message):
    with pytest.raises(StudyError, match=message) as refusal:
        read(text, **given)
    assert refusal.value.file.endswith("my record (1).AT2")


def test_files_that_are_missing_or_too_large(tmp_path):
    with pytest.raises(StudyError, match="cannot read"):
        read_file(tmp_path / "large")
    with (tmp_path / "large").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(StudyError, match="at most 50 MB"):
        read_file(tmp_path / "large")


@pytest.mark.parametrize(
    ("text", "doubt"),
    cases(
        [
            (columns(ONE / 100), "very weak"),
            (columns(ONE * 9.81), "stronger than"),
            (columns(ONE + 1), "never change sign"),
            (columns(ONE[:30]), "lasts only 0.58 s"),
            (columns(dt=0.1), "above 5 Hz"),
            (columns(heading="سرعت (g)\n").encode("cp1256"), "not UTF-8"),
            (at2(quantity="Scale factor = 2.5\nAcceleration in g"), "scale factor of 2.5"),
            (bhrc(), "uncorrected"),
            (esm(PROCESSING="none"), "uncorrected"),
            (smc(kind="1 UNCORRECTED ACCELEROGRAM"), "uncorrected"),
            (smc(problem=1), "flags a problem"),
            (csmip(THREE[:2]), "only 2 of"),
        ]
    ),
)
def test_doubts_are_warnings(read, text, doubt):
    (warning,) = read(text)[0].warnings
    assert doubt in warning


def real_files():
    """They are not distributed, so there may be none."""
    if not REAL_FILES.is_dir():
        return []
    entries = list(csv.DictReader((REAL_FILES / "manifest.csv").read_text().splitlines()))
    assert entries
    return [pytest.param(entry, id=entry["file"]) for entry in entries if entry["npts"]]


@pytest.mark.parametrize("entry", real_files())
def test_real_files_read_to_their_manifest(entry):
    path, dt = REAL_FILES / entry["file"], float(entry["dt"])
    if not entry["pga_g"]:
        with pytest.raises(StudyError, match="not acceleration"):
            read_file(path)
        return
    kind = entry["format"]
    given = (
        {"units": "g", "dt": dt if "one column" in kind else None} if "-column" in kind or "one column" in kind else {}
    )
    record = read_file(path, **given)[0]
    found = len(record.acceleration), record.dt, np.abs(record.acceleration).max()
    assert found == (int(entry["npts"]), dt, pytest.approx(float(entry["pga_g"]), rel=5e-5)), path.name


@pytest.mark.slow
def test_the_guides_reader_through_an_entry_point(folder):
    env = install(folder, shake_table=re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1])
    (folder / "run 1.dat").write_text(re.search(r"```text\n(.*?)```", GUIDE, re.DOTALL)[1])
    (record,) = json.loads(cli("records", "show", "run 1.dat", "--json", env=env).stdout)["records"]
    assert (record["npts"], record["dt"], record["pga_g"]) == (6, 0.01, pytest.approx(2.5 / 9.80665))
    assert "shake table" in cli("plugins", "shake_table", env=env).stdout


class Greedy:
    def recognises(self, lines):
        return True

    def read(self, lines):
        return [lines[999]]


class Faulty:
    def recognises(self, lines):
        return lines[999]


@pytest.mark.parametrize("order", [list, reversed])
def test_other_readers_never_win_by_their_order(read, monkeypatch, order):
    built_in = rtframe.installed("record_readers")

    def add(**readers):
        monkeypatch.setattr(rtframe, "installed", lambda kind: dict(order((built_in | readers).items())), raising=False)

    add(greedy=Greedy)
    with pytest.raises(StudyError, match="greedy and peer_at2 each recognise"):
        read(at2())
    with pytest.raises(StudyError, match=r"reader greedy failed \(IndexError"):
        read(columns())
    add(faulty=Faulty)
    assert read(at2())[0].warnings == ()
    assert "reader faulty failed" in read(columns())[0].warnings[0]


def test_every_reader_is_documented():
    assert [name for name in rtframe.installed("record_readers") if f"`{name}`" not in GUIDE] == []
