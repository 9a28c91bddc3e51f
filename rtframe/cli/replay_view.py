"""One evaluation as text."""

from collections.abc import Mapping

import numpy as np

from rtframe.api.replaying import Replay
from rtframe.base.arrays import Floats
from rtframe.base.blocks import number
from rtframe.base.errors import printable
from rtframe.contract.batch import Batch
from rtframe.evaluation.problem import case_label
from rtframe.report.views.text import table

MOST_VALUES = 20


def sample_text(sample: Replay) -> str:
    labels, choices = case_label(sample.problem.case), sample.problem.joint.choices
    heading = f"Evaluation {sample.stored.index[0]} of case {sample.case}" + f" ({labels})" * bool(labels)
    rows = [
        [name, dict(enumerate(choices.get(name, ()), 1)).get(column[0], number(column[0], 8))]
        for name, column in sample.stored.variables.items()
    ]
    return printable(heading) + "\n" + table(["variable", "value"], [rows], 1) * bool(rows)


def comparison_text(stored: Batch, now: Batch) -> str:
    reasons = [f"{when}: {why}\n" for when, each in (("stored", stored), ("now", now)) for why in each.reasons.values()]
    return outcome_table("", {"stored": stored, "now": now}) + printable("".join(reasons))


def outcome_table(heading: str, batches: Mapping[str, Batch]) -> str:
    """A column for each batch of one row."""
    groups = []
    for prefix, key in (("", "responses"), ("at least: ", "at_least"), ("g: ", "g")):
        tables = [getattr(batch, key) for batch in batches.values()]
        names = dict.fromkeys(name for each in tables for name in each if key == "g" or not np.isnan(each[name]).all())
        groups.append(
            [[prefix + name, *(_values(np.ravel(each.get(name, np.nan))) for each in tables)] for name in names]
        )
    return table([heading, *batches], filter(None, groups), 1)


def _values(values: Floats) -> str:
    if len(values) <= MOST_VALUES:
        return " ".join(map(number, values))
    return f"{number(values[0])} {number(values[1])} ... {number(values[-1])} ({len(values)} values)"
