"""One component of a ground motion."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Record:
    """One component of a ground motion. Its fields are public; its methods are internal and may change."""

    name: str
    dt: float
    """Time step, s."""
    acceleration: NDArray[np.float64]
    """In g."""
    component: str = ""
    """What tells it from the other components of its file, such as "L1"."""
    about: Mapping[str, str | float] = field(default_factory=dict)
    """What its source says of it: the earthquake, the station, the format."""
    warnings: tuple[str, ...] = ()

    def checksum(self) -> str:
        """SHA-256 of the time step and the accelerations, as little-endian doubles."""
        return hashlib.sha256(np.append(self.dt, self.acceleration).astype("<f8").tobytes()).hexdigest()

    def between(self, first: float, last: float) -> "Record":
        """The part in which the Arias intensity rises from the one share of its final value to the other."""
        intensity = np.cumsum(self.acceleration**2)
        start, end = np.searchsorted(intensity, np.array([first, last]) * intensity[-1]).tolist()
        return replace(self, acceleration=self.acceleration[start : max(end, start + 2) if last < 1 else None])

    def scaled(self, factor: float) -> "Record":
        return replace(self, acceleration=self.acceleration * factor)
