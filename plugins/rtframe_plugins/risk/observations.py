"""What each run says of y, the logarithm of its demand over a limit: the value, a bound, or only the sign."""

from dataclasses import dataclass

import numpy as np

from rtframe import Batch, Flags, Floats
from rtframe_plugins.risk.capacity import Intervals, Runs
from rtframe_plugins.systems.bounds import Systems

# Of y. A run farther from the limit counts only as being so, and y need be linear only within this.
WINDOW = 0.5
FEWEST_VALUES, FEWEST_EACH_SIDE = 8, 4
# Of the runs with a value: how many with only a sign may lie among them. A limit near collapse has more.
MOST_SIGNS = 0.1


@dataclass(frozen=True)
class Demand:
    """A limit state that fails where one positive response passes a limit."""

    response: str
    limit: float


def demand_of(batch: Batch, name: str) -> Demand | None:
    """From the runs themselves, so that it does not matter how the limit state was written."""
    g = batch.g[name]
    for response, values in sorted(batch.responses.items()):
        known = np.isfinite(values + g) if values.ndim == 1 else np.zeros(len(g), bool)
        demands, first = np.unique(values[known], return_index=True)
        if len(demands) < FEWEST_VALUES or demands[0] < 0:
            continue
        margins = g[known][first]
        if (np.diff(margins) < 0).all() and (g[known] == np.interp(values[known], demands, margins)).all():
            # Between the two runs nearest to g = 0.
            at = int(np.clip(np.searchsorted(-margins, 0), 1, len(margins) - 1))
            slope = (demands[at] - demands[at - 1]) / (margins[at] - margins[at - 1])
            if (limit := float(f"{demands[at] - slope * margins[at]:.12g}")) > 0:
                return Demand(response, limit)
    return None


def demand_ranges(batch: Batch) -> dict[str, tuple[float, float]]:
    """The drifts and the limit states' other demands, each with the levels that enough runs lie on both sides of."""
    demands = {demand.response for name in batch.g if (demand := demand_of(batch, name))}
    ranges: dict[str, tuple[float, float]] = {}
    for response in sorted(demands | {name for name in batch.responses if name.endswith(".drift")}):
        values = batch.responses[response]
        if values.ndim == 1 and len(known := np.sort(values[(values > 0) & (values < np.inf)])) > 4 * FEWEST_EACH_SIDE:
            highest = known[-1 - max(FEWEST_EACH_SIDE - np.isnan(values).sum(), 0)]
            ranges |= {response: (known[FEWEST_VALUES], highest)} if known[FEWEST_VALUES] < highest else {}
    return ranges


def failures(batch: Batch, name: str, unresolved_fail: bool = True) -> Flags:
    return batch.failed(name) | (batch.unresolved(name) & unresolved_fail)


def of_limit_state(batch: Batch, name: str, systems: Systems, runs: Runs, unresolved_fail: bool = True) -> Intervals:
    return _windowed(*_ends(batch, name, systems), failures(batch, name, unresolved_fail), runs)


def of_demand(batch: Batch, demand: Demand, runs: Runs) -> Intervals:
    """A run that stopped early or is unresolved counts as exceeding it."""
    lower, upper = _demand_ends(batch, demand)
    return _windowed(lower, upper, upper > 0, runs)


def _ends(batch: Batch, name: str, systems: Systems) -> tuple[Floats, Floats]:
    if name in systems:
        kind, members = systems[name]
        ends = np.array([_ends(batch, member, systems) for member in members])
        lower, upper = ends.max(axis=0) if kind == "series" else ends.min(axis=0)
        return lower, upper
    if demand := demand_of(batch, name):
        return _demand_ends(batch, demand)
    return np.where(batch.g[name] <= 0, 0, -np.inf), np.where(batch.g[name] > 0, 0, np.inf)


def _demand_ends(batch: Batch, demand: Demand) -> tuple[Floats, Floats]:
    """How far a run had got when it stopped is left out: a demand jumps at collapse, and the model of y cannot."""
    with np.errstate(divide="ignore"):
        y = np.log(np.maximum(batch.responses[demand.response], 0) / demand.limit)
    return np.where(np.isnan(y), -np.inf, y), np.where(np.isnan(y), np.inf, y)


def _windowed(lower: Floats, upper: Floats, failed: Flags, runs: Runs) -> Intervals:
    exact = (lower == upper) & (np.abs(lower) < WINDOW)
    far = (lower >= WINDOW) | (upper <= -WINDOW)
    lowest, highest = np.where(failed, WINDOW * far, -np.inf), np.where(failed, np.inf, -WINDOW * far)
    y = Intervals(np.where(exact, lower, lowest), np.where(exact, lower, highest))
    if min(np.count_nonzero(exact & (failed == side)) for side in (False, True)) < FEWEST_EACH_SIDE:
        return y.signs()
    among = ~exact & ~far & (runs.log_intensity < np.quantile(runs.log_intensity[exact], 0.75))
    return y.signs() if among.sum() > MOST_SIGNS * exact.sum() else y
