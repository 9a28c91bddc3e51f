"""K-NET, KiK-net, GeoNet, COSMOS and AFAD files, and those of formats that no reader knows."""

import re

import numpy as np
import pytest

import rtframe
from record_samples import DT, GAL, ONE, THREE, afad, columns, cosmos, esm, geonet, knet, knet_csv, rows, signal
from rtframe import StudyError
from rtframe_records import Component, load
from rtframe_records.suite import Source, load_partners, load_suite
from support import ROOT

pytestmark = pytest.mark.usefixtures("readers_found_once")

REAL_FILES = ROOT.parent / "shared/records"
SINGLE = columns(heading="", row="{a:.6f}")


@pytest.fixture
def read(tmp_path):
    def read(text, **given):
        (tmp_path / "record").write_text(text)
        return load(tmp_path / "record", **given)

    return read


def partners(folder, *files):
    return [record.name for record in load_partners([Source(file=file) for file in files], folder, "record")]


def test_kiknet_pairs_stay_at_their_own_depth(tmp_path):
    for direction, suffix in enumerate(["NS1", "EW1", "UD1", "NS2", "EW2", "UD2"], 1):
        for station in ("DAMH01", "DAMH02"):
            (tmp_path / f"{station}03.{suffix}").write_text(knet(direction=direction, station=station))
        (record,) = load(tmp_path / f"DAMH0103.{suffix}")
        assert (record.component, record.about.get("vertical", 0)) == (suffix, "UD" in suffix)
        assert any("borehole" in warning for warning in record.warnings) == (direction <= 3)
        assert "mean was removed" in record.warnings[0]
    assert partners(tmp_path, "DAMH0103.NS2", "DAMH0203.EW1") == ["DAMH0103.EW2", "DAMH0203.NS1"]
    with pytest.raises(StudyError, match="vertical"):
        load_suite([Source(file="DAMH0103.UD2")], tmp_path, "record")


def test_knet_csv(read, tmp_path):
    records = read(knet_csv())
    assert [(record.component, record.dt) for record in records] == [("NS", DT), ("EW", DT), ("UD", DT)]
    for record, written in zip(records, THREE, strict=True):
        np.testing.assert_allclose(record.acceleration, written - written.mean(), atol=1e-7)
    read(knet_csv(THREE * 2, "123456"))
    assert partners(tmp_path, "record#NS2", "record#EW1") == ["record#EW2", "record#NS1"]


def test_partners_in_one_file_and_in_several(tmp_path):
    files = {"nz.V2A": geonet(), "tr.txt": afad()}
    for code, azimuth in (("HNE", 90), ("HNN", 360), ("HNZ", 0)):
        files[f"{code}.acc.V2c"] = cosmos(code=code, azimuth=azimuth)
        files[f"{code}.vel.V2c"] = cosmos(code=code, azimuth=azimuth, quantity=2)
    channels = [(90, "Ground"), (400, "Ground"), (360, "Ground"), (360, "Roof")]
    files["all.txt"] = "".join(
        cosmos(channel=channel, code="HN1", azimuth=azimuth, location=location, quantity=quantity)
        for channel, (azimuth, location) in enumerate(channels, 1)
        for quantity in (1, 2)
    )
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    found = partners(tmp_path, "nz.V2A#n28w", "tr.txt#E-W", "HNN.acc.V2c", "all.txt#1")
    assert found == ["nz.V2A#S62W", "tr.txt#N-S", "HNE.acc.V2c", "all.txt#3"]
    with pytest.raises(StudyError, match=r"partner of all\.txt#4"):
        partners(tmp_path, "all.txt#4")


def test_fields_that_run_together(read):
    strong = signal(pga=1.8)
    for text, touching in ((geonet([strong], decimals=1), r"\d-\d"), (cosmos(np.abs(strong)), r"\.\d{9}\.")):
        assert re.search(touching, text.split("\n", 12)[-1])
        np.testing.assert_allclose(np.abs(read(text)[0].acceleration), np.abs(strong), atol=6e-6)


def test_uncorrected_volumes_say_so(read):
    for corrected, raw in ((geonet(), geonet(corrected=False)), (cosmos(), cosmos(stage=1))):
        (first, *_), (second, *_) = read(corrected), read(raw)
        assert (first.warnings, first.checksum()) == ((), second.checksum())
        assert "uncorrected" in second.warnings[0]


def test_afads_filtered_files_miss_their_own_peak(read):
    def text(ratio, **keys):
        return esm(**{"PGA_CM/S^2": f"{0.3 * GAL / ratio:.3f}"}, **keys)

    assert read(text(0.95, AAD_FILTER_TYPE="BUTTERWORTH"))[0].warnings == ()
    assert "80 % of" in read(text(0.8, AAD_FILTER_TYPE="BUTTERWORTH"))[0].warnings[0]
    for refused in (text(0.95), text(2, AAD_FILTER_TYPE="BUTTERWORTH")):
        with pytest.raises(StudyError, match="gives a peak"):
            read(refused)


REFUSED = {
    "gives a peak of": knet().replace("3920(gal)", "7845(gal)"),
    "no proper divisor": knet().replace("/6182761", "/0"),
    "direction '7'": knet(direction=7),
    "whole counts": knet().split("Memo.")[0] + "Memo.\n" + SINGLE,
    "gives 61 values and it has 56": knet().rsplit("\n", 2)[0] + "\n",
    "cut short inside its last number": knet()[:-3],
    "is not a time and 3 values": knet_csv()[:-12],
    "short: component S62W has 20 rows": geonet().rsplit("\n", 2)[0] + "\n",
    "two time steps": geonet().replace("at 0.020 sec", "at 0.010 sec"),
    "holds velocity": cosmos(quantity=2),
    "holds a spectrum": cosmos(stage=3),
    "raw counts": cosmos(stage=0),
    "do not last": cosmos(dt=0.1),
    "does not state its time step": cosmos(dt=-0.999),
    "not a row of 3 numbers": afad()[:-15],
    "no NUMBER OF DATA": afad().replace("NUMBER", "NAME"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_their_cause(read, message):
    with pytest.raises(StudyError, match=message):
        read(REFUSED[message])


UNKNOWN = ["Station Height(m) 17", "ALTITUDE (m) :", "VEL. DE MUESTREO : /200/200", "Displacement record unevaluated"]


@pytest.mark.parametrize("line", UNKNOWN)
def test_an_unknown_format_is_refused_for_a_true_reason(read, line):
    header = f"SOME NETWORK\n{line}\nStation: North Dam\nOperator: unknown\n"
    with pytest.raises(StudyError, match="no reader knows"):
        read(header + rows(ONE, "12.6f", 8))
    try:
        read(header + SINGLE, dt=DT, units="g")
    except StudyError as error:
        assert f"{line!r} may mean" in str(error)
    for cure in ("acceleration\n", "UNIDADES: (g)\n"):
        np.testing.assert_allclose(read(header + cure + SINGLE, dt=DT, units="g")[0].acceleration, ONE, atol=1e-6)


def test_a_distant_mention_of_velocity_still_stops_the_file(read):
    with pytest.raises(StudyError, match="velocity, not acceleration"):
        read("Ground velocity at North Dam\nStation: 5\nOperator: unknown\n" + SINGLE, dt=DT, units="g")


def test_a_plugin_that_read_the_format_first_keeps_it(read, monkeypatch):
    class Own:
        def recognises(self, lines):
            return lines[0].startswith("Origin Time")

        def read(self, lines):
            return [Component(values=ONE, dt=DT, units="g")]

    readers = rtframe.installed("record_readers") | {"japan": Own}
    monkeypatch.setattr(rtframe, "installed", lambda kind: readers, raising=False)
    assert read(knet())[0].about["format"] == "japan"


@pytest.mark.skipif(not REAL_FILES.is_dir(), reason="the real files are not distributed")
@pytest.mark.slow
def test_the_other_components_of_real_files():
    for name, expected in {
        "20161113_110259_WTMC_20.V2A": {"N28W": 0.9925, "S62W": 0.81235, "Up": 1.8377},
        "20170720223109_0921.txt": {"N-S": 0.013461, "E-W": 0.012404, "U-D": 0.010035},
    }.items():
        records = load(REAL_FILES / name)
        assert {each.component: np.abs(each.acceleration).max() for each in records} == pytest.approx(expected, 5e-5)
        assert [each.about.get("vertical") for each in records] == [None, None, 1]
