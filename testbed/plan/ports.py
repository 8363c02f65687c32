"""Gives each link and LAN of a network its subnet in the lab, and each interface its name and address."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from typing import Protocol

from testbed.plan.prefix_map import LAST, SPARE, Block, by_address
from testbed.plan.segments import Segment, find_segments, opposite_arcs
from testbed.plan.types import FIRST_IFINDEX, Forwarder, Lan, Port, receiver_of
from topologies.model.arc import POINT_TO_MULTIPOINT
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.model.network import Network


class LeaveOut(Protocol):
    """Is told what cannot be built."""

    def __call__(self, reason: str, name: str, *keys: Hashable) -> None:
        """Note the reason, the thing's name, and the keys of the blocks whose routes depend on it."""


_FIRST_INTERFACE = SPARE - 1
"""The number of the first address in a subnet that an interface gets."""


class PortPlanner:
    """Reserves the blocks that a network's interfaces need. Once they are placed, `ports` gives the interfaces.

    A point-to-multipoint interface gets a host address. With a subnet, zebra would resolve a neighbour's address
    over the host route that OSPF has for it, and might then find that next hop unusable.

    Attributes:
        forwarders: The forwarding addresses that lie on links, by their real addresses. `ports` fills it in.
    """

    def __init__(self, network: Network, blocks: dict[Hashable, Block], leave_out: LeaveOut) -> None:
        self._network, self._blocks, self._leave_out = network, blocks, leave_out
        self._opposite, self._segments = opposite_arcs(network), find_segments(network)
        self.forwarders: dict[IPv4Address, Forwarder] = {}
        externals = (own for own in network.igp.prefixes if own.kind in ("e1", "e2"))
        found = {own.forwarding_address or network.igp.of(own.router).loopback for own in externals}
        self._forwarding_addresses = sorted(address for address in found if address)
        uses = Counter(subnet for segment in self._segments for subnet in set(segment.subnets))
        for subnet in sorted(subnet for subnet in uses if subnet and subnet != DEFAULT_ROUTE):
            blocks.setdefault(subnet, Block(subnet, int(subnet.network_address), SPARE))
        self._subnets = [self._reserve_subnet(segment, uses) for segment in self._segments]

    def _reserve_subnet(self, segment: Segment, uses: Counter[IPv4Network | None]) -> Block:
        subnet = next(filter(None, segment.subnets), None)
        is_multipoint = segment.network_type == POINT_TO_MULTIPOINT
        is_unusable = uses[subnet] > 1 or subnet == DEFAULT_ROUTE
        if subnet and not is_multipoint and (is_unusable or len(set(segment.subnets)) > 1):
            reason = (
                "All ends of a link advertise one subnet of its own in the lab, unlike in the network for"
            )
            self._leave_out(reason, segment.name, *segment.subnets)
        if subnet is None or is_unusable:
            order = min((int(address) for address in segment.addresses if address), default=LAST)
            self._blocks[segment] = Block(segment, order, 0)
        block = self._blocks.get(segment) or self._blocks[subnet]
        if is_multipoint:
            for arcs, address in zip(segment.members, segment.addresses, strict=True):
                key = IPv4Network(address) if address else arcs
                self._blocks.setdefault(key, Block(key, int(address or LAST), 1))
        else:
            block.spare = SPARE + len(segment.members) + len(self._forwarding_addresses_in(block))
        return block

    def _forwarding_addresses_in(self, block: Block) -> list[IPv4Address]:
        """The forwarding addresses of external routes whose longest match is a block."""
        if not isinstance(block.key, IPv4Network):
            return []
        inside = [address for address in self._forwarding_addresses if address in block.key]
        table = by_address(self._blocks if inside else {})
        return [address for address in inside if table.longest_match(address) is block]

    def ports(self, lab_area: Callable[[str], str]) -> tuple[tuple[Port, ...], tuple[Lan, ...]]:
        """The port of each arc, and the LANs. `lab_area` gives the lab's name for an area or a level."""
        network, scale = self._network, self._network.domain.scale
        ports: dict[int, Port] = {}
        lans: list[Lan] = []
        named: Counter[int] = Counter()
        for segment, block in zip(self._segments, self._subnets, strict=True):
            interfaces = []
            for rank, arcs in enumerate(segment.members):
                router, level2 = int(network.tails[arcs[0]]), network.arcs[arcs[0]].level2_weight
                address, subnet, exits = self._address(segment, block, rank)
                port = Port(
                    arcs[0], router, f"eth{named[router]}", address, self._opposite[arcs[0]],
                    FIRST_IFINDEX + arcs[0], subnet, lab_area(network.arc_areas[arcs[0]]), segment.network_type,
                    len(lans) if segment.is_lan else None, level2 and level2 * scale, scale, exits,
                )  # fmt: skip
                named[router] += 1
                interfaces.append(port)
                ports |= {arc: replace(port, arc=arc, peer=self._opposite[arc]) for arc in arcs}
            self._add_forwarders(segment, block, dict(zip(segment.addresses, interfaces, strict=True)))
            if segment.is_lan:
                lans.append(Lan(len(lans), tuple(interfaces), segment.is_full_mesh))
        return tuple(ports[arc] for arc in range(len(network.arcs))), tuple(lans)

    def _address(
        self, segment: Segment, block: Block, rank: int
    ) -> tuple[IPv4Address, IPv4Network, tuple[IPv4Network, ...]]:
        """The `address`, the `subnet` and the `exits` of one of a segment's interfaces."""
        is_real = isinstance(block.key, IPv4Network)
        if segment.network_type != POINT_TO_MULTIPOINT:
            exits = (IPv4Network(receiver_of(block.prefix)),) if is_real else ()
            return block.prefix[_FIRST_INTERFACE + rank], block.prefix, exits
        real = segment.addresses[rank]
        host = self._blocks[IPv4Network(real) if real else segment.members[rank]].prefix
        return host[0], host, (host, block.prefix) if is_real and block.prefix != host else (host,)

    def _add_forwarders(self, segment: Segment, block: Block, owners: dict[IPv4Address | None, Port]) -> None:
        """An interface that is a forwarding address gets a second address, which the kernel takes as a next hop."""
        if segment.network_type != POINT_TO_MULTIPOINT:
            first = _FIRST_INTERFACE + len(segment.members)
            for rank, real in enumerate(self._forwarding_addresses_in(block), first):
                self.forwarders[real] = Forwarder(block.prefix[rank], block.prefix, owners.get(real))
