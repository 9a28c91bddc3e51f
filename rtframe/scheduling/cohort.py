"""Cases that a method solves together, on one worker."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats, Integers
from rtframe.contract.batch import TABLES, Batch, stack_tables, take
from rtframe.contract.method import Method
from rtframe.contract.result import Result, plain
from rtframe.evaluation.pipeline import evaluate_at
from rtframe.evaluation.problem import Problem
from rtframe.evaluation.reasons import failed_rows
from rtframe.evaluation.runner import Runner
from rtframe.evaluation.tally import Tally
from rtframe.probability.stacked import StackedJoints
from rtframe.scheduling.completion import completed

FEWEST_CASES, MOST_CASES = 8, 1024
# A cohort holds a few arrays of cases x variables x variables.
MOST_VALUES = 500_000


@dataclass(frozen=True)
class Solution:
    results: tuple[Result, ...]
    rows: Batch | None


def cohorts(problems: Mapping[int, Problem], unsolved: Sequence[int], workers: int) -> Iterator[list[int]]:
    """Whether a case joins one follows from all the `problems`, so that a resume decides as the first run did."""
    groups: dict[Hashable, list[int]] = {}
    for case, problem in problems.items():
        if problem.cheap and type(problem.method).run_together is not Method.run_together:
            groups.setdefault(_likeness(problem), []).append(case)
    wanted = set(unsolved)
    for group in groups.values():
        if len(group) >= FEWEST_CASES and (cases := [case for case in group if case in wanted]):
            largest = min(MOST_CASES, MOST_VALUES // max(len(problems[cases[0]].joint.names), 1) ** 2 + 1)
            size = math.ceil(len(cases) / max(math.ceil(len(cases) / largest), workers))
            yield from (cases[start : start + size] for start in range(0, len(cases), size))


def _likeness(problem: Problem) -> Hashable:
    models = [
        (use.name, use.key, use.timeout, use.recycle, *use.inputs.items(), use.design and tuple(use.design.responses))
        for use in problem.models
    ]
    parts = (problem.joint.names, problem.joint.linked, problem.constants, models)
    formulas = (*problem.limit_states.items(), *problem.systems.items())
    return type(problem.method), repr(plain(vars(problem.method))), formulas, *map(tuple, parts)


class CohortEvaluator:
    def __init__(self, problems: Sequence[Problem], runner: Runner, keep_below: Sequence[int]) -> None:
        self._problems, self._runner, self._keep_below = problems, runner, np.array(keep_below)
        self._joints, first = StackedJoints([problem.joint for problem in problems]), problems[0]
        self.variables, self.limit_states, self.systems = first.joint.names, first.outcomes, first.systems
        self.moments, self.nominals = self._joints.moments, self._joints.nominals
        self.to_physical, self.refitted = self._joints.to_physical, self._joints.refitted
        self._constants = _columns([problem.constants for problem in problems])
        self._designs = [
            _columns([design.responses for problem in problems if (design := problem.models[place].design)])
            for place in range(len(first.models))
        ]
        self._calls, self._tallies = np.zeros(len(problems), np.int64), [Tally() for _ in problems]
        self._kept: list[tuple[Integers, Batch]] = []
        self.failures: list[str] = []
        """The reason of each evaluation that might succeed elsewhere."""
        self.sound: tuple[int, Floats] | None = None
        """A case and a point at which nothing was missing."""

    def __len__(self) -> int:
        return len(self._problems)

    def evaluate(self, cases: Integers, u: Floats) -> Batch:
        """Its index counts the rows of all the cases."""
        u, first = np.array(u, dtype=float, order="C"), self._problems[0]
        if u.shape != (len(cases), len(self.variables)) or not len(u):
            raise ValueError(f"u must have a row of {len(self.variables)} values for each of cases, not {u.shape}")
        models = tuple(
            replace(use, design=replace(use.design, responses=_at(columns, cases))) if use.design else use
            for use, columns in zip(first.models, self._designs, strict=True)
        )
        problem = replace(first, constants=_at(self._constants, cases), models=models)
        index = self._calls.sum() + np.arange(len(u))
        batch = evaluate_at(problem, self._runner, index, u, self.to_physical(cases, u))
        self._calls += np.bincount(cases, minlength=len(self))
        for case in {int(cases[number - index[0]]) for number in batch.reasons}:
            self._tallies[case].add(Tally.of(take(batch, cases == case)))
        if batch.reasons:
            self.failures += [batch.reasons[each] for each in index[failed_rows(batch, vectorized=True)].tolist()]
        if self.sound is None and int(index[0]) not in batch.reasons:
            self.sound = int(cases[0]), u[:1]
        if self._keep_below.any():
            self._kept.append((np.array(cases), batch))
        return batch

    def solve(self) -> list[Solution | None]:
        found = [None if each is None else tuple(each) for each in self._problems[0].method.run_together(self)]
        return [
            None if results is None else Solution(completed(results, problem, calls, tally), rows)
            for results, problem, calls, tally, rows in zip(
                found, self._problems, self._calls.tolist(), self._tallies, self._rows(), strict=True
            )
        ]

    def _rows(self) -> list[Batch | None]:
        """Each case's own, numbered from 0."""
        if not self._kept:
            return [None] * len(self)
        batches, owners = [batch for _, batch in self._kept], np.concatenate([cases for cases, _ in self._kept])
        order, starts = np.argsort(owners, kind="stable"), np.cumsum([0, *self._calls])
        lengths, u = list(map(len, batches)), np.concatenate([batch.u for batch in batches])[order]
        stacked = {table: stack_tables([getattr(batch, table) for batch in batches], lengths) for table in TABLES}
        tables = {table: _at(columns, order) for table, columns in stacked.items()}
        places = np.argsort(order)
        reasons: list[dict[int, str]] = [{} for _ in self._problems]
        for number, reason in (item for batch in batches for item in batch.reasons.items()):
            if (index := int(places[number] - starts[owners[number]])) < self._keep_below[owners[number]]:
                reasons[owners[number]][index] = reason

        def rows_of(case: int, count: int) -> Batch:
            rows = slice(starts[case], starts[case] + count)
            own: dict[str, Any] = {table: _at(columns, rows) for table, columns in tables.items()}
            return Batch(index=np.arange(count), u=u[rows], reasons=reasons[case], **own)

        counts = np.minimum(self._calls, self._keep_below).tolist()
        return [rows_of(case, count) if count else None for case, count in enumerate(counts)]


def _columns(tables: Sequence[Mapping[str, float]]) -> dict[str, Floats]:
    return {name: np.array([table[name] for table in tables]) for name in (tables[0] if tables else ())}


def _at(columns: Mapping[str, Floats], rows: Integers | slice) -> dict[str, Any]:
    return {name: column[rows] for name, column in columns.items()}
