"""Declaring a model's inputs, and checking their nominal values."""

import numpy as np

from rtframe import Quantity, StudyError
from rtframe_models.values import Table, Values

# So that a value exactly on a limit passes.
SLACK = 1 + 1e-9


def needed(description: str, unit: str = "") -> Quantity:
    return Quantity(description, unit, nominal=True)


def optional(description: str, unit: str = "") -> Quantity:
    return Quantity(description, unit, optional=True, nominal=True)


def fixed(description: str, unit: str = "") -> Quantity:
    return Quantity(description, unit, optional=True, fixed=True)


def ratio(description: str) -> Quantity:
    return Quantity(f"{description}; default 1", optional=True)


def _any(condition: Values) -> bool:
    # np.any takes several microseconds for a single value, and a design makes dozens of checks.
    return bool(condition if isinstance(condition, (bool, np.bool_)) else np.any(condition))


class Checks:
    """A message holds no value of the case, so that a sweep can give it once."""

    def __init__(self, nominal: Table) -> None:
        self._nominal = nominal
        self.warnings: list[str] = []

    def refuse(self, condition: Values, key: str, message: str) -> None:
        if _any(condition):
            raise StudyError(message, key)

    def flag(self, condition: Values, message: str) -> None:
        if _any(condition):
            self.warnings.append(message)

    def positive(self, *keys: str) -> None:
        for key in keys:
            self.refuse(self._nominal.get(key, 1) <= 0, key, "must be positive")

    def not_negative(self, *keys: str) -> None:
        for key in keys:
            self.refuse(self._nominal.get(key, 0) < 0, key, "must be 0 or more; give its size without a sign")

    def required(self, why: str, *keys: str) -> None:
        for key in keys:
            self.refuse(key not in self._nominal, key, f"{why} needs this input; add it")

    def unused(self, why: str, *keys: str) -> None:
        for key in keys:
            self.refuse(key in self._nominal, key, f"{why} has no use for this input; remove it")

    def one_of(self, first: str, second: str) -> None:
        self.refuse((first in self._nominal) == (second in self._nominal), first, f"give either this or {second}")

    def within(self, unit: str, **ranges: tuple[float, float]) -> None:
        for key, (least, most) in ranges.items():
            value = self._nominal.get(key, least)
            message = f"{key} is outside the range that this model covers, {least:g} to {most:g} {unit}"
            self.flag((value * SLACK < least) | (value > most * SLACK), message.strip())
