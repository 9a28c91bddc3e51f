"""`rtframe plugins new`."""

import os
import sys
import tomllib
from pathlib import Path

import pytest

import forks
import rtframe
from rtframe.cli.new_plugin import write_plugin
from rtframe.contract.registry import Registry
from support import cli, finish

REGISTRY = Registry()


def run_pytest():
    sys.exit(pytest.main(["-q", "-p", "no:cacheprovider"]))


@pytest.mark.slow
def test_its_tests_pass_as_it_stands(folder):
    assert "cd timber-beam && " in cli("plugins", "new", "timber-beam").stderr
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": f"--basetemp={folder / 'temporary'}"}
    done = finish(forks.Command(run_pytest, ["pytest"], folder / "timber-beam", env))
    assert done.returncode == 0 and "3 passed" in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Timber.Beam-2", "timber_beam_2"),
        ("rtframe-timber", "timber"),
        ("class", "class"),
        ("numpy", "numpy"),
        ("3d frame", "3d_frame"),
        ("work/new/timber", "timber"),
    ],
)
def test_the_folder_names_the_package_and_the_model_type(folder, name, kind):
    written = write_plugin(Path(name), REGISTRY)
    assert sorted(written) == sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    project = tomllib.loads(Path(name, "pyproject.toml").read_text())["project"]
    assert list(project["entry-points"]["rtframe"].values()) == [f"rtframe_{kind}"]
    assert Path(name, "src", f"rtframe_{kind}", "__init__.py") in written
    assert rtframe.Study.read(Path(name, "study.toml")).models["beam"]["type"] == kind
    for path in written:
        if path.suffix == ".py":
            compile(path.read_text(), path, "exec")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("RC-Beam", "the model type 'rc_beam' is installed already; choose another name, such as my-rc-beam"),
        ("models", "the package rtframe_models is installed already"),
        ("تیر", "English letters"),
        ('a"b', "English letters"),
        ("beam-", "English letters"),
        ("x" * 41, "up to 40"),
        ("taken", "taken: this exists already"),
        ("taken/notes", "this exists already"),
        ("taken/notes/beam", "cannot write here"),
        (".", "this exists already"),
    ],
)
def test_a_refusal_writes_nothing(folder, name, message):
    Path("taken").mkdir()
    Path("taken/notes").write_text("mine")
    with pytest.raises(rtframe.StudyError, match=message):
        write_plugin(Path(name), REGISTRY)
    assert sorted(path.name for path in folder.rglob("*")) == ["notes", "taken"]
    assert Path("taken/notes").read_text() == "mine"


def test_an_empty_folder_is_filled(folder, monkeypatch):
    Path("timber").mkdir()
    monkeypatch.chdir("timber")
    assert Path("src/rtframe_timber/model.py") in write_plugin(Path(), REGISTRY)
