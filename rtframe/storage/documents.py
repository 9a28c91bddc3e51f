"""The tables of each case, rebuilt from a stored study."""

import re
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.contract.result import plain
from rtframe.storage.contents import Contents
from rtframe.study import sweep
from rtframe.study.paths import Document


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
