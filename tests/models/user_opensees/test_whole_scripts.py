"""Python and Tcl scripts, run unchanged until their own lateral analysis."""

import math
import subprocess
import sys

import pytest

import record_samples
import rtframe
from frames import brief_shaking
from rtframe import StudyError
from rtframe_records.scaling import Motions, Scaling
from rtframe_records.suite import Source
from support import BIN, ROOT, assert_same_evaluations, cli, results_of
from user_models import MASS, SHEAR, STIFFNESS, analyse, assert_agree, shear_building, study_of

pytestmark = pytest.mark.slow

languages = pytest.mark.parametrize("kind", ["py", "tcl"])

GRAVITY = {
    "py": """\
ops.timeSeries("Linear", 1); ops.pattern("Plain", 1, 1); ops.load(3, 0.0, -900.0, 0.0)
ops.constraints("Transformation"); ops.integrator("LoadControl", 0.25); ops.analysis("Static")
while ops.getTime() < 0.49:
    ops.analyze(1)
ops.loadConst("-time", 0.0)
""",
    "tcl": """\
pattern Plain 1 Linear {load 3 0 -900 0}
constraints Transformation; integrator LoadControl 0.25; analysis Static
while {[getTime] < 0.49} {
    analyze 1}
loadConst -time 0.0
""",
}
SHAKING = {
    "py": """\
ops.recorder("Node", "-file", "roof.out", "-node", 3, "-dof", 1, "disp")
ops.timeSeries("Path", 2, "-dt", 0.01, "-filePath", "missing.txt")
ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
ops.rayleigh(0.04 * ops.eigen(1)[0] ** 0.5, 0.0, 0.0, 0.0)
ops.wipeAnalysis(); ops.analysis("Transient")
try:
    ops.analyze(100, 0.01)
except:
    pass
ops.mass(3, 1e6, 0.0, 0.0)
""",
    "tcl": """\
recorder Node -file roof.out -node 3 -dof 1 disp
set series "Series -dt 0.01 -filePath missing.txt"
pattern UniformExcitation 2 1 -accel $series
rayleigh [expr 0.04*sqrt([eigen 1])] 0 0 0
integrator Newmark 0.5 0.25; analysis Transient
while 1 {
    catch {analyze 100 0.01}
}
""",
}
PUSH = {
    "py": 'ops.pattern("Plain", 2, 1); ops.load(3, 1.0, 0.0, 0.0); ops.integrator({}); ops.analyze(50)',
    "tcl": "pattern Plain 2 Linear {{load 3 1 0 0}}; integrator {}; analyze 50",
}
SETTLEMENT = {"settlement": {"node": 3, "dof": 2}}
UNDER_FULL_GRAVITY = 3 * 900 * 3 / (STIFFNESS * 27 / 12)


def by_mass(omega):
    return 0.02 * omega[0] / omega


@languages
def test_gravity_damping_and_handler_stay_and_the_rest_is_set_aside(folder, kind):
    found = analyse(folder, SHEAR[kind] + GRAVITY[kind] + SHAKING[kind], kind, responses=SETTLEMENT)
    assert_agree(found, shear_building(ratios=by_mass))
    assert found["settlement"] == pytest.approx(UNDER_FULL_GRAVITY / 2)
    last = SHEAR[kind].count("\n")
    for line in (
        f"kept: its gravity analysis (model.{kind}, line {last + 4})",
        f"kept: Rayleigh damping (model.{kind}, line {last + 9})",
        "kept: constraints Transformation",
        f"set aside: its ground motion, pattern 2 (model.{kind}, line {last + 8})",
        "set aside: 1 recorder(s)",
        f"set aside: its dynamic analysis (model.{kind}, line {last + 12})",
    ):
        assert line in found["notes"]
    assert not found["warnings"]


@languages
def test_the_study_may_set_gravity_damping_and_handler(folder, kind):
    own = {"gravity_steps": 3, "damping": {"ratio": 0.05}, "constraints": "Penalty", "responses": SETTLEMENT}
    found = analyse(folder, SHEAR[kind] + GRAVITY[kind] + SHAKING[kind], kind, **own)
    assert_agree(found, shear_building())
    assert found["settlement"] == pytest.approx(UNDER_FULL_GRAVITY)
    assert "set aside: Rayleigh damping" in found["notes"] and "constraints Penalty" in found["notes"]


@languages
@pytest.mark.parametrize("control", [("DisplacementControl", 3, 1, 0.01), ("LoadControl", 10.0)])
def test_a_pushover_script_is_shaken_from_rest_with_the_default_damping(folder, kind, control):
    words = repr(control)[1:-1] if kind == "py" else " ".join(map(str, control))
    found = analyse(folder, SHEAR[kind] + GRAVITY[kind] + PUSH[kind].format(words), kind)
    assert_agree(found, shear_building())
    assert "set aside: its lateral load, pattern 2" in found["notes"]
    assert "5 % Rayleigh damping is assumed" in found["warnings"]


@pytest.mark.parametrize(
    ("kind", "ending"),
    [
        ("py", 'ops.timeSeries("Linear", 1); ops.pattern("Plain", 1, 1); ops.load(3, 0, -900, 0); ops.wipe(); exit()'),
        ("tcl", "pattern Plain 1 Constant {load 3 0 -900 0}; wipe; exit; error never"),
        ("tcl", "pattern Plain 1 Linear {load 3 0 -900 0}; integrator LoadControl 0.5; analysis Static; analyze 2"),
        ("tcl", "pattern Plain 1 Linear {load 3 0 -900 0}; pattern Plain 2 Linear {load 3 9 0 0}; analyze 1"),
    ],
)
def test_gravity_is_applied_once_and_held_however_the_script_ends(folder, kind, ending):
    found = analyse(folder, SHEAR[kind] + ending, kind, responses=SETTLEMENT)
    assert found["settlement"] == pytest.approx(UNDER_FULL_GRAVITY)
    assert_agree(found, shear_building())


def test_a_section_analysis_before_the_frame_runs_as_written(folder):
    section = """\
model basic -ndm 1
node 1 0; node 2 0; fix 1 1
uniaxialMaterial Elastic 1 4e4
element zeroLength 1 1 2 -mat 1 -dir 1
pattern Plain 1 Linear {load 2 1}
integrator DisplacementControl 2 1 2.0; analysis Static; analyze 1
set found [getTime]
wipe
"""
    assert_agree(analyse(folder, section + SHEAR["tcl"].replace("k 8e4", "k $found"), "tcl"), shear_building())


def test_a_support_that_only_its_imposed_motion_held_is_fixed(folder):
    shaking = """pattern MultipleSupport 1 {
        groundMotion 1 Series -disp "Sine 0 5 1"
        imposedMotion 0 1 1
    }
    analysis Transient; analyze 10 0.01"""
    found = analyse(folder, SHEAR["tcl"].replace("fix 0 1 1 1", "fix 0 0 1 1") + shaking, "tcl", damping={})
    assert_agree(found, shear_building())


def test_a_gravity_analysis_that_fails_is_not_passed_over(folder):
    source = SHEAR["tcl"] + "pattern Plain 1 Linear {load 3 0 -900 0}; test NormDispIncr 1e-12 1; analyze 1"
    with pytest.raises(StudyError, match="line 12: the gravity analysis did not converge; with gravity_steps"):
        analyse(folder, source, "tcl")
    found = analyse(folder, source, "tcl", gravity_steps=2, responses=SETTLEMENT)
    assert found["settlement"] == pytest.approx(UNDER_FULL_GRAVITY)


def test_a_script_that_shakes_with_no_damping_keeps_none(folder):
    shaking = SHAKING["tcl"].replace("rayleigh", "list")
    found = analyse(folder, SHEAR["tcl"] + shaking, "tcl", solver={"substeps": 5})
    assert_agree(found, shear_building(ratios=lambda _: 0.0))
    assert "no damping" in found["warnings"]


@pytest.mark.parametrize(
    ("kind", "setting", "helper"),
    [
        ("py", "k = 8e4", ""),
        ("py", "k, other = 8e4, 1", ""),
        ("py", "k: float = 4e4\nk = 8e4", ""),
        ("py", "k = 8e4\nk = k / 1000\nk *= 1000", ""),
        ("py", "import enum\nclass Kind(enum.Enum):\n    A = 1\nk = 8e4", ""),
        ("py", "from helper import k", "k = 8e4"),
        ("py", "exec(open('helper.py').read())", "k = 8e4"),
        ("py", "def get(k=8e4):\n    return k\nglobals()['k'] = get()", ""),
        ("py", "def get():\n    k = 8e4\n    return k\nglobals()['k'] = get()", ""),
        ("py", "k = 8e4\ndef two():\n    k = 2\n    return k\nassert two() == 2", ""),
        ("tcl", "set k 8e4", ""),
        ("tcl", "variable k 8e4", ""),
        ("tcl", "lassign {8e4 1} k other", ""),
        ("tcl", "set k 8e4; set k [expr $k/1000.]; set k [expr {${k}*1000}]", ""),
        ("tcl", "source helper.tcl", "set k 8e4"),
        ("tcl", "proc get {} {global k; set k 8e4}; get", ""),
        ("tcl", "proc get {} {set k 8e4; return $k}; foreach k [get] {}", ""),
        ("tcl", "set k 8e4; proc two {} {set k 2; return $k}; if {[two] != 2} {error replaced}", ""),
    ],
)
def test_an_input_replaces_the_scripts_own_value(folder, kind, setting, helper):
    (folder / f"helper.{kind}").write_text(helper)
    source = SHEAR[kind].replace("k = 8e4" if kind == "py" else "set k 8e4", setting)
    found = analyse(folder, source, kind, inputs={"k": 2e4}, pushover={"steps": 10})
    assert found["period"] == pytest.approx(math.pi / math.sqrt(2e4 / MASS) / math.sin(math.pi / 14), rel=1e-5)


@languages
def test_a_whole_number_stays_whole_and_doubtful_inputs_are_warned_of(folder, kind):
    head = {"py": "n = 3\nh = 1.0\nh = 2.0\nspare = 1.0\n", "tcl": "set n 3; set h 1.0; set h 2.0; set spare 1.0\n"}
    source = SHEAR[kind].replace("(1, 2, 3)", "range(1, n + 1)").replace("{1 2 3}", "[lrange {1 2 3 4} 0 $n-1]")
    found = analyse(folder, head[kind] + source, kind, inputs={"n": 2.0, "h": 5.0, "spare": 2.0}, damping={})
    assert_agree(found, shear_building([MASS] * 2, [STIFFNESS] * 2))
    assert "the input spare changes nothing" in found["warnings"] and "the input h replaces 1 (" in found["warnings"]
    assert "input n" not in found["warnings"]


@languages
def test_a_name_that_the_script_never_sets_is_an_error(folder, kind):
    with pytest.raises(StudyError, match=r"models\.f\.inputs\.K: the model has no such input; did you mean 'k'"):
        rtframe.check(study_of(folder, SHEAR[kind], kind, inputs={"K": 1}))


@languages
def test_random_numbers_are_the_same_in_every_run_and_warned_of(folder, kind):
    drawn = {
        "py": ("k = 8e4", "import random, numpy; k = 8e4 * (1 + random.random() + numpy.random.rand())"),
        "tcl": ("set k 8e4", "package require math::statistics; set k [::math::statistics::random-normal 8e4 9e3 1]"),
    }
    first, second = (analyse(folder, SHEAR[kind].replace(*drawn[kind]), kind) for _ in range(2))
    assert first["drift"] == second["drift"] and "draws random numbers" in first["warnings"]


WRITES = {
    "py": """\
import os, pathlib, shutil, subprocess, numpy, opsvis, matplotlib.pyplot as plt
os.chdir("C:\\\\Users\\\\author\\\\frame")
open("old.out", "a").write("more")
assert open("old.out").read() == "oldmore"
(pathlib.Path(__file__).resolve().parent / "results" / "new.out").write_text("new")
open("{folder}/absolute.out", "w").close()
numpy.savetxt("../beside.out", [1.0])
shutil.rmtree("results"); os.makedirs("results/deep"); os.rename("old.out", "results/moved.out")
subprocess.run("rm more/*; touch by_shell", shell=True, check=True)
opsvis.plot_model(); plt.plot([1, 2]); plt.savefig("plot.png"); plt.show(); input("Press Enter")
assert open("../Data\\\\VALUES.txt").read() == "7"
""",
    "tcl": """\
cd {{C:/Users/author/frame}}
set file [open old.out a]; puts -nonewline $file more; close $file
set file [open old.out]; if {{[read $file] ne "oldmore"}} {{error unread}}; close $file
close [open [file dirname [info script]]/results/new.out w]
close [open {{{folder}/absolute.out}} w]
close [open ../beside.out w]
file delete -force results; file mkdir results/deep; file rename old.out results/moved.out
exec sh -c {{rm more/*; touch by_shell}}
recorder display View 10 10 500 500 -wipe; prp 0 0 1; display 1 2 3; logFile log.txt; print -file model.txt
set file [open {{../Data\\VALUES.txt}}]; if {{[read $file] != 7}} {{error unread}}
""",
}


@languages
def test_a_script_reads_the_users_files_and_changes_none(tmp_path, kind):
    folder = tmp_path / "my frame"
    files = {
        "my frame/old.out": "old",
        "my frame/results/a.out": "a",
        "my frame/more/b.out": "b",
        "data/values.txt": "7",
    }
    files[f"my frame/model.{kind}"] = WRITES[kind].format(folder=folder) + SHEAR[kind] + GRAVITY[kind] + SHAKING[kind]
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_text(text)
    before = sorted(tmp_path.rglob("*"))
    assert_agree(analyse(folder, None, kind), shear_building(ratios=by_mass))
    assert sorted(tmp_path.rglob("*")) == before
    assert {name: (tmp_path / name).read_text() for name in files} == files


@languages
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("cp1252", "\r\n"), ("utf-16", "\r\n")])
def test_a_script_as_windows_saves_it_runs(folder, kind, encoding, newline):
    (folder / f"model.{kind}").write_text("# Béton, 30 N/mm²\n" + SHEAR[kind], encoding, newline=newline)
    assert_agree(analyse(folder, None, kind), shear_building())


@pytest.mark.parametrize(
    ("kind", "helper", "message"),
    [
        ("py", "x = 1\ny = nope", "helper.py, line 2: NameError"),
        ("py", "x = 1\ny = (", "helper.py, line 2: SyntaxError"),
        ("py", "import absent_package.part", "helper.py, line 1: .* pip install absent_package$"),
        (
            "py",
            "from openseespy.opensees import *\nelement('truss', 8, 1, 2, 1.0, 77)",
            "helper.py, line 2: OpenSees .*77",
        ),
        ("tcl", "set x 1\nset y $nope", 'helper.tcl, line 2: can.t read "nope"'),
        ("tcl", "if 1 {\n  foreach a {1} {\n    set y [expr 1/0]\n  }\n}", "helper.tcl, line 3: divide by zero"),
        ("tcl", "\nproc f {} {\n  set x 1\n  nonsense 3\n}\nf", "helper.tcl, line 4: invalid command name"),
        ("tcl", "pattern Plain 7 Linear {\n  load 3 0 -1 0\n  load 3 $nope\n}", "helper.tcl, line 3: can.t read"),
        ("tcl", "proc f {} {\n  element truss 8 1 2 1.0 77\n}\nf", "helper.tcl, line 2: OpenSees .*77"),
        ("tcl", "mass 3 1.0", "helper.tcl, line 1: mass needs 3 values"),
        ("tcl", "\nsource absent.tcl", r"helper.tcl, line 2: couldn.t read file .*absent.tcl"),
        ("tcl", "package require absent::part", "helper.tcl, line 1: can.t find package .*apt install tcllib"),
        ("tcl", "exit 2", "helper.tcl, line 1: the script exits with the status 2"),
    ],
)
def test_an_error_gives_its_file_and_line(folder, kind, helper, message):
    (folder / f"helper.{kind}").write_text(helper)
    with pytest.raises(StudyError, match=f"^script: {message}"):
        analyse(folder, SHEAR[kind] + ("import helper" if kind == "py" else "source helper.tcl"), kind)


def test_a_fault_for_which_opensees_ends_the_process_gives_its_line_too(folder):
    source = SHEAR["tcl"] + "node 7 0 0\nelement elasticBeamColumn 7 0 7 1 1 1 1"
    with pytest.raises(StudyError, match=r"model\.tcl, line 13: OpenSees refuses this element"):
        rtframe.check(study_of(folder, source, "tcl"))


def test_a_python_with_no_tkinter_is_told_what_to_install(folder, monkeypatch):
    (folder / "lacking").mkdir()
    (folder / "lacking/tkinter.py").write_text("raise ImportError('No module named _tkinter')")
    monkeypatch.syspath_prepend(folder / "lacking")
    with pytest.raises(StudyError, match="apt install python3-tk"):
        rtframe.check(study_of(folder, SHEAR["tcl"], "tcl"))


@pytest.mark.parametrize(("source", "message"), [("set x 1", "builds no element"), (None, "no free node has mass")])
def test_a_script_that_gives_nothing_to_shake_is_refused(folder, source, message):
    with pytest.raises(StudyError, match=message):
        analyse(folder, source or SHEAR["tcl"].replace("m 100.0", "m 0"), "tcl")


def test_a_sample_that_breaks_the_script_is_unresolved_and_an_edit_cannot_mix_two_models(folder):
    (folder / "helper.tcl").write_text("set k [expr sqrt($x)*8e4]")
    source = "set x 1.0\n" + SHEAR["tcl"].replace("set k 8e4", "source helper.tcl")
    study = study_of(folder, source, "tcl", limit="f.period", pushover={"steps": 10}, inputs={"x": "edit.x"})

    def edit(x):
        if x != 0.5:
            (folder / "helper.tcl").write_text("set k 1")
        return {"x": x}

    study["models"]["edit"] = {"type": "python", "function": edit, "isolate": True}
    study |= {"variables": {"x": {"dist": "normal", "mean": 0.5, "std": 1}}}
    study |= {"analysis": {"method": "monte_carlo", "samples": 12}}
    results = rtframe.run(study, "out.h5")
    x, periods = results.samples().variables["x"], results.samples().responses["f.period"]
    assert (
        results[0].unresolved == (x < 0).sum() > 0
        and "helper.tcl, line 1: can't use non-numeric" in results[0].warnings[0]
    )
    assert periods[x > 0] == pytest.approx(shear_building()["period"] / x[x > 0] ** 0.25, rel=1e-4)
    with pytest.raises(StudyError, match=r"helper\.tcl has changed"):
        rtframe.run(study, "out.h5", resume=True)


FIBRES = """\
model basic -ndf 3 -ndm 2
node 1 0 0; node 2 0 3 0 # the top
fix 1 1 1 1 0 0 0; mass 2 20 0 0 0 0 0
uniaxialMaterial Elastic 1 3e7
proc square {tag} {
    set half 0.2
    section fiberSec $tag {
        foreach y [list -$half $half] {fiber $y 0 0.03 1}
    }
}
square 1
geomTransf LinearWithPDelta 1
timeSeries Path 5 -time {0 1} -values {0 1} -useLast
pattern Plain 1 5 -fact 2 {load 2 0 -250 0 0 0 0}
pattern Plain 2 "Linear -factor 2" {load 2 0 -250 0}
"""


@pytest.mark.parametrize(
    "element",
    [
        "nonlinearBeamColumn 1 1 2 4 1 1",
        "nonlinearBeamColumn 1 1 2 4 1 1 -integration Legendre -iter 20 1e-12",
        "forceBeamColumn 1 1 2 3 -sections 1 1 1 1",
        'forceBeamColumn 1 1 2 1 "HingeRadau 1 0.3 1 0.3 1"',
        "forceBeamColumn 1 1 2 1 Lobatto 1 5",
        'forceBeamColumn 1 1 2 1 "UserDefined 3 1 1 1 0 0.5 1 [expr 1/6.] [expr 4/6.] [expr 1/6.]"',
        "dispBeamColumn 1 1 2 2 1 1",
        "beamWithHinges 1 1 2 1 0.3 1 0.3 3e7 0.06 0.0024 1",
    ],
)
def test_tcls_older_forms_build_the_same_column(folder, element):
    found = analyse(folder, f"{FIBRES}element {element}", "tcl", pushover={"steps": 10, "drift": 0.01})
    assert found["period"] == pytest.approx(2 * math.pi * math.sqrt(20 / (3 * 3e7 * 0.0024 / 27 - 1000 / 3)), rel=1e-4)


def partners(folder, **source):
    return [record.name for record in Motions([Source(**source)], Scaling(), folder, paired=True).partners]


def test_each_record_of_a_suite_has_its_partner(folder):
    motions = Motions([Source(file="p695:farfield")], Scaling(), folder, paired=True)
    names = [record.name for record in motions.records]
    assert [record.name for record in motions.partners] == [names[place ^ 1] for place in range(44)]

    (folder / "bam.V1").write_text(record_samples.bhrc())
    assert partners(folder, file="bam.V1#L1") == ["bam.V1#T3"]
    for name, station, axis in (
        ("A_E", "Abbar", "90"),
        ("A_N", "Abbar", "0"),
        ("A_Z", "Abbar", "UP"),
        ("B", "Rasht", "0"),
    ):
        header = f"PEER NGA STRONG MOTION DATABASE RECORD\nManjil, 6/20/1990, {station}, {axis}\n"
        body = "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 40, DT= .0100 SEC\n" + "0.1 -0.2 0.15 0.0\n" * 10
        (folder / f"{name}.AT2").write_text(header + body)
    assert partners(folder, file="A_[EN]*") == ["A_N.AT2", "A_E.AT2"]
    assert partners(folder, file="B.AT2", partner="A_E.AT2") == ["A_E.AT2"]
    with pytest.raises(StudyError, match=r'partner of B\.AT2; write \{ file = "B\.AT2", partner ='):
        partners(folder, file="B.AT2")


def test_the_python_example_is_an_ordinary_script(folder):
    blas = {"LD_LIBRARY_PATH": str(next(BIN.parent.glob("lib/*/site-packages")) / "openseespylinux/lib")}
    script = ROOT / "examples/python_script/building.py"
    assert b"The slab ends at" in subprocess.run([sys.executable, script], env=blas, capture_output=True).stdout
    assert (folder / "floors.out").exists()


@pytest.mark.parametrize(("name", "study"), [("tcl_script", "frame"), ("python_script", "building")])
def test_the_examples_give_the_same_numbers_on_mpi_ranks_and_leave_no_file(folder, name, study):
    cli("example", name)
    before = sorted((folder / "examples").rglob("*"))
    arguments = [f"examples/{name}/{study}.toml", "--set", "analysis.samples=3"]
    arguments += ["--set", f"models.{study}.solver.step=0.02", *brief_shaking(study)]
    serial, parallel = (results_of(*arguments, "-o", f"{mode}.h5", mode=mode, ranks=2) for mode in ("serial", "mpi"))
    assert serial == parallel and not serial[0]["unresolved"]
    assert_same_evaluations("serial.h5", "mpi.h5")
    assert "kept: its gravity analysis" in serial[0]["survey"][study][0]
    assert sorted((folder / "examples").rglob("*")) == before
