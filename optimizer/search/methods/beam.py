"""Few changes by beam search (Fortz and Thorup 2002, section III-A)."""

from itertools import chain

import numpy as np

from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.base import ECMP_LIMIT, NO_CHANGE_LIMIT, SearchMethod
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.model.network import Integers

FAMILY = 100
SAMPLE = 1000
_PAPER_MAX_WEIGHT = 20

_Member = tuple[float, float, Integers]


def search(pool: WorkerPool) -> None:
    """Run the beam search. A round tries up to 1000 single changes from each of the 100 best settings."""
    problem = pool.problem
    start = problem.feasible_weights(problem.initial)
    family: list[_Member] = [(*pool.workers[0].load(start), start)]
    rounds = (problem.change_limit or 0) - problem.forced_changes
    if problem.options.target is not None:
        pool.stop_at(problem.options.target)
    for finished in range(rounds):
        if pool.done:
            return

        def expand(worker: Worker, budget: BudgetSlice, parents: list[_Member] = family) -> list[_Member]:
            children = []
            for _, _, weights in parents[pool.workers.index(worker) :: len(pool.workers)]:
                if not budget.over:
                    children += _children(worker, budget, weights)
            return children

        offspring = chain.from_iterable(pool.each(expand, 1 / min(rounds - finished, 10)))
        distinct = {member[2].tobytes(): member for member in (*family, *offspring)}
        family = sorted(distinct.values(), key=lambda member: member[:2])[:FAMILY]


def _children(worker: Worker, budget: BudgetSlice, parent: Integers) -> list[_Member]:
    variables, count = worker.problem.variables, int(min(SAMPLE, budget.moves - budget.done + 0.99))
    worker.load(parent)
    picked = worker.rng.choice(variables.free, count).astype(np.int64)
    # The paper draws from 1 to 20. Weights on a larger scale need a range that reaches past them.
    highest = np.clip(max(_PAPER_MAX_WEIGHT, 2 * worker.problem.initial.max()), variables.low, variables.high)
    weights = worker.rng.integers(variables.low[picked], highest[picked], endpoint=True)
    values, phis = worker.try_moves(picked, weights)
    budget.done += count
    best = np.lexsort((phis, values))[:FAMILY]
    children = (np.where(variables.of_arc == picked[move], weights[move], parent) for move in best)
    return list(zip(values[best].tolist(), phis[best].tolist(), children, strict=True))


METHOD = SearchMethod(search, unsupported=(NO_CHANGE_LIMIT, ECMP_LIMIT))
