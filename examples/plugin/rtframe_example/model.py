from collections.abc import Mapping
from math import pi
from typing import Any, ClassVar

from pydantic import Field

from rtframe import Model, Quantity


class Strut(Model):
    """A pin-ended strut that buckles elastically."""

    INPUTS: ClassVar = {"modulus": Quantity("of elasticity", "MPa", plausible=(1e3, 1e6))}
    RESPONSES: ClassVar = {"buckling_load": Quantity("Euler's", "N")}
    VECTORIZED = True

    length: float = Field(gt=0, description="mm")
    inertia: float = Field(gt=0, description="mm4, about the weak axis")

    def evaluate(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        return {"buckling_load": pi**2 * inputs["modulus"] * self.inertia / self.length**2}
