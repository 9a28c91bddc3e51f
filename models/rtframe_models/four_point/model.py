from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from rtframe import Design, Model, Partial, Quantity, Signature, StudyError
from rtframe_models.four_point.analysis import Beam, analyse
from rtframe_models.opensees.runtime import opensees, solver_version
from rtframe_models.sections.beam_capacity import COMPRESSION_STEEL_DEPTH

# Of the width times d. With less, the compression zone is thinner than the fibres can follow.
LEAST_STEEL = 2e-5


def _size(description: str, optional: bool = False, most: float = 10_000) -> Quantity:
    return Quantity(description, "mm", optional, plausible=(20, most))


class FourPointBending(Model):
    """A simply supported concrete beam under two equal loads, deflected to failure in OpenSees. Units: N, mm, MPa."""

    INPUTS: ClassVar[Mapping[str, Quantity]] = {
        "span": Quantity("distance between the supports", "mm", plausible=(200, 100_000)),
        "shear_span": _size("from a support to the nearer load; default: a third of the span", True, 50_000),
        "b": _size("width of the web"),
        "h": _size("overall depth"),
        "d": _size("depth of the tension steel"),
        "bf": _size("effective width of a flange, which is in compression", True),
        "hf": _size("thickness of that flange", True),
        "fc": Quantity("concrete strength", "MPa", plausible=(3, 130)),
        "fy": Quantity("yield strength", "MPa", plausible=(50, 2000)),
        "As": Quantity("tension steel", "mm2", plausible=(1, 1e6)),
        "Asc": Quantity("compression steel; default 0", "mm2", optional=True, plausible=(0, 1e6)),
        "dc": Quantity(f"depth of Asc; default {COMPRESSION_STEEL_DEPTH:g}", "mm", optional=True, plausible=(5, 1000)),
        "rupture_strain": Quantity("rupture strain of the tension steel", plausible=(0.002, 0.5)),
    }
    RESPONSES: ClassVar[Mapping[str, Quantity]] = {
        "yield_load": Quantity("both loads together, as the tension steel yields or the beam fails before it", "N"),
        "yield_moment": Quantity("moment between the loads at yield_load", "N mm"),
        "yield_deflection": Quantity("midspan deflection at yield_load", "mm"),
        "peak_load": Quantity("the largest sum of the two loads", "N"),
        "moment": Quantity("the flexural capacity: the moment between the loads at peak_load", "N mm"),
        "ultimate_deflection": Quantity("midspan deflection as the concrete crushes or the bars break", "mm"),
        "ductility": Quantity("ultimate_deflection over yield_deflection"),
        "ruptured": Quantity("1 if the bars broke, 0 if the concrete crushed"),
        "midspan_deflection": Quantity("midspan deflection at each step", "mm", vector=True, dimension="step"),
        "total_load": Quantity("both loads together, at each step", "N", vector=True, dimension="step"),
    }

    hardening: float = Field(0.005, ge=0.0005, le=0.2, description="slope of the steel after yield, over its modulus")
    crushing_strain: float = Field(0.003, ge=0.002, le=0.02, description="the strain at which the top face crushes")

    def checksums(self) -> Mapping[str, str]:
        return solver_version()

    def isolation(self) -> Literal["required"]:
        return "required"

    def load(self) -> Signature:
        opensees()
        return super().load()

    def design_from(self, nominal: Mapping[str, Any], given: Collection[str]) -> Design:
        if ("bf" in given) != ("hf" in given):
            raise StudyError(
                "a flange needs both bf and hf; add the other, or remove this", "bf" if "bf" in given else "hf"
            )
        return Design({})

    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any] | Partial:
        x = {"shear_span": inputs["span"] / 3, "bf": inputs["b"], "hf": inputs["d"], "Asc": 0.0, **inputs}
        x.setdefault("dc", min(COMPRESSION_STEEL_DEPTH, x["d"] / 2))
        x["bf"], x["Asc"] = max(x["bf"], x["b"]), max(x["Asc"], 0.0)
        x["As"] = max(x["As"], LEAST_STEEL * x["bf"] * x["d"])
        for name, value in x.items():
            if value <= 0 and name != "Asc":
                raise ValueError(f"input {name} = {value:g} is not positive; check its spread")
        for less, more in (("d", "h"), ("dc", "d"), ("hf", "h")):
            if x[less] >= x[more]:
                raise ValueError(f"input {less} = {x[less]:g} is not less than {more}; check their spread")
        if not 0.02 <= x["shear_span"] / x["span"] <= 0.49:
            raise ValueError(f"input shear_span = {x['shear_span']:g} is not between 0.02 and 0.49 of the span")
        rupture_strain = x.pop("rupture_strain")
        return analyse(Beam(**x, hardening=self.hardening), rupture_strain, self.crushing_strain)
