"""The `auto` method: a pilot sample, a cross-entropy fit for each rare event, then importance samples that all share.

A small budget goes to active learning instead, and an event that no mixture covers to subset simulation.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field

from rtframe import Case, Evaluator, Method, Result, Samples, StudyError
from rtframe_plugins.active_learning.experimental_design import USUAL_BATCH, least_budget
from rtframe_plugins.active_learning.method import ActiveLearning
from rtframe_plugins.lockstep import drive, together
from rtframe_plugins.monte_carlo.stored_samples import counted
from rtframe_plugins.normal import generator
from rtframe_plugins.rare_events.cross_entropy import CrossEntropy
from rtframe_plugins.rare_events.event import Event
from rtframe_plugins.rare_events.gaussian_mixture import Mixture
from rtframe_plugins.rare_events.importance_estimator import TOO_FEW, ImportanceSampler, stored_results
from rtframe_plugins.rare_events.pilot import Pilot
from rtframe_plugins.rare_events.pooling import pooled_estimates
from rtframe_plugins.rare_events.subset_simulation import subset_simulation
from rtframe_plugins.systems.bounds import Systems

CHEAP_CALLS, COSTLY_CALLS = 100_000, 10_000
# Up to these, a surrogate gets more from the calls than a search and fresh samples do.
MOST_CALLS_TO_LEARN, MOST_VARIABLES_TO_LEARN = 1000, 15
PILOT_SHARE, SMALLEST_PILOT, LARGEST_PILOT = 0.04, 60, 20_000
FIT_SHARE, FEWEST_CALLS_A_FIT, MOST_CALLS_A_FIT = 0.7, 120, 300_000
# An event at least this likely gains little from anything but plain sampling.
COMMON = 0.1
LEAST_PLAIN_SHARE = 0.05
SMALLEST_LEVEL, LARGEST_LEVEL = 200, 100_000
ADVICE = "raise max_calls"
LEARNED = "pf is from active_learning"
# Roughly how many batches its search and its samples take.
ROUNDS = 100


class Auto(Method):
    """Finds where failure lies and samples it, choosing its own way within a budget of calls."""

    max_calls: int | None = Field(
        None,
        ge=1,
        le=10**11,
        description="the budget of calls for each case; default 100000, or 10000 if a model is not vectorized",
    )

    def parallel_calls(self, case: Case) -> int:
        return (
            USUAL_BATCH if self._learns(case.cheap, len(case.joint.moments)) else self._budget(case.cheap) // ROUNDS + 1
        )

    def _budget(self, cheap: bool) -> int:
        return self.max_calls or (CHEAP_CALLS if cheap else COSTLY_CALLS)

    def _learns(self, cheap: bool, dimension: int) -> bool:
        is_small = least_budget(dimension) <= self._budget(cheap) <= MOST_CALLS_TO_LEARN
        return is_small and dimension <= MOST_VARIABLES_TO_LEARN

    def run(self, evaluator: Evaluator) -> Iterable[Result]:
        budget = self._budget(evaluator.cheap)
        if not self._learns(evaluator.cheap, len(evaluator.variables)):
            return AdaptiveImportanceSampling(evaluator, budget).results()
        learned = list(ActiveLearning(max_calls=budget).run(evaluator))
        steps = [f"{LEARNED}, since the budget is small; it took {evaluator.calls:,} calls"]
        return [replace(result, details={**result.details, "steps": steps}) for result in learned]

    def reassess(self, samples: Samples) -> Iterable[Result]:
        if (samples.random().weights == 1).all():
            return [replace(result, method="") for result in counted(samples)]
        return stored_results(samples, LEAST_PLAIN_SHARE)

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterable[Result]:
        """By the budgets, whichever way each run took."""
        found = [results for _, results in runs]
        firsts = [next(iter(results.values())) for results in found]
        if any(step.startswith(LEARNED) for first in firsts for step in first.details["steps"]):
            raise StudyError(
                "with so small a budget it used active learning, whose errors do not average out; keep the files "
                f"apart, or give each job more than {MOST_CALLS_TO_LEARN} max_calls"
            )
        budgets = [method._budget(first.calls > COSTLY_CALLS) for (method, _), first in zip(runs, firsts, strict=True)]
        return pooled_estimates(found, budgets, systems)


class AdaptiveImportanceSampling:
    """All of `auto` but active learning. It notes its steps for each limit state, for the user."""

    def __init__(self, evaluator: Evaluator, budget: int) -> None:
        evaluator.expect(budget)
        self._evaluator, self._budget, self._names = evaluator, budget, evaluator.limit_states
        size = min(max(int(PILOT_SHARE * budget), SMALLEST_PILOT), LARGEST_PILOT, budget)
        self._pilot = pilot = Pilot(evaluator, size)
        rare = [name for name in self._names if not COMMON <= pilot.pf(name) <= 1 - COMMON]
        self._rare = {name: pilot.event(name, survival=pilot.pf(name) > 0.5) for name in rare}
        self._masked = pilot.masked_failures()
        self._masked_mixtures: list[Mixture] = []
        self._fits: dict[str, CrossEntropy] = {}
        self._steps = {name: [f"{pilot.count:,} plain samples"] for name in self._names}

    def results(self) -> Iterator[Result]:
        events = [*self._rare.values(), *self._masked]
        if events and (calls := int(FIT_SHARE * self._calls_left() / len(events))) >= FEWEST_CALLS_A_FIT:
            self._fit_mixtures(events, min(calls, MOST_CALLS_A_FIT))
        if self._masked_mixtures or any(fit.mixture for fit in self._fits.values()):
            results = self._by_subset_simulation()
            results |= self._by_importance_sampling([name for name in self._names if name not in results])
        else:
            results = self._by_monte_carlo()
        for name in self._names:
            details = {**results[name].details, "steps": self._steps[name]}
            yield replace(results[name], responses=self._pilot.totals.statistics(), details=details)

    def _calls_left(self) -> int:
        return self._budget - self._evaluator.calls

    def _fit_mixtures(self, events: list[Event], calls: int) -> None:
        batch, seed = self._pilot.batch, self._evaluator.seed
        fits = [CrossEntropy(event, calls, generator(seed, 1, place)) for place, event in enumerate(events)]
        drive(self._evaluator, together(fit.fit(batch.u, fit.event.read(batch.g)) for fit in fits))
        self._fits = dict(zip(self._rare, fits, strict=False))
        self._masked_mixtures = [fit.mixture for fit in fits[len(self._rare) :] if fit.mixture]
        for name, fit in self._fits.items():
            self._steps[name] += fit.steps()

    def _by_monte_carlo(self) -> dict[str, Result]:
        self._pilot.extend(self._calls_left())
        why = "nothing better was found" if self._fits else "the budget is too small to search"
        last = f"pf is from {self._pilot.count:,} plain samples, since {why if self._rare else 'it is not small'}"
        self._steps = {name: [*steps, last] if self._fits else [last] for name, steps in self._steps.items()}
        return {name: self._pilot.result(name) for name in self._names}

    def _by_subset_simulation(self) -> dict[str, Result]:
        """For the failures that no mixture covers."""
        results, calls = {}, self._calls_left() // len(self._names)
        for place, (name, fit) in enumerate(self._fits.items()):
            if not (first := fit.run_to_failure) or any(name == masked.name for masked in self._masked):
                continue
            size = min(calls // (first.levels + 1), LARGEST_LEVEL)
            is_poor = fit.missed_share(calls) > 0.2 or fit.relative_variance > 100 * first.levels**2
            if is_poor and size >= SMALLEST_LEVEL:
                rng = generator(self._evaluator.seed, 2, place)
                u = rng.standard_normal((size, fit.event.dimension))
                values = drive(self._evaluator, fit.event.at(u))
                again = drive(self._evaluator, subset_simulation(fit.event, u, values, size, calls - size, rng))
                results[name] = (again if again.pf else first).result(name, ADVICE)
                self._steps[name].append(f"it fell short, so pf is from subset simulation with {size:,} a level")
        return results

    def _by_importance_sampling(self, names: list[str]) -> dict[str, Result]:
        if not names:
            return {}
        sampler = ImportanceSampler(self._evaluator, *self._shared_mixture(names))
        sampler.extend(self._calls_left())
        results = {}
        for name in names:
            result, step = sampler.result(name, ADVICE), f"pf is from {sampler.count:,} fresh importance samples"
            if fit := self._fits.get(name):
                if sampler.effective_samples(name) < TOO_FEW and (run := fit.run_to_failure):
                    step = f"{sampler.count:,} importance samples fell short, so pf is from the subset simulation"
                    result = run.result(name, ADVICE)
                    result = replace(result, warnings=result.warnings or (f"pf is rough; {ADVICE}",))
                else:
                    result = fit.checked(result, sampler.count, ADVICE)
            results[name] = result
            self._steps[name].append(step)
        return results

    def _shared_mixture(self, names: list[str]) -> tuple[Mixture, float]:
        """And the share of plain samples. Each event's share follows its relative variance, within limits."""
        fitted = [(mixture, 3.0) for mixture in self._masked_mixtures]
        # Unresolved points may lie anywhere.
        plain = 15.0 if self._masked else 0.0
        for name in names:
            if (fit := self._fits.get(name)) and fit.mixture:
                fitted.append((fit.mixture, min(max(fit.relative_variance, 1), 10)))
            else:
                pf = self._pilot.pf(name)
                plain = max(plain, 5 if fit else 1 / min(pf, 1 - pf) - 1)
        mixture = Mixture.blend(fitted) if fitted else Mixture.standard(len(self._evaluator.variables))
        return mixture, max(plain / (plain + sum(share for _, share in fitted)), LEAST_PLAIN_SHARE)
