"""What the report's plots draw, read back from their figures."""

import numpy as np
import pytest
from scipy import stats

import rtframe
from methods import tail
from support import ROOT, STANDARD, python_model, tables

HISTOGRAMS = "Responses against their limits"


class Plots:
    def __init__(self, folder, study=None, file="out.h5"):
        self.results = rtframe.run(study, file) if study else rtframe.load(file)
        self.plots = rtframe.load(folder / file).plots()

    def __getitem__(self, title):
        return self.plots[title].figure().axes


def heights(axes, below=np.inf):
    return sum(bar.get_height() for bar in axes.patches if bar.get_x() + bar.get_width() / 2 < below)


def test_a_histogram_of_importance_samples_has_the_true_shape(folder):
    plots = Plots(folder, tables("x + 4", 20_000, analysis={"method": "importance_sampling"}))
    (axes,) = plots[HISTOGRAMS]
    assert list(axes.lines[0].get_xdata()) == [-4, -4] and heights(axes) == pytest.approx(1, abs=0.05)
    for edge in (-4, min((bar.get_x() for bar in axes.patches), key=lambda x: abs(x + 4.5))):
        assert heights(axes, below=edge) == pytest.approx(tail(-edge), rel=0.1)
    estimates = plots["Convergence"][0].lines[0].get_ydata()
    assert estimates[-1] == pytest.approx(plots.results["g"].pf) and len(estimates) > 20


def test_chosen_points_get_no_histogram_and_importance_factors_are_drawn(folder):
    study = {"variables": {"x": STANDARD, "y": STANDARD}, "limit_states": {"g": "9 - 4 * x - 3 * y"}}
    plots = Plots(folder, study | {"analysis": {"method": "form"}})
    assert list(plots.plots) == ["Importance factors"]
    assert [bar.get_width() for bar in plots["Importance factors"][0].patches] == pytest.approx([64, 36], abs=0.01)


def building(x):
    drifts = np.exp(0.3 * x) * np.array([0.01, 0.02, 0.015])
    return (
        {"storey_drift": drifts, "drift": drifts.max()} if x < 2.5 else rtframe.Partial("collapsed", {}, {"drift": 0.1})
    )


def test_drift_profiles_give_percentiles_and_count_what_stopped_early(folder):
    plots = Plots(folder, tables("0.03 - m.drift", 2000, models=python_model(building)))
    (axes,) = plots["Storey drift: m"]
    *_, median, limit = axes.lines
    assert median.get_xdata() == pytest.approx([0.01, 0.02, 0.015], rel=0.03) and limit.get_xdata()[0] == 0.03
    stopped = (plots.results.samples().variables["x"] >= 2.5).sum()
    assert (
        f"without {stopped} of 2000" in axes.get_xlabel() and f"{stopped} of 2,000" in plots[HISTOGRAMS][0].get_xlabel()
    )
    assert heights(plots[HISTOGRAMS][0]) == pytest.approx(1 - stopped / 2000)


@pytest.mark.parametrize("analysis", [{"method": "ida"}, {"method": "stripes", "levels": [0.5, 1, 2]}])
def test_fragility_and_ida_curves(folder, analysis):
    models = python_model(lambda x, Sa: {"drift": 0.02 * Sa * np.exp(0.4 * x)}, vectorized=True)
    plots = Plots(folder, tables("0.02 - m.drift", 200, models=models, analysis=analysis | {"intensity": "Sa"}))
    (axes,) = plots["Fragility"]
    for line in axes.lines:
        at, chance = (np.array(each)[1:] for each in line.get_data())
        assert np.abs(chance - stats.norm.cdf(np.log(at) / 0.4)).max() < 0.15
    assert axes.get_xlabel() == "Sa" and len(axes.lines) == 2
    if analysis["method"] == "ida":
        curves = plots["Incremental dynamic analysis"][0].lines[:200]
        slopes = [np.divide(*line.get_data()) for line in curves]
        assert (
            all(np.ptp(each) < 1e-12 and len(each) > 2 for each in slopes) and len({each[0] for each in slopes}) == 200
        )


def test_a_calibration(folder):
    target, before, after = Plots(folder, file=ROOT / "tests/fixtures/format_2/finished.h5")["Calibration"][
        0
    ].get_children()[:3]
    assert list(target.get_data().values) == [3, 3] and before.get_ydata() == pytest.approx([1, 2])
    assert after.get_ydata() == pytest.approx([2, 4], abs=0.005)


def test_named_cases_and_their_average_stand_side_by_side(folder):
    variants = [{"name": name, "constants.k": k} for name, k in (("weak", 1), ("strong", 2))]
    study = tables(constants={"k": 0}, sweep={"kind": variants}, average={"over": "kind"})
    plots = Plots(folder, study | {"limit_states": {"a": "k - x", "b": "k + 1 - x"}, "analysis": {"method": "form"}})
    points = [line.get_ydata() for line in plots["Reliability (form)"][0].lines if line.get_marker() == "o"]
    assert np.ravel(points) == pytest.approx([1, 2, 2, 3], abs=1e-3)
    means = plots["Reliability, averaged over kind"][0].lines[-1].get_ydata()
    assert means == pytest.approx(stats.norm.isf([tail([1, 2]).mean(), tail([2, 3]).mean()]), abs=1e-3)
