"""Routing tables in a form that is the same for every vendor, and for the model's predictions."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import TypeAlias


@dataclass(frozen=True)
class NextHop:
    """One next hop of a route. A field is None where it is not known.

    Attributes:
        router: The neighbour's name.
        interface: The interface that the traffic leaves by.
        address: The neighbour's address, without a prefix length.
        arc: The number of the network's arc that this hop takes.
    """

    router: str | None = None
    interface: str | None = None
    address: str | None = None
    arc: int | None = None


@dataclass(frozen=True)
class Route:
    """The route that one router has selected for one prefix.

    Attributes:
        prefix: The addresses, or a router's name for a loopback whose address is not known.
        kind: Where it comes from. The model gives "connected", "intra-area", "inter-area", "e1", "e2", "n1", "n2",
            "level-1", "level-2", "leaked", "attached", "discard", "exit", "unread" and "bgp". A real table may only say
            "ospf" or "isis", and also has others such as "static" and "bgp".
        cost: The metric that the router shows. For an E2 or N2 route, that is the external metric.
        next_hops: Where the traffic goes. There are none if it leaves the network here, or is discarded.
        ties: If the router has more equal-cost next hops than it may install, all of them. Only the model knows
            them, and Junos, which always lists them.
        path_type: In a real table, the model's word for the type of an IGP's route, if the router shows it. Junos only
            tells "internal" from "external".
    """

    prefix: IPv4Network | str
    kind: str
    cost: int | None = None
    next_hops: tuple[NextHop, ...] = ()
    ties: tuple[NextHop, ...] = ()
    path_type: str | None = None


RoutingTables: TypeAlias = Mapping[str, Mapping[IPv4Network | str, Route]]
"""For each router's name, its routes by prefix."""
