"""How many workers a study can keep busy."""

import math
from collections.abc import Sequence

from rtframe.evaluation.problem import Problem
from rtframe.scheduling.requests import VECTORIZED_ROWS_A_TASK

MOST_CASES_AT_ONCE = 512
# Workers are far too many if they are so many times the useful ones, and so many more.
FAR_MORE_FACTOR, FAR_MORE_COUNT = 2, 4


def useful_workers(problems: Sequence[Problem]) -> int | None:
    """None if a method does not say."""
    counts = []
    for problem in problems:
        if problem.parallel_calls is None:
            return None
        counts.append(math.ceil(problem.parallel_calls / (VECTORIZED_ROWS_A_TASK if problem.cheap else 1)))
    return max(sum(sorted(counts)[-MOST_CASES_AT_ONCE:]), 1)


def surplus_warning(problems: Sequence[Problem], workers: int) -> str | None:
    useful = useful_workers(problems)
    if useful is None or workers < max(FAR_MORE_FACTOR * useful, useful + FAR_MORE_COUNT):
        return None
    has_batch = any("batch" in type(problem.method).model_fields for problem in problems)
    return (
        f"this study can use about {useful:,} worker(s) or ranks, so most of these {workers:,} will be idle; "
        f"start fewer{', or raise analysis.batch' * has_batch}"
    )
