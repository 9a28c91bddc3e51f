"""Many hosts and rare timings, which one machine cannot give: the real dispatcher on simulated workers."""

import heapq
import itertools
import math
from collections import Counter, deque

import numpy as np
import pytest

from rtframe import RunError
from rtframe.scheduling import dispatch
from rtframe.scheduling.pools import Finished, Loaded, LocalPool
from rtframe.scheduling.retries import Assignment
from rtframe.scheduling.tasks import Attempt, Failure, Points


class Cluster(LocalPool):
    """`is_sick(worker, now)` makes a call fail at once, and `hangs(worker, now)` makes it never end."""

    def __init__(self, hosts, seed, is_bad=lambda index: False, is_sick=None, hangs=None, silent=True, reason=None):
        super().__init__(len(hosts))
        self.hosts, self.rng, self.time, self.events, self.order = (
            hosts,
            np.random.default_rng(seed),
            0,
            [],
            itertools.count(),
        )
        self.is_bad, self.silent, self.reason = is_bad, silent, reason
        self.is_sick, self.hangs = (each or (lambda worker, now: False) for each in (is_sick, hangs))
        self.hung, self.calls, self.notes, self.outcomes = {}, [], [], {}

    def now(self):
        return self.time

    def name(self, worker):
        return f"rank {worker} on {self.hosts[worker]}"

    def host(self, worker):
        return self.hosts[worker]

    def silence(self, worker):
        return self.time - self.hung.get(worker, self.time) if self.silent else 0

    def later(self, seconds, event):
        heapq.heappush(self.events, (self.time + seconds, next(self.order), event))

    def add_cases(self, problems):
        for worker in range(self.size):
            self.later(self.rng.random(), Loaded(worker, 1))

    def send(self, worker, task):
        index, seconds = int(task.index[0]), self.rng.lognormal(0, 0.5)
        self.calls.append((worker, index))
        if self.hangs(worker, self.time):
            self.hung[worker] = self.time
        elif self.is_sick(worker, self.time):
            self.fail(worker, task, "sick", 0.01)
        elif self.is_bad(index):
            self.fail(worker, task, "bad", seconds)
        else:
            self.later(seconds, Finished(worker, Attempt((index, "good"), None, task, seconds)))

    def fail(self, worker, task, outcome, seconds):
        failure = Failure(task, (int(task.index[0]), outcome), 1, self.reason or outcome)
        self.later(seconds, Finished(worker, Attempt(None, failure, None, seconds)))

    def next_assignment(self, queued):
        # A round starts only when the one before it is complete.
        if self.left and not queued and self.left[0] // self.round * self.round <= len(self.outcomes):
            return Assignment(Points(0, np.array([self.left.popleft()]), np.zeros((1, 1))))
        return None

    def deliver(self, request, outcome):
        assert outcome[0] not in self.outcomes
        self.outcomes[outcome[0]] = outcome[1]

    def run(self, monkeypatch, samples, round_size=math.inf):
        monkeypatch.setattr(dispatch, "AwakeClock", lambda: self)
        self.left, self.round = deque(range(samples)), min(round_size, samples)
        dispatcher = dispatch.Dispatcher(self, self.notes.append)
        dispatcher.add_cases({0: type("Problem", (), {"models": ()})})
        while len(self.outcomes) < samples:
            assert self.time < 5000, "the run hangs"
            if self.events and self.events[0][0] < self.time + 0.3:
                self.time, _, event = heapq.heappop(self.events)
                (dispatcher.loaded if isinstance(event, Loaded) else dispatcher.finished)(event)
            else:
                self.time += 0.3
            dispatcher.dispatch(self)
        dispatcher.close()
        assert self.outcomes == {index: "bad" if self.is_bad(index) else "good" for index in range(samples)}


@pytest.mark.parametrize("seed", range(150))
def test_whatever_falls_sick_or_hangs_the_outcomes_are_the_samples_own(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    size, hosts = int(rng.integers(2, 13)), int(rng.integers(1, 4))
    bad = rng.random(60) < rng.choice([0, 0.1, 0.5])
    # All but one may be struck, some from the start and some at one instant.
    starts = rng.choice([0, rng.uniform(0, 8), rng.uniform(0, 8), math.inf], size)
    starts[rng.integers(size)], hanging = math.inf, rng.random(size) < 0.3
    cluster = Cluster(
        [f"node{worker * hosts // size}" for worker in range(size)],
        seed,
        bad.__getitem__,
        is_sick=lambda worker, now: now >= starts[worker],
        hangs=lambda worker, now: now >= starts[worker] and hanging[worker],
        silent=seed % 3 > 0,
    )
    cluster.run(monkeypatch, 60, rng.choice([7, 60]))
    named = {worker for worker in range(size) if any(f"rank {worker} " in note for note in cluster.notes)}
    assert named <= set(np.flatnonzero(starts < math.inf))


@pytest.mark.parametrize("seed", range(150))
def test_a_shortage_of_memory_that_kills_a_sample_and_its_next_try_spoils_no_sample(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    size, samples = int(rng.integers(2, 7)), int(rng.choice([4, 30]))
    bad = rng.random(samples) < rng.choice([0, 0.2])
    # With no success yet to compare with, three kills are all that a sample gets.
    first = rng.integers(samples)
    kills = rng.integers(2, 3 if first < size else 7)
    cluster = Cluster(
        ["a"] * size,
        seed,
        bad.__getitem__,
        is_sick=lambda worker, now: first < len(cluster.calls) <= first + kills,
        reason="m: its process was killed by SIGKILL",
    )
    cluster.run(monkeypatch, samples, rng.choice([2, samples]))


def test_a_sick_node_is_retired_by_name_after_a_few_calls(monkeypatch):
    cluster = Cluster(["a"] * 4 + ["b"] * 4, 0, is_sick=lambda worker, now: worker >= 4)
    cluster.run(monkeypatch, 300)
    assert sorted(note[:22] for note in cluster.notes) == [f"rank {each} on b is retired" for each in range(4, 8)]
    assert sum(worker >= 4 for worker, _ in cluster.calls) <= 4 * 10


@pytest.mark.parametrize("share", [0.2, 1])
@pytest.mark.parametrize("size", [1, 2, 40])
@pytest.mark.parametrize("round_size", [20, 200])
def test_samples_that_fail_everywhere_stay_cheap_and_retire_no_one(monkeypatch, share, size, round_size):
    cluster = Cluster([f"node{worker // 8}" for worker in range(size)], 1, lambda index: index % 5 < 5 * share)
    cluster.run(monkeypatch, 200, round_size)
    tries = Counter(index for _, index in cluster.calls)
    assert [note[:27] for note in cluster.notes] in ([], ["every evaluation has failed"] * (share == 1))
    assert len(cluster.calls) <= 200 * (1 + (3 if round_size < size else 1.5) * share * (size > 1))
    assert np.median([tries[index] for index in range(0, 200, 5)]) <= min(size, 2)


@pytest.mark.parametrize("size", [1, 6])
def test_a_fault_of_all_the_machines_is_waited_out_or_stops_the_run(monkeypatch, size):
    passing = Cluster(["a"] * size, 2, is_sick=lambda worker, now: 5 < now < 12)
    passing.run(monkeypatch, 100)
    assert not any("retired" in note for note in passing.notes)

    lasting = Cluster(["a"] * size, 2, is_sick=lambda worker, now: now > 5)
    with pytest.raises(RunError, match=r"succeeded before now fails on every worker \(sick\)"):
        lasting.run(monkeypatch, 100)
    assert set(lasting.outcomes.values()) == {"good"}
