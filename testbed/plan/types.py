"""The values that describe a lab. All names and addresses are generated, so none contains a user's text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from topologies.basics.units import MAX_WEIGHT
from topologies.model.arc import POINT_TO_POINT
from topologies.model.igp_config import BACKBONE, AreaType, RouterSettings
from topologies.model.network import Network
from topologies.model.prefix_table import PrefixTable
from traffic.packets import EdgeSubnet

LAB_RANGE = IPv4Network("198.18.0.0/15")
"""RFC 2544's benchmarking range, which holds every address of a lab."""
UNCOVERED = LAB_RANGE[-1]
"""An address that only a default route covers."""
EDGE, EDGE_IFINDEX = "edge", 99
"""The interface of each router by which traffic enters and leaves the lab."""
FIRST_IFINDEX = 100
_MAX_WIDE_METRIC = 2**24 - 2


def mac_of(address: IPv4Address) -> str:
    """The MAC address of the interface that has this IP address."""
    return "02:00:" + address.packed.hex(":")


def holder_of(prefix: IPv4Network) -> IPv4Address:
    """The address that a router has in a prefix that it advertises."""
    return prefix[1 if prefix.num_addresses > 1 else 0]


def receiver_of(prefix: IPv4Network) -> IPv4Address:
    """The address to which the traffic for a prefix is sent."""
    return prefix[2 if prefix.num_addresses > 1 else 0]


@dataclass(frozen=True)
class Port:
    """The interface by which an arc leaves its router. A router's arcs on one LAN share an interface."""

    arc: int
    router: int
    name: str
    address: IPv4Address
    peer: int
    """The arc in the other direction."""
    ifindex: int
    """The kernel's interface index. It is unique in the whole lab, because the kernel delays a carrier change
    by up to a second if the two ends of a veth pair share an index."""
    subnet: IPv4Network
    area: str
    """The OSPF area or the IS-IS level, which is "1-2" for both."""
    network_type: str = POINT_TO_POINT
    lan: int | None = None
    """The number of its LAN in `Addressing.lans`."""
    level2_metric: int | None = None
    """The metric in IS-IS level 2, if it does not follow the weight."""
    scale: int = 1
    """The router's metric is the weight times this."""
    exits: tuple[IPv4Network, ...] = ()
    """The prefixes on the link whose traffic leaves the lab at this router, while the interface is up."""

    @property
    def mac(self) -> str:
        """The interface's MAC address."""
        return mac_of(self.address)

    @property
    def switch_port(self) -> str:
        """On a LAN or a link with a delay, the name of the agent's end of the interface's veth pair."""
        return f"port{self.ifindex}"


@dataclass(frozen=True)
class LabOrigin:
    """A prefix that a router advertises, and whose traffic leaves the lab by that router's edge.

    Attributes:
        prefix: In the lab's addresses.
        kind: "internal", "e1", "e2", or "summary" for a default route that a border router sends of itself.
        metric: As the router advertises it.
        area: The area or level in which an internal prefix is advertised.
        forwarding_address: Of an external route, in the lab's addresses.
        is_gateway: Whether it stands for a part of the network that was not read, which may hold any address in it.
    """

    prefix: IPv4Network
    kind: str
    metric: int
    area: str = BACKBONE
    forwarding_address: IPv4Address | None = None
    is_gateway: bool = False

    @property
    def address(self) -> IPv4Address:
        """The router's own address in the prefix."""
        return holder_of(self.prefix)

    @property
    def is_host(self) -> bool:
        """Whether the prefix is a single address."""
        return self.prefix.num_addresses == 1


@dataclass(frozen=True)
class RouterAddressing:
    """One router's part of the plan.

    Attributes:
        prefix: The subnet of its edge. In a flat lab, the router advertises it, and traffic to the router goes there.
        ports: One for each arc that leaves it.
        settings: Its flags and limits. The ranges and the IS-IS area address are the lab's own.
        origins: What it advertises beside its links' subnets. None in a flat lab.
        loopback: An address of its own that the other routers can reach.
        area_types: Those of its areas that are stub areas or NSSAs.
        virtual_links: The transit area and the other end's router id, for each virtual link.
    """

    prefix: IPv4Network
    ports: tuple[Port, ...]
    loopback: IPv4Address
    settings: RouterSettings = field(default_factory=RouterSettings)
    origins: tuple[LabOrigin, ...] | None = None
    area_types: Mapping[str, AreaType] = field(default_factory=dict, hash=False)
    virtual_links: tuple[tuple[str, IPv4Address], ...] = ()

    @property
    def address(self) -> IPv4Address:
        """The router's address on its edge interface, which is also its router id."""
        return self.prefix[1]

    @property
    def sink(self) -> IPv4Address:
        """The neighbour on the edge interface, to which traffic is handed when it leaves the lab."""
        return self.prefix[2]

    @property
    def edge(self) -> EdgeSubnet:
        """The edge subnet, as the packet generator needs it."""
        return EdgeSubnet(self.prefix, mac_of(self.address))

    @property
    def highest_metric(self) -> int:
        """The metric that a drain gives its links."""
        scale = self.ports[0].scale if self.ports else 1
        return min(MAX_WEIGHT * scale, self.settings.max_link_metric or _MAX_WIDE_METRIC, _MAX_WIDE_METRIC)

    @cached_property
    def interfaces(self) -> tuple[Port, ...]:
        """One port for each interface, in the order of their names. On a LAN, it is the first of several."""
        firsts = (port for port in self.ports if port.ifindex == FIRST_IFINDEX + port.arc)
        return tuple(sorted(firsts, key=lambda port: (len(port.name), port.name)))


@dataclass(frozen=True)
class Lan:
    """A LAN, which the lab builds as a bridge.

    Attributes:
        number: Its place in `Addressing.lans`.
        interfaces: One port for each router on it.
        is_full_mesh: Whether each router reaches all others. A point-to-multipoint network may not.
    """

    number: int
    interfaces: tuple[Port, ...]
    is_full_mesh: bool

    @property
    def mac(self) -> str:
        """The bridge's own MAC address, which stands for any host on the LAN that is not a router."""
        return "02:01:" + self.number.to_bytes(4).hex(":")

    def bridge(self, port: Port) -> str:
        """The name of the bridge that an interface is joined to. In a partial mesh, each has its own."""
        return f"lan{self.number}" if self.is_full_mesh else f"hub{port.ifindex}"


class Forwarder(NamedTuple):
    """A forwarding address in a link's subnet. It stands for the interface `owner`, or else for a host."""

    address: IPv4Address
    subnet: IPv4Network
    owner: Port | None


class Destination(NamedTuple):
    """Where the lab sends the traffic for one destination."""

    address: IPv4Address
    routes: tuple[int, ...]
    """The numbers in `Addressing.prefixes` of the prefixes that cover the address, the longest first."""
    is_internal: bool = False
    """Whether it lies inside the network, so that its traffic does not arrive by leaving along a shorter prefix."""
    is_built: bool = True
    """False if the lab lacks something that its routes depend on."""


@dataclass(frozen=True)
class Addressing:
    """The plan of a whole lab.

    Attributes:
        routers: In the order of the network's routers.
        ports: The port of each arc, in the order of the network's arcs.
        prefixes: The prefixes whose routes the lab watches.
        destinations: Each router and each group by its name, and each of the network's prefixes.
        lans: The bridges.
        forwarders: The forwarding addresses that lie in the subnets of links.
        not_built: One sentence for each thing in the network that the lab does not have.
    """

    routers: tuple[RouterAddressing, ...]
    ports: tuple[Port, ...]
    prefixes: tuple[IPv4Network, ...]
    destinations: Mapping[str | IPv4Network, Destination] = field(hash=False)
    lans: tuple[Lan, ...] = ()
    forwarders: tuple[Forwarder, ...] = ()
    not_built: tuple[str, ...] = ()

    @property
    def is_flat(self) -> bool:
        """Whether the lab is one area of point-to-point links, in which each router has one prefix."""
        return self.routers[0].origins is None

    @property
    def links(self) -> list[tuple[Port, Port]]:
        """The two ends of each link that is not on a LAN."""
        return [
            (port, self.ports[port.peer]) for port in self.ports if port.arc < port.peer and port.lan is None
        ]

    @property
    def interfaces(self) -> list[Port]:
        """One port for each interface of each router."""
        return [port for router in self.routers for port in router.interfaces]

    @cached_property
    def by_prefix(self) -> PrefixTable[Destination]:
        """The destinations that are prefixes of the network. The default route is always among them."""
        return PrefixTable({key: to for key, to in self.destinations.items() if isinstance(key, IPv4Network)})

    @cached_property
    def gateways(self) -> Mapping[tuple[int, str], int]:
        """The arc that each next hop stands for, by the index of its interface and its address."""
        gateways = {(port.ifindex, str(self.ports[port.peer].address)): port.arc for port in self.ports}
        for address, _, owner in self.forwarders:
            facing = (port for port in self.ports if owner and self.ports[port.peer].ifindex == owner.ifindex)
            gateways |= {(port.ifindex, str(address)): port.arc for port in facing}
        return gateways

    @cached_property
    def counted_apart(self) -> tuple[Port, ...]:
        """The ports whose traffic an interface's counters do not give.

        On a LAN they add up several neighbours. The packets of a virtual link are forwarded like any others.
        """
        transit = {area for router in self.routers for area, _ in router.virtual_links}
        return tuple(port for port in self.ports if port.lan is not None or port.area in transit)

    @cached_property
    def lan_exits(self) -> tuple[Port, ...]:
        """The interfaces by which traffic can leave the lab, to a forwarding address that is a host on a LAN."""
        subnets = {forwarder.subnet for forwarder in self.forwarders if forwarder.owner is None}
        return tuple(port for lan in self.lans for port in lan.interfaces if port.subnet in subnets)

    def names_by_router_id(self, network: Network) -> dict[str, str]:
        """The name that each router has in the network, by its router id."""
        return {str(router.address): network.routers[number] for number, router in enumerate(self.routers)}
