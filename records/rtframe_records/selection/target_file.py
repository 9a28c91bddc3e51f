"""A target spectrum from a table of period, Sa and optionally the standard deviation of ln Sa."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from rtframe import Column, Floats, StudyError, read_table
from rtframe_records.ground_motion_models import correlations
from rtframe_records.selection.target import Target, conditioned, label_of, matched_periods
from rtframe_records.units import CHOICES, in_g, other_quantity

LARGEST_SA, LARGEST_SIGMA = 20.0, 2.0
# In this order, since "sigma ln Sa" is no Sa, and "Sa(T)" is no period.
_ROLES = {
    "sigma": r"sigma|\u03c3|\u03b2|\b(st\.? ?d(ev)?|beta|dispersion|deviation)\b",
    "Sa": r"\b(p?sa|sae?|se|psa|acc\w*|median|spectr\w*|target|cms|uhs)\b",
    "period": r"\b(periods?|t|tn|f|freq\w*|hz)\b",
}
_LAYOUT = 'head the columns "period (s)", "Sa (g)" and, if there is one, "sigma", and remove any others'


def read_target(
    path: Path,
    units: str | None,
    decimal: Literal["point", "comma"] | None,
    scaled_at: tuple[float, ...] = (),
    span: Sequence[float] = (),
) -> Target:
    try:
        return _target(path.name, *_spectrum(read_table(path, decimal), units), scaled_at, span)
    except StudyError as error:
        message = re.sub(r'decimal = "(point|comma)"', r"--decimal \1", error.message)
        raise StudyError(message, error.key, str(path)) from None


def _target(
    name: str, known: Floats, sa: Floats, sigma: Floats, scaled_at: tuple[float, ...], span: Sequence[float]
) -> Target:
    def at(periods: Sequence[float] | Floats, values: Floats) -> Floats:
        return np.interp(np.log(periods), np.log(known), values)

    for flag, given in (("--period", scaled_at), ("--match", span)):
        if outside := [period for period in given if not known[0] <= period <= known[-1]]:
            raise StudyError(f"the spectrum covers {known[0]:g} to {known[-1]:g} s, not {outside[0]:g} s", flag)
    periods = matched_periods(scaled_at, span, (max(known[0], 0.01), min(known[-1], 20)))
    mean, std, description = at(periods, np.log(sa)), at(periods, sigma), f"the spectrum of {name}"
    description += " (median only)" * (not std.any())
    if not scaled_at:
        return Target(description, periods, mean, correlations(periods) * np.outer(std, std))
    # The file gives no correlations, so these are those of a conditional spectrum.
    both = np.append(periods, scaled_at)
    _, shape, _ = conditioned(both, np.ones(len(both)), len(scaled_at))
    own = np.sqrt(np.diag(shape))
    weights = np.divide(std, own, out=np.zeros_like(std), where=own > 0)
    intensity, warnings = math.exp(at(scaled_at, np.log(sa)).mean()), []
    if len(scaled_at) == 1 and (left := at(scaled_at, sigma)[0]) > 0.5 * std.max():
        warnings.append(
            f"sigma is {left:.2g} at {scaled_at[0]:g} s, where records that are scaled to one Sa have none; "
            "leave out --period unless this is a conditional spectrum"
        )
    description += f", with {label_of(scaled_at)} = {intensity:.4g} g"
    covariance = shape * np.outer(weights, weights)
    return Target(description, periods, mean, covariance, scaled_at, intensity, warnings=tuple(warnings))


def _spectrum(columns: list[Column], units: str | None) -> tuple[Floats, Floats, Floats]:
    """Rising periods above 0, Sa in g, and sigma."""
    found = _by_role(columns)
    periods, sa = _periods(found["period"]), _in_g(found["Sa"], units)
    sigma = found["sigma"].numbers() if "sigma" in found else np.zeros(len(sa))
    if "sigma" in found and (_unit_in(found["sigma"].heading) or "%" in found["sigma"].heading):
        raise StudyError(
            "sigma is the standard deviation of ln Sa, which has no unit; convert it, or remove the column"
        )
    if sigma.min() < 0 or sigma.max() > LARGEST_SIGMA:
        raise StudyError(f"sigma is the standard deviation of ln Sa, from 0 to {LARGEST_SIGMA:g}; check its column")
    # The PGA, at a period of 0, has no place on a log axis.
    rows = np.unique(np.column_stack([periods, sa, sigma])[periods > 0], axis=0)
    periods, sa, sigma = rows.T
    if len(periods) < 2 or periods[0] >= 20 or periods[-1] <= 0.01:
        raise StudyError("a spectrum needs two or more periods between 0.01 and 20 s; check the rows and the unit")
    if (repeated := periods[1:][np.diff(periods) == 0]).size:
        raise StudyError(f"the period {repeated[0]:g} s has two different rows; keep one spectrum in the file")
    if sa.min() <= 0:
        raise StudyError(f"Sa is {sa.min():g} at {periods[sa.argmin()]:g} s; it must be above 0")
    if sa.max() > LARGEST_SA:
        raise StudyError(f"Sa reaches {sa.max():.4g} g, which no earthquake does; check its unit")
    return periods, sa, sigma


def _by_role(columns: list[Column]) -> dict[str, Column]:
    if len(columns) == 2 and not any(column.heading for column in columns):
        periods = np.diff(columns[0].numbers())
        if not ((periods >= 0).all() or (periods <= 0).all()):
            raise StudyError(f"the first column is not in order, so it may not hold the periods; {_LAYOUT}")
        return {"period": columns[0], "Sa": columns[1]}
    found: dict[str, Column] = {}
    for column in columns:
        words = _folded(column.heading)
        role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), None)
        if role == "Sa" and re.match(r"(spectral )?(period|freq)", words):
            role = "period"
        elif role is None and _unit_in(column.heading):
            role = "Sa"
        elif role is None and re.search(r"[(\[ ](s|sec)[)\]]?$", words):
            role = "period"
        if role in found:
            raise StudyError(f"both {found[role].heading!r} and {column.heading!r} may be the {role}; keep one of them")
        if role:
            found[role] = column
        elif not re.fullmatch(r"#|no\.?|id|index|row|notes?|comments?|remarks?", words):
            raise StudyError(f"cannot tell what the column {column.heading or 'with no heading'!r} holds; {_LAYOUT}")
    if lacking := [role for role in ("period", "Sa") if role not in found]:
        raise StudyError(f"there is no column of {lacking[0]}; {_LAYOUT}")
    return found


def _periods(column: Column) -> Floats:
    values, words = column.numbers(), _folded(column.heading)
    if values.min() < 0:
        raise StudyError(f"a period cannot be {values.min():g}; check the column")
    if re.search(r"\b(f|freq\w*|hz)\b", words):
        if "hz" not in words:
            raise StudyError('a frequency may be in Hz or in rad/s; head its column "frequency (Hz)", or give periods')
        return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
    return values / 1000 if re.search(r"\bms(ec)?\b", words) else values


def _in_g(column: Column, units: str | None) -> Floats:
    heading = column.heading
    if re.search(r"\b(ln|log\w*)\b", _folded(heading)):
        raise StudyError(f"{heading!r} is a logarithm; give Sa itself")
    if quantity := next(filter(None, map(other_quantity, _unit_texts(heading)[:1])), None):
        raise StudyError(f"{heading!r} is a {quantity}; give the spectral acceleration")
    stated, given = _unit_in(heading), in_g(units) if units else None
    if units and given is None:
        raise StudyError(f"there is no unit '{units}'; choose from {CHOICES}", "--target-units")
    if stated and given and not math.isclose(stated, given):
        raise StudyError(f"the heading {heading!r} gives another unit than {units}; remove this", "--target-units")
    if (factor := stated or given) is None:
        raise StudyError('the unit of Sa is not stated; give --target-units, such as g, or head the column "Sa (g)"')
    return column.numbers() * factor


def _unit_in(heading: str) -> float | None:
    return next(filter(None, map(in_g, _unit_texts(heading))), None)


def _unit_texts(heading: str) -> list[str]:
    """What may be the unit: that in brackets, the last first, or else the heading's ends, the longest first."""
    heading = unicodedata.normalize("NFKC", heading)
    bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading)[::-1]
    return [*bracketed, *(heading[gap.end() :] for gap in re.finditer(r"[ _,/]", heading))]


def _folded(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).casefold().replace("_", " ")
