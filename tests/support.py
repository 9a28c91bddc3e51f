"""Running the real command, and watching its processes."""

import json
import os
import re
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import h5py
import numpy as np

import forks
from rtframe.cli.main import main

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
MPIEXEC = str(BIN / "mpiexec") if (BIN / "mpiexec").exists() else "mpiexec"
MODES = ["serial", "workers", "mpi"]
STANDARD = {"dist": "normal", "mean": 0, "std": 1}

STUDY = """
[variables]
x = {{ dist = "normal", mean = 0, std = 1 }}
y = {{ dist = "lognormal", mean = 1, cov = 0.2 }}
[models.m]
type = "python"
function = "model.py:f"
{model}
[limit_states]
g = "m.margin"
[analysis]
method = "monte_carlo"
seed = 3
{analysis}
"""


def write_study(folder, body='return {"margin": y - x}', model="", analysis="samples = 200"):
    """A study of one model, f(x, y), with this body."""
    header = (
        "import os, signal, time\nfrom pathlib import Path\nHERE = Path(__file__).parent\nheld = []\ndef f(x, y):\n"
    )
    (folder / "model.py").write_text(header + textwrap.indent(textwrap.dedent(body), "    ") + "\n")
    (folder / "study.toml").write_text(STUDY.format(model=model, analysis=analysis))
    return folder / "study.toml"


def tables(limit_state="2 - x", samples=1000, **others):
    """A study of one standard normal variable, for the Python API."""
    analysis = {"method": "monte_carlo", "samples": samples} | others.pop("analysis", {})
    return {"variables": {"x": STANDARD}, "limit_states": {"g": limit_state}, "analysis": analysis} | others


def python_model(function, **settings):
    return {"m": {"type": "python", "function": function, **settings}}


def start(*arguments, mode="serial", cwd=None, env=None, ranks=3):
    launcher = [MPIEXEC, "-n", str(ranks)] if mode == "mpi" else []
    command = [*launcher, str(BIN / "rtframe"), *map(str, arguments), *["--workers", "2"] * (mode == "workers")]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=cwd, env=os.environ | (env or {}), text=True, start_new_session=True, **pipes)


def start_quickly(*arguments, mode="serial", cwd=None, env=None, ranks=3):
    """As `start`, for a test that is not about how the interpreter starts. Only a launcher gets new ones."""
    if mode == "mpi":
        return start(*arguments, mode=mode, cwd=cwd, env=env, ranks=ranks)
    arguments = [*map(str, arguments), *["--workers", "2"] * (mode == "workers")]
    return forks.Command(main, ["rtframe", *arguments], cwd, os.environ | (env or {}))


def finish(process, timeout=200):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def cli(*arguments, status=0, **options):
    # Libraries read their variables only as they load.
    is_usual = options.get("env", {}).keys() <= {"PYTHONPATH"}
    done = finish((start_quickly if is_usual else start)(*arguments, **options))
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr or status == 1
    return done


def results_of(*arguments, **options):
    return json.loads(cli("run", *arguments, "--json", **options).stdout)["results"]


def evaluations(path):
    """Every column of /evaluations, read with h5py alone."""
    columns = {}
    with h5py.File(path) as file:
        file["evaluations"].visititems(
            lambda name, item: columns.update({name: item[:]}) if isinstance(item, h5py.Dataset) else None
        )
    return columns


def assert_same_evaluations(first, second):
    np.testing.assert_equal(evaluations(first), evaluations(second))


def wait_for(condition, seconds=100):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def processes_in(folder):
    """The live processes whose working folder this is."""
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            if (entry / "cwd").readlink() == folder.resolve() and int(entry.name) != os.getpid():
                found.append(int(entry.name))
        except OSError:
            continue
    return found


def lines_of(path):
    return path.read_text().splitlines() if path.exists() else []


def install(folder, **modules):
    information = folder / "stranger-1.0.dist-info"
    information.mkdir()
    (information / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1.0\n")
    (information / "entry_points.txt").write_text("[rtframe]\n" + "".join(f"{name} = {name}\n" for name in modules))
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source)
    return {"PYTHONPATH": str(folder)}


def first_python_block(page):
    return re.search(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]
