"""The bundled examples, and the wheel that holds them."""

import os
import subprocess
import sys
import zipfile

import pytest

import rtframe
from rtframe.cli.example_command import example
from support import ROOT, cli

HOME = ROOT / "examples"
STUDIES = {path.stem: path for path in HOME.glob("*.toml")} | {path.parent.name: path for path in HOME.glob("*/*.toml")}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(STUDIES.keys() - {"plugin", "oscillator"}))
def test_an_example_is_valid_where_it_is_written(folder, name):
    example(name)
    rtframe.check(STUDIES[name].relative_to(ROOT))


def test_an_edited_example_is_not_replaced(folder):
    example("column")
    example("column")
    (folder / "examples/column.py").unlink()
    (folder / "examples/column.toml").write_text("mine")
    with pytest.raises(rtframe.StudyError, match=r"column\.toml: this file exists and differs"):
        example("column")
    assert [path.read_text() for path in (folder / "examples").iterdir()] == ["mine"]
    assert "did you mean 'seismic_frame'" in cli("example", "seismic", status=2).stderr


@pytest.mark.slow
def test_a_wheel_holds_every_example_and_the_type_marks(folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall("site")
    packages = ["rtframe", "rtframe_builders", "rtframe_models", "rtframe_plugins", "rtframe_records"]
    assert sorted(path.parent.name for path in folder.glob("site/*/py.typed")) == packages
    assert len(list(folder.glob("site/*"))) == len(packages) + 1
    env = {"PYTHONPATH": str(folder / "site")}
    names = [line.split()[0] for line in cli("example", env=env).stdout.splitlines()[2:-2] if line[0] != " "]
    script = (
        f"from rtframe.cli import example_command as c; assert '/site/' in str(c._home()); [*map(c.example, {names})]"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | env, check=True)

    def files(home):
        return {
            path.relative_to(home): path.read_bytes()
            for path in home.rglob("*.*")
            if "cache" not in str(path.relative_to(home))
        }

    assert files(folder / "examples") == files(HOME)
