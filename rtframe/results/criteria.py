"""Each case's limit states, rebuilt from the stored study. No model is loaded, so none of the study's code runs."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from rtframe.base.errors import StudyError, located, suggest
from rtframe.base.schema import validate
from rtframe.contract.batch import Systems
from rtframe.expressions.expression import Expression
from rtframe.study.functions import EVERY_NAME, without_functions
from rtframe.study.limits import limits_of
from rtframe.study.paths import Document
from rtframe.study.spec import LimitsSpec
from rtframe.study.variables import evaluate_constants

CHANGEABLE = ("limit_states", "systems", "constants")

Changes = Mapping[str, Mapping[str, Any]]
"""New entries for some of the CHANGEABLE tables."""


@dataclass(frozen=True)
class Criteria:
    constants: Mapping[str, float]
    limit_states: Mapping[str, Expression]
    systems: Systems

    @property
    def outcomes(self) -> tuple[str, ...]:
        return (*self.limit_states, *self.systems)

    def differing_from(self, stored: "Criteria") -> list[str]:
        """The outcomes that are new, or mean something else."""
        changed = [
            name
            for name, expression in self.limit_states.items()
            if expression != stored.limit_states.get(name)
            or any(self.constants.get(source) != stored.constants.get(source) for source in expression.names)
        ]
        for name, system in self.systems.items():
            if system != stored.systems.get(name) or set(system[1]) & set(changed):
                changed.append(name)
        return changed


def criteria_of(document: Document, variables: Collection[str], changes: Changes | None = None) -> Criteria:
    stored = document | {"limit_states": without_functions(document["limit_states"])[0]}
    spec = validate(LimitsSpec, {table: {**stored[table], **(changes or {}).get(table, {})} for table in CHANGEABLE})
    with located("constants"):
        # A value that the method sets is stored as a variable, and takes the place of a constant of its name.
        constants = evaluate_constants({key: item for key, item in spec.constants.items() if key not in variables})
    return Criteria(constants, *limits_of(spec))


def require_unswept(study: Mapping[str, Any], document: Document, case: Mapping[str, Any], changes: Changes) -> None:
    """A case would keep its name, and no longer be what that says."""
    for table, entries in changes.items():
        for name in entries:
            if f"{table}.{name}" in case or document[table].get(name) != study[table].get(name):
                raise StudyError("the sweep sets this; add a limit state of another name", f"{table}.{name}")


def changed_criteria(stored: Criteria, document: Document, variables: Collection[str], changes: Changes) -> Criteria:
    """Refuses a change that would have given other samples or responses."""
    for name in changes.get("constants", ()):
        if name not in stored.constants:
            raise StudyError(f"the study has no such constant; {suggest(name, stored.constants)}", f"constants.{name}")
    new = criteria_of(document, variables, changes)
    for name, value in new.constants.items():
        if value != stored.constants[name] and (user := _user_of(name, document)):
            cure = "run the study again, or write the number into a limit state"
            raise StudyError(f"{user}, so the stored samples hold for its old value only; {cure}", f"constants.{name}")
    return new


def _user_of(constant: str, document: Document) -> str:
    for name, table in without_functions(document["limit_states"])[1].items():
        if {constant, EVERY_NAME} & set(table["arguments"]):
            return f"the function of the limit state {name} takes this constant"
    models = document["models"]
    users = {"a variable": document["variables"], "a correlation": document["correlations"]}
    users |= {f"the model {name}": model.get("inputs") for name, model in models.items()}
    for user, table in users.items():
        if table is None:
            return f"{user} has no inputs table and may take this constant"
        if any(re.search(rf"(?<![\w.]){re.escape(constant)}(?!\w)", text) for text in _texts(table)):
            return f"{user} uses this constant"
    return ""


def _texts(node: Any) -> list[str]:
    if isinstance(node, Mapping | list):
        return [text for item in (node.values() if isinstance(node, Mapping) else node) for text in _texts(item)]
    return [node] if isinstance(node, str) else []
