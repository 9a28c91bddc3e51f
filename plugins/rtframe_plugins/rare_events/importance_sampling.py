"""Importance sampling with a unit normal density at the design point of each failure region.

The density is h(u) = sum_k share_k N(u; mean_k, I), where mean_k is the mean of the half-space beyond design point k.

Melchers (1989), Importance sampling in structural systems. The estimator is in `importance_estimator`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from pydantic import Field

from rtframe import Case, Evaluator, Method, Result, Samples
from rtframe_plugins.design_point.multistart import design_points
from rtframe_plugins.design_point.report import surfaces_of
from rtframe_plugins.design_point.surface import Surface
from rtframe_plugins.lockstep import Job, drive, together
from rtframe_plugins.monte_carlo.pooling import STOPPED_ON_TARGET, noted
from rtframe_plugins.normal import generator, length, pf_of, unit
from rtframe_plugins.rare_events.event import UNRESOLVED, Event
from rtframe_plugins.rare_events.failure_regions import FailureRegions, wide_samples
from rtframe_plugins.rare_events.gaussian_mixture import Gaussian, Mixture
from rtframe_plugins.rare_events.importance_estimator import FEW, TOO_FEW, ImportanceSampler, stored_results
from rtframe_plugins.rare_events.pooling import pooled_estimates
from rtframe_plugins.systems import polyhedra
from rtframe_plugins.systems.bounds import Systems
from rtframe_plugins.systems.planes import Plane, TooManyCutSets, cut_sets, faces, parts_of

CHEAP_SAMPLES, COSTLY_SAMPLES, MOST_SAMPLES = 20_000, 2_000, 1_000_000
CHEAP_WIDE_SAMPLES, COSTLY_WIDE_SAMPLES = 1000, 200
FIRST_ROUND = 512
PLAIN_SHARE = 0.1
ITERATIONS = 100


@dataclass(frozen=True)
class Density:
    """The importance density of one limit state, its tangent plane, and any warning about them."""

    mixture: Mixture | None = None
    plane: Plane | None = None
    warning: str = ""


class ImportanceSampling(Method):
    """Samples around the design points, and weighs each sample back. All limit states and systems share them."""

    samples: int | None = Field(
        None,
        ge=10,
        le=10**11,
        description="the number of samples after the search for design points; default 20000, or 2000 if a model is "
        "not vectorized. With target_cov it is the upper limit, by default 1000000",
    )
    target_cov: float | None = Field(
        None, ge=1e-6, lt=1, description="sample until every pf has this coefficient of variation or less"
    )

    def extends(self, earlier: Self) -> bool:
        more = all(self._limit(cheap) >= earlier._limit(cheap) for cheap in (True, False))
        return more and (self.target_cov or 0) <= (earlier.target_cov or 0)

    def _limit(self, cheap: bool) -> int:
        return self.samples or (MOST_SAMPLES if self.target_cov else CHEAP_SAMPLES if cheap else COSTLY_SAMPLES)

    def parallel_calls(self, case: Case) -> int:
        """The search for design points takes some ten rounds, and the samples need take no longer."""
        return math.ceil(min(self._limit(case.cheap), self.target_cov**-2 if self.target_cov else math.inf) / 10)

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        surfaces = surfaces_of(evaluator)
        jobs = (_density(surface, place, evaluator) for place, surface in enumerate(surfaces))
        densities = dict(zip((surface.name for surface in surfaces), drive(evaluator, together(jobs)), strict=True))
        planes = {name: density.plane for name, density in densities.items() if density.plane}
        mixtures = [density.mixture for density in densities.values() if density.mixture]
        mixtures += filter(None, (_cut_set_mixture(name, evaluator, planes) for name in evaluator.systems))
        mixture = Mixture.blend((each, 1.0) for each in mixtures or [Mixture.standard(len(evaluator.variables))])
        sampler = ImportanceSampler(evaluator, mixture, PLAIN_SHARE if mixtures else 1.0)

        limit = self._limit(evaluator.cheap)
        wanted = min(FIRST_ROUND, limit) if self.target_cov else limit
        while sampler.count < wanted:
            evaluator.expect(evaluator.calls + wanted - sampler.count)
            sampler.extend(wanted - sampler.count)
            if (shortfall := max(self._shortfall(sampler, name) for name in evaluator.limit_states)) > 1:
                wanted = min(limit, math.ceil(sampler.count * min(max(shortfall, 1.1), 4)))
        for name in evaluator.limit_states:
            parts = [densities[part] for part in parts_of(name, evaluator.systems) if part in densities]
            yield self._result(sampler, name, [part.warning for part in parts if part.warning])

    def reassess(self, samples: Samples) -> Iterator[Result]:
        return stored_results(samples, PLAIN_SHARE)

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterator[Result]:
        """By the numbers of samples. A run that stopped early did so on a high estimate, and so counts less."""
        found = [{name: _without_target(result) for name, result in results.items()} for _, results in runs]
        calls = [next(iter(results.values())).calls for results in found]
        sizes = [
            count if method.target_cov else method._limit(cheap=count >= CHEAP_SAMPLES)
            for (method, _), count in zip(runs, calls, strict=True)
        ]
        target = min((method.target_cov for method, _ in runs if method.target_cov), default=None)
        for result in pooled_estimates(found, sizes, systems):
            if target and not (result.cov and result.cov <= target and result.details["effective_samples"] >= FEW):
                missed = f"target_cov = {target:g} is not reached by these runs together"
                result = replace(result, converged=False, warnings=(*result.warnings, missed))
            yield noted(result, STOPPED_ON_TARGET) if target else result

    def _shortfall(self, sampler: ImportanceSampler, name: str) -> float:
        """The factor by which the sample must grow to reach `target_cov`."""
        if self.target_cov is None:
            return 0.0
        cov = sampler.estimate(name).cov
        return max((cov / self.target_cov) ** 2, FEW / sampler.effective_samples(name)) if cov else math.inf

    def _result(self, sampler: ImportanceSampler, name: str, search_warnings: list[str]) -> Result:
        result = sampler.result(name, "raise samples, or use method auto")
        warnings = [*result.warnings, *dict.fromkeys(search_warnings)]
        if missed := self._shortfall(sampler, name) > 1:
            warnings.append(f"target_cov = {self.target_cov:g} is not reached in {sampler.count} samples")
        return replace(result, converged=result.converged and not missed, warnings=tuple(warnings))


def _without_target(result: Result) -> Result:
    warnings = tuple(line for line in result.warnings if not line.startswith("target_cov"))
    return replace(result, warnings=warnings, converged=not 0 < result.details["effective_samples"] < TOO_FEW)


def _density(surface: Surface, place: int, evaluator: Evaluator) -> Job[Density]:
    regions = FailureRegions(surface.dimension)
    if (yield from surface.start()):
        regions.design_points = [
            point.u for point in (yield from design_points(surface, ITERATIONS, look_further=True))
        ]
    if not regions.design_points and surface.nearest_beyond is not None:
        # At a kink or a jump the search does not converge, but it comes close enough to sample around.
        regions.design_points = [surface.nearest_beyond]
    if not regions.design_points:
        return Density(warning="the search found no design point to sample around; use method auto")

    pf = pf_of(length(regions.design_points[0]))
    event = Event(surface.name, {}, {}, surface.dimension, survival=surface.side < 0)
    count = CHEAP_WIDE_SAMPLES if evaluator.cheap else COSTLY_WIDE_SAMPLES
    hits = yield from wide_samples(event, pf, count, generator(evaluator.seed, 1, place))
    yield from regions.search_from_wide(event, hits, pf, max(count, 50 * surface.dimension))
    nearest, mixture, uncovered = min(regions.design_points, key=length), regions.mixture(), ~regions.cover(hits.u)
    warning = ""
    if regions.unfinished or uncovered.sum() > 0.5 * len(hits):
        warning = "much of the failure region lies away from the design points found; use method auto"
    if len(unresolved := hits.u[uncovered & (hits.values == UNRESOLVED)]):
        mixture = Mixture.of([*mixture.parts(), (Gaussian.at(min(unresolved, key=length)), 0.3)])
    plane = Plane(surface.side * unit(nearest), surface.side * length(nearest)) if nearest.any() else None
    return Density(mixture, plane, warning)


def _cut_set_mixture(name: str, evaluator: Evaluator, planes: Mapping[str, Plane]) -> Mixture | None:
    """At the joint design point of each cut set, where its members fail together."""
    try:
        cuts = [sorted(cut) for cut in cut_sets(name, evaluator.systems) if cut <= planes.keys()]
    except TooManyCutSets:
        return None
    points = [point for cut in cuts if (point := polyhedra.nearest_point(*faces(cut, planes))) is not None]
    return Mixture.of((Gaussian.at(point), pf_of(length(point)) + 1e-300) for point in points) if points else None
