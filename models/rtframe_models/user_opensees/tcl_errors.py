"""The file, the line and the cure of an error in a Tcl script."""

import re
from collections.abc import Mapping
from pathlib import Path

_COMMAND = re.compile(r'^    (?:while executing|invoked from within)\n"(.*?)(?:\.\.\.)?"?$', re.MULTILINE)
_PLACE = re.compile(r'^    \((procedure|file) "(?:\.\.\.)?(.*?)(\.\.\.)?" line (\d+)\)$', re.MULTILINE)
_TCLLIB = "if it is part of Tcllib, install that (apt install tcllib, or dnf install tcllib)"


def place_of(stack: str, files: Mapping[Path, bytes]) -> str | None:
    """Tcl counts lines from the start of a procedure or of a block, so the failed command is sought from there on."""
    texts = {path: content.decode(errors="replace").splitlines() for path, content in files.items()}
    for place in _PLACE.finditer(stack):
        kind, name, is_cut, line = place.groups()
        for path, lines in reversed(texts.items()):
            if kind == "file":
                # Tcl cuts a long path short, so what is left may fit any file.
                first = int(line) - 1 if is_cut or name.endswith(str(path)) else None
            else:
                head = re.compile(rf"\bproc\s+(::)?{re.escape(name.removeprefix('::'))}\s")
                first = next((at + int(line) - 1 for at, text in enumerate(lines) if head.search(text)), None)
            if first is None:
                continue
            for command in _COMMAND.findall(stack[: place.start()]):
                if found := next((at + 1 for at in range(first, len(lines)) if command.strip() in lines[at]), None):
                    return f"{path.name}, line {found}"
            if not is_cut:
                return f"{path.name}, line {first + 1}"
    return None


def explained(message: str) -> str:
    if message.startswith("can't find package") or re.match(r'invalid command name "(::)?math::', message):
        return f"{message}; {_TCLLIB}, or else name the package's folder in TCLLIBPATH"
    if message.startswith("invalid command name"):
        return f"{message}; neither the script, Tcl nor this OpenSeesPy has it"
    return message
