"""What routing will do with a matrix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optimizer import cost
from optimizer.evaluator import DOWN, Evaluator
from optimizer.kernels.spread import add_variance
from optimizer.kernels.state import indices
from topologies.network import Floats, Integers, Network, NextHops, Weights, frozen
from topologies.paths import hop_counts
from traffic.matrix import Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The model's loads, in Mbit/s and in the order of `network.arcs`."""

    network: Network
    demands: Matrix
    weights: Weights
    failed: frozenset[str]
    loads: Floats
    unrouted: float
    """The traffic that has no path."""
    distances: Integers = field(repr=False)
    """To each router (row) from each other (column); `DOWN` where there is no path."""

    def __repr__(self) -> str:
        return f"Prediction(mlu={self.mlu:.4f}, phi={self.phi:.6g}, unrouted={self.unrouted:g})"

    @property
    def utilization(self) -> Floats:
        return self.loads / self.network.capacities

    @property
    def mlu(self) -> float:
        return float(self.utilization.max())

    @property
    def phi(self) -> float:
        return cost.phi(self.loads, self.network.capacities)

    @property
    def flow(self) -> float:
        """The sum of all arcs' loads."""
        return float(self.loads.sum())

    @cached_property
    def least_flow(self) -> float:
        """The flow on fewest-hop paths."""
        hops = hop_counts(self.network, self.failed)
        joined = np.isfinite(hops)
        return float((self.demands.rates[joined] * hops[joined]).sum())

    @property
    def phi_star(self) -> float:
        """Φ over its least conceivable value. It is at least 1, and above 10⅔ the network is congested."""
        return self.phi / self.least_flow if self.least_flow else 1.0

    @property
    def fu(self) -> float:
        """The fraction of the working arcs' capacity that is used (Srivastava et al., section V-A)."""
        return self.flow / self._capacity

    @property
    def no(self) -> int:
        """The number of overloaded arcs."""
        return int(np.count_nonzero(cost.excess(self.loads, self.network.capacities)))

    @property
    def fe(self) -> float:
        """The extra capacity that would end all overload, as a fraction of the working arcs' capacity."""
        return float(cost.excess(self.loads, self.network.capacities).sum()) / self._capacity

    @property
    def _capacity(self) -> float:
        return sum(arc.capacity for arc in self.network.arcs if arc.link not in self.failed) or 1.0

    @property
    def headroom(self) -> float | None:
        """The factor by which all demands can grow until Φ* is 10⅔. None if no traffic is routed."""
        return cost.headroom(self.loads, self.network.capacities, self.least_flow) if self.flow else None

    @property
    def loss(self) -> float:
        """The share of the traffic that has no path."""
        return self.unrouted / self.demands.total if self.unrouted else 0.0

    @cached_property
    def next_hops(self) -> NextHops:
        network = self.network
        weights = _effective(network, self.weights, self.failed)
        known = self.distances[:, network.tails]
        targets, arcs = np.nonzero((weights + self.distances[:, network.heads] == known) & (known < DOWN))
        hops: dict[tuple[int, int], tuple[int, ...]] = {}
        for router, target, arc in zip(
            network.tails[arcs].tolist(), targets.tolist(), arcs.tolist(), strict=True
        ):
            hops[router, target] = (*hops.get((router, target), ()), arc)
        return hops

    def spread(self, flows: Floats | Integers) -> tuple[Floats, Floats]:
        """The mean and the variance of each arc's count of flows, given the flows of each pair of routers."""
        matrix = Matrix(self.network.routers, flows.astype(np.float64))
        evaluator = _evaluator(self.network, matrix, self.weights, self.failed)
        furthest_first = indices(np.argsort(-evaluator.distances, axis=1, kind="stable"))
        variance = np.zeros(len(self.network.arcs))
        graph, routing, _, _ = evaluator.model
        add_variance(graph, routing, furthest_first, np.zeros(len(matrix.routers)), variance)
        return evaluator.loads, variance[evaluator.slots]


def _effective(network: Network, weights: Weights, failed: Iterable[str]) -> Integers:
    effective = np.array(weights, dtype=np.int64)
    effective[network.arcs_of(failed)] = DOWN
    return effective


def _evaluator(network: Network, matrix: Matrix, weights: Weights, failed: Iterable[str]) -> Evaluator:
    return Evaluator(network, matrix, _effective(network, weights, failed), everything=True)


def predict(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[str | Sequence[str]] = (),
) -> Prediction:
    """Route the demands on shortest paths, split evenly at each hop, as OSPF routers do.

    `weights` default to the network's own. Each of `failed` is a link's name or its two routers.
    """
    checked, matrix = network.checked(weights), demands.on(network)
    down = frozenset(network.link(link) for link in failed)
    evaluator = _evaluator(network, matrix, checked, down)
    distances = evaluator.distances.astype(np.int64)
    distances.flags.writeable = False
    return Prediction(network, matrix, checked, down, frozen(evaluator.loads), evaluator.unrouted, distances)
