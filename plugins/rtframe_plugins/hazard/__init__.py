"""Hazard curves: their files, the table `[analysis.hazard]`, and the command `hazard show`."""

from collections.abc import Callable
from typing import Any

from rtframe import hookimpl


@hookimpl
def rtframe_hazard_readers() -> dict[str, Callable[..., Any]]:
    from rtframe_plugins.hazard.readers import columns, openquake, rows, usgs_json

    # They are tried in this order, and the last takes any file.
    return {
        "usgs_json": usgs_json.read,
        "openquake_csv": openquake.read,
        "curves_in_rows": rows.read,
        "curves_in_columns": columns.read,
    }


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    from rtframe_plugins.hazard.command import show

    return {"hazard show": show}
