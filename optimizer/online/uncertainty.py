"""Worst-case loads over Vallet and Brun's uncertainty set (2014, section 3.2).

Each demand may be off by a share gamma of its estimate, while each router's ingress and egress stay as they are. The
worst load of one arc is then a min-cost flow from sources to targets, of what each demand is off by.
"""

import highspy
import numpy as np

from optimizer.online.routing_matrix import RoutingMatrix
from topologies.model.network import Floats
from traffic.matrix import Matrix

_LARGE = 1000


class Uncertainty:
    def __init__(self, estimate: Matrix, gamma: float) -> None:
        size, self._flat = len(estimate.routers), estimate.rates.ravel()
        self._gamma, self._unit = gamma, float(self._flat.max()) or 1.0
        self._pairs = np.flatnonzero(self._flat)
        self._known: dict[bytes, float] = {}
        self._highs = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "simplex_iteration_limit": 100_000}
        # So many demands share one cost that on a large network, the simplex method takes three times as long.
        large = {"solver": "ipm", "run_crossover": "off", "ipm_iteration_limit": 200}
        for option, value in (
            options | (large if len(self._pairs) > _LARGE else {"primal_feasibility_tolerance": 1e-10})
        ).items():
            self._highs.setOptionValue(option, value)
        room, count = self._flat[self._pairs] / self._unit, len(self._pairs)
        ends = np.column_stack([self._pairs // size, size + self._pairs % size]).ravel()
        self._highs.addRows(2 * size, np.zeros(2 * size), np.zeros(2 * size), 0, [], [], [])
        self._highs.addCols(
            count, np.zeros(count), -room, room, 2 * count, 2 * np.arange(count), ends, np.ones(2 * count)
        )

    def worst_load(self, shares: RoutingMatrix, arc: int) -> float:
        crossing = shares.on(arc)
        load, costs = float(crossing @ self._flat), -crossing[self._pairs]
        if not load or not self._gamma:
            return load
        if (key := costs.tobytes()) not in self._known:
            self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
            self._highs.run()
            solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            self._known[key] = -self._highs.getObjectiveValue() * self._unit if solved else load
        return load + self._gamma * self._known[key]

    def _ceilings(self, shares: RoutingMatrix) -> Floats:
        """A source can move onto an arc no more than it sends over it, nor than it sends elsewhere; and so a target."""
        size = len(shares.network.routers)
        entries, rates = shares.of_arcs.tocoo(), self._flat.reshape(size, size)
        carried, limits = entries.data * self._flat[entries.col], []
        for ends, sums in ((entries.col // size, rates.sum(axis=1)), (entries.col % size, rates.sum(axis=0))):
            over = np.bincount(entries.row * size + ends, carried, entries.shape[0] * size).reshape(-1, size)
            limits.append(np.minimum(over, sums - over).sum(axis=1))
        return shares.loads(self._flat) + self._gamma * np.minimum(*limits)

    def worst_arc(self, shares: RoutingMatrix) -> tuple[int, float]:
        """The arc with the highest worst-case utilization, and that. Only those that could be it are solved."""
        capacities = shares.network.capacities
        ceilings, worst = self._ceilings(shares) / capacities, (0, 0.0)
        for arc in np.argsort(-ceilings, kind="stable").tolist():
            if ceilings[arc] <= worst[1] * (1 + 1e-9):
                break
            if (utilization := self.worst_load(shares, arc) / capacities[arc]) > worst[1]:
                worst = arc, float(utilization)
        return worst
