"""Names and addresses for everything in a lab. All are generated, so users' text reaches none of them."""

import re
from collections import Counter
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.errors import InputError, quoted
from topologies.model.network import Network
from traffic.packets import EdgeSubnet

LAB_RANGE = IPv4Network("198.18.0.0/15")
"""Set aside for benchmarking by RFC 2544. Edges get a /26 of its first half, and links a /31 of the second."""
EDGE, EDGE_INDEX = "edge", 99
MAX_ROUTERS = 1024
MAX_LINKS = 32768

_FIRST_INDEX = 100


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
    def index(self) -> int:
        """The kernel's interface index.

        It is unique in the lab: where a veth's two ends share an index, the kernel holds back their
        carrier changes for up to a second.
        """
        return _FIRST_INDEX + self.arc

    @property
    def mac(self) -> str:
        return _mac(self.address)


@dataclass(frozen=True)
class RouterAddressing:
    """A router's share of the addresses."""

    prefix: IPv4Network
    ports: tuple[Port, ...]

    @property
    def address(self) -> IPv4Address:
        """On its edge. It is the router id too."""
        return self.prefix[1]

    @property
    def edge(self) -> EdgeSubnet:
        return EdgeSubnet(self.prefix, _mac(self.address))


@dataclass(frozen=True)
class Addressing:
    sites: tuple[RouterAddressing, ...]
    ports: tuple[Port, ...]
    """One for each arc."""


def arc_of_index(index: int) -> int:
    return index - _FIRST_INDEX


def _mac(address: IPv4Address) -> str:
    return "02:00:" + address.packed.hex(":")


def plan_addresses(network: Network) -> Addressing:
    if len(network.routers) > MAX_ROUTERS or len(network.links) > MAX_LINKS:
        raise InputError(
            f"a lab has addresses for {MAX_ROUTERS:,} routers and {MAX_LINKS:,} links, and {network.name} "
            f"has {len(network.routers):,} and {len(network.links):,}. Use --backend model."
        )
    edges, cables = LAB_RANGE.subnets()
    ports: dict[int, Port] = {}
    used: Counter[int] = Counter()
    for cable, (link, arcs) in zip(cables.subnets(new_prefix=31), network.links.items(), strict=False):
        if len(arcs) != 2:
            raise InputError(
                f"the link {quoted(link)} is one-way, and OSPF needs both directions. "
                "Add the other direction, or use --backend model."
            )
        for end, arc in enumerate(arcs):
            router = int(network.tails[arc])
            ports[arc] = Port(arc, router, f"eth{used[router]}", cable[end], arcs[1 - end])
            used[router] += 1
    sites = tuple(
        RouterAddressing(prefix, tuple(port for port in ports.values() if port.router == router))
        for router, prefix in zip(range(len(network.routers)), edges.subnets(new_prefix=26), strict=False)
    )
    return Addressing(sites, tuple(ports[arc] for arc in sorted(ports)))


def name_addresses(network: Network, text: str) -> str:
    """A router's output, with each address of a router led by that router's name."""
    addressing = plan_addresses(network)
    names = {str(site.address): name for site, name in zip(addressing.sites, network.routers, strict=True)}
    names |= {str(port.address): network.routers[port.router] for port in addressing.ports}
    return re.sub(
        r"\b198\.1[89]\.\d+\.\d+\b(?!/)",
        lambda it: f"{names[it[0]]} ({it[0]})" if it[0] in names else it[0],
        text,
    )
