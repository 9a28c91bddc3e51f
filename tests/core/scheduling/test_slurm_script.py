"""What the example batch script does before any warning. tests/cluster runs it under a real Slurm."""

import os
import subprocess

import pytest

from support import ROOT

# The script looks at its run once a second.
pytestmark = pytest.mark.slow


def submit(folder, srun):
    (folder / "srun").write_text(f"#!/bin/bash\n{srun}\n")
    (folder / "srun").chmod(0o755)
    variables = {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "SLURM_JOB_ID": "77"}
    script = ROOT / "examples/three_frames.slurm"
    return subprocess.run(["bash", script], env=os.environ | variables, capture_output=True, text=True)


def test_it_runs_the_three_frames_by_default_and_ends_with_the_status_files_status(folder):
    done = submit(folder, 'echo "$*"; echo finished 3 > "${@: -1}"; exit 137')
    assert "rtframe run examples/three_frames.toml -o three_frames.h5 --resume --status-file " in done.stdout
    assert (done.returncode, done.stderr) == (3, "")
    assert [path.name for path in folder.iterdir()] == ["srun"]


def test_with_no_status_file_it_says_so_and_ends_with_sruns_status(folder):
    done = submit(folder, "exit 137")
    assert (done.returncode, "did not say how the run ended" in done.stderr) == (137, True)
