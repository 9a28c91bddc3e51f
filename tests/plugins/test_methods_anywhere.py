"""Each method is a plugin on the evaluator, so it must run in parallel and resume with no code of its own."""

import os
import re
import signal

import pytest

import rtframe
from support import ROOT, cli, finish, lines_of, results_of, start_quickly, wait_for, write_study

pytestmark = pytest.mark.slow

LOGGED = """
    print(x, file=open(HERE / "calls", "a"), flush=True)
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return {"margin": 3 * y - x}
"""
ANALYSES = [
    {"method": "fosm", "samples": 1500},
    {"method": "sorm"},
    {"method": "genetic", "population": 10},
    {"method": "importance_sampling", "samples": 300},
    {"method": "subset", "samples": 200},
    {"method": "auto", "max_calls": 1500},
    {"method": "active_learning", "target_cov": 0.01, "batch": 24},
]


def with_analysis(folder, analysis, body=LOGGED, model="isolate = false"):
    study = write_study(folder, body, model, analysis="")
    table = "\n".join(f"{key} = {value!r}" for key, value in analysis.items())
    study.write_text(study.read_text().replace('method = "monte_carlo"', table))
    return study


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis["method"])
def test_a_run_killed_on_workers_resumes_under_mpi_to_the_serial_numbers(folder, analysis):
    killed_and_resumed(folder, with_analysis(folder, analysis))


def killed_and_resumed(folder, study):
    serial = rtframe.run(study).to_dict()["results"]
    (folder / "calls").unlink()

    process = start_quickly("run", study, "-o", "out.h5", mode="workers", env={"PAUSE": "0.02"})
    wait_for(lambda: len(lines_of(folder / "calls")) >= 50)
    os.killpg(process.pid, signal.SIGKILL)
    finish(process)
    assert not rtframe.load("out.h5").finished
    assert results_of(study, "-o", "out.h5", "--resume", mode="mpi", ranks=2) == serial
    assert len(lines_of(folder / "calls")) <= serial[0]["calls"] + 20


def test_risk_killed_with_groups_under_way_resumes_to_the_serial_numbers(folder):
    analysis = {"method": "risk", "intensity": "x", "max_calls": 90, "batch": 24, "start": 3}
    study = with_analysis(folder, analysis | {"hazard.curve": [[0.1, 1], [100, 1e-9]]})
    study.write_text(re.sub(r"(?m)^x = .*", "", study.read_text()))
    killed_and_resumed(folder, study)


def test_auto_on_a_cheap_model_gives_the_same_numbers_on_workers(folder):
    study = ROOT / "examples/two_modes.toml"
    assert results_of(study, mode="workers") == rtframe.run(study, "out.h5").to_dict()["results"]


def test_importance_sampling_extends(folder):
    study = rtframe.Study.read(with_analysis(folder, {"method": "importance_sampling", "samples": 100}))
    first = rtframe.run(study, "out.h5")[0]
    more = study.with_values({"analysis.samples": 150})
    extended = rtframe.run(more, "out.h5", resume=True)
    assert len(lines_of(folder / "calls")) == first.calls + 50
    assert extended == rtframe.run(more)


def test_the_terminal_shows_design_points_bounds_and_steps():
    study = ROOT / "examples/two_modes.toml"
    text = cli("run", study, "--set", "analysis.method=form").stdout
    assert re.search(r"design_point +importance_factors +partial_factors", text)
    assert re.search(r"either\n +cornell_bounds: .* to .*\n +ditlevsen_bounds", text)
    assert re.search(r"bending\n +1\. 4,000 plain samples", cli("run", study).stdout)
    assert "see warning" in cli("run", study, "--set", "analysis.method=fosm").stdout


def test_a_search_that_does_not_converge_exits_with_3(folder):
    study = with_analysis(folder, {"method": "form"}, 'return {"margin": 1 + x * x}', "vectorized = true")
    (result,) = results_of(study, status=3)
    assert (result["pf"], result["beta"], result["converged"]) == (None, None, False)
