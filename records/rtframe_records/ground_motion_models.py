"""The median and dispersion of Sa in a scenario, and the correlation between periods, from `pygmm`.

No other module imports that package. The correlation is that of Baker and Jayaram (2008), Correlation of spectral
acceleration values from NGA ground motion models, Earthquake Spectra 24(1).
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtframe import Floats, StudyError

MECHANISMS = {"strike-slip": "SS", "normal": "NS", "reverse": "RS", "unspecified": "U"}
# Only models that need no more of the rupture than its Joyner-Boore distance.
MODELS = {"BSSA14": "BooreStewartSeyhanAtkinson2014", "ASB14": "AkkarSandikkayaBommer2014"}
_PARAMETERS = {"mag": "magnitude", "dist_jb": "distance", "v_s30": "vs30"}
_LARGEST_NORMAL_IN_BSSA14 = 7.0


@dataclass(frozen=True)
class Scenario:
    magnitude: float
    distance: float
    """Joyner-Boore, km."""
    vs30: float
    """m/s."""
    mechanism: str = "unspecified"
    model: str = "BSSA14"
    region: str = "global"

    def __str__(self) -> str:
        where = f"Rjb {self.distance:g} km, Vs30 {self.vs30:g} m/s"
        region = f" for {self.region}" * (self.region != "global")
        return f"M {self.magnitude:g}, {self.mechanism} mechanism, {where}, {self.model}{region}"

    def period_range(self) -> tuple[float, float]:
        periods = self._kind().PERIODS[self._kind().INDICES_PSA]
        return float(periods[0]), float(periods[-1])

    def _kind(self) -> Any:
        import pygmm

        return getattr(pygmm, MODELS[self.model])

    def outside_range(self) -> list[str]:
        """What lies outside the range that the model's authors give."""
        faults = []
        for parameter in self._kind().PARAMS:
            if name := _PARAMETERS.get(parameter.name):
                value, least, most = getattr(self, name), parameter.min or 0, parameter.max
                if (self.model, name, self.mechanism) == ("BSSA14", "magnitude", "normal"):
                    most = _LARGEST_NORMAL_IN_BSSA14
                if not least <= value <= most:
                    faults.append(f"{name} {value:g} is outside the range of {self.model}, {least:g} to {most:g}")
        return faults

    def log_spectrum(self, periods: ArrayLike) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of ln Sa, in g at 5 % damping."""
        import pygmm

        kind = self._kind()
        options = {each.name: getattr(each, "options", ()) for each in kind.PARAMS}
        if MECHANISMS[self.mechanism] not in options["mechanism"]:
            raise StudyError(f"{self.model} needs the mechanism; give strike-slip, normal or reverse")
        if self.region not in (regions := options.get("region", ["global"])):
            raise StudyError(f"{self.model} has no region '{self.region}'; choose from {', '.join(regions)}")
        given = {name: getattr(self, ours) for name, ours in _PARAMETERS.items()}
        with _quiet():
            model = kind(pygmm.Scenario(**given, mechanism=MECHANISMS[self.mechanism], region=self.region))
        shortest, longest = self.period_range()
        for period in np.ravel(periods):
            if not shortest <= period <= longest:
                raise StudyError(f"{self.model} covers periods from {shortest:g} to {longest:g} s, not {period:g} s")
        return model.interp_ln_spec_accels(periods), model.interp_ln_stds(periods)


def correlations(periods: Floats) -> Floats:
    """Between ln Sa at each two of the periods."""
    from pygmm.baker_jayaram_2008 import calc_correls

    with _quiet():
        matrix = np.array([calc_correls(periods, period) for period in periods])
    np.fill_diagonal(matrix, 1.0)
    return matrix


@contextmanager
def _quiet() -> Iterator[None]:
    """pygmm warns through the root logger, which would also give that logger a handler for good."""

    def from_elsewhere(record: logging.LogRecord) -> bool:
        return "pygmm" not in record.pathname

    root, handler = logging.getLogger(), logging.NullHandler()
    root.addHandler(handler)
    root.addFilter(from_elsewhere)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        root.removeFilter(from_elsewhere)
        root.removeHandler(handler)
