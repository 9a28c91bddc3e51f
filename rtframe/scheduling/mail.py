"""Messages between MPI ranks. No call here blocks, so a rank that hangs holds up no other."""

import pickle
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

from rtframe.evaluation.clock import AwakeClock, patience
from rtframe.scheduling.pools import Inbox, next_event

# MPI's blocking calls spin, taking a core from the solver, so every wait here polls and naps.
SHORTEST_NAP, LONGEST_NAP = 0.0001, 0.005
BEATS_IN_THE_PATIENCE = 5


class Mail:
    """Joins the events of this rank's own threads, in `inbox`, with the messages of the other ranks."""

    def __init__(self, comm: Any, inbox: Inbox) -> None:
        from mpi4py import MPI

        self.comm, self._inbox, self._status, self._byte = comm, inbox, MPI.Status(), MPI.BYTE
        self._threads_may_call = MPI.Query_thread() >= MPI.THREAD_SERIALIZED
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._sending: list[tuple[Any, int, bytes]] = []
        """Each request, its rank, and the data that it needs until it is done."""
        self._arriving: dict[int, deque[tuple[Any, bytearray]]] = defaultdict(deque)
        self._beats: dict[int, Any] = {}
        self._nap, self.clock = SHORTEST_NAP, AwakeClock()
        self._heard = [0.0] * comm.size
        self._between_beats = patience() / BEATS_IN_THE_PATIENCE

    def post(self, ranks: Iterable[int], message: object) -> None:
        """It is pickled once, however many ranks get it."""
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._lock:
            self._sending += [(self.comm.Issend([data, self._byte], rank), rank, data) for rank in ranks]
        self._nap = SHORTEST_NAP

    def start_beating(self, ranks: Iterable[int]) -> None:
        """Show these ranks that this process is alive, even while its main thread is at work."""
        self._beats = dict.fromkeys(ranks)
        if self._threads_may_call:
            threading.Thread(target=self._beat, daemon=True).start()

    def _beat(self) -> None:
        while not self._closed.wait(self._between_beats):
            with self._lock:
                for rank, last in self._beats.items():
                    # One at a time: those that a hung rank does not take would use up this one's buffers.
                    if last is None or last.Test():
                        self._beats[rank] = self.comm.Issend([b"", self._byte], rank)

    def stop_beating(self) -> None:
        with self._lock:
            self._closed.set()
            self._sending += [(request, rank, b"") for rank, request in self._beats.items() if request is not None]
            self._beats = {}

    def silence(self, rank: int) -> float:
        """The seconds since it was last heard of; 0 if this MPI allows no heartbeats."""
        return self.clock.now() - self._heard[rank] if self._threads_may_call and rank != self.comm.rank else 0.0

    def receive(self, timeout: float, longest_nap: float = LONGEST_NAP) -> Any:
        """The next event, or None."""
        deadline = time.monotonic() + timeout
        while True:
            # Local events first: they are few, and a busy network would otherwise starve them.
            event = next_event(self._inbox, 0) or self._remote()
            if event is None:
                nap = min(self._nap, LONGEST_NAP) if self._sending or self._arriving else self._nap
                event = next_event(self._inbox, nap)
            if event is not None:
                self._nap = SHORTEST_NAP
                return event
            self._nap = min(self._nap * 1.2, longest_nap)
            if time.monotonic() > deadline:
                return None

    def _remote(self) -> Any:
        now = self.clock.now()
        with self._lock:
            self._sending = [each for each in self._sending if not each[0].Test()]
            while (data := self._arrived()) is None:
                # Twice, since a probe may first look at what has arrived, and only then let more arrive.
                if (
                    message := self.comm.Improbe(status=self._status) or self.comm.Improbe(status=self._status)
                ) is None:
                    return None
                rank, buffer = self._status.source, bytearray(self._status.Get_count(self._byte))
                self._arriving[rank].append((message.Irecv([buffer, self._byte]), buffer))
                self._heard[rank] = now
        return pickle.loads(data)

    def _arrived(self) -> bytearray | None:
        """Each rank's messages in the order sent. A heartbeat is an empty one."""
        for rank, queue in list(self._arriving.items()):
            while queue and queue[0][0].Test():
                _, data = queue.popleft()
                if data:
                    return data
            if not queue:
                del self._arriving[rank]
        return None

    def all_sent_to(self, *ranks: int) -> bool:
        return {rank for _, rank, _ in self._sending}.isdisjoint(ranks)

    def wait(self, until: Callable[[], bool], seconds: float, take: Callable[[Any], None] = lambda _: None) -> bool:
        """Whether it came true in time."""
        deadline = self.clock.now() + seconds
        while not until() and self.clock.now() < deadline:
            take(self.receive(0))
        return until()
