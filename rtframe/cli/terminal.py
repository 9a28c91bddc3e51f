"""Writing to standard output and standard error."""

import os
import sys
from typing import TextIO

from rtframe.base.errors import printable
from rtframe.evaluation.environment import is_first_rank


def echo(text: str, *, error: bool = False) -> None:
    """Print lines for a command. Control characters, and letters that the terminal's encoding lacks, are escaped."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    shown = printable(text).encode(encoding, "backslashreplace").decode(encoding)
    print(shown.removesuffix("\n"), file=stream, flush=True)


def say(text: str) -> None:
    """To standard error, and once for a whole MPI job."""
    if is_first_rank():
        echo(text, error=True)


def claim_stdout(encoding: str = "") -> TextIO:
    """The real standard output. Whatever a model or a solver prints from now on goes to standard error."""
    sys.stdout.flush()
    stream = os.fdopen(os.dup(1), "w", encoding=encoding or sys.stdout.encoding, errors="backslashreplace")
    os.dup2(2, 1)
    return stream
