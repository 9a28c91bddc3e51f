"""A method may have several batches under way at once."""

import pytest

from support import evaluations, install, results_of, write_study

METHOD = """
import numpy as np, rtframe

class Overlapping(rtframe.Method):
    def run(self, evaluator):
        first, second, forgotten = (evaluator.submit(np.full((2, 2), float(x))) for x in range(3))
        later = evaluator.evaluate(np.full((1, 2), 3.0))
        batch = rtframe.Batch.joined([later, second(), first(), second()])
        yield rtframe.Result(limit_state="g", pf=None, details={"index": batch.index, "x": batch.variables["x"]})

@rtframe.hookimpl
def rtframe_methods():
    return {"overlapping": Overlapping}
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
