"""Plans the lab of a network that has areas, LANs or prefixes of its own."""

from collections.abc import Hashable
from dataclasses import replace
from ipaddress import IPv4Network

from testbed.plan.origins import OriginPlanner
from testbed.plan.ports import PortPlanner
from testbed.plan.prefix_map import LAST, SPARE, Block, place
from testbed.plan.types import (
    LAB_RANGE,
    UNCOVERED,
    Addressing,
    Destination,
    LabOrigin,
    Port,
    RouterAddressing,
    holder_of,
    receiver_of,
)
from topologies.basics.log import first_few
from topologies.model.igp_config import BACKBONE, DEFAULT_ROUTE, RouterSettings
from topologies.model.levels import isis_areas
from topologies.model.network import Network

_EDGE_ADDRESSES = 64


class MappedPlanner:
    """Makes the `Addressing` of one network. The addresses do not depend on the protocol."""

    def __init__(self, network: Network, protocol: str) -> None:
        self._network, self._protocol = network, protocol
        self._blocks: dict[Hashable, Block] = {}
        self._unbuilt: set[Hashable] = set()
        self._left_out: dict[str, dict[str, None]] = {}
        # FRR elects an NSSA's translator by router id, so the lab's ids are in the order of the real ones.
        ranked = sorted(network.routers, key=lambda name: int(network.igp.of(name).router_id or LAST))
        self._edges = dict(zip(ranked, LAB_RANGE.subnets(new_prefix=26), strict=False))

    def plan(self) -> Addressing:
        """The plan. Raises `InputError` if no lab can hold the network."""
        network = self._network
        self._reserve_blocks()
        links = PortPlanner(network, self._blocks, self._leave_out)
        first = int(LAB_RANGE.network_address) + edge_range(len(network.routers)).num_addresses
        place(self._blocks, first, network.name)
        ports, lans = links.ports(self._lab_area)
        planner = OriginPlanner(
            network, self._protocol, self._blocks, self._lab_area, links.forwarders, ports, self._leave_out
        )
        by_router: list[list[Port]] = [[] for _ in network.routers]
        for port in (ports[arc] for arcs in network.links.values() for arc in arcs):
            by_router[port.router].append(port)
        addresses = self._area_addresses()
        routers = tuple(
            self._plan_router(name, tuple(own), planner, addresses[name])
            for name, own in zip(network.routers, by_router, strict=True)
        )
        self._note_routes_between_levels()
        self._note_nearest_ranges()
        prefixes, destinations = self._destinations(planner)
        forwarders = tuple(links.forwarders.values())
        not_built = tuple(f"{reason}: {first_few(names, 5)}." for reason, names in self._left_out.items())
        if left_out := [str(key) for key, destination in destinations.items() if not destination.is_built]:
            not_built += (f"The lab sends no traffic, and compares no routes, to {first_few(left_out, 5)}.",)
        return Addressing(routers, ports, prefixes, destinations, lans, forwarders, not_built)

    def _destinations(
        self, planner: OriginPlanner
    ) -> tuple[tuple[IPv4Network, ...], dict[str | IPv4Network, Destination]]:
        """`Addressing.prefixes` and `Addressing.destinations`. The lab's own subnets are in neither."""
        watched = {key: block for key, block in self._blocks.items() if isinstance(key, str | IPv4Network)}
        numbers = {block: number for number, block in enumerate(watched.values())}
        igp = self._network.igp
        inside: set[Hashable] = {own.prefix for own in igp.prefixes if own.kind in ("internal", "summary")}
        inside |= {arc.subnet for arc in self._network.arcs}
        inside |= {own.prefix for settings in igp.routers.values() for own in settings.ranges}
        named: set[Hashable] = {*igp.groups, *(own.prefix for own in igp.prefixes)}
        outside = named - inside

        def destination(block: Block | None) -> Destination:
            covering = [numbers[outer] for outer in block.outward()] if block else []
            address = receiver_of(block.prefix) if block else UNCOVERED
            keys = {DEFAULT_ROUTE, *(outer.key for outer in block.outward())} if block else {DEFAULT_ROUTE}
            # A wrong default route matters only to the destinations that depend on it.
            is_internal = block is not None and block.key not in outside
            unbuilt = keys & self._unbuilt - ({DEFAULT_ROUTE} if is_internal else set())
            return Destination(address, (*covering, len(watched)), is_internal, not unbuilt)

        destinations = {key: destination(block) for key, block in watched.items()}
        destinations |= {name: destination(planner.loopback_block(name)) for name in self._network.routers}
        destinations[DEFAULT_ROUTE] = destination(None)
        return (*(block.prefix for block in watched.values()), DEFAULT_ROUTE), destinations

    def _leave_out(self, reason: str, name: str, *keys: Hashable) -> None:
        """Note something that is not built, and the keys of the blocks whose routes are then not the network's."""
        self._unbuilt.update(keys)
        self._left_out.setdefault(reason, {})[name] = None

    def _lab_area(self, area: str) -> str:
        """A network that runs the other protocol has only one area, which becomes the backbone or level 2."""
        if self._protocol == self._network.domain.protocol:
            return area
        return BACKBONE if self._protocol == "ospf" else "2"

    def _reserve_blocks(self) -> None:
        """Make a block for each prefix, range, group and unknown loopback."""
        igp = self._network.igp
        stubs = (own for own in igp.prefixes if own.kind in ("internal", "summary"))
        at_no_cost = {own.prefix for own in stubs if not own.metric}
        prefixes = {own.prefix for own in igp.prefixes}
        prefixes |= {own.prefix for settings in igp.routers.values() for own in settings.ranges}
        for prefix in sorted(prefixes - {DEFAULT_ROUTE}):
            # FRR advertises only a host route at cost 0.
            is_host = prefix.num_addresses == 1 or prefix in at_no_cost
            self._blocks[prefix] = Block(prefix, int(prefix.network_address), 1 if is_host else SPARE)
        for name in (*(name for name in self._network.routers if igp.of(name).loopback is None), *igp.groups):
            self._blocks[name] = Block(name, LAST, 1)

    def _area_addresses(self) -> dict[str, str]:
        """The lab's area address for each router."""
        real = isis_areas(self._network)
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
        self, real: RouterSettings, origins: tuple[LabOrigin, ...], stubs: list[str]
    ) -> RouterSettings:
        """A router's settings, with none of the user's addresses left in them."""
        ranges = tuple(
            own if own.prefix == DEFAULT_ROUTE else replace(own, prefix=self._blocks[own.prefix].prefix)
            for own in real.ranges
        )
        summarized = {area: origin.metric for origin in origins if origin.kind == "summary" for area in stubs}
        costs = {**summarized, **real.default_costs}
        return replace(real, router_id=None, loopback=None, ranges=ranges, default_costs=costs, leaks=())

    def _note_nearest_ranges(self) -> None:
        for name, settings in self._network.igp.routers.items():
            for own in settings.ranges:
                if own.nearest and own.advertise and own.cost is None:
                    reason = (
                        "FRR gives a range the cost of its most distant prefix, and not of its nearest, for"
                    )
                    self._leave_out(reason, f"{own.prefix} at {name}", own.prefix)

    def _note_routes_between_levels(self) -> None:
        """The routes to a prefix of one level are not built if some router would pass it to the other."""
        network, igp = self._network, self._network.igp
        if self._protocol != "isis" or len(network.areas) < 2:
            return
        levels: list[tuple[Hashable, str]] = [(name, network.home_area(name)) for name in network.routers]
        levels += [(own.prefix, own.area or network.home_area(own.router)) for own in igp.prefixes]
        levels += [(arc.subnet, "-".join(network.router_areas[arc.source])) for arc in network.arcs]
        levels += [(group, "1") for group in igp.groups]
        in_level_1 = [key for key, area in levels if area == "1" and key in self._blocks]
        for name in network.routers:
            settings = igp.of(name)
            leaked: list[Hashable] = [
                key
                for key, _ in levels
                if isinstance(key, IPv4Network) and any(map(key.subnet_of, settings.leaks))
            ]
            leaked += [key for key, _ in levels if isinstance(key, str) and DEFAULT_ROUTE in settings.leaks]
            if len(network.router_areas[name]) > 1 and (keys := [*leaked, *in_level_1 * settings.propagates]):
                self._leave_out(
                    "FRR passes no routes between IS-IS levels, so the lab lacks those of", name, *keys
                )


def edge_range(routers: int) -> IPv4Network:
    """The smallest prefix that holds the edge subnets of so many routers."""
    return IPv4Network((LAB_RANGE.network_address, 32 - (routers * _EDGE_ADDRESSES - 1).bit_length()))
