"""The conditional spectrum, target files, the selection, and `rtframe records select`."""

import csv
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from typer.testing import CliRunner

import record_samples
import rtframe
from oscillator import oscillator
from rtframe import StudyError
from rtframe.contract.plot import drawn
from rtframe_records import facts, load, spectrum
from rtframe_records.ground_motion_models import Scenario, correlations
from rtframe_records.scaling import Motions, Scaling
from rtframe_records.selection import matching
from rtframe_records.selection.candidates import gather
from rtframe_records.selection.plot import match_plot
from rtframe_records.selection.selected import select
from rtframe_records.selection.target import Target, conditional_spectrum
from rtframe_records.selection.target_file import read_target
from rtframe_records.suite import Source, load_suite

LOS_ANGELES = Scenario(6.73, 5.67, 760, "reverse", region="california")
SCENARIO = "--magnitude 6.73 --distance 5.67 --vs30 760 --mechanism reverse --period 1"
FIVE = np.array([0.2, 0.5, 1, 2, 3])
IDS = ["p695:NIS000", "p695:MUL279", "p695:LOS000", "p695:PEL090", "p695:HEC000", "p695:BOL090"]


def run(line):
    application = typer.Typer()
    application.command()(rtframe.installed("commands")["records select"])
    done = CliRunner().invoke(application, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done


def spectra_of(path, periods):
    return np.array([spectrum(each, periods) for each in load_suite([Source(file=path)], Path(), "record")])


@pytest.mark.slow
def test_the_conditional_spectrum_has_the_values_of_an_independent_calculation():
    mean, std = LOS_ANGELES.log_spectrum(FIVE)
    assert np.exp(mean) == approx([0.73883, 0.45086, 0.21980, 0.079690, 0.043867], rel=1e-4)
    assert std == approx([0.62129, 0.63951, 0.69241, 0.70012, 0.70816], rel=1e-4)
    assert correlations(FIVE)[2] == approx([0.44443, 0.74902, 1, 0.74902, 0.60866], rel=1e-4)
    short = correlations(np.array([0.05, 0.1, 0.15, 1]))
    assert [short[0, 3], short[0, 1], short[1, 2]] == approx([0.41572, 0.94212, 0.88435], rel=1e-4)
    for given_as in ({"sa": 0.6718}, {"epsilon": 1.6136}):
        target = conditional_spectrum(LOS_ANGELES, (1,), periods=FIVE, **given_as)
        assert (target.intensity, target.epsilon) == approx((0.6718, 1.6136), rel=1e-4)
        assert np.exp(target.mean) == approx([1.15356, 0.97659, 0.6718, 0.18573, 0.087942], rel=1e-4)
        assert target.std == approx([0.55656, 0.42371, 0, 0.46386, 0.56188], rel=1e-4)
    rho = 1 - math.sin(0.366 * math.log(4))
    assert target.covariance[1, 3] == approx(0.63951 * 0.70012 * (rho - 0.74902**2), rel=1e-3)


def test_given_sa_avg_every_spectrum_of_the_target_has_it():
    median, above = (conditional_spectrum(LOS_ANGELES, (0.5, 1, 2), periods=FIVE, epsilon=each) for each in (0, 1))
    assert median.intensity == approx(0.19914, rel=1e-4)
    assert math.log(above.intensity / median.intensity) == approx(0.59893, rel=1e-4)
    draws = matching.simulate(above, 2000, np.random.default_rng(0))
    assert np.exp(draws[:, 1:4].mean(axis=1)) == approx(above.intensity, rel=1e-5)
    assert np.cov(draws.T) == approx(above.covariance, abs=0.02)


def test_the_far_field_set_is_selected_as_in_an_independent_calculation():
    periods = np.linspace(0.2, 3, 15)
    target = conditional_spectrum(LOS_ANGELES, (1,), periods=periods, sa=0.6718)
    spectra = np.log([spectrum(record, periods) for record in load("p695:farfield")])
    spectra += math.log(0.6718) - spectra[:, [4]]
    assert matching.squared_error(spectra, target) == approx(2.333, rel=2e-3)
    for seed in range(4):
        start = np.random.default_rng(seed).choice(44, 11, replace=False).tolist()
        for rows in (
            matching.improve(spectra, np.arange(44), target, start),
            matching.choose(spectra, np.arange(44), target, 11, seed),
        ):
            # Four other starts gave 0.11 to 0.17.
            assert 0.09 < matching.squared_error(spectra[rows], target) < 0.2


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), count=st.integers(2, 6))
def test_no_record_is_used_twice_and_no_swap_at_the_last_place_would_help(seed, count):
    spectra, owners = np.random.default_rng(seed).normal(size=(18, 5)), np.arange(18) // 3
    target = Target("", FIVE, np.zeros(5), 0.5 * np.eye(5))
    rows = matching.choose(spectra, owners, target, count, seed)
    assert len(set(owners[rows])) == count and rows == matching.choose(spectra, owners, target, count, seed)
    swaps = [[*rows[:-1], row] for row in range(18) if owners[row] not in owners[rows[:-1]]]
    least = min(matching.squared_error(spectra[swap], target) for swap in swaps)
    assert matching.squared_error(spectra[rows], target) == approx(least)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("period (s),Sa (g)\n0,0.4\n0.2,1\n2,0.1\n", None),
        ("\ufeffSite 4\r\nSa [m/s²];T [s]\r\n0,980665;2\r\n9,80665;0,2\r\n", None),
        ("Period\tPSA\ns\tcm/s/s\n0.2\t980.665\n2\t98.0665\n", None),
        ("Frequency (Hz),Sa(T) (%g)\n0.5,10\n5,100\n", None),
        ("period_s,median_g\n0.2,1\n2,0.1\n", "g"),
        ("0.2,980.665\n2,98.0665\n", "gal"),
    ],
)
def test_a_target_file_reads_as_people_save_it(folder, text, units):
    (folder / "target.csv").write_text(text, encoding="utf-8")
    target = read_target(folder / "target.csv", units, None)
    assert target.periods[[0, -1]] == approx([0.2, 2])
    assert np.exp(target.mean) == approx(0.2 / target.periods) and not target.std.any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,Sa\n0.2,1\n2,0.1\n", "give --target-units"),
        ("T,Sa (g)\n0.2,980\n2,98\n", "no earthquake does"),
        ("T,Sa (g)\n0.2,1\n2,0\n", "Sa is 0 at 2 s"),
        ("T,Sa (g)\n0.2,1\n0.2,2\n2,1\n", "0.2 s has two different rows"),
        ("T,Sa (g)\n0.2,1\n0.5,1\n", "--period: the spectrum covers 0.2 to 0.5 s, not 1 s"),
        ("T,Sa x (g),Sa y (g)\n0.2,1,1\n2,1,1\n", "keep one of them"),
        ("T,spectral displacement (cm)\n0.2,1\n2,9\n", "is a displacement"),
        ("T,ln Sa (g)\n0.2,1\n2,0.1\n", "is a logarithm"),
        ("T,Sa (g),std (g)\n0.2,1,0.3\n2,0.1,0.1\n", "has no unit"),
        ("0.2,1,0.5\n2,0.1,0.5\n", "head the columns"),
    ],
)
def test_a_doubtful_target_file_is_refused(folder, text, message):
    (folder / "target.csv").write_text(text)
    with pytest.raises(StudyError, match=f"target.csv: .*{message}"):
        read_target(folder / "target.csv", None, None, (1.0,))


def test_a_conditional_spectrum_is_the_same_target_from_a_file(folder):
    exact = conditional_spectrum(LOS_ANGELES, (1,), sa=0.6718)
    table = np.column_stack([exact.periods, np.exp(exact.mean), exact.std])
    np.savetxt("cs.csv", table, delimiter=",", header="T,Sa (g),sigma_ln_Sa", comments="")
    read = read_target(Path("cs.csv"), None, None, (1.0,))
    assert read.intensity == approx(0.6718) and not read.warnings
    assert read.mean == approx(exact.mean) and read.covariance == approx(exact.covariance)
    assert "leave out --period" in read_target(Path("cs.csv"), None, None, (2.0,)).warnings[0]


def test_free_factors_find_the_records_that_made_the_target_and_the_plot_shows_them():
    periods = np.geomspace(0.2, 3, 20)
    made = np.log([spectrum(load(name)[0], periods) for name in IDS[:2]]) + math.log(1.5)
    target = Target("two of them", periods, made.mean(axis=0), np.cov(made.T, ddof=0))
    selection = select(gather(IDS, None, None), target, 2, 5, 0)
    assert [each.record.name for each in selection.chosen] == IDS[:2]
    assert selection.scales == approx([1.5, 1.5], rel=0.03)
    with drawn(match_plot(selection), {}) as figure:
        lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert lines["target"] == approx(np.exp(made.mean(axis=0))) and lines["suite"] == approx(lines["target"], rel=0.03)


@pytest.mark.slow
def test_a_study_takes_the_suite_and_the_printed_match_is_that_of_its_records(folder):
    done = run(f"p695:farfield {SCENARIO} --sa 0.6718 --count 4 --max-scale 2 -o suite.csv --json --plot m.svg")
    found = json.loads(done.stdout)
    target, match = found["target"], found["match"]
    logs = np.log(spectra_of("suite.csv", target["periods_s"]))
    assert np.exp(logs[:, target["periods_s"].index(1)]) == approx([0.6718] * 4, rel=1e-5)
    assert match["median_error"] == approx(np.abs(np.exp(logs.mean(axis=0)) / target["median_g"] - 1).max(), rel=1e-3)
    assert match["sigma"] == approx(logs.std(axis=0), abs=1e-4)
    assert not match["good"] and "warning: the suite does not match" in done.stderr
    assert found["left_out"]["too_weak"] == [each.name for each in load("p695:farfield") if spectrum(each, 1) < 0.3359]
    assert "<svg" in (folder / "m.svg").read_text()
    assert facts.intensity_measure(Motions([Source(file="suite.csv")], Scaling(), folder))["selected"] is True

    analysis = {"method": "monte_carlo", "samples": 4}
    (result,) = rtframe.run(oscillator(folder, analysis=analysis, record="suite.csv", **{"inputs.period": 1}))
    assert result.details["choices"]["record"] == [entry["record"] for entry in found["records"]]
    assert result.responses["s.drift"]["mean"] == approx(0.6718 * 9.80665 / (2 * math.pi) ** 2 / 3, rel=0.01)


def test_a_folder_gives_each_horizontal_record_once_and_names_what_it_cannot_read(folder):
    records = folder / "project" / "records"
    records.mkdir(parents=True)
    waves = 0.1 * np.random.default_rng(1).normal(size=(5, 300)) * np.hanning(300)
    (records / "=a, b.AT2").write_text(record_samples.at2(waves[0]))
    (records / "copy.AT2").write_text(record_samples.at2(2 * waves[0]))
    (records / "three.V1").write_text(record_samples.bhrc(list(waves[1:4])))
    (records / "notes.txt").write_text("Downloaded in May.\n")
    (records / "target.csv").write_text("T,Sa (g)\n0.1,0.2\n1,0.02\n")
    line = "project/records project/records/*.AT2 --target project/records/target.csv --period 0.3 --max-scale 50"
    done = run(f"{line} --count 3 -o project/records/suite.csv")
    assert "Left out: 1 vertical, 1 the same as another, 1 not read." in done.stdout
    assert "target.csv (median only)" in done.stdout and "too little variability" in done.stdout
    assert "warning: left out project/records/notes.txt: " in done.stderr
    names = [row["record"] for row in csv.DictReader((records / "suite.csv").read_text().splitlines())]
    assert names[0] == "./=a, b.AT2" and all(name.startswith("three.V1#") for name in names[1:])

    with pytest.raises(StudyError, match=r"suite\.csv: this file exists"):
        run(f"{line} --count 2 -o project/records/suite.csv")
    with pytest.raises(StudyError, match=r"(?s)only 3 can be used.*notes\.txt"):
        run(f"{line} --count 4 -o project/records/suite.csv --overwrite")
    run(f"{line} --count 3 -o project/other.csv")
    shutil.move("project", "moved")
    for suite in ("moved/records/suite.csv", "moved/other.csv"):
        assert spectra_of(suite, [0.3]) == approx(0.02 / 0.3, rel=1e-5)


def test_plain_files_keep_their_step_and_units_in_the_suite(folder):
    np.savetxt("wave.txt", 100 * np.random.default_rng(2).normal(size=400) * np.hanning(400))
    line = "wave.txt p695:NIS000 --dt 0.02 --units cm/s2 --count 2 --max-scale 100 -o suite.csv"
    done = run(f"{line} {SCENARIO},2 --sa 0.2 --model asb14 --mechanism SS")
    assert 'scaling = { to = "sa_avg", periods = [1.0, 2.0] }' in done.stdout
    assert spectra_of("suite.csv", [1, 2]).prod(axis=1) == approx([0.04, 0.04], rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "either --sa, .* or --epsilon"),
        ("--sa 1 --epsilon 1", "either --sa"),
        ("--sa nan", "above 0"),
        ("--sa 659", "that --sa is in g"),
        ("--sa 1 --magnitude 9", "magnitude 9 is outside the range of BSSA14, 3 to 8.5"),
        ("--sa 1 --magnitude 7.5 --mechanism normal", "3 to 7;"),
        ("--sa 1 --distance -5", "distance -5 is outside"),
        ("--sa 1 --period 5 --model ASB14", "0.01 to 4 s, not 5 s"),
        ("--sa 1 --period 0,5", "--period: cannot use '0,5'"),
        ("--sa 1 --match 3,1", "--match"),
        ("--sa 1 --mechanism revers", "did you mean 'reverse'"),
        ("--sa 1 --region mars", "no region 'mars'"),
        ("--sa 1 --target t.csv", "--target takes its place"),
        ("--sa 1 farfield", "did you mean p695:farfield"),
        ("--sa 1 -o study.toml", "end its name in .csv"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(folder, flags, message):
    with pytest.raises(StudyError, match=message):
        run(f"{SCENARIO} -o suite.csv {flags}")
    assert not list(folder.iterdir())
