"""One look at all that is known: what the surrogate says, whether to believe it, and where to look next."""

import math
from functools import cached_property

import numpy as np

from rtframe import Evaluator
from rtframe_plugins.active_learning import neighbours
from rtframe_plugins.active_learning.classifier import classify, features
from rtframe_plugins.active_learning.evidence import Evidence
from rtframe_plugins.active_learning.goal import Goal
from rtframe_plugins.active_learning.outlook import Outlook, Survey
from rtframe_plugins.active_learning.population import Population, proportions
from rtframe_plugins.active_learning.response import Response
from rtframe_plugins.active_learning.surrogate import Surrogate
from rtframe_plugins.arrays import Flags, Floats

UNTHINKABLE = 5e-4
# Shares of the rarer of failure and survival.
MOST_MISJUDGED, MOST_LOST, MOST_UNRESOLVED = 0.5, 0.05, 0.02


class Review:
    def __init__(
        self,
        evaluator: Evaluator,
        evidence: Evidence,
        surrogate: Surrogate,
        population: Population,
        goal: Goal,
        rng: np.random.Generator,
    ) -> None:
        self._evaluator, self._evidence, self._surrogate, self._goal = evaluator, evidence, surrogate, goal
        self._seen, self.population = evidence.u, population
        self._guesses: dict[str, tuple[Floats, Floats]] = {}
        self.survey = Survey(surrogate, population, rng)
        self._left_out = surrogate.chances(surrogate.forecast(evidence.u, left_out=True), rng)
        self.outlooks = {name: self.survey.outlook(name) for name in evaluator.limit_states}
        self.objections = {name: self._objection(name, outlook) for name, outlook in self.outlooks.items()}
        """Why the surrogate is not believed; empty if it is."""

    def _objection(self, name: str, outlook: Outlook) -> str:
        responses = [each for key, each in self._surrogate.responses.items() if key in self._evaluator.sources(name)]
        if flaws := [each.flaw for each in responses if each.flaw]:
            return flaws[0]
        rarer, unresolved = min(outlook.pf, 1 - outlook.pf), self._evidence.unresolved(name)
        if self.unresolved_share(name) > max(MOST_UNRESOLVED * rarer, self._goal.width(outlook.pf) / 10):
            return "it cannot tell where evaluations stay unresolved"
        if self._lost_to_gaps(name, responses) > max(MOST_LOST * rarer, self._goal.width(outlook.pf) / 4):
            return "some evaluations give no value to learn from, as at a collapse, and their outcome is not its own"
        failed, chances = self._evidence.failed(name)[~unresolved], self._left_out[name][~unresolved]
        of_what_happened = np.where(failed, chances, 1 - chances)
        wrong, expected = int((of_what_happened < 0.5).sum()), float(np.minimum(chances, 1 - chances).sum())
        if (of_what_happened < UNTHINKABLE).any() or wrong > expected + 3 * math.sqrt(expected) + 1:
            return "in cross-validation it was sure of outcomes that did not happen, as it would be at a jump"
        vague = outlook.misjudged > max(MOST_MISJUDGED * rarer, self._goal.width(outlook.pf) / 4)
        if vague and failed.any() and not failed.all() and (rough := [each for each in responses if each.rough]):
            return f"{rough[0].name} is noisy or has a jump, and pf would rest on the shape assumed for its errors"
        return ""

    def unresolved_share(self, name: str) -> float:
        return self._share_near(self._evidence.unresolved(name), self.population.weights)

    def _lost_to_gaps(self, name: str, responses: list[Response]) -> float:
        """The probability near resolved points that lack a value, where the surrogate gives the other outcome."""
        gaps = ~self._evidence.unresolved(name)
        gaps &= np.any([~np.isfinite(self._evidence.values(each.name)) for each in responses], axis=0)
        failed, fails, weights = self._evidence.failed(name), self.survey.fails[name], self.population.weights
        return self._share_near(gaps & failed, weights * ~fails) + self._share_near(gaps & ~failed, weights * fails)

    def _share_near(self, points: Flags, weights: Floats) -> float:
        """Roughly how much of the weight lies nearer to one of these points than to any other."""
        if not points.any():
            return 0.0
        nearby = neighbours.guess(self._nearness, points)
        return float(weights @ np.where(nearby > 0.05, nearby, 0))

    @cached_property
    def _nearness(self) -> Floats:
        return neighbours.nearness(self.population.u, self._seen)

    @cached_property
    def _nearness_left_out(self) -> Floats:
        return neighbours.nearness(self._seen[-neighbours.MOST_NEIGHBOURS :], self._seen, left_out=True)

    def guesses(self, name: str) -> tuple[Floats, Floats]:
        """For each of the population: the chance that it is not safe, and that it is a resolved failure."""
        if not self.objections[name]:
            return self.survey.chances[name], self.survey.chances[name]
        if name not in self._guesses:
            worst, unresolved = self._classified(name, self._evidence.not_safe(name)), self._evidence.unresolved(name)
            self._guesses[name] = (
                worst,
                self._classified(name, self._evidence.failed(name)) if unresolved.any() else worst,
            )
        return self._guesses[name]

    def _classified(self, name: str, happened: Flags) -> Floats:
        recent = slice(-neighbours.MOST_NEIGHBOURS, None)
        happened = happened[recent]
        if happened.all() or not happened.any():
            return np.full(len(self.population.u), float(happened[0]))
        nearby, left_out = (neighbours.guess(near, happened) for near in (self._nearness, self._nearness_left_out))
        seen = features(self._seen[recent], self._left_out[name][recent], left_out)
        return classify(seen, happened, features(self.population.u, self.survey.chances[name], nearby))

    def interest(self, name: str) -> Floats:
        """The chance with which to pick each of the population, for the sake of this event."""
        weights = self.population.weights
        if not self.objections[name]:
            doubt = self.survey.doubt(name)
            parts = [(0.45, weights * doubt), (0.4, weights * np.sqrt(doubt)), (0.05, weights)]
            return self._mixed([*parts, (0.1, np.ones(len(weights)))])
        mixes = []
        for guess in self.guesses(name):
            if not np.ptp(guess):
                # One outcome so far: half the points look farther out for the other.
                mixes.append(self._mixed([(0.5, weights), (0.5, np.ones(len(weights)))]))
                continue
            variance, rarer = guess * (1 - guess), self._rarer_side(guess)
            parts = [(0.25, weights * variance), (0.25, weights * np.sqrt(variance)), (0.25, weights * rarer**2)]
            mixes.append(self._mixed([*parts, (0.15, weights), (0.1, np.ones(len(weights)))]))
        return np.asarray(np.mean(mixes, axis=0))

    def whereabouts(self, name: str) -> Floats:
        """The chance with which to centre the next population on each of this one, for the sake of this event."""
        weights, guess = self.population.weights, self.guesses(name)[0]
        rarer = self._rarer_side(guess)
        return self._mixed([(0.6, weights * (rarer > 0.5)), (0.4, weights * rarer)], otherwise=weights * rarer)

    def _rarer_side(self, guess: Floats) -> Floats:
        return guess if self.population.weights @ guess < 0.5 else 1 - guess

    def _mixed(self, parts: list[tuple[float, Floats]], otherwise: Floats | None = None) -> Floats:
        weights = self.population.weights
        otherwise = weights if otherwise is None else proportions(otherwise, weights)
        return np.asarray(np.sum([share * proportions(amounts, otherwise) for share, amounts in parts], axis=0))
