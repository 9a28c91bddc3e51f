"""A stranger's plugin, found through a real entry point."""

import re

import pytest

from rtframe import hooks
from support import MODES, ROOT, cli, install, lines_of, results_of, write_study

GUIDE = (ROOT / "docs/plugins.md").read_text()
STUDY = """
variables.load = { dist = "triangle", peak = 1 }
models.bar = { type = "tie", area = 2, inputs = { force = "load" } }
limit_states.g = "0.75 - bar.stress"
analysis = { method = "crude", count = 4000 }
"""


def test_every_hook_is_documented():
    names = [name for name in vars(hooks) if name.startswith("rtframe_")]
    assert len(names) == 8
    assert [name for name in names if f"`{name}(" not in GUIDE] == []


def test_the_guides_plugin_runs_everywhere_and_resumes(folder):
    env = install(folder, stranger=re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1])
    (folder / "study.toml").write_text(STUDY)
    serial, *others = (results_of("study.toml", "-o", f"{mode}.h5", mode=mode, env=env) for mode in MODES)
    assert others == [serial, serial]
    # A triangle on 0 to 2 exceeds 1.5 with probability 1/8.
    assert serial[0]["pf"] == pytest.approx(0.125, abs=0.02)
    assert results_of("study.toml", "-o", "mpi.h5", "--resume", env=env) == serial
    assert "mm2" in cli("plugins", "tie", env=env).stdout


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


def test_commands_and_observers(folder):
    env = install(folder, extras=EXTRAS)
    assert cli("greet", "beam", env=env).stdout == "hello beam\n"
    assert "Log is dropped" in cli("run", write_study(folder), env=env).stderr
    assert lines_of(folder / "seen")[-1] == "200 200"


def test_a_faulty_plugin_stops_only_the_studies_that_need_it(folder):
    hook = "import rtframe\n@rtframe.hookimpl\ndef {}(): return {{'gumbel': None}}"
    env = install(
        folder, broken="import absent", typo=hook.format("rtframe_model"), rival=hook.format("rtframe_distributions")
    )
    study = write_study(folder)
    assert len(results_of(study, env=env)) == 1
    listing = cli("plugins", env=env).stderr
    assert re.search(r"broken failed to load.*absent", listing)
    assert re.search(r"typo failed to load.*rtframe_model", listing)
    clash = cli("run", study, "--set", "variables.x.dist=gumbel", env=env, status=2).stderr
    assert "rival and rtframe.probability both define" in clash
