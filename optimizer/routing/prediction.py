"""Predicts the link loads for one traffic matrix under SPF with ECMP."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.flow_passes import add_variance
from optimizer.routing.evaluator import DOWN, Evaluator
from optimizer.routing.fortz_thorup_cost import excess, headroom, phi
from topologies.basics.units import MAX_WEIGHT
from topologies.model.faults import FailureState, FaultLike, as_faults
from topologies.model.graph import hop_counts
from topologies.model.network import Floats, Integers, Network, NextHops, Weights, frozen
from traffic.matrix import Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The routes and link loads that the model predicts. `predict` makes one.

    Attributes:
        network: The routers and links.
        demands: The traffic matrix, in Mbit/s.
        weights: The configured weights, in the order of `network.arcs`.
        failed: The links that are down.
        drained: The routers that advertise the highest cost on all their links.
        loads: The traffic offered to each arc, in Mbit/s. It may exceed the capacity; see `with_drops`.
        unrouted: The traffic that has no path, in Mbit/s.
        distances: The path costs as [destinations, sources], with `DOWN` where there is no path.
    """

    network: Network
    demands: Matrix
    weights: Weights
    failed: frozenset[str]
    drained: frozenset[str]
    loads: Floats
    unrouted: float
    distances: Integers = field(repr=False)

    def __repr__(self) -> str:
        return f"Prediction(mlu={self.mlu:.4f}, phi={self.phi:.6g}, unrouted={self.unrouted:g})"

    @property
    def utilization(self) -> Floats:
        """Each arc's load as a share of its capacity."""
        return self.loads / self.network.capacities

    @property
    def mlu(self) -> float:
        """The maximum link utilization."""
        return float(self.utilization.max())

    @property
    def phi(self) -> float:
        """Fortz and Thorup's cost of congestion, Φ."""
        return phi(self.loads, self.network.capacities)

    @property
    def flow(self) -> float:
        """The sum of all arcs' loads."""
        return float(self.loads.sum())

    @cached_property
    def least_flow(self) -> float:
        """The sum of all loads if every demand took a path with the fewest hops."""
        hops = hop_counts(self.network, self.failed)
        has_path = np.isfinite(hops)
        return float((self.demands.rates[has_path] * hops[has_path]).sum())

    @property
    def phi_star(self) -> float:
        """Φ*: Φ divided by `least_flow`. It is at least 1, and above 10⅔ the network is congested."""
        return self.phi / self.least_flow if self.least_flow else 1.0

    @property
    def fu(self) -> float:
        """The fraction of the working arcs' capacity that is used (Srivastava et al., section V-A)."""
        return self.flow / self._capacity

    @property
    def no(self) -> int:
        """The number of overloaded arcs."""
        return int(np.count_nonzero(excess(self.loads, self.network.capacities)))

    @property
    def fe(self) -> float:
        """The extra capacity that would end all overload, as a fraction of the working arcs' capacity."""
        return float(excess(self.loads, self.network.capacities).sum()) / self._capacity

    @property
    def _capacity(self) -> float:
        return sum(arc.capacity for arc in self.network.arcs if arc.link not in self.failed) or 1.0

    @property
    def headroom(self) -> float | None:
        """The factor by which all demands can grow until Φ* is 10⅔. None if no traffic is routed."""
        return headroom(self.loads, self.network.capacities, self.least_flow) if self.flow else None

    @property
    def loss(self) -> float:
        """The share of the traffic that has no path."""
        return self.unrouted / self.demands.total if self.unrouted else 0.0

    def has_path(self, source: int, target: int) -> bool:
        """Whether there is a route between two routers, given by their numbers."""
        return bool(self.distances[target, source] < DOWN)

    @property
    def effective_weights(self) -> Integers:
        """The weights that SPF uses: `DOWN` on failed links, and the highest cost out of drained routers."""
        return spf_weights(self.network, self.weights, self.failed, self.drained)

    @cached_property
    def hops(self) -> NDArray[np.bool_]:
        """For each destination (row) and arc (column), whether the arc is a next hop."""
        return hop_table(self.network, self.effective_weights, self.distances)

    @cached_property
    def next_hops(self) -> NextHops:
        """The arcs that each router forwards on, by (router, destination)."""
        targets, arcs = np.nonzero(self.hops)
        routers = self.network.tails[arcs]
        hops: dict[tuple[int, int], tuple[int, ...]] = {}
        for router, target, arc in zip(routers.tolist(), targets.tolist(), arcs.tolist(), strict=True):
            hops[router, target] = (*hops.get((router, target), ()), arc)
        return hops

    def evaluator(self, rates: Floats | Integers | None = None) -> Evaluator:
        """A new `Evaluator` in this state, for these demands or for other `rates`."""
        matrix = self.demands if rates is None else Matrix(self.network.routers, rates.astype(np.float64))
        return Evaluator(self.network, matrix, self.effective_weights, everything=True)

    def spread(self, flows: Floats | Integers) -> tuple[Floats, Floats]:
        """The mean and the variance of each arc's count of flows, given the flows of each pair of routers."""
        evaluator, variance = self.evaluator(flows), np.zeros(len(self.network.arcs))
        graph, routing, _, _ = evaluator.model
        add_variance(graph, routing, evaluator.furthest_first(), np.zeros(len(flows)), variance)
        return evaluator.loads, variance[evaluator.slots]


def hop_table(network: Network, weights: Integers, distances: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Whether each arc is a next hop, as [destinations, arcs]. `distances` is [destinations, routers]."""
    known = distances[:, network.tails]
    return (weights + distances[:, network.heads] == known) & (known < DOWN)


def spf_weights(network: Network, weights: Weights, down: Iterable[str], drained: Iterable[str]) -> Integers:
    """The weights that SPF uses while these links are down and these routers are drained."""
    effective = np.array(weights, dtype=np.int64)
    effective[np.isin(network.tails, [network.router(name) for name in drained])] = MAX_WEIGHT
    effective[network.arcs_of(down)] = DOWN
    return effective


def predict(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
) -> Prediction:
    """Route the demands on shortest paths, split evenly over the next hops, as OSPF and IS-IS routers do.

    Args:
        network: The routers and links.
        demands: The traffic matrix.
        weights: One weight for each arc. The default is the network's own.
        failed: What is down. Each is a `Fault`, a link's name, or a link's two routers.

    >>> import igplab
    >>> network = igplab.read_network("abilene")
    >>> igplab.predict(network, igplab.read_demands(None, network)).unrouted
    0.0
    """
    checked, matrix = network.checked(weights), demands.on(network)
    state = FailureState.of(as_faults(network, failed))
    down, drained = state.down, state.drained
    evaluator = Evaluator(network, matrix, spf_weights(network, checked, down, drained), everything=True)
    distances = evaluator.distances.astype(np.int64)
    distances.flags.writeable = False
    loads = frozen(evaluator.loads)
    return Prediction(network, matrix, checked, down, drained, loads, evaluator.unrouted, distances)
