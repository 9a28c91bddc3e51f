"""What a heading says that its numbers are, and their conversion to g and annual rates.

A probability P in t years is the rate -ln(1 - P) / t, and a return period T is the rate 1 / T.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from rtframe import StudyError

GRAVITY = 9.80665
SAY_VALUES = 'give values = "rate", "return period", "probability in 50 years" or "per cent in 50 years"'

_PER_SECOND = r" ?(?:/|p|per)? ?s(?:ec)?"
_SQUARED = r" ?(?:(?:\^|\*\*)?[(]?-?2|\u207b?\u00b2|\ufffd|/ ?s)"
_IN_G = {
    "%g": (r"(?:%|per ?cent|pct)(?: of)? ?g", 0.01),
    "cm/s2": (rf"cm{_PER_SECOND}{_SQUARED}|gals?", 0.01 / GRAVITY),
    "mm/s2": (rf"mm{_PER_SECOND}{_SQUARED}", 0.001 / GRAVITY),
    "m/s2": (rf"m{_PER_SECOND}{_SQUARED}", 1 / GRAVITY),
    "in/s2": (rf"in(?:ch)?{_PER_SECOND}{_SQUARED}", 0.0254 / GRAVITY),
    "ft/s2": (rf"ft{_PER_SECOND}{_SQUARED}", 0.3048 / GRAVITY),
    "mg": (r"m(?:illi-?)?g(?!/)", 0.001),
    "g": (r"g", 1.0),
}
_RATE = re.compile(r"rate|freq|\bm?a[fr](?:o?e)?\b|lambda|\u03bb|1 ?/ ?(?:return period|t ?r?\b|rp\b)")
_RETURN = re.compile(r"(?<!1/)(?<!1 / )(?:return|recurrence|\b(?:t ?r|m?rp|[am]ri)\b)|^(?:t|period)?\W*y(?:ea)?rs?\W*$")
_PROBABILITY = re.compile(r"prob|chance|\b[am]?poes?(?![a-z])|\b(?:a?ep|a?pe|pvr)(?![a-z])|\bp\b.*(?:>|exc|\d ?y)")
_PER_CENT = re.compile(r"(?<!\d)(?<!\d )(?:%|per ?cent\b|pct)(?!(?: of)? ?g\b)")
_YEARS = re.compile(r"(\d+(?:\.\d+)?)[ -]?y(?:(?:ea)?rs?)?\b|\b(?:in|poe) ?(\d+)\b")
_ANNUAL = re.compile(r"annu|yearly|per y|/ ?y|\ba(?:ep|pe|poe)\b")


def _plain(text: str) -> str:
    return " ".join(text.casefold().replace("_", " ").split())


def unit_within(text: str) -> str | None:
    found = (name for name, (each, _) in _IN_G.items() if re.search(rf"(?<![a-z])(?:{each})(?![a-z])", _plain(text)))
    return next(found, None) or ("%g" if re.search(r"% ?g\b", text) else None)


def unit_of(heading: str, units: str | None) -> str | None:
    """From the heading, or from the key `units`."""
    own, given = unit_within(heading), units and unit_within(units)
    if units is not None and not given:
        raise StudyError(f"'{units}' is not known; choose from {', '.join(_IN_G)}", "units")
    if own and given and own != given:
        raise StudyError(f"'{heading}' says {own}; remove this, or correct the heading", "units")
    if not (own or given) and re.search(r"(?:m|in) ?/ ?s", _plain(heading)):
        raise StudyError(f"'{heading}' is not an acceleration; to take its numbers as they stand, delete its unit")
    return own or given or None


@dataclass(frozen=True)
class Frequency:
    """How a file says how often an intensity is exceeded."""

    kind: Literal["rate", "return period", "probability", "unclear"]
    years: float | None = None
    per_cent: bool = False

    @classmethod
    def within(cls, heading: str) -> Self | None:
        text = _plain(heading)
        per_cent, span = bool(_PER_CENT.search(text)), _YEARS.search(text)
        years = float(span[1] or span[2]) if span else 1.0 if _ANNUAL.search(text) else None
        rate, period = bool(_RATE.search(text)), bool(_RETURN.search(text))
        probability = bool(_PROBABILITY.search(text)) or (per_cent and (years is not None or "exceed" in text))
        if rate + period + probability > 1 or (rate and per_cent):
            return cls("unclear", per_cent=per_cent)
        if probability or period:
            return cls("probability", years or None, per_cent) if probability else cls("return period")
        if years not in (None, 1) and (rate or "exceed" in text):
            return cls("unclear")
        return cls("rate") if rate or re.search(r"1 ?/ ?y|per y", text) else None

    @classmethod
    def of(cls, heading: str, values: str | None) -> Self | None:
        """From the heading, and from the key `values`, which may add to it but not contradict it."""
        own, given = cls.within(heading), cls.within(values or "")
        if values is not None and not (given and given.is_complete):
            raise StudyError(f"'{values}' does not say enough; {SAY_VALUES}", "values")
        if own and given:
            if own.kind not in (given.kind, "unclear") or own.years not in (None, given.years):
                raise StudyError(f"'{heading}' says otherwise; remove this, or correct the heading", "values")
            return replace(given, per_cent=given.per_cent or (own.per_cent and given.kind == "probability"))
        if not given and (
            (own and not own.is_complete) or (not own and re.search(r"%|\bp[( ]|\b(?!1\b)\d+[ -]?y", _plain(heading)))
        ):
            lacks = "in how many years" if own and own.kind == "probability" else "clearly what it holds"
            raise StudyError(f"'{heading}' does not say {lacks}; {SAY_VALUES}")
        return own or given

    @property
    def is_complete(self) -> bool:
        return self.kind != "unclear" and (self.kind != "probability" or self.years is not None)

    def rate(self, value: float) -> float:
        """Infinite for a probability of 1."""
        if self.kind == "rate":
            return value
        if self.kind == "return period":
            if value <= 0:
                raise StudyError(f"a return period of {value:g} has no rate; delete that row")
            return 1 / value
        probability = value / 100 if self.per_cent else value
        if not 0 <= probability <= 1:
            cure = "correct it" if self.per_cent or value < 0 else "if these are per cent, put % in their heading"
            raise StudyError(f"{value:g} is not a probability; {cure}")
        return -math.log1p(-probability) / (self.years or 1) if probability < 1 else math.inf

    def __str__(self) -> str:
        if self.kind != "probability":
            return f"{self.kind}s"
        return f"probabilities{' (%)' * self.per_cent} in {self.years:g} year{'s' * (self.years != 1)}"


def converted(
    intensities: Sequence[float], unit: str | None, values: Sequence[float], frequency: Frequency
) -> dict[str, Any]:
    """A curve's `intensities` in g, its annual `rates`, and `notes` of what that took."""
    factor = _IN_G[unit or "g"][1]
    rows = [(each * factor, frequency.rate(value)) for each, value in zip(intensities, values, strict=True)]
    start = next((place for place, (_, rate) in enumerate(rows) if rate < math.inf), len(rows))
    if any(rate == math.inf for _, rate in rows[start:]):
        raise StudyError("a probability of 1 follows a lower one; it must fall as the intensity rises")
    notes = [f"the hazard curve's intensities are converted from {unit} to g"] * (factor != 1)
    notes += [f"the hazard curve's {frequency} are converted to annual rates"] * (frequency.kind != "rate")
    notes += [f"{start} intensities with a probability of 1 are left out, since that has no rate"] * bool(start)
    return {"intensities": [x for x, _ in rows[start:]], "rates": [y for _, y in rows[start:]], "notes": notes}
