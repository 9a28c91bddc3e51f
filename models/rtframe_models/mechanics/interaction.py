"""The P-M diagram of a column, by plane sections. Compression is positive, and moments are about the centre.

With the strain ecu (1 - y / c) at the depth y, P is the integral of the stress, and M that of stress x (h / 2 - y).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from rtframe_models.mechanics.confinement import LamTeng
from rtframe_models.mechanics.roots import root
from rtframe_models.values import Values

Forces = tuple[Values, Values]

# Of c / (c + h).
SHALLOWEST, DEEPEST = 1e-6, 1 - 1e-9


@dataclass(frozen=True)
class StressBlock:
    stress: Values
    depth: Values
    """Over c, the depth of the neutral axis."""
    ultimate_strain: Values


@dataclass(frozen=True, kw_only=True)
class ColumnSection:
    b: Values | None
    """None for a circle of diameter h."""
    h: Values
    cover: Values
    """To the centre of the bars."""
    layers: Sequence[tuple[float, float]]
    """Each one's place, from 1 (the compressed side) to -1, and its share of the steel."""
    steel: Values
    fy: Values
    steel_modulus: Values

    @cached_property
    def area(self) -> Values:
        return np.pi * self.h**2 / 4 if self.b is None else self.b * self.h

    @property
    def yield_strain(self) -> Values:
        return self.fy / self.steel_modulus

    @property
    def _d(self) -> Values:
        return self._depth(min(place for place, _ in self.layers))

    def _depth(self, place: float) -> Values:
        return self.h / 2 - place * np.maximum(self.h / 2 - self.cover, 0)

    def tension_strain(self, concrete: LamTeng | StressBlock, c: Values) -> Values:
        return concrete.ultimate_strain * (self._d - c) / c

    def balanced(self, concrete: LamTeng | StressBlock) -> Forces:
        """With the far bars just at yield."""
        return self.forces(concrete, self._d / (1 + self.yield_strain / concrete.ultimate_strain))

    def axis_on_ray(self, concrete: LamTeng | StressBlock, angle: Values) -> Values:
        """The c at which M / (P h) is the tangent of this angle."""
        cosine, sine = np.cos(angle), np.sin(angle) * self.h

        def off_ray(share: Values) -> Values:
            axial, moment = self.forces(concrete, self.h * share / (1 - share))
            # The difference of the angles is far nearer a straight line than that of the forces.
            return np.arctan2(moment * cosine - axial * sine, np.abs(axial * cosine * self.h + moment * sine / self.h))

        share = root(off_ray, SHALLOWEST, DEEPEST)
        if (lost := np.isnan(share)).any():
            # No ray is met where there is no steel and the load lies outside the section: it carries nothing.
            share = np.where(lost & (off_ray(SHALLOWEST) < 0), SHALLOWEST, share)
        return self.h * share / (1 - share)

    def forces(self, concrete: LamTeng | StressBlock, c: Values) -> Forces:
        def strain(depth: Values) -> Values:
            return concrete.ultimate_strain * (1 - depth / c)

        if isinstance(concrete, StressBlock):
            edge = np.minimum(concrete.depth * c, self.h)
            parts = [self._integral(lambda depth: concrete.stress, 0.0, edge)]
        else:
            edge = np.minimum(c, self.h)
            transition = np.clip(c * (1 - concrete.transition_strain / concrete.ultimate_strain), 0, edge)
            parts = [
                self._integral(lambda depth: concrete.on_line(strain(depth)), 0.0, transition),
                self._integral(lambda depth: concrete.on_parabola(strain(depth)), transition, edge),
            ]
        for place, share in self.layers:
            depth, area = self._depth(place), share * self.steel
            stress = np.minimum(np.maximum(self.steel_modulus * strain(depth), -self.fy), self.fy)
            if isinstance(concrete, StressBlock):
                # The block takes in a bar over a short depth, not at once, so that the forces do not jump.
                stress = stress - concrete.stress * np.clip((edge - depth) / self.cover * 2 + 0.5, 0, 1)
            parts.append((area * stress, area * stress * (self.h / 2 - depth)))
        return sum(axial for axial, _ in parts), sum(moment for _, moment in parts)

    def _integral(self, stress: Callable[[Values], Values], top: Values, bottom: Values) -> Forces:
        """Gauss's rule: exact for a rectangle; over the angle in a circle, where the width has no smooth end."""
        if self.b is None:
            top, bottom = (np.arccos(1 - 2 * depth / self.h) for depth in (top, bottom))
        axial = moment = 0.0
        for node, weight in _gauss(2 if self.b is not None else 7):
            depth, width = top + node * (bottom - top), self.b
            if width is None:
                depth, width = self.h * (1 - np.cos(depth)) / 2, (self.h * np.sin(depth)) ** 2 / 2
            force = weight * (bottom - top) * width * stress(depth)
            axial, moment = axial + force, moment + force * (self.h / 2 - depth)
        return axial, moment


@cache
def _gauss(points: int) -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return list(zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist(), strict=True))


def rows(bars: Sequence[int]) -> list[tuple[float, float]]:
    """Layers from the bars in each of some evenly spaced rows."""
    return [(1 - 2 * row / (len(bars) - 1), count / sum(bars)) for row, count in enumerate(bars)]


def ring(bars: int) -> list[tuple[float, float]]:
    """Layers from bars on a circle, with one at the extreme fibre in tension."""
    return [
        (-float(np.cos(2 * np.pi * step / bars)), (1 if 2 * step in (0, bars) else 2) / bars)
        for step in range(bars // 2 + 1)
    ]


def diagram_point(
    section: ColumnSection, bare: LamTeng, wrapped: LamTeng, angle: Values
) -> tuple[Values, Values, Values]:
    """P, M and the far bars' strain on a ray of a wrapped column's diagram.

    The wrap counts until the far bars yield. A straight line leads from there to the bare balanced point.
    """
    (wrapped_p, wrapped_m), (bare_p, bare_m) = section.balanced(wrapped), section.balanced(bare)
    cosine, sine = np.cos(angle), np.sin(angle) * section.h
    before, after = wrapped_m * cosine - wrapped_p * sine, bare_m * cosine - bare_p * sine
    counts, on_line = before >= 0, (before < 0) & (after > 0)
    concrete = LamTeng(
        bare.fc,
        bare.modulus,
        np.where(counts, wrapped.hardening, bare.hardening),
        np.where(counts, wrapped.ultimate_strain, bare.ultimate_strain),
    )
    c = section.axis_on_ray(concrete, angle)
    axial, moment = section.forces(concrete, c)
    along = before / (before - after)
    return (
        np.where(on_line, wrapped_p + along * (bare_p - wrapped_p), axial),
        np.where(on_line, wrapped_m + along * (bare_m - wrapped_m), moment),
        np.where(on_line, section.yield_strain, section.tension_strain(concrete, c)),
    )
