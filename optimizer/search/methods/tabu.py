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
_NEIGHBOURS = 40
_NEAR = 0.3
"""A link is heavily or lightly loaded within this share of the range of loads."""
_TABU_SIZE = 8
_IDLE_ITERATIONS = 100
_DIVERSE_LINKS = 3


def search(crew: WorkerPool) -> None:
    crew.each(_search)


def _search(worker: Worker, stint: BudgetSlice) -> None:
    problem = worker.problem
    low, high = problem.knobs.low, problem.knobs.high
    if problem.constraints.range == FULL_RANGE:
        low, high = (np.clip(end, problem.knobs.low, problem.knobs.high) for end in WEIGHTS)
    capacities = problem.network.capacities
    invcap = problem.variables(problem.fitted(np.median(low) * capacities.max() / capacities))
    weights = np.clip(invcap, low, high)
    best, idle = worker.load(weights[problem.knobs.of_arc]), 0
    tabu: deque[tuple[int, ...]] = deque(maxlen=_TABU_SIZE)
    while not stint.over and not worker.satisfied:
        stuck = idle >= _IDLE_ITERATIONS
        variables, changes = _moves(
            worker, weights, 1 if stuck else _NEIGHBOURS, _DIVERSE_LINKS if stuck else 1
        )
        tried = np.clip(weights[variables] + changes, low[variables], high[variables])
        starts = np.arange(len(variables) + 1) * variables.shape[1]
        values, phis = worker.try_moves(variables.ravel(), tried.ravel(), starts)
        stint.done += len(values)
        found = (math.inf, math.inf)
        for move in np.lexsort((phis, values)):
            steps = tried[move] - weights[variables[move]]
            if steps.any() and (key := (*variables[move], *steps)) not in tabu:
                tabu.append(key)
                found = values[move], phis[move]
                for variable, weight in zip(variables[move], tried[move], strict=True):
                    weights[variable] = weight
                    worker.set(variable, weight)
                break
        worker.commit()
        best, idle = (found, 0) if found < best or stuck else (best, idle + 1)


def _moves(worker: Worker, weights: Integers, count: int, links: int) -> tuple[Integers, Integers]:
    """Each row raises the weights of heavily loaded links, and lowers those of as many lightly loaded ones."""
    knobs, dice = worker.problem.knobs, worker.dice
    by_variable = np.maximum.reduceat(worker.held.utilization[knobs.arcs], knobs.start[:-1].astype(np.int64))
    loads = by_variable[knobs.free]
    near = _NEAR * (loads.max() - loads.min())
    sets = knobs.free[loads >= loads.max() - near], knobs.free[loads <= loads.min() + near]
    variables = np.hstack([dice.choice(among, (count, links)) for among in sets]).astype(np.int64)
    sizes = np.maximum(weights[variables], 3) ** dice.random(variables.shape)
    return variables, sizes.astype(np.int64) * np.repeat([1, -1], links)


METHOD = SearchMethod(search, unsupported=(ECMP_LIMIT, CHANGE_LIMIT))
