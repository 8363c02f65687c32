"""Worst-case loads over Vallet and Brun's uncertainty set (2014, section 3.2).

Each demand may be off by a share gamma of its estimate, while each router's ingress and egress stay as they are. The
worst load of one arc is then a min-cost flow from sources to targets, of what each demand is off by.
"""

import highspy
import numpy as np

from optimizer.bounds.mcf import new_solver
from optimizer.online.routing_matrix import RoutingMatrix
from topologies.model.network import Floats
from traffic.matrix import Matrix

_LARGE_LP_PAIRS = 1000


class Uncertainty:
    """The set of matrices within the share `gamma` of an estimate that have its row and column sums."""

    def __init__(self, estimate: Matrix, gamma: float) -> None:
        size, self._flat = len(estimate.routers), estimate.rates.ravel()
        self._gamma, self._unit = gamma, float(self._flat.max()) or 1.0
        self._pairs = np.flatnonzero(self._flat)
        self._solved: dict[bytes, float] = {}
        # So many demands share one cost that on a large network, the simplex method takes three times as long.
        large = {"solver": "ipm", "run_crossover": "off", "ipm_iteration_limit": 200}
        small = {"primal_feasibility_tolerance": 1e-10}
        options = large if len(self._pairs) > _LARGE_LP_PAIRS else small
        self._highs = new_solver(simplex_iteration_limit=100_000, **options)
        limit, count = self._flat[self._pairs] / self._unit, len(self._pairs)
        ends = np.column_stack([self._pairs // size, size + self._pairs % size]).ravel()
        self._highs.addRows(2 * size, np.zeros(2 * size), np.zeros(2 * size), 0, [], [], [])
        starts, ones = 2 * np.arange(count), np.ones(2 * count)
        self._highs.addCols(count, np.zeros(count), -limit, limit, 2 * count, starts, ends, ones)

    def worst_load(self, routing: RoutingMatrix, arc: int) -> float:
        """An arc's highest load over the set. If the LP fails, it is the upper bound (1 + gamma) * load."""
        crossing = routing.on(arc)
        load, costs = float(crossing @ self._flat), -crossing[self._pairs]
        if not load or not self._gamma:
            return load
        if (key := costs.tobytes()) not in self._solved:
            self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
            self._highs.run()
            solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            self._solved[key] = -self._highs.getObjectiveValue() * self._unit if solved else load
        return load + self._gamma * self._solved[key]

    def _upper_bounds(self, routing: RoutingMatrix) -> Floats:
        """A bound on each arc's worst load, without an LP.

        A source can move onto an arc no more than it sends over it, nor more than it sends elsewhere. The same
        holds for a target.
        """
        size = len(routing.network.routers)
        entries, rates = routing.arc_shares.tocoo(), self._flat.reshape(size, size)
        carried, limits = entries.data * self._flat[entries.col], []
        for ends, sums in ((entries.col // size, rates.sum(axis=1)), (entries.col % size, rates.sum(axis=0))):
            over = np.bincount(entries.row * size + ends, carried, entries.shape[0] * size).reshape(-1, size)
            limits.append(np.minimum(over, sums - over).sum(axis=1))
        return routing.loads(self._flat) + self._gamma * np.minimum(*limits)

    def worst_arc(self, routing: RoutingMatrix) -> tuple[int, float]:
        """The arc with the highest worst-case utilization, and that value. Upper bounds spare most LPs."""
        capacities = routing.network.capacities
        upper_bounds, worst = self._upper_bounds(routing) / capacities, (0, 0.0)
        for arc in np.argsort(-upper_bounds, kind="stable").tolist():
            if upper_bounds[arc] <= worst[1] * (1 + 1e-9):
                break
            if (utilization := self.worst_load(routing, arc) / capacities[arc]) > worst[1]:
                worst = arc, float(utilization)
        return worst
