"""The exact best single change: every weight of every variable at which some route changes."""

import numpy as np

from optimizer.search.budget import BudgetSlice
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.model.network import Integers


def _scan(worker: Worker, variable: int) -> int:
    knobs = worker.problem.knobs
    present = worker.problem.variables(worker.weights)[variable]
    arcs = knobs.arcs[knobs.start[variable] : knobs.start[variable + 1]]
    points = worker.evaluator.turning_points(arcs, present, knobs.low[variable], knobs.high[variable])
    # Outward from the present weight: each step is small, and of equally good weights the nearest is kept.
    for side in (points[points > present], points[points < present][::-1]):
        worker.try_moves(np.full(len(side), variable), side, chained=True)
    worker.commit()
    return len(points) + 2


def scan_all(crew: WorkerPool, start: Integers, share: float) -> bool:
    """Try every single change from `start`, busiest arcs first. Returns whether the budget allowed them all."""
    problem = crew.problem
    for worker in crew.workers:
        worker.load(start)
    utilization = crew.workers[0].held.utilization
    busiest = np.maximum.reduceat(utilization[problem.knobs.arcs], problem.knobs.start[:-1].astype(np.int64))
    order = problem.knobs.free[np.argsort(-busiest[problem.knobs.free], kind="stable")]

    def scan(worker: Worker, stint: BudgetSlice) -> bool:
        for variable in order[crew.workers.index(worker) :: len(crew.workers)]:
            if stint.over:
                return False
            stint.done += _scan(worker, int(variable))
        return True

    return all(crew.each(scan, share))
