"""The local search of Fortz and Thorup 2000, section V. Each thread runs one, from its own random weights."""

from typing import NamedTuple

import numpy as np

from optimizer.routing.evaluator import DOWN
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.base import CHANGE_LIMIT, ECMP_LIMIT, SearchMethod
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.model.network import Integers

WEIGHTS = 20
ITERATIONS = 5000
_FIRST_SAMPLE, _LEAST_SAMPLE = 0.2, 0.01
_IDLE_ITERATIONS = 300
_HASH_BITS = 16
_SECONDARY_SIZE = 20
"""For each arc."""


class _Moves(NamedTuple):
    """Steps, sorted by the move that they belong to."""

    move: Integers
    variable: Integers
    weight: Integers


def search(crew: WorkerPool) -> None:
    crew.each(lambda worker, stint: _Search(worker).run(stint))


class _Search:
    def __init__(self, worker: Worker) -> None:
        self._worker, self._dice, self._knobs = worker, worker.dice, worker.problem.knobs
        self._high = np.minimum(self._knobs.high, self._knobs.low + WEIGHTS - 1)
        # A setting's hash is the sum of its weights times these keys, so a move's follows from its steps.
        self._keys = self._dice.integers(1 << 40, size=len(self._high))
        self._visited = np.zeros(1 << _HASH_BITS, bool)
        self._tried = np.zeros(_SECONDARY_SIZE * len(self._knobs.arcs), bool)
        self._weights = self._dice.integers(self._knobs.low, self._high, endpoint=True)

    def run(self, stint: BudgetSlice) -> None:
        present = best = self._load()
        sample, idle = _FIRST_SAMPLE, 0
        for _ in range(ITERATIONS):
            if stint.over or self._worker.satisfied:
                return
            self._visited[(self._weights @ self._keys >> 8) % len(self._visited)] = True
            found = self._step(self._neighbours(sample), stint)
            if found is not None and found < present:
                sample = max(sample / 3, _LEAST_SAMPLE)
                self._tried[:] = False
            else:
                sample = min(sample * 10, 1.0)
            present = found or present
            best, idle = (present, 0) if present < best else (best, idle + 1)
            if idle == _IDLE_ITERATIONS:
                present, idle = self._perturb(), 0

    def _load(self) -> tuple[float, float]:
        return self._worker.load(self._weights[self._knobs.of_arc])

    def _perturb(self) -> tuple[float, float]:
        chosen = self._dice.random(len(self._weights)) < 0.1
        shifted = self._weights + chosen * self._dice.integers(-2, 2, len(chosen), endpoint=True)
        self._weights = np.clip(shifted, self._knobs.low, self._high)
        self._tried[:] = False
        return self._load()

    def _neighbours(self, sample: float) -> _Moves:
        knobs = self._knobs
        count = int(sample * len(knobs.free) * (WEIGHTS - 1)) + 1
        variables = self._dice.choice(knobs.free, count).astype(np.int64)
        weights = self._dice.integers(knobs.low[variables], self._high[variables], endpoint=True)
        balancing = self._balancing(int(sample * self._worker.evaluator.distances.size) + 1)
        return _Moves(
            np.concatenate([np.arange(count), count + balancing.move]),
            np.concatenate([variables, balancing.variable]),
            np.concatenate([weights, balancing.weight]),
        )

    def _balancing(self, count: int) -> _Moves:
        """For random routers and destinations, tie the ways over all arcs that are under a random threshold."""
        evaluator = self._worker.evaluator
        graph, routing, _, _ = evaluator.model
        rows, routers = (self._dice.integers(size, size=count) for size in evaluator.distances.shape)
        first = graph.out_start.astype(np.int64)
        degrees = np.diff(first)[routers]
        move = np.repeat(np.arange(count), degrees)
        arc = first[routers][move] + np.arange(len(move)) - (np.cumsum(degrees) - degrees)[move]
        ahead = evaluator.distances[rows[move], graph.head[arc]].astype(np.int64)
        threshold = self._dice.uniform(0.25, 1, count)[move]
        nearest = np.full(count, DOWN)
        np.minimum.at(nearest, move, ahead)
        usable = (routing.load[arc] * graph.per_capacity[arc] <= threshold) & (ahead < DOWN)
        usable &= ahead - nearest[move] < WEIGHTS
        move, variable, ahead = move[usable], self._knobs.of_arc[arc[usable]].astype(np.int64), ahead[usable]
        furthest = np.zeros(count, np.int64)
        np.maximum.at(furthest, move, ahead)
        low = self._knobs.low[variable]
        return _Moves(move, variable, np.minimum(low + furthest[move] - ahead, self._high[variable]))

    def _step(self, moves: _Moves, stint: BudgetSlice) -> tuple[float, float] | None:
        """Take the best move that neither hash table knows, even if it is worse than staying."""
        shifts = np.zeros(moves.move[-1] + 1, np.int64)
        np.add.at(
            shifts, moves.move, (moves.weight - self._weights[moves.variable]) * self._keys[moves.variable]
        )
        hashes = self._weights @ self._keys + shifts
        slots, firsts = np.unique(hashes % len(self._tried), return_index=True)
        fresh = ~self._tried[slots] & ~self._visited[(hashes[firsts] >> 8) % len(self._visited)]
        self._tried[slots] = True
        chosen = np.sort(firsts[fresh])
        best: tuple[tuple[float, float], int] | None = None
        while len(chosen) and not stint.over:
            batch, chosen = np.split(chosen, [stint.batch()])
            steps = np.isin(moves.move, batch)
            start = np.searchsorted(moves.move[steps], np.append(batch, batch[-1] + 1))
            values, phis = self._worker.try_moves(moves.variable[steps], moves.weight[steps], start)
            stint.done += len(batch)
            winner = np.lexsort((phis, values))[0]
            found = (float(values[winner]), float(phis[winner])), int(batch[winner])
            best = min(best or found, found)
        if best is None:
            return None
        for variable, weight in zip(*(steps[moves.move == best[1]] for steps in moves[1:]), strict=True):
            self._weights[variable] = weight
            self._worker.set(variable, weight)
        self._worker.commit()
        return best[0]


METHOD = SearchMethod(search, unsupported=(ECMP_LIMIT, CHANGE_LIMIT))
