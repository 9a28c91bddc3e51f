"""ACI 318-05, Building Code Requirements for Structural Concrete.

Combinations 9.2.1, phi 9.3.2, the block 10.2.7, flexure 10.3 and 10.5, columns 10.3.6 and 10.9.1, shear 11.3 and 11.5,
torsion 11.6. These numbers have not been compared with the printed code.
"""

from typing import Any

import numpy as np

from rtframe_models.design_codes.code import DesignCode
from rtframe_models.design_codes.combinations import CombinationSet
from rtframe_models.design_codes.editions import aci440_2r_08
from rtframe_models.design_codes.rules import BeamRules, ColumnRules
from rtframe_models.values import Values

TENSION_CONTROLLED_STRAIN = 0.005
PHI_TENSION = 0.90
RANGES = {"fc": (17, 100), "fy": (240, 550)}


def block_depth(s: Any) -> Values:
    return np.minimum(np.maximum(0.85 - 0.05 * (s.fc - 28) / 7, 0.65), 0.85)


def transition(s: Any, compression: Values, tension: Values) -> Values:
    """The straight line of phi from a compression-controlled section to a tension-controlled one."""
    share = np.clip((s.strain - s.yield_strain) / np.maximum(TENSION_CONTROLLED_STRAIN - s.yield_strain, 1e-9), 0, 1)
    return compression + share * (tension - compression)


def beam_phi(s: Any) -> Values:
    return transition(s, np.minimum(0.65, s.phi), s.phi)


def column_phi(s: Any) -> Values:
    return transition(s, s.phi, np.maximum(PHI_TENSION, s.phi))


def compression_phi(s: Any) -> float:
    return 0.70 if s.transverse == "spiral" else 0.65


def axial_cap(s: Any) -> float:
    """For accidental eccentricity."""
    return 0.85 if s.transverse == "spiral" else 0.80


def least_steel_ratio(s: Any) -> Values:
    return np.maximum(0.25 * np.sqrt(s.fc), 1.4) / s.fy


def concrete_shear(s: Any) -> Values:
    return 0.17 * np.minimum(np.sqrt(s.fc), 8.3)


def web_crushing(s: Any) -> Values:
    return 0.83 * np.minimum(np.sqrt(s.fc), 8.3)


def least_stirrup_stress(s: Any) -> Values:
    return np.maximum(0.062 * np.sqrt(s.fc), 0.35)


BEAM = BeamRules(
    block_stress=0.85,
    block_depth=block_depth,
    ultimate_strain=0.003,
    phi=PHI_TENSION,
    phi_by_strain=beam_phi,
    phi_v=0.75,
    design_strain=TENSION_CONTROLLED_STRAIN,
    least_strain=0.004,
    least_steel_ratio=least_steel_ratio,
    concrete_shear=concrete_shear,
    web_crushing=web_crushing,
    torsion_area=0.85,
    least_stirrup_stress=least_stirrup_stress,
    most_stirrup_fy=420,
    ranges=RANGES,
)
COLUMN = ColumnRules(
    squash_stress=0.85,
    axial_cap=axial_cap,
    block_stress=BEAM.block_stress,
    block_depth=block_depth,
    ultimate_strain=BEAM.ultimate_strain,
    phi=compression_phi,
    phi_by_strain=column_phi,
    least_steel_ratio=0.01,
    most_steel_ratio=0.08,
    wrap=aci440_2r_08.WRAP,
    ranges=RANGES,
)
CODE = DesignCode(title="ACI 318-05", rc_beam=BEAM, frp_column=COLUMN)

COMBINATIONS = CombinationSet(
    title="ACI 318-05; W with the directionality factor, E at strength level",
    combinations=(
        "1.4D",
        "1.2D+1.6L+0.5S",
        "1.2D+1.0L+1.6S",
        "1.2D+1.6S+0.8W",
        "1.2D+1.0L+0.5S+1.6W",
        "1.2D+1.0L+0.2S+1.0E",
        "0.9D+1.6W",
        "0.9D+1.0E",
    ),
)
