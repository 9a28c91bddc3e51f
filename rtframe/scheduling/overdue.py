"""Finding the workers that may hang. Each keeps its task, another gets a copy, and the first answer counts."""

from collections import deque
from collections.abc import Callable

from rtframe.base.errors import RunError
from rtframe.evaluation.clock import patience
from rtframe.scheduling.pools import LocalPool
from rtframe.scheduling.retries import Assignment

# A task is overdue after so many times the longest one so far, and after so many times the patience.
AFTER_LONGEST, AFTER_PATIENCE, FIRST_AFTER_PATIENCE = 3, 1.5, 15
LOST_AFTER_PATIENCE = 6


class Overdue:
    """`held` and `since` are the dispatcher's: each worker's tasks, and when it began the first."""

    def __init__(
        self, pool: LocalPool, held: list[deque[Assignment]], since: list[float], say: Callable[[str], None]
    ) -> None:
        self._pool, self._held, self._since, self._say, self._patience = pool, held, since, say, patience()
        self.isolated = True
        """Whether every model is. One in a rank's own process may keep it silent for a whole call."""
        self.longest: float | None = None
        self.to_copy: list[Assignment] = []
        self._workers: set[int] = set()
        self._named: set[int] = set()

    def find(self, workers: set[int], now: float) -> set[int]:
        pool, held, since = self._pool, self._held, self._since
        silences = {worker: pool.silence(worker) for worker in workers}
        if min(silences.values()) > LOST_AFTER_PATIENCE * self._patience:
            raise RunError("no rank is left that both answers and works; continue with --resume")
        silent = {worker for worker in workers if held[worker] and silences[worker] > self._patience}
        limit = FIRST_AFTER_PATIENCE * self._patience
        if self.longest is not None:
            limit = max(AFTER_LONGEST * self.longest, AFTER_PATIENCE * self._patience)
        late = sorted((each for each in workers if held[each] and now - since[each] > limit), key=since.__getitem__)
        if self.longest is None:
            # With nothing to compare with, all may be just slow, so only one task at a time is copied.
            first = next((held[each][0] for each in late if not held[each][0].settled), None)
            late = [each for each in late if held[each][0].settled or held[each][0] is first]
        overdue = self._workers = {*late, *(silent if self.isolated else ())}

        alive = {each: each.holders - silent for worker in sorted(overdue) for each in held[worker]}
        self.to_copy = [
            each
            for each, holders in alive.items()
            if not (each.settled or each.is_control)
            and each.holders <= overdue
            # Ever more slowly, so that a sample that hangs everywhere does not take all the workers.
            and all(now - since[worker] > limit * 2 ** (len(holders) - 1) for worker in holders)
        ]
        for worker in sorted((overdue & silent) - self._named):
            self._named.add(worker)
            self._say(f"{pool.name(worker)} has not answered for {silences[worker]:.0f} s; others take its work")
        return overdue

    def copy_for(self, worker: int, hosts: set[str]) -> Assignment | None:
        """It goes to another of the `hosts`, if there is one."""
        host = self._pool.host
        self.to_copy = [each for each in self.to_copy if each.holders and not each.settled]
        for assignment in self.to_copy:
            if host(worker) in (hosts - set(map(host, assignment.holders)) or {host(worker)}):
                self.to_copy.remove(assignment)
                return assignment
        return None

    def grace(self, now: float) -> float:
        """The seconds for which a task that is still out, as a copy is, may rightly keep its rank silent."""
        began = [since for since, held in zip(self._since, self._held, strict=True) if held]
        return 0.0 if self.isolated or not began else max(began) + 1.5 * (self.longest or 0.0) - now

    def report(self, now: float) -> None:
        for worker in sorted(self._workers - self._named):
            if self._held[worker] and self._held[worker][0].settled:
                seconds = now - self._since[worker]
                self._say(f"{self._pool.name(worker)} spent {seconds:.0f} s on a task that another then did sooner")
