"""A column's capacity by a code, with one set of values: nominal, factored, or a sample's.

The squash load is squash_stress x (phi_c fc + phi_f gain) (Ag - Ast) + phi_s fy Ast, with the gain from the wrap.
"""

from dataclasses import dataclass, replace

import numpy as np

from rtframe_models.design_codes.rules import ColumnRules
from rtframe_models.inputs import Checks
from rtframe_models.mechanics.confinement import LamTeng, confined_share
from rtframe_models.mechanics.interaction import ColumnSection, StressBlock, diagram_point
from rtframe_models.sections.formulas import Formulas
from rtframe_models.values import Table, Values

# As e over h. Nearer the axis the moment is lost in rounding, and the cap on the axial load governs anyway.
LEAST_ECCENTRICITY = 1e-5
_OF_WRAP = frozenset({"plies", "efu", "corner_radius", "CE", "retention"})


@dataclass(frozen=True)
class DiagramPoint:
    """On the P-M diagram, before the cap on the axial load."""

    axial: Values
    moment: Values
    tension_strain: Values

    def capped(self, cap: Values, phi: Values = 1.0) -> tuple[Values, Values]:
        """Drawn back along its ray."""
        share = np.minimum(phi, cap / np.maximum(self.axial, 1e-300))
        return share * np.maximum(self.axial, 0), share * np.maximum(self.moment, 0)


def column_formulas(
    title: str, rules: ColumnRules, section: ColumnSection, x: Table, more: Table
) -> tuple[Formulas, Formulas | None]:
    """Of the column, and of its wrap if it has one. `more` has the model's settings, and CE."""
    b, h, area = section.h if section.b is None else section.b, section.h, section.area
    values = {"b": b, "h": h, "Ag": area, "Ast": section.steel, "fc": x["fc"], "fy": x["fy"]}
    formula = Formulas(title, rules, values | {"shape": more["shape"], "transverse": more["transverse"]})
    if rules.wrap is None or _OF_WRAP.isdisjoint(x):
        return formula, None
    radius, modulus = x.get("corner_radius", 0), x.get("Ef", 0)
    wrap = {"Ef": modulus, "wrap_stiffness": x.get("plies", 0) * x.get("tf", 0) * modulus, "corner_radius": radius}
    if rules.wrap.environment is not None:
        wrap |= {"efu": x.get("efu", 0.0), "CE": more["CE"], "strain_efficiency": more["strain_efficiency"]}
    if section.b is None:
        wrap |= {"short_side": h, "long_side": h, "diameter": h, "confined_share": 1.0}
        return formula, formula.of_part(rules.wrap, wrap, {})
    costly = {
        "short_side": lambda: np.minimum(b, h),
        "long_side": lambda: np.maximum(b, h),
        "diameter": lambda: np.hypot(b, h),
        "confined_share": lambda: confined_share(b, h, radius, np.minimum(section.steel / area, 0.99)),
    }
    return formula, formula.of_part(rules.wrap, wrap, costly)


class ColumnCapacity:
    def __init__(
        self, formula: Formulas, wrap: Formulas | None, section: ColumnSection, x: Table, factors: Table | None = None
    ) -> None:
        """`factors` are those of the materials."""
        self.formula, self.wrap, self.section, self._x = formula, wrap, section, x
        self._factors = factors or {"phi_c": 1.0, "phi_f": 1.0}
        if factors:
            # As in a beam, the yield strain stays as it is.
            steel = {"fy": factors["phi_s"] * section.fy, "steel_modulus": factors["phi_s"] * section.steel_modulus}
            self.section = section = replace(section, **steel)
        self._ultimate_strain = formula("ultimate_strain")
        self._wrap_strain = wrap("wrap_strain") if wrap else 0.0
        gain = self._gain()
        strength = factors["phi_c"] * x["fc"] + factors["phi_f"] * gain if factors else x["fc"] + gain
        concrete = formula("squash_stress") * strength * np.maximum(section.area - section.steel, 0)
        self._squash_load = concrete + section.fy * section.steel
        self.cap = formula("axial_cap") * self._squash_load

    def check(self, checks: Checks) -> None:
        self.formula.check(checks)
        if self.wrap and np.any(wrapped := self._x.get("plies", 0) > 0):
            strain = np.where(self._x.get("e", 0) == 0, self._wrap_strain, self._bending_strain(self.wrap))
            self.wrap.check(checks, wrapped, wrap_strain=strain)

    def factors(self, checks: Checks) -> dict[str, Values]:
        x, wrap, title = self._x, self.wrap, self.formula.title
        factors = self.formula.factors(("phi", "phi_c", "phi_s"), x, checks)
        if self.formula.rules.wrap is None or self.formula.rules.phi_c is None:
            checks.unused(title, "phi_f")
        elif wrap and wrap.rules.phi_f is not None:
            factors |= wrap.factors(("phi_f",), x, checks)
        elif np.any(x.get("plies", 0) > 0):
            checks.required(f"a wrap by {title}", "phi_f")
        return {"phi_f": x.get("phi_f", 1.0), **factors}

    def _bending_strain(self, wrap: Formulas) -> Values:
        return np.minimum(self._wrap_strain, wrap("most_bending_strain"))

    def _gain(self) -> Values:
        if self.wrap is None:
            return 0.0
        if self.wrap.rules.confined_strain is None:
            return self.wrap("strength_gain", wrap_strain=self._wrap_strain)
        slope, strain = self._hardening(self.wrap, self._wrap_strain)
        return slope * strain

    def _hardening(self, wrap: Formulas, wrap_strain: Values) -> tuple[Values, Values]:
        """The slope of the confined concrete's line, and the strain at which it is cut off."""
        strain = wrap("confined_strain", wrap_strain=wrap_strain)
        if self._ultimate_strain is not None:
            # A wrap's formula may come from a code whose bare concrete crushes sooner.
            strain = np.maximum(strain, self._ultimate_strain)
        slope = wrap("strength_gain", wrap_strain=wrap_strain) / strain
        return slope, np.minimum(strain, wrap("most_concrete_strain"))

    def point(self, stress_block: bool) -> DiagramPoint:
        """At e = 0 the axial load is beyond any cap."""
        section, fc, phi_c, crushing = self.section, self._x["fc"], self._factors["phi_c"], self._ultimate_strain
        eccentricity = np.abs(self._x.get("e", 0.0)) / section.h
        axial_only = eccentricity < LEAST_ECCENTRICITY
        on_axis = 2 * self._squash_load, 2 * self._squash_load * eccentricity * section.h, -crushing
        if np.asarray(axial_only).all():
            return DiagramPoint(*on_axis)
        angle = np.arctan(np.maximum(eccentricity, LEAST_ECCENTRICITY))
        if stress_block or self.formula.rules.wrap is None:
            block = StressBlock(phi_c * self.formula("block_stress") * fc, self.formula("block_depth"), crushing)
            c = section.axis_on_ray(block, angle)
            bent = (*section.forces(block, c), section.tension_strain(block, c))
        else:
            bare = wrapped = LamTeng.bare(fc, crushing, phi_c)
            if self.wrap:
                slope, strain = self._hardening(self.wrap, self._bending_strain(self.wrap))
                wrapped = replace(bare, hardening=self._factors["phi_f"] * slope, ultimate_strain=strain)
            bent = diagram_point(section, bare, wrapped, angle)
        return DiagramPoint(*(np.where(axial_only, *pair) for pair in zip(on_axis, bent, strict=True)))
