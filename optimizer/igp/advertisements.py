"""`Advertisements`: the second layer of the model, in which prefixes that are advertised alike share one table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from ipaddress import IPv4Network
from typing import NamedTuple, TypeAlias

from optimizer.igp.area_graph import AreaGraph
from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import arc_order
from topologies.basics.units import MAX_WEIGHT
from topologies.model.arc import POINT_TO_MULTIPOINT, address_number
from topologies.model.igp_config import AdvertisedPrefix, AreaRange, split_levels
from topologies.model.levels import subnet_areas

Prefix: TypeAlias = tuple[int, int]
"""A prefix's length and first address. `IPv4Network` is too slow to hash for thousands of prefixes."""
DEFAULT: Prefix = (0, 0)
_FOLLOWS_WEIGHT = -1


def as_pair(prefix: IPv4Network) -> Prefix:
    """A prefix as two numbers."""
    return prefix.prefixlen, int(prefix.network_address)


def covering(prefix: Prefix, lengths: Iterable[int]) -> Iterator[Prefix]:
    """The prefixes of these lengths that contain a prefix."""
    return ((length, prefix[1] >> 32 - length << 32 - length) for length in lengths if length <= prefix[0])


class Origin(NamedTuple):
    """Where a table's prefixes are, as in `igp_arrays.ORIGIN`."""

    router: int
    sink: int
    arc: int
    metric: int


class RouteTable(NamedTuple):
    """All that decides the routes to a prefix or an ASBR. `covered` pairs borders with ranges."""

    origins: tuple[Origin, ...]
    blocked: frozenset[int]
    covered: tuple[tuple[int, int], ...] = ()
    ranges: tuple[int, ...] = ()
    is_default: bool = False
    is_anycast: bool = False
    is_asbr: bool = False
    asbr: int = -1


class Advertisements:
    """A network's prefixes. Tables are made when they are first asked for.

    Attributes:
        origins: The origins of each prefix inside the IGP.
        externals: The advertisements of each external prefix.
        ranges: Each range, with the node that summarizes it.
        tables: The number of each table so far.
        owners: The router that has each address on a link.
    """

    def __init__(self, graph: AreaGraph) -> None:
        self.graph, network = graph, graph.network
        self.origins: dict[Prefix, list[Origin]] = defaultdict(list)
        self.externals: dict[Prefix, list[AdvertisedPrefix]] = defaultdict(list)
        self.summarized: dict[Prefix, set[int]] = defaultdict(set)
        """The routers that know a prefix from a part that was not read."""
        self.tables: dict[RouteTable, int] = {}
        self.owners: dict[int, int] = {}
        self._add_subnets()
        for advertised in network.igp.prefixes:
            self._add_prefix(advertised)
        self._settings = [network.igp.of(network.routers[graph.nodes[node][0]]) for node in graph.borders]
        self.ranges: list[tuple[int, AreaRange]] = []
        self._ranges_at: dict[Prefix, list[tuple[int, int]]] = defaultdict(list)
        for border, node in enumerate(graph.borders):
            for found in self._settings[border].ranges:
                if found.area == graph.nodes[node][1]:
                    self._ranges_at[as_pair(found.prefix)].append((border, len(self.ranges)))
                    self.ranges.append((node, found))
        self.default_costs = [self._default_cost(border) for border in range(len(graph.borders))]
        has_default = max(self.default_costs, default=-1) >= 0
        self._internal = {*self.origins, *self._ranges_at, *([DEFAULT] if has_default else [])}
        self.prefixes = self._internal | self.externals.keys()
        self._lengths = sorted({length for length, _ in self.prefixes}, reverse=True)
        self._range_lengths = sorted({length for length, _ in self._ranges_at})
        self._blocked = frozenset(filter(self.is_blocked, range(len(graph.borders))))

    def matches(self, prefix: Prefix) -> list[Prefix]:
        """The prefixes that some router may have a route to, and that contain this one. The longest comes first."""
        return [match for match in covering(prefix, self._lengths) if match in self.prefixes]

    def table(self, prefix: Prefix) -> int:
        """The number of a prefix's table, or -1 if it is only external."""
        return self._number(self._describe(prefix)) if prefix in self._internal else -1

    def table_alike(self, prefix: Prefix) -> tuple[int, int]:
        """The number of a table that has a prefix's next hops, and by how much its costs are too low."""
        if prefix not in self._internal:
            return -1, 0
        table = self._describe(prefix)
        offset = min((origin.metric for origin in table.origins), default=0)
        if table.ranges or table.is_default or not 0 < offset < MAX_WEIGHT // 2:
            return self._number(table), 0
        origins = tuple(origin._replace(metric=origin.metric - offset) for origin in table.origins)
        return self._number(table._replace(origins=origins)), offset

    def defaults_learned(self) -> dict[int, int]:
        """For each IS-IS router that originates a default route, the table of the others that it installs."""
        if not self.graph.is_isis:
            return {}
        table, learned = self._describe(DEFAULT), {}
        in_level_1 = [own for own in table.origins if self.graph.nodes[own.sink][1] == "1"]
        for router in {own.router for own in table.origins} - self.summarized.get(DEFAULT, set()):
            # FRR, isis_route_verify_merge: its own level 1 default beats level 2's, and the attached routers'.
            hides = self.graph.follows_frr(router) and any(own.router == router for own in in_level_1)
            others = tuple(own for own in (in_level_1 if hides else table.origins) if own.router != router)
            learned[router] = self._number(table._replace(origins=others, is_default=not hides))
        return learned

    def asbr_table(self, router: int, distance: int | None) -> int:
        """The number of the table for an ASBR. With a `distance`, it lies that far beyond this border router."""
        graph = self.graph
        areas = graph.areas_of[router] if distance is None else [graph.unread_area(router)]
        is_border = router in graph.border_routers
        sinks = (
            graph.sink(router, area)
            for area in areas
            if is_border or graph.area_type(area) != codes.STUB_AREA
        )
        origins = tuple(Origin(router, sink, -1, distance or 0) for sink in sinks)
        types = (graph.area_type(graph.nodes[node][1]) for node in graph.borders)
        blocked = frozenset(border for border, kind in enumerate(types) if kind > codes.NORMAL_AREA)
        return self._number(
            RouteTable(origins, blocked, is_asbr=True, asbr=router if distance is None else -1)
        )

    def components(self) -> list[dict[int, int]]:
        """For each range, the tables of the prefixes that it covers, each with the offset that may set its cost."""
        found: list[dict[int, int]] = [{} for _ in self.ranges]
        for prefix, origins in self.origins.items() if self.ranges else ():
            areas = {self.graph.nodes[origin.sink][1] for origin in origins}
            for _, number in self._covered(prefix):
                if self.ranges[number][1].area in areas:
                    table, offset = self.table_alike(prefix)
                    choose = min if self.ranges[number][1].nearest else max
                    found[number][table] = choose(offset, found[number].get(table, offset))
        return found

    def _number(self, table: RouteTable) -> int:
        return self.tables.setdefault(table, len(self.tables))

    def _covered(self, prefix: Prefix) -> tuple[tuple[int, int], ...]:
        """Each border's longest range that contains a prefix."""
        matches = (self._ranges_at.get(match, ()) for match in covering(prefix, self._range_lengths))
        return tuple({border: number for pairs in matches for border, number in pairs}.items())

    def _describe(self, prefix: Prefix) -> RouteTable:
        blocked = self._blocked
        if self.graph.is_isis:
            blocked -= {border for border in blocked if self._leaks(border, prefix)}
        ranges = tuple(number for _, number in self._ranges_at.get(prefix, ()))
        origins = tuple(sorted(set(self.origins.get(prefix, ()))))
        is_anycast = (
            prefix[0] == 32 and not self.graph.is_isis and len({origin.router for origin in origins}) > 1
        )
        return RouteTable(origins, blocked, self._covered(prefix), ranges, prefix == DEFAULT, is_anycast)

    def is_blocked(self, border: int) -> bool:
        """Whether a border advertises no prefixes into its area, apart from those that IS-IS leaks."""
        area, settings = self.graph.nodes[self.graph.borders[border]][1], self._settings[border]
        if self.graph.is_isis:
            return area != self.graph.backbone or not settings.propagates or settings.overloaded
        return area in settings.no_summary and self.graph.area_type(area) > codes.NORMAL_AREA

    def _leaks(self, border: int, prefix: Prefix) -> bool:
        (router, area), settings = self.graph.nodes[self.graph.borders[border]], self._settings[border]
        if area == self.graph.backbone:
            return False
        inside = any(as_pair(leak) in covering(prefix, [leak.prefixlen]) for leak in settings.leaks)
        return (inside and not settings.overloaded) or router in self.summarized.get(prefix, ())

    def _default_cost(self, border: int) -> int:
        """The cost of the default route that a border advertises into its area, or -1."""
        area, settings = self.graph.nodes[self.graph.borders[border]][1], self._settings[border]
        if self.graph.is_isis:
            is_silent = settings.overloaded and not settings.follows_frr
            return -1 if area == self.graph.backbone or is_silent else 0
        cost = settings.default_costs.get(area, 1)
        return cost if cost is not None and self.graph.area_type(area) > codes.NORMAL_AREA else -1

    def _add_prefix(self, advertised: AdvertisedPrefix) -> None:
        prefix, router = as_pair(advertised.prefix), self.graph.network.router(advertised.router)
        if advertised.kind == "summary":
            self.summarized[prefix].add(router)
            areas: Iterable[str] = [self.graph.unread_area(router)]
        elif advertised.kind == "internal" or self.graph.is_isis:
            areas = split_levels(advertised.area or self.graph.network.home_area(advertised.router))
        else:
            self.externals[prefix].append(advertised)
            return
        for area in areas:
            self.origins[prefix].append(Origin(router, self.graph.sink(router, area), -1, advertised.metric))

    def _add_subnets(self) -> None:
        graph, network = self.graph, self.graph.network
        for slot, number in enumerate(arc_order(network).tolist()):
            arc, router = network.arcs[number], int(network.tails[number])
            address, is_multipoint = address_number(arc.address), arc.network_type == POINT_TO_MULTIPOINT
            if address is not None:
                self.owners.setdefault(address, router)
            if address is not None and is_multipoint:
                # The router advertises only its address. The subnet is just connected (RFC 2328, 12.4.1.4).
                self.origins[32, address].append(
                    Origin(router, graph.sink(router, network.arc_areas[number]), slot, 0)
                )
            if arc.subnet is None:
                continue
            for area in subnet_areas(network, number):
                sink, metric = graph.sink(router, area), _FOLLOWS_WEIGHT
                if is_multipoint:
                    metric = codes.FAR
                elif (graph.is_isis or arc.is_broadcast) and network.igp.of(arc.source).max_metric:
                    metric = MAX_WEIGHT * network.domain.scale
                elif area == "2" and arc.level2_weight:
                    metric = arc.level2_weight * network.domain.scale
                self.origins[as_pair(arc.subnet)].append(Origin(router, sink, slot, metric))
