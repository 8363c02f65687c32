"""A routing as a linear map from demands to loads."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.kernels.flow_passes import list_shares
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
    """Demands are flat here: that from s to t is number s * routers + t."""

    network: Network
    weights: Weights
    down: frozenset[str]
    of_arcs: sparse.csr_array
    """The share of each demand (column) that crosses each arc (row)."""
    joined: NDArray[np.bool_]
    """Whether each demand has a path."""

    def loads(self, demands: Floats) -> Floats:
        """For one flat matrix, or for one in each column."""
        return np.asarray(self.of_arcs @ demands)

    def on(self, arc: int) -> Floats:
        """The share of each demand that crosses an arc."""
        row, entries = np.zeros(len(self.joined)), slice(*self.of_arcs.indptr[arc : arc + 2])
        row[self.of_arcs.indices[entries]] = self.of_arcs.data[entries]
        return row

    def mlus(self, demands: Floats) -> Floats:
        return np.asarray((self.loads(demands).T / self.network.capacities).max(axis=-1))

    @cached_property
    def of_counters(self) -> Linear:
        """With rows as in `Counters.rates`. Traffic that has no path enters, and never leaves."""
        size = len(self.network.routers)
        pairs = np.arange(size * size)
        ingress = sparse.csr_array((np.ones(len(pairs)), (pairs // size, pairs)))
        egress = sparse.csr_array((self.joined.astype(float), (pairs % size, pairs)))
        whole = sparse.vstack([self.of_arcs, ingress, egress], format="csr")
        return whole.toarray() if whole.shape[0] * whole.shape[1] <= _DENSE else whole


class RoutingMatrixBuilder:
    """Works out the shares of one network, under any weights."""

    def __init__(self, network: Network) -> None:
        size = len(network.routers)
        if size > MAX_ROUTERS:
            raise InputError(
                f"{network.name} has {size:,} routers, and traffic is estimated for {MAX_ROUTERS} at most. "
                "Take one area at a time."
            )
        self.network = network
        self._evaluator = Evaluator(
            network, Matrix(network.routers, np.zeros((size, size))), None, everything=True
        )
        self._room = 0

    def distances(self, weights: Weights, down: Iterable[int]) -> Integers:
        """From each router (row) to each other (column), without some arcs. `DOWN` where there is no path."""
        effective = np.array(weights)
        effective[list(down)] = DOWN
        self._evaluator.reset(effective)
        return self._evaluator.distances.T.astype(np.int64)

    def widest(self, weights: Weights) -> int:
        """The most next hops that any router has to any other."""
        network, distances = self.network, self.distances(weights, ())
        ahead = np.array(weights)[:, None] + distances[network.heads]
        counts = np.zeros_like(distances)
        np.add.at(counts, network.tails, (ahead == distances[network.tails]) & (ahead < DOWN))
        return int(counts.max())

    def build(self, weights: Weights, down: frozenset[str] = frozenset()) -> RoutingMatrix:
        network, evaluator, size = self.network, self._evaluator, len(self.network.routers)
        joined = (self.distances(weights, network.arcs_of(down)) < DOWN).ravel()
        graph, routing, _, _ = evaluator.model
        while True:
            places, shares = np.empty((2, self._room), np.int64), np.empty(self._room)
            count = list_shares(graph, routing, evaluator.furthest_first(), np.zeros(size), places, shares)
            if count <= self._room:
                break
            self._room = 2 * count
        where = evaluator.order[places[0, :count]], places[1, :count]
        of_arcs = sparse.csr_array((shares[:count], where), shape=(len(network.arcs), size * size))
        return RoutingMatrix(network, weights, down, of_arcs, joined)
