"""Hazard curves: their files, the table `[analysis.hazard]`, and the command `hazard show`."""

from collections.abc import Callable
from typing import Any

from rtframe import hookimpl


@hookimpl
def rtframe_hazard_readers() -> dict[str, Callable[..., Any]]:
    from rtframe_plugins.hazard.readers import table

    return {"table": table.read}
