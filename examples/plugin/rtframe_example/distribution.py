from typing import Any, Self

from pydantic import Field, model_validator
from scipy.stats import triang

from rtframe import Distribution, StudyError


class Triangle(Distribution):
    """From a least, a likeliest and a greatest value."""

    lower: float
    peak: float = Field(description="the likeliest value")
    upper: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.lower < self.peak < self.upper:
            raise StudyError("must lie between lower and upper", "peak")
        return self

    def frozen(self) -> Any:
        width = self.upper - self.lower
        return triang((self.peak - self.lower) / width, self.lower, width)
