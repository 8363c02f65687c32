"""The results of measurements in a lab."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from testbed.runtime.readback import SettingsReadBack
from topologies.model.network import Floats, Integers, Network, NextHops, Weights


@dataclass(frozen=True, eq=False)
class Measurement:
    """The result of one replay, as `Lab.replay` returns it.

    The counts come from the routers' own counters, and arrays are in the order of `network.arcs`. Pass it to
    `compare` to check it against a prediction.
    """

    network: Network = field(repr=False)
    offered: Integers = field(repr=False)
    """The packets sent from each router (row) to each destination (column)."""
    delivered: int
    """The packets that left the network, at a router that holds their destination."""
    packets: Integers = field(repr=False)
    """The packets that left by each arc, not counting those of the IGP and BFD."""
    control_packets: int
    """The packets that the IGP and BFD sent during the replay, on all arcs together."""
    megabits_per_packet: float
    """The rate in Mbit/s that one packet of the replay stands for."""
    seconds: float
    """How long it took to send the packets."""
    next_hops: NextHops = field(repr=False)
    """The outgoing arcs in each router's FIB, by the numbers of the router and the destination."""
    weights: Weights = field(repr=False)
    """Each arc's cost, as read from its router. It is 0 for the `unread_arcs`, and where a router sets none."""
    flows: int | None = None
    """The number of flows in each demand, or None if each packet was a flow of its own."""
    shaped: bool = False
    """Whether each arc was limited to its capacity."""
    unread_arcs: frozenset[int] = field(default=frozenset(), repr=False)
    """The arcs whose cost could not be read: the router had crashed, or an IS-IS drain had overwritten it."""
    exits: Integers | None = field(default=None, repr=False)
    """The packets that left the network at each router."""
    left_out: frozenset[int] = field(default=frozenset(), repr=False)
    """The destinations that were sent nothing, because the lab lacks something that their routes depend on."""
    settings: SettingsReadBack | None = field(default=None, repr=False)
    """The areas, flags, limits and prefixes as the routers report them. None in a flat lab without any."""

    @property
    def sent(self) -> int:
        """The number of packets that entered the network."""
        return int(self.offered.sum())

    @property
    def loss(self) -> float:
        """The fraction of the packets sent that were not delivered."""
        return max(0.0, 1 - self.delivered / self.sent) if self.sent else 0.0

    @property
    def loads(self) -> Floats:
        """The measured load of each arc, in Mbit/s."""
        return self.packets.astype(float) * self.megabits_per_packet

    @property
    def utilization(self) -> Floats:
        """The measured load of each arc, as a fraction of its capacity. On a LAN it counts the whole interface."""
        return self.network.utilization(self.loads)

    @property
    def mlu(self) -> float:
        """The measured maximum link utilization, as a fraction."""
        return float(self.utilization.max())


@dataclass(frozen=True)
class Convergence:
    """How the routers' FIBs changed after a fault or a weight change. Times are seconds from its start."""

    routers: Mapping[str, float]
    """The time of the last FIB change at each router that had one, by name."""
    route_changes: int
    """The number of FIB changes on all routers, including transient ones."""
    changed: frozenset[tuple[int, int]] = field(repr=False)
    """The routes that ended up different, by the numbers of the router and the destination."""
    command_seconds: float
    """How long it took to inject the event. A vtysh call takes a few tenths of a second."""
    start: float = field(repr=False)
    """When the event started, on the agent's monotonic clock."""
    host_limited: bool = False
    """Whether a large lab kept the host's cores full, so that the time is the host's and not the network's."""

    @property
    def seconds(self) -> float:
        """The convergence time, which is that of the last FIB change. It is 0 if no route changed."""
        return max(self.routers.values(), default=0.0)
