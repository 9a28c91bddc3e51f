"""The builders say what the schemas say, to the run and to a type checker."""

import runpy
import subprocess
import sys
import tomllib

import pytest

import rtframe
from rtframe_builders import analyses, models, variables
from support import ROOT


def test_the_committed_builders_are_current():
    modules = runpy.run_path(str(ROOT / "builders/generate.py"))["modules"]()
    stale = [path.name for path, text in modules.items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make reference`, and commit the builders"


def test_a_study_of_builders_runs():
    study = rtframe.Study(
        constants={"load": 2},
        variables={"R": variables.normal(mean=2.5, std=0.4, unit="kN"), "S": variables.normal(mean="load", cov=0.3)},
        models={"bar": models.python(function=lambda R: {"strength": 2 * R}, vectorized=False)},
        limit_states={"g": "bar.strength - S"},
        analysis=analyses.form(seed=0),
    )
    assert study.analysis == {"method": "form", "seed": 0} and study.models["bar"]["vectorized"] is False
    assert rtframe.run(study)["g"].beta == pytest.approx(3, abs=1e-5)
    with pytest.raises(TypeError, match="sample"):
        analyses.monte_carlo(sample=10)


def calls_in(path):
    """Each table of a study that a built-in builder can write: the call, and the table."""
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    found = [("variables", "dist", each) for each in study.get("variables", {}).values()]
    found += [("models", "type", each) for each in study.get("models", {}).values()]
    for module, kind, table in [*found, ("analyses", "method", study.get("analysis", {}))]:
        name = "published" if "statistics" in table and kind not in table else table.get(kind, "")
        arguments = ", ".join(f"{key}={value!r}" for key, value in table.items() if key != kind)
        if hasattr(globals()[module], name) and ("statistics" not in table or name == "published"):
            yield f"{module}.{name}({arguments})", table, "sweep" in study


SLIPS = [
    "variables.normal(mean=1, sd=1)",
    "variables.published(statistics='deadload')",
    "analyses.monte_carlo(sampler='latin')",
    "analyses.monte_carlo(samples='many')",
    "analyses.risk(intensity='Sa', hazard={'flie': 'a.csv'})",
    "models.rc_beam(code='aci318_05', inputs={'fcc': 30})",
    "models.rc_frame(bays=[6000], storeys=[{'height': 3000}], sections={})",
]


@pytest.mark.slow
def test_a_type_checker_accepts_every_example_and_finds_slips(tmp_path):
    calls = {}
    for path in sorted((ROOT / "examples").rglob("*.toml")):
        for call, table, swept in calls_in(path):
            try:
                assert eval(call) == table
                calls[call] = table
            except TypeError as error:
                assert swept and "missing" in str(error)
    assert len(calls) > 50
    lines = ["from rtframe_builders import analyses, models, variables", *SLIPS, *calls]
    (tmp_path / "mine.py").write_text("\n".join(lines), encoding="utf-8")
    done = subprocess.run([sys.executable, "-m", "mypy", "mine.py"], cwd=tmp_path, capture_output=True, text=True)
    faulty = {lines[int(line.split(":")[1]) - 1] for line in done.stdout.splitlines() if ": error:" in line}
    assert faulty == set(SLIPS), done.stdout
