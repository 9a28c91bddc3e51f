"""Applying a code's formulas to one set of values: nominal, or those of the samples."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from rtframe import StudyError, suggest
from rtframe_models.inputs import Checks
from rtframe_models.values import Table, Values

_NUMBERS = (float, np.ndarray, int, np.number)


class Section:
    """What a formula gets as `s`. Each of `later` is a function that gives a value when a formula first reads it."""

    def __init__(self, ready: Table, later: Table) -> None:
        self.__dict__ = {**ready, "_later": later}

    def __getattr__(self, name: str) -> Any:
        later = self.__dict__.get("_later", {})
        if name not in later:
            known = [each for each in (*self.__dict__, *later) if each != "_later"]
            raise AttributeError(f"it gets no s.{name}; {suggest(name, known)}")
        self.__dict__[name] = value = _read_only(later[name]())
        return value


def _read_only(value: Values) -> Values:
    """The other formulas use the same array."""
    if type(value) is np.ndarray:
        value = value.view()
        value.setflags(False)
    return value


def _given(name: str, value: Values) -> Values:
    if value is None:
        raise StudyError("a formula of the code needs this input; add it", name)
    return value


class Formulas:
    def __init__(self, title: str, rules: Any, values: Table) -> None:
        self.title, self.rules = title, rules
        self._ready = {name: _read_only(value) for name, value in values.items()}
        self._later: dict[str, Callable[[], Values]] = {}

    def of_part(self, rules: Any, values: Table, costly: Mapping[str, Callable[[], Values]]) -> "Formulas":
        """For a part with rules of its own, and more values. A costly one is worked out once, if a formula reads it."""
        part, known = Formulas(self.title, rules, values), dict[str, Values]()

        def once(name: str) -> Values:
            return known[name] if name in known else known.setdefault(name, costly[name]())

        part._ready |= self._ready
        part._later = {name: partial(once, name) for name in costly}
        return part

    def __call__(self, name: str, uses: tuple[str, ...] = (), /, **more: Values) -> Values:
        """The value of one field of the rules. A formula must read one of the factors in `uses`, or they are lost.

        In `more`, None stands for an optional input that the study leaves out.
        """
        formula = getattr(self.rules, name)
        if not (uses or callable(formula)):
            return formula
        section = self._section(more, uses)
        value = self._run(name, section) if callable(formula) else formula
        if not isinstance(value, _NUMBERS):
            raise self.fault(name, f"gave {repr(value)[:60]}; it must return a number or an array")
        if uses and vars(section).keys().isdisjoint(uses):
            raise self.fault(name, f"must apply {' and '.join(f's.{each}' for each in uses)}, which a study may set")
        return value

    def _section(self, more: Table, watched: tuple[str, ...] = ()) -> Section:
        section = Section(self._ready, later := self._later.copy())
        for name, value in more.items():
            if value is None or name in watched:
                later[name] = partial(_given, name, value)
            else:
                section.__dict__[name] = _read_only(value)
        return section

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
            self._run("checks", self._section({**more, "warn": warn, "refuse": refuse}))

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
