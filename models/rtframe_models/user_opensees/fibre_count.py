"""Counting the fibres that a user's commands give a section, by the rules of OpenSees 3.7."""

from collections.abc import Callable, Sequence
from itertools import takewhile
from numbers import Real
from typing import Any

from rtframe import StudyError
from rtframe_models.opensees.runtime import MOST_FIBRES


class FibreCount:
    def __init__(self, key: str) -> None:
        self._key = key
        self._section, self._count = None, 0
        self._fault: StudyError | None = None

    def add(self, name: str, arguments: Sequence[Any], place: Callable[[], str]) -> None:
        """Before the command reaches OpenSees."""
        if name == "section" and len(arguments) > 1:
            self._section, self._count = arguments[1], 0
        if name in ("section", "patch", "layer", "fiber"):
            self._count += _added(name, arguments)
            if self._count > MOST_FIBRES and self._fault is None:
                self._fault = StudyError(
                    f"{place()}: this brings the section {self._section} to {self._count:,} fibres, and past "
                    f"{MOST_FIBRES:,} OpenSees gives wrong forces with no warning; use fewer fibres",
                    self._key,
                )
            self.require_few()

    def require_few(self) -> None:
        """Again once the model is built, since its code may have caught the error."""
        if self._fault:
            raise self._fault


def _added(name: str, arguments: Sequence[Any]) -> int:
    if name == "fiber":
        return 1
    kind, numbers = arguments[:1], list(takewhile(lambda value: isinstance(value, Real), arguments[1:]))
    match name, *kind, numbers:
        case "patch", _, [_, along, across, *_]:
            count = along * across
        case "layer", _, [_, bars, *_]:
            count = bars
        case "section", "WFSection2d" | "WSection2d", [*_, web, flange] if len(numbers) == 8:
            count = web + 2 * flange
        case "section", "WFSection2d" | "WSection2d", [*_, web, flange, across_flange, across_web]:
            count = web * across_web + 2 * flange * across_flange
        case "section", "Tube", [*_, wedges, rings]:
            count = wedges * rings
        case "section", "HSS", [*_, high, wide]:
            count = 2 * (high + wide) + 4
        case "section", "RCSection2d", [*_, core, cover, bars]:
            count = 2 * (core + cover) + max(bars, 2)
        case "section", "RCTBeamSection2d" | "RCTBeamSectionUniMat2d", _:
            count = sum(numbers[-6:])
        case "section", "RCCircularSection", [*_, core, cover, wedges, bars]:
            count = (core + cover) * wedges + bars
        case "section", "RCTunnelSection", [*_, rings, wedges, inner, outer]:
            count = rings * wedges + inner + outer
        case _:
            count = 0
    return int(count)
