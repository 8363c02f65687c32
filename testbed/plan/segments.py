"""Groups a network's arcs into segments: the links and LANs that each need one subnet."""

from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface, IPv4Network

from testbed.plan.types import BROADCAST, POINT_TO_POINT
from topologies.basics.errors import InputError, quoted
from topologies.model.arc import Arc
from topologies.model.network import Network


@dataclass(frozen=True)
class Segment:
    """A link between two routers, or a LAN.

    Attributes:
        name: The link's or the LAN's.
        members: The arcs that leave by each interface, in the order of the interfaces' addresses where known.
        addresses: The real address of each interface, or None.
        subnets: The subnet that each interface advertises, or None.
        network_type: OSPF's type of the interfaces.
        is_lan: Whether it needs a bridge.
    """

    name: str
    members: tuple[tuple[int, ...], ...]
    addresses: tuple[IPv4Address | None, ...]
    subnets: tuple[IPv4Network | None, ...]
    network_type: str
    is_lan: bool


def opposite_arcs(network: Network) -> dict[int, int]:
    """The arc in the other direction, for each arc. Raises `InputError` for a one-way link."""
    opposite = {}
    for link, arcs in network.links.items():
        if len(arcs) != 2:
            raise InputError(
                f"the link {quoted(link)} is one-way, and an IGP adjacency needs both directions. "
                "Add the other direction, or use --backend model."
            )
        opposite[arcs[0]], opposite[arcs[1]] = arcs[1], arcs[0]
    return opposite


def find_segments(network: Network) -> list[Segment]:
    """The segments, in the order of the network's links."""
    grouped: dict[tuple[bool, str], dict[str, list[int]]] = {}
    for link, numbers in network.links.items():
        for number in numbers:
            arc = network.arcs[number]
            key = (False, link) if arc.lan is None else (True, arc.lan)
            grouped.setdefault(key, {}).setdefault(arc.source, []).append(number)
    segments = []
    for (is_lan, name), by_router in grouped.items():
        members = [tuple(sorted(arcs)) for arcs in by_router.values()]
        members.sort(key=lambda arcs: int(_address(network.arcs[arcs[0]]) or 1 << 32))
        firsts = [network.arcs[arcs[0]] for arcs in members]
        stated = next(filter(None, (arc.network_type for arc in firsts)), None)
        addresses, subnets = tuple(map(_address, firsts)), tuple(arc.subnet for arc in firsts)
        network_type = stated or (BROADCAST if is_lan else POINT_TO_POINT)
        segments.append(Segment(name, tuple(members), addresses, subnets, network_type, is_lan))
    return segments


def _address(arc: Arc) -> IPv4Address | None:
    with suppress(ValueError):
        return IPv4Interface(arc.address).ip if arc.address else None
    return None
