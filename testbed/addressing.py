"""The interface names and addresses of a lab. All are generated, so none contains a user's text."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from itertools import chain

from topologies.basics.errors import InputError, quoted
from topologies.model.network import Network
from traffic.packets import EdgeSubnet

LAB_RANGE = IPv4Network("198.18.0.0/15")
"""RFC 2544's benchmarking range. Each edge gets a /26 of its first half, and each link a /31 of the second."""
EDGE, EDGE_IFINDEX = "edge", 99
"""The interface of each router by which traffic enters and leaves the lab."""
MAX_ROUTERS = 1024
MAX_LINKS = 32768

_FIRST_IFINDEX = 100


@dataclass(frozen=True)
class Port:
    """The interface by which an arc leaves its router."""

    arc: int
    router: int
    name: str
    address: IPv4Address
    peer: int
    """The arc in the other direction."""

    @property
    def ifindex(self) -> int:
        """The kernel's interface index.

        It is unique in the whole lab, because the kernel delays a carrier change by up to a second if the two
        ends of a veth pair share an index.
        """
        return _FIRST_IFINDEX + self.arc

    @property
    def mac(self) -> str:
        """The interface's MAC address, which is derived from its IP address."""
        return _mac(self.address)


@dataclass(frozen=True)
class RouterAddressing:
    """One router's edge prefix, which it advertises, and its ports."""

    prefix: IPv4Network
    ports: tuple[Port, ...]

    @property
    def address(self) -> IPv4Address:
        """The router's address on its edge interface, which is also its router id."""
        return self.prefix[1]

    @property
    def edge(self) -> EdgeSubnet:
        """The edge subnet, as the packet generator needs it."""
        return EdgeSubnet(self.prefix, _mac(self.address))


@dataclass(frozen=True)
class Addressing:
    """The address plan of a whole lab."""

    routers: tuple[RouterAddressing, ...]
    ports: tuple[Port, ...]
    """The port of each arc, in the order of the network's arcs."""

    @property
    def links(self) -> list[tuple[Port, Port]]:
        """The two ends of each link."""
        return [(port, self.ports[port.peer]) for port in self.ports if port.arc < port.peer]

    def names_by_router_id(self, network: Network) -> dict[str, str]:
        """The name that each router has in the network, by its router id."""
        return {str(router.address): network.routers[number] for number, router in enumerate(self.routers)}


def arc_of_ifindex(ifindex: int) -> int:
    """The arc that leaves by the interface with this kernel index."""
    return ifindex - _FIRST_IFINDEX


def _mac(address: IPv4Address) -> str:
    return "02:00:" + address.packed.hex(":")


def plan_addresses(network: Network) -> Addressing:
    """Give every router and link its addresses. Raises `InputError` if no lab can hold the network."""
    if len(network.routers) > MAX_ROUTERS or len(network.links) > MAX_LINKS:
        raise InputError(
            f"a lab has addresses for {MAX_ROUTERS:,} routers and {MAX_LINKS:,} links, and {network.name} "
            f"has {len(network.routers):,} and {len(network.links):,}. Use --backend model."
        )
    edge_range, link_range = LAB_RANGE.subnets()
    by_router: list[list[Port]] = [[] for _ in network.routers]
    for subnet, (link, arcs) in zip(link_range.subnets(new_prefix=31), network.links.items(), strict=False):
        if len(arcs) != 2:
            raise InputError(
                f"the link {quoted(link)} is one-way, and an IGP adjacency needs both directions. "
                "Add the other direction, or use --backend model."
            )
        for end, arc in enumerate(arcs):
            router = int(network.tails[arc])
            ports = by_router[router]
            ports.append(Port(arc, router, f"eth{len(ports)}", subnet[end], arcs[1 - end]))
    prefixes = edge_range.subnets(new_prefix=26)
    routers = tuple(RouterAddressing(next(prefixes), tuple(ports)) for ports in by_router)
    return Addressing(routers, tuple(sorted(chain(*by_router), key=lambda port: port.arc)))


def name_addresses(network: Network, text: str) -> str:
    """Put the router's name before each of the lab's addresses in a command's output."""
    addressing = plan_addresses(network)
    names = addressing.names_by_router_id(network)
    names |= {str(port.address): network.routers[port.router] for port in addressing.ports}
    labels = {address: f"{name} ({address})" for address, name in names.items()}
    return re.sub(r"\b198\.1[89]\.\d+\.\d+\b(?!/)", lambda match: labels.get(match[0], match[0]), text)
