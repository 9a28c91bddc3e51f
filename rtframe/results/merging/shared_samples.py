"""Runs of one case that are not independent. Pooled, they would look more certain than they are."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtframe.base.errors import StudyError
from rtframe.results.merging.runs import Run

# Of a run's points. A few can agree by chance where one variable is drawn from a fine grid.
MOST_BY_CHANCE = 0.01


def require_other_seeds(runs: Sequence[Run]) -> None:
    """By the seed that the method got, which in an average is not the study's own."""
    seen: dict[int, Run] = {}
    for run in runs:
        if (other := seen.setdefault(run.case.seed, run)) is run:
            continue
        if other.source == run.source:
            raise StudyError(f"the sweep of {run.source} has one case twice; list it once, and run it again")
        raise StudyError(
            f"{other.source} and {run.source} both ran with the seed {run.settings['analysis.seed']}, so they share "
            "their samples; leave one out, or run it again with another --set analysis.seed"
        )


def require_other_points(runs: Sequence[Run]) -> None:
    prints = [_fingerprints(run) for run in runs]
    joined, owners = np.concatenate(prints), np.repeat(np.arange(len(runs)), list(map(len, prints)))
    order = np.argsort(joined, kind="stable")
    again = np.flatnonzero(np.diff(joined[order]) == 0)
    pairs = Counter(zip(owners[order[again]].tolist(), owners[order[again + 1]].tolist(), strict=True))
    for (first, second), count in pairs.most_common():
        if count > MOST_BY_CHANCE * min(len(prints[first]), len(prints[second])):
            raise StudyError(
                f"{runs[first].source} and {runs[second].source} have {count:,} point(s) in common although their "
                "seeds differ, so they share their samples; with these options the method does not draw its points "
                "by the seed, so leave one file out"
            )


def _fingerprints(run: Run) -> NDArray[np.uint64]:
    """A number for each different point. Where there is a random sample, the search before it does not count."""
    if (rows := run.case.rows()) is None:
        return np.zeros(0, np.uint64)
    u = rows.u[~np.isnan(run.case.weights.along(rows))] if run.case.weights else rows.u
    prints = np.zeros(len(u), np.uint64)
    for column in u.T:
        prints = (prints ^ (prints >> np.uint64(32)) ^ (column + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    return np.unique(prints)
