"""ACI 440.1R-06, the guide for concrete with FRP bars: flexure (8.2), with the stress block of ACI 318-05."""

from typing import Any

import numpy as np

from rtframe_models.design_codes.code import DesignCode
from rtframe_models.design_codes.editions import aci318_05
from rtframe_models.design_codes.rules import BarBeamRules
from rtframe_models.values import Values


def phi(s: Any) -> Values:
    return np.clip(0.3 + 0.25 * s.balance, 0.55, 0.65)


def least_bar_stress(s: Any) -> Values:
    return np.maximum(0.41 * np.sqrt(s.fc), 2.3)


CODE = DesignCode(
    title="ACI 440.1R-06",
    frp_bar_beam=BarBeamRules(
        block_stress=aci318_05.BEAM.block_stress,
        block_depth=aci318_05.BEAM.block_depth,
        ultimate_strain=aci318_05.BEAM.ultimate_strain,
        phi=phi,
        environment={
            "interior": {"carbon": 1.0, "glass": 0.8, "aramid": 0.9},
            "exterior": {"carbon": 0.9, "glass": 0.7, "aramid": 0.8},
        },
        least_bar_stress=least_bar_stress,
        ranges={"fc": aci318_05.RANGES["fc"], "ffu": (300, 4000), "Ef": (30_000, 600_000)},
    ),
)
