"""What a lab was seen to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from topologies.model.network import Floats, Integers, Network, NextHops, Weights


@dataclass(frozen=True, eq=False)
class Measurement:
    """One replay. Counts are the routers' own, and arrays follow `network.arcs`."""

    network: Network = field(repr=False)
    offered: Integers = field(repr=False)
    """The packets sent from each router (row) to each other (column)."""
    delivered: int
    packets: Integers = field(repr=False)
    """The packets that left by each arc, without OSPF's and BFD's own."""
    control_packets: int
    megabits_per_packet: float
    """The rate that one packet of the replay stands for."""
    seconds: float
    next_hops: NextHops = field(repr=False)
    weights: Weights = field(repr=False)
    """Each arc's cost, as read from its router. It is 0 for the `unread_arcs`, and where a router sets none."""
    flows: int | None = None
    """For each demand. None if each packet was a flow of its own."""
    shaped: bool = False
    unread_arcs: frozenset[int] = field(default=frozenset(), repr=False)
    """The arcs whose cost could not be read: the router had crashed, or an IS-IS drain had overwritten it."""

    @property
    def sent(self) -> int:
        return int(self.offered.sum())

    @property
    def loss(self) -> float:
        return max(0.0, 1 - self.delivered / self.sent) if self.sent else 0.0

    @property
    def loads(self) -> Floats:
        return self.packets.astype(float) * self.megabits_per_packet

    @property
    def utilization(self) -> Floats:
        return self.loads / self.network.capacities

    @property
    def mlu(self) -> float:
        return float(self.utilization.max())


@dataclass(frozen=True)
class Convergence:
    """When routes changed after an event, in seconds from its start."""

    routers: Mapping[str, float]
    """The last change at each router that had one."""
    route_changes: int
    changed: frozenset[tuple[int, int]] = field(repr=False)
    """The routes that ended up different, by the numbers of the router and the destination."""
    command_seconds: float
    """How long it took to bring the event about. A vtysh call takes a few tenths of a second."""
    start: float = field(repr=False)

    @property
    def seconds(self) -> float:
        return max(self.routers.values(), default=0.0)
