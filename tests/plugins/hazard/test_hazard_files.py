"""Hazard files of every format, and the command that shows them."""

import csv
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtframe
from rtframe import StudyError
from rtframe_plugins.hazard import reading
from rtframe_plugins.hazard.command import show
from rtframe_plugins.hazard.measure import Measure
from rtframe_plugins.hazard.site import Hazard
from support import ROOT, cli

REAL_FILES = ROOT.parent / "shared/hazard"
USGS = ROOT / "examples/usgs_SA1P0_total.csv"
READERS = rtframe.installed("hazard_readers")
# 10 % and 2 % in 50 years.
RATES = [2.10721e-3, 4.04054e-4]
OPENQUAKE = "lon,lat,depth,poe-0.01,poe-2.0e-01,poe-0.5,poe-2\n10,45,0,0,0,0,0\n11,45,0,1.0,1E-01,2E-02,0\n"


@pytest.fixture(autouse=True)
def readers(monkeypatch):
    """Spares each test the search for plugins, and lets it add a reader."""
    monkeypatch.setattr(reading, "installed", lambda _: own)
    own = dict(READERS)
    return own


def prepared(path, **keys):
    case = rtframe.Case(folder=path.parent, joint=None, limit_states=(), design_values={})
    return Hazard(file=path.name, **keys).prepared(case)


def load(folder, text, encoding="utf-8", **keys):
    (folder / "site hazard.csv").write_bytes((text if isinstance(text, str) else json.dumps(text)).encode(encoding))
    return prepared(folder / "site hazard.csv", **keys)


def assert_is_the_curve(hazard):
    np.testing.assert_allclose(hazard.curve, list(zip([0.2, 0.5], RATES, strict=True)), rtol=2e-3)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.1,0.02\n0.5,1e-3\n2,1.5E-05\n", "utf-8"),
        ("Site A\r\nSa (g);Annual rate (1/yr)\r\n0,1;0,02\r\n0,5;0,001\r\n2;1,5E-05\r\n", "utf-16"),
        ("annual frequency of exceedance\tSa\n1.5e-5\t2\n0.001\t0.5\n0.02\t0.1\n", "utf-8-sig"),
        ("Sa,rate\n0,0.5\n\u06f0.\u06f1,0.02\n0.5,0.001\n2,1.5e-5\n5,0\n", "utf-8"),
        ("P (kN),rate,name\n0.1,0.02,a\n0.5,1e-3,b\n2,1.5e-5,c\n", "utf-8"),
        ("# Sa (g)  annual rate\n 0.1  0.02\n 0.5  1.0D-03\n 2.0  1.5e-5\n", "utf-8"),
        ("name;lon;lat;0,1;0,5;2\r\nA;-118,25;34,05;0,02;0,001;1,5E-05\r\n", "utf-16"),
        ("Sa (g),0.1,0.5,2\nreturn period,50,1000,66666.66667\n", "utf-8"),
        ("return period,50,1000,66666.66667\nPGA (%g),10,50,200\n", "utf-8"),
    ],
)
def test_a_hazard_file_as_people_save_it(tmp_path, text, encoding):
    np.testing.assert_allclose(load(tmp_path, text, encoding).curve, [(0.1, 0.02), (0.5, 0.001), (2, 1.5e-5)])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Sa (g),PoE in 50 years\n0.2,0.1\n0.5,0.02\n", {}),
        ("poe_50yr,sa_g\n0.02,0.5\n0.1,0.2\n", {}),
        ("Sa (g),Probability of exceedance in 50 yr (%)\n0.2,10\n0.5,2\n", {}),
        ("Sa (g),exceedance in 50 years\n0.2,10%\n0.5,2%\n", {}),
        ("PGA [%g],AEP\n20,2.105e-3\n50,4.04e-4\n", {}),
        ("Return period (years),Sa (m/s\u00b2)\n475,1.961\n2475,4.903\n", {}),
        ("Sa (cm/s^2),Tr\n196.1,475\n490.3,2475\n", {}),
        ("PGA (gal),MRI\n196.1,475\n490.3,2475\n", {}),
        ("Sa in in/s2,annual rate,return period\n77.22,2.107e-3,470\n193.04,4.04e-4,2500\n", {}),
        ("1.961,0.1\n4.903,0.02\n", {"units": "m/s2", "values": "probability in 50 years"}),
        ("Sa,PoE (%)\n0.2,10\n0.5,2\n", {"values": "probability in 50 years"}),
        ("0.2,475\n0.5,2475\n", {"values": "return period"}),
        ("return period,PGA (g),Sa(1 s) (g)\n475,0.3,0.2\n2475,0.7,0.5\n", {"measure": "SA1P0"}),
        ("Sa (g),rate A,rate B\n0.2,0.01,2.107e-3\n0.5,0.001,4.04e-4\n", {"site": "b"}),
        ("g,PGA,SA(1.0)\n0.2,0.01,2.107e-3\n0.5,0.001,4.04e-4\n", {"measure": "Sa(1)", "values": "rate"}),
        ("PGA,rate,Sa(1),rate\n0.1,0.01,0.2,2.107e-3\n0.3,0.001,0.5,4.04e-4\n", {"measure": "Sa(1)"}),
        (
            "site,imt,iml,rate\nA,PGA,0.2,0.1\nA,PGA,0.5,0.01\nB,PGA,0.2,2.107e-3\nB,PGA,0.5,4.04e-4\n",
            {"site": "B", "measure": "pga"},
        ),
        ("name,lon,lat,0.2,0.5,1\nA,1,2,0.1,0.02,0\n", {"values": "probability in 50 years"}),
        (OPENQUAKE, {"site": (11, 45), "values": "probability in 50 years"}),
    ],
)
def test_return_periods_probabilities_and_units_are_converted(tmp_path, text, keys):
    assert_is_the_curve(load(tmp_path, text, **keys))


@settings(max_examples=25)
@given(st.lists(st.floats(1.1, 3), min_size=2, max_size=6), st.integers(1, 100), st.booleans(), st.booleans())
def test_any_curve_comes_back_from_its_probabilities(tmp_path_factory, steps, years, swapped, downwards):
    curve = [(x, 0.02 * x**-2) for x in np.cumprod(steps).tolist()]
    rows = [[repr(980.665 * x), repr(-100 * math.expm1(-rate * years))] for x, rate in curve]
    rows = [["Sa (cm/s2)", f"% in {years} years"], *rows[:: -1 if downwards else 1]]
    text = "".join(",".join(row[:: -1 if swapped else 1]) + "\n" for row in rows)
    np.testing.assert_allclose(load(tmp_path_factory.mktemp("curve"), text).curve, curve)


@pytest.mark.parametrize(
    ("first", "end"),
    [
        ("#,,,,,,\"generated_by='OpenQuake engine 3.11.3', investigation_time=50.0, imt='SA(1.0)'\"\n", "\r\r\n"),
        ("# source_model_tree_path=('b1',), investigation_time=50.0,imt=\"SA(1.0)\"\n", "\n"),
    ],
)
def test_openquake_leaves_out_a_probability_of_one_and_refuses_a_site_of_zeros(tmp_path, first, end):
    text = (first + OPENQUAKE).replace("\n", end)
    assert_is_the_curve(hazard := load(tmp_path, text, site=(11.02, 45)))
    assert (hazard.site, hazard.measure) == ((11, 45), "SA(1.0)")
    # 0.02 degrees of longitude at 45 degrees north.
    assert "probability of 1" in hazard.notes[1] and "1.6 km" in hazard.notes[2]
    with pytest.raises(StudyError, match="every rate of this one is 0"):
        load(tmp_path, text, site=(10, 45))


def usgs_answers():
    where, imt, xs = {"longitude": -118.01, "latitude": 34.03}, {"value": "SA0P2"}, [0.2, 0.5, 1]
    ys, part = [*RATES, 0], [1e-4, 1e-5, 0]
    # A rate that is linear in longitude and latitude is interpolated exactly.
    corners = [
        {"longitude": x, "latitude": y, "yvals": [each * (1 + 3 * (x + 118.01) + 8 * (y - 34.03)) for each in ys]}
        for y in (34.05, 34)
        for x in (-118.05, -118)
    ]
    dynamic = [{"component": "Grid", "yvalues": part}, {"component": "Total", "yvalues": ys}]
    later = [{"component": each["component"], "values": {"xs": xs, "ys": each["yvalues"]}} for each in dynamic]
    return [
        {"response": [{"metadata": where | {"imt": imt, "xvals": xs}, "data": corners}]},
        {"response": [{"metadata": where | {"imt": imt, "xvalues": xs}, "data": dynamic}]},
        {"request": where, "response": {"hazardCurves": [{"imt": imt, "data": later}]}},
    ]


@pytest.mark.parametrize("answer", usgs_answers())
def test_the_three_layouts_of_usgs_json(tmp_path, answer):
    assert_is_the_curve(hazard := load(tmp_path, {"status": "success"} | answer, "utf-16"))
    assert (hazard.site, hazard.measure) == ((-118.01, 34.03), "SA(0.2)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1,50\n0.5,475\n", "1 / T for a return period"),
        ("Sa,PoE\n0.1,0.5\n0.5,0.02\n", "in how many years; give values"),
        ("Sa,PoE in 50 years\n0.1,10\n0.5,2\n", "if these are per cent"),
        ("Sa,rate in 50 years\n0.1,0.5\n0.5,0.02\n", "does not say clearly"),
        ("Probability in 50 years\nSa,value\n0.1,0.5\n0.5,0.02\n", "the title speaks"),
        ("PGV (m/s),rate\n1,0.02\n5,0.001\n", "not an acceleration"),
        ("0.02,0.1\n0.001,0.5\n", "the first column is the intensity"),
        ("Sa,a,b\n0.1,0.02,0.03\n0.5,0.001,0.002\n", "keep two"),
        ("Sa,rate\n0.1,0.02\n0.3,\n0.5,0.001\n", "line 3.*empty"),
        ("Sa,rate\n0.1,0.02\n0.5,0\n", "two or more rows"),
        ("Sa;rate\n1.100;0.02e-1\n1.500;1e-3\n", 'decimal = "point"'),
        ("sa,n/a,0.2,0.5,1\npga,0.1,0.01,0.001,1e-4\n", "line 1, column 2: 'n/a' is not an intensity"),
        ("name,lon,lat,0.2,0.5,1\nA,1,2,0.1,x,0\n", "line 2, column 5: 'x' is not a number"),
        ("name,lon,lat,0.2,0.5,1\nA,1,2,0.1,0.01\n", "line 2: 5 cell"),
        (OPENQUAKE, "investigation_time"),
        ("#,,\"imt='PGA'\"\nmag,dist,poe\n5,1,0.1\n5,3,0.02\n", "disaggregation"),
        ("  r,  r\u0304,  m,  m\u0304,  \u03a3\u03b5\n10,9.2,5.7,5.7,T\n", "disaggregation"),
        ({"response": {"disaggs": []}}, "disaggregation"),
        ("lon,lat,PGA-0.1,PGA-0.02\n10,45,0.2,0.5\n", "hazard map"),
        ("Period (s),Sa (g)\n0.5,1.2\n1,0.6\n", "response spectrum"),
        ({"status": "error", "message": "out of range"}, "out of range"),
        ('{"response": [', "not valid JSON"),
    ],
)
def test_a_hazard_file_that_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(StudyError, match=f"hazard.file: site hazard.csv: .*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (None, {}, "site: .*4 sites; give one, such as Los Angeles CA"),
        (None, {"site": "Seatle WA"}, "site: .*did you mean 'Seattle WA'"),
        (None, {"site": (34.05, -118.25)}, "site: .*longitude first"),
        (None, {"site": (-118.25, 34.25)}, "site: .*22 km away"),
        ("PGA,rate\n1,0.1\n2,0.01\n", {"measure": "SA(1)"}, r"measure: .*no curve of SA\(1.0\), only of PGA"),
        ("Tr,PGA,Sa(1)\n50,1,2\n500,2,3\n", {}, "measure: .*several measures"),
        ("Sa (g),rate\n1,0.1\n2,0.01\n", {"units": "gal"}, "units: .*says g"),
        ("Sa,rate\n1,0.1\n2,0.01\n", {"values": "return period"}, "values: .*says otherwise"),
        ("1,0.1\n2,0.01\n", {"values": "probability"}, "values: .*does not say enough"),
        ("475,200.0\n2475,500.0\n", {"values": "return period"}, "file: .*first column may be the return period"),
        (usgs_answers()[1], {"units": "gal"}, "units: .*says this itself"),
    ],
)
def test_keys_that_do_not_suit_the_file_are_refused(tmp_path, text, keys, message):
    with pytest.raises(StudyError, match=f"hazard.{message}"):
        load(tmp_path, text, **keys) if text else prepared(USGS, **keys)


@pytest.mark.parametrize(
    ("measure", "spellings"),
    [
        ("SA(1.0)", ["Sa(1)", "SA1P0", "sa_1.0", "Sa (T = 1 s) in m/s2", "1.00 Second Spectral Acceleration", "1s"]),
        ("SA(0.2)", ["usgs_SA0P2_total", "Sa(0,2 s)", "PSA at 5 Hz", "Sa (5% damped, 0.2 s)"]),
        ("SA", ["Sa(T1)", "Sa (cm/s2)", "Sa02", "sa_2014"]),
        ("PGA", ["pga_g", "Peak Ground Acceleration", "SA(0)"]),
        ("AvgSA", ["sa_avg", "Sa,avg (g)", "hazard_curve-mean-AvgSA_34"]),
        ("AvgSA(0.5, 1.0, 2.0)", ["avgsa(2, 1, 0.5)"]),
        ("None", ["San Francisco", "usa", "intensity"]),
    ],
)
def test_the_spellings_of_a_measure(measure, spellings):
    assert {str(Measure.within(each)) for each in spellings} == {measure}


@pytest.mark.parametrize("site", ["los angeles, ca", (-118.25, 34.05)])
def test_los_angeles_gives_the_rates_of_an_independent_integration(site):
    assert prepared(USGS, site=site).annual_rate(1.2, 0.4) == pytest.approx(1.3342e-4, rel=1e-3)
    assert prepared(USGS, site=site, added_dispersion=0.35).annual_rate(1.2, 0.4) == pytest.approx(2.0184e-4, rel=1e-3)


@pytest.mark.skipif(not REAL_FILES.exists(), reason="the real files may not be shipped")
def test_real_files_give_the_rates_of_their_manifest():
    for row in csv.DictReader((REAL_FILES / "manifest.csv").read_text().splitlines()):
        if not row["nonzero_points"]:
            with pytest.raises(StudyError, match="disaggregation"):
                prepared(REAL_FILES / row["file"])
            continue
        words = row["site"].rstrip(")").split()
        site = (float(words[-3]), float(words[-1])) if "lat" in words else None
        hazard = prepared(REAL_FILES / row["file"], site=site, measure=row["measure"])
        assert len(hazard.curve) == int(row["nonzero_points"])
        rate = hazard.annual_rate(float(row["median_g"]), 0.4)
        assert rate == pytest.approx(float(row["rate_dispersion_0.4"]), rel=1e-3)


@pytest.mark.parametrize(
    ("found", "message"),
    [
        ([{"site": "A", "measure": "sa1p0", "intensities": np.array([0.2, 0.5]), "rates": RATES}], None),
        ({"rates": RATES}, "must give a list of dicts"),
        ([{"intensities": [1], "rates": RATES}], "1 intensities and 2 rates"),
        ([{"intensities": [1, math.nan], "rates": RATES}], "intensities.1"),
        (KeyError("x"), "failed .KeyError"),
    ],
)
def test_a_plugins_reader_comes_first_and_is_checked(tmp_path, readers, found, message):
    def reader(path):
        if isinstance(found, Exception):
            raise found
        return found

    readers["mine"] = reader
    if message:
        with pytest.raises(StudyError, match=f"reader 'mine'.*{message}"):
            load(tmp_path, "1,0.1\n2,0.01\n")
    else:
        assert_is_the_curve(hazard := load(tmp_path, "1,0.1\n2,0.01\n"))
        assert hazard.measure == "SA(1.0)"


def test_show_prints_the_design_intensities_and_names_flags(tmp_path, capsys):
    show(USGS, site="-118.25,34.05")
    # The USGS's own disaggregation prints 0.671792 g at 2475 years.
    assert "0.6718" in (out := capsys.readouterr().out) and "Seattle" not in out
    (tmp_path / "h.csv").write_text("Sa,PoE\n0.1,0.5\n0.5,0.02\n")
    with pytest.raises(StudyError, match=r'h\.csv: .*give --values "rate"'):
        show(tmp_path / "h.csv")


@pytest.mark.slow
def test_show_gives_json_and_a_plot(folder):
    (folder / "h.csv").write_text("0.2,0.01\n0.5,0.001\n1,0\n")
    done = cli("hazard", "show", "h.csv", "--json", "--plot", "h.svg")
    curve = {"site": None, "measure": None, "intensities": [0.2, 0.5], "rates": [0.01, 0.001]}
    assert json.loads(done.stdout) == {"curves": [curve]}
    assert "taken as annual rates" in done.stderr and "2 % in 50 years" in (folder / "h.svg").read_text()
