"""An evaluation that gave no answer is stored, counted and reported, and never passed off as one."""

import numpy as np
import pytest
from scipy import stats

import rtframe
from rtframe import Partial
from support import evaluations, lines_of, processes_in, python_model, tables, write_study

pytestmark = pytest.mark.usefixtures("new_interpreters")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("raise ValueError('no convergence')", "ValueError: no convergence (model.py, line"),
        ("raise SystemExit(0)", "SystemExit"),
        ("return {'margin': float('nan')}", "not a number"),
        ("return {'margin': None}", "not a number"),
        ("return {'margin': (-x) ** 0.5}", "not a number"),
        ("print('singular matrix'); os._exit(0)", "exited with status 0 after printing: singular matrix"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "SIGSEGV"),
        ("os.system('sleep 600')", "timed out after 2 s"),
    ],
)
def test_each_kind_of_fault(folder, fault, reason):
    study = write_study(folder, f"if x > 1.5: {fault}\nreturn {{'margin': x + 1}}", "timeout = 2", "samples = 30")
    (result,) = rtframe.run(study, "out.h5")
    stored = evaluations("out.h5")
    x = stored["variables/x"]
    bad, failed = int((x > 1.5).sum()), int((x <= -1).sum())
    assert len(x) == 30
    assert result.unresolved == bad > 0
    assert result.pf == (bad + failed) / 30
    lowest, highest = (stats.binomtest(count, 30).proportion_ci() for count in (failed, failed + bad))
    assert result.pf_interval == pytest.approx((lowest.low, highest.high))
    assert reason in result.warnings[0]
    assert [reason in text.decode() for text in stored["reason"]] == list(x > 1.5)
    assert np.array_equal(np.isnan(stored["g/g"]), x > 1.5)
    assert not processes_in(folder)


def test_a_vectorized_model_that_raises_loses_only_the_rows_at_fault(folder):
    def model(x):
        if (x > 2.5).any():
            raise ValueError("out of range")
        return {"y": x}

    (result,) = rtframe.run(tables("9 - m.y", 5000, models=python_model(model, vectorized=True)), "out.h5")
    assert result.unresolved == (evaluations("out.h5")["variables/x"] > 2.5).sum() > 0


def test_a_limit_exceeded_before_the_stop_is_a_resolved_failure():
    results = rtframe.run(
        tables(
            samples=10,
            models=python_model(lambda x: Partial("stuck", {"period": 1}, at_least={"drift": 0.02})),
            limit_states={
                "passed": "0.01 - m.drift",
                "ratio": "0.01 / m.drift - 1",
                "open": "0.03 - m.drift",
                "rising": "m.drift - 0.03",
                "known": "2 - m.period",
            },
            systems={
                "series_failed": {"series": ["passed", "open"]},
                "series_open": {"series": ["known", "open"]},
                "parallel_safe": {"parallel": ["known", "open"]},
                "parallel_open": {"parallel": ["passed", "open"]},
            },
        )
    )
    assert {result.limit_state: (result.pf, result.unresolved) for result in results} == (
        dict.fromkeys(["passed", "ratio", "series_failed"], (1, 0))
        | dict.fromkeys(["known", "parallel_safe"], (0, 0))
        | dict.fromkeys(["open", "rising", "series_open", "parallel_open"], (1, 10))
    )
    assert results["open"].pf_interval == (0, 1)


def test_a_chain_reports_the_first_cause_and_skips_what_follows():
    models = python_model(lambda x: {"y": 1 / 0})
    models["next"] = {"type": "python", "function": lambda v: {"w": 1.0}, "inputs": {"v": "m.y"}}
    (result,) = rtframe.run(tables("next.w", 5, models=models))
    assert result.unresolved == 5
    assert "m: raised ZeroDivisionError" in result.warnings[0]


@pytest.mark.slow
def test_a_crash_caused_by_earlier_samples_is_not_blamed_on_this_one(folder):
    body = "held.append(x)\nif len(held) == 4: os.abort()\nreturn {'margin': 1}"
    (result,) = rtframe.run(write_study(folder, body, analysis="samples = 7"))
    assert (result.unresolved, result.pf) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("leak", "setting"), [("", "recycle = 4"), ("held.append(b'x' * 100 * 2**20)", "")])
def test_a_child_is_replaced_on_request_or_when_it_leaks(folder, leak, setting):
    body = f"{leak}\nprint(os.getpid(), file=open(HERE / 'pids', 'a'))\nreturn {{'margin': 1}}"
    rtframe.run(write_study(folder, body, setting, "samples = 8"))
    pids = lines_of(folder / "pids")
    assert [pids.count(pid) for pid in dict.fromkeys(pids)] == [4, 4]
