"""The tabu search of Nucci, Bhattacharyya, Taft and Diot, section IV-B. Each thread runs one.

The paper leaves the sizes of its neighbourhood and its tabu list open, so those are ours.
"""

import math
from collections import deque

import numpy as np

from optimizer.options.constraints import FULL_RANGE
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.base import CHANGE_LIMIT, ECMP_LIMIT, SearchMethod
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.model.network import Integers

WEIGHTS = (5, 255)
_FIRST_WEIGHT = 4
"""The fastest links start at this multiple of the least weight, or midway, because a move also lowers a weight."""
_NEIGHBOURS = 40
_NEAR = 0.3
"""A link is heavily or lightly loaded within this share of the range of loads."""
_TABU_SIZE = 8
_IDLE_ITERATIONS = 100
_DIVERSE_LINKS = 3


def search(pool: WorkerPool) -> None:
    """Run an independent tabu search on each worker, from InvCap weights."""
    pool.each(_search)


def _search(worker: Worker, budget: BudgetSlice) -> None:
    problem = worker.problem
    low, high = problem.variables.low, problem.variables.high
    if problem.constraints.range == FULL_RANGE:
        low, high = (np.clip(end, problem.variables.low, problem.variables.high) for end in WEIGHTS)
    capacities = problem.network.capacities
    least = min(_FIRST_WEIGHT * np.median(low), np.median(low + high) / 2)
    invcap = problem.feasible_weights(least * capacities.max() / capacities)
    weights = np.clip(problem.variable_weights(invcap), low, high)
    best, idle = worker.load(weights[problem.variables.of_arc]), 0
    tabu: deque[tuple[int, ...]] = deque(maxlen=_TABU_SIZE)
    while not budget.over and not worker.satisfied:
        stuck = idle >= _IDLE_ITERATIONS
        count, links = (1, _DIVERSE_LINKS) if stuck else (_NEIGHBOURS, 1)
        picked, changes = _moves(worker, weights, count, links)
        tried = np.clip(weights[picked] + changes, low[picked], high[picked])
        starts = np.arange(len(picked) + 1) * picked.shape[1]
        values, phis = worker.try_moves(picked.ravel(), tried.ravel(), starts)
        budget.done += len(values)
        found = (math.inf, math.inf)
        for move in np.lexsort((phis, values)):
            steps = tried[move] - weights[picked[move]]
            if steps.any() and (key := (*picked[move], *steps)) not in tabu:
                tabu.append(key)
                found = values[move], phis[move]
                for variable, weight in zip(picked[move], tried[move], strict=True):
                    weights[variable] = weight
                    worker.set(variable, weight)
                break
        worker.commit()
        best, idle = (found, 0) if found < best or stuck else (best, idle + 1)


def _moves(worker: Worker, weights: Integers, count: int, links: int) -> tuple[Integers, Integers]:
    """Candidate moves. Each raises the weights of heavily loaded links, and lowers as many lightly loaded ones."""
    variables, rng = worker.problem.variables, worker.rng
    loads = worker.utilization[variables.free]
    near = _NEAR * (loads.max() - loads.min())
    sets = variables.free[loads >= loads.max() - near], variables.free[loads <= loads.min() + near]
    picked = np.hstack([rng.choice(among, (count, links)) for among in sets]).astype(np.int64)
    sizes = np.maximum(weights[picked], 3) ** rng.random(picked.shape)
    return picked, sizes.astype(np.int64) * np.repeat([1, -1], links)


METHOD = SearchMethod(search, unsupported=(ECMP_LIMIT, CHANGE_LIMIT))
