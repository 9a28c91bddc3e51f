"""Hinged members in OpenSees, and the peaks that their hinges and columns reach.

`componentElement2d` holds the elastic member and both springs, and condenses the rotations between them. A frame then
has no more equations than its joints have. Damping on the element's committed tangent vanishes in a yielded hinge.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from rtframe import Floats, Quantity
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.structure import MemberPeaks, Variant
from rtframe_models.rc_frame.description import Frame
from rtframe_models.rc_frame.hinge import Hinge
from rtframe_models.rc_frame.hinged_member import HingedMember, hinged_member, require_span_to_stand
from rtframe_models.rc_frame.inputs import Inputs
from rtframe_models.rc_frame.layout import Member
from rtframe_models.rc_frame.strength import shear_share

RESPONSES = {
    "rotation_ratio": Quantity("hinges: the largest rotation of a hinge, over its rotation at the cap"),
    "shear_ratio": Quantity("hinges: the largest shear of a column, over its shear strength"),
    "plastic_rotation_ratio": Quantity(
        "hinges: each one's plastic rotation over theta_p; 0 is elastic, and 1 the cap", vector=True, dimension="hinge"
    ),
}
# As an ultimate rotation, or as the energy capacity of a mode of deterioration that Haselton's model leaves out.
NEVER = 1e9


class HingeElements:
    def __init__(self, frame: Frame, inputs: Inputs, variant: Variant) -> None:
        self._frame, self._inputs, self._elastic = frame, inputs, variant.elastic_steel
        self._members: dict[int, HingedMember] = {}

    def add(self, tag: int, member: Member, nodes: Sequence[int], transformation: int) -> None:
        hinged = self._members[tag] = hinged_member(self._frame, self._inputs, member)
        require_span_to_stand(hinged)
        define_element(tag, hinged, nodes, transformation, self._elastic)

    @contextmanager
    def peaks(self) -> Iterator[MemberPeaks]:
        """Over the steps taken inside. OpenSees keeps the envelopes itself, and writes them when they are removed."""
        ops, peaks = opensees(), MemberPeaks()
        columns = [tag for tag, each in self._members.items() if each.shear_strength]
        with tempfile.TemporaryFile() as hinges, tempfile.TemporaryFile() as forces:
            for file, tags, response in ((hinges, self._members, "hingeDefoAndForce"), (forces, columns, "localForce")):
                if tags:
                    # The files have no name, so that a killed analysis leaves none behind.
                    target = "-file", f"/dev/fd/{file.fileno()}", "-precision", 10
                    ops.recorder("EnvelopeElement", *target, "-ele", *tags, response)
            ops.record()
            try:
                yield peaks
            finally:
                ops.remove("recorders")
            envelopes = [np.array(file.read().split(), float).reshape(3, -1) for file in (hinges, forces)]
        least, most, _ = envelopes[0][:, ::2]
        self._fill(peaks, np.column_stack([most, -least]), dict(zip(columns, envelopes[1][2, 1::6], strict=True)))

    def _fill(self, peaks: MemberPeaks, rotations: Floats, shears: dict[int, float]) -> None:
        """`rotations` are by hinge and direction."""
        ends = [(each, end) for each in self._members.values() for end in (0, 1)]
        hinges = [each.hinges[end] for each, end in ends]
        moments = np.array([(hinge.positive.yield_moment, hinge.negative.yield_moment) for hinge in hinges])
        theta_p = np.array([(hinge.positive.theta_p, hinge.negative.theta_p) for hinge in hinges])
        at_yield = moments / [[hinge.stiffness] for hinge in hinges]
        plastic = np.maximum(rotations - at_yield, 0)
        peaks.growing["rotation_ratio"] = (rotations / (at_yield + theta_p)).max()
        peaks.reached["plastic_rotation_ratio"] = (plastic / theta_p).max(axis=1)
        if self._frame.has_shear_strengths:
            chord_at_yield = moments / [[each.stiffness(end)] for each, end in ends]
            ductilities = 1 + (plastic / chord_at_yield).reshape(-1, 4).max(axis=1)
            peaks.reached["shear_ratio"] = max(
                shears[tag] / (each.shear_strength * shear_share(ductility))
                for (tag, each), ductility in zip(self._members.items(), ductilities, strict=True)
                if each.shear_strength
            )


def define_element(tag: int, hinged: HingedMember, nodes: Sequence[int], transformation: int, elastic: bool) -> None:
    """Its springs take the material tags 2 tag and 2 tag + 1. In both, positive is sagging."""
    ops, springs = opensees(), (2 * tag, 2 * tag + 1)
    for spring, hinge in zip(springs, hinged.hinges, strict=True):
        if elastic:
            ops.uniaxialMaterial("Elastic", spring, hinge.stiffness)
        else:
            ops.uniaxialMaterial("IMKPeakOriented", spring, *_arguments(hinge))
    section = hinged.area, hinged.modulus, hinged.inertia
    ops.element("componentElement2d", tag, *nodes, *section, transformation, *springs)


def _arguments(hinge: Hinge) -> list[float]:
    backbones = [
        value
        for each in (hinge.positive, hinge.negative)
        for value in (each.theta_p, each.theta_pc, NEVER, each.yield_moment, each.cap_ratio, hinge.residual)
    ]
    # Of basic strength, post-cap strength, reloading and unloading; then their exponents, and the two rates.
    return [hinge.stiffness, *backbones, hinge.energy_capacity, hinge.energy_capacity, NEVER, NEVER, *[1.0] * 6]
