"""The Python interface to the SPF kernels, in the network's own arc numbers. Predictions and searches all use it."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.igp.features import igp_features
from optimizer.igp.model import CompiledIgp, check_rows, compile_igp, destination_rows
from optimizer.kernels import igp_arrays as codes
from optimizer.kernels import incremental_spf, spf
from optimizer.kernels.arrays import (
    UNREACHABLE,
    Indices,
    Model,
    arc_order,
    indices,
    make_graph,
    make_model,
    unrouted_copy,
)
from optimizer.kernels.flow_passes import find_delivered
from optimizer.kernels.journal_counts import EXTRA_HOPS
from optimizer.kernels.references import referenced
from topologies.model.network import Floats, Integers, Network, NextHops
from traffic.matrix import Matrix

DOWN = UNREACHABLE
"""The weight of a failed arc."""


class Evaluator:
    """Per-hop ECMP loads for one matrix, kept up to date as weights change.

    By default it serves a search: it routes only to destinations that have traffic, and rounds each split
    to 2^-50 of the total, so that the loads depend on the weights alone and not on the order of changes.
    With `everything`, it has a row for each of `Matrix.destinations`, and rounds nothing. With `max_ecmp`, it has
    those rows too, and counts the next hops beyond that limit. Without `weights`, nothing is routed until `reset`.
    `choices` are next hops that settle the ties under the routers' own ECMP limits, in place of the network's tables.
    """

    def __init__(
        self,
        network: Network,
        matrix: Matrix,
        weights: Sequence[int] | Integers | None,
        *,
        everything: bool = False,
        max_ecmp: int | None = None,
        choices: NextHops | None = None,
    ) -> None:
        self.network = network
        self.order = arc_order(network)
        self.slots = np.argsort(self.order)
        """For each arc of the network, its position in the model's arrays."""
        matrix, width = matrix.on(network), max_ecmp or 1 << 16
        all_rows = everything or max_ecmp is not None
        self._columns = np.flatnonzero(matrix.rates.any(axis=0) | all_rows)
        self._rows = np.arange(len(self._columns))
        self.igp: CompiledIgp | None = None
        if igp_features(network, matrix.targets):
            check_rows(network, len(self._columns))
            names = [matrix.destinations[column] for column in self._columns]
            rows, self._rows = destination_rows(network, names, merge=not all_rows)
            demand = self.by_row(matrix.rates.T)
            self.igp = compile_igp(rows, demand, exact_sums=not everything, max_ecmp=width)
            self._arrays = self.igp.model
            if choices is not None:
                self.igp.install_choices(self.slots, choices)
        else:
            graph, demand = make_graph(network), self.by_row(matrix.rates.T)
            self._arrays = make_model(graph, demand, self._columns, exact_sums=not everything, max_ecmp=width)
        self.model = referenced(self._arrays)
        if weights is not None:
            self.reset(weights)

    @property
    def is_flat(self) -> bool:
        """Whether all routes are plain shortest paths, so that the flat kernels serve."""
        return self.igp is None

    def stack(self, slots: int) -> tuple[list[Model], list[CompiledIgp]]:
        """The arrays for several states, of which its own are the first. A flat network has no `CompiledIgp`."""
        if self.igp is None:
            return [self._arrays, *(unrouted_copy(self._arrays) for _ in range(slots - 1))], []
        igps = [self.igp, *(self.igp.unrouted_copy() for _ in range(slots - 1))]
        return [igp.model for igp in igps], igps

    def by_row(self, rates: Floats) -> Floats:
        """Demands as [rows, routers, ...], from [destinations, routers, ...]."""
        if (rows := self._rows.max(initial=-1) + 1) == len(self._rows):
            return np.ascontiguousarray(rates[self._columns])
        demand = np.zeros((rows, *rates.shape[1:]))
        np.add.at(demand, self._rows, rates[self._columns])
        return demand

    def reset(self, weights: Sequence[int] | Integers) -> None:
        """Route everything from scratch under these weights, and commit."""
        self.model.routing.weight[:] = np.asarray(weights)[self.order]
        if self.igp:
            self.igp.operate(codes.ROUTE_ALL)
        else:
            spf.route_all(self.model)

    def change(self, arcs: Iterable[int], weight: int) -> None:
        """Give these arcs a weight, which may be `DOWN`, and update the routing incrementally."""
        for arc in arcs:
            if self.igp:
                self.igp.operate(codes.SET_WEIGHT, int(self.slots[arc]), int(weight))
            else:
                incremental_spf.set_weight(self.model, int(self.slots[arc]), int(weight))

    def commit(self) -> None:
        """Make the present state the one that `undo` returns to."""
        if self.igp:
            self.igp.operate(codes.COMMIT)
        else:
            spf.commit(self.model)

    def undo(self) -> None:
        """Revert every change since the last commit or reset."""
        if self.igp:
            self.igp.operate(codes.UNDO)
        else:
            incremental_spf.undo(self.model)

    def turning_points(self, arcs: Sequence[int] | Indices, present: int, low: int, high: int) -> Integers:
        """For arcs that share a weight, one value from each interval of its range in which no route changes.

        As a function of this weight, a distance rises with slope 1 until it meets the best detour. Routes
        change only at those *turning points*, and one step to either side. Uncommitted changes are undone. In a
        network that is not flat, a range's cost or a border router's choice may turn at other points too.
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
        return float(self.network.utilization(self.loads).max())

    @property
    def penalized_mlu(self) -> float:
        """The MLU as a search sees it: far higher while a side effect is above what is allowed."""
        return float((self.model.routing.usage * self.model.graph.per_capacity).max())

    @property
    def distances(self) -> NDArray[np.int32]:
        """The costs of the routes as [rows, routers], in weights, with `DOWN` where there is no route."""
        if self.igp is None:
            return self.model.routing.distance
        key = self.igp.selected().key
        cost = np.minimum(key % codes.ATTACHED_COST // self.network.domain.scale, DOWN - 1)
        return np.where(key < codes.NO_ROUTE, cost, DOWN).astype(np.int32)

    @property
    def outcomes(self) -> NDArray[np.int32]:
        """What each router does with each row's traffic, in the codes of `igp_arrays`, such as `ARRIVES`."""
        found = self.model.routing.distance
        forwarding = codes.FORWARDS if self.is_flat else found % codes.RANK
        return np.where((found > 0) & (found < DOWN), forwarding, found).astype(np.int32)

    @property
    def hops(self) -> NDArray[np.bool_]:
        """Whether each arc is a next hop, as [rows, arcs]. Those that form a forwarding loop are included."""
        if self.igp:
            return self.igp.selected().hops[:, self.slots]
        return hop_table(self.network, self.weights, self.distances)

    @property
    def summaries(self) -> Integers:
        """What the border routers advertise, in the form that `hops_while_flooding` takes."""
        return self.igp.arrays.state.summary.copy() if self.igp else np.zeros((0, 0), np.int64)

    def hops_while_flooding(self, other: Integers) -> NDArray[np.bool_]:
        """`hops`, and those of a router that has the `other` summaries from one border router, or from all.

        A border router sends new summaries after its own SPF, so they reach others later than the change itself.
        """
        hops, igp = self.hops, self.igp
        if igp and other.shape == igp.arrays.state.summary.shape:
            owners, own = igp.arrays.igp.borders["router"], igp.arrays.state.summary
            differing = np.unique(owners[(other != own).any(axis=0)])
            mixes = [np.where(owners == router, other, own) for router in differing]
            for summary in mixes + [other] * (len(mixes) > 1):
                hops |= igp.selected(summary=summary).hops[:, self.slots]
        return hops

    @property
    def open_ties(self) -> NDArray[np.bool_]:
        """As [rows, arcs], all tied next hops of the routes on which an ECMP limit leaves the choice open."""
        if self.igp is None:
            return np.zeros((len(self.model.routing.flow), len(self.slots)), bool)
        found = self.igp.selected()
        is_open = np.isin(found.outcome, (codes.GUESSED_TIE, codes.NEW_TIE))
        return found.ties[:, self.slots] & is_open[:, self.network.tails]

    @property
    def delivered(self) -> Floats:
        """The share of each router's traffic that arrives, as [rows, routers]."""
        shares = np.zeros(self.model.routing.flow.shape)
        find_delivered(self.model.graph, self.model.routing, self.furthest_first(), shares)
        return shares

    @property
    def side_effects(self) -> Floats:
        """The traffic that is lost, that meets a new tie beyond an ECMP limit, and that enters drained routers."""
        return self.igp.arrays.state.side_effects[codes.PRESENT].copy() if self.igp else np.zeros(3)

    def furthest_first(self) -> Indices:
        """For each row, the routers in an order in which all traffic flows forward."""
        if self.igp is None:
            return indices(np.argsort(-self.distances, axis=1, kind="stable"))
        return self.igp.furthest_first()

    @property
    def unrouted(self) -> float:
        """The traffic that does not arrive, in Mbit/s."""
        state = self.model.routing
        return float(state.flow[state.distance >= UNREACHABLE].sum())

    @property
    def extra_hops(self) -> int:
        """How many next hops there are beyond `max_ecmp`, over all routes."""
        return int(self.model.journal.counts[EXTRA_HOPS])


def hop_table(network: Network, weights: Integers, distances: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Whether each arc is a next hop, as [destinations, arcs]. `distances` is [destinations, routers]."""
    known = distances[:, network.tails]
    return (weights + distances[:, network.heads] == known) & (known < DOWN)
