"""What is kept of the samples: failures by replicate, and the moments of each response."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtframe import Batch
from rtframe_plugins.systems.bounds import Systems, joint_failures


@dataclass(frozen=True)
class Moments:
    count: int
    mean: float
    squares: float
    """The sum of squared distances from the mean."""
    lowest: float
    highest: float

    @classmethod
    def of(cls, values: NDArray[np.float64]) -> "Moments":
        with np.errstate(all="ignore"):
            mean = float(values.mean())
            return cls(len(values), mean, float(((values - mean) ** 2).sum()), values.min(), values.max())

    def joined(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        return Moments(
            count,
            self.mean + gap * other.count / count,
            self.squares + other.squares + gap * gap * self.count * other.count / count,
            min(self.lowest, other.lowest),
            max(self.highest, other.highest),
        )

    def statistics(self) -> dict[str, float | None]:
        std = math.sqrt(self.squares / (self.count - 1)) if self.count > 1 else None
        return {"mean": self.mean, "std": std, "min": self.lowest, "max": self.highest, "count": self.count}


def summarize(batch: Batch, replicates: int, systems: Systems | None = None) -> dict[str, Any]:
    """Runs on a worker. Result files store this form, so `Totals.add` must always be able to read it."""

    def count(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(batch.index[flags] % replicates, minlength=replicates)

    scalars = {name: values[np.isfinite(values)] for name, values in batch.responses.items() if values.ndim == 1}
    return {
        "failed": {name: count(batch.failed(name)) for name in batch.g},
        "unresolved": {name: count(flags) for name in batch.g if (flags := batch.unresolved(name)).any()},
        "responses": {name: astuple(Moments.of(values)) for name, values in scalars.items() if len(values)},
        "pairs": {
            name: joint_failures(batch.g, members)
            for name, (kind, members) in (systems or {}).items()
            if kind == "series"
        },
    }


class Totals:
    def __init__(self, limit_states: tuple[str, ...], replicates: int) -> None:
        self.failed = {name: np.zeros(replicates, np.int64) for name in limit_states}
        self.unresolved = {name: np.zeros(replicates, np.int64) for name in limit_states}
        self.responses: dict[str, Moments] = {}
        self.pairs: dict[str, NDArray[np.float64]] = {}
        """For each series system, how often two members failed together."""
        self._all_have_pairs = True

    def statistics(self) -> dict[str, dict[str, float | None]]:
        return {name: moments.statistics() for name, moments in sorted(self.responses.items())}

    def add(self, summary: Mapping[str, Any]) -> None:
        for name, failed in summary["failed"].items():
            self.failed[name] += failed
            self.unresolved[name] += summary["unresolved"].get(name, 0)
        for name, values in summary["responses"].items():
            moments = Moments(*values)
            self.responses[name] = self.responses[name].joined(moments) if name in self.responses else moments
        # Summaries in older result files have none.
        self._all_have_pairs &= "pairs" in summary
        pairs = summary["pairs"] if self._all_have_pairs else {}
        self.pairs = {name: self.pairs.get(name, 0) + np.array(counts) for name, counts in pairs.items()}
