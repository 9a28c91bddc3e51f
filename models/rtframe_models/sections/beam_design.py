"""Choosing a beam's steel so that it exactly meets a code, or rating the steel that is given."""

import numpy as np

from rtframe_models.inputs import SLACK, Checks
from rtframe_models.mechanics.flexure import BeamSection
from rtframe_models.sections.beam_capacity import BeamCapacity
from rtframe_models.sections.formulas import Formulas
from rtframe_models.values import Table, Values

FACTORS = ("phi", "phi_v", "phi_c", "phi_s")


class BeamDesign:
    def __init__(self, formula: Formulas, nominal: Table, minimum: bool, checks: Checks) -> None:
        self._formula, self._rules = formula, formula.rules
        self._x, self._minimum, self._checks = nominal, minimum, checks
        self._factors = formula.factors(FACTORS, nominal, checks)

    def responses(self) -> dict[str, Values]:
        x, rules = self._x, self._rules
        found: dict[str, Values] = {}
        uncovered = ["Vu", "Av_s"] * (rules.shear is None and rules.concrete_shear is None)
        for key in uncovered + ["Tu", "At_s"] * (rules.torsion_area is None):
            mode = "shear" if key in uncovered else "torsion"
            self._checks.refuse(key in x, key, f"{self._formula.title} does not cover {mode}; remove this input")
        if "As" in x or "Mu" in x:
            found |= self._flexure(*self._capacities(None))
        if x.keys() & {"Vu", "Av_s", "Tu", "At_s"}:
            found |= self._shear_and_torsion(*self._capacities(found.get("As_nominal")))
        return found

    def _capacities(self, tension_steel: Values | None) -> tuple[BeamCapacity, BeamCapacity]:
        """Nominal, and with the factors of the materials."""
        beam = self._formula, self._x, tension_steel
        nominal = BeamCapacity(*beam)
        if self._rules.phi_c is None and self._rules.phi_s is None:
            return nominal, nominal
        return nominal, BeamCapacity(*beam, self._factors["phi_c"], self._factors["phi_s"])

    def _flexure(self, nominal: BeamCapacity, factored: BeamCapacity) -> dict[str, Values]:
        x, formula, checks, section = self._x, self._formula, self._checks, factored.section
        least = self._minimum * formula("least_steel_ratio") * x["b"] * x["d"]
        tension, compression = (x["As"], x.get("Asc", 0.0)) if "As" in x else self._flexural_steel(section, least)
        moment, strain = factored.bending(tension, compression)
        design = moment * self._phi(strain, section.yield_strain)
        checks.flag(tension * SLACK < least, "the tension steel is below the code's minimum")
        too_much = (strain * SLACK < formula("least_strain", yield_strain=section.yield_strain)) | (
            tension > formula("most_steel_ratio") * section.flange * x["d"] * SLACK
        )
        checks.flag(too_much, "the tension steel is above the code's maximum; enlarge the section")
        checks.flag(design * SLACK < x.get("Mu", 0), "the design moment is below Mu")
        return {
            "As_nominal": tension,
            "Asc_nominal": compression,
            "moment_nominal": moment if nominal is factored else nominal.bending(tension, compression)[0],
            "moment_design": design,
        }

    def _phi(self, strain: Values, yield_strain: Values) -> Values:
        most = self._factors["phi"]
        if self._rules.phi_by_strain is None:
            return most
        phi = self._formula("phi_by_strain", ("phi",), phi=most, strain=strain, yield_strain=yield_strain)
        if np.any(phi > most * SLACK):
            # The steel is designed with s.phi, and would be more than the code asks for.
            raise self._formula.fault("phi_by_strain", "gave more than s.phi, which must be its greatest value")
        return phi

    def _flexural_steel(self, section: BeamSection, least: Values) -> tuple[Values, Values]:
        x = self._x
        self._checks.flag(
            (x["Mu"] > 0) & (x["Mu"] < 1e-5 * x["fc"] * x["b"] * x["d"] ** 2),
            "Mu is next to nothing for this section; moments are in N mm",
        )
        strain = self._formula("design_strain", yield_strain=section.yield_strain)
        moment = x["Mu"] / self._factors["phi"]
        deepest = section.axis_at(section.yield_strain if strain is None else strain)
        shortfall = np.maximum(moment - section.moment(deepest, 0.0), 0)
        moment_per_area = section.steel_stress(section.dc, deepest) * (section.d - section.dc)
        self._checks.refuse((shortfall > 0) & (moment_per_area <= 0), "Mu", "the section is too shallow; deepen it")
        needed = np.where(shortfall > 0, shortfall / moment_per_area, 0)
        compression = x.get("Asc", needed)
        self._checks.refuse(compression * SLACK < needed, "Asc", "is too little for Mu; raise it, or leave it out")
        return np.maximum(section.steel_for(moment, compression, deepest), least), compression

    def _shear_and_torsion(self, nominal: BeamCapacity, factored: BeamCapacity) -> dict[str, Values]:
        x, checks, web, phi = self._x, self._checks, factored.web, self._factors["phi_v"]
        shear, torque = x.get("Vu", 0.0) / phi, x.get("Tu", 0.0) / phi
        checks.refuse(
            web.stress(shear, torque) > web.crushing_stress * SLACK,
            "Tu" if "Tu" in x else "Vu",
            "the web would crush under the factored shear and torque, whatever its stirrups; enlarge it",
        )
        hoops = x.get("At_s", web.stirrups_for_torque(torque))
        steel_strength = nominal.web.steel_strength
        least = self._minimum * self._formula("least_stirrup_stress") * x["b"] / steel_strength - 2 * hoops
        found: dict[str, Values] = {}
        if "Av_s" in x or "Vu" in x:
            legs = x["Av_s"] if "Av_s" in x else factored.stirrups_for(shear, least)
            checks.refuse(np.isnan(legs), "Vu", "no stirrups carry this shear by the code's formula; enlarge the web")
            carried = factored.shear(legs)
            checks.flag(legs * SLACK < least, "the stirrups are below the code's minimum")
            checks.flag(carried * SLACK < shear, "the design shear is below Vu")
            found |= {"Av_s_nominal": legs, "shear_nominal": nominal.shear(legs), "shear_design": phi * carried}
        if "At_s" in x or "Tu" in x:
            checks.flag(web.torque(hoops) * SLACK < torque, "the design torque is below Tu")
            found |= {
                "At_s_nominal": hoops,
                "Al_nominal": hoops * web.hoop_perimeter * steel_strength / x["fy"],
                "torque_nominal": nominal.web.torque(hoops),
                "torque_design": phi * web.torque(hoops),
            }
        most = self._rules.most_stirrup_fy
        checks.flag(steel_strength > most, f"the stirrups' strength is above the code's {most:g} MPa")
        return found
