"""Finding an installed code or set of combinations by the name that a user writes."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from rtframe import StudyError, installed
from rtframe_models.design_codes.checksum import checksum
from rtframe_models.design_codes.editions import CODES, COMBINATIONS


@dataclass
class Chosen:
    name: str
    title: str
    rules: Any
    """A code's rules for one model type, or a set of combinations."""
    of_plugin: str
    """Such as "the design code 'mine'". Empty for a built-in one."""

    def checksums(self) -> dict[str, str]:
        """A built-in one has none, as in the files that were written before there were others."""
        return {self.of_plugin: checksum(self.rules)} if self.of_plugin else {}


class Catalogue:
    """What the plugins offer through one hook. With `member`, only the codes that cover that model type."""

    def __init__(self, kind: str, member: str = "") -> None:
        self._kind, self._member = kind, member
        self._label = kind.replace("_", " ").removesuffix("s")

    def find(self, text: str) -> Chosen:
        """The one whose name differs from this only in case, spaces and punctuation."""
        offers, spellings = self._offers()
        if (bare := _bare(text)) not in spellings:
            # Its plugin may have been installed while this process ran.
            _asked.cache_clear()
            offers, spellings = self._offers()
        if bare not in spellings:
            faults = "".join(f" ({line})" for line in offers.faults)
            raise StudyError(f"unknown name '{text}'; {self._cure()}{faults}")
        name, *others = spellings[bare]
        if others:
            raise StudyError(f"the {self._label}s '{name}' and '{others[0]}' read as one name; rename or uninstall one")
        item: Any = offers[name]
        if not self._suits(item):
            raise StudyError(f"the {self._label} '{name}' has no rules for {self._member}; {self._cure()}")
        rules = getattr(item, self._member) if self._member else item
        if any(item is table.get(name) for table in (CODES, COMBINATIONS)):
            return Chosen(name, item.title, rules, "")
        # A changed copy of a built-in code may have kept its title.
        of_plugin = f"the {self._label} '{name}'" + f" for {self._member}" * bool(self._member)
        return Chosen(name, f"{item.title} (a plugin's '{name}')", rules, of_plugin)

    def usable(self, on_fault: Callable[[str], None] = lambda message: None) -> Iterator[Chosen]:
        offers, _ = self._offers()
        for name in offers:
            try:
                if self._suits(offers[name]):
                    yield self.find(name)
            except StudyError as error:
                on_fault(error.message)
        for line in offers.faults:
            on_fault(line)

    def list_in(self, schema: dict[str, Any]) -> None:
        """In a field's JSON Schema. An enum would refuse the other spellings, such as "ACI 318-05"."""
        _asked.cache_clear()
        schema["examples"] = [each.name for each in self.usable()]

    def _offers(self) -> tuple[Any, dict[str, list[str]]]:
        return _asked(self._kind, tuple(sys.path))

    def _suits(self, item: Any) -> bool:
        return not self._member or getattr(item, self._member) is not None

    def _cure(self) -> str:
        names = ", ".join(each.name for each in self.usable())
        return f"choose from {names}" if names else "the built-in ones are not registered; install rtframe again"


@lru_cache(maxsize=8)
def _asked(kind: str, path: tuple[str, ...]) -> tuple[Any, dict[str, list[str]]]:
    """Asking the plugins takes as long as a hundred designs. Another `path` may hold other plugins."""
    offers = installed(kind, lazy=True)
    spellings: dict[str, list[str]] = {}
    for name in offers:
        spellings.setdefault(_bare(name), []).append(name)
    return offers, spellings


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
