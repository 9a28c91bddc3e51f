"""Bending of a rectangular or flanged section, by a rectangular stress block and strain compatibility (ACI 318, 10.2).

The depth c of the neutral axis solves alpha fc A(beta c) + Asc fs(dc) + As fs(d) = 0. A(a) is the area above the depth
a, and fs(y) = Es ecu (1 - y / c), within -fy and fy.
"""

from dataclasses import dataclass

import numpy as np

from rtframe_models.mechanics.roots import root
from rtframe_models.values import Values

STEEL_MODULUS = 200_000.0


@dataclass(frozen=True, kw_only=True)
class BeamSection:
    """The flange is in compression. The concrete that the compression steel displaces is not deducted."""

    web: Values
    flange: Values
    flange_depth: Values
    d: Values
    dc: Values
    """The depth of the compression steel."""
    block_stress: Values
    block_depth: Values
    """Over c, the depth of the neutral axis."""
    ultimate_strain: Values
    yield_strain: Values
    steel_strength: Values
    """With any material factor, which leaves the yield strain as it is."""

    def tension_strain(self, c: Values) -> Values:
        return self.ultimate_strain * (self.d - c) / c

    def axis_at(self, tension_strain: Values) -> Values:
        return self.d * self.ultimate_strain / (self.ultimate_strain + tension_strain)

    def steel_stress(self, depth: Values, c: Values) -> Values:
        """Compression is positive."""
        return self.steel_strength * np.clip(self.ultimate_strain * (1 - depth / c) / self.yield_strain, -1, 1)

    def compression(self, c: Values, compression_steel: Values) -> Values:
        a = self.block_depth * c
        area = self.web * a + (self.flange - self.web) * np.minimum(a, self.flange_depth)
        return self.block_stress * area + compression_steel * self.steel_stress(self.dc, c)

    def moment(self, c: Values, compression_steel: Values) -> Values:
        a = self.block_depth * c
        in_flange = np.minimum(a, self.flange_depth)
        first_moment = self.web * a * (self.d - a / 2) + (self.flange - self.web) * in_flange * (self.d - in_flange / 2)
        steel = compression_steel * self.steel_stress(self.dc, c) * (self.d - self.dc)
        return self.block_stress * first_moment + steel

    def neutral_axis(self, tension_steel: Values, compression_steel: Values) -> Values:
        """Exact: once it is known what has yielded, equilibrium is slope x c + constant + inverse / c = 0."""

        def lies_above(c: Values) -> Values:
            return self.compression(c, compression_steel) + tension_steel * self.steel_stress(self.d, c) > 0

        in_flange = lies_above(self.flange_depth / self.block_depth)
        slope = self.block_stress * self.block_depth * np.where(in_flange, self.flange, self.web)
        constant = np.where(in_flange, 0, self.block_stress * (self.flange - self.web) * self.flange_depth)
        inverse: Values = 0.0
        ratio = self.yield_strain / self.ultimate_strain
        for area, depth in ((tension_steel, self.d), (compression_steel, self.dc)):
            force = area * self.steel_strength
            stretched = lies_above(depth / (1 + ratio))
            crushed = ~lies_above(depth / np.maximum(1 - ratio, 1e-9))
            constant = constant + force * np.where(stretched, -1, np.where(crushed, 1, 1 / ratio))
            inverse = inverse - np.where(stretched | crushed, 0, force * depth / ratio)
        spread = np.sqrt(constant**2 - 4 * slope * inverse)
        # Each form where it does not cancel.
        return np.where(constant > 0, -2 * inverse / (constant + spread), (spread - constant) / (2 * slope))

    def steel_for(self, moment: Values, compression_steel: Values, deepest: Values) -> Values:
        """The tension steel that gives this moment, with the neutral axis no deeper than `deepest`."""
        shallowest = 1e-9 * self.d
        reachable = np.clip(moment, *(self.moment(c, compression_steel) for c in (shallowest, deepest)))
        c = root(lambda c: self.moment(c, compression_steel) - reachable, shallowest, deepest)
        return np.maximum(self.compression(c, compression_steel) / -self.steel_stress(self.d, c), 0)


def section_modulus(web: Values, flange: Values, flange_depth: Values, h: Values) -> Values:
    """Of the gross section, for the fibre farthest from the flange."""
    overhang = (flange - web) * flange_depth
    area = web * h + overhang
    centroid = (web * h * h + overhang * flange_depth) / (2 * area)
    return ((web * h**3 + overhang * flange_depth**2) / 3 - area * centroid**2) / (h - centroid)
