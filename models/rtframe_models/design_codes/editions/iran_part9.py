"""Part 9 of Iran's National Building Regulations, 2013 edition: limit states, with a factor on each material."""

from typing import Any

import numpy as np

from rtframe_models.design_codes.code import DesignCode
from rtframe_models.design_codes.combinations import CombinationSet
from rtframe_models.design_codes.editions import aci318_05
from rtframe_models.design_codes.rules import BeamRules
from rtframe_models.values import Values

RANGES = {"fc": (20, 50), "fy": (240, 500)}


def block_stress(s: Any) -> Values:
    return np.maximum(0.85 - 0.0015 * s.fc, 0.67)


def block_depth(s: Any) -> Values:
    return np.maximum(0.97 - 0.0025 * s.fc, 0.67)


def least_strain(s: Any) -> Values:
    return s.yield_strain


def concrete_shear(s: Any) -> Values:
    return 0.2 * np.sqrt(s.fc)


def web_crushing(s: Any) -> Values:
    return 0.275 * s.fc


def least_stirrup_stress(s: Any) -> Values:
    return np.maximum(0.06 * np.sqrt(s.fc), 0.35)


CODE = DesignCode(
    title="Iranian Part 9 (2013 edition, limit states)",
    rc_beam=BeamRules(
        block_stress=block_stress,
        block_depth=block_depth,
        ultimate_strain=0.0035,
        phi_c=0.65,
        phi_s=0.85,
        least_strain=least_strain,
        least_steel_ratio=aci318_05.least_steel_ratio,
        most_steel_ratio=0.025,
        concrete_shear=concrete_shear,
        web_crushing=web_crushing,
        torsion_area=0.85,
        least_stirrup_stress=least_stirrup_stress,
        most_stirrup_fy=420,
        ranges=RANGES,
    ),
)

COMBINATIONS = CombinationSet(
    title="Iranian Part 9, limit states",
    combinations=("1.25D+1.5L", "1.0D+1.2L+1.2W", "1.0D+1.2L+0.84E", "0.85D+1.2W", "0.85D+0.84E"),
)
