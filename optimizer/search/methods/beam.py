"""Few changes by beam search (Fortz and Thorup 2002, section III-A)."""

import numpy as np

from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.base import ECMP_LIMIT, NO_CHANGE_LIMIT, SearchMethod
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.model.network import Integers

FAMILY = 100
SAMPLE = 1000
_PAPERS_HIGHEST = 20

_Member = tuple[float, float, Integers]


def search(crew: WorkerPool) -> None:
    """Each round tries 1000 single changes from each of the 100 best settings, or as many as its time allows."""
    problem = crew.problem
    start = problem.fitted(problem.given)
    family: list[_Member] = [(*crew.workers[0].load(start), start)]
    rounds = (problem.most_changes or 0) - problem.forced_changes
    if problem.target is not None:
        crew.stop_at(problem.target)
    for finished in range(rounds):
        if crew.done:
            return

        def expand(worker: Worker, stint: BudgetSlice, parents: list[_Member] = family) -> list[_Member]:
            children = []
            for _, _, weights in parents[crew.workers.index(worker) :: len(crew.workers)]:
                if not stint.over:
                    children += _children(worker, stint, weights)
            return children

        offspring = [
            child for children in crew.each(expand, 1 / min(rounds - finished, 10)) for child in children
        ]
        distinct = {member[2].tobytes(): member for member in family + offspring}
        family = sorted(distinct.values(), key=lambda member: member[:2])[:FAMILY]


def _children(worker: Worker, stint: BudgetSlice, parent: Integers) -> list[_Member]:
    knobs, count = worker.problem.knobs, int(min(SAMPLE, stint.moves - stint.done + 0.99))
    worker.load(parent)
    variables = worker.dice.choice(knobs.free, count).astype(np.int64)
    # The paper draws from 1 to 20. Weights on a larger scale need a range that reaches past them.
    highest = np.clip(max(_PAPERS_HIGHEST, 2 * worker.problem.given.max()), knobs.low, knobs.high)
    weights = worker.dice.integers(knobs.low[variables], highest[variables], endpoint=True)
    values, phis = worker.try_moves(variables, weights)
    stint.done += count
    return [
        (
            float(values[move]),
            float(phis[move]),
            np.where(knobs.of_arc == variables[move], weights[move], parent),
        )
        for move in np.lexsort((phis, values))[:FAMILY]
    ]


METHOD = SearchMethod(search, unsupported=(NO_CHANGE_LIMIT, ECMP_LIMIT))
