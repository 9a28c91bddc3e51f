"""ACI 440.2R-08, the guide for bonded FRP: wrapped columns (12.1 and 12.2). The editions of ACI 318 use it.

With the pressure fl = 2 Ef n t efe / D and the shape factors ka and kb, fcc = fc + psi 3.3 ka fl, at the strain
0.002 (1.5 + 12 kb (fl / fc) (efe / 0.002)^0.45). This is the model of Lam and Teng (2003).
"""

from typing import Any

import numpy as np

from rtframe_models.design_codes.rules import WrapRules
from rtframe_models.values import Values

PSI = 0.95
PEAK_STRAIN = 0.002


def wrap_strain(s: Any) -> Values:
    return s.strain_efficiency * s.CE * s.efu


def pressure(s: Any) -> Values:
    return 2 * s.wrap_stiffness * s.wrap_strain / s.diameter


def strength_gain(s: Any) -> Values:
    ka = s.confined_share * (s.short_side / s.long_side) ** 2
    return PSI * 3.3 * ka * pressure(s)


def confined_strain(s: Any) -> Values:
    kb = s.confined_share * np.sqrt(s.long_side / s.short_side)
    return PEAK_STRAIN * (1.5 + 12 * kb * pressure(s) / s.fc * (s.wrap_strain / PEAK_STRAIN) ** 0.45)


def checks(s: Any) -> None:
    s.warn(s.fc >= 70, "the guide's confinement holds below fc = 70 MPa")
    s.warn(s.shape == "rectangular" and s.corner_radius < 13, "the corners are sharper than the guide's 13 mm")
    s.warn(
        pressure(s) < 0.08 * s.fc, "the wrap's pressure is below the guide's least, 0.08 fc, yet its gain is counted"
    )


WRAP = WrapRules(
    guide="ACI 440.2R-08",
    wrap_strain=wrap_strain,
    strength_gain=strength_gain,
    confined_strain=confined_strain,
    most_concrete_strain=0.01,
    most_bending_strain=0.004,
    environment={
        "interior": {"carbon": 0.95, "glass": 0.75, "aramid": 0.85},
        "exterior": {"carbon": 0.85, "glass": 0.65, "aramid": 0.75},
        "aggressive": {"carbon": 0.85, "glass": 0.50, "aramid": 0.70},
    },
    most_aspect=2.0,
    most_side=900,
    checks=checks,
)
