"""Groups a network's arcs into segments: the links and LANs that each need one subnet."""

from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface, IPv4Network

from testbed.plan.prefix_map import LAST
from topologies.basics.errors import InputError, quoted
from topologies.model.arc import BROADCAST, POINT_TO_MULTIPOINT, POINT_TO_POINT, Arc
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

    @property
    def is_full_mesh(self) -> bool:
        """Whether each of its routers is a neighbour of all the others."""
        return all(len(arcs) == len(self.members) - 1 for arcs in self.members)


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
    """The segments, in the order of the network's links. Raises `InputError` for a LAN that cannot exist."""
    grouped: dict[tuple[bool, str], dict[str, list[int]]] = {}
    for link, numbers in network.links.items():
        for number in numbers:
            arc = network.arcs[number]
            key = (False, link) if arc.lan is None else (True, arc.lan)
            grouped.setdefault(key, {}).setdefault(arc.source, []).append(number)
    segments = []
    for (is_lan, name), by_router in grouped.items():
        members = [tuple(sorted(arcs)) for arcs in by_router.values()]
        members.sort(key=lambda arcs: int(_address(network.arcs[arcs[0]]) or LAST))
        firsts = [network.arcs[arcs[0]] for arcs in members]
        stated = next(filter(None, (arc.network_type for arc in firsts)), None)
        addresses, subnets = tuple(map(_address, firsts)), tuple(arc.subnet for arc in firsts)
        network_type = stated or (BROADCAST if is_lan else POINT_TO_POINT)
        if network_type not in (POINT_TO_POINT, POINT_TO_MULTIPOINT):
            network_type = BROADCAST  # An NBMA network gives the same LSAs.
        segments.append(Segment(name, tuple(members), addresses, subnets, network_type, is_lan))
        _check_segment(network, segments[-1])
    return segments


def _check_segment(network: Network, segment: Segment) -> None:
    neighbours = [[network.arcs[arc].target for arc in arcs] for arcs in segment.members]
    if any(len(set(own)) < len(own) for own in neighbours):
        problem = "joins two routers more than once. Give each pair one link on it"
    elif segment.network_type == POINT_TO_POINT and len(segment.members) > 2:
        problem = "is point-to-point, but has more than two routers. Make it broadcast"
    elif segment.network_type == BROADCAST and not segment.is_full_mesh:
        problem = (
            "does not join every pair of its routers. Add the missing links, or make it point-to-multipoint"
        )
    else:
        return
    raise InputError(f"the LAN {quoted(segment.name)} {problem}, or use --backend model.")


def _address(arc: Arc) -> IPv4Address | None:
    with suppress(ValueError):
        return IPv4Interface(arc.address).ip if arc.address else None
    return None
