"""The two errors a user is meant to read, and helpers for wording them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from rtframe.base.notebook import in_python


class StudyError(ValueError):
    """Bad input. `key` is the dotted path of the value at fault; the message gives the cause and the cure."""

    def __init__(self, message: str, key: str = "", file: str = "") -> None:
        super().__init__(message, key, file)
        self.message, self.key, self.file = message, key, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)

    def _render_traceback_(self) -> list[str]:
        """For IPython. The frames inside rtframe would hide the message."""
        return [in_python(f"StudyError: {self}")]


class ModelError(StudyError):
    """One that a model raised as it loaded or ran. If the model runs elsewhere, the machine is at fault."""


class RunError(RuntimeError):
    """A run with valid input could not finish. What it had stored can be resumed."""


class located:
    """Put the errors raised inside under `key` of `file`, so that inner code needs only its local key.

    A class, since a generator would cost more than most of the checks that it wraps.
    """

    def __init__(self, key: str = "", file: str = "") -> None:
        self._key, self._file = key, file

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, StudyError) and not error.file:
            error.key = ".".join(part for part in (self._key, error.key) if part)
            error.file = self._file
            error.args = (error.message, error.key, error.file)


def suggest(name: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    by_lower_case = {known_name.lower(): known_name for known_name in names}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        meant = by_lower_case[nearest[0]]
        # Such as the Arabic and the Persian yeh, which look the same.
        odd = [unicodedata.name(each, "").lower() for each in name if not each.isascii() and each not in meant]
        return f"did you mean '{meant}'?" + "".join(f" It has no {each}" for each in odd[:1] if each)
    if not names:
        return "none is defined"
    return "choose from " + ", ".join(names[:25]) + (", ..." if len(names) > 25 else "")


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def printable(text: object) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], str(text))
