from collections.abc import Collection, Mapping
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from rtframe import Design, Quantity
from rtframe_models.design_codes.lookup import Catalogue
from rtframe_models.inputs import SLACK, Checks, fixed, needed, optional, ratio
from rtframe_models.sections.base import SIZE_RANGE, UNITS, SectionModel, capacity, code_field, physical
from rtframe_models.sections.beam_capacity import (
    COMPRESSION_STEEL_DEPTH,
    COVER,
    MARGIN_EFFECTS,
    BeamCapacity,
    beam_formulas,
)
from rtframe_models.sections.beam_design import FACTORS, BeamDesign
from rtframe_models.values import Table, Values

# The widest overhang of a flange, over its thickness, and how many sides have one.
OVERHANGS = {"T": (8, 2), "L": (6, 1)}
_WITH_RUPTURE = ("yield_moment", "curvature_ductility")
# For each load effect: the capacity, the steel, the factored effect to design that for, and the other responses.
_MODES = {
    "M": ("moment", "As", "Mu", ("Asc_nominal", "steel_strain", *_WITH_RUPTURE)),
    "V": ("shear", "Av_s", "Vu", ()),
    "T": ("torque", "At_s", "Tu", ("Al_nominal",)),
}


class RcBeam(SectionModel):
    """A reinforced concrete beam in flexure, shear and torsion, by a design code. Units: N, mm, MPa.

    Give the steel, or the factored load effect to design it for.
    """

    CODES = Catalogue("design_codes", "rc_beam")
    INPUTS: ClassVar[Mapping[str, Quantity]] = {
        "b": needed("width of the web", "mm"),
        "h": needed("overall depth", "mm"),
        "d": needed("depth of the tension steel", "mm"),
        "fc": needed("concrete strength", "MPa"),
        "fy": needed("yield strength", "MPa"),
        "bf": optional("effective width of a T or L flange, which is in compression", "mm"),
        "hf": optional("thickness of that flange", "mm"),
        "dc": optional(f"depth of the compression steel; default {COMPRESSION_STEEL_DEPTH:g}", "mm"),
        "cover": optional(f"cover to the centre of the stirrups; default {COVER:g}", "mm"),
        "fyt": optional("yield strength of the stirrups; default fy", "MPa"),
        "Mu": fixed("factored moment", "N mm"),
        "Vu": fixed("factored shear", "N"),
        "Tu": fixed("factored torque", "N mm"),
        "As": optional("tension steel; default: designed for Mu", "mm2"),
        "Asc": optional("compression steel; default: what Mu needs", "mm2"),
        "Av_s": optional("shear stirrups, all legs, over their spacing; default: designed for Vu", "mm2/mm"),
        "At_s": optional("torsion stirrups, one leg, over their spacing; default: designed for Tu", "mm2/mm"),
        "phi": fixed("replaces the code's resistance factor of tension-controlled flexure, as in ACI 318"),
        "phi_v": fixed("replaces the code's resistance factor of shear and torsion, as in ACI 318"),
        "phi_c": fixed("replaces the code's factor of concrete, as in iran_part9"),
        "phi_s": fixed("replaces the code's factor of steel, as in iran_part9"),
        **{f"{steel}_ratio": ratio(f"multiplies the sample's {steel}") for steel in ("As", "Asc", "Av_s", "At_s")},
        **{f"{mode[0]}_error": ratio(f"model error of the sample's {mode[0]}") for mode in _MODES.values()},
        "rupture_strain": Quantity(
            "strain at which the tension steel breaks; default: no limit", optional=True, plausible=(0.002, 0.5)
        ),
        "M": Quantity("the sample's moment, for the margins", "N mm", optional=True),
        "V": Quantity("the sample's shear, for the margins", "N", optional=True),
        "T": Quantity("the sample's torque, for the margins", "N mm", optional=True),
    }
    RESPONSES: ClassVar[Mapping[str, Quantity]] = {
        **capacity("moment", "flexural capacity", "N mm"),
        **capacity("shear", "shear capacity", "N"),
        **capacity("torque", "torsional capacity", "N mm"),
        "steel_strain": Quantity("strain of the sample's tension steel as the concrete crushes, or as it breaks"),
        "yield_moment": Quantity("with rupture_strain: the moment at first yield, at most the capacity", "N mm"),
        "curvature_ductility": Quantity("with rupture_strain: curvature at crushing or rupture, over that at yield"),
        "As_nominal": Quantity("tension steel, given or designed", "mm2"),
        "Asc_nominal": Quantity("compression steel, given or designed", "mm2"),
        "Av_s_nominal": Quantity("shear stirrups, given or designed", "mm2/mm"),
        "At_s_nominal": Quantity("torsion stirrups, given or designed", "mm2/mm"),
        "Al_nominal": Quantity("longitudinal steel that the torsion stirrups need besides As", "mm2"),
        "flexure_margin": Quantity("moment - M", "N mm"),
        "shear_margin": Quantity("shear - |V|", "N"),
        "torsion_margin": Quantity("torque - |T|", "N mm"),
        "shear_torsion_margin": Quantity("margin in the web's stress from shear and torsion together", "MPa"),
        "flexure_torsion_margin": Quantity("margin in the sum of the stresses of flexure and torsion", "MPa"),
        "flexure_shear_margin": Quantity("margin in the sum of the stresses of flexure and shear", "MPa"),
        "combined_margin": Quantity("margin in the sum of the flexural stress and the web's", "MPa"),
    }

    code: str = code_field(CODES)
    shape: Literal["rectangular", "T", "L"] = Field("rectangular", description="the shape of the cross-section")
    minimum_reinforcement: bool = Field(
        True, description="design at least the code's minimum steel, and warn if the given steel is less"
    )

    def design_from(self, nominal: Table, given: Collection[str]) -> Design:
        checks = Checks(nominal)
        self._check(nominal, checks)
        formula = beam_formulas(self._chosen.title, self._chosen.rules, nominal)
        with np.errstate(all="ignore"):
            responses = BeamDesign(formula, nominal, self.minimum_reinforcement, checks).responses()
        checks.refuse(not responses, "Mu", "give the steel (As, Av_s, At_s) or what to design it for (Mu, Vu, Tu)")
        formula.check(checks, **{steel: responses.get(f"{steel}_nominal") for steel in ("As", "Av_s")})
        unavailable: dict[str, str] = {}
        if "rupture_strain" not in given:
            unavailable |= dict.fromkeys(_WITH_RUPTURE, "add the model's input rupture_strain, such as 0.12")
        for effect, (name, steel, factored, others) in _MODES.items():
            margins = [margin for margin, effects in MARGIN_EFFECTS.items() if effect in effects]
            if effect not in given:
                unavailable |= dict.fromkeys(margins, f"add the model's input {effect}")
            if f"{name}_design" not in responses:
                own = [name, f"{name}_nominal", f"{name}_design", f"{steel}_nominal", *others, *margins]
                unavailable |= dict.fromkeys(own, f"add the model's input {steel}, or {factored} to design it for")
                checks.refuse(effect in given, effect, f"nothing resists this; add the input {steel} or {factored}")
        return Design(responses, f"{formula.title}; {UNITS}", tuple(checks.warnings), unavailable)

    def _check(self, x: Table, checks: Checks) -> None:
        checks.positive("b", "h", "d", "fc", "fy", "fyt", "bf", "hf", "dc", "cover", "As", *FACTORS)
        checks.not_negative("Mu", "Vu", "Tu", "Asc", "Av_s", "At_s")
        checks.refuse(x["d"] >= x["h"], "d", "must be less than the overall depth h")
        checks.refuse(x.get("dc", 0) >= x["d"], "dc", "must be less than d; it is measured from the compressed face")
        if "Tu" in x or "At_s" in x:
            checks.refuse(2 * x.get("cover", COVER) >= np.minimum(x["b"], x["h"]), "cover", "leaves no core; lessen it")
        if self.shape == "rectangular":
            checks.unused('a beam whose shape is not "T" or "L"', "bf", "hf")
        else:
            checks.required("a flanged beam", "bf", "hf")
            checks.refuse(x["bf"] < x["b"], "bf", "must be at least b; it is the whole width, web included")
            checks.refuse(x["hf"] >= x["h"], "hf", "must be less than the overall depth h")
            widest, sides = OVERHANGS[self.shape]
            too_wide = x["bf"] - x["b"] > sides * widest * x["hf"] * SLACK
            checks.flag(too_wide, f"the flange overhangs by more than the code's {widest} hf; narrow bf")
        self._check_ranges(checks)
        checks.within("mm", b=SIZE_RANGE, d=SIZE_RANGE)

    def evaluate(self, inputs: Table) -> dict[str, Values]:
        x = physical(inputs, signed=tuple(_MODES))
        found: dict[str, Values] = {}

        def steel(name: str) -> Values:
            return x.get(name, x[f"{name}_nominal"]) * x.get(f"{name}_ratio", 1)

        tension = steel("As") if "moment_design" in x else None
        beam = BeamCapacity(beam_formulas(self._chosen.title, self._chosen.rules, x), x, tension)
        if "moment_design" in x and "rupture_strain" in x:
            found |= beam.up_to_rupture(tension, steel("Asc"))
            found["yield_moment"] = found["yield_moment"] * x.get("moment_error", 1)
        elif "moment_design" in x:
            found["moment"], found["steel_strain"] = beam.bending(tension, steel("Asc"))
        if "shear_design" in x:
            found["shear"] = beam.shear(steel("Av_s"))
        if "torque_design" in x:
            found["torque"] = beam.web.torque(steel("At_s"))
        found |= {name: value * x[f"{name}_error"] for name, value in found.items() if f"{name}_error" in x}
        return found | beam.margins(found) if x.keys() & _MODES.keys() else found
