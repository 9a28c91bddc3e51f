"""A checked study as text, so that the user sees how it was understood."""

import time
from collections import Counter
from textwrap import shorten

import numpy as np

from rtframe.base.blocks import number
from rtframe.base.errors import printable
from rtframe.cli.replay_view import outcome_table
from rtframe.contract.batch import Batch
from rtframe.evaluation.pipeline import evaluate
from rtframe.evaluation.problem import Problem, case_label
from rtframe.evaluation.runner import Runner
from rtframe.probability.implicit import Choice, Control
from rtframe.report.views.details import design_block, survey_block
from rtframe.report.views.text import block_text, table
from rtframe.scheduling.capacity import useful_workers
from rtframe.study.paths import flattened
from rtframe.study.plan import Plan

_PERCENTILES = np.array([-1.6448536269514722, 1.6448536269514722])


def plan_text(plan: Plan) -> str:
    problem = plan.problems[0]
    lines = [plan.title] * bool(plan.title)
    if problem.case:
        lines.append(f"{len(plan.problems):,} case(s); the first has {case_label(problem.case)}")
    options = flattened(problem.method.model_dump(exclude_none=True)) | {"seed": problem.seed}
    brief = {key: shorten(str(value), 60, placeholder=" ...") for key, value in options.items()}
    lines.append(f"method: {problem.method_name} ({case_label(brief)})")
    for use in problem.models:
        how = ("on arrays" if use.vectorized else "one sample a call") + ", in a child process" * use.isolate
        lines.append(f"model {use.name}: {how}; inputs {', '.join(use.inputs) or 'none'}")
    lines.append(f"results: {', '.join(problem.outcomes)}")
    if (useful := useful_workers(plan.problems)) is not None:
        lines.append(f"workers or ranks that it can use: about {useful:,}")
    rows = []
    for name, marginal in problem.joint.marginals.items():
        if isinstance(marginal, Choice):
            lines.append(f"{name}: one of {len(marginal.options)}, numbered from 1: {', '.join(marginal.options)}")
        elif isinstance(marginal, Control):
            lines.append(f"{name}: set by the method")
        else:
            values = *problem.joint.moments[name], *marginal.from_normal(_PERCENTILES)
            rows.append([name, type(marginal).__name__, *map(number, values)])
    parts = [printable("\n".join(lines)) + "\n"]
    parts += [table(["variable", "family", "mean", "std", "5 %", "95 %"], [rows], 2)] * bool(rows)
    for use in problem.models:
        if use.design:
            parts.append(block_text(design_block(use.name, use.design.basis, use.design.responses)))
        if use.survey and use.survey.notes:
            parts.append(block_text(survey_block(use.name, use.survey.notes)))
    if plan.calibrations:
        factors = ", ".join(dict.fromkeys(name for group in plan.calibrations for name in group.bounds))
        parts.append(printable(f"calibration: {factors}, in {len(plan.calibrations)} group(s) of cases") + "\n")
    if plan.averages:
        parts.append(
            printable(f"average: over {', '.join(plan.averages[0].over)}, in {len(plan.averages)} group(s)") + "\n"
        )
    return "\n".join(parts)


def plan_warnings(plan: Plan) -> list[str]:
    counts = Counter(warning for problem in plan.problems for use in problem.models for warning in use.warnings)
    counts.update(warning for problem in plan.problems for warning in problem.method.warnings_in_advance())
    lines = [f"warning: in {count} of {len(plan.problems)} case(s): {warning}" for warning, count in counts.items()]
    # A misspelt name of an optional input shows only here.
    used = {name for problem in plan.problems for each in problem.expressions().values() for name in each.names}
    return lines + [
        f"warning: nothing uses the variable {name}" for name in plan.problems[0].joint.names if name not in used
    ]


def try_once(problem: Problem) -> tuple[Batch, str]:
    """Evaluate the medians, with the solver's output visible."""
    started = time.perf_counter()
    with Runner(show_output=True) as runner:
        batch = evaluate(problem, runner, np.zeros(1, np.int64), problem.medians())
    return batch, "\n" + outcome_table(f"at the medians ({time.perf_counter() - started:.2g} s)", {"value": batch})
