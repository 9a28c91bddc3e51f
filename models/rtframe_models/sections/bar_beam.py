from collections.abc import Collection, Mapping
from typing import ClassVar

import numpy as np
from pydantic import Field

from rtframe import Design, Quantity
from rtframe_models.design_codes.lookup import Catalogue
from rtframe_models.inputs import SLACK, Checks, fixed, needed, optional, ratio
from rtframe_models.mechanics.frp_flexure import BarSection
from rtframe_models.sections.base import SIZE_RANGE, UNITS, FrpModel, capacity, code_field, physical
from rtframe_models.sections.formulas import Formulas
from rtframe_models.values import Table, Values


class FrpBarBeam(FrpModel):
    """Flexure of a rectangular beam with FRP bars, by a design code. Units: N, mm, MPa.

    Each sample's own values decide whether its bars rupture or its concrete crushes.
    """

    CODES = Catalogue("design_codes", "frp_bar_beam")
    INPUTS: ClassVar[Mapping[str, Quantity]] = {
        "b": needed("width", "mm"),
        "d": needed("depth of the bars", "mm"),
        "fc": needed("concrete strength", "MPa"),
        "ffu": needed("strength of new bars; its nominal value is the guaranteed one", "MPa"),
        "Ef": needed("modulus of the bars", "MPa"),
        "Af": optional("area of the bars", "mm2"),
        "balance": fixed("instead of Af: the reinforcement ratio over the balanced one"),
        **FrpModel.FRP_INPUTS,
        "phi": fixed("replaces the guide's resistance factor"),
        "Af_ratio": ratio("multiplies the sample's Af"),
        "rupture_error": ratio("model error of a sample whose bars rupture"),
        "crushing_error": ratio("model error of a sample whose concrete crushes"),
    }
    RESPONSES: ClassVar[Mapping[str, Quantity]] = {
        **capacity("moment", "flexural capacity", "N mm"),
        "rupture": Quantity("1 if the sample's bars rupture, 0 if its concrete crushes"),
        "Af_nominal": Quantity("area of the bars", "mm2"),
        "balanced_ratio": Quantity("the nominal balanced reinforcement ratio"),
        "bar_stress_nominal": Quantity("nominal stress of the bars at failure", "MPa"),
        "phi_used": Quantity("the resistance factor"),
        "CE_used": Quantity("the environmental factor"),
    }

    code: str = code_field(CODES, "aci440_1r_06")
    minimum_reinforcement: bool = Field(True, description="warn if the bars are below the guide's minimum")

    def design_from(self, nominal: Table, given: Collection[str]) -> Design:
        checks = Checks(nominal)
        checks.positive("b", "d", "fc", "ffu", "Ef", "Af", "balance", "phi")
        checks.one_of("Af", "balance")
        self._check_ranges(checks)
        checks.within("mm", b=SIZE_RANGE, d=SIZE_RANGE)

        environmental = self._environmental_factor(self._chosen.rules.environment, nominal, checks)
        formula, section = self._section(nominal, environmental)
        area = nominal["Af"] if "Af" in nominal else nominal["balance"] * section.balanced_area
        balance, effective_area = area / section.balanced_area, section.b * section.d
        too_little = area * section.strength * SLACK < formula("least_bar_stress") * effective_area
        checks.flag(self.minimum_reinforcement & (balance < 1) & too_little, "the bars are below the guide's minimum")
        moment, stress = section.moment(area), section.bar_stress(area)
        designed = {"Af": area, "balance": balance, "bar_stress": stress}
        phi = nominal["phi"] if "phi" in nominal else formula("phi", **designed)
        formula.check(checks, **designed)
        responses = {
            "moment_nominal": moment,
            "moment_design": phi * moment,
            "Af_nominal": area,
            "balanced_ratio": section.balanced_area / effective_area,
            "bar_stress_nominal": stress,
            "phi_used": phi,
            "CE_used": environmental,
        }
        return Design(responses, f"{formula.title}; {UNITS}", tuple(checks.warnings))

    def evaluate(self, inputs: Table) -> dict[str, Values]:
        x = physical(inputs)
        _, section = self._section(x, self._retention(x))
        area = x.get("Af", x["Af_nominal"]) * x.get("Af_ratio", 1)
        rupture = area < section.balanced_area
        error = np.where(rupture, x.get("rupture_error", 1), x.get("crushing_error", 1))
        return {"moment": error * section.moment(area), "rupture": 1.0 * rupture}

    def _section(self, x: Table, retention: Values) -> tuple[Formulas, BarSection]:
        values = {"b": x["b"], "d": x["d"], "fc": x["fc"], "ffu": x["ffu"], "Ef": x["Ef"], "CE": retention}
        formula = Formulas(self._chosen.title, self._chosen.rules, values)
        return formula, BarSection(
            b=x["b"],
            d=x["d"],
            block_stress=formula("block_stress") * x["fc"],
            block_depth=formula("block_depth"),
            ultimate_strain=formula("ultimate_strain"),
            strength=retention * x["ffu"],
            modulus=x["Ef"],
        )
