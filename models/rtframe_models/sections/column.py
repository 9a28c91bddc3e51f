from collections.abc import Collection, Mapping
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rtframe import Design, Quantity, StudyError
from rtframe_models.design_codes.lookup import Catalogue
from rtframe_models.inputs import Checks, fixed, needed, optional, ratio
from rtframe_models.mechanics.flexure import STEEL_MODULUS
from rtframe_models.mechanics.interaction import ColumnSection, ring, rows
from rtframe_models.sections.base import SIZE_RANGE, UNITS, FrpModel, capacity, code_field, physical
from rtframe_models.sections.column_capacity import ColumnCapacity, column_formulas
from rtframe_models.sections.column_checks import WRAP_STRAIN_RANGE, check_inputs, check_section, check_wrap
from rtframe_models.values import Table, Values

COVER = 60.0

Bars = Annotated[int, Field(ge=1, le=200)]


class FrpColumn(FrpModel):
    """A short concrete column, bare or wrapped with FRP, at any eccentricity. Units: N, mm, MPa.

    The ACI codes confine by ACI 440.2R-08. Iranian Publication 345 covers axial load only.
    """

    CODES = Catalogue("design_codes", "frp_column")
    INPUTS: ClassVar[Mapping[str, Quantity]] = {
        "h": needed("depth in the plane of bending, or diameter", "mm"),
        "b": optional("width of a rectangle", "mm"),
        "fc": needed("concrete strength", "MPa"),
        "fy": needed("yield strength", "MPa"),
        "Ast": optional("area of all the bars", "mm2"),
        "rho": fixed("instead of Ast: the area of the bars over that of the nominal section"),
        "cover": optional(f"cover to the centre of the bars; default {COVER:g}", "mm"),
        "e": optional("eccentricity, M / P; default 0", "mm"),
        "plies": optional("number of plies in the wrap; default 0"),
        "tf": optional("thickness of one ply", "mm"),
        "Ef": optional("modulus of the wrap", "MPa"),
        "efu": optional("ACI: rupture strain of the new wrap; its nominal value is the guaranteed one"),
        "corner_radius": optional("radius of the corners of a wrapped rectangle", "mm"),
        **FrpModel.FRP_INPUTS,
        "phi": fixed("replaces the code's resistance factor of a compression-controlled section, as in ACI 318"),
        "phi_c": fixed("replaces the code's factor of concrete, as in iran_345"),
        "phi_s": fixed("replaces the code's factor of steel, as in iran_345"),
        "phi_f": fixed("the factor of the wrap, which iran_345 needs"),
        "Ast_ratio": ratio("multiplies the sample's Ast"),
        "error": ratio("model error of the sample's capacity"),
    }
    RESPONSES: ClassVar[Mapping[str, Quantity]] = {
        **capacity("axial", "axial capacity at e", "N"),
        **capacity("moment", "moment at the axial capacity", "N mm"),
        "Ast_nominal": Quantity("area of all the bars", "mm2"),
        "phi_used": Quantity("the design capacity over the nominal one"),
        "CE_used": Quantity("the environmental factor; 1 where there is none"),
    }

    code: str = code_field(CODES)
    shape: Literal["rectangular", "circular"] = Field("rectangular", description="the shape of the cross-section")
    bars: list[Bars] | Bars | None = Field(
        None, description="for bending: the number of bars in each evenly spaced row, as [4, 2, 2, 4], or in a circle"
    )
    transverse: Literal["ties", "spiral"] = Field(
        "ties", description="the transverse steel, which sets phi and the cap on the axial load"
    )
    stress_block: bool = Field(
        False, description="for a bare column: use the code's rectangular stress block instead of a parabola"
    )
    strain_efficiency: float = Field(0.55, gt=0, le=1, description="ACI: the wrap's strain at failure, over CE x efu")

    @model_validator(mode="after")
    def _bars_suit_the_shape(self) -> Self:
        bars = self.bars
        if self.shape == "circular" and (isinstance(bars, list) or (bars or 4) < 4):
            raise StudyError("give the number of bars in the circle, 4 or more", "bars")
        symmetric_rows = isinstance(bars, list) and len(bars) > 1 and bars == bars[::-1]
        if self.shape == "rectangular" and bars is not None and not symmetric_rows:
            raise StudyError("give the bars in each of two or more rows, symmetric, such as [4, 2, 2, 4]", "bars")
        return self

    def design_from(self, nominal: Table, given: Collection[str]) -> Design:
        title, rules, checks = self._chosen.title, self._chosen.rules, Checks(nominal)
        check_inputs(self.shape == "circular", nominal, checks)
        self._check_ranges(checks)
        checks.within("mm", b=SIZE_RANGE, h=SIZE_RANGE)
        steel = nominal["Ast"] if "Ast" in nominal else nominal["rho"] * self._section(nominal, 0.0).area
        section = self._section(nominal, steel)
        check_section(rules, section, nominal, checks)
        if rules.block_stress is None:
            checks.refuse(nominal.get("e", 0) != 0, "e", f"{title} covers axial load only; use an ACI code for bending")
        elif "e" in nominal:
            checks.refuse(self.bars is None, "e", "bending needs the places of the bars; set the model's bars")
        environmental = self._check_wrap(section, nominal, checks)
        with np.errstate(all="ignore"):
            found = self._rated(self._capacity(section, nominal, environmental), nominal, checks)
        guide = f" and {rules.wrap.guide}" if rules.wrap and rules.wrap.guide else ""
        responses = found | {"CE_used": environmental, "Ast_nominal": steel}
        return Design(responses, f"{title}{guide}; {UNITS}", tuple(checks.warnings))

    def _check_wrap(self, section: ColumnSection, x: Table, checks: Checks) -> Values:
        """Gives CE, which is 1 if there is no wrap or the code has no such factor."""
        rules, environmental = self._chosen.rules, 1.0
        if np.any(x.get("plies", 0) > 0):
            checks.refuse(rules.wrap is None, "plies", f"{self._chosen.title} covers no wrap; choose another code")
            check_wrap(rules.wrap, section, x, checks)
            block = self.stress_block and rules.block_stress is not None
            checks.refuse(block, "plies", "a wrapped column has no stress block; remove stress_block")
            if rules.wrap.environment is not None:
                checks.required("a wrap", "efu")
                environmental = self._environmental_factor(rules.wrap.environment, x, checks)
        if rules.wrap and rules.wrap.environment is not None:
            checks.within("", efu=WRAP_STRAIN_RANGE)
        return environmental

    def _rated(self, column: ColumnCapacity, x: Table, checks: Checks) -> dict[str, Values]:
        column.check(checks)
        formula, factors = column.formula, column.factors(checks)
        factored = column
        if formula.rules.phi_c is not None or formula.rules.phi_s is not None:
            factored = ColumnCapacity(formula, column.wrap, column.section, x, factors)
        phi = least = factors["phi"]
        if formula.rules.block_stress is None:
            nominal, design = (column.cap, 0.0), (least * factored.cap, 0.0)
        else:
            point = column.point(self.stress_block)
            lowered = point if factored is column else factored.point(self.stress_block)
            if formula.rules.phi_by_strain is not None:
                strains = {"strain": lowered.tension_strain, "yield_strain": column.section.yield_strain}
                phi = formula("phi_by_strain", ("phi",), phi=least, **strains)
            nominal, design = point.capped(column.cap), lowered.capped(least * factored.cap, phi)
        return {
            "axial_nominal": nominal[0],
            "axial_design": design[0],
            "moment_nominal": nominal[1],
            "moment_design": design[1],
            "phi_used": np.hypot(*design) / np.hypot(*nominal),
        }

    def evaluate(self, inputs: Table) -> dict[str, Values]:
        x = physical(inputs, signed=("e",))
        section = self._section(x, x.get("Ast", x["Ast_nominal"]) * x.get("Ast_ratio", 1))
        column = self._capacity(section, x, self._retention(x))
        if column.formula.rules.block_stress is None:
            axial = np.where(x.get("e", 0) == 0, column.cap, np.nan)
            moment = 0 * axial
        else:
            axial, moment = column.point(self.stress_block).capped(column.cap)
        if "error" in x:
            axial, moment = axial * x["error"], moment * x["error"]
        return {"axial": axial, "moment": moment}

    def _capacity(self, section: ColumnSection, x: Table, retention: Values) -> ColumnCapacity:
        more = {"shape": self.shape, "transverse": self.transverse, "strain_efficiency": self.strain_efficiency}
        formulas = column_formulas(self._chosen.title, self._chosen.rules, section, x, more | {"CE": retention})
        return ColumnCapacity(*formulas, section, x)

    def _section(self, x: Table, steel: Values) -> ColumnSection:
        return ColumnSection(
            b=x.get("b"),
            h=x["h"],
            cover=x.get("cover", COVER),
            layers=[] if self.bars is None else ring(self.bars) if isinstance(self.bars, int) else rows(self.bars),
            steel=steel,
            fy=x["fy"],
            steel_modulus=STEEL_MODULUS,
        )
