"""Measuring how long a process has waited for another."""

import contextlib
import os
import time

from rtframe.base.errors import StudyError

PATIENCE_VARIABLE = "RTFRAME_RANK_TIMEOUT"


def patience() -> float:
    """The seconds after which a silent process is taken to hang. Every other such limit is a multiple of it."""
    text = os.environ.get(PATIENCE_VARIABLE) or "20"
    with contextlib.suppress(ValueError):
        if 0 < float(text) <= 1e6:
            return float(text)
    raise StudyError(f"'{text}' is not a number of seconds; set it to one, such as 60, or unset it", PATIENCE_VARIABLE)


class AwakeClock:
    """Seconds since it was made, less the time for which the job was suspended.

    It must be read more often than every `longest_step`, since it takes a longer gap for a suspension.
    """

    def __init__(self, longest_step: float = 0.5) -> None:
        self._longest_step, self._seconds, self._read_at = longest_step, 0.0, time.monotonic()

    def now(self) -> float:
        before, self._read_at = self._read_at, time.monotonic()
        self._seconds += min(self._read_at - before, self._longest_step)
        return self._seconds
