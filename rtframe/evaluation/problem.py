"""One case of a study, checked and ready to send to the workers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats
from rtframe.contract.batch import Systems
from rtframe.contract.method import Method
from rtframe.contract.model import Design, Model, Signature, Survey
from rtframe.evaluation.imports import Imports
from rtframe.expressions.expression import Expression
from rtframe.probability.joint import Joint


@dataclass(frozen=True)
class ModelUse:
    """A model as one case uses it."""

    name: str
    model: Model
    key: int
    """The same for all the cases that share the model's settings, so that a worker loads it once."""
    inputs: Mapping[str, Expression]
    signature: Signature
    isolate: bool
    timeout: float | None
    recycle: int | None
    design: Design | None = None
    survey: Survey | None = None
    place: str = ""
    """Its key in the study, if that is not in `models`."""
    imports: Imports = field(default_factory=Imports)

    @property
    def vectorized(self) -> bool:
        return self.signature.vectorized

    @property
    def warnings(self) -> list[str]:
        """Those that hold for every result of the case."""
        return [f"{self.name}: {line}" for found in (self.design, self.survey) if found for line in found.warnings]

    @property
    def design_values(self) -> Mapping[str, float]:
        """By `model.response`."""
        return {f"{self.name}.{key}": value for key, value in self.design.responses.items()} if self.design else {}


@dataclass(frozen=True)
class Problem:
    case: Mapping[str, Any]
    constants: Mapping[str, float]
    joint: Joint
    models: tuple[ModelUse, ...]
    """Each after the models that feed it."""
    limit_states: Mapping[str, Expression]
    systems: Systems
    """Each after the systems inside it."""
    method_name: str
    method: Method
    seed: int
    parallel_calls: int | None = None

    @property
    def cheap(self) -> bool:
        return all(use.vectorized for use in self.models)

    @cached_property
    def design_values(self) -> Mapping[str, float]:
        return {name: value for use in self.models for name, value in use.design_values.items()}

    @property
    def outcomes(self) -> tuple[str, ...]:
        return (*self.limit_states, *self.systems)

    def medians(self) -> Floats:
        """That one point, with typical values of what the method sets."""
        return np.array([[self.method.controls().get(name, 0.0) for name in self.joint.names]], float)

    def sources(self, name: str) -> frozenset[str]:
        """The variables and responses that an outcome reads; for a response, those behind it, through any chain."""
        if name in self.systems:
            return frozenset().union(*map(self.sources, self.systems[name][1]))
        if name in self.limit_states:
            return self._varying(self.limit_states[name])
        use = {use.name: use for use in self.models}[name.partition(".")[0]]
        direct = frozenset(use.model.choices()).union(*map(self._varying, use.inputs.values()))
        return direct.union(*(self.sources(source) for source in direct if "." in source))

    def _varying(self, expression: Expression) -> frozenset[str]:
        return frozenset(expression.names) - self.constants.keys() - self.design_values.keys()

    def expressions(self) -> dict[str, Expression]:
        """Those that may use a response, by their key in the study."""
        inputs = {f"models.{use.name}.inputs.{key}": item for use in self.models for key, item in use.inputs.items()}
        return inputs | {f"limit_states.{name}": item for name, item in self.limit_states.items()}


def case_label(case: Mapping[str, Any]) -> str:
    return ", ".join(f"{path} = {value}" for path, value in case.items())
