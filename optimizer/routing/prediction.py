"""Predicts the link loads for one traffic matrix under SPF with ECMP."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.igp.features import igp_features
from optimizer.igp.variants import with_drains
from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.flow_passes import add_variance
from optimizer.routing.caveats import find_caveats
from optimizer.routing.evaluator import DOWN, Evaluator, hop_table
from optimizer.routing.fortz_thorup_cost import excess, headroom, phi
from topologies.basics.units import MAX_WEIGHT
from topologies.model.faults import FailureState, Fault, FaultLike, as_faults
from topologies.model.graph import shortest_lengths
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
        unrouted: The traffic that does not arrive, in Mbit/s: it has no route, is discarded, or meets a loop.
        distances: The path costs as [destinations, sources], with `DOWN` where nothing arrives.
        choices: The next hops that were given to `with_choices`, if any.
    """

    network: Network
    demands: Matrix
    weights: Weights
    failed: frozenset[str]
    drained: frozenset[str]
    loads: Floats
    unrouted: float
    distances: Integers = field(repr=False)
    choices: NextHops | None = None

    def __repr__(self) -> str:
        return f"Prediction(mlu={self.mlu:.4f}, phi={self.phi:.6g}, unrouted={self.unrouted:g})"

    @property
    def utilization(self) -> Floats:
        """Each arc's load as a share of its capacity. On a LAN, it is that of the busier of its two interfaces."""
        return self.network.utilization(self.loads)

    @property
    def _channels(self) -> tuple[Floats, Floats]:
        """The loads and capacities of the channels, in which a LAN counts as links to a switch."""
        return self.network.channels.loads(self.loads), self.network.channels.capacities

    @property
    def mlu(self) -> float:
        """The maximum link utilization."""
        return float(self.utilization.max())

    @property
    def phi(self) -> float:
        """Fortz and Thorup's cost of congestion, Φ."""
        return phi(*self._channels)

    @property
    def flow(self) -> float:
        """The sum of all arcs' loads."""
        return float(self.loads.sum())

    @property
    def channel_flow(self) -> float:
        """`flow`, with the traffic across a LAN counted twice: to its switch, and from there. Objectives use this."""
        return float(self._channels[0].sum())

    @cached_property
    def least_flow(self) -> float:
        """`channel_flow` if every demand took a path with the fewest hops."""
        lengths = np.array([1.0 if arc.lan is None else 2.0 for arc in self.network.arcs])
        hops = shortest_lengths(self.network, lengths, self.failed)
        if not self.is_flat:
            hops = np.array([hops[:, exits].min(axis=1, initial=np.inf) for exits in self.exits]).T
        has_path = np.isfinite(hops) & (self.distances.T < DOWN)
        return float((self.demands.rates[has_path] * hops[has_path]).sum())

    @property
    def phi_star(self) -> float:
        """Φ*: Φ divided by `least_flow`. It is at least 1, and above 10⅔ the network is congested."""
        return self.phi / self.least_flow if self.least_flow else 1.0

    @property
    def fu(self) -> float:
        """The fraction of the working arcs' capacity that is used (Srivastava et al., section V-A)."""
        return self.channel_flow / self._capacity

    @property
    def no(self) -> int:
        """The number of overloaded arcs."""
        return int(np.count_nonzero(excess(*self._channels)))

    @property
    def fe(self) -> float:
        """The extra capacity that would end all overload, as a fraction of the working arcs' capacity."""
        return float(excess(*self._channels).sum()) / self._capacity

    @property
    def _capacity(self) -> float:
        channels, is_up = self.network.channels, self.effective_weights < DOWN
        return float(channels.capacities[channels.loads(is_up.astype(float)) > 0].sum()) or 1.0

    @property
    def headroom(self) -> float | None:
        """The factor by which all demands can grow until Φ* is 10⅔. None if no traffic is routed."""
        return headroom(*self._channels, self.least_flow) if self.flow else None

    @property
    def loss(self) -> float:
        """The share of the traffic that has no path."""
        return self.unrouted / self.demands.total if self.unrouted else 0.0

    def has_path(self, source: int, target: int) -> bool:
        """Whether any traffic arrives from a router at a destination, given by their numbers."""
        return bool(self.distances[target, source] < DOWN)

    @property
    def effective_weights(self) -> Integers:
        """The weights that SPF uses: `DOWN` on failed links, and the highest cost out of drained routers."""
        return spf_weights(self.network, self.weights, self.failed, self.drained)

    @property
    def faults(self) -> frozenset[Fault]:
        """Faults that give this state: one for each link that is down, and one for each drained router."""
        links = (Fault.link(self.network, link) for link in self.failed)
        return frozenset([*links, *(Fault.drain(self.network, router) for router in self.drained)])

    @cached_property
    def is_flat(self) -> bool:
        """Whether every route is a plain shortest path to a router: no areas, prefixes, LANs, flags or limits."""
        return not igp_features(self.network, self.demands.targets)

    @cached_property
    def _routed(self) -> "_Forwarding":
        found = self.evaluator()
        return _Forwarding(found.delivered, found.outcomes, found.hops, found.open_ties)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """Sentences on what the loads do not show, such as a forwarding loop or a guess between next hops."""
        return tuple(find_caveats(self.evaluator(), self.demands))

    @cached_property
    def delivered(self) -> Floats:
        """For each destination (row) and source (column), the share of the traffic that arrives."""
        return (self.distances < DOWN).astype(float) if self.is_flat else self._routed.delivered

    @cached_property
    def exits(self) -> NDArray[np.bool_]:
        """For each destination (row) and router (column), whether the traffic arrives there."""
        return self.distances == 0 if self.is_flat else self._routed.outcomes == codes.ARRIVES

    @cached_property
    def looping(self) -> NDArray[np.bool_]:
        """For each destination (row) and router (column), whether the router is on a forwarding loop."""
        return np.zeros(self.distances.shape, bool) if self.is_flat else self._routed.outcomes == codes.LOOPS

    @cached_property
    def open_ties(self) -> NextHops:
        """All tied arcs of each (router, destination) at which an ECMP limit leaves the choice open."""
        return {} if self.is_flat else _by_route(self.network, self._routed.open_ties)

    def with_choices(self, next_hops: NextHops) -> "Prediction":
        """The same prediction, in which routers that limit ECMP keep these of their tied next hops."""
        if self.is_flat:
            return self
        return _predict(self.network, self.demands, self.weights, self.failed, self.drained, next_hops)

    @cached_property
    def hops(self) -> NDArray[np.bool_]:
        """For each destination (row) and arc (column), whether the arc is a next hop."""
        return (
            hop_table(self.network, self.effective_weights, self.distances)
            if self.is_flat
            else self._routed.hops
        )

    @cached_property
    def next_hops(self) -> NextHops:
        """The arcs that each router forwards on, by (router, destination)."""
        return _by_route(self.network, self.hops)

    def evaluator(self, rates: Floats | Integers | None = None, *, everything: bool = True) -> Evaluator:
        """A new `Evaluator` in this state, for these demands or for other `rates`."""
        matrix = self.demands if rates is None else self.demands.with_rates(rates.astype(np.float64))
        network, weights = routing_inputs(
            self.network, matrix.targets, self.weights, self.failed, self.drained
        )
        return Evaluator(
            network, matrix, weights, everything=everything, choices=self.choices if everything else None
        )

    def spread(self, flows: Floats | Integers) -> tuple[Floats, Floats]:
        """The mean and the variance of each arc's count of flows, given those of each demand."""
        evaluator, variance = self.evaluator(flows), np.zeros(len(self.network.arcs))
        graph, routing = evaluator.model.graph, evaluator.model.routing
        add_variance(graph, routing, evaluator.furthest_first(), np.zeros(len(flows)), variance)
        return evaluator.loads, variance[evaluator.slots]


class _Forwarding(NamedTuple):
    """What an evaluator found in a network that is not flat."""

    delivered: Floats
    outcomes: NDArray[np.int32]
    hops: NDArray[np.bool_]
    open_ties: NDArray[np.bool_]


def _by_route(network: Network, hops: NDArray[np.bool_]) -> NextHops:
    targets, arcs = np.nonzero(hops)
    routes: dict[tuple[int, int], tuple[int, ...]] = {}
    for router, target, arc in zip(
        network.tails[arcs].tolist(), targets.tolist(), arcs.tolist(), strict=True
    ):
        routes[router, target] = (*routes.get((router, target), ()), arc)
    return routes


def routing_inputs(
    network: Network, targets: Sequence[str], weights: Weights, down: Iterable[str], drained: Collection[str]
) -> tuple[Network, Integers]:
    """The network and the weights for an `Evaluator`. In a flat network, a drain is only weights."""
    if drained and igp_features(network, targets):
        return igp_inputs(network, weights, down, drained)
    return network, spf_weights(network, weights, down, drained)


def igp_inputs(
    network: Network, weights: Weights, down: Iterable[str], drained: Collection[str]
) -> tuple[Network, Integers]:
    """The same for a network that is not flat. There OSPF's `max-metric` leaves the configured costs as they are."""
    overwritten = drained if network.domain.protocol == "isis" else ()
    return with_drains(network, drained), spf_weights(network, weights, down, overwritten)


def spf_weights(network: Network, weights: Weights, down: Iterable[str], drained: Iterable[str]) -> Integers:
    """The weights that SPF uses while these links are down and these routers are drained."""
    effective = np.array(weights, dtype=np.int64)
    for name in drained:
        limit = network.igp.of(name).max_link_metric
        highest = min(MAX_WEIGHT, limit // network.domain.scale) if limit else MAX_WEIGHT
        effective[network.tails == network.router(name)] = highest
    effective[network.arcs_of(down)] = DOWN
    return effective


def predict(
    network: Network,
    demands: Matrix,
    weights: Iterable[int] | None = None,
    *,
    failed: Iterable[FaultLike] = (),
) -> Prediction:
    """Route the demands as OSPF and IS-IS routers do, split evenly over each router's next hops.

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
    return _predict(network, matrix, checked, state.down, state.drained, None)


def _predict(
    network: Network,
    matrix: Matrix,
    weights: Weights,
    down: frozenset[str],
    drained: frozenset[str],
    choices: NextHops | None,
) -> Prediction:
    routed, effective = routing_inputs(network, matrix.targets, weights, down, drained)
    evaluator = Evaluator(routed, matrix, effective, everything=True, choices=choices)
    distances = evaluator.distances.astype(np.int64)
    if not evaluator.is_flat:
        distances[evaluator.delivered == 0] = DOWN
    distances.flags.writeable = False
    loads = frozen(evaluator.loads)
    return Prediction(network, matrix, weights, down, drained, loads, evaluator.unrouted, distances, choices)
