"""Selecting and scaling records to a target spectrum."""

from collections.abc import Callable

from rtframe import hookimpl
from rtframe_records.selection.command import select_records


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"records select": select_records}
