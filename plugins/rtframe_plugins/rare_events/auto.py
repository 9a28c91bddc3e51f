import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from rtframe import Evaluator, Method, Result
from rtframe_plugins.lockstep import drive, together
from rtframe_plugins.normal import beta_of, generator
from rtframe_plugins.rare_events.descent_report import descent_result
from rtframe_plugins.rare_events.event import Event
from rtframe_plugins.rare_events.levels import descend
from rtframe_plugins.rare_events.mixture import Mixture
from rtframe_plugins.rare_events.pilot import Pilot
from rtframe_plugins.rare_events.scouting import Findings, Scout
from rtframe_plugins.rare_events.weighted import WeightedSamples

CHEAP_CALLS, COSTLY_CALLS = 100_000, 10_000
PILOT_SHARE, FEWEST_PILOTS, MOST_PILOTS = 0.04, 60, 20_000
SCOUTING_SHARE, LEAST_ALLOWANCE, MOST_ALLOWANCE = 0.7, 120, 300_000
# An event at least this likely gains little from anything but plain sampling.
COMMON = 0.1
LEAST_PLAIN_SHARE = 0.05
CURE = "raise max_calls"


@dataclass
class Target:
    event: Event
    found: Findings
    missed: float = 0.0
    """The share of an independent run's failures that the mixture would hardly ever reach."""


class Auto(Method):
    """Finds where failure lies and samples it without bias, choosing its own way within a budget of calls."""

    max_calls: int | None = Field(
        None, ge=1, le=10**11, description="for each case; default 100000, or 10000 if a model is not vectorized"
    )

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        budget, names = self.max_calls or (CHEAP_CALLS if evaluator.cheap else COSTLY_CALLS), evaluator.limit_states
        evaluator.expect(budget)
        pilot = Pilot(evaluator, min(max(int(PILOT_SHARE * budget), FEWEST_PILOTS), MOST_PILOTS, budget))
        rare = [name for name in names if not COMMON <= pilot.share(name) <= 1 - COMMON]
        allowance = min(int(SCOUTING_SHARE * (budget - pilot.count) / max(len(rare), 1)), MOST_ALLOWANCE)
        if not rare or allowance < LEAST_ALLOWANCE:
            pilot.take(budget - pilot.count)
            why = "the budget is too small to search" if rare else "failure is common"
            return (_told(pilot.result(name), [f"{budget:,} plain samples, since {why}"]) for name in names)

        events = [pilot.event(name, survival=pilot.share(name) > 0.5) for name in rare]
        scouts = (
            Scout(event, allowance, generator(evaluator.seed, 1, place)).explore(pilot.batch.u, event.read(pilot.batch.g))
            for place, event in enumerate(events)
        )
        targets = {each.name: Target(each, found) for each, found in zip(events, drive(evaluator, together(scouts)), strict=True)}
        return _finish(evaluator, pilot, targets, budget)


def _told(result: Result, steps: list[str]) -> Result:
    return replace(result, details={**result.details, "steps": steps})


def _finish(evaluator: Evaluator, pilot: Pilot, targets: dict[str, Target], budget: int) -> Iterator[Result]:
    names = evaluator.limit_states
    share = (budget - evaluator.calls) // len(names)
    steps = {name: [f"{pilot.count:,} plain samples", *_scouting_steps(targets.get(name))] for name in names}
    for target in targets.values():
        target.missed = _missed_share(target.found, share)
    by_subset = {name: target for name, target in targets.items() if _subset_is_better(target, share)}
    results = {}
    for place, (name, target) in enumerate(by_subset.items()):
        size = min(share // (target.found.descents[0].levels + 1), 200_000)
        rng = generator(evaluator.seed, 2, place)
        u = rng.standard_normal((size, target.event.dimension))
        descent = drive(evaluator, descend(target.event, u, drive(evaluator, target.event.at(u)), size, share - size, rng))
        if len(descent.hits):
            results[name] = descent_result(name, descent, CURE)
            steps[name].append(f"no mixture covered the event, so pf is from subset simulation with {size:,} a level")

    if len(results) < len(names):
        samples = _shared_samples(evaluator, pilot, {n: targets.get(n) for n in names if n not in results}, budget)
        for name in names:
            if name not in results:
                results[name] = _checked(samples.result(name, CURE), targets.get(name))
                steps[name].append(f"pf is from {samples.count:,} fresh importance samples")
    for name in names:
        yield _told(replace(results[name], responses=pilot.totals.statistics()), steps[name])


def _scouting_steps(target: Target | None) -> list[str]:
    if target is None:
        return []
    found, goal = target.found, "survival" if target.event.survival else "failure"
    steps = []
    if found.descents:
        first = found.descents[0]
        ended = f"put {goal} near {first.pf:.1e}" if first.pf else f"found no {goal} down to {first.probability:.0e}"
        steps.append(f"subset simulation {ended}")
    if found.mixture is None:
        return [*steps, f"wide samples found no {goal}; {target.event.calls:,} calls of search"]
    points = f", with {found.regions} design point{'s' * (found.regions > 1)}" if found.regions else ""
    return [*steps, f"a normal mixture was fitted to {goal} in {target.event.calls:,} calls{points}"]


def _missed_share(found: Findings, samples: int) -> float:
    if found.mixture is None or not found.descents or not len(hits := found.descents[-1].hits):
        return 0.0
    # One such point would be a tenth of the whole estimate.
    out_of_reach = found.mixture.weights(hits.u) > 0.1 * samples * max(found.pf, 1e-300)
    return float(out_of_reach.mean())


def _subset_is_better(target: Target, calls: int) -> bool:
    descents = target.found.descents
    if target.event.survival or not descents or not descents[0].pf or calls < 100 * (descents[0].levels + 1):
        return False
    return target.missed > 0.2 or target.found.relative_variance > 100 * descents[0].levels ** 2


def _shared_samples(
    evaluator: Evaluator, pilot: Pilot, targets: dict[str, Target | None], budget: int
) -> WeightedSamples:
    """Each event gets a share by its need, so that their covs come out alike, but none starves the others."""
    standard, needs = Mixture.standard(len(evaluator.variables)), []
    for name, target in targets.items():
        if target is None:
            needs.append((standard, 1 / min(pilot.share(name), 1 - pilot.share(name)) - 1))
        else:
            needs.append((target.found.mixture or standard, min(target.found.relative_variance, 10.0)))
    fitted = [(mixture, need) for mixture, need in needs if mixture is not standard]
    plain = max((need for mixture, need in needs if mixture is standard), default=0.0)
    plain_share = max(plain / (plain + sum(need for _, need in fitted)), LEAST_PLAIN_SHARE)
    samples = WeightedSamples(evaluator, Mixture.blend(fitted or [(standard, 1.0)]), plain_share)
    samples.take(budget - evaluator.calls)
    return samples


def _checked(result: Result, target: Target | None) -> Result:
    """Importance sampling cannot see what its density leaves out, so the exploration gets a say."""
    if target is None or not result.pf_interval or result.pf is None:
        return result
    survival = target.event.survival
    lower, upper = sorted(1 - end for end in result.pf_interval) if survival else result.pf_interval
    warnings, wider = [], upper
    if target.missed > 0.03:
        wider = upper / max(1 - 2 * target.missed, 0.1)
        warnings.append(f"the samples seldom reach {target.missed:.0%} of the failures that a separate search found")
    reached = [each.estimate() for each in target.found.descents if each.pf]
    if reached and (lowest := min(each.interval[0] for each in reached)) > upper * 1.2:
        wider = max(wider, min(each.interval[1] for each in reached))
        warnings.append(f"subset simulation put the probability above {lowest:.2g}")
    if not warnings:
        return result
    wider = min(wider, 1.0)
    interval = (1 - wider, 1 - lower) if survival else (lower, wider)
    return replace(
        result,
        pf_interval=interval,
        warnings=(*result.warnings, f"{', and '.join(warnings)}, so pf_interval is widened; {CURE}"),
        details={**result.details, "beta_interval": (beta_of(interval[1]), beta_of(interval[0]))},
    )
