"""Iranian Publication 345 (2006): wrapped rectangles under axial load, with a factor on each material.

The wrap is taken at a fixed strain, so fcc = fc + 2 n t Ef 0.002 (b + h) / (b h).
"""

from typing import Any

import numpy as np

from rtframe_models.design_codes.code import DesignCode
from rtframe_models.design_codes.editions import aci318_05, iran_part9
from rtframe_models.design_codes.rules import ColumnRules, WrapRules
from rtframe_models.inputs import SLACK
from rtframe_models.values import Values

TITLE = "Iranian Publication 345 (2006)"


def strength_gain(s: Any) -> Values:
    return 2 * s.wrap_stiffness * s.wrap_strain * (s.b + s.h) / (s.b * s.h)


def checks(s: Any) -> None:
    s.refuse(s.shape == "circular", "plies", f"only the wrapped rectangles of {TITLE} are here; use an ACI code")
    s.warn(s.corner_radius * SLACK < np.minimum(s.short_side / 6, 35), "the corners are sharper than the code allows")


CODE = DesignCode(
    title=TITLE,
    frp_column=ColumnRules(
        squash_stress=0.85,
        axial_cap=aci318_05.axial_cap,
        phi_c=0.60,
        phi_s=0.85,
        least_steel_ratio=0.01,
        most_steel_ratio=0.08,
        wrap=WrapRules(wrap_strain=0.002, strength_gain=strength_gain, most_aspect=1.5, most_side=900, checks=checks),
        ranges=iran_part9.RANGES,
    ),
)
