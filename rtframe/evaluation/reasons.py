"""What a failed evaluation says about its cause. The text of its reason is all that a result file keeps."""

import re

import numpy as np

from rtframe.base.arrays import Flags
from rtframe.contract.batch import Batch, unresolved

# The second form is how a shell reports the first.
_KILLED = re.compile(r"killed by SIG(KILL|TERM|INT)\b|exited with status (137|143|130)\b|raised \w*MemoryError\b")
_TIMED_OUT = re.compile(r"(\w+): timed out after (\S+) s\b")
_BROKE_OFF = re.compile(r"\w+: (raised|crashed:|timed out) ")


def was_killed(reason: str) -> bool:
    """From outside, or for lack of memory, so that the same sample may well succeed later."""
    return _KILLED.search(reason) is not None


def timed_out(reason: str) -> tuple[str, float] | None:
    """The model's name, and the seconds that it was given."""
    return (found[1], float(found[2])) if (found := _TIMED_OUT.match(reason)) else None


def failed_rows(batch: Batch, vectorized: bool) -> Flags:
    """Those that might succeed on another machine. A few NaN from a formula on arrays would not."""
    rows = np.isin(batch.index, [index for index, reason in batch.reasons.items() if broke_off(reason)])
    lacking = unresolved(batch, batch.g)
    return np.asarray(rows | lacking if lacking.all() or not vectorized else rows)


def is_nan(reason: str) -> bool:
    """Whether the models ran to their end, and a value is not a number."""
    return reason.endswith("is not a number") and not broke_off(reason)


def broke_off(reason: str) -> bool:
    """Whether the model's call gave no answer at all."""
    return _BROKE_OFF.match(reason) is not None
