"""Numbers, and rows of numbers, as solvers write them."""

import math
import re

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
# Fortran drops the letter from an exponent of three digits: 0.15-102.
_NO_LETTER = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})", re.ASCII)


def number(word: str) -> float:
    """NaN for anything else."""
    parts = _NO_LETTER.fullmatch(word)
    plain = "e".join(parts.groups()) if parts else re.sub("[EdDqQ]", "e", word)
    return float(plain) if _NUMBER.fullmatch(plain) else math.nan


def items_of(row: str) -> list[str]:
    """What spaces, commas or semicolons separate, perhaps in brackets. A missing number leaves an empty item."""
    row = " ".join(row.split())
    if row[:1] + row[-1:] == "[]" and not (row := row[1:-1].strip()):
        return []
    words = re.split(r" ?; ?| ?,(?: |$)| ", row)
    # 1,5 and 1,234.5 may each be one number, but 1.0,5.0 is two.
    return [item for word in words for item in (word.split(",") if _all_have_points(word) else [word])]


def _all_have_points(word: str) -> bool:
    return all("." in part or not re.search(r"\d", part) for part in word.split(","))
