"""The interface names and addresses of a lab. All are generated, so none contains a user's text or address."""

import re
from collections.abc import Sequence
from dataclasses import replace
from ipaddress import IPv4Network
from itertools import chain

from testbed.plan.mapped import MappedPlanner
from testbed.plan.protocols import choose_protocol, is_flat
from testbed.plan.segments import opposite_arcs
from testbed.plan.types import (
    FIRST_IFINDEX,
    LAB_RANGE,
    UNCOVERED,
    Addressing,
    Destination,
    Port,
    RouterAddressing,
)
from topologies.basics.errors import InputError
from topologies.model.destinations import as_prefix, destination_name
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE
from topologies.model.network import Network

MAX_ROUTERS = 1024
MAX_LINKS = 32767


def plan_addresses(network: Network, protocol: str | None = None) -> Addressing:
    """Give every router, link and prefix its addresses. Raises `InputError` if no lab can hold the network."""
    if len(network.routers) > MAX_ROUTERS or len(network.links) > MAX_LINKS:
        raise InputError(
            f"a lab has addresses for {MAX_ROUTERS:,} routers and {MAX_LINKS:,} links, and {network.name} "
            f"has {len(network.routers):,} and {len(network.links):,}. Use --backend model."
        )
    protocol = choose_protocol(network, protocol)
    return plan_flat(network, protocol) if is_flat(network) else MappedPlanner(network, protocol).plan()


def plan_flat(network: Network, protocol: str = "ospf") -> Addressing:
    """The plan of a flat lab. Each edge gets a /26 of the range's first half, and each link a /31 of the second."""
    edge_range, link_range = LAB_RANGE.subnets()
    opposite, area = opposite_arcs(network), "2" if protocol == "isis" else BACKBONE
    by_router: list[list[Port]] = [[] for _ in network.routers]
    for subnet, arcs in zip(link_range.subnets(new_prefix=31), network.links.values(), strict=False):
        for address, arc in zip(subnet, arcs, strict=True):
            router = int(network.tails[arc])
            name = f"eth{len(by_router[router])}"
            by_router[router].append(
                Port(arc, router, name, address, opposite[arc], FIRST_IFINDEX + arc, subnet, area)
            )
    routers = tuple(
        RouterAddressing(
            prefix,
            tuple(ports),
            prefix[1],
            replace(network.igp.of(name), router_id=None, isis_area="49.0001"),
        )
        for name, ports, prefix in zip(
            network.routers, by_router, edge_range.subnets(new_prefix=26), strict=False
        )
    )
    destinations: dict[str | IPv4Network, Destination] = {DEFAULT_ROUTE: Destination(UNCOVERED, ())}
    for number, name in enumerate(network.routers):
        destinations[name] = Destination(routers[number].sink, (number,))
    ports = tuple(sorted(chain(*by_router), key=lambda port: port.arc))
    return Addressing(routers, ports, tuple(router.prefix for router in routers), destinations)


def locate(network: Network, addressing: Addressing, target: str) -> Destination:
    """Where the lab sends the traffic for a router, a group, a prefix or an address of the network.

    A prefix that the network does not have is sent to the longest one that covers it.
    """
    known = addressing.destinations
    if target in known:
        return known[target]
    # The lab has prefixes of its own, such as the default route, even for a network that lists none.
    is_prefix = "/" in target and not network.has_router(target) and as_prefix(target)
    if not is_prefix and (target := destination_name(network, target)) in known:
        return known[target]
    prefix = IPv4Network(target, strict=False)
    return addressing.by_prefix.matches(prefix.network_address, prefix.prefixlen)[0]


def unbuilt_destinations(network: Network, addressing: Addressing, targets: Sequence[str]) -> frozenset[int]:
    """The numbers of the routers, and then of the `targets`, whose routes depend on something that the lab lacks."""
    names = enumerate((*network.routers, *targets))
    return frozenset(number for number, name in names if not locate(network, addressing, name).is_built)


def name_addresses(network: Network, text: str) -> str:
    """Put the router's name before each of the lab's addresses in a command's output."""
    addressing = plan_addresses(network)
    names = addressing.names_by_router_id(network)
    names |= {
        str(router.loopback): name for name, router in zip(network.routers, addressing.routers, strict=True)
    }
    names |= {str(port.address): network.routers[port.router] for port in addressing.ports}
    labels = {address: f"{name} ({address})" for address, name in names.items()}
    return re.sub(r"\b198\.1[89]\.\d+\.\d+\b(?!/)", lambda match: labels.get(match[0], match[0]), text)
