"""From candidates and a target to a scaled suite, and how well it matches."""

import math
from dataclasses import dataclass

import numpy as np

from rtframe import Floats, Integers, StudyError
from rtframe_records import measures
from rtframe_records.intensity_measures import sa_avg
from rtframe_records.selection.candidates import Candidate, Candidates
from rtframe_records.selection.matching import choose
from rtframe_records.selection.target import Target

GOOD_MATCH = 0.10
# Where the factors are free: their logarithms, about the one that best fits the target's median.
_FREE_SCALES = np.linspace(-1.5, 1.5, 61)
# Periods at which two records are compared, and the difference in ln Sa below which they are one.
_COMPARED_AT, _SAME_SHAPE = np.geomspace(0.15, 3, 6), 0.01


@dataclass(frozen=True)
class Selection:
    target: Target
    candidates: Candidates
    chosen: list[Candidate]
    scales: Floats
    spectra: Floats
    """ln Sa of each scaled record, at the target's periods."""
    repeated: dict[str, str]
    """For each candidate that is a copy of another, that other."""
    too_weak: list[str]
    """The candidates that need more than the largest scale factor."""

    @property
    def eligible(self) -> int:
        return len(self.candidates.usable) - len(self.repeated) - len(self.too_weak)

    @property
    def median_error(self) -> tuple[float, float]:
        """The largest relative error, with its sign, and its period."""
        return _largest(np.expm1(self.spectra.mean(axis=0) - self.target.mean), self.target.periods)

    @property
    def std_error(self) -> tuple[float, float] | None:
        # Towards the period of scaling the target falls to zero, and a relative error says little.
        judged = self.target.std > self.target.std.max() / 2
        if not judged.any():
            return None
        return _largest(self.spectra.std(axis=0)[judged] / self.target.std[judged] - 1, self.target.periods[judged])

    def misses(self) -> list[str]:
        errors = {"median": self.median_error, "dispersion": self.std_error}
        return [
            f"its {name} is {100 * abs(found[0]):.0f} % too {'high' if found[0] > 0 else 'low'} at {found[1]:.3g} s"
            for name, found in errors.items()
            if found and abs(found[0]) > GOOD_MATCH
        ]

    def warnings(self) -> list[str]:
        lines, longest = [*self.target.warnings, *self.candidates.unread_lines()], self.target.periods.max()
        records = [candidate.record for candidate in self.chosen]
        lines += [f"{record.name}: {warning}" for record in records for warning in record.warnings]
        lowest = {record.name: record.about.get("lowest_usable_frequency_hz") for record in records}
        if filtered := [name for name, hz in lowest.items() if isinstance(hz, float) and hz * longest > 1]:
            lines.append(f"{', '.join(filtered)}: filtering leaves no usable spectrum at {longest:g} s; narrow --match")
        if misses := self.misses():
            cures = "give more candidates, " + "raise --max-scale, " * bool(self.too_weak)
            lines.append(
                f"the suite does not match the target within {100 * GOOD_MATCH:g} %: {', and '.join(misses)}; "
                f"{cures}narrow --match, or try another --count or --seed"
            )
        return lines


def select(candidates: Candidates, target: Target, count: int, max_scale: float, seed: int) -> Selection:
    distinct, repeated = _without_copies(candidates.usable)
    spectra = np.log([measures.spectrum(each.record, target.periods) for each in distinct])
    owners, log_scales = _scalings(distinct, spectra.reshape(-1, len(target.periods)), target, max_scale)
    eligible = set(owners.tolist())
    too_weak = [each.record.name for place, each in enumerate(distinct) if place not in eligible]
    if len(eligible) < count:
        weak = f", since {len(too_weak)} need a factor over {max_scale:g}" * bool(too_weak)
        cure = "lower --count, " + "raise --max-scale, " * bool(too_weak) + "or give more sources"
        lines = [f"{count} records are wanted, but only {len(eligible)} can be used{weak}; {cure}"]
        raise StudyError("\n".join(lines + candidates.unread_lines()))
    scaled = spectra[owners] + log_scales[:, None]
    rows = sorted(choose(scaled, owners, target, count, seed))
    chosen = [distinct[owner] for owner in owners[rows]]
    return Selection(target, candidates, chosen, np.exp(log_scales[rows]), scaled[rows], repeated, too_weak)


def _scalings(records: list[Candidate], spectra: Floats, target: Target, max_scale: float) -> tuple[Integers, Floats]:
    """Each way to scale a record within the limit: the record's place, and ln of the factor."""
    if target.intensity is None:
        options = (target.mean - spectra).mean(axis=1)[:, None] + _FREE_SCALES
    else:
        options = np.log([target.intensity / sa_avg(each.record, target.scaled_at) for each in records])[:, None]
    allowed = options <= math.log(max_scale)
    return np.nonzero(allowed)[0], options[allowed]


def _without_copies(candidates: list[Candidate]) -> tuple[list[Candidate], dict[str, str]]:
    """By the shape of the spectrum, since a copy may have another format, scale or number of digits."""
    distinct: list[Candidate] = []
    repeated, shapes = {}, np.empty((len(candidates), len(_COMPARED_AT)))
    for candidate in candidates:
        shape = np.log(measures.spectrum(candidate.record, _COMPARED_AT))
        same = np.flatnonzero(np.ptp(shapes[: len(distinct)] - shape, axis=1) < _SAME_SHAPE)
        if same.size:
            repeated[candidate.record.name] = distinct[same[0]].record.name
        else:
            shapes[len(distinct)] = shape
            distinct.append(candidate)
    return distinct, repeated


def _largest(errors: Floats, periods: Floats) -> tuple[float, float]:
    place = np.abs(errors).argmax()
    return float(errors[place]), float(periods[place])
