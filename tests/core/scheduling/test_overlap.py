"""A method may have several batches, or several strands of work, under way at once."""

import pytest

import rtframe
from support import (
    assert_same_evaluations,
    evaluations,
    finish,
    install,
    lines_of,
    results_of,
    start_quickly,
    wait_for,
    write_study,
)

METHOD = """
import numpy as np, rtframe

class Overlapping(rtframe.Method):
    def run(self, evaluator):
        first, second, forgotten = (evaluator.submit(np.full((2, 2), float(x))) for x in range(3))
        later = evaluator.evaluate(np.full((1, 2), 3.0))
        batch = rtframe.Batch.joined([later, second(), first(), second()])
        yield rtframe.Result(limit_state="g", pf=None, details={"index": batch.index, "x": batch.variables["x"]})

class Walking(rtframe.Method):
    def run(self, evaluator):
        def walk(start, steps, width):
            seen = []
            for step in range(steps):
                batch = yield np.array([[start + step + row / 10, 0] for row in range(width)])
                seen += zip(batch.index.tolist(), batch.variables["x"].tolist(), map(batch.reasons.get, batch.index))
            return [(index, x, reason is not None) for index, x, reason in seen]

        evaluator.evaluate(np.full((1, 2), -1.0))
        found = evaluator.interleave([walk(0, 2, 1), walk(5, 0, 1), walk(10, 3, 2), walk(0, 1, 1)])
        evaluator.evaluate(np.full((1, 2), -2.0))
        yield rtframe.Result(limit_state="g", pf=None, details={"found": found})

@rtframe.hookimpl
def rtframe_methods():
    return {"overlapping": Overlapping, "walking": Walking}
"""


@pytest.mark.slow
def test_batches_keep_their_rows_whatever_finishes_first_and_none_is_lost(folder):
    study = write_study(folder, 'time.sleep(0.2 * (x == 0)); return {"margin": 1 / (x - 1) + 0 / (x - 2)}', analysis="")
    arguments = study, "--set", "analysis.method=overlapping", "-o", "out.h5"
    (result,) = results_of(*arguments, mode="workers", status=3, env=install(folder, overlapping=METHOD))
    assert (result["index"], result["x"]) == ([0, 1, 2, 3, 6], [0, 0, 1, 1, 3])
    # Each is counted once, though one was waited for twice and one never.
    assert (result["calls"], result["unresolved"]) == (7, 4)
    assert evaluations("out.h5")["variables/x"].tolist() == [0, 0, 1, 1, 2, 2, 3]


@pytest.mark.slow
def test_strands_do_not_wait_for_each_other_and_are_numbered_as_if_they_did(folder):
    body = """
        print(x, file=open(HERE / "calls", "a"), flush=True)
        time.sleep(0.03)
        while x == 1 and (HERE / "hold").exists():
            time.sleep(0.01)
        return {"margin": None if x == 11.1 else 1}
    """
    arguments = write_study(folder, body, "isolate = false", ""), "--set", "analysis.method=walking", "-o"
    variables = install(folder, overlapping=METHOD)
    (expected,) = results_of(*arguments, "serial.h5", status=3, env=variables)
    third = [[place, x, x == 11.1] for place, x in enumerate([10, 10.1, 11, 11.1, 12, 12.1])]
    first = [[[0, 0, False], [1, 1, False]], [1, 5]]
    assert expected["found"] == [first, [[], []], [third, [2, 3, 6, 7, 8, 9]], [[[0, 0, False]], [4]]]
    assert evaluations("serial.h5")["variables/x"].tolist() == [-1, 0, 10, 10.1, 0, 1, 11, 11.1, 12, 12.1, -2]

    # The third strand ends while the first is held. Then the run is killed, with provisional indices in its journal.
    (folder / "hold").touch()
    process = start_quickly("run", *arguments, "out.h5", mode="workers", env=variables)
    wait_for(lambda: (folder / "out.h5").exists() and len(rtframe.load("out.h5").samples()) == 9)
    process.kill()
    finish(process)
    for name in ("hold", "calls"):
        (folder / name).unlink()
    assert results_of(*arguments, "out.h5", "--resume", status=3, env=variables) == [expected]
    assert lines_of(folder / "calls") == ["1.0", "-2.0"]
    assert_same_evaluations("out.h5", "serial.h5")
