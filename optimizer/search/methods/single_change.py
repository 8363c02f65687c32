"""The exact best single change, by trying every weight of every variable at which some route changes."""

import numpy as np

from optimizer.search.budget import BudgetSlice
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.model.network import Integers


def scan_is_exact(worker: Worker) -> bool:
    """Whether a scan misses nothing. It sees only the active states, and only how routes change with all links up."""
    return (
        not worker.problem.failure_weight and worker.active.is_complete and worker.problem.all_states.is_flat
    )


def scan(worker: Worker, variable: int) -> int:
    """Score each weight of one variable that gives other routes, and return how many there were."""
    variables = worker.problem.variables
    present = worker.problem.variable_weights(worker.weights)[variable]
    arcs = variables.arcs_of(variable)
    points = worker.evaluator.turning_points(arcs, present, variables.low[variable], variables.high[variable])
    # Outward from the present weight: each step is small, and of equally good weights the nearest is kept.
    for side in (points[points > present], points[points < present][::-1]):
        worker.try_moves(np.full(len(side), variable), side, chained=True)
    worker.commit()
    return len(points) + 2


def scan_all(pool: WorkerPool, start: Integers, share: float) -> bool:
    """Try every single change from `start`, busiest arcs first. Returns whether the budget allowed them all."""
    problem = pool.problem
    for worker in pool.workers:
        worker.load(start)
    busiest = pool.workers[0].utilization
    order = problem.variables.free[np.argsort(-busiest[problem.variables.free], kind="stable")]

    def scan_share(worker: Worker, budget: BudgetSlice) -> bool:
        for variable in order[pool.workers.index(worker) :: len(pool.workers)]:
            if budget.over:
                return False
            budget.done += scan(worker, int(variable))
        return True

    return all(pool.each(scan_share, share))
