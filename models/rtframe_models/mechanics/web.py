"""Shear and torsion of a beam's web, as a truss with struts at 45 degrees (ACI 318-05, 11.5 and 11.6).

V = vc b d + (Av / s) fy d and T = 2 Ao (At / s) fy. Crushing limits hypot(V / (b d), T ph / (2 Ao Aoh)).
"""

from dataclasses import dataclass

import numpy as np

from rtframe_models.values import Values


@dataclass(frozen=True, kw_only=True)
class Web:
    """Stirrups are given as area over spacing: all legs for shear, one for torsion."""

    b: Values
    d: Values
    hoop_width: Values
    hoop_height: Values
    flow_area: Values
    """Ao over Aoh, the area inside the hoop."""
    concrete_stress: Values
    crushing_stress: Values
    steel_strength: Values

    @property
    def hoop_perimeter(self) -> Values:
        return 2 * (self.hoop_width + self.hoop_height)

    @property
    def _torque_per_stress(self) -> Values:
        return 2 * self.flow_area * (self.hoop_width * self.hoop_height) ** 2 / self.hoop_perimeter

    @property
    def _torque_per_stirrup(self) -> Values:
        return 2 * self.flow_area * self.hoop_width * self.hoop_height * self.steel_strength

    def shear(self, stirrups: Values) -> Values:
        stress = self.concrete_stress + stirrups * self.steel_strength / self.b
        return np.minimum(stress, self.crushing_stress) * self.b * self.d

    def torque(self, stirrups: Values) -> Values:
        return np.minimum(stirrups * self._torque_per_stirrup, self.crushing_stress * self._torque_per_stress)

    def stirrups_for_shear(self, shear: Values) -> Values:
        return np.maximum(shear / self.d - self.concrete_stress * self.b, 0) / self.steel_strength

    def stirrups_for_torque(self, torque: Values) -> Values:
        return torque / self._torque_per_stirrup

    def stress(self, shear: Values, torque: Values) -> Values:
        return np.hypot(shear / (self.b * self.d), torque / self._torque_per_stress)
