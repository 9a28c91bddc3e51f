"""A study and its results as HTML, as a page and as figures."""

import io
import warnings
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from scipy import stats

import rtframe

HOSTILE = r"<script>$\nosuch{$"


def study(**tables):
    variables = {"R": stats.norm(5, 0.8), "S": {"dist": "normal", "mean": 2, "std": 0.6, "description": HOSTILE}}
    given = {"title": HOSTILE, "variables": variables, "limit_states": {HOSTILE: lambda R, S: R - S}}
    return rtframe.Study(**given | {"analysis": {"method": "form"}} | tables)


def test_a_study_and_its_results_show_as_tables_with_text_as_text():
    results = rtframe.run(study())
    shown = [each._repr_html_() for each in (study(), results, replace(results, title=""))]
    assert all("<table>" in each and "<script>" not in each and "&lt;script&gt;" in each for each in shown)
    assert "lambda R, S: R - S" in shown[0] and "mean = 5, std = 0.8" in shown[0]
    assert '<td class="n">3.000</td>' in shown[1]
    assert "is 1 x 1" in study(correlations=[[1]])._repr_html_()


def test_warnings_and_new_limits_show_with_the_table(folder):
    results = rtframe.run(study(analysis={"method": "monte_carlo", "samples": 10}), "out.h5")
    shown = results.reassess({"new": "R - 5"})._repr_html_()
    assert results[0].warnings[0][:20] in shown and "limit_states.new = R - 5" in shown
    with pytest.raises(rtframe.StudyError, match=r"limit_states\.new: a function needs a new run"):
        results.reassess({"new": lambda R: R - 5})


@pytest.mark.slow
@pytest.mark.parametrize(("method", "output"), [("form", None), ("monte_carlo", None), ("monte_carlo", "out.h5")])
def test_each_plot_of_the_page_is_a_figure(folder, method, output):
    analysis = {"method": method}
    analysis |= {"samples": 5000} if method == "monte_carlo" else {}
    results = rtframe.run(study(analysis=analysis, sweep={"variables.S.mean": [2.5, 3]}), output)
    with warnings.catch_warnings(action="error"):
        results.report("out.html")
        plots = results.plots()
        for title in plots:
            figure = results.plot(title)
            assert isinstance(figure, Figure)
            figure.savefig(io.BytesIO(), dpi=30)
    page = (folder / "out.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(plots) > 0 and all(f'alt="{title}"' in page for title in plots)
    assert ("Responses against their limits" in plots) == bool(output)


def test_an_unknown_plot_and_a_wrong_ending_are_refused(folder):
    results = rtframe.run(study())
    with pytest.raises(rtframe.StudyError, match=r"no plot has 'hazard' in the title; choose from .*Importance"):
        results.plot("hazard")
    with pytest.raises(rtframe.StudyError, match=r"out\.h5.*\.html"):
        results.report("out.h5")
