"""Finding the installed plugins and what they offer."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any, overload

import pluggy

from rtframe.base.errors import StudyError, describe, suggest
from rtframe.contract import hooks

KINDS = {
    "methods": "method",
    "models": "model type",
    "distributions": "distribution",
    "design_codes": "design code",
    "load_combinations": "load combination",
    "record_readers": "record reader",
    "intensity_measures": "intensity measure",
    "hazard_readers": "hazard reader",
    "tables": "table",
    "commands": "command",
}
_LABELS = KINDS | {"statistics": "statistics"}
SUBCLASSED = ("methods", "models", "distributions")
# Instances of classes that the core cannot import. Each describes itself as text, with a title in the first line.
INSTANCES = {"design_codes": "DesignCode", "load_combinations": "CombinationSet"}
# Built-ins that are younger than the plugin API, and so must not clash with a plugin that had the name first.
_GIVE_WAY = {
    "methods": ("risk",),
    "record_readers": ("knet", "geonet", "cosmos", "afad"),
    "commands": ("example", "export", "replay", "merge", "schema", "hazard show", "plugins new", "records select"),
    "statistics": ("hinge_strength", "hinge_stiffness", "hinge_theta_p", "hinge_theta_pc", "hinge_energy"),
}
_BUILT_IN = ("rtframe", "rtframe_plugins", "rtframe_models", "rtframe_records")
_HOOKS = [name for name in vars(hooks) if name.startswith("rtframe_")]
# A hook may ask what the others offer, to build on it. It must not be called again for that.
_ANSWERING: ContextVar[tuple[object, ...]] = ContextVar("answering", default=())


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
        entries = {entry.value: entry for entry in entry_points(group="rtframe")}
        for name, entry in sorted(entries.items()):
            self._register(manager, name, entry)
        # Each reading of a name or a version parses the whole metadata.
        for metadata in (dist.metadata for dist in dict.fromkeys(each.dist for each in entries.values()) if dist):
            self.versions[metadata["Name"]] = metadata["Version"]
        return manager

    def _register(self, manager: pluggy.PluginManager, name: str, entry: EntryPoint) -> None:
        try:
            manager.register(plugin := entry.load(), name)
        except (Exception, SystemExit) as error:
            self.faults[name] = describe(error)
        else:
            marked = {
                caller.name: implementation.optionalhook
                for caller in manager.get_hookcallers(plugin) or ()
                for implementation in caller.get_hookimpls()
                if implementation.plugin is plugin
            }
            for hook in (hook for hook, optional in marked.items() if not optional and hook not in _HOOKS):
                self.faults[name] = f"there is no hook {hook}; {suggest(hook, _HOOKS)}"
            if not marked and (fault := unmarked_hook(plugin)):
                self.faults[name] = fault
        if name in self.faults and manager.has_plugin(name):
            manager.unregister(name=name)

    @property
    def modules(self) -> dict[str, object]:
        return dict(self._manager.list_name_plugin())

    def fault_lines(self) -> list[str]:
        return [f"the plugin {plugin} failed to load: {fault}" for plugin, fault in self.faults.items()]

    def clash_lines(self) -> list[str]:
        offers = [(kind, name, claims) for kind in _LABELS for name, claims in self.offers(kind).items()]
        return [_clash(*offer) for offer in offers if len(offer[2]) > 1]

    def offers(self, kind: str) -> dict[str, dict[str, Any]]:
        """For each name of one kind, what each plugin that claims the name offers."""
        if kind not in self._offers:
            found: dict[str, dict[str, Any]] = {}
            for plugin, offered in self.call(f"rtframe_{kind}"):
                if not (isinstance(offered, Mapping) and all(isinstance(name, str) for name in offered)):
                    self.faults[plugin] = f"its rtframe_{kind} gave {repr(offered)[:60]}; return a dict by name"
                    continue
                for name, item in offered.items():
                    found.setdefault(name.lower(), {})[plugin] = item
            for name in _GIVE_WAY.get(kind, ()):
                claims = found.get(name, {}).items()
                others = {plugin: item for plugin, item in claims if plugin.partition(".")[0] not in _BUILT_IN}
                found |= {name: others} if others else {}
            self._offers[kind] = found
        return self._offers[kind]

    def call(self, hook: str, **arguments: Any) -> list[tuple[str, Any]]:
        """Each plugin's answer, with its name: pluggy's own call would drop the names and stop at one fault."""
        answers = []
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            if implementation.function in _ANSWERING.get():
                continue
            token = _ANSWERING.set((*_ANSWERING.get(), implementation.function))
            try:
                answer = implementation.function(*(arguments[name] for name in implementation.argnames))
            except (Exception, SystemExit) as error:
                self.faults[implementation.plugin_name] = describe(error)
                continue
            finally:
                _ANSWERING.reset(token)
            if answer is not None:
                answers.append((implementation.plugin_name, answer))
        return answers

    def find(self, kind: str, name: str) -> Any:
        claims = self.offers(kind).get(name.lower())
        if claims and len(claims) > 1:
            raise StudyError(_clash(kind, name, claims))
        if claims:
            ((plugin, item),) = claims.items()
            if fault := unfit(item, kind):
                raise StudyError(f"the {_LABELS[kind]} '{name}' of the plugin {plugin} {fault}")
            return item
        if kind == "distributions":
            from rtframe.probability import scipy_families

            if name.lower() in scipy_families.names():
                return scipy_families.family(name.lower())
        faults = "".join(f" ({line})" for line in self.fault_lines())
        raise StudyError(f"unknown {_LABELS[kind]} '{name}'; {suggest(name, self.offers(kind))}{faults}")


def unmarked_hook(plugin: object) -> str:
    for name, item in getattr(plugin, "__dict__", {}).items():
        if name.startswith("rtframe_") and inspect.isfunction(item) and not hasattr(item, "rtframe_impl"):
            spelling = "" if name in _HOOKS else f" (and {suggest(name, _HOOKS)})"
            return f"its {name} is not marked as a hook; put @rtframe.hookimpl above it{spelling}"
    return ""


def _clash(kind: str, name: str, plugins: Iterable[str]) -> str:
    return f"the plugins {' and '.join(plugins)} both define the {_LABELS[kind]} '{name}'; uninstall one"


def unfit(item: Any, kind: str) -> str:
    if kind in INSTANCES:
        fits = any(base.__name__ == INSTANCES[kind] for base in type(item).__mro__)
        return "" if fits else f"must be a {INSTANCES[kind]}, and not a {type(item).__name__}"
    if kind not in SUBCLASSED:
        return ""
    from rtframe.contract.method import Method
    from rtframe.contract.model import Model
    from rtframe.probability.distribution import Distribution

    base = {"methods": Method, "models": Model, "distributions": Distribution}[kind]
    if not (isinstance(item, type) and issubclass(item, base)):
        return f"must be a subclass of rtframe.{base.__name__}"
    missing = getattr(item, "__abstractmethods__", ())
    return f"must define {', '.join(sorted(missing))}" * bool(missing)


class Offers(Mapping[str, Any]):
    """Every name of one kind. One that is claimed twice, or unfit, raises `StudyError` only when it is looked up."""

    def __init__(self, kind: str) -> None:
        self._registry, self._kind = Registry(), kind
        self._names = self._registry.offers(kind)
        self.faults = self._registry.fault_lines()
        """Of the plugins that failed to load, one line each."""

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        return self._registry.find(self._kind, name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@overload
def installed(kind: str) -> dict[str, Any]: ...
@overload
def installed(kind: str, *, lazy: bool) -> Mapping[str, Any]: ...
def installed(kind: str, *, lazy: bool = False) -> Mapping[str, Any]:
    """What the plugins offer through the hook `rtframe_KIND`, by name. Two that claim one name are an error.

    With `lazy`, that error waits until the name is looked up, and `faults` lists the plugins that failed to load.
    """
    if kind not in _LABELS:
        raise ValueError(f"unknown kind '{kind}'; {suggest(kind, _LABELS)}")
    return Offers(kind) if lazy else dict(Offers(kind))
