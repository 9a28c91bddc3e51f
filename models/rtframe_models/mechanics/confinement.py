"""Concrete in an FRP wrap: Lam and Teng (2003), "Design-oriented stress-strain model for FRP-confined concrete".

A code gives the strength and the strain at which the curve ends.
"""

from dataclasses import dataclass

import numpy as np

from rtframe_models.values import Values


@dataclass(frozen=True)
class LamTeng:
    """A parabola that joins, without a kink, a line which meets the stress axis at fc."""

    fc: Values
    modulus: Values
    hardening: Values
    ultimate_strain: Values

    @classmethod
    def bare(cls, fc: Values, ultimate_strain: Values, factor: Values = 1.0) -> "LamTeng":
        """`factor` multiplies every stress."""
        return cls(factor * fc, factor * 4700 * np.sqrt(fc), 0.0, ultimate_strain)

    @property
    def transition_strain(self) -> Values:
        return 2 * self.fc / np.maximum(self.modulus - self.hardening, 1e-9)

    def on_line(self, strain: Values) -> Values:
        return self.fc + self.hardening * strain

    def on_parabola(self, strain: Values) -> Values:
        return strain * (self.modulus - strain * (self.modulus - self.hardening) ** 2 / (4 * self.fc))


def confined_share(b: Values, h: Values, corner_radius: Values, steel_ratio: Values) -> Values:
    """Of a rectangle's concrete: only that inside four parabolas between the corners is confined."""
    short, long = np.minimum(b, h), np.maximum(b, h)
    arches = short / long * (long - 2 * corner_radius) ** 2 + long / short * (short - 2 * corner_radius) ** 2
    return np.minimum(np.maximum((1 - arches / (3 * b * h) - steel_ratio) / (1 - steel_ratio), 0), 1)
