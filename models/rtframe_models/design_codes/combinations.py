"""Load combinations for strength, written as engineers write them, such as 1.2D+1.6L."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rtframe_models.design_codes.validation import require

LOADS = {"D": "dead", "L": "live", "S": "snow", "W": "wind", "E": "earthquake"}
VARIABLE_LOADS = tuple(load for load in LOADS if load != "D")
_TERM = re.compile(rf"\s*([0-9]+\.?[0-9]*|\.[0-9]+)?\s*\*?\s*([{''.join(LOADS)}])\s*")


@dataclass(frozen=True, kw_only=True)
class CombinationSet:
    """A code's load combinations, of which the worst governs, for the hook `rtframe_load_combinations`."""

    title: str
    """The code, and the level of its wind and earthquake loads."""
    combinations: Sequence[str]
    """Sums of the loads D, L, S, W and E, such as "1.35D+1.5L"."""

    def __post_init__(self) -> None:
        require(self, isinstance(self.title, str) and self.title.strip(), "give it a title")
        listed = isinstance(self.combinations, list | tuple) and self.combinations
        require(self, listed, 'combinations must be a list, such as ["1.35D+1.5L"]')
        for formula in self.combinations:
            cure = f'write a sum of {", ".join(LOADS)}, each at most once, such as "1.35D+1.5L"'
            require(self, isinstance(formula, str) and factors_of(formula), f"{formula!r} is no combination; {cure}")

    def __str__(self) -> str:
        return "\n  ".join([self.title, *self.combinations])


def factors_of(formula: str) -> dict[str, float] | None:
    """None if this is not a sum of different loads."""
    terms = [_TERM.fullmatch(term) for term in formula.split("+")]
    factors = {term[2]: float(term[1] or 1) for term in terms if term}
    return factors if len(factors) == len(terms) else None


def formula_of(factors: Mapping[str, float]) -> str:
    return "+".join(f"{factor:g}{load}" for load, factor in factors.items())
