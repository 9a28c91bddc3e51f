"""Adaptive conditional sampling: Markov chains whose law is the standard normal, given that g(u) <= b.

The candidate is v = sqrt(1 - s^2) u + s z, with z standard normal, and it is accepted if g(v) <= b. This
(preconditioned Crank-Nicolson) step works alike in any dimension. The step size s is tuned to the acceptance rate.

Papaioannou, Betz, Zwirglmaier and Straub (2015), MCMC algorithms for Subset Simulation.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from rtframe import Floats, Integers
from rtframe_plugins.lockstep import Awaited, Job, Margin

TARGET_ACCEPTANCE = 0.44


@dataclass(frozen=True)
class Points:
    u: Floats
    values: Floats
    ancestors: Integers
    """The independent sample that each descends from."""

    @classmethod
    def independent(cls, u: Floats, values: Floats) -> "Points":
        return cls(u, values, np.arange(len(u)))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Integers | slice) -> "Points":
        return Points(self.u[rows], self.values[rows], self.ancestors[rows])

    def below(self, threshold: float) -> "Points":
        return self.take(np.flatnonzero(self.values <= threshold))


class ConditionalSampler:
    """It keeps its tuned step size from one threshold to the next.

    The chains move in `groups`, each of which takes its next step while the others' are being evaluated.
    """

    def __init__(self, margin: Margin, rng: np.random.Generator, groups: int = 1) -> None:
        self._margin, self._rng, self._groups, self._step = margin, rng, groups, 0.6

    def sample(self, seeds: Points, threshold: float, size: int) -> Job[Points]:
        """`size` points: the seeds, then a step of every chain at a time."""
        states = [seeds.take(self._rng.permutation(len(seeds))[:size])]
        chains, left = len(states[0]), size - len(states[0])
        ready = [states[0].take(rows) for rows in np.array_split(np.arange(chains), min(self._groups, chains))]
        moving: deque[tuple[Points, Floats, Awaited]] = deque()
        while left or moving:
            while ready and left:
                last = ready.pop(0).take(slice(left))
                steps = self._step * self._rng.standard_normal(last.u.shape)
                candidates, left = math.sqrt(1 - self._step**2) * last.u + steps, left - len(last)
                moving.append((last, candidates, (yield from self._margin.started(candidates))))
            last, candidates, awaited = moving.popleft()
            accepted = (values := awaited()) <= threshold
            u, values = np.where(accepted[:, None], candidates, last.u), np.where(accepted, values, last.values)
            states.append(Points(u, values, last.ancestors))
            ready.append(states[-1])
            gain = len(last) / (len(last) * self._groups + 20)
            self._step = min(self._step * math.exp(gain * (accepted.mean() - TARGET_ACCEPTANCE)), 1.0)
        return Points(*(np.concatenate([getattr(s, key) for s in states]) for key in ("u", "values", "ancestors")))
