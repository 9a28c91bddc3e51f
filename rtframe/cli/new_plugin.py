"""Writing a new plugin from the files in `plugin_template`."""

import os
import re
import shutil
from importlib.util import find_spec
from pathlib import Path
from string import Template

from rtframe.base.errors import StudyError
from rtframe.contract.registry import Registry

_TEMPLATE = Path(__file__).with_name("plugin_template")
_LONGEST_NAME = 40


def write_plugin(folder: Path, registry: Registry) -> list[Path]:
    """The files that it wrote. The folder's own name gives the names of the package and of its model type."""
    is_new = not os.path.lexists(folder)
    try:
        if not is_new and (not folder.is_dir() or any(folder.iterdir())):
            raise StudyError("this exists already; choose another name, or move it away", file=str(folder))
        files = _files(folder, _names(folder.resolve().name, registry))
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        # Half a package would refuse the next try.
        if is_new and not isinstance(error, FileExistsError):
            shutil.rmtree(folder, ignore_errors=True)
        raise StudyError(f"cannot write here ({error.strerror}); choose another place", file=str(folder)) from None
    return list(files)


def _names(given: str, registry: Registry) -> dict[str, str]:
    if not re.fullmatch(r"[A-Za-z0-9]+([-_. ]+[A-Za-z0-9]+)*", given) or len(given) > _LONGEST_NAME:
        cure = f"use up to {_LONGEST_NAME} English letters and digits, with hyphens between words, as in timber-beam"
        raise StudyError(f"'{given[:60]}' cannot name a package; {cure}")
    kind = re.sub(r"[-_. ]+", "_", given.lower()).removeprefix("rtframe_")
    # With this prefix, no name is a keyword or hides a library.
    package, cure = f"rtframe_{kind}", f"choose another name, such as my-{kind.replace('_', '-')}"
    if kind in registry.offers("models"):
        raise StudyError(f"the model type '{kind}' is installed already; {cure}")
    if (found := find_spec(package)) and found.origin:
        raise StudyError(f"the package {package} is installed already; {cure}")
    return {"type": kind, "package": package, "project": package.replace("_", "-")}


def _files(folder: Path, names: dict[str, str]) -> dict[Path, str]:
    files = {}
    for source in sorted(_TEMPLATE.rglob("*.in")):
        parts = (names["package"] if part == "package" else part for part in source.relative_to(_TEMPLATE).parts)
        files[folder.joinpath(*parts).with_suffix("")] = Template(source.read_text(encoding="utf-8")).substitute(names)
    return files
