"""The one evaluator that serves predictions and every search, in the network's own arc numbers."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels import incremental_spf, spf
from optimizer.kernels.arrays import (
    TOO_WIDE,
    UNREACHABLE,
    Indices,
    arc_order,
    indices,
    make_graph,
    make_model,
)
from topologies.model.network import Floats, Integers, Network
from traffic.matrix import Matrix

DOWN = UNREACHABLE
"""The weight of a failed arc."""


class Evaluator:
    """Per-hop ECMP loads for one matrix, kept up to date as weights change.

    By default it serves a search: it routes only to destinations that have traffic, and rounds shares
    to 2^-50 of the total, so that loads depend on the weights alone and never on the way to them.
    With `everything`, it routes to all routers and rounds nothing. Without weights, it waits for a `reset`.
    """

    def __init__(
        self,
        network: Network,
        matrix: Matrix,
        weights: Sequence[int] | Integers | None,
        *,
        everything: bool = False,
        widest: int | None = None,
    ) -> None:
        self.network = network
        self.order = arc_order(network)
        self.slots = np.argsort(self.order)
        """For each arc of the network, its place in the model's arrays."""
        rates = matrix.on(network).rates
        wanted = rates.any(axis=0) | everything | (widest is not None)
        self.destinations = np.flatnonzero(wanted)
        self.model = make_model(
            make_graph(network), rates, self.destinations, exact_sums=not everything, widest=widest or 1 << 16
        )
        if weights is not None:
            self.reset(weights)

    def reset(self, weights: Sequence[int] | Integers) -> None:
        """Route everything from scratch."""
        self.model.routing.weight[:] = np.asarray(weights)[self.order]
        spf.route_all(self.model)

    def change(self, arcs: Iterable[int], weight: int) -> None:
        for arc in arcs:
            incremental_spf.set_weight(self.model, int(self.slots[arc]), int(weight))

    def commit(self) -> None:
        spf.commit(self.model)

    def undo(self) -> None:
        """Take back every change since the last commit or reset."""
        incremental_spf.undo(self.model)

    def turning_points(self, arcs: Sequence[int] | Indices, present: int, low: int, high: int) -> Integers:
        """For arcs that share a weight, one value from each stretch of its range over which no route changes.

        As a function of this weight, a distance rises with slope 1 until it meets the best way around. Routes
        change only at those meeting points, and one step to either side. Uncommitted changes are undone.
        """
        self.change(arcs, low)
        through = self.distances.copy()
        self.change(arcs, DOWN)
        around = self.distances
        ties = low + np.append(np.unique((around - through)[(around > through) & (around < DOWN)]), 0)
        self.undo()
        # Of each stretch, the end that is nearer to the present weight.
        nearer = np.where(ties >= present, ties + 1, ties - 1)
        points = np.concatenate([ties, nearer, [present - 1, present + 1, high]])
        return np.unique(points[(points >= low) & (points <= high) & (points != present)])

    @property
    def weights(self) -> Integers:
        return self.model.routing.weight[self.slots].astype(np.int64)

    @property
    def loads(self) -> Floats:
        return self.model.routing.load[self.slots]

    @property
    def distances(self) -> NDArray[np.int32]:
        """A row for each of `destinations`. `DOWN` where there is no path."""
        return self.model.routing.distance

    def furthest_first(self) -> Indices:
        """For each destination, the routers in an order in which all traffic flows forward."""
        return indices(np.argsort(-self.distances, axis=1, kind="stable"))

    @property
    def unrouted(self) -> float:
        state = self.model.routing
        return float(state.demand[state.distance >= UNREACHABLE].sum())

    @property
    def too_wide(self) -> int:
        """How many next hops there are beyond those allowed."""
        return int(self.model.journal.tally[TOO_WIDE])
