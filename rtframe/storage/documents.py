"""The tables of each case, and its method, rebuilt from a stored study."""

import json
import re
from functools import cached_property
from typing import Any

from rtframe.base.errors import StudyError, located
from rtframe.base.schema import validate
from rtframe.contract.method import Method
from rtframe.contract.model import Model
from rtframe.contract.registry import Registry
from rtframe.contract.result import plain
from rtframe.storage.contents import CaseContents, Contents
from rtframe.study import sweep
from rtframe.study.paths import Document


class Plugins:
    """The installed ones, which are looked for only if a case needs one."""

    def __init__(self) -> None:
        self._methods: dict[tuple[str, str], Method] = {}

    @cached_property
    def _registry(self) -> Registry:
        return Registry()

    def method(self, case: CaseContents) -> Method:
        if (key := (case.method, json.dumps(case.options))) not in self._methods:
            with located("analysis"):
                self._methods[key] = validate(self._registry.find("methods", case.method), case.options)
        return self._methods[key]

    def model(self, name: str) -> type[Model]:
        kind: type[Model] = self._registry.find("models", name)
        return kind


def case_documents(contents: Contents) -> list[Document]:
    """The tables of each of the study's own cases."""
    cases = sweep.cases({**contents.study, "sweep": _with_ranges(contents.study["sweep"])})
    if [plain(case) for case, _ in cases] != [case.case for case in contents.own_cases]:
        raise StudyError("the stored study does not give the stored cases, so this file is damaged")
    return [document for _, document in cases]


def _with_ranges(node: Any) -> Any:
    """A Python range is stored as its text."""
    if isinstance(node, dict):
        return {key: _with_ranges(item) for key, item in node.items()}
    if isinstance(node, str) and re.fullmatch(r"range\(-?\d+(, -?\d+){1,2}\)", node):
        return range(*map(int, re.findall(r"-?\d+", node)))
    return list(map(_with_ranges, node)) if isinstance(node, list) else node
