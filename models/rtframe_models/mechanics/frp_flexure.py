"""Bending of a rectangular section with bars that are elastic until they rupture (ACI 440.1R-06, 8.2).

M = Af ff (d - a / 2), with ff = min(sqrt((Ef ecu / 2)^2 + alpha beta fc Ef ecu / rho) - Ef ecu / 2, ffu).
"""

from dataclasses import dataclass

import numpy as np

from rtframe_models.values import Values


@dataclass(frozen=True, kw_only=True)
class BarSection:
    b: Values
    d: Values
    block_stress: Values
    block_depth: Values
    """Over the depth of the neutral axis."""
    ultimate_strain: Values
    strength: Values
    modulus: Values

    @property
    def _balanced_block(self) -> Values:
        return self.block_depth * self.d * self.ultimate_strain / (self.ultimate_strain + self.strength / self.modulus)

    @property
    def balanced_area(self) -> Values:
        """With less the bars rupture, and with more the concrete crushes."""
        return self.block_stress * self.b * self._balanced_block / self.strength

    def bar_stress(self, area: Values) -> Values:
        half = self.modulus * self.ultimate_strain / 2
        push = 2 * half * self.block_stress * self.block_depth * self.b * self.d / area
        return np.minimum(np.sqrt(half**2 + push) - half, self.strength)

    def moment(self, area: Values) -> Values:
        """In rupture the block is taken as deep as at balance, which errs on the safe side."""
        force = area * self.bar_stress(area)
        return force * (self.d - np.maximum(force / (self.block_stress * self.b), self._balanced_block) / 2)
