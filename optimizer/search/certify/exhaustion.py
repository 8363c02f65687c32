"""Tries every change of one or two weights that gives a routing of its own.

With the weights x and y of two variables, a router's distance to a destination is the least of a, b + x, c + y and
e + x + y: the paths that use neither, one or both. Its next hops change only where two of those tie. So it is enough
to try one point in each cell that those lines cut out of the plane.
"""

from itertools import combinations

import numpy as np

from optimizer.bounds.mcf import SolverBudget
from optimizer.routing.evaluator import DOWN
from optimizer.search.methods.single_change import scan
from optimizer.search.worker import Worker
from topologies.model.network import Integers

_FAR = 1 << 40
_MAX_POINTS = 2e7
"""The most turning points that are worked out for one pair."""
_WORK_PER_PAIR, _WORK_PER_ROUTE, _WORK_PER_POINT = 100_000, 2, 4


def try_all(worker: Worker, changes: int, budget: SolverBudget) -> bool:
    """Let a worker score all settings with up to two changes. Returns whether the budget allowed them all."""
    problem, routes = worker.problem, worker.evaluator.distances.size
    worker.load(problem.initial)
    free = problem.variables.free[
        np.argsort(-worker.utilization[problem.variables.free], kind="stable")
    ].tolist()
    for variable in free if changes else ():
        if not budget.left:
            return False
        budget.count(_WORK_PER_PAIR + _WORK_PER_ROUTE * routes * scan(worker, variable))
    for first, second in combinations(free, 2) if changes > 1 else ():
        if not budget.left or (points := _cells(worker, first, second, budget)) is None:
            return False
        steps = np.tile([first, second], len(points))
        worker.try_moves(steps, points.ravel(), np.arange(0, len(steps) + 1, 2), chained=True)
        budget.count(_WORK_PER_PAIR + _WORK_PER_ROUTE * routes * len(points))
    return True


def _path_lengths(worker: Worker, first: int, second: int) -> Integers:
    """The distinct rows of a, b, c and e, each less e."""
    variables, evaluator, lengths = worker.problem.variables, worker.evaluator, []
    for x, y in ((0, 0), (1, 0), (0, 1), (1, 1)):
        evaluator.change(variables.arcs_of(first), x or DOWN)
        evaluator.change(variables.arcs_of(second), y or DOWN)
        distances = evaluator.distances.ravel().astype(np.int64)
        lengths.append(np.where(distances < DOWN, distances - x - y, _FAR))
    evaluator.undo()
    # Where a kind of path is never the shortest, its length comes out too low. That only adds a tie at a weight of 1.
    found = np.column_stack(lengths)
    found = found[found[:, 3] < _FAR]
    return np.unique(np.where(found < _FAR, found - found[:, 3:], _FAR), axis=0)


def _cells(worker: Worker, first: int, second: int, budget: SolverBudget) -> Integers | None:
    """The weights of two variables as [points, 2], with a point in every cell. None if there are too many to list."""
    variables, lengths = worker.problem.variables, _path_lengths(worker, first, second)
    low, high = int(variables.low[second]), int(variables.high[second])
    # Beyond this, all lines that are left run in parallel.
    last = min(
        variables.high[first], variables.low[first] + low + 3 * lengths[lengths < _FAR].max(initial=0) + 4
    )
    xs = np.arange(variables.low[first], last + 1)[:, None]
    if xs.size * len(lengths) > _MAX_POINTS:
        return None
    budget.count(_WORK_PER_POINT * xs.size * len(lengths))
    a, b, c, e = lengths.T
    ties = np.clip(np.minimum(a, b + xs) - np.minimum(c, e + xs), low - 1, high + 1)
    ties = np.column_stack([ties, np.broadcast_to([low - 1, high + 1], (len(xs), 2))])
    order = np.argsort(ties, axis=1, kind="stable")
    gaps = np.minimum(np.diff(np.take_along_axis(ties, order, axis=1)), 2)
    shape = np.column_stack([order, gaps, np.sign(a - b - xs), np.sign(c - e - xs)])
    is_new = np.append(True, (shape[1:] != shape[:-1]).any(axis=1))
    ys = np.sort(np.clip(np.hstack([ties[is_new], ties[is_new] + 1]), low, high), axis=1)
    rows, columns = np.nonzero(np.diff(ys, prepend=0))
    return np.column_stack([xs[is_new, 0][rows], ys[rows, columns]])
