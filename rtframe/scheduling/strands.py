"""Running a method's independent strands, each at its own pace.

The indices must not depend on the order in which evaluations end. So a point gets a provisional one as it is asked
for, and a resume knows it by its coordinates. At the end all are numbered as if the strands had kept in step.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats, Integers
from rtframe.contract.batch import Batch, merge, take
from rtframe.scheduling.requests import Answers, next_answer
from rtframe.storage.contents import MERGE_EVERY


@dataclass(eq=False)
class _Strand:
    generator: Generator[Floats, Batch, Any]
    steps: list[list[int]] = field(default_factory=list)
    """The provisional indices of what it asked for at each step."""
    arrived: dict[Batch, list[int]] = field(default_factory=dict)
    """Where the rows of its last step are."""
    awaited: int = 0
    asked: int = 0
    outcome: Any = None

    def advance(self) -> Floats | None:
        try:
            return self.generator.send(self._last_batch()) if self.steps else next(self.generator)
        except StopIteration as stop:
            self.outcome = stop.value
            return None

    def _last_batch(self) -> Batch:
        batch = merge([take(batch, np.array(rows)) for batch, rows in self.arrived.items()])
        self.arrived, last = {}, self.steps[-1]
        return _renumbered(batch, dict(zip(last, count(self.asked - len(last)))))


def _renumbered(batch: Batch, new: dict[int, int]) -> Batch:
    index = np.array([new[old] for old in batch.index.tolist()], np.int64)
    return merge([replace(batch, index=index, reasons={new[old]: text for old, text in batch.reasons.items()})])


class Strands:
    """Their points are numbered from `first`. `stored` are the rows of an earlier run."""

    def __init__(self, generators: Iterable[Generator[Floats, Batch, Any]], first: int, stored: Batch | None) -> None:
        self._strands = [_Strand(generator) for generator in generators]
        self._first, self._stored = first, stored
        self._stored_rows: dict[bytes, deque[int]] = defaultdict(deque)
        taken = set() if stored is None else set(stored.index.tolist())
        if stored is not None:
            for row in np.flatnonzero(stored.index >= first).tolist():
                self._stored_rows[stored.u[row].tobytes()].append(row)
        self._unused = (number for number in count(first) if number not in taken)
        self._owners: dict[int, _Strand] = {}
        """Of the points that are awaited."""
        self._merged: list[Batch] = []
        self._recent: list[Batch] = []

    def run(
        self,
        checked: Callable[[Floats], Floats],
        ask: Callable[[Integers, Floats, int, Answers], None],
        in_step: bool,
    ) -> None:
        """`ask` also hears how many were taken from the store. `in_step` joins each step of all into one request."""
        due, answers = self._strands, Answers()
        while due or self._owners:
            asks = {strand: checked(u) for strand in due if (u := strand.advance()) is not None}
            due = self._ask(asks, ask, answers) if asks else []
            while self._owners and (in_step or not due or not answers.empty()):
                rows = next_answer(answers).rows
                assert rows is not None
                due += self._hand_over(rows)
            due = list(asks) if in_step else due

    def _ask(
        self, asks: dict[_Strand, Floats], ask: Callable[[Integers, Floats, int, Answers], None], answers: Answers
    ) -> list[_Strand]:
        u, stored = np.concatenate(list(asks.values())), self._stored
        rows = np.array([same.popleft() if (same := self._stored_rows.get(each.tobytes())) else -1 for each in u])
        index, new = np.zeros(len(u), np.int64), rows < 0
        index[new] = list(islice(self._unused, int(new.sum())))
        found = None if stored is None or new.all() else take(stored, rows[~new])
        if found is not None:
            index[~new] = found.index
        numbers = iter(index.tolist())
        for strand, own in asks.items():
            strand.steps.append(list(islice(numbers, len(own))))
            strand.awaited, strand.asked = len(own), strand.asked + len(own)
            self._owners |= dict.fromkeys(strand.steps[-1], strand)
        ask(index[new], u[new], int((~new).sum()), answers)
        return [] if found is None else self._hand_over(found)

    def _hand_over(self, batch: Batch) -> list[_Strand]:
        """Gives the strands that now have all that they asked for."""
        self._recent.append(batch)
        if len(self._recent) == MERGE_EVERY:
            self._merged, self._recent = [*self._merged, merge(self._recent)], []
        complete = []
        for row, number in enumerate(batch.index.tolist()):
            strand = self._owners.pop(number)
            strand.arrived.setdefault(batch, []).append(row)
            strand.awaited -= 1
            complete += [strand] * (not strand.awaited)
        return complete

    def finished(self) -> tuple[list[tuple[Any, Integers]], Batch | None]:
        """Each strand's outcome and final indices, and all the rows under those."""
        strands = self._strands
        steps = sorted((step, place) for place, strand in enumerate(strands) for step in range(len(strand.steps)))
        final = dict(zip((each for step, place in steps for each in strands[place].steps[step]), count(self._first)))
        indices = (np.array([final[each] for step in strand.steps for each in step], np.int64) for strand in strands)
        rows = _renumbered(merge(self._merged + self._recent), final) if final else None
        return [(strand.outcome, index) for strand, index in zip(strands, indices, strict=True)], rows
