"""Sorts the prefixes in LSPs into links' subnets, routers' own prefixes, and routes passed between the levels."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network

from topologies.basics.log import first_few
from topologies.lsdb.area import Adjacency, as_address
from topologies.lsdb.domain import RoutingDomain
from topologies.lsdb.lsp import MAX_NARROW_METRIC, Lsp
from topologies.lsdb.spf import Graph, distances
from topologies.model.graph import joined_sets
from topologies.model.igp_config import DEFAULT_ROUTE, AdvertisedPrefix

_MAX_PATH_METRIC = 0xFE000000
"""A prefix with a larger metric is not used by SPF (RFC 5305, 4)."""

_Metrics = dict[IPv4Network, int]


@dataclass
class IsisLevel:
    """One level: each router's LSP fragments, and the adjacencies in them."""

    name: str
    routers: dict[str, list[Lsp]] = field(default_factory=dict)
    adjacencies: list[Adjacency] = field(default_factory=list)

    def graph(self) -> Graph:
        """The adjacencies that pass the two-way check."""
        edges = [(end.router, end.to, end.metric or 0) for end in self.adjacencies]
        edges += [(end.to, end.router, 0) for end in self.adjacencies if end.on_segment]
        pairs = {(source, target) for source, target, _ in edges}
        graph = defaultdict(list)
        for source, target, cost in edges:
            if (target, source) in pairs:
                graph[source].append((target, cost))
        return graph

    def parts(self) -> list[list[str]]:
        """The sets of routers that adjacencies join."""
        graph = self.graph()
        pairs = ((node, other) for node, own in graph.items() for other, _ in own)
        return [[node for node in part if node in self.routers] for part in joined_sets(graph, pairs)]

    def metrics(self, router: str, *, down: bool = False) -> _Metrics:
        """The prefixes that a router advertises, with or without the down bit."""
        found: _Metrics = {}
        entries = [entry for lsp in self.routers[router] for entry in lsp.prefixes]
        # A router that sends both metric styles lists a prefix in both, and the narrow copy is capped.
        wide = (
            {entry.prefix for entry in entries if entry.wide} if not all(own.wide for own in entries) else ()
        )
        for entry in (entry for entry in entries if entry.wide or entry.prefix not in wide):
            if entry.down == down and entry.metric <= found.get(entry.prefix, _MAX_PATH_METRIC):
                found[entry.prefix] = entry.metric
        return found


def add_prefixes(levels: Mapping[str, IsisLevel], domain: RoutingDomain) -> None:
    """Set the adjacencies' subnets, and add to `domain` all other prefixes and how routers pass them on."""
    own = {
        name: {router: level.metrics(router) for router in level.routers} for name, level in levels.items()
    }
    for router in domain.routers:
        if domain.of(router).follows_frr:
            domain.update(router, propagates=False)
    if "2" in levels:
        _add_routes_of_other_instances(levels["2"], own["2"], domain)
    if "1" in levels and "2" in levels:
        _find_propagation(levels["1"], own["1"], own["2"], domain)
    if "1" in levels:
        _find_ways_out(levels["1"], levels.get("2"), own.get("2", {}), domain)
    for name, level in levels.items():
        _find_subnets(level, own[name])
        _find_addresses(level)
    # A link's subnet is in both of a router's LSPs, and follows the link's weight in both.
    on_links = {
        (end.router, end.subnet, end.metric) for level in levels.values() for end in level.adjacencies
    }
    for name in levels:
        domain.prefixes += [
            AdvertisedPrefix(prefix, router, metric, area=name)
            for router, metrics in own[name].items()
            for prefix, metric in metrics.items()
            if (router, prefix, metric) not in on_links
        ]


def _add_routes_of_other_instances(
    level2: IsisLevel, own: dict[str, _Metrics], domain: RoutingDomain
) -> None:
    """Add the level 2 prefixes that have the down bit, unless another router has them without it, as EOS does."""
    marked = {router: found for router in own if (found := level2.metrics(router, down=True))}
    preferred = {prefix for metrics in own.values() for prefix in metrics} if marked else set()
    for router, metrics in marked.items():
        own[router] |= {prefix: metric for prefix, metric in metrics.items() if prefix not in preferred}
    if both := sorted({prefix for metrics in marked.values() for prefix in metrics} & preferred):
        domain.not_modelled.append(
            f"Level 2 has {first_few(map(str, both))} both with and without the down bit. The routes with it were "
            "left out, though they serve after a failure, and some routers rank them equally."
        )


def _find_subnets(level: IsisLevel, own: dict[str, _Metrics]) -> None:
    """Move from `own` to each link the prefix that all of its routers advertise at the link's metrics."""
    wires = defaultdict(list)
    for end in level.adjacencies:
        wires[end.to if end.on_segment else frozenset((end.router, end.to))].append(end)
    owners: dict[IPv4Network, set[str]] = defaultdict(set)
    for router, metrics in own.items():
        for prefix in metrics:
            owners[prefix].add(router)
    # A router that redistributes its connected routes advertises each subnet twice, and `own` has the lower metric.
    entries = {
        (router, entry.prefix, entry.metric)
        for router, lsps in level.routers.items()
        for lsp in lsps
        for entry in lsp.prefixes
    }
    shared = {
        router: [p for p in metrics if len(owners[p]) > 1 and p.prefixlen < 32]
        for router, metrics in own.items()
    }
    taken: set[IPv4Network] = set()
    for ends in wires.values():
        routers = {end.router for end in ends}
        on_lan = ends[0].on_segment
        candidates = [
            prefix for prefix in shared[ends[0].router] if owners[prefix] >= routers and prefix not in taken
        ]
        # The best fit has no other owners. A link's subnet is small, and a LAN's must hold all of its routers.
        for prefix in sorted(candidates, key=lambda prefix: (len(owners[prefix]), -prefix.prefixlen)):
            if len(routers) < 2 or prefix == DEFAULT_ROUTE or (not on_lan and owners[prefix] != routers):
                continue
            fitting = [
                end for end in ends if (end.router, prefix, end.metric) in entries and _may_be_on(end, prefix)
            ]
            found = {end.router: end for end in reversed(fitting)}
            for end in found.values() if len(found) == len(routers) else ():
                end.subnet = prefix
                taken.add(prefix)
                if own[end.router].get(prefix) == end.metric:
                    del own[end.router][prefix]


def _find_addresses(level: IsisLevel) -> None:
    """Give an interface that has no address in a sub-TLV its router's one address on the link's subnet."""
    known: dict[str, list[IPv4Address]] = {}
    for end in level.adjacencies:
        if end.subnet and not end.address:
            if end.router not in known:
                listed = {as_address(own) for lsp in level.routers[end.router] for own in lsp.addresses}
                known[end.router] = sorted(filter(None, listed))
            addresses = known[end.router]
            first, last = bisect_left(addresses, end.subnet[0]), bisect_right(addresses, end.subnet[-1])
            end.address = str(addresses[first]) if last - first == 1 else None


def _may_be_on(end: Adjacency, prefix: IPv4Network) -> bool:
    address = as_address(end.address)
    return end.subnet is None and (address is None or address in prefix)


def _routes(graph: Graph, overloaded: set[str], own: Mapping[str, _Metrics], router: str) -> _Metrics:
    """A router's cost to each prefix of a level that it does not advertise there itself."""
    reach = distances(
        {node: edges for node, edges in graph.items() if node not in overloaded or node == router}, router
    )
    routes: _Metrics = {}
    for owner in (owner for owner in reach if owner in own):
        for prefix, metric in own[owner].items():
            if prefix not in own[router]:
                routes[prefix] = min(reach[owner] + metric, routes.get(prefix, _MAX_PATH_METRIC))
    return routes


def _find_propagation(
    level1: IsisLevel, own1: Mapping[str, _Metrics], own2: Mapping[str, _Metrics], domain: RoutingDomain
) -> None:
    """Remove from `own2` the level 1 routes that routers pass on (RFC 1195, 3.1), and note which routers do."""
    graph = level1.graph()
    overloaded = {router for router in level1.routers if domain.of(router).overloaded}
    for router in (router for router in level1.routers if router in own2):
        routes = _routes(graph, overloaded, own1, router)
        routes.pop(DEFAULT_ROUTE, None)
        is_narrow = domain.of(router).max_link_metric is not None
        passed = [
            prefix
            for prefix, cost in routes.items()
            if own2[router].get(prefix) in (cost, min(cost, MAX_NARROW_METRIC) if is_narrow else cost)
        ]
        # A prefix that two routers own may have a route's cost by chance.
        if not routes or len(passed) < len(routes):
            domain.update(router, propagates=domain.of(router).propagates and not routes)
            if passed and (len(passed) * 2 > len(routes) or not domain.of(router).follows_frr):
                domain.not_modelled.append(
                    f"{router} passes only some level 1 routes into level 2, as a filter or a summary would. They "
                    "are taken as its own prefixes, with fixed metrics, so traffic to them is followed only that far."
                )
            continue
        domain.update(router, propagates=True)
        for prefix in passed:
            del own2[router][prefix]


def _find_ways_out(
    level1: IsisLevel, level2: IsisLevel | None, own2: Mapping[str, _Metrics], domain: RoutingDomain
) -> None:
    """Read the attached bits and the leaked prefixes, which stand in for level 2 where it was not read."""
    linked = {end.router for end in level2.adjacencies} if level2 else set()
    beyond, silent, forced = [], [], []
    for router, lsps in level1.routers.items():
        leaked = level1.metrics(router, down=True)
        attached = next((lsp.attached for lsp in lsps if lsp.fragment == "00"), None)
        if level2 and router in own2:
            if leaked:
                _add_leaks(router, leaked, level2, own2, domain)
            own = domain.of(router)
            sees_other_areas = any(domain.of(other).isis_area != own.isis_area for other in linked)
            is_way_out = router in linked and sees_other_areas and (own.follows_frr or not own.overloaded)
            silent += [router] * (attached is False and is_way_out)
            forced += [router] * (attached is True and not is_way_out and not own.follows_frr)
        elif leaked or attached:
            beyond.append(router)
            routes = ({DEFAULT_ROUTE: 0} if attached else {}) | leaked
            domain.prefixes += [
                AdvertisedPrefix(own, router, cost, "summary", "1") for own, cost in routes.items()
            ]
    if beyond:
        domain.leave_open(
            "areas",
            f"Level 2 was not read. It is known only by the attached bits and leaked routes of {first_few(beyond, 8)}. "
            "Traffic is followed as far as those routers.",
        )
    if silent:
        domain.not_modelled.append(
            f"The attached bit is clear on {first_few(silent, 6)}, but the model sends level 1's default route there."
        )
    # Only a router that is not in level 2 follows the bit.
    if forced and not set(level1.routers) <= linked:
        domain.not_modelled.append(
            f"The attached bit is set on {first_few(forced, 6)}, but the model sends no default route there."
        )


def _add_leaks(
    router: str, leaked: _Metrics, level2: IsisLevel, own2: Mapping[str, _Metrics], domain: RoutingDomain
) -> None:
    """A leaked level 2 route follows the weights (RFC 5302). Any other prefix, such as a summary, keeps its metric."""
    overloaded = {name for name in level2.routers if domain.of(name).overloaded}
    routes = _routes(level2.graph(), overloaded, own2, router)
    limit = domain.of(router).max_link_metric or _MAX_PATH_METRIC
    fixed = [
        own
        for own, cost in leaked.items()
        if own not in routes or cost not in (routes[own], min(routes[own], limit))
    ]
    # The model would leak every route inside a prefix, such as a default route.
    wide = [own for own in leaked if own not in fixed and own.prefixlen < 30]
    fixed += [own for own in wide if any(other not in leaked and other.subnet_of(own) for other in routes)]
    domain.update(router, leaks=tuple(own for own in leaked if own not in fixed))
    domain.prefixes += [AdvertisedPrefix(own, router, leaked[own], "summary", "1") for own in fixed]
    if fixed:
        domain.not_modelled.append(
            f"{router} leaks {first_few(map(str, fixed))} into level 1 as a summary, or at a metric that is not its "
            "level 2 cost. That metric is taken as fixed, whatever the weights."
        )
