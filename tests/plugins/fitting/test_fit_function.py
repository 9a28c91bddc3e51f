"""`fit`, from Python."""

import json

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

import rtframe
from rtframe_plugins.fitting import fit
from support import cli

VALUES = np.random.default_rng(5).lognormal(3, 0.5, 200)
FAMILIES = ["normal", "lognormal"]


@pytest.mark.slow
def test_it_gives_the_fits_of_the_command(folder):
    np.savetxt("data.csv", VALUES)
    done = cli("fit", "data.csv", "--json", "--family", "normal", "--family", "lognormal")
    assert fit(VALUES, families=FAMILIES) == json.loads(done.stdout)["fits"]


def test_the_best_fit_is_a_variable_of_a_study_and_has_a_plot():
    fits = fit(pandas.Series(VALUES, name="<b>$fc$"), families=FAMILIES)
    assert [(each["family"], each["accepted"]) for each in fits] == [("lognormal", True), ("normal", False)]
    study = {"variables": {"X": fits.variable}, "limit_states": {"g": "X - 5"}, "analysis": {"method": "form"}}
    logs = np.log(VALUES)
    assert rtframe.run(study)["g"].beta == pytest.approx((logs.mean() - np.log(5)) / logs.std(), rel=0.005)
    figure = fits.plot()
    assert isinstance(figure, Figure) and figure.axes[0].get_xlabel() == "<b>$fc$"
    assert "lognormal" in fits._repr_html_()


def test_it_warns_of_values_left_out_and_of_a_rejection():
    with pytest.warns(UserWarning) as caught:
        fits = fit(iter([*VALUES, None, float("nan")]), families="normal")
    assert [str(each.message)[:26] for each in caught] == ["2 value(s) are NaN, and ar", "every family that was fitt"]
    assert fits.to_dict()["sample"]["size"] == 200


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": "data.csv"}, "values: give numbers"),
        ({"values": 3}, "values: give numbers"),
        ({"values": np.ones((9, 2))}, "values: these are 9 x 2 values; give one column"),
        ({"values": [1, 2]}, "too few"),
        ({"values": [*VALUES, np.inf]}, "the size inf"),
        ({"values": VALUES, "families": ["lognorm"]}, "families: .* did you mean 'lognormal'"),
        ({"values": VALUES, "years": 1}, "^years: give from 2"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(rtframe.StudyError, match=message):
        fit(**arguments)
