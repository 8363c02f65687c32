"""Plans the lab of a network that has areas, LANs or prefixes of its own."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network

import networkx as nx

from testbed.plan.origins import OriginPlanner
from testbed.plan.prefix_map import SPARE, Block, longest_match, place
from testbed.plan.segments import Segment, find_segments, opposite_arcs
from testbed.plan.types import (
    BROADCAST,
    FIRST_IFINDEX,
    LAB_RANGE,
    POINT_TO_MULTIPOINT,
    POINT_TO_POINT,
    UNCOVERED,
    Addressing,
    Destination,
    Forwarder,
    Lan,
    Origin,
    Port,
    RouterAddressing,
    holder_of,
    receiver_of,
)
from topologies.basics.errors import InputError, quoted
from topologies.basics.log import first_few
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, RouterSettings, split_levels
from topologies.model.network import Network

_EDGE_ADDRESSES = 64
_LAST = 1 << 32


class MappedPlanner:
    """Makes the `Addressing` of one network. The addresses do not depend on the protocol."""

    def __init__(self, network: Network, protocol: str) -> None:
        self._network, self._protocol = network, protocol
        self._opposite = opposite_arcs(network)
        self._segments = find_segments(network)
        self._blocks: dict[Hashable, Block] = {}
        self._forwarders: dict[IPv4Address, Forwarder] = {}
        self._host_routes: dict[IPv4Network, tuple[IPv4Network, Block]] = {}
        """The lab's host route and its subnet's block, for each real address of a point-to-multipoint interface."""
        self._left_out: dict[str, dict[str, None]] = {}
        # FRR elects an NSSA's translator by router id, so the lab's ids are in the order of the real ones.
        ranked = sorted(network.routers, key=lambda name: int(network.igp.of(name).router_id or _LAST))
        self._edges = dict(zip(ranked, LAB_RANGE.subnets(new_prefix=26), strict=False))

    def plan(self) -> Addressing:
        """The plan. Raises `InputError` if no lab can hold the network."""
        network = self._network
        subnets = self._reserve_blocks()
        first = int(LAB_RANGE.network_address) + edge_range(len(network.routers)).num_addresses
        place(self._blocks, first, network.name)
        ports, lans = self._plan_ports(subnets)
        planner = OriginPlanner(
            network, self._protocol, self._blocks, self._lab_area, self._forwarders, ports, self._leave_out
        )
        by_router: list[list[Port]] = [[] for _ in network.routers]
        for port in ports:
            by_router[port.router].append(port)
        isis_areas = self._isis_areas()
        routers = tuple(
            self._plan_router(name, tuple(own), planner, isis_areas[name])
            for name, own in zip(network.routers, by_router, strict=True)
        )
        self._note_routes_between_levels()
        watched = [block for block in self._blocks.values() if not isinstance(block.key, Segment)]
        numbers = {block: number for number, block in enumerate(watched)}

        def destination(block: Block | None) -> Destination:
            covering = [numbers[outer] for outer in block.outward()] if block else []
            return Destination(receiver_of(block.prefix) if block else UNCOVERED, (*covering, len(watched)))

        destinations: dict[str | IPv4Network, Destination] = {DEFAULT_ROUTE: destination(None)}
        destinations |= {
            block.key: destination(block) for block in watched if isinstance(block.key, str | IPv4Network)
        }
        destinations |= {name: destination(planner.loopback_block(name)) for name in network.routers}
        prefixes = (*(block.prefix for block in watched), DEFAULT_ROUTE)
        for real, (host, block) in self._host_routes.items():
            destinations.setdefault(real, Destination(host[0], (len(prefixes), *destination(block).routes)))
            prefixes += (host,)
        not_built = tuple(f"{reason}: {first_few(names, 5)}." for reason, names in self._left_out.items())
        return Addressing(
            routers, ports, prefixes, destinations, lans, tuple(self._forwarders.values()), not_built
        )

    def _leave_out(self, reason: str, name: str) -> None:
        self._left_out.setdefault(reason, {})[name] = None

    def _lab_area(self, area: str) -> str:
        """A network that runs the other protocol has only one area, which becomes the backbone or level 2."""
        if self._protocol == self._network.domain.protocol:
            return area
        return BACKBONE if self._protocol == "ospf" else "2"

    def _reserve_blocks(self) -> list[Block]:
        """Make a block for each prefix, range, group and loopback. Returns those of the segments."""
        igp, blocks = self._network.igp, self._blocks
        at_no_cost = {
            own.prefix for own in igp.prefixes if not own.metric and own.kind in ("internal", "summary")
        }
        ranges = (area_range.prefix for own in igp.routers.values() for area_range in own.ranges)
        subnets = (subnet for segment in self._segments for subnet in segment.subnets if subnet)
        for prefix in {*(advertised.prefix for advertised in igp.prefixes), *ranges, *subnets} - {
            DEFAULT_ROUTE
        }:
            # FRR advertises only a host route at cost 0.
            is_host = prefix.num_addresses == 1 or prefix in at_no_cost
            blocks[prefix] = Block(prefix, int(prefix.network_address), 1 if is_host else SPARE)
        self._blocks = blocks = dict(sorted(blocks.items(), key=lambda item: (item[1].order, str(item[0]))))
        for name in (*(name for name in self._network.routers if igp.of(name).loopback is None), *igp.groups):
            blocks[name] = Block(name, _LAST, 1)
        uses = Counter(subnet for segment in self._segments for subnet in set(segment.subnets))
        return [self._reserve_subnet(segment, uses) for segment in self._segments]

    def _reserve_subnet(self, segment: Segment, uses: Counter[IPv4Network | None]) -> Block:
        subnet = next(filter(None, segment.subnets), None)
        if subnet and (len(set(segment.subnets)) > 1 or uses[subnet] > 1 or subnet == DEFAULT_ROUTE):
            reason = (
                "A link has one subnet of its own in the lab, so the lab advertises none of the network's for"
            )
            self._leave_out(reason, segment.name)
            subnet = None
        if subnet is None:
            order = min((int(address) for address in segment.addresses if address), default=_LAST)
            self._blocks[segment] = Block(segment, order, 0)
        block = self._blocks[subnet or segment]
        block.spare = SPARE + len(segment.members) + len(self._forwarding_addresses(segment, block))
        return block

    def _forwarding_addresses(self, segment: Segment, block: Block) -> list[IPv4Address]:
        """The forwarding addresses of external routes whose longest match is a segment's subnet."""
        if not isinstance(block.key, IPv4Network):
            return []
        inside = (address for address in self._all_forwarding_addresses if address in block.key)
        return [address for address in inside if longest_match(self._blocks, IPv4Network(address)) is block]

    @cached_property
    def _all_forwarding_addresses(self) -> list[IPv4Address]:
        igp = self._network.igp
        externals = (advertised for advertised in igp.prefixes if advertised.kind in ("e1", "e2"))
        found = {own.forwarding_address or igp.of(own.router).loopback for own in externals}
        return sorted(address for address in found if address)

    def _plan_ports(self, subnets: list[Block]) -> tuple[tuple[Port, ...], tuple[Lan, ...]]:
        network = self._network
        ports: dict[int, Port] = {}
        lans: list[Lan] = []
        named: Counter[int] = Counter()
        scale = network.domain.scale
        for segment, block in zip(self._segments, subnets, strict=True):
            subnet, interfaces = block.prefix, []
            network_type = self._network_type(segment)
            for rank, arcs in enumerate(segment.members):
                router, level2 = int(network.tails[arcs[0]]), network.arcs[arcs[0]].level2_weight
                address = subnet[SPARE - 1 + rank]
                receivers: tuple[IPv4Address, ...] = ()
                if isinstance(block.key, IPv4Network):
                    receivers = (receiver_of(subnet), *[address] * (network_type == POINT_TO_MULTIPOINT))
                if (real := segment.addresses[rank]) and address in receivers:
                    self._host_routes[IPv4Network(real)] = IPv4Network(address), block
                port = Port(
                    arcs[0], router, f"eth{named[router]}", address, self._opposite[arcs[0]],
                    FIRST_IFINDEX + arcs[0], subnet, self._lab_area(network.arc_areas[arcs[0]]), network_type,
                    len(lans) if segment.is_lan else None, level2 and level2 * scale, scale,
                    receivers,
                )  # fmt: skip
                named[router] += 1
                interfaces.append(port)
                ports |= {arc: replace(port, arc=arc, peer=self._opposite[arc]) for arc in arcs}
            owners = dict(zip(segment.addresses, interfaces, strict=True))
            for rank, real in enumerate(
                self._forwarding_addresses(segment, block), SPARE - 1 + len(interfaces)
            ):
                self._forwarders[real] = Forwarder(subnet[rank], subnet, owners.get(real))
            if segment.is_lan:
                lans.append(Lan(f"lan{len(lans)}", tuple(interfaces), self._is_full_mesh(segment)))
        return tuple(ports[arc] for arc in range(len(network.arcs))), tuple(lans)

    def _is_full_mesh(self, segment: Segment) -> bool:
        return all(len(arcs) == len(segment.members) - 1 for arcs in segment.members)

    def _network_type(self, segment: Segment) -> str:
        known = (POINT_TO_POINT, BROADCAST, POINT_TO_MULTIPOINT)
        network_type = segment.network_type if segment.network_type in known else BROADCAST
        neighbours = [[self._network.arcs[arc].target for arc in arcs] for arcs in segment.members]
        if any(len(set(own)) < len(own) for own in neighbours):
            problem = "joins two routers more than once. Give each pair one link on it"
        elif network_type == POINT_TO_POINT and len(segment.members) > 2:
            problem = "is point-to-point, but has more than two routers. Make it broadcast"
        elif network_type == BROADCAST and not self._is_full_mesh(segment):
            problem = "does not join every pair of its routers. Add the missing links, or make it point-to-multipoint"
        else:
            return network_type
        raise InputError(f"the LAN {quoted(segment.name)} {problem}, or use --backend model.")

    def _isis_areas(self) -> dict[str, str]:
        """The lab's area address for each router. One that has none takes that of its level 1 neighbours."""
        network = self._network
        real = {name: network.igp.of(name).isis_area for name in network.routers}
        level1 = (
            arc
            for arc, area in zip(network.arcs, network.arc_areas, strict=True)
            if "1" in split_levels(area)
        )
        for part in nx.connected_components(nx.Graph((arc.source, arc.target) for arc in level1)):
            known = min(filter(None, (real[name] for name in part)), default=None)
            real |= {name: known for name in part if real[name] is None}
        numbers = {area: number for number, area in enumerate(dict.fromkeys(real.values()), 1)}
        return {name: f"49.{numbers[area]:04d}" for name, area in real.items()}

    def _plan_router(
        self, name: str, ports: tuple[Port, ...], planner: OriginPlanner, isis_area: str
    ) -> RouterAddressing:
        network, igp = self._network, self._network.igp
        origins, block = planner.origins(name), planner.loopback_block(name)
        areas = network.router_areas[name]
        area_types = {area: kind for area, kind in igp.area_types.items() if area in areas}
        settings = self._lab_settings(igp.of(name), origins, list(area_types))
        ends = ((link, {link.first: link.second, link.second: link.first}) for link in igp.virtual_links)
        virtual_links = tuple((link.area, self._edges[far[name]][1]) for link, far in ends if name in far)
        on_links = (port.address for port in ports if block and port.subnet == block.prefix)
        loopback = next(on_links, holder_of(block.prefix) if block else self._edges[name][1])
        settings = replace(settings, isis_area=isis_area)
        return RouterAddressing(
            self._edges[name], ports, loopback, settings, origins, area_types, virtual_links
        )

    def _lab_settings(
        self, real: RouterSettings, origins: tuple[Origin, ...], stubs: list[str]
    ) -> RouterSettings:
        """A router's settings, with none of the user's addresses left in them."""
        ranges = tuple(
            own if own.prefix == DEFAULT_ROUTE else replace(own, prefix=self._blocks[own.prefix].prefix)
            for own in real.ranges
        )
        summarized = {area: origin.metric for origin in origins if origin.kind == "summary" for area in stubs}
        costs = {**summarized, **real.default_costs}
        return replace(real, router_id=None, loopback=None, ranges=ranges, default_costs=costs, leaks=())

    def _note_routes_between_levels(self) -> None:
        network = self._network
        for name in network.routers if self._protocol == "isis" else ():
            settings = network.igp.of(name)
            if len(network.router_areas[name]) > 1 and (settings.propagates or settings.leaks):
                self._leave_out("FRR passes no routes between IS-IS levels, so the lab lacks those of", name)


def edge_range(routers: int) -> IPv4Network:
    """The smallest prefix that holds the edge subnets of so many routers."""
    return IPv4Network((LAB_RANGE.network_address, 32 - (routers * _EDGE_ADDRESSES - 1).bit_length()))
