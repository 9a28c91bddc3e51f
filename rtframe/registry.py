"""Finding the installed plugins and what they offer."""

from functools import cached_property
from importlib.metadata import entry_points
from typing import Any

import pluggy

from rtframe import hooks
from rtframe.errors import StudyError, describe, suggest

KINDS = {
    "methods": "method",
    "models": "model type",
    "distributions": "distribution",
    "record_readers": "record reader",
    "commands": "command",
}
_LABELS = KINDS | {"statistics": "statistics"}


class Registry:
    """A plugin that cannot be loaded is set aside with its fault, and stops only the studies that need it."""

    def __init__(self) -> None:
        self.faults: dict[str, str] = {}
        self.versions: dict[str, str] = {}
        """Of the distributions that hold plugins."""
        self._offers: dict[str, dict[str, dict[str, Any]]] = {}

    @cached_property
    def _manager(self) -> pluggy.PluginManager:
        manager = pluggy.PluginManager("rtframe")
        manager.add_hookspecs(hooks)
        for entry in sorted(entry_points(group="rtframe"), key=lambda entry: entry.value):
            try:
                manager.register(entry.load(), entry.value)
                manager.check_pending()
            except Exception as error:
                self.faults[entry.value] = describe(error)
                if manager.has_plugin(entry.value):
                    manager.unregister(name=entry.value)
            if entry.dist is not None:
                self.versions[entry.dist.name] = entry.dist.version
        return manager

    def offers(self, kind: str) -> dict[str, dict[str, Any]]:
        """For each name of one kind, what each plugin that claims the name offers."""
        if kind not in self._offers:
            found: dict[str, dict[str, Any]] = {}
            for plugin, offered in self.call(f"rtframe_{kind}"):
                for name, item in offered.items():
                    found.setdefault(name.lower(), {})[plugin] = item
            self._offers[kind] = found
        return self._offers[kind]

    def call(self, hook: str, **arguments: Any) -> list[tuple[str, Any]]:
        """Each plugin's answer, with its name: pluggy's own call would drop the names and stop at one fault."""
        answers = []
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            try:
                answer = implementation.function(*(arguments[name] for name in implementation.argnames))
            except Exception as error:
                self.faults[implementation.plugin_name] = describe(error)
                continue
            if answer is not None:
                answers.append((implementation.plugin_name, answer))
        return answers

    def find(self, kind: str, name: str) -> Any:
        claims = self.offers(kind).get(name.lower())
        if claims and len(claims) > 1:
            raise StudyError(
                f"the plugins {' and '.join(claims)} both define the {_LABELS[kind]} '{name}'; uninstall one"
            )
        if claims:
            return next(iter(claims.values()))
        if kind == "distributions":
            from rtframe.probability import scipy_families

            if name.lower() in scipy_families.names():
                return scipy_families.family(name.lower())
        faults = "".join(f" (the plugin {plugin} failed to load: {fault})" for plugin, fault in self.faults.items())
        raise StudyError(f"unknown {_LABELS[kind]} '{name}'; {suggest(name, self.offers(kind))}{faults}")


def installed(kind: str) -> dict[str, Any]:
    """What the plugins offer through the hook `rtframe_KIND`, by name. Two that claim one name are an error."""
    if kind not in _LABELS:
        raise ValueError(f"unknown kind '{kind}'; {suggest(kind, _LABELS)}")
    registry = Registry()
    return {name: registry.find(kind, name) for name in registry.offers(kind)}
