"""Load combinations: the factored load of a design, and the load effect of a sample.

Turkstra's rule takes the effect as D + max over i of (Qi at its maximum + the other Qj at an arbitrary instant).
Turkstra (1970), "Theory of structural design decisions".
"""

from collections.abc import Collection, Mapping
from functools import cached_property, reduce
from typing import ClassVar

import numpy as np
from pydantic import Field, field_validator

from rtframe import Design, Model, Quantity, StudyError
from rtframe_models.design_codes.combinations import LOADS, VARIABLE_LOADS, factors_of, formula_of
from rtframe_models.design_codes.lookup import Catalogue, Chosen
from rtframe_models.inputs import Checks, fixed, optional
from rtframe_models.values import Table, Values

SETS = Catalogue("load_combinations")


class LoadCombination(Model):
    """The factored load of a code's combinations, and a sample's load effect, in the units of the loads.

    With `design_capacity`, the loads are scaled so that the design is exactly met.
    """

    INPUTS: ClassVar[Mapping[str, Quantity]] = {
        **{load: optional(f"effect of the {name} load") for load, name in LOADS.items()},
        "design_capacity": fixed("all loads are scaled so that the factored load equals this"),
        **{f"{load}_factor": fixed(f"sets the factor of {load} in a single combination") for load in LOADS},
        **{
            f"{load}_companion": Quantity(f"for turkstra: {load} while another load is at its maximum", optional=True)
            for load in VARIABLE_LOADS
        },
    }
    RESPONSES: ClassVar[Mapping[str, Quantity]] = {
        "effect": Quantity("the sum of the sample's loads, or the worst of Turkstra's sums"),
        **{f"{load}_leading": Quantity(f"Turkstra's sum with {load} at its maximum") for load in VARIABLE_LOADS},
        "effect_nominal": Quantity("the sum of the nominal loads"),
        "factored": Quantity("the largest factored combination of the nominal loads"),
        "scale": Quantity("the factor on all loads that meets design_capacity; 1 without it"),
    }
    VECTORIZED = True

    combination: str | None = Field(
        None,
        description='one combination such as "1.2D+1.6L", or a set whose worst governs, which may be a plugin\'s',
        json_schema_extra=SETS.list_in,
    )
    turkstra: bool = Field(False, description="Turkstra's rule: take each variable load at its maximum in turn")

    @field_validator("combination")
    @classmethod
    def _known(cls, text: str | None) -> str | None:
        try:
            return text if text is None or factors_of(text) else SETS.find(text).name
        except StudyError as error:
            raise ValueError(f'{error}, or write a sum of {", ".join(LOADS)} such as "1.2D+1.6L"') from None

    @cached_property
    def _set(self) -> Chosen | None:
        return None if self.combination is None or factors_of(self.combination) else SETS.find(self.combination)

    def checksums(self) -> Mapping[str, str]:
        return self._set.checksums() if self._set else {}

    def design_from(self, nominal: Table, given: Collection[str]) -> Design:
        checks = Checks(nominal)
        checks.positive("design_capacity", *(f"{load}_factor" for load in LOADS))
        loads = {load: nominal[load] for load in LOADS if nominal.get(load)}
        checks.refuse(not loads, "D", f"give at least one of the loads {', '.join(LOADS)}, with a nominal value")
        combinations = self._combinations(nominal, checks)
        for load, value in loads.items():
            checks.refuse(load != "D" and value < 0, load, "a variable load that helps may be absent; leave it out")
            cure = "make the load 0, or choose a combination that has it"
            checks.refuse(all(load not in each for each in combinations), load, f"nothing is designed for it; {cure}")
        varying = [load for load in loads if load != "D"]
        for key in (f"{load}_companion" for load in varying if self.turkstra and len(varying) > 1):
            checks.refuse(key not in given, key, "turkstra needs this load's point-in-time value; add it, even if 0")

        totals = [sum(factor * loads.get(load, 0) for load, factor in each.items()) for each in combinations]
        factored, scale = max(totals), 1.0
        if "design_capacity" in nominal:
            checks.refuse(factored <= 0, "design_capacity", "the factored load is not positive, so no scale meets this")
            scale = nominal["design_capacity"] / factored
        governing = formula_of(combinations[totals.index(factored)])
        basis = f"{governing} governs in {self.combination}" if self._set else governing
        absent = [f"{load}_leading" for load in VARIABLE_LOADS if not self.turkstra or load not in given]
        return Design(
            {"factored": scale * factored, "effect_nominal": scale * sum(loads.values()), "scale": scale},
            basis + ("; Turkstra's rule" if self.turkstra else "; all loads at their maxima"),
            unavailable=dict.fromkeys(absent, "set turkstra = true, and give that load"),
        )

    def _combinations(self, nominal: Table, checks: Checks) -> list[dict[str, float]]:
        own = {load: nominal[f"{load}_factor"] for load in LOADS if f"{load}_factor" in nominal}
        if self._set:
            checks.unused("a set of combinations", *(f"{load}_factor" for load in own))
            return [factors_of(formula) or {} for formula in self._set.rules.combinations]
        checks.refuse(not (self.combination or own), "D_factor", "give the factors, or set the model's combination")
        return [(factors_of(self.combination or "") or {}) | own]

    def evaluate(self, inputs: Table) -> dict[str, Values]:
        scale, dead = inputs["scale"], inputs.get("D", 0.0)
        varying = [load for load in VARIABLE_LOADS if load in inputs]
        if not (self.turkstra and varying):
            return {"effect": scale * sum((inputs[load] for load in varying), dead)}
        sums = {
            f"{leading}_leading": scale
            * sum((inputs.get(load if load == leading else f"{load}_companion", 0.0) for load in varying), dead)
            for leading in varying
        }
        return {"effect": reduce(np.maximum, sums.values()), **sums}
