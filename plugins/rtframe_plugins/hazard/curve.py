"""One hazard curve, as a reader gives it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

from pydantic import model_validator

from rtframe import Schema, StudyError

Site = str | tuple[float, float]


class Curve(Schema):
    site: Site | None = None
    measure: str | None = None
    intensities: list[float]
    rates: list[float]
    location: tuple[float, float] | None = None
    """The longitude and latitude of a site that has a name."""
    notes: tuple[str, ...] = ()
    """What the reader converted or left out."""
    warnings: tuple[str, ...] = ()
    """What it had to assume."""

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if len(self.intensities) != len(self.rates):
            raise ValueError(f"there are {len(self.intensities)} intensities and {len(self.rates)} rates")
        return self

    @classmethod
    def of_rows(cls, rows: Sequence[tuple[float, float]]) -> Self:
        return cls(intensities=[row[0] for row in rows], rates=[row[1] for row in rows])

    @property
    def rows(self) -> list[tuple[float, float]]:
        return list(zip(self.intensities, self.rates, strict=True))

    @property
    def place(self) -> tuple[float, float] | None:
        return self.site if isinstance(self.site, tuple) else self.location

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.site and site_text(self.site), self.measure]))

    def cleaned(self) -> Self:
        """Without the zeros with which hazard programs end a curve, since log axes cannot hold them."""
        rows = self.rows
        for (before, higher), (intensity, rate) in pairwise(rows):
            if intensity <= before:
                fault = f"{intensity:g} follows {before:g}; the first column is the intensity, and must rise"
                raise StudyError(fault, self.label)
            if not 0 <= rate <= higher:
                raise StudyError(
                    f"the rate goes from {higher:g} to {rate:g} at {intensity:g}; an annual rate of exceeding falls "
                    "towards 0 (give 1 / T for a return period T, or head the column 'return period')",
                    self.label,
                )
        if rows and rows[0][0] < 0:
            fault = f"the intensity {rows[0][0]:g} is negative; give intensities, not their logarithms"
            raise StudyError(fault, self.label)
        kept = [row for row in rows if min(row) > 0]
        return self.model_copy(update={"intensities": [x for x, _ in kept], "rates": [y for _, y in kept]})

    def checked(self) -> Self:
        """Cleaned, and fit for a study."""
        if len((curve := self.cleaned()).rates) < 2:
            empty = "; every rate of this one is 0" * (bool(self.rates) and not any(self.rates))
            raise StudyError(f"a curve needs two or more rows with a positive intensity and rate{empty}", self.label)
        return curve

    def intensity_at(self, rate: float) -> float | None:
        """Of a cleaned curve, straight on log axes. None beyond its ends."""
        for (x0, y0), (x1, y1) in pairwise(self.rows):
            # 475 years stands for 474.6.
            if 1.001 * y0 >= rate >= y1 and y0 > y1:
                return float(x0 * (x1 / x0) ** (math.log(rate / y0) / math.log(y1 / y0)))
        return None


def site_text(site: Site) -> str:
    """As the key `site` takes it."""
    return site if isinstance(site, str) else f"[{site[0]:.8g}, {site[1]:.8g}]"
