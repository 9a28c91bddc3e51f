"""The modelling uncertainty of a concrete hinge, as factors with a median of 1."""

import math

from rtframe import Statistic

_HASELTON = "Haselton, Liel, Taylor Lange and Deierlein (2008), PEER 2007/03; not checked against the report"
_LIEL = "Liel, Haselton, Deierlein and Baker (2009), Structural Safety 31(2); not checked against the paper"
# name: what it multiplies, the standard deviation of its logarithm, and the source.
_DISPERSIONS = {
    "hinge_strength": ("yield moment", 0.19, _LIEL),
    "hinge_stiffness": ("effective stiffness", 0.33, _HASELTON),
    "hinge_theta_p": ("rotation to the cap", 0.54, _HASELTON),
    "hinge_theta_pc": ("rotation past the cap", 0.72, _HASELTON),
    "hinge_energy": ("energy capacity", 0.50, _HASELTON),
}

STATISTICS = {
    name: Statistic(
        description=f"a hinge's {what}, median 1",
        dist="lognormal",
        bias=round(math.exp(dispersion**2 / 2), 4),
        cov=round(math.sqrt(math.expm1(dispersion**2)), 4),
        source=source,
    )
    for name, (what, dispersion, source) in _DISPERSIONS.items()
}
