"""Which columns of u hold the intensity, the record and the random variables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from rtframe import Batch, Floats
from rtframe_plugins.risk.capacity import Runs
from rtframe_plugins.risk.design import Points


@dataclass(frozen=True)
class Layout:
    """Each combination of the models' choices counts as a record."""

    columns: Sequence[str]
    intensity: str
    choices: Mapping[str, int]
    """The number of options of each."""
    features: Floats

    @classmethod
    def of(
        cls, columns: Sequence[str], intensity: str, choices: Mapping[str, Sequence[str]], log_spectra: Sequence[object]
    ) -> "Layout":
        counts = {name: len(choices[name]) for name in sorted(choices)}
        spectra = np.array(log_spectra, float).reshape(math.prod(counts.values()), -1)
        return cls(columns, intensity, counts, spectra - spectra.mean(axis=0))

    @property
    def records(self) -> int:
        return len(self.features)

    @property
    def variables(self) -> list[str]:
        return [name for name in self.columns if name != self.intensity and name not in self.choices]

    def u_of(self, points: Points) -> Floats:
        values = {self.intensity: np.exp(points.log_intensity), **dict(zip(self.variables, points.u.T, strict=True))}
        rest = points.record
        for name, count in reversed(list(self.choices.items())):
            rest, pick = np.divmod(rest, count)
            values[name] = ndtri((pick + 0.5) / count)
        return np.column_stack([values[name] for name in self.columns])

    def runs_of(self, batch: Batch) -> Runs:
        values, record = dict(zip(self.columns, batch.u.T, strict=True)), np.zeros(len(batch), np.int64)
        for name, count in self.choices.items():
            record = record * count + (ndtr(values[name]) * count).astype(np.int64)
        u = batch.u[:, [self.columns.index(name) for name in self.variables]]
        return Runs(np.log(values[self.intensity]), u, record, self.features)
