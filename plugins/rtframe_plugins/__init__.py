"""The built-in reliability methods."""

from typing import TYPE_CHECKING

from rtframe import hookimpl

if TYPE_CHECKING:
    from rtframe import Method


@hookimpl
def rtframe_methods() -> "dict[str, type[Method]]":
    from rtframe_plugins.monte_carlo.method import MonteCarlo

    return {"monte_carlo": MonteCarlo}
