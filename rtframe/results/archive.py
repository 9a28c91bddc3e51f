"""A result file's evaluations, case by case, under the study's own limit states or under others."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats
from rtframe.base.errors import StudyError, located, suggest
from rtframe.contract.batch import Batch, Samples
from rtframe.contract.method import Method
from rtframe.contract.result import designs_in
from rtframe.evaluation.margins import add_systems, limit_state_margins
from rtframe.expressions.expression import Expression
from rtframe.results.criteria import Changes, Criteria, changed_criteria, criteria_of, require_unswept
from rtframe.results.thresholds import parts_the_rows, threshold
from rtframe.storage.contents import Contents
from rtframe.storage.documents import Plugins, case_documents
from rtframe.storage.row_limit import RowLimit
from rtframe.storage.weights import Marked, weights_of
from rtframe.study.paths import Document

_NO_ROWS = Batch(np.zeros(0, np.int64), np.zeros((0, 0)), {}, {}, {}, {}, {})


class Archive:
    def __init__(self, contents: Contents, changes: Changes | None = None) -> None:
        self.contents, self.changes = contents, changes or {}

    def __getstate__(self) -> dict[str, Any]:
        return {"contents": self.contents, "changes": self.changes}

    @cached_property
    def _documents(self) -> list[Document]:
        return case_documents(self.contents)

    @cached_property
    def _criteria(self) -> dict[int, tuple[Criteria, Criteria]]:
        return {}

    @cached_property
    def _plugins(self) -> Plugins:
        return Plugins()

    def method(self, number: int) -> Method:
        return self._plugins.method(self.contents.cases[number])

    def rows(self, number: int) -> Batch:
        return self.contents.cases[number].rows() or _NO_ROWS

    def stored_criteria(self, number: int) -> Criteria:
        return self._before_and_after(number)[0]

    def criteria(self, number: int) -> Criteria:
        return self._before_and_after(number)[1]

    def _before_and_after(self, number: int) -> tuple[Criteria, Criteria]:
        if number not in self._criteria:
            document, variables, changes = self._documents[number], self.rows(number).variables, self.changes
            require_unswept(self.contents.study, document, self.contents.cases[number].case, changes)
            stored = criteria_of(document, variables)
            self._criteria[number] = (
                stored,
                changed_criteria(stored, document, variables, changes) if changes else stored,
            )
        return self._criteria[number]

    def evaluations(self, number: int) -> Batch:
        """With the g of this case's own outcomes, and no other's."""
        rows, criteria = self.rows(number), self.criteria(number)
        if not len(rows):
            return replace(rows, g=dict.fromkeys(criteria.outcomes, np.zeros(0)))
        if not self.changes:
            return replace(rows, g={name: rows.g[name] for name in criteria.outcomes})
        changed = criteria.differing_from(self.stored_criteria(number))
        own = {name: expression for name, expression in criteria.limit_states.items() if name in changed}
        values = self._values(number, own, self._fixed(number, criteria))
        bounds = {name: column for name, column in rows.at_least.items() if column.size == len(rows)}
        new: dict[int, str] = {}
        margins = {**rows.g, **limit_state_margins(own, values, bounds, len(rows), new)}
        g = {name: margins[name] for name in criteria.limit_states}
        add_systems(criteria.systems, g)
        return replace(
            rows, g=g, reasons={int(rows.index[row]): text for row, text in new.items()} | dict(rows.reasons)
        )

    def samples(self, number: int) -> Samples:
        criteria = self.criteria(number)
        fixed = self._fixed(number, criteria)
        found = {name: threshold(expression, fixed) for name, expression in criteria.limit_states.items()}
        rows = self.evaluations(number)
        return Samples(
            **vars(rows),
            case=self.contents.cases[number].case,
            weights=self.weights(number),
            systems=criteria.systems,
            choices=self.choices(number),
            thresholds={name: each for name, each in found.items() if each and parts_the_rows(rows, name, *each)},
        )

    def choices(self, number: int) -> dict[str, tuple[str, ...]]:
        return {name: tuple(options) for name, options in self.contents.cases[number].choices.items()}

    def weights(self, number: int) -> Floats:
        rows, case = self.rows(number), self.contents.cases[number]
        weights = case.stored.read()[1] if case.stored and not case.weights else case.weights
        # None are stored for an unfinished case, nor in older files.
        if weights is None and len(rows) and self.samples_plainly(number):
            limit = RowLimit(self.contents, number, len(rows.variables)).of(rows)
            weights = weights_of(rows, [Marked(0, case.results[0].calls if case.results else 2**62)], limit)
        return np.full(len(rows), np.nan) if weights is None else weights.along(rows)

    def samples_plainly(self, number: int) -> bool:
        try:
            return self.method(number).samples_plainly()
        except StudyError:
            # A file must open without the plugin that wrote it.
            return False

    def _fixed(self, number: int, criteria: Criteria) -> dict[str, Any]:
        results = self.contents.cases[number].results
        designs = designs_in(results[0]) if results else {}
        designed = {f"{model}.{name}": value for model, (_, own) in designs.items() for name, value in own.items()}
        return {name: np.float64(value) for name, value in {**criteria.constants, **designed}.items()}

    def _values(self, number: int, limit_states: Mapping[str, Expression], fixed: dict[str, Any]) -> dict[str, Any]:
        """All that these limit states read."""
        rows = self.rows(number)
        unknown = np.full(len(rows), np.nan)
        stored = {**dict.fromkeys(rows.at_least, unknown), **rows.variables, **rows.responses}
        # A response that no evaluation gave is not stored, but the study's own use of it shows that it exists.
        own = {name for each in self.stored_criteria(number).limit_states.values() for name in each.names}
        known = dict.fromkeys(own if self.contents.cases[number].results else (), unknown) | stored
        columns = dict(fixed)
        for key, expression in limit_states.items():
            for name in (name for name in expression.names if name not in fixed):
                with located(f"limit_states.{key}"):
                    if name not in known:
                        raise StudyError(f"the file holds no '{name}'; {suggest(name, [*known, *fixed])}")
                    if known[name].size != len(rows):
                        raise StudyError(f"'{name}' has several values; an expression can use only single ones")
                columns[name] = known[name].reshape(len(rows))
        return columns
