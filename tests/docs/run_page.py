"""Run a page's code blocks in order, in the current folder: `python run_page.py PAGE.md`.

docs/development/manual.md gives the rules.
"""

import contextlib
import io
import re
import subprocess
import sys
import textwrap
import tomllib
from dataclasses import dataclass
from pathlib import Path

BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>not run|output)\b[^\n]*-->\n+)?"
    r'(?P<indent> *)```(?P<language>\w*)(?: title="(?P<file>[^"]+)")?\n(?P<text>.*?)^(?P=indent)```$',
    re.DOTALL | re.MULTILINE,
)


@dataclass
class Block:
    line: int
    language: str
    file: str | None
    mark: str | None
    text: str


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    for found in BLOCK.finditer(text):
        line = text.count("\n", 0, found.start("text")) + 1
        yield Block(line, found["language"], found["file"], found["mark"], textwrap.dedent(found["text"]))


def missing_lines(shown, printed):
    """The lines of a page that the command did not print. `...` stands for any text, and spaces count as one."""
    printed = [" ".join(line.split()) for line in printed.splitlines()]
    for line in shown.splitlines():
        pattern = ".*".join(re.escape(part.strip()) for part in " ".join(line.split()).split("..."))
        if pattern and not any(re.fullmatch(pattern, each) for each in printed):
            yield line


def run(page):
    names, printed = {"__name__": "__main__"}, ""
    for block in blocks_of(page):
        where = f"{page}:{block.line}"
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        if block.language == "toml":
            print(where, file=sys.stderr)
            tomllib.loads(block.text)
        elif block.language == "python":
            code = compile("\n" * (block.line - 1) + block.text, str(page), "exec")
            if not block.mark and not block.file:
                with contextlib.redirect_stdout(io.StringIO()) as stream:
                    exec(code, names)
                printed = stream.getvalue()
        elif block.language == "sh":
            flags = "-n" if block.mark or block.file else "-eo pipefail"
            done = subprocess.run(["bash", *flags.split(), "-c", block.text], capture_output=True, text=True)
            printed = done.stdout + done.stderr
            assert done.returncode == 0, f"{where} failed:\n{printed}"
        elif block.mark == "output":
            missing = list(missing_lines(block.text, printed))
            assert not missing, f"{where} shows {missing}, but the output is:\n{printed}"


def main():
    sys.path.insert(0, str(Path.cwd()))
    run(Path(sys.argv[1]))


if __name__ == "__main__":
    main()
