"""ACI 318-99, with phi by strain as in its Appendix B. What is not here is as in ACI 318-05."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtframe_models.design_codes.code import DesignCode
from rtframe_models.design_codes.combinations import CombinationSet
from rtframe_models.design_codes.editions import aci318_05
from rtframe_models.values import Values


def beam_phi(s: Any) -> Values:
    return aci318_05.transition(s, np.minimum(0.70, s.phi), s.phi)


def compression_phi(s: Any) -> float:
    return 0.75 if s.transverse == "spiral" else 0.70


def least_strain(s: Any) -> Values:
    """That of three quarters of the balanced steel."""
    return (0.003 + s.yield_strain) / 0.75 - 0.003


CODE = DesignCode(
    title="ACI 318-99 (Appendix B)",
    rc_beam=replace(
        aci318_05.BEAM, phi_by_strain=beam_phi, phi_v=0.85, least_strain=least_strain, least_stirrup_stress=0.35
    ),
    frp_column=replace(aci318_05.COLUMN, phi=compression_phi),
)

COMBINATIONS = CombinationSet(
    title="ACI 318-99, as restated in Appendix C of ACI 318-05; E at service level",
    combinations=("1.4D+1.7L", "1.05D+1.275L+1.6W", "1.05D+1.275L+1.4E", "0.9D+1.6W", "0.9D+1.4E"),
)
