"""A case as FORM sees it in the second step: the load's variables, and last the fitted resistance."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rtframe import Batch, Evaluator, Flags, Floats, JointDistribution
from rtframe_plugins.two_step.split import resistance_in


@dataclass(frozen=True)
class Fitted:
    name: str
    lognormal: bool
    mean: float
    std: float
    nominal: float | None

    def from_normal(self, z: Floats) -> Floats:
        if not self.lognormal:
            return self.mean + self.std * z
        variance = math.log1p((self.std / self.mean) ** 2)
        return np.asarray(self.mean * np.exp(math.sqrt(variance) * z - variance / 2))


@dataclass(frozen=True)
class ReducedJoint:
    full: JointDistribution
    loads: tuple[str, ...]
    is_load: Flags
    fitted: Fitted

    @property
    def moments(self) -> Mapping[str, tuple[float, float]]:
        return {**self.full.moments, self.fitted.name: (self.fitted.mean, self.fitted.std)}

    @property
    def nominals(self) -> Mapping[str, float]:
        return {**self.full.nominals, **({self.fitted.name: self.fitted.nominal} if self.fitted.nominal else {})}

    def widened(self, u: Floats) -> Floats:
        """With the resistance's own variables at their medians."""
        wide = np.zeros((len(u), len(self.is_load)))
        wide[:, self.is_load] = u[:, :-1]
        return wide

    def to_physical(self, u: Floats) -> Mapping[str, Floats]:
        values = self.full.to_physical(self.widened(u))
        return {**{name: values[name] for name in self.loads}, self.fitted.name: self.fitted.from_normal(u[:, -1])}

    def with_moments(self, name: str, mean: float, std: float) -> "ReducedJoint | None":
        if name == self.fitted.name:
            return replace(self, fitted=replace(self.fitted, mean=mean, std=std))
        full = self.full.with_moments(name, mean, std)
        return None if full is None else replace(self, full=full)


class ReducedEvaluator:
    """As much of an Evaluator as FORM uses."""

    def __init__(self, full: Evaluator, limit_state: str, is_load: Flags, fitted: Fitted) -> None:
        loads = tuple(name for name, load in zip(full.variables, is_load, strict=True) if load)
        self.variables, self.limit_states = (*loads, fitted.name), (limit_state,)
        self.systems: Mapping[str, tuple[str, tuple[str, ...]]] = {}
        self.joint = ReducedJoint(full.joint, loads, is_load, fitted)
        self._full, self._fitted = full, fitted

    def submit(self, u: Floats) -> Callable[[], Batch]:
        batch = self.evaluate(u)
        return lambda: batch

    def evaluate(self, u: Floats) -> Batch:
        batch, (name,) = self._full.evaluate(self.joint.widened(u)), self.limit_states
        load = resistance_in(batch, self._fitted.name) - batch.g[name]
        with np.errstate(over="ignore", invalid="ignore"):
            return replace(batch, g={name: self._fitted.from_normal(u[:, -1]) - load})
