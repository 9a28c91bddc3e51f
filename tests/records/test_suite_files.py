"""Scale factors: in a study's entry, in a suite file and in PEER's search report."""

import json
import shutil

import numpy as np
import pytest
from test_record_commands import records as command

from record_samples import DT, ONE, THREE, at2, bhrc, columns
from rtframe import StudyError
from rtframe_records import load, pga
from rtframe_records.suite import Source, load_partners, load_suite
from support import ROOT

pytestmark = pytest.mark.usefixtures("readers_found_once")

REAL_FILES = ROOT.parent / "shared/records"
SUITE = """record,scale,dt,units,partner,selected_for
motions/A_E.AT2,1.8,,,,"CS, 1 s; 2475 years"
motions/Düzce.txt,1.125,0.02,g,motions/A_N.AT2,
bam.V1#T3,2,,,,
"""
REPORT = """
 PEER Ground Motion Database, Time Series Search Report -- NGA-West2 -- 2003-01-02

 -- Summary of PEER Ground Motion Database Search Criteria --
Scale Factor Max:, 5.0
Scaling Method:, Minimize MSE
Component:, SRSS

 -- Summary of Metadata of Selected Records --
Result ID, Record Sequence Number, Scale Factor, Earthquake Name, Station Name, Magnitude, Mechanism, Rjb (km), \
Rrup (km), Vs30 (m/sec), Initial-search Scale Factor, Horizontal-1 Acc. Filename, Horizontal-2 Acc. Filename, \
Vertical Acc. Filename
1, 77, 2.5, "Test_ Valley", "Dam #2 ", 6.5, Reverse Oblique, 0.0, 12.5, -999, 3.0, A_E.AT2, A_N.AT2 ,  -----

 These records were obtained from the NGA-West2 On-Line Ground-Motion Database Tool
 -- Scaled Spectra used in Search & Scaling --
Period (sec),Target pSa (g)
0.01,0.53
"""


@pytest.fixture
def site(tmp_path):
    (folder := tmp_path / "site [1]/motions").mkdir(parents=True)
    (folder / "A_E.AT2").write_text(at2(axis="90"))
    (folder / "A_N.AT2").write_text(at2(THREE[1], axis="0"))
    (folder / "Düzce.txt").write_text(columns(heading="", row="{a:.6f}"))
    (folder.parent / "bam.V1").write_text(bhrc())
    return folder.parent


def suite(folder, text, **given):
    (folder / "suite.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load(folder / "suite.csv", **given)


def test_an_entry_scales_its_record_and_its_partner(site):
    plain, scaled = [Source(file="motions/A_E.AT2")], [Source(file="motions\\A_E.AT2", scale=1.8)]
    for read in (load_suite, load_partners):
        (before,), (after,) = read(plain, site, "record"), read(scaled, site, "record")
        assert (after.name, after.about) == (before.name, {**before.about, "scale_factor": 1.8})
        assert "scale_factor" not in before.about
        np.testing.assert_array_equal(after.acceleration, 1.8 * before.acceleration)


def test_a_study_finds_the_files_beside_the_suite(site):
    suite(site, SUITE + "p695:NIS000,0.5,,,,\n")
    sources = [Source(file="site [1]/suite.csv", scale=2)]
    records, partners = (read(sources, site.parent, "record") for read in (load_suite, load_partners))
    names = [[each.name.removeprefix("site [1]/") for each in side] for side in (records, partners)]
    assert names[0] == ["motions/A_E.AT2", "motions/Düzce.txt", "bam.V1#T3", "p695:NIS000"]
    assert names[1] == ["motions/A_N.AT2", "motions/A_N.AT2", "bam.V1#L1", "p695:NIS090"]
    assert records[0].name.startswith("site [1]/")
    assert [pga(each) for each in records] == pytest.approx([3.6 * 0.3, 2.25 * 0.3, 4 * 0.25, 0.5093], rel=1e-4)
    assert [pga(each) for each in partners[:3]] == pytest.approx([3.6 * 0.1, 2.25 * 0.1, 4 * 0.3], rel=1e-4)
    assert [each.about.get("selected") for each in records] == ["CS, 1 s; 2475 years", None, None, None]


SEMICOLONS = (
    'Record;Scale;dt (s);Units;Notes\nmotions/A_E.AT2;1,8;;;"a; b"\nmotions/Düzce.txt;1,125;0,02;g;\nbam.V1#T3;2\n'
)
SAVED = {
    "excel": SUITE.replace("\n", ",,\r\n").encode("utf-8-sig") + b",,,,,,,\r\n",
    "windows paths": SUITE.replace("/", "\\"),
    "semicolons": SEMICOLONS,
    "unicode text": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "sep": "sep=;\n" + SEMICOLONS,
    "title and comment": "My records, 2003\n\n" + SUITE.replace("bam", "# left out,1\n\nbam"),
    "quoted commas": SUITE.replace("1.8", '"1,8"').replace("1.125", '"1,125"'),
    "spaces": SUITE.replace(",", " , "),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_suite_however_it_was_saved(site, saved):
    assert [pga(each) for each in suite(site, SAVED[saved])] == pytest.approx([0.54, 0.3375, 0.5], rel=1e-4)


def test_what_is_given_serves_the_rows_that_lack_it(site):
    (record,) = suite(site, "record\nmotions/D*.txt\n", dt=DT, units="g")
    assert (record.name, record.dt, record.about["scale_factor"]) == ("motions/Düzce.txt", DT, 1)
    assert "PGA of 54 g" in suite(site, "record,scale\nmotions/A_E.AT2,180\n")[0].warnings[0]


REFUSED = {
    "lists no record": "record,scale\n",
    "needs a column headed scale": "record,scale factor\nbam.V1#T3,2\n",
    "needs a column headed record": "file,scale\nbam.V1#T3,2\n",
    "did you mean partner": SUITE.replace("partner", "partners"),
    "two columns are headed scale": "record,scale,scale\nbam.V1#T3,2,3\n",
    "line 2: scale is empty": SUITE.replace("1.8", ""),
    "line 2: scale is '-1.8'": SUITE.replace("1.8", "-1.8"),
    "line 2: scale is '180%'": SUITE.replace("1.8", "180%"),
    "line 2: this row has 4 cells": "record,scale,selected_for\nbam.V1#T3,1,8,\n",
    "line 2: cannot split": SUITE.replace('years"', "years"),
    "line 3: .* CSV UTF-8": SUITE.encode("cp1252"),
    "line 3: .*does not state its time step": SUITE.replace("0.02", ""),
    "line 4: bam.V1 gives a vertical": SUITE.replace("T3", "V2"),
    "line 2: .*suite file, not a record": "record,scale\nsuite.csv,1\n",
    "2 of the 4 files .* found: motions/B_E.AT2, motions/B_N.AT2;": SUITE.replace("A_", "B_"),
    "listed 2 times": SUITE + "bam.V1#T3,3,,,,\n",
    "2 of the 2 files .* found: A_E.AT2, A_N.AT2;": REPORT,
    "line 11: the scale factor is '-'": REPORT.replace("2.5,", "-,", 1),
    "line 11: this row does not fit": REPORT.replace("2.5,", "2,5,", 1),
    "no columns of file names": REPORT.partition("Result ID")[0],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_suite_and_the_cause(site, message):
    with pytest.raises(StudyError, match=message) as refusal:
        suite(site, REFUSED[message])
    assert "suite.csv" in str(refusal.value) or "2 times" in message


@pytest.mark.parametrize("heading", ["time,record\n", "Record,North Dam\nScale,none\ntime,a\n", "record,scale\n"])
def test_accelerations_are_never_taken_for_a_suite(site, heading):
    (record,) = suite(site, columns(heading=heading), units="g")
    np.testing.assert_allclose(record.acceleration, ONE, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [REPORT, REPORT.replace('"', '"""').replace("\n", ",,,\r\n"), REPORT.replace(", ", ";").replace("2.5", "2,5")],
    ids=["untouched", "padded", "semicolons"],
)
def test_peers_report(site, text):
    first, second = suite(site / "motions", text)
    assert (pga(first), pga(second)) == pytest.approx((0.75, 0.25))
    assert [each.name for each in load_partners([Source(file="suite.csv")], site / "motions", "")] == [
        second.name,
        first.name,
    ]
    facts = {"rsn": 77, "earthquake": "Test, Valley", "station": "Dam #2", "magnitude": 6.5, "fault_type": "Thrust"}
    facts |= {"rupture_distance_km": 12.5, "joyner_boore_distance_km": 0, "scale_factor": 2.5, "vs30_m_s": None}
    assert {key: second.about.get(key) for key in facts} == facts
    assert "PEER" in first.about["selected"]


@pytest.mark.parametrize("change", [("Minimize MSE", "No Scaling"), (" 2.5,", " 1.0,"), ("SRSS", "V")])
def test_a_report_counts_as_selected_only_if_it_was_scaled_to_a_horizontal_target(site, change):
    assert "selected" not in suite(site / "motions", REPORT.replace(*change))[0].about


@pytest.mark.skipif(not REAL_FILES.is_dir(), reason="the real files are not distributed")
def test_a_real_report(tmp_path):
    with pytest.raises(StudyError, match=r"17 of the 20 files .* RSN1616_DUZCE_362-N\.AT2, RSN3753"):
        load(REAL_FILES / "_SearchResults.csv")
    for path in REAL_FILES.glob("RSN1633*.AT2"):
        shutil.copy(path, tmp_path)
    lines = (REAL_FILES / "_SearchResults.csv").read_text().splitlines(keepends=True)
    records = suite(tmp_path, "".join(line for line in lines if ".AT2" not in line or "RSN1633" in line))
    assert [pga(each) for each in records] == pytest.approx([0.42791, 0.41320], rel=2e-5)
    assert (records[0].about["vs30_m_s"], records[0].about["fault_type"]) == (723.95, "Strike-slip")


def test_the_command_shows_a_suite(site):
    suite(site, SUITE.replace("2475", "\x1b[2J"))
    document = json.loads(command("show", site / "suite.csv", "--periods", 0, "--json").stdout)
    assert [entry["about"]["scale_factor"] for entry in document["records"]] == [1.8, 1.125, 2]
    assert document["median_spectrum"]["sa_g"] == pytest.approx([(0.54 * 0.3375 * 0.5) ** (1 / 3)], rel=1e-4)
    text = command("show", site / "suite.csv", "--periods", 0).stdout
    assert "1 selected for: CS, 1 s; \\x1b[2J years" in text
    assert "bam.V1#L1" in command("show", site / "bam.V1", "--column", 1, "--periods", 0).stdout
