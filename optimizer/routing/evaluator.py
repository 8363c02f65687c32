"""The Python interface to the SPF kernels, in the network's own arc numbers. Predictions and searches all use it."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels import incremental_spf, spf
from optimizer.kernels.arrays import UNREACHABLE, Indices, arc_order, indices, make_graph, make_model
from optimizer.kernels.journal_counts import EXTRA_HOPS
from topologies.model.network import Floats, Integers, Network
from traffic.matrix import Matrix

DOWN = UNREACHABLE
"""The weight of a failed arc."""


class Evaluator:
    """Per-hop ECMP loads for one matrix, kept up to date as weights change.

    By default it serves a search: it routes only to destinations that have traffic, and rounds each split
    to 2^-50 of the total, so that the loads depend on the weights alone and not on the order of changes.
    With `everything`, it routes to all routers and rounds nothing. With `max_ecmp`, it counts the next hops
    beyond that limit. Without `weights`, nothing is routed until `reset`.
    """

    def __init__(
        self,
        network: Network,
        matrix: Matrix,
        weights: Sequence[int] | Integers | None,
        *,
        everything: bool = False,
        max_ecmp: int | None = None,
    ) -> None:
        self.network = network
        self.order = arc_order(network)
        self.slots = np.argsort(self.order)
        """For each arc of the network, its position in the model's arrays."""
        rates = matrix.on(network).rates
        destinations = np.flatnonzero(rates.any(axis=0) | everything | (max_ecmp is not None))
        graph, width = make_graph(network), max_ecmp or 1 << 16
        self.model = make_model(graph, rates, destinations, exact_sums=not everything, max_ecmp=width)
        if weights is not None:
            self.reset(weights)

    def reset(self, weights: Sequence[int] | Integers) -> None:
        """Route everything from scratch under these weights, and commit."""
        self.model.routing.weight[:] = np.asarray(weights)[self.order]
        spf.route_all(self.model)

    def change(self, arcs: Iterable[int], weight: int) -> None:
        """Give these arcs a weight, which may be `DOWN`, and update the routing incrementally."""
        for arc in arcs:
            incremental_spf.set_weight(self.model, int(self.slots[arc]), int(weight))

    def commit(self) -> None:
        """Make the present state the one that `undo` returns to."""
        spf.commit(self.model)

    def undo(self) -> None:
        """Revert every change since the last commit or reset."""
        incremental_spf.undo(self.model)

    def turning_points(self, arcs: Sequence[int] | Indices, present: int, low: int, high: int) -> Integers:
        """For arcs that share a weight, one value from each interval of its range in which no route changes.

        As a function of this weight, a distance rises with slope 1 until it meets the best detour. Routes
        change only at those *turning points*, and one step to either side. Uncommitted changes are undone.
        """
        self.change(arcs, low)
        through = self.distances.copy()
        self.change(arcs, DOWN)
        around = self.distances
        ties = low + np.append(np.unique((around - through)[(around > through) & (around < DOWN)]), 0)
        self.undo()
        # From each interval, take the end that is nearer to the present weight.
        nearer = np.where(ties >= present, ties + 1, ties - 1)
        points = np.concatenate([ties, nearer, [present - 1, present + 1, high]])
        return np.unique(points[(points >= low) & (points <= high) & (points != present)])

    @property
    def weights(self) -> Integers:
        """Each arc's present weight."""
        return self.model.routing.weight[self.slots].astype(np.int64)

    @property
    def loads(self) -> Floats:
        """Each arc's load, in Mbit/s."""
        return self.model.routing.load[self.slots]

    @property
    def mlu(self) -> float:
        """The maximum link utilization."""
        return float((self.model.routing.load * self.model.graph.per_capacity).max())

    @property
    def distances(self) -> NDArray[np.int32]:
        """The distances as [destinations, routers], with `DOWN` where there is no path."""
        return self.model.routing.distance

    def furthest_first(self) -> Indices:
        """For each destination, the routers in an order in which all traffic flows forward."""
        return indices(np.argsort(-self.distances, axis=1, kind="stable"))

    @property
    def unrouted(self) -> float:
        """The traffic that has no path, in Mbit/s."""
        state = self.model.routing
        return float(state.demand[state.distance >= UNREACHABLE].sum())

    @property
    def extra_hops(self) -> int:
        """How many next hops there are beyond `max_ecmp`, over all routes."""
        return int(self.model.journal.counts[EXTRA_HOPS])
