"""The peak memory of post-processing a result file of ten million rows. Each job runs in a new process.

python benchmarks/large_file.py [ROWS]

The file comes from a real Monte Carlo run of a quick stand-in for a frame, with the limit on stored rows lifted.
Making it takes about 4 GB of memory, and 1.3 GB in the temporary folder. It needs Linux.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import ClassVar

import numpy as np

import rtframe
from table import header, row

LIMIT_MB = 500
DATASET = "ds = rtframe.load(FILE).to_xarray(); "
JOBS = {
    "`rtframe.load`": "rtframe.load(FILE)",
    "`rtframe show`, with unresolved evaluations": "sys.argv[1:] = ['show', FILE]; main()",
    "`to_xarray()`": DATASET,
    "the weighted mean of a response": DATASET + "(ds.weight * ds['frame.drift']).mean('sample')",
    "a quantile of one storey's drift": DATASET + "ds['frame.storey_drift'].sel(storey=2).quantile(0.99, 'sample')",
    "the share of failures": DATASET + "(ds.weight * ~(ds.g.sel(limit_state='collapse') > 0)).mean('sample')",
    "all the columns of 100,000 samples": DATASET + "ds.isel(case=0, sample=slice(100_000)).load()",
    "their mean by record": DATASET + "ds['frame.drift'].isel(case=0, sample=slice(100_000)).groupby('record').mean()",
    "`results.samples(case)` of each case in turn": "r = rtframe.load(FILE); [len(r.samples(each)) for each in r]",
}
# Not getrusage, whose peak a new process inherits from the one that started it.
MEASURED = """
import sys, rtframe
from rtframe.cli.main import main
FILE = sys.argv[1]
try:
    {}
finally:
    print(open('/proc/self/status').read(), file=sys.stderr)
"""


class Frame(rtframe.Model):
    INPUTS: ClassVar = {"load": rtframe.Quantity("lateral load", "kN"), "stiffness": rtframe.Quantity(unit="kN/m")}
    RESPONSES: ClassVar = {
        "drift": rtframe.Quantity("peak drift ratio"),
        "storey_drift": rtframe.Quantity("peak drift ratio of each storey", vector=True, dimension="storey"),
    }
    VECTORIZED = True

    def choices(self):
        return {"record": [f"record {number}" for number in range(1, 45)]}

    def evaluate(self, inputs):
        drift = inputs["load"] / inputs["stiffness"] * (0.8 + inputs["record"] / 100)
        drift = np.where(inputs["stiffness"] < 6800, np.nan, drift)
        return {"drift": drift, "storey_drift": np.outer(drift, [1, 0.8, 0.5])}


@rtframe.hookimpl
def rtframe_models():
    return {"large_file_frame": Frame}


def make(path, cases, rows):
    from rtframe.storage import row_limit

    row_limit.CHEAP_ROWS_A_CASE, row_limit.CHEAP_VALUES_A_STUDY = rows, 100 * rows
    study = rtframe.Study(
        variables={
            "load": {"dist": "gumbel", "mean": 200, "cov": 0.25},
            "stiffness": {"dist": "lognormal", "mean": 10_000, "cov": 0.1},
        },
        models={"frame": {"type": "large_file_frame"}},
        limit_states={"collapse": "0.04 - frame.drift"},
        analysis={"method": "monte_carlo", "samples": rows // cases},
        sweep={"analysis.seed": list(range(cases))},
    )
    results = rtframe.run(study, path, overwrite=True)
    sizes = results.to_xarray().sizes
    assert sizes["case"] * sizes["sample"] == rows and all(result.calls == rows // cases for result in results)


def peak(job, path):
    """In MB, and the seconds that the whole process took."""
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", MEASURED.format(job), path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(re.search(r"VmHWM:\s+(\d+) kB", done.stderr)[1]) * 1024 / 1e6, time.perf_counter() - started


def main(rows):
    with tempfile.TemporaryDirectory() as folder:
        (plugin := Path(folder, "large_file-1.dist-info")).mkdir()
        (plugin / "METADATA").write_text("Metadata-Version: 2.1\nName: large_file\nVersion: 1\n")
        (plugin / "entry_points.txt").write_text("[rtframe]\nlarge_file = large_file\n")
        sys.path.append(folder)
        path, found = Path(folder, "large.h5"), {name: [] for name in JOBS}
        for cases in (100, 1):
            make(path, cases, rows)
            print(f"{rows:,} rows in {cases} case(s): {path.stat().st_size / 1e6:,.0f} MB", flush=True)
            for name, job in JOBS.items():
                # A `Samples` holds a whole case by design.
                found[name].append(None if cases == 1 and "samples(" in job else peak(job, path))
    header("Job", "100 cases: peak, MB", "seconds", "1 case: peak, MB", "seconds")
    for name, both in found.items():
        row(name, *(cell for each in both for cell in ((f"{each[0]:.0f}", f"{each[1]:.1f}") if each else ("", ""))))
    return max(each[0] for both in found.values() for each in both if each) > LIMIT_MB


if __name__ == "__main__":
    sys.exit(main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 10_000_000))
