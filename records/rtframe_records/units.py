"""Units of acceleration, in the spellings that files and people use."""

import re
import unicodedata

GRAVITY = 9.80665
"""m/s2."""
CHOICES = "g, m/s2, cm/s2, mm/s2, in/s2 or ft/s2"

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_IN_G = {"g": 1.0, "g/10": 0.1, "%g": 0.01, "mg": 0.001} | {
    f"{length}/s2": metres / GRAVITY for length, metres in _METRES.items()
}
# In order: each may rely on those before it.
_SPELLINGS = {
    r"[\s^*.\u00b7{}]": "",
    r"\u2212": "-",
    r"_?per_?|_(?=s)": "/",
    r"centimet(er|re)s?": "cm",
    r"millimet(er|re)s?": "mm",
    r"met(er|re)s?": "m",
    r"inch(es)?": "in",
    r"feet|foot": "ft",
    r"sec(ond)?s?|sn": "s",
    r"/s/s$|/ss$|/?s-2$|/ssquared$": "/s2",
    r"^gals?$": "cm/s2",
    r"^g'?s$": "g",
}


def in_g(units: str) -> float | None:
    """One of these units, in g. None if they are not known units of acceleration."""
    return _IN_G.get(_standard(units))


def other_quantity(units: str) -> str | None:
    """What these units measure, if it is an integral of acceleration."""
    standard = _standard(units)
    if standard in _METRES:
        return "displacement"
    return "velocity" if standard.removesuffix("/s") in _METRES or standard == "kine" else None


def _standard(units: str) -> str:
    text = unicodedata.normalize("NFKC", units).lower()
    for spelling, standard in _SPELLINGS.items():
        text = re.sub(spelling, standard, text)
    return text
