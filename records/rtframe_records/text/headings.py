"""What the free text above a record's values states: its quantity, units, time step and count."""

import math
import re
from collections.abc import Sequence

from rtframe import StudyError
from rtframe_records.text.lines import fault, quoted
from rtframe_records.text.rows import IN_HEADER, value_of
from rtframe_records.units import CHOICES, in_g, other_quantity

UNCORRECTED = "the record is uncorrected: it has had no baseline correction or filter"


def _words(pattern: str) -> re.Pattern[str]:
    """Unlike with a word boundary, an underscore or a digit may touch them."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.I)


# With the Persian for each.
_ACCELERATION = _words(r"accel\w*|accn?|شتاب")
_NOT_ACCELERATION = {
    "velocity": _words(r"veloc\w*|vel|سرعت"),
    "displacement": _words(r"displ\w*|disp?|جاب. ?جا..|تغ..ر ?مکان"),
    "a spectrum": _words(r"^(?!.*(match|compatib|target|scaled)).*(spectr(um|a|al)|ط.ف)|p?s[avd](?= ?[(\[])"),
}
_SPECTRUM_AXIS = re.compile(r"\W*(periods?|freq\w*)\b[^:=]*$", re.I)
# "PGV = 30 cm/s" and "Depth (m): 12" say nothing of the values below.
_ASIDE = re.compile(
    rf"\b(pg[avd]|peak|max(imum)?|min(imum)?|vs30|shear)\b[^=:]{{0,30}}?[\s=:,;]{IN_HEADER}[\s,;]*[^\s,;]*"
    rf"|[(\[][^()\[\]]*[)\]]\s*[:=,;]\s*{IN_HEADER}|[(\[][cm]?m[)\]]\s+{IN_HEADER}\s*$",
    re.I,
)
_ENTRY = re.compile(r"[:=]")
_OF_THE_VALUES = re.compile(r"time[ -](series|histor)|^\W*(data[ _]?type|quantity|units?)\b", re.I)
_BRACKETED = re.compile(r"[(\[]\s*(?:in |units?\W+)?([^()\[\]]+)[)\]]", re.I)
_DECLARED = re.compile(
    r"(?:\bunits?\b(?:\s+(?:of|are|is|in)\b)?[\s:=,;\"]*|\b(?:accel\w*|acc|values|data)\s+(?:are\s+)?in\s+(?!units))"
    r"([^\s,;\"(\[](?:[^,;\t\"(\[](?!\s\s|(?<=\.)\s))*[^\s,;\"(\[]?)",
    re.I,
)
# Not in "scaled to 3.5 m/s2" or "converted from cm/s2".
_LENGTH_PER_TIME = re.compile(r"(?<![^\W_])(?<!/)(?<!\d )(?<!from )(?:[cm]?m|in|ft) ?[/_] ?s[^\s,;\"()\[\]]*", re.I)
# "a_g" and "u g" are the ground's motion, in any units.
_LAST_WORD = re.compile(r"(?:\bacc\w*[\s_,/]|^\W*(?:s|sec)[^\w%]+|^[^\w%]*)(%?g|g/10|gal|mg)\W*$", re.I)
_UNIT_LIKE = re.compile(r"(?<![a-z])([munµμ]?g|[mµμu]?gals?|counts?|volts?|([a-zµμ]?m|in|ft)/s(ec)?)(?![a-z])", re.I)
_MULTIPLIER = re.compile(r"(?:(?<![a-z])x|[*\u00d7/])\s*(?:10|1e|0[.,]\d)|(?<![\d.])10\s*\^", re.I)
_STEP = re.compile(
    r"(?<![a-z])(?:dt|\u0394t|delta[ _]?t|time[ _]?(?:step|interval)|sampl\w+[ _](?:interval|period)|spacing of)"
    rf"\s*(?:[(\[](\w+)[)\]])?(?:[\s:=;\"]|,(?=\s|\d+[.]))*({IN_HEADER})\s*(ms|milli)?(?![\d/])",
    re.I,
)
_RATE = re.compile(rf"sampl\w+[ _](?:rate|freq\w*)\s*(?:[(\[]hz[)\]])?[\s:=,;\"]*({IN_HEADER})(?![\d.,]*\s*k)", re.I)
_COUNT = re.compile(r"(?:\bnpts|\b(?:number|no\.?) of (?:data )?(?:points|samples|values))[\s:=,;]*(\d{1,9})\b", re.I)
_VERTICAL = re.compile(r"up|down|dwn|v|ver|vrt|vert(ical)?|u-?d|z|[behs][hnlg]z", re.I)


def not_acceleration(index: int, quantity: str) -> StudyError:
    return fault(index, f"this file holds {quantity}, not acceleration; give the record's acceleration file")


def orientation_of(name: str) -> dict[str, str | float]:
    """The entries of `about` for a component with this name."""
    return {"orientation": name} | ({"vertical": 1} if _VERTICAL.fullmatch(name) else {})


def names_vertical(heading: str) -> bool:
    """Such as "UD" or "acc_z"."""
    return any(map(_VERTICAL.fullmatch, re.split(r"[\s_(\[]+", heading)))


def check_quantity(header: Sequence[str]) -> None:
    """The nearest line above the values that names a quantity, or its units, decides: a title may mention any."""
    filled = [index for index, line in enumerate(header) if line.strip()]
    for index in reversed(filled):
        line = _ASIDE.sub(" ", header[index])
        units = _candidates(line)
        named = [quantity for quantity, words in _NOT_ACCELERATION.items() if words.search(line)]
        named += filter(None, map(other_quantity, units))
        if _SPECTRUM_AXIS.match(line):
            named.append("a spectrum")
        if named:
            is_heading = index in filled[-2:] and not _ENTRY.search(line)
            if (is_heading or _OF_THE_VALUES.search(line)) and (
                named[0] == "a spectrum" or not _ACCELERATION.search(line)
            ):
                raise not_acceleration(index, named[0])
            # The header of an unknown format may give the speed of anything.
            raise fault(
                index,
                f"{quoted(header[index])} may mean that the values are {named[0]}, not acceleration; if they are "
                "accelerations, add the line 'acceleration' just above them",
            )
        if _ACCELERATION.search(line) or any(map(in_g, units)):
            return


def stated_units(header: Sequence[str]) -> str | None:
    found: dict[float, str] = {}
    for index, whole in enumerate(header):
        line = _ASIDE.sub(" ", whole)
        for units in _candidates(line):
            size = in_g(units)
            if size is None and (other_quantity(units) or not _UNIT_LIKE.search(units)):
                continue
            if size is None or _MULTIPLIER.search(line.replace(units, "")):
                raise fault(index, f"cannot tell the units from {quoted(whole)}; state them as one of {CHOICES}")
            found[size] = units
            if len(found) > 1:
                both = " and ".join(found.values())
                raise fault(index, f"the heading names two units, {both}; leave only that of the values")
    return next(iter(found.values()), None)


def stated_dt(header: Sequence[str]) -> float | None:
    dt = None
    for index, line in enumerate(header):
        steps = [
            value_of(numeral) / (1000 if after or before.lower().startswith("ms") else 1)
            for before, numeral, after in _STEP.findall(line)
        ]
        for step in steps + [1 / rate for rate in map(value_of, _RATE.findall(line)) if rate]:
            if dt is not None and not math.isclose(step, dt, rel_tol=1e-3):
                raise fault(index, f"the heading gives two time steps, {dt:g} and {step:g} s; leave only the right one")
            dt = step
    return dt


def stated_count(header: Sequence[str]) -> int | None:
    return next((int(match[1]) for line in reversed(header) if (match := _COUNT.search(line))), None)


def _candidates(line: str) -> list[str]:
    """The phrases that stand where units would."""
    marked = _BRACKETED.findall(line) + [_leading_units(phrase) for phrase in _DECLARED.findall(line)]
    if any(in_g(phrase) or _UNIT_LIKE.search(phrase) for phrase in marked):
        return marked
    return marked + (_LENGTH_PER_TIME.findall(line) or _LAST_WORD.findall(line))


def _leading_units(phrase: str) -> str:
    """Of "G FILTER POINTS", "G"; of "g x 100", all."""
    first, _, rest = phrase.strip().partition(" ")
    return first if not in_g(phrase) and in_g(first) and re.match(r"\s*[A-Za-z]{2}", rest) else phrase.strip()
