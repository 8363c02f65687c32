"""How long a search may run, in seconds or in moves. A move is one weight setting that is evaluated."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event

_BATCH_SECONDS = 0.01
_BATCHES = 100


@dataclass
class BudgetSlice:
    """One thread's share of a budget. With no deadline, nothing that it does depends on the clock."""

    start: float
    deadline: float
    moves: float
    """The moves allowed, which are infinite in a timed search."""
    largest_batch: int
    halt: Event
    done: int = 0

    @property
    def progress(self) -> float:
        """The share of this slice that is spent, from 0 to 1."""
        if self.halt.is_set() or self.done >= self.moves:
            return 1.0
        if self.deadline == math.inf:
            return self.done / self.moves
        elapsed = (time.monotonic() - self.start) / max(self.deadline - self.start, 1e-9)
        return min(1.0, max(elapsed, self.done / self.moves))

    @property
    def over(self) -> bool:
        """Whether this slice is spent, or the search was halted."""
        return self.progress >= 1

    def batch(self) -> int:
        """How many moves to try before checking the budget again."""
        size = min(self.largest_batch, self.moves / _BATCHES + 10, self.moves - self.done)
        if self.deadline < math.inf:
            now = time.monotonic()
            seconds = min(_BATCH_SECONDS, max((self.deadline - self.start) / 20, 0.001))
            size = min(size, self.done / max(now - self.start, 1e-4) * seconds + 2)
        return max(1, int(size))

    @contextmanager
    def part(self, share: float = 1.0, max_moves: float = math.inf) -> Iterator["BudgetSlice"]:
        """A slice with a share of what is left. The moves made in it are charged to this one."""
        now = time.monotonic()
        moves = min((self.moves - self.done) * share, max_moves)
        part = BudgetSlice(now, now + (self.deadline - now) * share, moves, self.largest_batch, self.halt)
        yield part
        self.done += part.done


class Budget:
    """The time or the iterations that are left for the whole search."""

    def __init__(self, seconds: float | None, iterations: int | None, arcs: int, routers: int) -> None:
        self.timed = iterations is None
        self._seconds = math.inf if seconds is None else seconds
        self._moves = math.inf if iterations is None else iterations
        # A batch stays well under a second, so that Ctrl-C is prompt.
        self._largest_batch = max(10, min(5000, 20_000_000 // (routers * routers + 10 * arcs)))
        self.begin()

    def begin(self) -> None:
        """Start the clock again, so that start-up does not count."""
        self.start = time.monotonic()

    @property
    def over(self) -> bool:
        """Whether the budget is spent."""
        return self._moves < 1 or time.monotonic() >= self.start + self._seconds

    def slices(self, threads: int, share: float, max_moves: float, halt: Event) -> list[BudgetSlice]:
        """Give each thread a slice. Together they are `share` of what is left."""
        now = time.monotonic()
        deadline = now + (self.start + self._seconds - now) * share
        quotas = [max_moves] * threads
        if not self.timed:
            total = math.ceil(max(self._moves, 0) * share)
            quotas = [min(max_moves, (total + thread) // threads) for thread in reversed(range(threads))]
        return [BudgetSlice(now, deadline, quota, self._largest_batch, halt) for quota in quotas]

    @contextmanager
    def part(self, share: float, arcs: int, routers: int) -> Iterator["Budget"]:
        """A budget with a share of what is left, for a network of this size. Its moves are charged to this one."""
        seconds = (self.start + self._seconds - time.monotonic()) * share if self.timed else None
        moves = None if self.timed else math.ceil(max(self._moves, 0) * share)
        part = Budget(seconds, moves, arcs, routers)
        yield part
        self._moves -= moves - part._moves if moves else 0

    def spend(self, moves: int) -> None:
        """Charge the moves that the threads have made."""
        self._moves -= moves
