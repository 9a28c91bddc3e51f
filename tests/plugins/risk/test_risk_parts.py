"""The convolution of the capacity's terms, and the order of the runs."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import rtframe
from rtframe import StudyError
from rtframe_plugins.hazard.site import Hazard
from rtframe_plugins.risk.capacity import Posterior
from rtframe_plugins.risk.design import groups
from rtframe_plugins.risk.distribution import Capacity
from rtframe_plugins.risk.rates import Estimate

POWER_LAW = {"curve": [(1e-4, 1e8), (1e4, 1e-16)]}
term = st.floats(-0.3, 0.3)


def posterior(records, slopes, residual, share=0.0, shift=0.0, tail=0.0):
    tails = np.array([tail, *[0] * (len(slopes) - 1)])
    values = records, slopes, np.zeros(len(slopes)), residual, share, shift, tails
    return Posterior(*(np.array([each], float) for each in values))


@settings(max_examples=40)
@given(st.lists(term, min_size=1, max_size=5), st.lists(term, min_size=1, max_size=3), st.floats(0.01, 0.3), term)
def test_the_rate_on_a_power_law_has_its_closed_form(records, slopes, residual, added):
    draws, hazard = posterior(records, slopes, residual, 0.1, 0.7), Hazard(**POWER_LAW, added_dispersion=abs(added))
    variance = residual**2 + added**2 + np.square(slopes).sum()
    exact = 1e-4 * np.exp(-3 * np.array(records)).mean() * math.exp(4.5 * variance) * (0.9 + 0.1 * math.exp(2.1))
    assert Estimate(draws, hazard).suite_rates["likely"] == approx([exact], rel=0.01)


def test_outliers_in_a_tail_go_with_that_variables_slope():
    u, e = np.random.default_rng(0).standard_normal((2, 400_000))
    logs, at = 0.3 * u + 0.1 * e - 0.7 * (u < -1.2816), np.array([-1.3, -1.0, -0.5, 0.2])
    found = Capacity.of(posterior([0], [0.3], 0.1, 0.1, 0.7, tail=-1)).below(at)[0]
    assert found == approx((logs[:, None] < at).mean(axis=0), abs=0.004)


@given(st.integers(6, 300), st.integers(20, 3000))
def test_groups_cover_the_runs_whatever_max_calls_is_and_wait_only_for_earlier_ones(batch, calls):
    found = list(groups(batch, calls))
    assert [run for rows, _ in found for run in rows][:calls] == list(range(calls))
    assert list(groups(batch, calls + 500))[: len(found)] == found
    for place, (rows, known) in enumerate(found):
        assert known <= place and (known == 0) == (rows.start < batch)
        assert not known or rows.stop - found[known][0].start >= batch - 2


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, r"analysis\.hazard.*required"), ({"hazard": POWER_LAW, "start": 30}, r"analysis\.start.*highest")],
)
def test_faults_are_found_before_any_run(options, message):
    analysis = {"method": "risk", "intensity": "Sa"} | options
    variables = {"C": {"dist": "normal", "mean": 1, "std": 0.1}}
    with pytest.raises(StudyError, match=message):
        rtframe.check({"variables": variables, "limit_states": {"g": "C - Sa"}, "analysis": analysis})
