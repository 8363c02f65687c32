"""The exact best single change: every weight of every variable at which some route changes."""

import numpy as np

from optimizer.budget import Stint
from optimizer.crew import Crew
from optimizer.evaluator import DOWN
from optimizer.worker import Worker
from topologies.network import Integers


def turning_points(worker: Worker, variable: int) -> Integers:
    """One weight from each stretch of the range over which all routes stay the same.

    As a function of this weight, a distance rises with slope 1 until it meets the best way around. Routes
    change only at those meeting points, and one step to either side of them.
    """
    evaluator, knobs = worker.evaluator, worker.problem.knobs
    low, high = knobs.low[variable], knobs.high[variable]
    present = worker.problem.variables(worker.weights)[variable]
    worker.set(variable, low)
    through = evaluator.distances.copy()
    worker.set(variable, DOWN)
    around = evaluator.distances
    ties = low + np.unique((around - through)[(around > through) & (around < DOWN)])
    evaluator.undo()
    ties = np.append(ties, low)
    # Of each stretch, the end that is nearer to the present weight.
    points = np.concatenate(
        [ties, np.where(ties >= present, ties + 1, ties - 1), [present - 1, present + 1, high]]
    )
    return np.unique(points[(points >= low) & (points <= high) & (points != present)])


def _scan(worker: Worker, variable: int) -> int:
    points = turning_points(worker, variable)
    present = worker.problem.variables(worker.weights)[variable]
    # Outward from the present weight: each step is small, and of equally good weights the nearest is kept.
    for side in (points[points > present], points[points < present][::-1]):
        worker.try_moves(np.full(len(side), variable), side, chained=True)
    return len(points) + 2


def scan_all(crew: Crew, start: Integers, share: float) -> bool:
    """Try every single change from `start`, busiest arcs first. Returns whether the budget allowed them all."""
    problem = crew.problem
    for worker in crew.workers:
        worker.load(start)
    utilization = crew.workers[0].evaluator.loads / problem.network.capacities
    busiest = np.maximum.reduceat(utilization[problem.knobs.arcs], problem.knobs.start[:-1].astype(np.int64))
    order = problem.knobs.free[np.argsort(-busiest[problem.knobs.free], kind="stable")]

    def scan(worker: Worker, stint: Stint) -> bool:
        for variable in order[crew.workers.index(worker) :: len(crew.workers)]:
            if stint.over:
                return False
            stint.done += _scan(worker, int(variable))
        return True

    return all(crew.each(scan, share))
