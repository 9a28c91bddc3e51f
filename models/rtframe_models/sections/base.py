"""What the section models share."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from rtframe import Model, Quantity, StudyError, suggest
from rtframe_models.design_codes.lookup import Catalogue, Chosen
from rtframe_models.design_codes.rules import Environment
from rtframe_models.inputs import Checks, optional
from rtframe_models.values import Table, Values

UNITS = "N, mm, MPa"
SIZE_RANGE = (75, 10_000)
_TINY = 1e-9
# Responses of the design that no sample's capacity depends on.
_RATINGS = {f"{name}_{kind}" for name in ("moment", "shear", "torque", "axial") for kind in ("nominal", "design")}


def capacity(name: str, description: str, unit: str) -> dict[str, Quantity]:
    return {
        name: Quantity(f"{description}, of the sample", unit),
        f"{name}_nominal": Quantity(f"{description}, from nominal values", unit),
        f"{name}_design": Quantity(f"{description}, from nominal values and the code's factors", unit),
    }


def physical(inputs: Table, signed: tuple[str, ...] = ()) -> dict[str, Values]:
    """A normal variable's far tail gives negative sizes and strengths. They stand for none at all."""
    return {
        name: value if name in signed or name in _RATINGS else np.maximum(value, _TINY)
        for name, value in inputs.items()
    }


def none_as_zero(value: Values) -> Values:
    """Undoes `physical`, for a formula that asks whether there is any steel."""
    return np.where(value > 100 * _TINY, value, 0.0)


def code_field(codes: Catalogue, *default: str) -> Any:
    description = "the design code, which may be a plugin's"
    return Field(*default, description=description, json_schema_extra=codes.list_in)


class SectionModel(Model):
    INPUTS: ClassVar[Mapping[str, Quantity]]
    CODES: ClassVar[Catalogue]
    VECTORIZED = True

    code: str

    @field_validator("code")
    @classmethod
    def _known_code(cls, name: str) -> str:
        return cls.CODES.find(name).name

    @cached_property
    def _chosen(self) -> Chosen:
        return self.CODES.find(self.code)

    def setup(self, folder: Path) -> None:
        # The workers' copies then hold the very code whose checksum is stored.
        _ = self._chosen

    def checksums(self) -> Mapping[str, str]:
        return self._chosen.checksums()

    def _check_ranges(self, checks: Checks) -> None:
        for key, bounds in self._chosen.rules.ranges.items():
            if key not in self.INPUTS or not (self.INPUTS[key].nominal or self.INPUTS[key].fixed):
                known = [name for name, each in self.INPUTS.items() if each.nominal or each.fixed]
                raise StudyError(
                    f"{self._chosen.title} has a range for '{key}', which is no input; {suggest(key, known)}"
                )
            checks.within(self.INPUTS[key].unit, **{key: bounds})


class FrpModel(SectionModel):
    fibre: Literal["carbon", "glass", "aramid"] | None = Field(
        None, description="with exposure, it sets the environmental factor CE"
    )
    exposure: Literal["interior", "exterior", "aggressive"] | None = Field(
        None, description="with fibre, it sets the environmental factor CE"
    )

    FRP_INPUTS: ClassVar[Mapping[str, Quantity]] = {
        "CE": optional("the environmental factor, instead of fibre and exposure"),
        "retention": Quantity("the share of its strength that the sample's FRP keeps; default CE", optional=True),
    }

    def _retention(self, sample: Table) -> Values:
        return sample.get("retention", sample.get("CE", sample["CE_used"]))

    def _environmental_factor(self, table: Environment, nominal: Table, checks: Checks) -> Any:
        if "CE" in nominal:
            checks.refuse((nominal["CE"] <= 0) | (nominal["CE"] > 1), "CE", "must lie above 0 and at most at 1")
            return nominal["CE"]
        row = table.get(str(self.exposure), {})
        known = f"fibre ({', '.join(row)})" if self.fibre and row else f"fibre and its exposure ({', '.join(table)})"
        cure = f"add it, or set the model's {known}" if table else "add it"
        checks.refuse(self.fibre not in row, "CE", f"the FRP needs this factor; {cure}")
        return row[str(self.fibre)]
