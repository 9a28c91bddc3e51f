"""Results and samples as arrays, pandas tables and CSV."""

import csv
import io
import resource
import subprocess

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtframe
from rtframe.results.tables import write_csv
from support import BIN, ROOT, cli, evaluations, install, python_model, tables

EXACT = ("variables.x", "g.g", "responses.m.list.1", "responses.m.list.2")


def model(x):
    return {"r": x if x < 1.5 else None, "list": [x, 2 * x]}


@pytest.fixture
def results(folder):
    sweep = {"constants.k": [1, 9], "case": [{"name": "=تیر"}]}
    study = tables("k - m.r", 50, constants={"k": 1}, models=python_model(model), sweep=sweep)
    return rtframe.run(study, "out.h5")


def test_the_results_as_a_table(results):
    frame = results.to_pandas()
    assert frame["case"].tolist() == [0, 1] and frame["case.constants.k"].tolist() == [1, 9]
    assert frame[["pf_lower", "pf_upper"]].to_numpy().tolist() == [list(each.pf_interval) for each in results]
    assert frame["unresolved"].tolist() == [each.unresolved for each in results] and frame["converged"].dtype == bool
    assert (
        frame["responses.m.r.mean"][0] == results[0].responses["m.r"]["mean"] and "unresolved" in frame["warnings"][0]
    )


@pytest.mark.slow
def test_csv_holds_every_stored_number_exactly(results):
    assert "wrote 100 row(s)" in cli("export", "out.h5", "-o", "out.csv", "--table", "samples").stderr
    frame, stored = (
        pandas.read_csv("out.csv", converters=dict.fromkeys(EXACT, lambda cell: float(cell or "nan"))),
        evaluations("out.h5"),
    )
    for column, path in {"index": "index", "variables.x": "variables/x", "g.g": "g/g", "case": "case"}.items():
        np.testing.assert_array_equal(frame[column], stored[path])
    np.testing.assert_array_equal(frame[["responses.m.list.1", "responses.m.list.2"]], stored["responses/m.list"])
    assert (frame["reason"].notna() == (frame["variables.x"] >= 1.5)).all() and (frame["weight"] == 1).all()
    assert set(frame["case.case"]) == {"'=تیر"} and list(frame) == list(results.to_arrays("samples"))
    rows = list(csv.DictReader(io.StringIO(cli("export", "out.h5").stdout.lstrip("\ufeff"))))
    assert [float(row["pf"]) for row in rows] == [each.pf for each in results]


def test_findings_and_a_methods_own_figures(folder):
    results = rtframe.load(ROOT / "tests/fixtures/format_2/finished.h5")
    assert results.to_arrays("calibration")["factors.factor"] == pytest.approx([2], abs=0.002)
    assert set(results.to_arrays("samples")["case"]) == {0, 1} and results.to_arrays()["beta"] == pytest.approx([1, 2])
    study = tables("k - x", constants={"k": 1}, sweep={"constants.k": [1, 2]}, average={"over": "constants.k"})
    averaged = rtframe.run(study)
    assert averaged.to_arrays("averages")["pf"] == pytest.approx([averaged.to_arrays()["pf"].mean()])
    with pytest.raises(rtframe.StudyError, match="have no averages"):
        results.to_arrays("averages")
    with pytest.raises(rtframe.StudyError, match="did you mean 'samples'"):
        results.to_arrays("sample")


PLUGIN = """
import rtframe

def constants(results, pick):
    case = pick.get("case", 0)
    columns = {"=k": [results.study(case)["constants"]["k"]], "x": results.samples(case).variables["x"][:1]}
    return {"columns": columns, "notes": ["a note"], "warnings": ["a doubt"]}

@rtframe.hookimpl
def rtframe_tables():
    return {"constants": constants, "ragged": lambda *_: {"columns": {"a": [1], "b": []}}}
"""


@pytest.mark.slow
def test_a_plugins_table(results, folder, monkeypatch):
    done = cli("export", "out.h5", "--table", "constants", "--pick", "case=1", env=install(folder, mine=PLUGIN))
    assert done.stdout.splitlines() == ["'=k,x", f"9,{results.samples(1).variables['x'][0]}"]
    assert done.stderr == "note: a note\nwarning: a doubt\n"
    monkeypatch.syspath_prepend(folder)
    for table, pick, cause in [
        ("ragged", {}, "columns of one length"),
        ("constant", {}, "did you mean 'constants'"),
        ("samples", {"case": 1}, "remove --pick"),
    ]:
        with pytest.raises(rtframe.StudyError, match=cause):
            results.to_arrays(table, pick)
    assert "--pick case: write NAME=VALUE" in cli("export", "out.h5", "--pick", "case", status=2).stderr


@given(
    st.lists(
        st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0") | st.sampled_from('=+-@",\n\r\t '))
    )
)
def test_text_stays_text(texts):
    stream = io.StringIO(newline="")
    write_csv({"n": -np.arange(len(texts)), "=text": np.array(texts, object)}, stream)
    header, *rows = csv.reader(io.StringIO(stream.getvalue().removeprefix("\ufeff"), newline=""))
    assert header == ["n", "'=text"] and [int(number) for number, _ in rows] == [-each for each in range(len(texts))]
    for (_, cell), text in zip(rows, texts, strict=True):
        assert cell in (text, f"'{text}") and not cell.lstrip().startswith(tuple("=+-@"))


@pytest.mark.slow
def test_a_failed_export_loses_nothing(results, folder):
    (folder / "out.csv").write_text("earlier")
    assert "end the name in .csv" in cli("export", "out.h5", "-o", "out.h5", status=2).stderr
    command = [BIN / "rtframe", "export", "out.h5", "--table", "samples"]
    small = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)), "stderr": subprocess.PIPE}
    to_file = subprocess.run([*command, "-o", "out.csv"], text=True, **small)
    assert to_file.returncode == 2 and "out.csv: cannot write the table (File too large)" in to_file.stderr
    assert sorted(path.name for path in folder.iterdir()) == ["out.csv", "out.h5"]
    assert (folder / "out.csv").read_text() == "earlier" and rtframe.load("out.h5") == results
    with (folder / "piped.csv").open("w") as piped:
        to_pipe = subprocess.run(command, text=True, stdout=piped, **small)
    assert (
        to_pipe.returncode == 1 and to_pipe.stderr == "error: cannot write (File too large); make room, and try again\n"
    )
