"""Whether a model gives what it declares, and the same for a sample wherever and whenever it is asked."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rtframe.api import StudyLike, as_study
from rtframe.base.arrays import Floats
from rtframe.contract.batch import Batch, merge
from rtframe.contract.registry import Registry
from rtframe.evaluation.pipeline import evaluate
from rtframe.evaluation.problem import ModelUse, Problem
from rtframe.evaluation.runner import Runner
from rtframe.evaluation.tally import Tally
from rtframe.study.plan import make_plan
from rtframe.testing.demands import require, require_described

POINTS = 3
ROUNDING = 1e-9


def check_model(name: str, study: StudyLike) -> None:
    """`study` must use the model type in its first case, which is evaluated six times near its medians."""
    registry = Registry()
    kind, (plan, again) = registry.find("models", name), (make_plan(as_study(study), registry) for _ in range(2))
    require_described(kind)
    require(plan.checksums == again.checksums, "checksums() differs between two set-ups, so no run could be resumed")
    problem = plan.problems[0]
    uses = [use for use in problem.models if type(use.model) is kind]
    require(uses, f"the study's first case has no model of the type {name}")

    u = 0.3 * np.random.default_rng(0).standard_normal((POINTS, len(problem.joint.names)))
    for control, value in problem.method.controls().items():
        u[:, problem.joint.names.index(control)] = value
    with Runner() as runner:
        together = evaluate(problem, runner, np.arange(POINTS), u)
        for use in uses:
            _check_known(use, together)
            _check_declared(use, together)
        require(not Tally.of(together).evaluations, f"unresolved near the medians: {[*together.reasons.values()][:1]}")
    # As a worker would: a pickled copy in another process, with other samples before and beside each one.
    isolated: Problem = replace(problem, models=tuple(replace(use, isolate=True) for use in again.problems[0].models))
    with Runner() as runner:
        alone = merge([evaluate(isolated, runner, np.array([row]), u[[row]]) for row in reversed(range(POINTS))])
    require(
        _agree(together.responses, alone.responses),
        "the responses change with the order of the samples, their number, or the process; keep no state between "
        "calls, draw no random numbers, and work element by element",
    )


def _check_declared(use: ModelUse, batch: Batch) -> None:
    if (declared := use.signature.responses) is None:
        return
    given = _own(use, batch.responses)
    require(not (odd := given.keys() - declared.keys()), f"the responses {sorted(odd)} are not declared; declare them")
    for name, values in given.items():
        require(declared[name].vector == (values.ndim == 2), f"{name} must be a list just if it is declared a vector")


def _check_known(use: ModelUse, batch: Batch) -> None:
    """Each response needs a number at some point, or a bound from an analysis that stopped early."""
    given, bounds = _own(use, batch.responses), _own(use, batch.at_least)
    known = {name for name, values in (*given.items(), *bounds.items()) if not (values.size and np.isnan(values).all())}
    known |= {*use.design.responses, *use.design.unavailable} if use.design else set()
    excuse = "if these inputs cannot give one, name it in Design.unavailable, or test with a study whose inputs can"
    require(
        not (odd := given.keys() - known),
        f"the responses {sorted(odd)} are always NaN or None near the medians; mend their formulas, and {excuse}",
    )
    missing = (use.signature.responses or {}).keys() - known
    if batch.reasons and (missing or not known):
        lacking = f"the responses {sorted(missing)}" if missing else "responses"
        raise AssertionError(
            f"unresolved near the medians, and {lacking} are never given ({next(iter(batch.reasons.values()))}); "
            "mend the cause, or test with a study in which the analysis reaches its end"
        )
    require(not missing, f"the declared responses {sorted(missing)} are not given; return each, and {excuse}")


def _own(use: ModelUse, table: Mapping[str, Floats]) -> dict[str, Floats]:
    prefix = f"{use.name}."
    return {name.removeprefix(prefix): values for name, values in table.items() if name.startswith(prefix)}


def _agree(first: Mapping[str, Floats], second: Mapping[str, Floats]) -> bool:
    return first.keys() == second.keys() and all(
        np.shape(first[name]) == np.shape(second[name])
        and np.allclose(first[name], second[name], rtol=ROUNDING, atol=0, equal_nan=True)
        for name in first
    )
