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
_FIRST_SAMPLE, _MIN_SAMPLE = 0.2, 0.01
_IDLE_ITERATIONS = 300
_HASH_BITS = 16
_SECONDARY_SIZE = 20
"""The entries of the secondary hash table, for each arc."""


class _Moves(NamedTuple):
    """Steps, sorted by the move that they belong to."""

    move: Integers
    variable: Integers
    weight: Integers


def search(pool: WorkerPool) -> None:
    """Run an independent local search on each worker."""
    pool.each(lambda worker, budget: _Search(worker).run(budget))


class _Search:
    """One local search, with two hash tables that keep it from visiting or trying a setting twice."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._rng, self._variables = worker, worker.rng, worker.problem.variables
        self._high = np.minimum(self._variables.high, self._variables.low + WEIGHTS - 1)
        # A setting's hash is the sum of its weights times these keys, so a move's follows from its steps.
        self._keys = self._rng.integers(1 << 40, size=len(self._high))
        self._visited = np.zeros(1 << _HASH_BITS, bool)
        self._tried = np.zeros(_SECONDARY_SIZE * len(self._variables.arcs), bool)
        self._weights = self._rng.integers(self._variables.low, self._high, endpoint=True)

    def run(self, budget: BudgetSlice) -> None:
        present = best = self._load()
        sample, idle = _FIRST_SAMPLE, 0
        for _ in range(ITERATIONS):
            if budget.over or self._worker.satisfied:
                return
            self._visited[(self._weights @ self._keys >> 8) % len(self._visited)] = True
            found = self._step(self._neighbours(sample), budget)
            if found is not None and found < present:
                sample = max(sample / 3, _MIN_SAMPLE)
                self._tried[:] = False
            else:
                sample = min(sample * 10, 1.0)
            present = found or present
            best, idle = (present, 0) if present < best else (best, idle + 1)
            if idle == _IDLE_ITERATIONS:
                present, idle = self._perturb(), 0

    def _load(self) -> tuple[float, float]:
        return self._worker.load(self._weights[self._variables.of_arc])

    def _perturb(self) -> tuple[float, float]:
        selected = self._rng.random(len(self._weights)) < 0.1
        shifted = self._weights + selected * self._rng.integers(-2, 2, len(selected), endpoint=True)
        self._weights = np.clip(shifted, self._variables.low, self._high)
        self._tried[:] = False
        return self._load()

    def _neighbours(self, sample: float) -> _Moves:
        variables = self._variables
        count = int(sample * len(variables.free) * (WEIGHTS - 1)) + 1
        picked = self._rng.choice(variables.free, count).astype(np.int64)
        weights = self._rng.integers(variables.low[picked], self._high[picked], endpoint=True)
        balancing = self._balancing(int(sample * self._worker.evaluator.model.routing.flow.size) + 1)
        return _Moves(
            np.concatenate([np.arange(count), count + balancing.move]),
            np.concatenate([picked, balancing.variable]),
            np.concatenate([weights, balancing.weight]),
        )

    def _balancing(self, count: int) -> _Moves:
        """For random routers and destinations, make the paths tie over all arcs under a random utilization."""
        evaluator = self._worker.evaluator
        graph, distances = evaluator.model.graph, evaluator.distances
        rows, routers = (self._rng.integers(size, size=count) for size in distances.shape)
        first = graph.out_start.astype(np.int64)
        degrees = np.diff(first)[routers]
        move = np.repeat(np.arange(count), degrees)
        arc = first[routers][move] + np.arange(len(move)) - (np.cumsum(degrees) - degrees)[move]
        remaining = distances[rows[move], graph.head[arc]].astype(np.int64)
        threshold = self._rng.uniform(0.25, 1, count)[move]
        nearest = np.full(count, DOWN)
        np.minimum.at(nearest, move, remaining)
        usable = (evaluator.network.utilization(evaluator.loads)[arc] <= threshold) & (remaining < DOWN)
        usable &= remaining - nearest[move] < WEIGHTS
        move, remaining = move[usable], remaining[usable]
        variable = self._variables.of_arc[arc[usable]].astype(np.int64)
        furthest = np.zeros(count, np.int64)
        np.maximum.at(furthest, move, remaining)
        low = self._variables.low[variable]
        return _Moves(move, variable, np.minimum(low + furthest[move] - remaining, self._high[variable]))

    def _step(self, moves: _Moves, budget: BudgetSlice) -> tuple[float, float] | None:
        """Take the best move that neither hash table knows, even if it is worse than staying."""
        shifts = np.zeros(moves.move[-1] + 1, np.int64)
        differences = moves.weight - self._weights[moves.variable]
        np.add.at(shifts, moves.move, differences * self._keys[moves.variable])
        hashes = self._weights @ self._keys + shifts
        slots, firsts = np.unique(hashes % len(self._tried), return_index=True)
        fresh = ~self._tried[slots] & ~self._visited[(hashes[firsts] >> 8) % len(self._visited)]
        self._tried[slots] = True
        selected = np.sort(firsts[fresh])
        best: tuple[tuple[float, float], int] | None = None
        while len(selected) and not budget.over:
            batch, selected = np.split(selected, [budget.batch()])
            steps = np.isin(moves.move, batch)
            start = np.searchsorted(moves.move[steps], np.append(batch, batch[-1] + 1))
            values, phis = self._worker.try_moves(moves.variable[steps], moves.weight[steps], start)
            budget.done += len(batch)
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
