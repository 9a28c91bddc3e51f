"""What the file says to a reader with h5py alone, and what `to_xarray` makes of it."""

import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from labelled_runs import RECORDS, TOWERS, plugin, scan, tower  # noqa: F401
from scipy import stats
from stored_runs import assert_same_file, run_into_journal

import known_capacity
import rtframe
from rtframe.contract.registry import Registry
from rtframe.results import lazy
from rtframe.results.progress import unresolved_evaluations
from rtframe.results.source import Source
from rtframe.storage import hdf5, hdf5_labels, row_file
from rtframe.storage.contents import CaseContents
from rtframe.storage.store import Store, read
from rtframe.study.plan import make_plan
from support import ROOT, evaluations, tables

pytestmark = pytest.mark.usefixtures("plugin")


def scales_of(data):
    return [
        (name, list(scale.asstr() if scale.dtype == object else scale))
        for each in data.dims
        for name, scale in each.items()
    ]


def labels_in(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: (
                found.update({name: (item.attrs.get("long_name"), item.attrs.get("units"))})
                if isinstance(item, h5py.Dataset)
                else None
            )
        )
    return found


def write(path, contents):
    with Path(path).open("w+b") as stream:
        hdf5.write(stream, contents)


@pytest.fixture
def rows_read(monkeypatch):
    """How many values of each column of the evaluations are read."""
    counts, original = {}, h5py.Dataset.__getitem__

    def counted(data, *arguments, **options):
        values = original(data, *arguments, **options)
        if data.name.startswith(("/evaluations/", "/weights")):
            name = data.name.removeprefix("/evaluations/")
            counts[name] = counts.get(name, 0) + len(np.atleast_1d(values))
        return values

    monkeypatch.setattr(h5py.Dataset, "__getitem__", counted)
    return counts


def test_every_dataset_says_what_it_is_and_what_it_runs_along():
    rtframe.run(tower(sweep=TOWERS), "out.h5")
    labels = labels_in("out.h5")
    assert [path for path, (description, _) in labels.items() if not description] == []
    assert labels["evaluations/responses/frame.shear"] == ("base shear", "kN")
    assert labels["evaluations/variables/F"] == ("lateral load", "kN")
    # The mass in t is 2 + x, which says nothing of the unit of x.
    assert labels["evaluations/variables/x"] == ("x", None)
    with h5py.File("out.h5") as file:
        rows = file["evaluations"]
        assert file.attrs["format_version"] == 1 and list(file["first_row"]) == [0, 25]
        assert scales_of(rows["responses/frame.storey_drift"]) == [("evaluation", [*range(65)]), ("storey", [1, 2, 3])]
        assert scales_of(rows["responses/frame.ends"])[1] == ("frame.ends.item", [1, 2])
        assert scales_of(file["results/pf_interval"]) == [("result", [0, 1, 2, 3]), ("end", ["lower", "upper"])]
        assert scales_of(file["sweep/tower"]) == [("case", [0, 1])] and list(file["sweep/tower"]) == [b"low", b"high"]
        picks = zip(rows["case"][:], rows["variables/record"][:].astype(int), strict=True)
        assert list(file["choices/record"].asstr()[:]) == [("AB", RECORDS)[case][pick - 1] for case, pick in picks]
        # Scripts iterate over these.
        assert set(rows) == {"case", "index", "reason", "u", "variables", "responses", "at_least", "g"}
        assert set(rows["variables"]) == set(rows["u"]) == {"F", "x", "record"}


def test_a_column_has_no_unit_if_its_cases_disagree_and_two_lists_may_differ_in_length():
    models = {
        name: {"type": "tower", "inputs": {"load": "F"}, "storeys": size} for name, size in (("frame", 2), ("b", 4))
    }
    study = tower(samples=3, models=models, sweep={"models.frame.type": ["tower", "imperial_tower"]})
    ds = rtframe.run(study, "out.h5").to_xarray()
    with h5py.File("out.h5") as file:
        responses = file["evaluations/responses"]
        for attributes in (responses["frame.shear"].attrs, ds["frame.shear"].attrs):
            assert "units" not in attributes and "kN, kip" in attributes["comment"]
        assert responses["b.shear"].attrs["units"] == "kN"
        assert [scales_of(responses[f"{name}.storey_drift"])[1][1] for name in models] == [[1, 2], [1, 2, 3, 4]]
    assert ds["frame.storey_drift"].sel(storey=[3, 4]).isnull().all() and ds["b.storey_drift"].sel(storey=4).count()


def test_a_variables_own_unit_and_description_come_first():
    plan = make_plan(rtframe.Study(**tower()), Registry())
    variables = {"F": {**plan.document["variables"]["F"], "description": "wind"}, "x": {"unit": "mm"}}
    labels = Store(replace(plan, document={**plan.document, "variables": variables})).contents.labels["variables"]
    assert (labels["F"], labels["x"]) == ({"description": "wind", "unit": "kN"}, {"unit": "mm"})


def test_labels_survive_a_journal_a_resume_and_other_cases():
    rtframe.run(study := tower(sweep=TOWERS), "whole.h5")
    run_into_journal(study, "killed.h5")
    assert rtframe.load("killed.h5").to_xarray().identical(rtframe.load("whole.h5").to_xarray())
    rtframe.run(study, "killed.h5", resume=True)
    assert_same_file("killed.h5", "whole.h5")
    assert labels_in("killed.h5") == labels_in("whole.h5")

    contents = read(Path("whole.h5"))
    high = contents.cases[1]
    (anew := CaseContents(high.case, high.method, high.options, high.seed, results=high.results)).add_rows(high.rows())
    for case in (high, anew):
        write("part.h5", replace(contents, cases=[case]))
        assert labels_in("part.h5").items() <= labels_in("whole.h5").items()
        assert set(rtframe.load("part.h5").to_xarray().record.values.ravel()) == set(RECORDS)


def test_more_columns_than_a_scale_can_list(monkeypatch):
    monkeypatch.setattr(hdf5_labels, "MOST_ATTACHED", 6)
    rtframe.run(tower(samples=2), "out.h5")
    with h5py.File("out.h5") as file:
        assert len(file["evaluation"].attrs["REFERENCE_LIST"]) == 6 and file["evaluations/u/x"].attrs["long_name"]


def test_a_plugins_details_become_arrays():
    other = {"name": "other", "analysis": {"method": "monte_carlo", "samples": 5}, "models.frame.inputs.load": "F"}
    ds = rtframe.run(scan() | {"sweep": {"by": [other, {"name": "scan"}]}}, "out.h5").to_xarray()
    one = ds.sel(case=1, limit_state="collapse")
    # At the medians the record is the second of three.
    np.testing.assert_allclose(one["scan.g"], 0.08 - 0.006 * np.array([2, 4, 8]))
    assert list(one["scan.g"]["scan.load"]) == list(one["scan.frame.shear"]) == [2, 4, 8]
    assert list(one.twice) == [4, 8, 16] and one.twice.units == one["scan.frame.shear"].units == "kN"
    assert (one["count"], one.slope_interval.sel(end="upper"), one.shares.sel(variable="x")) == (3, 2, 0.25)
    assert (one["fit.a"], *one["fit.b"]) == (5, 6, 7) and ds.twice.sel(case=0).isnull().all()
    with h5py.File("out.h5") as file:
        np.testing.assert_equal(file["details/twice"][:], [[np.nan] * 3] * 2 + [[4, 8, 16]] * 2)
        assert scales_of(file["details/scan.g"]) == [("result", [0, 1, 2, 3]), ("level", [1, 2, 3])]

    shutil.rmtree("stranger-1.0.dist-info")
    without_plugin = rtframe.load("out.h5").to_xarray()
    assert without_plugin.identical(ds.drop_vars("twice"))


def test_a_method_that_fails_to_derive_loses_no_work():
    with pytest.warns(UserWarning, match="arrays of scan are left out.*ZeroDivisionError"):
        rtframe.run(scan(faulty=True), "out.h5")
    assert len(rtframe.load("out.h5").samples()) == 3 and "details/scan.g" in labels_in("out.h5")


NAMES = st.sampled_from(["", ".", "x", "a/b", "pf", "case", "end", "p_interval", "\0", "\ud800", "x.item", "study"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | NAMES
JSON = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner), max_leaves=8)


@pytest.mark.slow
def test_no_details_keep_a_file_from_being_written():
    rtframe.run(scan(), "out.h5")
    contents = read(Path("out.h5"))
    case = contents.cases[0]
    case.labels = {**case.labels, "derives": False}

    @settings(max_examples=8)
    @given(st.lists(st.dictionaries(NAMES | st.just("scan"), JSON), min_size=2, max_size=2))
    def check(both):
        both = [{key: value for key, value in each.items() if key not in ("pf", "case")} for each in both]
        case.results = tuple(replace(result, details=each) for result, each in zip(case.results, both, strict=True))
        write("out.h5", contents)
        results = rtframe.load("out.h5")
        assert [result.details for result in results] == both and results.to_xarray().sizes["limit_state"] == 2

    check()


def test_fragility_hazard_and_ida_curves():
    hazard = {"curve": [[0.01, 1.0], [1, 1e-3], [100, 1e-6]]}
    models = {"m": {"type": "python", "function": lambda C, Sa: {"ratio": Sa / C}, "vectorized": True}}
    study = known_capacity.study("ida", {"collapse": "1 - m.ratio"}, {"models": models}, samples=8, hazard=hazard)
    results = rtframe.run(study, "out.h5")
    ds, fitted = results.to_xarray().squeeze(), results[0].details["fragility"]
    curve = ds["fragility_curve.probabilities"]
    lognormal = stats.lognorm(fitted["dispersion"], scale=fitted["median"])
    np.testing.assert_allclose(curve, lognormal.cdf(curve["fragility_curve.intensities"]))
    assert (ds["fragility_curve.lower"] <= curve).all() and (curve <= ds["fragility_curve.upper"]).all()
    assert np.array([ds["hazard.intensities"], ds["hazard.rates"]]).T.tolist() == hazard["curve"]
    # Each curve is a straight line, whose slope is a capacity within its bracket.
    slopes = ds["ida_curves.intensities"] / ds["ida_curves.m.ratio"]
    np.testing.assert_allclose(slopes.max("run"), slopes.min("run"))
    assert ((ds["capacities.lower"] < slopes.min("run")) & (slopes.max("run") <= ds["capacities.upper"])).all()
    with h5py.File("out.h5") as file:
        for name in ("fragility_curve.probabilities", "hazard.rates", "ida_curves.m.ratio"):
            np.testing.assert_equal(file["details"][name][0], ds[name].values)


def test_the_dataset_holds_what_the_model_gave():
    results = rtframe.run(tower(sweep=TOWERS), "out.h5")
    ds = results.to_xarray()
    assert (
        ds.sizes["sample"] == 40 and list(ds.tower) == ["low", "high"] and list(ds.weight.count("sample")) == [25, 40]
    )
    assert list(ds.pf.sel(limit_state="collapse")) == [each.pf for each in results if each.limit_state == "collapse"]
    np.testing.assert_allclose((ds.weight * ~(ds.g > 0)).mean("sample"), ds.pf)
    assert "random sample" in ds.attrs["samples"] and "weight" in ds["frame.drift"].comment
    second = (1000 * ds["frame.storey_drift"].sel(storey=2) / ds.F).groupby("record").mean()
    assert second.to_series().to_dict() == pytest.approx({"A": 2, "B": 4, "Kobe": 2, "Düzce": 4, "Manjil": 6})
    assert ds["frame.storey_drift"].sel(case=0, storey=3).isnull().all()
    np.testing.assert_allclose(ds.u.sel(variable="F"), (ds.F - 10) / 2, atol=1e-9)
    assert ((ds.reason != "") == (ds.F > 13)).all() and (ds.F > 13).any()

    assert pickle.loads(pickle.dumps(ds)).identical(ds)
    ds.to_netcdf("out.nc")
    with xarray.open_dataset("out.nc") as saved:
        assert saved["frame.storey_drift"].variable.identical(ds["frame.storey_drift"].variable)
        assert list(saved.record.values[1]) == list(ds.record.values[1])


@pytest.mark.parametrize("run", [rtframe.run, run_into_journal])
def test_any_selection_gives_what_it_would_from_memory(run, monkeypatch):
    run(tower(sweep=TOWERS), "out.h5")
    names = ["frame.storey_drift", "g", "u", "F", "weight", "reason"]
    ds, rng = rtframe.load("out.h5").to_xarray()[names], np.random.default_rng(1)
    whole = ds.compute()
    monkeypatch.setattr(lazy, "ROWS_AT_ONCE", 7)

    def any_of(size):
        start, stop = rng.integers(-size, size + 1, 2).tolist()
        kinds = rng.integers(-size, size), slice(start, stop), slice(None, None, int(rng.choice([-3, 1, 2, 9])))
        return [*kinds, rng.integers(-size, size, rng.integers(1, 9))][rng.integers(4)]

    for _ in range(15):
        picks = {name: any_of(size) for name, size in ds.sizes.items()}
        assert ds.isel(picks).compute().identical(whole.isel(picks)), picks


def test_only_the_rows_that_are_asked_for_are_read(rows_read, monkeypatch):
    rtframe.run(tower(sweep=TOWERS), "out.h5")
    results = rtframe.load("out.h5")
    ds = results.to_xarray()
    repr(ds)
    assert rows_read == {}
    ds.F.isel(case=1, sample=slice(5, 15)).variable.load()
    assert rows_read == {"variables/F": 10}
    rows_read.clear()
    assert len(results.samples(0)) == 25 and set(rows_read.values()) == {25}

    stored = evaluations("out.h5")
    expected = np.column_stack([stored["case"], stored["index"]])[stored["variables/F"] > 13].tolist()
    monkeypatch.setattr(row_file, "FEW_VALUES", 0)
    rows_read.clear()
    found = list(unresolved_evaluations(Source.read(Path("out.h5")).archive))
    assert [[each.case, each.index] for each in found] == expected != [] and all(each.reason for each in found)
    assert set(rows_read) == {"g/damage", "g/collapse", "index", "reason"}


@pytest.mark.parametrize("gap", [0, 7, 20])
def test_the_weights_of_a_stopped_run_are_found_without_reading_its_rows(gap, rows_read, monkeypatch):
    monkeypatch.setattr(row_file, "FEW_VALUES", 0)
    rtframe.run(tables(samples=20, sweep={"analysis.seed": [1, 2]}), "out.h5")
    contents = read(Path("out.h5"))
    contents.cases[1].reopen()
    contents.cases[1].keep_rows(np.arange(20) != gap)
    write("out.h5", contents)
    rows_read.clear()
    weights = rtframe.load("out.h5").to_xarray().weight.values
    np.testing.assert_equal(weights, [np.ones(20), np.where(np.arange(20) < gap, 1, np.nan)])
    assert set(rows_read) <= {"/weights", "index", "reason"}


def test_a_replaced_file_gives_the_same_rows_or_an_error():
    study = tower(sweep={"variables.F.std": [1, 2]})
    rtframe.run(study, "out.h5")
    ds, results = rtframe.load("out.h5").to_xarray(), rtframe.load("out.h5")
    before, _ = ds.F.values, results.samples(0)
    # The first case runs again, which moves the rows of the second.
    contents = read(Path("out.h5"))
    contents.cases[0].reopen()
    contents.cases[0].keep_rows(np.arange(40) < 30)
    write("out.h5", contents)
    np.testing.assert_equal(ds.F.sel(case=1).values, before[1])
    with pytest.raises(rtframe.StudyError, match="has changed since it was loaded"):
        ds.F.sel(case=0).load()

    rtframe.run(study | {"analysis": study["analysis"] | {"seed": 1}}, "out.h5", overwrite=True)
    for reading in (ds.F.sel(case=1).load, lambda: results.samples(1)):
        with pytest.raises(rtframe.StudyError, match="has changed since it was loaded"):
            reading()


def test_reassessed_results_have_their_own_g():
    ds = rtframe.run(tower(), "out.h5").reassess({"shear": "9 - frame.shear", "damage": "11 - F"}).to_xarray()
    np.testing.assert_allclose(ds.g.sel(limit_state="damage"), 11 - ds.F)
    assert ds.pf.sel(limit_state="shear") == (ds.F >= 9).mean() and "9 - frame.shear" in ds.attrs["reassessed"]


def test_a_run_with_no_file_has_its_results_and_a_variable_cannot_hide_one():
    variables = {name: {"dist": "normal", "mean": mean, "std": 1} for name, mean in (("beta", 5), ("weight", 2))}
    study = tables("beta - weight", variables=variables) | {"analysis": {"method": "form"}}
    study["sweep"] = {"variables.weight.mean": [2, 3.5]}
    ds = rtframe.run(study).to_xarray()
    assert "sample" not in ds.dims
    np.testing.assert_allclose(ds.beta.squeeze(), (5 - ds["variables.weight.mean"]) / 2**0.5)
    np.testing.assert_allclose(ds.design_point.sel(variable="beta").squeeze(), [3.5, 4.25])
    stored = rtframe.run(study, "out.h5").to_xarray()
    assert stored.beta.identical(ds.beta) and stored.weight.isnull().all()
    assert stored["variables.weight"][0, 0] == 2 and "variables.weight" in stored.attrs["renamed"]


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/fixtures/*/*.h5")), ids=lambda path: path.stem)
def test_every_released_file_gives_a_dataset(file):
    results = rtframe.load(file)
    ds = results.to_xarray()
    assert bool(ds.finished.all()) == results.finished == ("warning" not in ds.attrs)
    for case in ds.case.values.tolist():
        samples = results.samples(case)
        own = ds.isel(case=case, sample=slice(len(samples)))
        np.testing.assert_equal(own.weight.values, samples.weights)
        np.testing.assert_equal(own.g.sel(limit_state=list(samples.g)).values.T, list(samples.g.values()))
    if "calibration" in results.findings:
        assert ds["calibration.factors"].sel(factor="factor").item() == pytest.approx(2, abs=0.002)


def test_a_released_seismic_file_has_the_labels_that_are_certain():
    file = ROOT / "tests/fixtures/release/stripes.h5"
    ds = rtframe.load(file).to_xarray()
    assert ds["frame.storey_drift"].dims == ("case", "sample", "storey") and ds["frame.acceleration"].units == "g"
    assert list(ds.record.values[0]) == ["p695:NIS000", "p695:NIS090", "p695:MUL279"] * 2
    with h5py.File(file) as stored:
        stripes = json.loads(stored["results/json"][0])["stripes"]
    assert list(ds["stripes.failures"].squeeze()) == [each["failures"] for each in stripes]
    # It follows from the scaling, and only a loaded model could say how.
    assert "units" not in ds.Sa.attrs
