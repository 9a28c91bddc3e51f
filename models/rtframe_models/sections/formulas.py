"""Applying a code's formulas to one set of values: nominal, or those of the samples."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from rtframe import StudyError, suggest
from rtframe_models.inputs import Checks
from rtframe_models.values import Table, Values

_NUMBERS = (float, np.ndarray, int, np.number)


class Later:
    """A costly value, which is worked out only if a formula asks for it."""

    def __init__(self, work: Callable[[], Values]) -> None:
        self._work, self._value = work, None

    def value(self) -> Values:
        if self._value is None:
            self._value = self._work()
        return self._value


class Section:
    """What a formula gets as `s`. A value that is None is an optional input that the study leaves out."""

    def __init__(self, values: Table) -> None:
        self._values = values

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._values:
            raise AttributeError(f"it gets no s.{name}; {suggest(name, self._values)}")
        if (value := self._values[name]) is None:
            raise StudyError("a formula of the code needs this input; add it", name)
        if isinstance(value, Later):
            value = value.value()
        if isinstance(value, np.ndarray):
            # The other formulas use the same array.
            value = value.view()
            value.setflags(write=False)
        self.__dict__[name] = value
        return value


class Formulas:
    def __init__(self, title: str, rules: Any, values: Table) -> None:
        self.title, self.rules, self._values = title, rules, values

    def __call__(self, name: str, uses: tuple[str, ...] = (), /, **more: Values) -> Values:
        """The value of one field of the rules. A formula must read one of the factors in `uses`, or they are lost."""
        formula = getattr(self.rules, name)
        if not (uses or callable(formula)):
            return formula
        section = Section({**self._values, **more} if more else self._values)
        value = self._run(name, section) if callable(formula) else formula
        if not isinstance(value, _NUMBERS):
            raise self.fault(name, f"gave {repr(value)[:60]}; it must return a number or an array")
        if uses and vars(section).keys().isdisjoint(uses):
            raise self.fault(name, f"must apply {' and '.join(f's.{each}' for each in uses)}, which a study may set")
        return value

    def factors(self, names: Collection[str], nominal: Table, checks: Checks) -> dict[str, Values]:
        """Each is the study's own, or else the code's, or 1 if the code has no such factor."""
        absent = [name for name in names if getattr(self.rules, name) is None]
        checks.unused(self.title, *absent)
        return {name: 1.0 if name in absent else nominal[name] if name in nominal else self(name) for name in names}

    def check(self, checks: Checks, where: Values = True, **more: Values) -> None:
        """The code's own limits, which count only `where` they apply."""

        def warn(condition: Values, message: str) -> None:
            checks.flag(np.logical_and(where, condition), message)

        def refuse(condition: Values, key: str, message: str) -> None:
            checks.refuse(np.logical_and(where, condition), key, message)

        if self.rules.checks is not None:
            self._run("checks", Section({**self._values, **more, "warn": warn, "refuse": refuse}))

    def fault(self, name: str, message: str) -> StudyError:
        return StudyError(f"the formula {name} of {self.title} {message}")

    def _run(self, name: str, section: Section) -> Values:
        try:
            return getattr(self.rules, name)(section)
        except (StudyError, MemoryError):
            raise
        except Exception as error:
            on_arrays = "; it must work on arrays, as np.minimum and np.where do" * ("array" in str(error))
            raise self.fault(name, f"failed ({type(error).__name__}: {error}){on_arrays}") from error
