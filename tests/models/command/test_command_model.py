"""The command model type. Most solvers here are shell scripts, which start quickly."""

import codecs
import json
import math
import re
import signal
import sys
from pathlib import Path
from statistics import NormalDist

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtframe
from rtframe_models.command import Unresolved
from rtframe_models.command.model import Command
from rtframe_models.command.output import read_responses
from rtframe_models.command.template import Template, formatted
from support import ROOT, STANDARD, cli, evaluations, finish, lines_of, results_of, start, wait_for

SETTINGS = {"command": ["./solver"], "templates": ["deck"], "output": "out", "responses": ["r"]}
STUDY = """
variables.x = {{ dist = "normal", mean = 0, std = 1 }}
limit_states.g = "1 - m.r"
analysis = {{ method = "monte_carlo", samples = {samples} }}
[models.m]
type = "command"
"""
# Two children that the solver leaves behind, one in a session of its own.
STRAYS = 'sleep 300 & echo $! >> "$HERE/pids"; setsid sleep 300 & echo $! >> "$HERE/pids"'


@pytest.fixture
def scratch(folder, monkeypatch):
    path = folder / "scratch"
    path.mkdir()
    monkeypatch.setenv("TMPDIR", str(path))
    monkeypatch.setenv("HERE", str(folder))
    monkeypatch.setattr("tempfile.tempdir", str(path))
    return path


def write_solver(folder, script="cp deck out"):
    (folder / "deck").write_text("r = {{ x }}\n")
    (folder / "solver").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "solver").chmod(0o755)


def write_study(folder, script="cp deck out", samples=1, **settings):
    write_solver(folder, script)
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in (SETTINGS | settings).items())
    (folder / "study.toml").write_text(STUDY.format(samples=samples) + lines)
    return folder / "study.toml"


def model_of(folder, script="cp deck out", **settings):
    write_solver(folder, script)
    model = Command(**SETTINGS | settings)
    model.setup(folder)
    return model


def working_folders(scratch):
    return list(scratch.glob("rtframe-*"))


def living(pids):
    def state(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0]
        except OSError:
            return "Z"

    return [pid for pid in pids if state(pid) != "Z"]


# Whole runs


@pytest.mark.slow
def test_the_example_meets_its_closed_form():
    # 30 mm against 5 w L^4 / (384 E I), with ln w and ln E normal.
    variance_w, variance_e = math.log(1 + 0.20**2), math.log(1 + 0.04**2)
    median_w, median_e = 18 * math.exp(-variance_w / 2), 205e3 * math.exp(-variance_e / 2)
    beta = math.log(30 / (5 * median_w * 6000**4 / (384 * median_e * 8.356e7))) / math.sqrt(variance_w + variance_e)
    example = ROOT / "examples/command/beam.toml"
    (result,) = rtframe.run(rtframe.Study.read(example).with_values({"analysis.verify": False}))
    assert result.pf == pytest.approx(NormalDist().cdf(-beta), rel=1e-3)
    assert f"beta = {beta:.3f}" in example.read_text()


@pytest.mark.slow
def test_under_mpi_every_value_arrives_exactly_and_the_solver_starts_clean(folder, scratch):
    script = """
    { ls -A | tr '\\n' ' '; stat -c %a .; readlink /proc/$$/fd/0; } | tr '\\n' ' ' > "$HERE/seen.$$"
    env | grep -E '^(PMI|HYDRA|MPI_LOCAL)' >> "$HERE/launcher"
    pwd >> "$HERE/folders"; cp deck out
    """
    results_of(write_study(folder, script, samples=9), "-o", "out.h5", mode="mpi")
    columns = evaluations("out.h5")
    np.testing.assert_array_equal(columns["responses/m.r"], columns["variables/x"])
    assert {path.read_text() for path in folder.glob("seen.*")} == {"deck rtframe-solver.log 700 /dev/null "}
    assert (folder / "launcher").read_text() == ""
    assert [Path(name).parent for name in set(lines_of(folder / "folders"))] == [scratch] * 9
    assert working_folders(scratch) == []


@pytest.mark.slow
def test_the_trial_shows_the_solvers_output_and_its_signals_are_the_default(folder, scratch):
    # Not through a shell, which would clear the mask itself.
    command = ["grep", "-E", "^Sig(Blk|Ign)", "/proc/self/status"]
    shown = cli("check", write_study(folder, command=command), "--trial", status=3).stderr
    blocked, ignored = (
        int(re.search(rf"^{key}:\s+(\w+)$", shown, re.MULTILINE)[1], 16) for key in ("SigBlk", "SigIgn")
    )
    assert [number for number in signal.valid_signals() if (blocked | ignored) >> (number - 1) & 1] == []
    assert "out was not written; it printed: SigBlk" in shown


@pytest.mark.slow
def test_a_timeout_kills_all_that_the_solver_started_and_keeps_its_folder_if_asked(folder, scratch):
    study = write_study(folder, f"echo meshing; {STRAYS}; wait", timeout=2, keep_failed="failed")
    assert rtframe.run(study, "out.h5")["g"].unresolved == 1
    with h5py.File("out.h5") as file:
        assert file["evaluations/reason"].asstr()[0].endswith("timed out after 2 s; it printed: meshing")
    wait_for(lambda: not working_folders(scratch))
    pids = lines_of(folder / "pids")
    assert (len(pids), living(pids)) == (2, [])
    assert [log.read_text() for log in folder.glob("failed/*/rtframe-solver.log")] == ["meshing\n"]


@pytest.mark.slow
def test_a_killed_run_leaves_no_process_and_no_folder(folder, scratch):
    run = start("run", write_study(folder, f"{STRAYS}; wait"))
    wait_for(lambda: len(lines_of(folder / "pids")) == 2)
    assert len(working_folders(scratch)) == 1
    run.kill()
    finish(run)
    wait_for(lambda: not working_folders(scratch))
    assert living(lines_of(folder / "pids")) == []


@pytest.mark.slow
def test_an_edit_changes_nothing_in_a_run_and_refuses_its_resume(folder, scratch):
    (folder / "mesh").write_text("")
    script = 'cat deck mesh > out; echo "r = 5" | tee "$HERE/mesh" > "$HERE/deck"'
    study = write_study(folder, script, samples=3, files=["mesh"])
    rtframe.run(study, "out.h5")
    columns = evaluations("out.h5")
    np.testing.assert_array_equal(columns["responses/m.r"], columns["variables/x"])
    write_solver(folder, script)
    with pytest.raises(rtframe.StudyError, match="cannot resume: mesh has changed"):
        rtframe.run(study, "out.h5", resume=True)


@pytest.mark.parametrize("name", ["deck", "solver"])
def test_templates_and_the_program_are_checksummed(folder, name):
    model = model_of(folder)
    before = model.checksums()
    (folder / name).write_text((folder / name).read_text() + "\n")
    model.setup(folder)
    assert model.checksums() != before


# One evaluation


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (
            'cp deck out; echo "no licence in $PWD" >&2; exit 4',
            "the solver exited with status 4; it printed: no licence in .",
        ),
        ("cp deck out; ulimit -c 0; kill -SEGV $$", "the solver was killed by SIGSEGV"),
        ("kill -KILL $$", "the solver was killed by SIGKILL"),
        ("seq 100000", "out was not written; it printed: 99998 | 99999 | 100000"),
        ("mkfifo out", "out was not written"),
        ("mkdir -p a/b; chmod 0 a/b a; : > out", "out is empty"),
    ],
)
def test_a_failure_gives_its_reason_and_no_number(folder, scratch, script, reason):
    assert model_of(folder, script).evaluate({"x": 1.0}) == rtframe.Partial(reason)
    assert working_folders(scratch) == []


@pytest.mark.slow
def test_a_solver_that_returns_before_its_children_gives_no_number(folder, scratch):
    assert "still ran" in model_of(folder, f"cp deck out; {STRAYS}").evaluate({"x": 1.0}).reason
    pids = lines_of(folder / "pids")
    assert (len(pids), living(pids)) == (2, [])


def test_a_kill_from_outside_is_tried_once_more(folder, scratch):
    model = model_of(folder, 'mkdir "$HERE/once" && kill -TERM $$; cp deck out', keep_failed="failed")
    assert model.evaluate({"x": 1.5}) == {"r": 1.5}
    assert not (folder / "failed").exists()


def test_only_failed_folders_are_kept_and_no_output_is_read_twice(folder, scratch):
    model = model_of(folder, "grep -q -- - deck || cp deck out", keep_failed="failed")
    assert model.evaluate({"x": 1.0}) == {"r": 1.0}
    assert model.evaluate({"x": -2.0}) == rtframe.Partial("out was not written")
    (kept,) = (folder / "failed").iterdir()
    assert (kept / "deck").read_text() == "r = -2.0\n"
    assert "out was not written" in (kept / "rtframe-solver.log").read_text()


def test_subfolders_executable_files_and_literal_arguments(folder, scratch):
    (folder / "tools").mkdir()
    (folder / "tools/post").write_text("#!/bin/sh\ncp deck results/out\n")
    (folder / "tools/post").chmod(0o755)
    settings = {"command": ["./solver", "$HOME *; x"], "files": ["tools/post"], "output": "results/out"}
    assert model_of(folder, """[ "$1" = '$HOME *; x' ] && tools/post""", **settings).evaluate({"x": 2.0}) == {"r": 2.0}


def test_pwd_names_the_working_folder(folder, scratch, monkeypatch):
    code = "import os; print(7, file=open(os.environ['PWD'] + '/out', 'w'))"
    monkeypatch.setenv("PWD", str(folder))
    assert model_of(folder, command=[sys.executable, "-c", code]).evaluate({"x": 0.0}) == {"r": 7.0}


def test_faults_that_are_not_the_samples_end_the_run(folder, scratch):
    model = model_of(folder)
    (folder / "solver").write_text("#!/bin/sh\necho 3 > out\n")
    with pytest.raises(rtframe.StudyError, match="not the program that this run began with"):
        model.evaluate({"x": 1.0})
    (folder / "solver").write_text("cp deck out\n")
    model.setup(folder)
    with pytest.raises(rtframe.StudyError, match="needs a first line such as #!"):
        model.evaluate({"x": 1.0})
    scratch.rmdir()
    with pytest.raises(rtframe.StudyError, match="set TMPDIR"):
        model.evaluate({"x": 1.0})


# Checking a study


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"command": "./solver deck"}, "command: no shell is used; give a list"),
        ({"command": ["./solver deck"]}, "each argument as an item"),
        ({"command": ["./solver", ">", "out"]}, "put the line in a script"),
        ({"command": ["./solver", "--x={{ x }}"]}, "would not be filled in"),
        ({"command": ["solver"]}, 'write "./solver"'),
        ({"command": ["no-such-solver"]}, "not on PATH"),
        ({"command": ["./deck"]}, "not executable"),
        ({"command": ["{{ python }}", "solver"]}, "list it under files"),
        ({"templates": ["../deck"]}, "templates: '../deck' is not inside"),
        ({"files": ["/deck"]}, "files: '/deck' is not inside"),
        ({"output": "a/../../out"}, "output: 'a/../../out' is not inside"),
        ({"output": "./deck"}, "clashes with 'deck' in templates"),
        ({"files": ["absent"]}, "files: cannot read"),
        ({"templates": ["solver"]}, "has no placeholder"),
        ({"responses": ["r", "r"]}, "listed twice"),
        ({"responses": ["max r"]}, "is not a name"),
        ({"responses": ["r", {"name": "r", "dimension": "storey"}]}, "listed twice"),
        ({"responses": [{"name": "r", "dimension": "a/b"}]}, "responses.0.dimension: 'a/b' is not a name"),
        ({"responses": [{"name": "r", "units": "mm"}]}, "did you mean 'unit'"),
        ({"responses": [{"name": "r", "dimension": "storey"}]}, "'m.r' has several values"),
        ({"keep_failed": "deck/failed"}, "keep_failed: cannot make folders"),
        ({"isolate": False}, "only run in a child process"),
        ({"responses": ["rr"]}, "no response 'r'; did you mean 'rr'"),
        ({"templates": ["deck", "misspelt"]}, "xx: the model needs this input"),
    ],
)
def test_check_refuses(folder, settings, message):
    write_solver(folder)
    (folder / "misspelt").write_text("{{ xx }}")
    model = {"type": "command", **SETTINGS, **settings}
    with pytest.raises(rtframe.StudyError, match=re.escape(message)):
        rtframe.check({"variables": {"x": STANDARD}, "models": {"m": model}, "limit_states": {"g": "m.r"}})


# Templates


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1256", "utf-16", "utf-16-be", "utf-32"])
def test_a_template_keeps_its_bytes(encoding):
    text = "\ufeff" * (encoding == "utf-16-be") + "** بتن\r\n@, @\r\x1a\n\t"
    template = Template("deck", text.replace("@", "{{ fc }}").encode(encoding))
    assert template.filled({"fc": 27.5}) == text.replace("@", "27.5").encode(encoding)


def test_the_solvers_own_braces_and_dollars_stay():
    text = 'set a {{1 2} {3 4}}; set b {{a b} {c d}} {{$a ${b}}} {{1}} <fc> [expr {@*2}] {@} {"a":{"b":@}}'
    template = Template("deck", text.replace("@", "{{fc}}").encode())
    assert (template.inputs, template.filled({"fc": 2.0}).decode()) == (["fc"], text.replace("@", "2.0"))


@pytest.mark.parametrize(
    "fault", ["{{ 2*fc }}", "{{ fc * 2 }}", "{{ f c }}", "{{ fc:F10.3 }}", "{{ fc }", "{ fc }}", "{{\xa0fc }}", "{{ }}"]
)
def test_a_broken_placeholder_is_refused_with_its_line(fault):
    with pytest.raises(rtframe.StudyError, match="deck, line 2"):
        Template("deck", f"{{{{ fc }}}}\r\n{fault}\n".encode())


@pytest.mark.parametrize(
    ("value", "form", "text"),
    [
        (1e-5, "", "1.0e-05"),
        (1234.56, "10.3e", " 1.235e+03"),
        (25.0, "6.0f", "   25."),
        (25.0, "6", "  25.0"),
        (2 / 3, "8", "0.666667"),
        (-2e-9 / 3, "10", "-6.667e-10"),
        (12345678.9, "9", "12345679."),
        (4.0, "3d", "  4"),
    ],
)
def test_formats(value, form, text):
    assert formatted(value, form) == text


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_the_default_format_loses_nothing(value):
    assert float(formatted(value, "")) == value


@pytest.mark.parametrize(
    ("value", "form", "reason"),
    [(1e4, "6.2f", "fit"), (1e-9, "4", "zero"), (1e-5, "8.3f", "zero"), (2.5, "d", "whole"), (math.inf, "", "finite")],
)
def test_a_value_that_its_format_would_spoil_is_unresolved(value, form, reason):
    with pytest.raises(Unresolved, match=reason):
        Template("deck", f"{{{{ x{':' * bool(form)}{form} }}}}".encode()).filled({"x": value})


# Output files


def read(tmp_path, content):
    (tmp_path / "out").write_bytes(content)
    return read_responses(tmp_path, "out", ["a", "b"])


WHOLE = [b'{"b": -2.5e-103, "note": "ok", "a": 150}', b"b = -2.5e-103\na = 1.5e2\n", b"150\n-2.5e-103\n"]


@pytest.mark.parametrize(
    "content",
    [
        *WHOLE,
        b"[150, -2.5e-103]",
        b"  0.1500D+03 -0.2500-102\r\n",
        b"# r\xe9sultats\nRESULTS\n=======\n\ta=+150.  # mm\rsteps = many\nb = -.25d-102\n\n",
        b"[results]\na = 150\nb = -2.5e-103\n",
        codecs.BOM_UTF8 + WHOLE[0],
        WHOLE[1].decode().encode("utf-16"),
    ],
)
def test_output_forms(tmp_path, content):
    assert read(tmp_path, content) == {"a": 150.0, "b": -2.5e-103}


@pytest.mark.parametrize("content", WHOLE)
def test_an_output_cut_anywhere_gives_no_number(tmp_path, content):
    for length in range(len(content)):
        with pytest.raises(Unresolved):
            read(tmp_path, content[:length])


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"a = 1\nb = NaN\n", "b as 'NaN'"),
        (b"a = 1\nb = ********\n", "b as '********'"),
        (b"1.0 *****\n", "'*****' where a number"),
        (b"a = 1\nb = 1.#INF00\n", "b as '1.#INF00'"),
        (b"a = 1\nb = 1e999\n", "b as '1e999'"),
        (b"a = 1\nb = 1_0\n", "b as '1_0'"),
        (b"a = 1\nb = 1,5\n", "b as '1,5'"),
        (b"a = 1\nb = 2 500\n", "b as '2 500'"),
        (b"1,5\n", "'1,5' where a number"),
        (b"1.50-2.50\n", "'1.50-2.50' where a number"),
        (b"a = 1\nb = 2\na = 3\n", "a more than once"),
        (b"a = 1\nmax b = 2\n", "lacks the response b (it has 'a', 'max b')"),
        (b"0.1 1 2\n", "3 value(s) for 2"),
        (b"a = 1\nb = 2\n\0\0\n", "not text"),
        (b'{"a": 1, "b": 2, "a": 3}', "a more than once"),
        (b'{"a": 1, "b": true}', "b as 'true'"),
        (b'{"a": 1, "b": null}', "b as 'null'"),
        (b'{"a": 1, "b": NaN}', "b as 'NaN'"),
        (b'{"a": 1, "b": [2]}', "b as '[2.0]'"),
    ],
)
def test_a_doubtful_output_gives_no_number(tmp_path, content, reason):
    with pytest.raises(Unresolved, match=re.escape(reason)):
        read(tmp_path, content)
