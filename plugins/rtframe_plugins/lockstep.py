"""Searches that advance side by side, so that their points share batches and keep the workers busy.

A job is a generator: `values = yield from margin.at(u)` asks for points, and its return value is its outcome.
"""

from collections.abc import Callable, Generator, Iterable, Mapping
from functools import partial
from itertools import accumulate
from typing import TypeVar

import numpy as np

from rtframe import Evaluator, Floats

T = TypeVar("T")
Reader = Callable[[Mapping[str, Floats]], Floats]
Awaited = Callable[[], Floats]
"""Waits for the values."""
Job = Generator[list[tuple[Floats, Reader]], list[Awaited], T]


class Margin:
    """One function of u, which `read` takes from a batch's g. It counts the points that are asked of it."""

    def __init__(self, read: Reader, dimension: int) -> None:
        self.read, self.dimension, self.calls = read, dimension, 0

    def at(self, u: Floats) -> Job[Floats]:
        return (yield from self.started(u))() if len(u) else np.empty(0)

    def started(self, u: Floats) -> Job[Awaited]:
        """The job may ask for more before it waits for these."""
        self.calls += len(u)
        (values,) = yield [(u, self.read)]
        return values

    def at_one(self, u: Floats) -> Job[float]:
        return float((yield from self.at(u[None]))[0])


def together(jobs: Iterable[Job[T]]) -> Job[list[T]]:
    running = dict(enumerate(jobs))
    outcomes: dict[int, T] = {}
    answers: dict[int, list[Awaited]] = {}
    while True:
        asks = {}
        for place, job in running.items():
            try:
                asks[place] = job.send(answers[place]) if place in answers else next(job)
            except StopIteration as stop:
                outcomes[place] = stop.value
        running = {place: running[place] for place in asks}
        if not running:
            return [outcomes[place] for place in sorted(outcomes)]
        values = iter((yield [ask for own in asks.values() for ask in own]))
        answers = {place: [next(values) for _ in own] for place, own in asks.items()}


def drive(evaluator: Evaluator, job: Job[T]) -> T:
    try:
        asks = next(job)
        while True:
            asks = job.send(_answer(evaluator, asks))
    except StopIteration as stop:
        outcome: T = stop.value
        return outcome


def finish(job: Job[T]) -> T:
    """The outcome of a job that evaluates its points itself, and so asks for none."""
    try:
        next(job)
    except StopIteration as stop:
        outcome: T = stop.value
        return outcome
    raise RuntimeError("this job asks for points, and needs `drive`")


def _answer(evaluator: Evaluator, asks: list[tuple[Floats, Reader]]) -> list[Awaited]:
    """Jobs that ask for the same points, as searches from one start do, share them."""
    keys = [u.tobytes() for u, _ in asks]
    distinct = {key: u for key, (u, _) in zip(keys, asks, strict=True)}
    edges = [0, *accumulate(map(len, distinct.values()))]
    rows = dict(zip(distinct, map(slice, edges, edges[1:]), strict=True))
    batch = evaluator.submit(np.concatenate(list(distinct.values())))
    read: dict[Reader, Floats] = {}

    def values(reader: Reader, own: slice) -> Floats:
        if reader not in read:
            read[reader] = reader(batch().g)
        return read[reader][own].copy()

    return [partial(values, reader, rows[key]) for key, (_, reader) in zip(keys, asks, strict=True)]
