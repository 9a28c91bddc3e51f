"""Every hook a plugin may implement. A plugin is a module named in the `rtframe` entry-point group."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from rtframe.contract.method import Method
    from rtframe.contract.model import Model
    from rtframe.contract.observer import Observer
    from rtframe.contract.plot import Plot, Summary
    from rtframe.probability.distribution import Distribution, Statistic

hookspec = pluggy.HookspecMarker("rtframe")
hookimpl = pluggy.HookimplMarker("rtframe")


@hookspec
def rtframe_methods() -> Mapping[str, type[Method]]:  # type: ignore[empty-body]
    """Reliability methods, by the name that `analysis.method` takes."""


@hookspec
def rtframe_models() -> Mapping[str, type[Model]]:  # type: ignore[empty-body]
    """Model types, by the name that `models.NAME.type` takes."""


@hookspec
def rtframe_distributions() -> Mapping[str, type[Distribution]]:  # type: ignore[empty-body]
    """Families, by the name that `variables.NAME.dist` takes."""


@hookspec
def rtframe_statistics() -> Mapping[str, Statistic]:  # type: ignore[empty-body]
    """Published statistics, by the name that `variables.NAME.statistics` takes."""


@hookspec
def rtframe_design_codes() -> Mapping[str, Any]:  # type: ignore[empty-body]
    """Design codes, by the name that a model's `code` takes: each is an `rtframe_models.design_codes.DesignCode`."""


@hookspec
def rtframe_load_combinations() -> Mapping[str, Any]:  # type: ignore[empty-body]
    """Sets of combinations, by the name that `combination` takes: `rtframe_models.design_codes.CombinationSet`s."""


@hookspec
def rtframe_record_readers() -> Mapping[str, Any]:  # type: ignore[empty-body]
    """File formats of records, by name: each is an `rtframe_records.Reader`."""


@hookspec
def rtframe_intensity_measures() -> Mapping[str, Callable[..., float]]:  # type: ignore[empty-body]
    """What records can be scaled to, by the name that `scaling.to` takes: functions of a record and its periods."""


@hookspec
def rtframe_hazard_readers() -> Mapping[str, Callable[..., Any]]:  # type: ignore[empty-body]
    """File formats of hazard curves, by name: functions of a path that give its curves, or None for another format."""


@hookspec
def rtframe_tables() -> Mapping[str, Callable[..., Any]]:  # type: ignore[empty-body]
    """Tables for other programs, by the name that `rtframe export --table` takes."""


@hookspec
def rtframe_commands() -> Mapping[str, Callable[..., None]]:  # type: ignore[empty-body]
    """Subcommands of `rtframe`: functions whose annotated parameters typer turns into arguments.

    A name of two words, such as "records list", puts the command in a group.
    """


@hookspec
def rtframe_plots(results: Any) -> Iterable[Plot]:  # type: ignore[empty-body]
    """The plots that suit these `rtframe.Results`, for `rtframe report`."""


@hookspec
def rtframe_summaries(results: Any) -> Iterable[Summary]:  # type: ignore[empty-body]
    """What the report of these `rtframe.Results` opens with."""


@hookspec
def rtframe_observer(show_progress: bool | None) -> Observer | None:
    """A new observer for a run that is starting. `show_progress` is the user's wish, or None if none was given."""
