"""Intensity measures as hazard programs and people spell them."""

import math
import re
from dataclasses import dataclass
from typing import Self

# Lets 0.33 s stand for 0.333 s.
PERIOD_TOLERANCE = 0.011
LONGEST_PERIOD = 20

_ALONE = r"(?<![a-z])(?:{})(?![a-z])"
_SA = r"p?s[ _]?a|spectral[ _]acc\w*\.?"
_MEAN = r"av(?:g|e|erage)"
_AVERAGE = re.compile(_ALONE.format(rf"{_MEAN}[ _]?(?:{_SA})|(?:{_SA})[ _,]*{_MEAN}") + r"\s*(?:\(([\d.,;s ]+)\))?")
_PEAK = re.compile(_ALONE.format(r"pg([avd])|peak[ _](?:ground[ _])?(a)cc\w*|peak[ _]ground[ _](v)el\w*"))
_NUMBER = r"(?<![\d.,])(\d+(?:[.,p]\d+)?|\.\d+)"
_SECONDS = re.compile(rf"{_NUMBER}[ -]?s(?:ec(?:ond)?s?)?(?![a-z\d^/-])")
_AFTER_SA = re.compile(rf"(?<![a-z])(?:{_SA})[ _(\[@-]*(?:t ?= ?)?{_NUMBER}(?![\d.]| ?(?:%|hz|y))")
_HERTZ = re.compile(rf"{_NUMBER} ?hz")


@dataclass(frozen=True)
class Measure:
    name: str
    """PGA, SA, AvgSA, or any other text."""
    periods: tuple[float, ...] = ()
    """Empty if they are not known."""

    @classmethod
    def within(cls, text: str) -> Self | None:
        """The measure that a heading or a file's name speaks of."""
        text = text.casefold().strip()
        if average := _AVERAGE.search(text):
            periods = sorted(map(float, re.findall(r"\d*\.?\d+", average[1] or "")))
            return cls("AvgSA", tuple(periods) if len(periods) > 1 else ())
        if peak := _PEAK.search(text):
            return cls(f"PG{''.join(peak.groups('')).upper()}")
        if not (re.search(_ALONE.format(_SA), text) or _SECONDS.fullmatch(re.sub(r"^t ?= ?| ?[(\[].*", "", text))):
            return None
        if not (match := _AFTER_SA.search(text) or _SECONDS.search(text) or _HERTZ.search(text)):
            return cls("SA")
        number = float(re.sub("[,p]", ".", match[1]))
        # Sa02 and Sa_0_2 may mean 0.2 s, and Sa_2014 is no period.
        if re.match(r"0\d|\d+_\d", text[match.start(1) :]) or (number > LONGEST_PERIOD and match.re is not _HERTZ):
            return cls("SA")
        return cls("SA", (1 / number if match.re is _HERTZ else number,)) if number else cls("PGA")

    @classmethod
    def parse(cls, text: str) -> Self:
        # A plugin's name, such as sa_ratio, is another measure than Sa.
        is_other = re.fullmatch(r"sa_(?!av)[a-z]{3,}", text.strip())
        return (None if is_other else cls.within(text)) or cls(text.strip())

    @property
    def is_complete(self) -> bool:
        return bool(self.periods) or self.name not in ("SA", "AvgSA")

    def contradicts(self, other: "Measure") -> bool:
        """Periods that are not known contradict nothing."""
        if self.name.casefold() != other.name.casefold():
            return True
        if not (self.periods and other.periods):
            return False
        pairs = zip(sorted(self.periods), sorted(other.periods), strict=False)
        close = all(math.isclose(*pair, rel_tol=PERIOD_TOLERANCE) for pair in pairs)
        return not (close and len(self.periods) == len(other.periods))

    def __str__(self) -> str:
        return self.name + f"({', '.join(str(float(f'{each:.4g}')) for each in self.periods)})" * bool(self.periods)
