"""Points, to physical values, through the models, to limit states and systems."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from rtframe.arrays import Floats, Integers
from rtframe.batch import Batch
from rtframe.errors import StudyError, located, suggest
from rtframe.evaluation.calls import Outcome, run_model
from rtframe.evaluation.runner import Runner
from rtframe.expressions.expression import Expression
from rtframe.study.problem import Problem


def evaluate(problem: Problem, runner: Runner, index: Integers, u: Floats) -> Batch:
    return evaluate_at(problem, runner, index, u, problem.joint.to_physical(u))


def evaluate_at(problem: Problem, runner: Runner, index: Integers, u: Floats, variables: dict[str, Floats]) -> Batch:
    """The problem's constants and design values may be columns too."""
    count = len(index)
    values = _fixed_values(problem) | variables
    responses: dict[str, Floats] = {}
    at_least: dict[str, Floats] = {}
    reasons: dict[int, str] = {}

    for use in problem.models:
        inputs = {name: _column(expression.evaluate(values), count) for name, expression in use.inputs.items()}
        if use.design:
            inputs |= {name: _column(value, count) for name, value in use.design.responses.items()}
        with located(f"models.{use.name}"):
            outcome = run_model(runner, use, inputs, count)
        responses |= {f"{use.name}.{name}": column for name, column in outcome.responses.items()}
        at_least |= {f"{use.name}.{name}": column for name, column in outcome.at_least.items()}
        values |= _used_responses(problem, use.name, outcome, count)
        # The first cause is the real one: what follows in a chain is only its consequence.
        reasons = {row: f"{use.name}: {reason}" for row, reason in outcome.reasons.items()} | reasons
        for name, column in outcome.responses.items():
            if column.ndim == 1:
                _explain_nan(column, f"{use.name}: its response {name} is not a number", reasons)

    g = {name: _margin(expression, values, at_least, count) for name, expression in problem.limit_states.items()}
    for name, margin in g.items():
        _explain_nan(margin, f"the limit state {name} is not a number", reasons)
    _add_systems(problem, g)
    return Batch(
        index, u, variables, responses, at_least, g, {int(index[row]): reasons[row] for row in sorted(reasons)}
    )


def margins(problem: Problem, u: Floats, responses: Mapping[str, Floats]) -> dict[str, Floats]:
    """With these responses in place of the models' own."""
    values = _fixed_values(problem) | problem.joint.to_physical(u) | dict(responses)
    shape = np.broadcast_shapes((len(u),), *(np.shape(column) for column in responses.values()))
    g = {}
    for name, expression in problem.limit_states.items():
        known = {source: values.get(source, np.float64("nan")) for source in expression.names}
        g[name] = np.broadcast_to(expression.evaluate(known), shape)
    _add_systems(problem, g)
    return g


def _fixed_values(problem: Problem) -> dict[str, Any]:
    return {name: np.float64(value) for name, value in {**problem.constants, **problem.design_values}.items()}


def _column(value: Any, count: int) -> Floats:
    return np.full(count, value) if np.ndim(value) == 0 else np.asarray(value)


def _explain_nan(column: Floats, reason: str, reasons: dict[int, str]) -> None:
    for row in np.flatnonzero(np.isnan(column)).tolist():
        reasons.setdefault(row, reason)


def _used_responses(problem: Problem, model: str, outcome: Outcome, count: int) -> dict[str, Floats]:
    used = {}
    for key, expression in problem.expressions().items():
        for name in expression.names:
            if not name.startswith(f"{model}.") or name in problem.design_values:
                continue
            response = name.partition(".")[2]
            column = outcome.responses.get(response)
            # Call by call, so that the outcome does not depend on which samples share a task.
            if lacking := [given for given in outcome.answers if response not in given]:
                cure = f"{suggest(response, lacking[0])} (return None for a value that is not known)"
                raise StudyError(f"the model '{model}' returned no response '{response}'; {cure}", key)
            if column is not None and column.shape[1:] not in ((), (1,)):
                raise StudyError(f"'{name}' has several values; an expression can use only single ones", key)
            used[name] = np.full(count, np.nan) if column is None else column.reshape(count)
    return used


def _margin(expression: Expression, values: Mapping[str, Any], at_least: Mapping[str, Floats], count: int) -> Floats:
    margin = _column(expression.evaluate(values), count)
    if at_least.keys().isdisjoint(expression.names):
        return margin
    lowest, highest = dict(values), dict(values)
    for name in at_least.keys() & set(expression.names):
        bound = at_least[name].reshape(count)
        bounded = np.isnan(values[name]) & ~np.isnan(bound)
        lowest[name], highest[name] = np.where(bounded, bound, values[name]), np.where(bounded, np.inf, values[name])
    # A limit that was exceeded before the analysis stopped stays exceeded, whatever would have followed.
    ceiling = expression.highest(lowest, highest)
    return np.where(np.isnan(margin) & (ceiling <= 0), ceiling, margin)


def _add_systems(problem: Problem, g: dict[str, Floats]) -> None:
    for name, (kind, members) in problem.systems.items():
        g[name] = _system_margin(kind, [g[member] for member in members])


def _system_margin(kind: str, members: list[Floats]) -> Floats:
    """One failed member settles a series system and one safe member a parallel one, whatever the unresolved do."""
    if kind == "series":
        known, strict = reduce(np.fmin, members), reduce(np.minimum, members)
        return np.where(known <= 0, known, strict)
    known, strict = reduce(np.fmax, members), reduce(np.maximum, members)
    return np.where(known > 0, known, strict)
