"""What routing will do with a matrix."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.flow_passes import add_variance
from optimizer.routing import fortz_thorup_cost
from optimizer.routing.evaluator import DOWN, Evaluator
from topologies.basics.units import MAX_WEIGHT
from topologies.model.faults import FailureState, Fault, FaultLike, as_faults
from topologies.model.graph import hop_counts
from topologies.model.network import Floats, Integers, Network, NextHops, Weights, frozen
from traffic.matrix import Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The model's loads, in Mbit/s and in the order of `network.arcs`."""

    network: Network
    demands: Matrix
    weights: Weights
    failed: frozenset[str]
    """The links that are down."""
    drained: frozenset[str]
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
        return fortz_thorup_cost.phi(self.loads, self.network.capacities)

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
        return int(np.count_nonzero(fortz_thorup_cost.excess(self.loads, self.network.capacities)))

    @property
    def fe(self) -> float:
        """The extra capacity that would end all overload, as a fraction of the working arcs' capacity."""
        return float(fortz_thorup_cost.excess(self.loads, self.network.capacities).sum()) / self._capacity

    @property
    def _capacity(self) -> float:
        return sum(arc.capacity for arc in self.network.arcs if arc.link not in self.failed) or 1.0

    @property
    def headroom(self) -> float | None:
        """The factor by which all demands can grow until Φ* is 10⅔. None if no traffic is routed."""
        return (
            fortz_thorup_cost.headroom(self.loads, self.network.capacities, self.least_flow)
            if self.flow
            else None
        )

    @property
    def loss(self) -> float:
        """The share of the traffic that has no path."""
        return self.unrouted / self.demands.total if self.unrouted else 0.0

    def has_path(self, source: int, target: int) -> bool:
        return bool(self.distances[target, source] < DOWN)

    @property
    def effective_weights(self) -> Integers:
        """As routing sees them: `DOWN` on failed links, and the highest cost out of drained routers."""
        return _effective(self.network, self.weights, self.failed, self.drained)

    @cached_property
    def hops(self) -> NDArray[np.bool_]:
        """For each destination (row) and arc (column), whether the arc is a next hop."""
        return hop_table(self.network, self.effective_weights, self.distances)

    @cached_property
    def next_hops(self) -> NextHops:
        targets, arcs = np.nonzero(self.hops)
        routers = self.network.tails[arcs]
        hops: dict[tuple[int, int], tuple[int, ...]] = {}
        for router, target, arc in zip(routers.tolist(), targets.tolist(), arcs.tolist(), strict=True):
            hops[router, target] = (*hops.get((router, target), ()), arc)
        return hops

    def evaluator(self, rates: Floats | Integers | None = None) -> Evaluator:
        """One in this state, for these demands or for other rates."""
        matrix = self.demands if rates is None else Matrix(self.network.routers, rates.astype(np.float64))
        return Evaluator(self.network, matrix, self.effective_weights, everything=True)

    def spread(self, flows: Floats | Integers) -> tuple[Floats, Floats]:
        """The mean and the variance of each arc's count of flows, given the flows of each pair of routers."""
        evaluator, variance = self.evaluator(flows), np.zeros(len(self.network.arcs))
        graph, routing, _, _ = evaluator.model
        add_variance(graph, routing, evaluator.furthest_first(), np.zeros(len(flows)), variance)
        return evaluator.loads, variance[evaluator.slots]


def hop_table(network: Network, weights: Integers, distances: NDArray[np.integer]) -> NDArray[np.bool_]:
    known = distances[:, network.tails]
    return (weights + distances[:, network.heads] == known) & (known < DOWN)


def _effective(network: Network, weights: Weights, failed: Iterable[str], drained: Iterable[str]) -> Integers:
    effective = np.array(weights, dtype=np.int64)
    effective[np.isin(network.tails, [network.router(name) for name in drained])] = MAX_WEIGHT
    effective[network.arcs_of(failed)] = DOWN
    return effective


def effective_weights(network: Network, weights: Weights, faults: Collection[Fault]) -> Integers:
    damage = FailureState.of(faults)
    return _effective(network, weights, damage.down, damage.drained)


def predict(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
) -> Prediction:
    """Route the demands on shortest paths, split evenly at each hop, as OSPF routers do.

    `weights` default to the network's own. Each of `failed` is a `Fault`, a link's name or its two routers.
    """
    checked, matrix = network.checked(weights), demands.on(network)
    damage = FailureState.of(as_faults(network, failed))
    evaluator = Evaluator(
        network, matrix, _effective(network, checked, damage.down, damage.drained), everything=True
    )
    distances = evaluator.distances.astype(np.int64)
    distances.flags.writeable = False
    loads = frozen(evaluator.loads)
    return Prediction(
        network, matrix, checked, damage.down, damage.drained, loads, evaluator.unrouted, distances
    )
