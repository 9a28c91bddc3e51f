"""The table `pelicun`: the demands of a frame, for a loss assessment by FEMA P-58."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rtframe import hookimpl

if TYPE_CHECKING:
    from rtframe import Results


@hookimpl
def rtframe_tables() -> "dict[str, Callable[[Results, Mapping[str, Any]], dict[str, Any]]]":
    from rtframe_models.pelicun.demands import demand_table

    return {"pelicun": demand_table}
