"""The `subset` method: one subset simulation for each limit state, and a check for regions that it missed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field

from rtframe import Case, Evaluator, Method, Result, Samples
from rtframe_plugins.found import KeepsFindings
from rtframe_plugins.lockstep import Job, drive, together
from rtframe_plugins.monte_carlo.stored_samples import counted
from rtframe_plugins.normal import generator, length, pf_of, unit
from rtframe_plugins.rare_events.event import Event
from rtframe_plugins.rare_events.failure_regions import SLACK, FailureRegions, burn_in, wide_samples
from rtframe_plugins.rare_events.pilot import Pilot
from rtframe_plugins.rare_events.pooling import pooled_estimates
from rtframe_plugins.rare_events.subset_simulation import LEVEL_PROBABILITY, SubsetRun, subset_simulation
from rtframe_plugins.systems.bounds import Bounds, Systems, cornell

CHEAP_SAMPLES, COSTLY_SAMPLES = 10_000, 1_000
# Of chains, where calls are costly. The more there are, the fewer chains wait for a slow call.
GROUPS = 25


class Subset(KeepsFindings, Method):
    """Subset simulation: Markov chains lead from plain samples to failure, a factor of 10 in probability a level."""

    samples: int | None = Field(
        None,
        ge=100,
        le=10**7,
        description="the number of samples in each level; default 10000, or 1000 if a model is not vectorized",
    )

    def prepared(self, case: Case) -> Self:
        return self if case.cheap else self._having_found({"groups": GROUPS})

    def resuming(self, earlier: Self) -> Self:
        """A run whose chains moved as one group goes on so, since its stored points would not come up otherwise."""
        return self._having_found(earlier._found)

    def parallel_calls(self, case: Case) -> int:
        return round(LEVEL_PROBABILITY * self._size(case.cheap)) * len(case.limit_states)

    def _size(self, cheap: bool) -> int:
        return self.samples or (CHEAP_SAMPLES if cheap else COSTLY_SAMPLES)

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        pilot, groups = Pilot(evaluator, self._size(evaluator.cheap)), self._found.get("groups", 1)
        names = evaluator.limit_states
        jobs = (_solve(pilot, name, generator(evaluator.seed, 1, place), groups) for place, name in enumerate(names))
        results = dict(zip(names, drive(evaluator, together(jobs)), strict=True))
        for name, result in results.items():
            if name in evaluator.systems and result.pf and "cornell_bounds" not in result.details:
                kind, members = evaluator.systems[name]
                bounds = _bounds(kind, result.pf, [results[member] for member in dict.fromkeys(members)])
                result = replace(result, details={**result.details, **bounds})
            yield result

    def reassess(self, samples: Samples) -> Iterator[Result]:
        """From the first level alone: the chains lead to the study's own failures."""
        return counted(samples)

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterator[Result]:
        """By the size of a level, and not by calls: a run with a lower estimate takes more levels."""
        sizes = [method._size(cheap=not method._found) for method, _ in runs]
        return pooled_estimates([results for _, results in runs], sizes, systems)


def _bounds(kind: str, pf: float, members: list[Result]) -> dict[str, Bounds | None]:
    """Each member has a run of its own, so the bounds are taken from the ends of their intervals."""
    lower, upper = np.array([member.pf_interval for member in members]).T
    return {"cornell_bounds": (cornell(kind, pf, lower)[0], cornell(kind, pf, upper)[1]), "ditlevsen_bounds": None}


def _solve(pilot: Pilot, name: str, rng: np.random.Generator, groups: int) -> Job[Result]:
    event, plain = pilot.event(name), pilot.result(name)
    values = event.read(pilot.batch.g)
    run = yield from subset_simulation(event, pilot.batch.u, values, pilot.count, math.inf, rng, groups)
    if run.levels == 1 and len(run.hits):
        return replace(plain, details={**plain.details, "levels": 1})
    if not len(run.hits):
        cause = "g is flat" if run.stalled else "g does not reach 0"
        warning = (
            f"no failure was found: at a probability of about {run.probability:.0e}, {cause}; it may be unable "
            f"to fail, but the first {pilot.count} samples show only the upper end of pf_interval; use method auto"
        )
        return replace(plain, pf=None, converged=False, warnings=(warning,), details={"levels": run.levels})
    result = replace(run.result(name, "raise samples, or use method auto"), responses=plain.responses)
    if (yield from _misses_a_region(event, run, pilot.count, rng)):
        warning = "the chains missed much of a failure region, so pf may be far too low; use method auto"
        result = replace(result, warnings=(*result.warnings, warning))
    return result


def _misses_a_region(event: Event, run: SubsetRun, size: int, rng: np.random.Generator) -> Job[bool]:
    """The chains follow the slope of g, which need not lead to the likeliest failures."""
    hits, regions = run.hits, FailureRegions(event.dimension)
    wide = yield from wide_samples(event, run.pf, max(size // 5, 200), rng)
    yield from regions.search(event, wide, run.pf, size / 2)
    for point in regions.design_points:
        beta, near = length(point), np.mean(hits.u @ unit(point) > length(point) - SLACK)
        if near < 0.1 and pf_of(beta) > max(0.05, 5 * near) * run.pf:
            return True
    # Where g has no slope to follow, see whether chains from the wide samples end apart from those of the run.
    chains = yield from burn_in(event, regions.uncovered(wide), size / 10, rng)
    for ancestor in np.unique(chains.ancestors):
        mean = chains.u[chains.ancestors == ancestor].mean(axis=0)
        apart = (hits.u @ unit(mean)).max() < length(mean) - 1.5
        if apart and pf_of(length(mean) - 0.5) > 0.05 * run.pf:
            return True
    return False
