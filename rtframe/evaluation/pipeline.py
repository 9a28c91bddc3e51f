"""Points, to physical values, through the models, to limit states and systems."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats, Integers
from rtframe.base.errors import StudyError, located, suggest
from rtframe.contract.batch import Batch
from rtframe.evaluation.calls import Outcome, run_model
from rtframe.evaluation.margins import add_systems, as_column, explain_nan, limit_state_margins
from rtframe.evaluation.problem import Problem
from rtframe.evaluation.runner import Runner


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
        inputs = {name: as_column(expression.evaluate(values), count) for name, expression in use.inputs.items()}
        if use.design:
            inputs |= {name: as_column(value, count) for name, value in use.design.responses.items()}
        with located(use.place or f"models.{use.name}"):
            outcome = run_model(runner, use, inputs, count)
        responses |= {f"{use.name}.{name}": column for name, column in outcome.responses.items()}
        at_least |= {f"{use.name}.{name}": column for name, column in outcome.at_least.items()}
        values |= _used_responses(problem, use.name, outcome, count)
        # The first cause is the real one: what follows in a chain is only its consequence.
        reasons = {row: f"{use.name}: {reason}" for row, reason in outcome.reasons.items()} | reasons
        for name, column in outcome.responses.items():
            if column.ndim == 1:
                explain_nan(column, f"{use.name}: its response {name} is not a number", reasons)

    g = limit_state_margins(problem.limit_states, values, at_least, count, reasons)
    add_systems(problem.systems, g)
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
    add_systems(problem.systems, g)
    return g


def _fixed_values(problem: Problem) -> dict[str, Any]:
    return {name: np.float64(value) for name, value in {**problem.constants, **problem.design_values}.items()}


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
