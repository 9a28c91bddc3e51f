"""Jobs that ran one case with other seeds."""

import shutil

import numpy as np
import pytest
from merged_runs import job, merge, refusal, seeds
from scipy import stats

import known_capacity
import rtframe
from rtframe_plugins.fragility.stripes import Stripes
from rtframe_plugins.monte_carlo.samplers import Random
from support import STANDARD, assert_same_evaluations, first_python_block, python_model, tables

pytestmark = pytest.mark.usefixtures("folder")


def peak(x):
    return {"peak": np.where(x < -2, np.nan, x)}


PATCHY = tables(
    models=python_model(peak, vectorized=True),
    limit_states={"g": "1.5 - m.peak", "never": "9 - x", "low": "x + 1"},
    systems={"either": {"series": ["g", "low"]}},
)


def drawn(seed, count):
    return Random(seed, 1).draw(0, count)[:, 0]


def exact_interval(failures, count):
    return tuple(stats.binomtest(int(failures), count).proportion_ci())


def recipe(name, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["script", name])
    exec(first_python_block("reference/hdf5.md"), {})
    return capsys.readouterr().out


def test_monte_carlo_is_one_sample_although_few_rows_are_stored(monkeypatch, capsys):
    monkeypatch.setattr("rtframe.storage.row_limit.CHEAP_ROWS_A_CASE", 200)
    sizes = {1: 1000, 2: 150, 3: 3000}
    merged = merge(*(job(PATCHY, analysis__seed=seed, analysis__samples=count) for seed, count in sizes.items()))
    x = np.concatenate([drawn(*each) for each in sizes.items()])
    g, failed, lost, known = merged["g"], np.sum(x >= 1.5), np.sum(x < -2), x[x >= -2]
    pf = (failed + lost) / 4150
    assert (g.calls, g.unresolved, g.details["failures"]) == (4150, lost, failed)
    assert (g.pf, g.beta, g.cov) == pytest.approx((pf, stats.norm.isf(pf), np.sqrt((1 - pf) / (pf * 4150))))
    assert g.pf_interval == pytest.approx((exact_interval(failed, 4150)[0], exact_interval(failed + lost, 4150)[1]))
    statistics = {"mean": known.mean(), "std": known.std(ddof=1), "min": known.min(), "max": x.max()}
    assert g.responses["m.peak"] == pytest.approx(statistics | {"count": len(known)})
    assert len(g.warnings) == 3 and g.warnings[0].startswith(f"{lost} of 4150 evaluations are unresolved (")
    assert f"would be {failed / 4150:.3g}" in g.warnings[1] and f"m.peak ({len(known)})" in g.warnings[2]
    assert g.details["merged"] == [
        "merged from 3 runs, with the seeds 1, 2, 3",
        "analysis.samples was 1000 or 150 or 3000",
    ]
    assert merged["never"].pf_interval == pytest.approx((0, 1 - 0.05 ** (1 / 4150)))
    assert "no failure in 4150 samples" in merged["never"].warnings[0]
    either = np.mean((x >= 1.5) | (x <= -1))
    assert [merged["either"].pf, *merged["either"].details["ditlevsen_bounds"]] == pytest.approx([either] * 3)

    # The unresolved rows past each run's limit are stored too, and are no part of the sample.
    stored, samples = np.concatenate([drawn(seed, min(count, 200)) for seed, count in sizes.items()]), merged.samples()
    assert samples.random().variables["x"].tolist() == stored.tolist() and len(samples.reasons) == lost
    assert merged.reassess({"h": "1 - x"})["h"].pf == np.mean(stored >= 1)
    assert f"from 550 samples pf = {np.mean(stored <= -1):.4g}" in recipe("all.h5", monkeypatch, capsys)
    for row in (549, -1):
        again = rtframe.replay(PATCHY, "all.h5", int(samples.index[row]))
        np.testing.assert_equal(again.g["g"], samples.g["g"][[row]])


def test_merging_in_steps_and_in_any_order_gives_the_same():
    analysis = {"method": "importance_sampling", "samples": 100}
    first, second, third = seeds(tables("2 - x - 0 * sqrt(x + 2)", analysis=analysis), 1, 2, 3)
    merge(third, first, output="two.h5")
    assert merge(second, "two.h5", output="steps.h5") == merge(first, second, third)
    assert_same_evaluations("steps.h5", "all.h5")
    np.testing.assert_equal(*(rtframe.load(name).samples().weights for name in ("steps.h5", "all.h5")))


def test_the_weights_of_importance_samples_give_the_pooled_pf(monkeypatch, capsys):
    study = tables("4 - x", analysis={"method": "importance_sampling"})
    merged = merge(job(study, analysis__samples=300), job(study, analysis__samples=900, analysis__seed=1))
    pf = merged["g"].pf
    assert pf == pytest.approx(stats.norm.sf(4), rel=4 * merged["g"].cov)
    assert f"pf = {pf:.4g}, and from 1200 samples pf = {pf:.4g}" in recipe("all.h5", monkeypatch, capsys)
    again = merged.reassess({"same": "8 - 2 * x"})["same"]
    assert (again.pf, again.cov) == (pytest.approx(pf), pytest.approx(merged["g"].cov, rel=0.01))


def test_shared_samples_are_refused():
    study = tables(samples=20)
    first, second = job(study, "a.h5"), job(study, "b.h5", analysis__seed=1)
    assert "the same file as a.h5" in refusal(first, second, "./a.h5")
    assert "a.h5 and copy.h5 both ran with the seed 0" in refusal(first, shutil.copy(first, "copy.h5"))
    assert "both ran with the seed 0" in refusal(first, job(study, analysis__samples=40))
    merge(first, second)
    assert "all.h5 (which holds b.h5) and b.h5 both ran with the seed 1" in refusal("all.h5", second)


def test_seeds_that_give_the_same_points_are_refused(monkeypatch):
    at_the_medians = known_capacity.study("stripes", levels=[1, 2], samples=None)
    assert "2 point(s) in common although their seeds differ" in refusal(*seeds(at_the_medians, 1, 2))
    # A sampler whose seed only says where to start in one sequence.
    sequence = drawn(0, 200)[:, None]
    monkeypatch.setattr(Random, "draw", lambda self, start, stop: sequence[self.seed + start : self.seed + stop])
    assert "10 point(s) in common" in refusal(*seeds(tables(samples=100), 0, 90))


@pytest.mark.parametrize(
    ("analysis", "cause"),
    [
        ({"method": "form"}, "by form, and this method has no sound way"),
        ({"method": "fosm", "samples": 20}, "by fosm, and its pf is from the moments"),
        ({"method": "two_step", "resistance": "r", "samples": 100, "verify": False}, "by two_step, and its FORM step"),
    ],
)
def test_methods_that_cannot_be_pooled(analysis, cause):
    variables = {"x": STANDARD, "r": {"dist": "normal", "mean": 3, "std": 0.1}}
    assert cause in refusal(
        *seeds({"variables": variables, "limit_states": {"g": "r - x"}, "analysis": analysis}, 1, 2)
    )


def test_a_fit_needs_all_the_rows(monkeypatch):
    monkeypatch.setattr("rtframe.storage.row_limit.CHEAP_ROWS_A_CASE", 3)
    assert "holds 3 of its 4" in refusal(*seeds(known_capacity.study("stripes", levels=[1, 2], samples=2), 1, 2))


def test_stripes_are_fitted_to_all_the_runs():
    levels = np.array([1, 1.5, 2.2])
    study = known_capacity.study("stripes", levels=levels.tolist(), at=1.2)
    (result,) = merge(job(study, analysis__samples=20), job(study, analysis__samples=30, analysis__seed=1))
    capacity = known_capacity.MEDIAN * np.exp(known_capacity.DISPERSION * np.append(*map(capacities, (0, 1), (20, 30))))
    failures = (capacity[:, None] <= levels).sum(axis=0)
    assert [(each["runs"], each["failures"]) for each in result.details["stripes"]] == [(50, k) for k in failures]
    data = stats.CensoredData(left=np.log(levels).repeat(failures), right=np.log(levels).repeat(50 - failures))
    assert result.pf == pytest.approx(stats.norm.cdf(np.log(1.2), *stats.norm.fit(data)), rel=1e-3)
    assert (result.calls, result.warnings) == (150, ())
    assert "analysis.at" in refusal("all.h5", job(study, analysis__at=1.3, analysis__seed=2))
    assert "analysis.samples" in refusal("all.h5", job(study, analysis__samples=None, analysis__seed=2))


def capacities(seed, count):
    return Random(seed, 2).draw(0, count)[:, 0]


def test_ida_curves_name_the_merged_rows():
    merged = merge(*seeds(known_capacity.study(samples=5, highest=1.6), 1, 2))
    samples, curves = merged.samples(), merged[0].details["capacities"]
    assert len(curves) == 10 and len(merged[0].warnings) == 1 and "of 10 curves did not fail" in merged[0].warnings[0]
    for curve in curves:
        rows = np.isin(samples.index, curve["evaluations"])
        (capacity,) = set(samples.variables["C"][rows])
        assert curve["lower"] < capacity <= (curve["upper"] or np.inf)


def test_a_reassess_that_reads_only_one_runs_rows_is_not_used(monkeypatch):
    names, whole = seeds(known_capacity.study("stripes", levels=[1, 2], samples=12), 1, 2), Stripes.reassess

    def of_the_first_rows(self, samples):
        return whole(self, rtframe.Samples(**vars(samples) | {"weights": np.ones(len(samples))}).random(24))

    monkeypatch.setattr(Stripes, "reassess", of_the_first_rows)
    assert "no sound way" in refusal(*names)
