"""A method's evaluator: it answers from the store what it can, and asks the coordinator for the rest."""

import json
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import cloudpickle
import numpy as np

from rtframe.base.arrays import Floats, Integers
from rtframe.contract.batch import Batch, merge
from rtframe.contract.result import Result
from rtframe.evaluation import pipeline
from rtframe.evaluation.problem import Problem
from rtframe.evaluation.tally import Tally
from rtframe.scheduling.completion import completed
from rtframe.scheduling.requests import Answers, BlocksRequest, PointsRequest, Request, StoreRequest, next_answer
from rtframe.scheduling.strands import Strands
from rtframe.scheduling.tasks import Block, Done, summary_text
from rtframe.storage.contents import CaseContents
from rtframe.storage.weights import Marked

FIRST_BLOCK = 4096


class CaseEvaluator:
    def __init__(
        self,
        case: int,
        problem: Problem,
        earlier: CaseContents,
        keep_below: int,
        submit: Callable[[Request], None],
        workers: int,
    ) -> None:
        self.variables, self.limit_states, self.systems = problem.joint.names, problem.outcomes, problem.systems
        self.joint, self.seed, self.cheap = problem.joint, problem.seed, problem.cheap
        self.design_values = problem.design_values
        self.calls = 0
        self.expected: int | None = None
        self.reused = 0
        self.marks: list[Marked] = []
        self._case, self._problem, self._earlier = case, problem, earlier
        self._keep_below, self._submit, self._workers = keep_below, submit, workers
        self._tally = Tally()
        self._uncollected: dict[int, Callable[[], Batch]] = {}

    def expect(self, calls: int) -> None:
        self.expected = calls

    def mark_sample(self, count: int, weigh: Callable[[Floats], Floats] | None = None) -> None:
        if not 0 <= count <= self.calls:
            raise ValueError(f"a sample of {count} points cannot be among the {self.calls} asked for so far")
        self.marks.append(Marked(self.calls - count, self.calls, weigh))

    def sources(self, name: str) -> frozenset[str]:
        return self._problem.sources(name)

    def margins(self, u: Floats, responses: Mapping[str, Floats]) -> Mapping[str, Floats]:
        return pipeline.margins(self._problem, u, responses)

    def evaluate(self, u: Floats) -> Batch:
        return self.submit(u)()

    def submit(self, u: Floats) -> Callable[[], Batch]:
        wait = self._start(u)

        @cache
        def collect() -> Batch:
            self._tally.add(Tally.of(batch := wait()))
            del self._uncollected[key]
            return batch

        self._uncollected[key := self.calls] = collect
        return collect

    def interleave(self, strands: Iterable[Generator[Floats, Batch, Any]]) -> list[tuple[Any, Integers]]:
        def ask(index: Integers, u: Floats, reused: int, answers: Answers) -> None:
            self.calls, self.reused = self.calls + len(index) + reused, self.reused + reused
            if len(index):
                self._submit(PointsRequest(self._case, index, u, self.cheap, answers))

        stored = self._earlier.rows()
        running = Strands(strands, self.calls, stored and self._own(stored))
        running.run(self._checked, ask, in_step=self.cheap or self._workers == 1)
        outcomes, rows = running.finished()
        if rows is not None:
            self._submit(StoreRequest(self._case, rows))
            self._tally.add(Tally.of(rows))
        return outcomes

    def _own(self, stored: Batch) -> Batch:
        """The file gives every case a column for the limit states of the others too."""
        return replace(stored, g={name: stored.g[name] for name in self.limit_states})

    def _checked(self, u: Floats) -> Floats:
        u = np.array(u, dtype=float, order="C")
        if u.ndim != 2 or u.shape[1] != len(self.variables) or not len(u):
            raise ValueError(f"u must have one or more rows of {len(self.variables)} values, not the shape {u.shape}")
        return u

    def _start(self, u: Floats) -> Callable[[], Batch]:
        u = self._checked(u)
        index = np.arange(self.calls, self.calls + len(u))
        self.calls += len(u)
        parts = []
        if (stored := self._earlier.matching(index, u)) is not None:
            parts.append(self._own(stored))
            self.reused += len(stored)
            missing = ~np.isin(index, stored.index)
            index, u = index[missing], u[missing]
        answers = self._ask(PointsRequest(self._case, index, u, self.cheap), len(index))
        return lambda: merge(parts + [done.rows for done in answers if done.rows is not None])

    def summarize(
        self, count: int, draw: Callable[[int, int], Floats], reduce: Callable[[Batch], Any]
    ) -> Iterator[Any]:
        spans = list(pairwise(self._block_edges(self.calls, self.calls + count)))
        functions, end = cloudpickle.dumps((draw, reduce)), self.calls + count
        texts, blocks = {}, []
        for start, stop in spans:
            if (start, stop) in self._earlier.summaries:
                texts[start] = self._earlier.summaries[start, stop]
                self.reused += stop - start
            elif self.cheap and not (start < self._keep_below and self._earlier.has_row(start)):
                blocks.append(Block(self._case, start, stop, functions, self._keep_below))
            else:
                self.calls = start
                batch = self._start(draw(start, stop))()
                texts[start] = summary_text(batch, reduce(batch))
        self.calls = end
        for done in self._ask(BlocksRequest(self._case, blocks), sum(block.stop - block.start for block in blocks)):
            texts[done.start] = str(done.summary)
        for start, _ in spans:
            self._tally.add(Tally(**json.loads(texts[start])["unresolved"]))
        return (json.loads(texts[start])["summary"] for start, _ in spans)

    def _block_edges(self, start: int, stop: int) -> Iterator[int]:
        """Fixed by the indices alone, so that sums round the same way on any number of workers."""
        dimension = len(self.variables)
        largest = 65536 if dimension <= 16 else 16384 if dimension <= 128 else FIRST_BLOCK
        while start < stop:
            yield start
            # Small blocks first, so that a short run of a cheap model has work for several workers.
            size = min(max(FIRST_BLOCK, 1 << start.bit_length() >> 1), largest) if self.cheap else largest
            start = (start // size + 1) * size
        yield stop

    def _ask(self, request: Request, count: int) -> Iterator[Done]:
        if count:
            self._submit(request)
        return _answers(request, count)

    def run_method(self) -> tuple[Result, ...]:
        results = tuple(self._problem.method.run(self))
        # They count among the calls, so they are stored like any other.
        for collect in list(self._uncollected.values()):
            collect()
        return completed(results, self._problem, self.calls, self._tally)


def _answers(request: Request, count: int) -> Iterator[Done]:
    while count:
        done = next_answer(request.answers)
        count -= done.count
        yield done
