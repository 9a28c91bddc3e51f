"""A steel-reinforced beam's capacities by a code, with one set of values: nominal, factored, or a sample's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtframe_models.design_codes.rules import BeamRules
from rtframe_models.mechanics.curvature import MomentCurvature, ParabolaRectangle
from rtframe_models.mechanics.flexure import STEEL_MODULUS, BeamSection, section_modulus
from rtframe_models.mechanics.roots import least_that
from rtframe_models.mechanics.web import Web
from rtframe_models.sections.base import none_as_zero
from rtframe_models.sections.formulas import Formulas
from rtframe_models.values import Table, Values

COVER, COMPRESSION_STEEL_DEPTH = 45.0, 60.0
MARGIN_EFFECTS = {
    "flexure_margin": "M",
    "shear_margin": "V",
    "torsion_margin": "T",
    "shear_torsion_margin": "VT",
    "flexure_torsion_margin": "MT",
    "flexure_shear_margin": "MV",
    "combined_margin": "MVT",
}


def beam_formulas(title: str, rules: BeamRules, x: Table) -> Formulas:
    values = {"b": x["b"], "h": x["h"], "d": x["d"], "fc": x["fc"], "fy": x["fy"], "fyt": x.get("fyt", x["fy"])}
    return Formulas(title, rules, values)


@dataclass
class BeamCapacity:
    formula: Formulas
    values: Table
    tension_steel: Values | None = None
    """For the formulas of shear."""
    phi_c: Values = 1.0
    phi_s: Values = 1.0

    @cached_property
    def section(self) -> BeamSection:
        x, formula = self.values, self.formula
        return BeamSection(
            web=x["b"],
            flange=np.maximum(x.get("bf", 0), x["b"]),
            flange_depth=x.get("hf", x["d"]),
            d=x["d"],
            dc=np.minimum(x.get("dc", COMPRESSION_STEEL_DEPTH), x["d"]),
            block_stress=self.phi_c * formula("block_stress") * x["fc"],
            block_depth=formula("block_depth"),
            ultimate_strain=formula("ultimate_strain"),
            yield_strain=x["fy"] / STEEL_MODULUS,
            steel_strength=self.phi_s * x["fy"],
        )

    @cached_property
    def web(self) -> Web:
        x = self.values
        width, height = (np.maximum(x[side] - 2 * x.get("cover", COVER), 1e-6) for side in ("b", "h"))
        return Web(
            b=x["b"],
            d=x["d"],
            hoop_width=width,
            hoop_height=height,
            flow_area=self._of_web("torsion_area", 1.0),
            concrete_stress=self.phi_c * self._of_web("concrete_shear", 0.0),
            crushing_stress=self.phi_c * self._of_web("web_crushing", np.inf),
            steel_strength=self.phi_s * x.get("fyt", x["fy"]),
        )

    def _of_web(self, name: str, idle: float) -> Values:
        """`idle` stands in where the code has no such formula. The design refuses a beam that would depend on it."""
        return idle if (value := self.formula(name, As=self.tension_steel)) is None else value

    def shear(self, stirrups: Values) -> Values:
        rules, web = self.formula.rules, self.web
        if rules.shear is None:
            return web.shear(stirrups)
        factors = {"phi_c": self.phi_c, "phi_s": self.phi_s}
        uses = tuple(name for name in factors if getattr(rules, name) is not None)
        own = self.formula("shear", uses, As=self.tension_steel, Av_s=none_as_zero(stirrups), **factors)
        return np.minimum(own, web.crushing_stress * web.b * web.d)

    def stirrups_for(self, shear: Values, least: Values) -> Values:
        """At least `least`. NaN if no stirrups give this shear."""
        if self.formula.rules.shear is None:
            return np.maximum(self.web.stirrups_for_shear(shear), least)
        # Av / s = b would be a web of solid steel.
        return least_that(lambda stirrups: self.shear(stirrups) >= shear, np.maximum(least, 0), self.web.b)

    def bending(self, tension_steel: Values, compression_steel: Values) -> tuple[Values, Values]:
        """The moment, and the strain of the tension steel."""
        c = np.maximum(self.section.neutral_axis(tension_steel, compression_steel), 1e-12)
        return self.section.moment(c, compression_steel), self.section.tension_strain(c)

    def up_to_rupture(self, tension_steel: Values, compression_steel: Values) -> dict[str, Values]:
        """For bars that may break before the concrete crushes."""
        moment, strain = self.bending(tension_steel, compression_steel)
        rupture = self.values["rupture_strain"]
        curve = MomentCurvature(self.section, ParabolaRectangle.of(self.values["fc"]), tension_steel, compression_steel)
        at_yield, yield_curvature = curve.at(np.minimum(self.section.yield_strain, rupture))
        at_end, last_curvature = curve.at(rupture)
        # As a share of the stress block's moment, so that nothing jumps where rupture takes over from crushing.
        moment = moment * at_end / curve.at(np.inf)[0]
        return {
            "moment": moment,
            "steel_strain": np.minimum(strain, rupture),
            "yield_moment": np.minimum(at_yield, moment),
            "curvature_ductility": last_curvature / yield_curvature,
        }

    def margins(self, capacities: Table) -> dict[str, Values]:
        """Those whose load effects are in `values`. The sums of stresses are of Jafari, Akbari and Jahanpour (2016)."""
        x, section, web = self.values, self.section, self.web
        effects = {"moment": x.get("M", np.nan), "shear": abs(x.get("V", np.nan)), "torque": abs(x.get("T", np.nan))}
        moment, shear, torque = (capacities.get(name, np.nan) - effect for name, effect in effects.items())
        bending = moment / section_modulus(section.web, section.flange, section.flange_depth, x["h"])
        resisted = web.stress(capacities.get("shear", np.nan), capacities.get("torque", np.nan))
        in_web = np.minimum(resisted, web.crushing_stress) - web.stress(effects["shear"], effects["torque"])
        margins = {
            "flexure_margin": moment,
            "shear_margin": shear,
            "torsion_margin": torque,
            "shear_torsion_margin": in_web,
            "flexure_torsion_margin": bending + 2 * torque * (x["b"] + x["d"]) / (x["b"] * x["d"]) ** 2,
            "flexure_shear_margin": bending + shear / (x["b"] * x["d"]),
            "combined_margin": bending + in_web,
        }
        return {name: margin for name, margin in margins.items() if all(key in x for key in MARGIN_EFFECTS[name])}
