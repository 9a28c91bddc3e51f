"""A stranger's plugin, found through a real entry point."""

import math
import os
import re
import shutil
import subprocess
import sys

import pytest

import rtframe
from rtframe.contract import hooks
from rtframe.testing import check_plugin
from support import ROOT, cli, install, lines_of, results_of, write_study

GUIDE, EXAMPLE = (ROOT / "docs/guides/plugins.md").read_text(), ROOT / "examples/plugin"
BLOCKS = re.findall(r"```(?:python|toml)\n(.*?)```", GUIDE, re.DOTALL)


def test_every_hook_is_documented():
    names = [name for name in vars(hooks) if name.startswith("rtframe_")]
    assert len(names) == 14
    reference = (ROOT / "docs/reference/plugin-reference.md").read_text()
    assert [name for name in names if f"`{name}(" not in reference] == []


def test_every_public_name_is_documented():
    manual = "".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    assert [name for name in rtframe.__all__ if not re.search(rf"[`.]{name}\b|: {name} sub", manual)] == []


@pytest.mark.slow
def test_the_example_installs_conforms_and_runs_everywhere(folder):
    cli("example", "plugin")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "./examples/plugin"], check=True)
    shutil.rmtree("examples/plugin/rtframe_example")
    env, study = {"PYTHONPATH": str(folder / "site")}, "examples/plugin/strut.toml"
    (serial,), (parallel,) = (results_of(study, "-o", f"{mode}.h5", mode=mode, env=env) for mode in ("serial", "mpi"))
    # Euler's load is 80 kN at this modulus, on the rising side of the triangle.
    exact = (80_000 / math.pi**2 - 7000) ** 2 / (7000 * 4000)
    assert serial == parallel and serial["pf"] == pytest.approx(exact, abs=0.006)
    assert results_of(study, "-o", "mpi.h5", "--resume", env=env) == [serial]
    assert "mm4" in cli("plugins", "strut", env=env).stdout
    subprocess.run([sys.executable, "-m", "pytest", "-q", "examples/plugin"], env=os.environ | env, check=True)
    # Its file opens where the plugin is not installed.
    assert (
        len(rtframe.load("mpi.h5").to_pandas("samples")) == 10_000 and "warning" not in cli("report", "mpi.h5").stderr
    )


@pytest.mark.slow
def test_the_guides_code_is_the_examples_or_runs(folder):
    files = [path.read_text() for path in EXAMPLE.rglob("*") if path.suffix in (".py", ".toml")]
    own = [block for block in BLOCKS if not any(block in text for text in files)]
    assert len(BLOCKS) - len(own) == 6
    env = install(folder, extras="".join(own))
    assert "evaluations took" in cli("run", write_study(folder), "-o", "out.h5", env=env).stderr
    assert cli("worst", "out.h5", env=env).stdout.startswith("g: pf = 0.")
    assert "warning" not in cli("report", "out.h5", env=env).stderr
    assert 'alt="Failures against x"' in (folder / "out.html").read_text()


EXTRAS = """
import rtframe
class Log(rtframe.Observer):
    def update(self, progress):
        print(progress.done, progress.total, file=open("seen", "a"))
    def close(self):
        raise OSError("an observer's fault")
@rtframe.hookimpl
def rtframe_observer():
    return Log()
def greet(name: str):
    print("hello", name)
@rtframe.hookimpl
def rtframe_commands():
    return {"greet": greet}
"""


@pytest.mark.slow
def test_commands_and_observers(folder):
    env = install(folder, extras=EXTRAS)
    assert cli("greet", "beam", env=env).stdout == "hello beam\n"
    assert "Log is dropped" in cli("run", write_study(folder), env=env).stderr
    assert lines_of(folder / "seen")[-1] == "200 200"


HOOK = "import rtframe\n@rtframe.hookimpl\ndef rtframe_{}: return {}\n"
FAULTS = {
    "broken": ("import absent", "No module named 'absent'"),
    "quits": ("print('loading'); raise SystemExit(1)", "SystemExit"),
    "typo": (HOOK.format("model()", {}), "no hook rtframe_model; did you mean 'rtframe_models'"),
    "unmarked": ("def rtframe_methods(): return {}", "put @rtframe.hookimpl above it"),
    "listed": (HOOK.format("methods()", "[int]"), "return a dict"),
    "argues": (HOOK.format("models(extra)", {}), "extra"),
    "rival": (HOOK.format("distributions()", {"Gumbel": None}), "rival and rtframe.probability both define"),
    "unfit": (HOOK.format("methods()", "{'odd': rtframe.Method}"), "must define run"),
}


@pytest.mark.slow
def test_a_faulty_plugin_is_named_and_stops_only_the_studies_that_need_it(folder, monkeypatch):
    command = "def odd(x: 'Absent'): pass\n" + HOOK.format("commands()", "{'odd': odd}")
    env = install(folder, command=command, **{name: source for name, (source, _) in FAULTS.items()})
    study = write_study(folder, model="vectorized = true")
    assert len(results_of(study, env=env)) == 1
    listing = cli("plugins", env=env).stderr
    assert all(re.search(f"plugins? {name} ", listing) for name in FAULTS.keys() - {"unfit"})
    assert "its command 'odd' cannot be built" in cli("odd", env=env, status=2).stderr
    monkeypatch.syspath_prepend(folder)
    for name, (_, cause) in FAULTS.items():
        with pytest.raises(AssertionError, match=cause):
            check_plugin(name)
    for change, message in (
        ({"variables.x.dist": "gumbel"}, "rival and rtframe"),
        ({"models.m.type": "new"}, "typo failed"),
    ):
        with pytest.raises(rtframe.StudyError, match=message):
            rtframe.check(rtframe.Study.read(study).with_values(change))


@pytest.mark.slow
def test_a_command_that_a_plugin_had_first_stays_its_own(folder):
    source = "def mine(): print('mine')\n" + HOOK.format("commands()", "{'export': mine, 'run': mine}")
    env = install(folder, early=source)
    assert cli("export", env=env).stdout == "mine\n"
    assert "early and rtframe.cli.commands both define" in cli("run", "a.toml", "-o", "b", env=env, status=2).stderr
