"""The commands and code of the manual work as they are printed."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from run_page import blocks_of, main

import forks
from support import BIN, ROOT, finish, install

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
FOLDERS = [str(ROOT / "tests"), str(ROOT / "tests/docs")]
WITH_CODE = [page for page in PAGES if any(block.language in ("sh", "python", "toml") for block in blocks_of(page))]


def run_page(page):
    env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "COLUMNS": "120", "MPLBACKEND": "agg"}
    if Path(page).parent.name != "tutorials":
        (program := Path("bin/rtframe").absolute()).parent.mkdir(exist_ok=True)
        start = f"import runpy, sys; sys.path += {FOLDERS}; runpy.run_module('forked_command')"
        program.write_text(f"#!{sys.executable}\n{start}\n")
        program.chmod(0o755)
        env["PATH"] = f"{program.parent}{os.pathsep}{env['PATH']}"
    if "pip install -e ./examples/oscillator" in Path(page).read_text():
        env |= install(Path.cwd(), rtframe_oscillator=(ROOT / "examples/oscillator/rtframe_oscillator.py").read_text())
    return finish(forks.Command(main, ["run_page.py", str(page)], None, env), timeout=300)


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_runs(page, folder):
    shutil.copytree(ROOT / "examples", "examples")
    done = run_page(page)
    assert done.returncode == 0, done.stderr[-6000:]


def test_every_command_and_flag_exists_even_where_a_block_is_not_run():
    sections = (ROOT / "docs/reference/commands.md").read_text().split("\n## ")[1:]
    flags = {text.splitlines()[0].strip("`"): re.findall(r"`(--?[a-z][\w-]*)", text) for text in sections}
    lines = [
        line
        for page in PAGES
        for block in blocks_of(page)
        if block.language == "sh"
        for line in block.text.splitlines()
    ]
    calls = [
        found[1] for line in lines if (found := re.search(r"(?:^|\s)(rtframe [a-z][^|>&;]*)", line.split(" #")[0]))
    ]
    assert len(calls) > 20
    for call in calls:
        known = flags[max((command for command in flags if f"{call} ".startswith(f"{command} ")), key=len)]
        assert set(re.findall(r"(?<=\s)--?[a-z][\w-]*", call)) <= {*known, "--help"}, call


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("```sh\nfalse\necho done\n```", "page.md:2 failed"),
        ("```python\nx = 1\n```\n```python\nassert x == 2\n```", 'page.md", line 5'),
        ("```toml\na = \n```", "TOMLDecodeError"),
        ("```sh\necho pf 0.12\n```\n<!-- output -->\n```text\npf 0.13\n```", "shows ['pf 0.13']"),
        ("<!-- not run: needs a cluster -->\n```python\nprint(\n```", "SyntaxError"),
    ],
)
def test_a_faulty_page_fails(folder, text, cause):
    Path("page.md").write_text(text)
    done = run_page("page.md")
    assert done.returncode == 1
    assert cause in done.stderr
