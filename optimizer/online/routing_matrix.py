"""The routing matrix: the linear map from demands to link loads and to interface counters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.kernels.flow_passes import list_shares
from optimizer.kernels.igp_arrays import ARRIVES, MISDELIVERED
from optimizer.online.exits import estimated_targets
from optimizer.routing.evaluator import DOWN, Evaluator
from topologies.basics.errors import InputError
from topologies.model.network import Floats, Integers, Network, Weights
from traffic.matrix import Matrix

MAX_ROUTERS = 500
_DENSE = 40_000
"""Up to this many entries, a plain array is the quicker."""

Linear: TypeAlias = Any
"""An array, plain or sparse."""


@dataclass(frozen=True, eq=False)
class RoutingMatrix:
    """The routing under one set of weights. Demands are flat: that from s to t is number s * destinations + t."""

    network: Network
    weights: Weights
    down: frozenset[str]
    arc_shares: sparse.csr_array
    """The share of each demand (column) that crosses each arc (row)."""
    delivered: Floats
    """The share of each demand that arrives."""
    exits: NDArray[np.bool_]
    """As [routers, destinations], whether the traffic that reaches a router leaves the network there."""
    targets: tuple[str, ...] = ()
    """The destinations after the routers, as in `Matrix`."""

    @cached_property
    def has_path(self) -> NDArray[np.bool_]:
        """Whether any of each demand arrives."""
        return self.delivered > 0

    def matrix(self, demands: Floats) -> Matrix:
        """Flat demands as a `Matrix`."""
        return Matrix(self.network.routers, demands.reshape(self.exits.shape), self.targets)

    def loads(self, demands: Floats) -> Floats:
        """The arcs' loads for one flat matrix, or for one in each column."""
        return np.asarray(self.arc_shares @ demands)

    def on(self, arc: int) -> Floats:
        """The share of each demand that crosses an arc."""
        row, entries = np.zeros(len(self.has_path)), slice(*self.arc_shares.indptr[arc : arc + 2])
        row[self.arc_shares.indices[entries]] = self.arc_shares.data[entries]
        return row

    def mlus(self, demands: Floats) -> Floats:
        """The MLU for one flat matrix, or for one in each column."""
        return np.asarray(self.network.utilization(self.loads(demands)).max(axis=0))

    @cached_property
    def channel_shares(self) -> sparse.csr_array:
        """The share of each demand (column) that crosses each of `network.channels` (row)."""
        channels, arcs = self.network.channels, len(self.network.arcs)
        if not len(channels.shared):
            return self.arc_shares
        rows = np.concatenate([channels.sending, channels.receiving[channels.shared]])
        columns = np.concatenate([np.arange(arcs), channels.shared])
        uses = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(channels.capacities), arcs))
        return sparse.csr_array(uses @ self.arc_shares)

    @cached_property
    def counter_shares(self) -> Linear:
        """The map to counters, with rows as in `Counters.rates`. Traffic without a path enters and never leaves."""
        demands, width = np.arange(self.exits.size), self.exits.shape[1]
        ingress = sparse.csr_array((np.ones(len(demands)), (demands // width, demands)))
        lans = self.channel_shares[len(self.network.arcs) :]
        whole = sparse.vstack([self.arc_shares, ingress, self._egress_shares(), lans], format="csr")
        return whole.toarray() if whole.shape[0] * whole.shape[1] <= _DENSE else whole

    def _egress_shares(self) -> sparse.csr_array:
        """The share of each demand (column) that leaves at each router (row): what arrives there, or starts there."""
        entries, (routers, width) = self.arc_shares.tocoo(), self.exits.shape
        heads, own = self.network.heads[entries.row], np.flatnonzero(self.exits)
        leaves = self.exits[heads, entries.col % width]
        where = np.append(heads[leaves], own // width), np.append(entries.col[leaves], own)
        shares = np.append(entries.data[leaves], np.ones(len(own)))
        egress = sparse.csr_array((shares, where), shape=(routers, self.exits.size))
        # The parts of a split must add up to the whole exactly.
        egress.data = egress.data.round(12)
        return egress


class RoutingMatrixBuilder:
    """Builds the routing matrices of one network. Raises `InputError` if it is too large for estimation.

    The destinations are the routers and the `targets`. By default, those are the `estimated_targets`.
    """

    def __init__(
        self, network: Network, max_ecmp: int | None = None, targets: Sequence[str] | None = None
    ) -> None:
        size = len(network.routers)
        if size > MAX_ROUTERS:
            raise InputError(
                f"{network.name} has {size:,} routers, and traffic is estimated for {MAX_ROUTERS} at most. "
                "Take one area at a time."
            )
        self.network = network
        self.targets = estimated_targets(network) if targets is None else tuple(targets)
        empty = Matrix(network.routers, np.zeros((size, size + len(self.targets))), self.targets)
        self._evaluator = Evaluator(network, empty, None, everything=True, max_ecmp=max_ecmp)
        self._capacity = 0

    def distances(self, weights: Weights, down: Iterable[int]) -> Integers:
        """The distances as [sources, targets] without the arcs in `down`, and `DOWN` where there is no path."""
        self._route(weights, down)
        return self._evaluator.distances.T.astype(np.int64)

    def _route(self, weights: Weights, down: Iterable[int]) -> None:
        effective = np.array(weights)
        effective[list(down)] = DOWN
        self._evaluator.reset(effective)

    def is_too_wide(self, weights: Weights) -> bool:
        """Whether some route has more than `max_ecmp` next hops under these weights."""
        self._evaluator.reset(weights)
        return self._evaluator.extra_hops > 0

    def build(self, weights: Weights, down: frozenset[str] = frozenset()) -> RoutingMatrix:
        """The routing matrix under these weights, without the links in `down`."""
        network, evaluator, size = self.network, self._evaluator, len(self.network.routers)
        self._route(weights, network.arcs_of(down))
        graph, routing = evaluator.model.graph, evaluator.model.routing
        delivered, exits = (
            evaluator.delivered.T.ravel(),
            np.isin(evaluator.outcomes.T, (ARRIVES, MISDELIVERED)),
        )
        while True:
            positions, shares = np.empty((2, self._capacity), np.int64), np.empty(self._capacity)
            count = list_shares(graph, routing, evaluator.furthest_first(), np.zeros(size), positions, shares)
            if count <= self._capacity:
                break
            self._capacity = 2 * count
        where = evaluator.order[positions[0, :count]], positions[1, :count]
        arc_shares = sparse.csr_array((shares[:count], where), shape=(len(network.arcs), exits.size))
        return RoutingMatrix(network, weights, down, arc_shares, delivered, exits, self.targets)
