"""Filling in the variables that name published statistics."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rtframe.base.errors import StudyError, located, suggest
from rtframe.contract.registry import Registry
from rtframe.probability.distribution import Statistic
from rtframe.study.reuse import Reuse

_REPLACEABLE = ("nominal", "bias", "cov", "dist", "unit", "description")


class NamedStatistics:
    """Remembers the figures that it has handed out, so that the result file holds them."""

    def __init__(self, registry: Registry) -> None:
        self._registry, self._reuse = registry, Reuse()
        self.used: dict[str, str] = {}

    def filled_in(self, variables: Any) -> Any:
        """Tables of the wrong shape pass through, to be refused with the rest of the study."""
        if not isinstance(variables, Mapping):
            return variables
        filled = dict(variables)
        for name, table in variables.items():
            if isinstance(table, Mapping) and "statistics" in table:
                with located(f"variables.{name}"):
                    filled[name] = self._reuse.made(table, None, partial(self._table, table))
        return filled

    def _table(self, table: Mapping[str, Any]) -> dict[str, Any]:
        name, own = str(table["statistics"]), {key: value for key, value in table.items() if key != "statistics"}
        with located("statistics"):
            found: Statistic = self._registry.find("statistics", name)
        for key in own:
            if key not in _REPLACEABLE:
                raise StudyError(f"this cannot go with statistics; {suggest(key, _REPLACEABLE)}", key)
        if found.nominal is not None and own.get("nominal", found.nominal) != found.nominal:
            cure = "remove this key, or choose another grade from `rtframe statistics`"
            raise StudyError(f"{name} holds for a nominal value of {found.nominal:g} only; {cure}", "nominal")
        figures = {"dist": found.dist, "nominal": found.nominal or 1.0, "bias": found.bias, "cov": found.cov}
        self.used[f"statistics {name.lower()}"] = ", ".join(f"{key} {value}" for key, value in figures.items())
        return figures | own
