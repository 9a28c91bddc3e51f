"""Jobs that ran other cases of one sweep, and jobs whose studies differ."""

import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from merged_runs import job, merge, merge_with_warnings, refusal, seeds

import rtframe
from rtframe.api import as_study
from rtframe.api.replaying import prepare
from rtframe.cli.result_commands import export
from rtframe.results.merging.sweeps import labels_of, points_of, smaller_grids
from support import ROOT, assert_same_evaluations, cli, tables, write_study

pytestmark = pytest.mark.usefixtures("folder")

GRID = tables("a * b - x", 50, constants={"a": 1, "b": 1}, sweep={"constants.a": [1, 2], "constants.b": [0.5, 1]})
VARIANTS = GRID | {
    "sweep": {"code": [{"name": "US", "sweep": {"constants.a": [2, 3]}}, {"name": "IR", "constants.b": 0.5}]}
}


@pytest.mark.parametrize(
    ("study", "parts"),
    [
        (GRID, [{"sweep.constants.b": [0.5]}, {"sweep.constants.b": [1]}]),
        (GRID | {"average": {"over": "constants.a"}}, [{"constants.a": 1}, {"constants.a": 2}]),
        (VARIANTS, [{"code": "US", "constants.a": 2}, {"code": "US", "constants.a": 3}, {"code": "IR"}]),
    ],
    ids=["lists", "average", "variants"],
)
def test_the_parts_give_the_whole_run(study, parts):
    whole, merged = rtframe.run(study, "whole.h5"), merge(*(job(study, **part) for part in parts))
    assert merged == whole
    assert_same_evaluations("all.h5", "whole.h5")
    assert [merged.study(each) for each in merged] == [whole.study(each) for each in whole]
    assert merged.reassess({"h": "1 - x"}) == whole.reassess({"h": "1 - x"})


def test_cases_that_are_no_full_grid_get_a_label_until_the_gap_is_filled():
    some = job(GRID, constants__a=1), job(GRID, constants__a=2, constants__b=0.5)
    merged, (warning,) = merge_with_warnings(*some)
    whole = rtframe.run(GRID)
    assert "constants.a = 2, constants.b = 1 is in no file" in warning
    assert [each.case for each in merged] == [{"part": n, **each.case} for n, each in zip("112", whole, strict=False)]
    assert [each.pf for each in merged.reassess({"g": "b * a - x"})] == [each.pf for each in whole][:3]
    assert merged.study(2)["constants"] == {"a": 2, "b": 0.5}
    assert rtframe.replay(GRID, "all.h5", 7, 2).g["g"] == 1 - merged.samples(2).variables["x"][7]
    assert merge("all.h5", job(GRID, constants__a=2, constants__b=1), output="full.h5") == whole


@settings(max_examples=25)
@given(st.lists(st.sampled_from(list(product(range(3), repeat=3))), min_size=1, unique=True))
def test_smaller_grids_have_each_case_once(cases):
    grids = smaller_grids([{f"c.{key}": [value] for key, value in enumerate(case)} for case in cases])
    assert sorted(tuple(labels_of(point).values()) for grid in grids for point in points_of(grid)) == sorted(cases)


def test_cases_and_seeds_at_once_with_their_average():
    study = GRID | {"sweep": {"constants.a": [1, 2]}, "average": {"over": "constants.a"}}
    names = [job(study, constants__a=a, analysis__seed=seed) for a, seed in [(1, 5), (2, 6), (1, 7)]]
    first, second, third = (rtframe.load(name)[0].pf for name in names)
    merged = merge(*names)
    assert [each.calls for each in merged] == [100, 50]
    assert merged.findings["averages"][0]["pf"] == pytest.approx(((first + third) / 2 + second) / 2)
    assert merged[1].details["merged"] == ["merged from one run, with the seed 6"]
    assert "both ran with the seed 6" in refusal("all.h5", names[1])


def test_an_average_with_a_gap_is_refused():
    study = GRID | {"average": {"over": "constants.a"}}
    names = job(study, constants__a=1), job(study, constants__a=2, constants__b=0.5)
    assert "the case constants.a = 2, constants.b = 1 is in no file" in refusal(*names)


def test_calibrations_join_only_as_whole_groups():
    shutil.copytree(ROOT / "tests/fixtures/format_2", ".", dirs_exist_ok=True)
    assert "each searched for the factors alone" in refusal("finished.h5", job("study.toml", constants__size=3))
    merged = merge(*(job("study.toml", calibration__by=["constants.size"], constants__size=size) for size in (1, 2)))
    # beta = factor x size, and the target is 3.
    factors = [entry["factors"]["factor"] for entry in merged.findings["calibration"]]
    assert merged.finished and factors == pytest.approx([3, 1.5], abs=0.005)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"variables.x.mean": 0.1}, "variables.x.mean: this is 0 in a.h5 and 0.1 in b.h5"),
        ({"limit_states.h": "x"}, "limit_states.h: this is not given in a.h5 and x in b.h5"),
        ({"analysis.sampler": "sobol"}, "analysis.sampler: this is not given in a.h5 and sobol in b.h5"),
        ({"analysis.method": "fosm"}, "analysis.method: this is monte_carlo in a.h5 and fosm in b.h5"),
        ({"sweep.variables.x.std": [1]}, "sweep.variables.x.std: b.h5 sweeps this and a.h5 does not"),
    ],
)
def test_other_studies_are_refused(change, cause):
    assert cause in refusal(job(GRID, "a.h5", constants__a=1), job(GRID, "b.h5", constants__a=2, **change))


def test_a_variant_must_mean_the_same_in_every_job():
    names = job(VARIANTS, "a.h5", code="IR"), job(VARIANTS, "b.h5", code="IR", constants__b=0.6, analysis__seed=1)
    assert "constants.b: this is 0.5 in a.h5 and 0.6 in b.h5" in refusal(*names)


def test_replay_compares_the_case_and_not_the_sweep():
    merge(job(VARIANTS, code="US", constants__a=3), job(VARIANTS, code="IR"))
    for settings_, differences in [({}, 0), ({"code": "IR"}, 0), ({"constants.b": 0.7}, 1)]:
        found = prepare(as_study(VARIANTS).with_values(settings_), Path("all.h5"), 0, 1, None)
        assert (found.problem.case["code"], len(found.differences)) == ("IR", differences)
    with pytest.raises(rtframe.StudyError, match="does not have the stored case"):
        rtframe.replay(GRID, "all.h5", 0, 1)


def test_a_hazard_file_that_changed_between_the_jobs():
    analysis = {"method": "stripes", "intensity": "a", "samples": 1, "levels": [1, 2], "hazard": {"file": "rates.csv"}}
    study = GRID | {"analysis": analysis, "sweep": {"constants.b": [1, 2]}}
    Path("rates.csv").write_text("Sa in g,annual rate\n0.1,0.1\n1,0.001\n5,0.00001\n")
    first = job(study, "a.h5", constants__b=1)
    Path("rates.csv").write_text("Sa in g,annual rate\n0.1,0.1\n1,0.002\n5,0.00001\n")
    assert "analysis.hazard.curve: this is" in refusal(first, job(study, constants__b=1, analysis__seed=1))
    (warning,) = merge_with_warnings(first, job(study, "b.h5", constants__b=2))[1]
    assert "analysis.hazard.curve is not the same in a.h5 and b.h5" in warning


def test_a_changed_model_file_is_refused(folder):
    settings = {"model": "vectorized = true", "analysis": "samples = 5"}
    job(write_study(folder, **settings), "a.h5")
    job(write_study(folder, 'return {"margin": y - 2 * x}', **settings), "b.h5", analysis__seed=9)
    assert "model.py was not the same in the runs of a.h5 and b.h5" in refusal("a.h5", "b.h5")


def test_files_of_the_first_format():
    shutil.copytree(ROOT / "tests/fixtures/format_1", ".", dirs_exist_ok=True)
    assert "killed.h5: only 1 of 2 case(s) are finished" in refusal("finished.h5", "killed.h5")
    names = "finished.h5", job("study.toml", analysis__seed=1, analysis__samples=2, variables__x__mean=1)
    merged, warnings = merge_with_warnings(*names)
    x = np.concatenate([rtframe.load(names[0]).samples(1).variables["x"], rtframe.load(names[1]).samples().u[:, 0] + 1])
    assert (merged[3].pf, merged[4].unresolved) == (np.mean(x >= 0.5), np.sum(x > 1.5))
    assert [len(merged.samples(case).random()) for case in (0, 1)] == [12, 14]
    assert all(" was run with " in line for line in warnings)


def test_no_file_is_replaced_unasked():
    first, second = seeds(tables(samples=5), 1, 2)
    Path("old.h5").write_text("precious")
    assert "this file exists" in refusal(first, second, output="old.h5")
    assert "would replace one of the files to merge" in refusal(first, second, output=first, overwrite=True)
    assert "not an rtframe result file" in refusal(first, "old.h5")
    assert "cannot read this result file" in refusal(first, "none.h5")
    assert "two or more" in refusal(first)
    assert "cannot write here" in refusal(first, second, output="old.h5/in.h5")
    assert merge(first, second, output="old.h5", overwrite=True)["g"].calls == 10
    assert sorted(path.name for path in Path().iterdir()) == sorted([first, second, "old.h5"])


def test_a_full_disk_leaves_the_earlier_file(monkeypatch):
    def write(stream, contents):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    names = seeds(tables(samples=5), 1, 2, 3)
    monkeypatch.setattr("rtframe.storage.hdf5.write", write)
    assert "No space left" in refusal(*names[:2], output=names[2], overwrite=True)


def test_the_lock_and_the_journal_of_a_job(monkeypatch):
    stores = []
    with monkeypatch.context() as patch:
        patch.setattr("rtframe.storage.store.FileStore.close", lambda store: stores.append(store))
        running = job(tables(samples=5), analysis__seed=1)
    others = seeds(tables(samples=5), 2, 3)
    assert "a run is still writing this file" in refusal(running, *others)
    assert "another run is writing this file" in refusal(*others, output=running, overwrite=True)
    # As a kill after the last result leaves it.
    stores[0]._journal.close(remove=False)
    assert len(merge(running, *others).samples().random()) == 15


def test_a_merged_file_is_not_resumed():
    merge(job(GRID, constants__a=1), job(GRID, constants__a=2))
    with pytest.raises(rtframe.StudyError, match="made by rtframe merge"):
        rtframe.run(GRID, "all.h5", resume=True)


@pytest.mark.slow
def test_the_command():
    done = cli("merge", *seeds(tables(samples=100), 1, 2), "-o", "all.h5")
    assert "merged from 2 runs, with the seeds 1, 2" in done.stdout and "wrote all.h5" in done.stderr
    assert cli("show", "all.h5").stdout == done.stdout


def test_a_file_that_was_merged_from_other_cases_says_so(capsys):
    merge(first := job(GRID, constants__a=1), job(GRID, constants__a=2))
    for name in (first, "all.h5"):
        export(Path(name), Path("out.csv"))
        assert ("merged from separate jobs, and holds 4 case(s)" in capsys.readouterr().err) == (name == "all.h5")
