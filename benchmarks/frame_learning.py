"""Active learning beside 300 plain samples, for the example frame under two records.

python benchmarks/frame_learning.py [FOLDER]

It takes about 700 analyses. With a folder, they are kept there, and a second run goes on from them.
"""

import sys
import tempfile
from pathlib import Path

import rtframe
from example_frame import EXAMPLE
from table import header, row

# Under each of these, one limit lies within the scatter of the response.
RECORDS = ["p695:CLW-TR", "p695:HEC090"]
ANALYSES = {
    "plain": {"method": "monte_carlo", "samples": 300, "seed": 1},
    "learned": {"method": "active_learning", "match_samples": 300, "max_calls": 100, "seed": 1},
}


def run(name: str, folder: Path) -> rtframe.Results:
    study = rtframe.Study.read(EXAMPLE).with_values({"analysis": ANALYSES[name], "sweep.models.frame.record": RECORDS})
    return rtframe.run(study, folder / f"{name}.h5", workers=2, resume=True, progress=True)


def cells(result: rtframe.Result) -> list[object]:
    return [result.calls, f"{result.pf:.3f}", "{:.3f} to {:.3f}".format(*result.pf_interval)]


def main(folder: Path) -> None:
    pairs = list(zip(run("plain", folder), run("learned", folder), strict=True))
    header("Record", "Limit state", *["Analyses", "pf", "95 % interval"] * 2)
    overlapping = narrower = 0
    for plain, learned in pairs:
        (low, high), (lower, upper) = plain.pf_interval, learned.pf_interval
        overlapping += lower <= high and low <= upper
        narrower += upper - lower <= high - low
        if 0 < plain.pf < 1 or 0 < learned.pf < 1:
            row(*plain.case.values(), plain.limit_state, *cells(plain), *cells(learned))
    print(f"\nOf {len(pairs)} intervals, {overlapping} overlap the plain one, and {narrower} are no wider.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
