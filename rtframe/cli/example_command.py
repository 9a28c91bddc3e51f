"""`rtframe example`: writing out the bundled examples."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from rtframe.base.errors import StudyError, suggest
from rtframe.cli.terminal import claim_stdout, say
from rtframe.contract.hooks import hookimpl
from rtframe.report.views.text import text_table

FOLDER = "examples"
_SUFFIXES = (".toml", ".py", ".tcl", ".csv", ".inp", ".slurm", ".ipynb")


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"example": example}


def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One to write out.")] = None) -> None:
    """List the bundled examples, or write one into ./examples."""
    home = _home()
    examples = _examples(home)
    if name is None:
        rows = [[key, _title(files)] for key, files in examples.items()]
        with claim_stdout() as stdout:
            stdout.write(text_table(["name", "example"], rows, 2) + "\n`rtframe example NAME` writes one out.\n")
        return
    if (files := examples.get(name.lower().removesuffix(".toml"))) is None:
        raise StudyError(f"there is no example '{name}'; {suggest(name, examples)}")
    copies = {Path(FOLDER) / file.relative_to(home): file.read_bytes() for file in files}
    _write(copies)
    paths = list(copies)
    say("\n".join(f"wrote {path}" for path in paths))
    say(
        "next: "
        + "".join(f"pip install ./{path.parent} && " for path in paths if path.name == "pyproject.toml")
        + _use(paths)
    )


def _home() -> Path:
    """Inside the package once it is built, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / FOLDER if (package / FOLDER).is_dir() else package.parent / FOLDER


def _examples(home: Path) -> dict[str, list[Path]]:
    """Each folder and each study, with the files that it names, and those of a study's name; then any other file."""
    loose = sorted(path for path in home.iterdir() if path.suffix in _SUFFIXES)
    found = {}
    for folder in (each for each in home.iterdir() if any(each.glob("*.toml")) or any(each.glob("*.ipynb"))):
        text = "".join(study.read_text(encoding="utf-8") for study in folder.glob("*.toml"))
        own = sorted(path for path in folder.rglob("*") if path.suffix in _SUFFIXES)
        found[folder.name] = own + [path for path in loose if f'"../{path.name}' in text]
    for study in (path for path in loose if path.suffix == ".toml"):
        text = study.read_text(encoding="utf-8")
        found[study.stem] = [path for path in loose if path.stem == study.stem or f'"{path.name}' in text]
    found |= {path.stem: [path] for path in loose if not any(path in files for files in found.values())}
    return dict(sorted(found.items()))


def _study(files: list[Path]) -> Path | None:
    return next((path for path in files if path.suffix == ".toml" and path.name != "pyproject.toml"), None)


def _title(files: list[Path]) -> str:
    if files[0].suffix == ".ipynb":
        return "Jupyter notebooks: a first analysis, and a seismic result file"
    study = _study(files)
    return str(tomllib.loads(study.read_text(encoding="utf-8"))["title"]) if study else "Counted data for `rtframe fit`"


def _use(paths: list[Path]) -> str:
    if paths[0].suffix == ".ipynb":
        return f"pip install notebook && jupyter notebook {paths[0]}"
    study = _study(paths)
    return f"rtframe run {study} -o {study.stem}.h5" if study else f"rtframe fit {paths[0]} --counts"


def _write(copies: dict[Path, bytes]) -> None:
    try:
        for path, content in copies.items():
            if path.exists() and path.read_bytes() != content:
                raise StudyError(
                    "this file exists and differs; move it away, or work in another folder", file=str(path)
                )
        for path, content in copies.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise StudyError(f"cannot write here ({error.strerror}); work in another folder", file=str(path)) from None
