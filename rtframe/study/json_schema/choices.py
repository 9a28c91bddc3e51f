"""The tables whose keys depend on a name in them: `[analysis]`, a model and a variable."""

from dataclasses import dataclass

from rtframe.study.json_schema.nodes import ANYTHING, Json, all_of, any_case, demands_of, lenient, ref, table_of, when


@dataclass(frozen=True)
class Choice:
    names: dict[str, str]
    """Those that take the same keys, with their descriptions."""
    table: Json
    """Their own keys."""


@dataclass(frozen=True)
class Choices:
    table: str
    key: str
    """The key that holds the name."""
    shared: Json
    """The keys that go with any name."""
    choices: list[Choice]
    statistics: Choice | None = None

    def each(self, node: Json) -> Json:
        return node if self.table == "analysis" else table_of({}, node)

    def outline(self) -> Json:
        """What holds whatever the name, and the keys for an editor to offer."""
        names = {name: text for choice in self.choices for name, text in choice.names.items()}
        keys = self.shared | {self.key: self.shared[self.key] | _one_of(names)}
        if self.statistics:
            keys["statistics"] = {"description": "published figures, in place of dist"} | _one_of(self.statistics.names)
        # The first member makes this always true. Tombi looks into it only inside allOf.
        offers = {"anyOf": [True, *map(ref, self._labelled())]}
        return all_of([offers, table_of(keys)])

    def definitions(self) -> Json:
        found = {f"{self.table}-not-swept": self._not_swept()}
        checks = {}
        for label, choice in self._labelled().items():
            named, keys = self._naming(choice), lenient(choice.table)["properties"]
            # Open, so that an editor still offers its keys while one is half typed.
            found[label] = named | table_of(named["properties"] | keys)
            checks[label] = all_of([ref(label), self._only([choice])])
        needed = {} if "default" in self.shared[self.key] else {"required": [self.key]}
        return found | {f"{self.table}-as-named": self._by_name(checks, needed)}

    def as_named(self) -> Json:
        return table_of({self.table: self.each(ref(f"{self.table}-as-named"))})

    def with_a_sweep(self) -> Json:
        """If the sweep gives the name, the keys may be those of any."""
        any_keys = table_of({self.table: self.each(self._only(list(self._labelled().values())))})
        return when(table_of({"sweep": ref(f"{self.table}-not-swept")}), self.as_named(), any_keys)

    def demands(self) -> Json:
        return self._by_name({label: demands_of(choice.table) for label, choice in self._labelled().items()}, {})

    def _labelled(self) -> dict[str, Choice]:
        labelled = {f"{self.table}-{place}": choice for place, choice in enumerate(self.choices)}
        return labelled | ({"statistics": self.statistics} if self.statistics else {})

    def _naming(self, choice: Choice) -> Json:
        """A table that makes this choice."""
        key = "statistics" if choice is self.statistics else self.key
        is_default = self.shared[self.key].get("default") in choice.names
        name = {"type": "string"} | ({"pattern": any_case(*choice.names)} if key == self.key else {})
        return table_of({key: name}) | ({} if is_default else {"required": [key]})

    def _only(self, choices: list[Choice]) -> Json:
        """A table with no other keys than those of these choices."""
        own = [key for choice in choices for key in (*self._naming(choice)["properties"], *choice.table["properties"])]
        is_open = any(choice.table["additionalProperties"] for choice in choices)
        return table_of(dict.fromkeys([*self.shared, *own], ref("anything")), is_open)

    def _by_name(self, nodes: dict[str, Json], without_statistics: Json) -> Json:
        cases = [
            when(self._naming(choice), nodes[label])
            for label, choice in self._labelled().items()
            if nodes[label] and choice is not self.statistics
        ]
        chosen = all_of(cases) | without_statistics
        return when(self._naming(self.statistics), nodes["statistics"], chosen) if self.statistics else chosen

    def _not_swept(self) -> Json:
        """A sweep, or a part of one, that has the name's key nowhere in it."""
        keys = f"{self.key}|statistics" if self.statistics else self.key
        again = ref(f"{self.table}-not-swept")
        inside = {"additionalProperties": again, "items": again}
        return ANYTHING | {"patternProperties": {rf"(^|\.)({keys})$": False}} | inside


def _one_of(names: dict[str, str]) -> Json:
    listed = [{"type": "string", "const": name, "description": text} for name, text in names.items()]
    # The list gives the clearer message, and the pattern allows for capitals.
    check = {"type": "string", "if": {"type": "string", "pattern": any_case(*names)}, "else": {"enum": list(names)}}
    # Always true. With the inner anyOf alone, Taplo would offer the key once for each name.
    return check | {"allOf": [{"anyOf": [True, *listed]}], "anyOf": [{"type": "string"}]}
