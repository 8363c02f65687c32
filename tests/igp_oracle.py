"""OSPF and IS-IS as their RFCs describe them: slow, plain, and independent of `optimizer`.

Each router originates its LSAs and computes its own table from those that it can see, until nothing changes. A packet
then follows the longest match at each hop. A comment that begins with "FRR" marks a place where FRR departs from the
RFC, and names the function. The oracle follows FRR there on the routers that run it, and the RFC on the others.
docs/reference/frr.md explains each one.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations

BACKBONE = "0"
DEFAULT = IPv4Network("0.0.0.0/0")
MAX_LINK_METRIC = 0xFFFF
LS_INFINITY = 0xFFFFFF
DRAINED_SUMMARY = 0xFF0000
INTERNAL = ("intra-area", "inter-area", "level-1", "level-2", "leaked", "attached")
ATTACHED = -1
"""Stands for an arc, in the next hops toward a network that the router is itself attached to."""
DEAD, NO_HOP = -2, -3
"""What FRR may make of a virtual link's next hop: one on the wrong interface, or none."""


@dataclass(frozen=True)
class Entry:
    """One entry of a routing table. `hops` has all equal-cost arcs, whatever the router's ECMP limit."""

    kind: str
    cost: int
    hops: frozenset[int] = frozenset()
    area: str | None = None


@dataclass(frozen=True)
class External:
    """An AS-external-LSA, or with `nssa` a type 7 LSA in that area."""

    prefix: IPv4Network
    router: str
    kind: str
    metric: int
    forwarding: IPv4Network | str | None = None
    nssa: str | None = None
    p_bit: bool = False


def covers(outer, inner):
    """A loopback without an address goes by its router's name, and only a default route covers it."""
    if isinstance(outer, str) or isinstance(inner, str):
        return outer in (inner, DEFAULT)
    return inner.subnet_of(outer)


def longest_match(prefixes, target):
    matches = [prefix for prefix in prefixes if covers(prefix, target)]
    return max(matches, key=lambda prefix: getattr(prefix, "prefixlen", 32), default=None)


def merged(old, new):
    """The cheaper of two entries, or both their next hops if they cost the same."""
    if old is None or new.cost < old.cost:
        return new
    return replace(old, hops=old.hops | new.hops) if new.cost == old.cost else old


def frr_choice(offers):
    """The type, metric and next hops that ospf_ase_calculate_route makes of (rank, entry) in this order."""
    (rank, entry), *others = offers
    hops = entry.hops
    for new, entry in others:
        if new <= rank:
            rank, hops = new, entry.hops | (hops if new == rank else frozenset())
        rank = (*rank[:2], new[2], rank[3])
    return rank[:2], hops


class Oracle:
    """The converged state of a network under some weights, with the named links down.

    Attributes:
        tables: For each router, an `Entry` by prefix.
        unsettled: For each prefix whose routes on FRR depend on the order of events, the function that makes it so.

    `virtual_hops` gives some ends of virtual links the next hop `DEAD` or `NO_HOP`, in place of the right one.
    """

    def __init__(self, network, weights=None, down=(), virtual_hops=None):
        self.network = network
        state = network, weights or network.weights, frozenset(down)
        self.igp = Ospf(*state, virtual_hops or {}) if network.domain.protocol == "ospf" else Isis(*state)
        self.tables = {
            router: {
                prefix: replace(entry, hops=entry.hops - {DEAD})
                for prefix, entry in table.items()
                if entry.hops != {DEAD}
            }
            for router, table in self.igp.converge().items()
        }
        self.unsettled = self.igp.unsettled
        for router, prefix, kind in self.igp.own_prefixes():
            learnt = self.tables[router].get(prefix) if kind == "exit" else None
            self.tables[router][prefix] = replace(learnt, kind=kind) if learnt else Entry(kind, 0)

    def route(self, router, destination):
        """The entry that a router uses for a router, a group or a prefix, or None."""
        if destination in self.network.igp.groups:
            return self._hot_potato(router, self.network.igp.groups[destination])
        is_router = destination in self.network.routers
        target = self.igp.loopback(destination) if is_router else IPv4Network(destination)
        return self.tables[router].get(longest_match(self.tables[router], target))

    def _hot_potato(self, router, members):
        if router in members:
            return Entry("exit", 0)
        best = None
        for member in members:
            inside = {
                prefix: entry for prefix, entry in self.tables[router].items() if entry.kind in INTERNAL
            }
            if (match := longest_match(inside, self.igp.loopback(member))) not in (None, DEFAULT):
                best = merged(best, inside[match])
        return best or self.tables[router].get(DEFAULT)

    def ties(self, router, destination):
        """All equal-cost arcs. There are none where the traffic leaves the network, or is dropped."""
        entry = self.route(router, destination)
        return frozenset() if entry is None or entry.kind == "exit" else entry.hops

    def next_hops(self, router, destination):
        """The arcs that a router uses. Under an ECMP limit the choice is open, and these have the lowest addresses."""
        ordered = sorted(self.ties(router, destination), key=self.igp.next_hop_address)
        return frozenset(ordered[: self.network.igp.of(router).max_paths])


class Protocol:
    def __init__(self, network, weights, down):
        self.network, self.weights, self.config = network, weights, network.igp
        self.up = [(number, arc) for number, arc in enumerate(network.arcs) if arc.link not in down]
        self.unsettled = {}

    def is_frr(self, router):
        return self.config.of(router).platform in (None, "frr")

    def loopback(self, router):
        address = self.config.of(router).loopback
        return router if address is None else IPv4Network(address)

    def next_hop_address(self, number):
        network = self.network
        far_end = next(other for other in network.links[network.arcs[number].link] if other != number)
        return int(IPv4Address(network.arcs[far_end].address or 0)), number

    def internal_prefixes(self, router):
        """(prefix, metric, area) for what a router advertises apart from the subnets of its links."""
        home = self.network.home_area(router)
        if self.loopback(router) == router:
            yield router, 0, home
        for own in self.config.prefixes:
            if own.router == router and own.kind == "internal":
                yield own.prefix, own.metric, own.area or home

    def own_prefixes(self):
        for own in self.config.prefixes:
            if own.kind != "internal" and not (own.area and own.prefix == DEFAULT):
                yield own.router, own.prefix, "exit"
        for router in self.network.routers:
            for prefix, _, _ in self.internal_prefixes(router):
                yield router, prefix, "connected"
        for _, arc in self.up:
            if arc.subnet:
                yield arc.source, arc.subnet, "connected"
            if host := multipoint_host(arc):
                yield arc.source, host, "connected"


def multipoint_host(arc):  # RFC 2328, 12.4.1.4
    is_multipoint = arc.network_type == "point-to-multipoint" and arc.address
    return IPv4Network(arc.address.partition("/")[0]) if is_multipoint else None


def distances_from(root, edges):
    """Bellman-Ford over (tail, head, cost, label) edges."""
    distance, changed = {root: 0}, True
    while changed:
        changed = False
        for tail, head, cost, _ in edges:
            if tail in distance and distance[tail] + cost < distance.get(head, float("inf")):
                distance[head], changed = distance[tail] + cost, True
    return distance


class Ospf(Protocol):
    """RFC 2328, with NSSAs (RFC 3101), Cisco's border routers (RFC 3509) and stub routers (RFC 6987).

    A vertex is a router's name, or a 1-tuple for a transit network.
    """

    def __init__(self, network, weights, down, virtual_hops):
        super().__init__(network, weights, down)
        self.areas, self.virtual_hops = network.router_areas, virtual_hops
        self.adjacent = set()
        """(root, area, vertex) where no shortest path has another router on it."""
        self.type_of = lambda area: self.config.area_types.get(area, "normal")
        self.trees, self.virtual = {}, []
        for router, areas in self.areas.items():
            self.trees |= {(router, area): self.tree(router, area) for area in areas if area != BACKBONE}
        for link in self.config.virtual_links:  # RFC 2328, 15
            for near, far in ((link.first, link.second), (link.second, link.first)):
                if far in self.trees[near, link.area]:
                    self.virtual.append((near, far, link.area))
        for router, areas in self.areas.items():
            if BACKBONE in areas:
                self.trees[router, BACKBONE] = self.tree(router, BACKBONE)
        self.borders = {router for router in network.routers if self.is_border(router)}
        self.externals = self.originate_externals()
        self.boundaries = {lsa.router for lsa in self.externals}
        self.boundaries |= {router for area in network.areas for router in self.translators(area)}
        self.summaries, self.active_ranges = {}, set()

    def arcs_in(self, area):
        return [(number, arc) for number, arc in self.up if self.network.arc_areas[number] == area]

    def transit_network(self, arc):
        kind = arc.network_type or ("broadcast" if arc.lan else "point-to-point")
        return (arc.lan or arc.link,) if kind == "broadcast" else None

    def link_cost(self, router, cost):  # RFC 6987, 2
        return MAX_LINK_METRIC if self.config.of(router).max_metric else cost

    def tree(self, root, area):
        """RFC 2328, 16.1: an `Entry` for each vertex that the root reaches in an area."""
        edges = []
        for number, arc in self.arcs_in(area):
            cost = self.link_cost(arc.source, self.weights[number])
            if lan := self.transit_network(arc):
                edges += [(arc.source, lan, cost, ATTACHED), (lan, arc.target, 0, number)]
            else:
                edges.append((arc.source, arc.target, cost, number))
        for near, far, transit in self.virtual if area == BACKBONE else ():
            path = self.trees[near, transit][far]
            if not self.is_frr(near):
                edges += [(near, far, min(path.cost, MAX_LINK_METRIC), hop) for hop in path.hops]
                continue
            # FRR, ospf_vl_set_params: a virtual link has only the first of its path's next hops.
            # FRR, ospf_link_cost: only the low 16 bits of its cost are advertised.
            # FRR, ospf_route_copy_nexthops_from_vertex: it looks that hop's interface up in the wrong area.
            first = self.virtual_hops.get(near) or min(path.hops, key=self.next_hop_address)
            edges.append((near, far, self.link_cost(near, path.cost & MAX_LINK_METRIC), first))
        distance = distances_from(root, edges)
        hops, beyond = defaultdict(set), set()
        for vertex in sorted(distance, key=lambda vertex: (distance[vertex], isinstance(vertex, str))):
            for tail, head, cost, label in edges:  # 16.1.1
                if head != vertex or tail not in distance or distance[tail] + cost != distance[head]:
                    continue
                if tail in beyond or (tail != root and isinstance(tail, str)):
                    beyond.add(head)
                if tail == root:
                    hops[head] |= {label} - {NO_HOP}
                elif ATTACHED not in hops[tail]:
                    hops[head] |= hops[tail]
                elif self.network.arcs[label].source == root:
                    # FRR, ospf_nexthop_calculation: beyond a network that the root reaches directly, it drops
                    # the other paths of the same cost to that network.
                    hops[head] |= {label} if self.is_frr(root) else {label} | hops[tail] - {ATTACHED}
        self.adjacent |= {(root, area, vertex) for vertex in distance.keys() - beyond - {root}}
        return {
            vertex: Entry("intra-area", distance[vertex], frozenset(hops[vertex]), area)
            for vertex in distance
        }

    def has_backbone_neighbour(self, router):
        links = [arc.source for _, arc in self.arcs_in(BACKBONE)] + [near for near, _, _ in self.virtual]
        return router in links

    def is_border(self, router):  # RFC 3509, 2.1
        has_stub = any(area == BACKBONE for _, _, area in self.internal_prefixes(router))
        return len(self.areas[router]) > 1 and (has_stub or self.has_backbone_neighbour(router))

    def is_transit(self, router, area):  # RFC 2328, 16.1 (2)
        return any(transit == area and near in self.trees[router, area] for near, _, transit in self.virtual)

    def stub_networks(self, router, area):  # 12.4.1
        for prefix, metric, own_area in self.internal_prefixes(router):
            if own_area == area:
                yield prefix, metric
        for number, arc in self.arcs_in(area):
            if arc.source == router and arc.subnet and not self.transit_network(arc):
                yield arc.subnet, self.weights[number]
            if arc.source == router and (host := multipoint_host(arc)):
                yield host, 0

    def intra_area_routes(self, root):
        table = {}
        addresses = {
            prefix for prefix, _, _ in self.internal_prefixes(root) if getattr(prefix, "prefixlen", 0) == 32
        }
        for area in sorted(self.areas[root], key=lambda area: (area == BACKBONE, int(area))):
            tree = self.trees[root, area]
            for _, arc in self.arcs_in(area):
                if arc.subnet and self.transit_network(arc) in tree:
                    table[arc.subnet] = tree[self.transit_network(arc)]
            for router in (vertex for vertex in tree if isinstance(vertex, str)):
                for prefix, metric in self.stub_networks(router, area):
                    # FRR, ospf_intra_add_stub: it ignores a neighbour's host route to an address of its own.
                    if self.is_frr(root) and prefix in addresses and (root, area, router) in self.adjacent:
                        continue
                    new = replace(tree[router], cost=tree[router].cost + metric)
                    if prefix in table and self.is_frr(root):
                        # FRR, ospf_intra_add_stub: a prefix of several areas stays in the first that had it.
                        table[prefix] = replace(merged(table[prefix], new), area=table[prefix].area)
                    else:
                        new = new if router != root else replace(new, hops=frozenset({ATTACHED}))
                        table[prefix] = merged(table.get(prefix), new)
        return table

    def router_routes(self, root):
        """The entries for border and boundary routers, by (router, area)."""
        return {
            (router, area): entry
            for area in self.areas[root]
            for router, entry in self.trees[root, area].items()
            if router != root and (router in self.borders or router in self.boundaries)
        }

    def summaries_seen(self, root, area):
        """What the summary-LSAs of an area offer: (type, destination, entry)."""
        tree = self.trees[root, area]
        for (own_area, border, lsa_type, destination), metric in self.summaries.items():
            if own_area == area and border != root and border in tree:
                yield (
                    lsa_type,
                    destination,
                    Entry("inter-area", tree[border].cost + metric, tree[border].hops, area),
                )

    def in_active_range(self, root, prefix):
        if not self.is_frr(root):  # RFC 2328, 16.2 (3)
            return any(border == root and own.prefix == prefix for border, own in self.active_ranges)
        # FRR, process_summary_lsa: it ignores every summary inside an active range, not only one that equals it.
        for area in self.areas[root]:
            if (found := self.range_of(root, area, prefix)) is not None:
                return (root, found) in self.active_ranges
        return False

    def range_of(self, router, area, prefix):
        ranges = {own.prefix: own for own in self.config.of(router).ranges if own.area == area}
        return None if isinstance(prefix, str) else ranges.get(longest_match(ranges, prefix))

    def routes(self, root):
        """RFC 2328, 16.1 to 16.3: a router's entries for networks and for routers."""
        networks, routers = self.intra_area_routes(root), self.router_routes(root)
        is_border = root in self.borders
        backbone_only = is_border and self.has_backbone_neighbour(root)  # RFC 3509, 2.2
        for area in [BACKBONE] if backbone_only else self.areas[root]:  # 16.2
            for lsa_type, destination, new in self.summaries_seen(root, area):
                table, key = (networks, destination) if lsa_type == 3 else (routers, (destination, area))
                if lsa_type == 3 and self.in_active_range(root, destination):
                    continue
                # FRR, process_summary_lsa: a border router never takes the default of a stub area.
                if (
                    is_border
                    and self.is_frr(root)
                    and destination == DEFAULT
                    and self.type_of(area) != "normal"
                ):
                    continue
                if key not in table or table[key].kind == "inter-area":
                    table[key] = merged(table.get(key), new)
        for area in self.areas[root] if backbone_only else ():  # 16.3
            if area != BACKBONE and self.is_transit(root, area):
                for lsa_type, destination, new in self.summaries_seen(root, area):
                    table, key = (
                        (networks, destination) if lsa_type == 3 else (routers, (destination, BACKBONE))
                    )
                    if key in table and table[key].area == BACKBONE:
                        table[key] = merged(table[key], replace(new, kind=table[key].kind, area=BACKBONE))
        # FRR, ospf_intra_add_stub: a router's own prefix that replaces another area's entry has no next hop, and
        # ospf_prune_unreachable_networks removes it. So the router does not summarize it.
        return tuple(
            {key: entry for key, entry in table.items() if entry.hops} for table in (networks, routers)
        )

    def has_lsas_of(self, area, nssa):
        return area == nssa if nssa else self.type_of(area) == "normal"

    def boundary_route(self, root, routers, boundary, nssa=None):
        """RFC 2328, 16.4 (3) and 16.4.1: the preferred entry for an AS boundary router, or None."""
        entries = [
            entry for (router, _), entry in routers.items() if router == boundary and entry.cost < LS_INFINITY
        ]
        if not self.is_frr(root):  # RFC 3101, 2.5 (3)
            entries = [entry for entry in entries if self.has_lsas_of(entry.area, nssa)]
        best = min(
            entries,
            key=lambda entry: (self.preference(root, entry), entry.cost, -int(entry.area)),
            default=None,
        )
        # FRR, ospf_find_asbr_route: it also chooses among the entries of stub areas, where no router is an ASBR.
        return None if best is None or self.type_of(best.area) == "stub" else best

    def preference(self, root, entry):
        if self.config.of(root).rfc1583:
            return 0
        return 0 if entry.kind == "intra-area" and entry.area != BACKBONE else 1

    def leaves_into(self, entry, area):
        return any(hop >= 0 and self.network.arc_areas[hop] == area for hop in entry.hops)

    def originate_summaries(self, border):
        """RFC 2328, 12.4.3: a border router's summary-LSAs, and the costs of its active ranges."""
        settings, is_frr = self.config.of(border), self.is_frr(border)
        networks, routers = self.routes(border)
        lsas, ranges = {}, {}

        def passes(entry, area):
            from_backbone = entry.area == BACKBONE and self.has_backbone_neighbour(border)
            eligible = entry.cost < LS_INFINITY and (entry.kind == "intra-area" or from_backbone)
            return eligible and entry.area != area and not self.leaves_into(entry, area)

        def summarize(area, prefix, cost):
            # FRR, ospf_abr_announce_network_to_area: a stub router's summaries all have one high cost.
            is_drained = settings.max_metric and (is_frr or settings.max_metric_summaries)
            lsas[area, border, 3, prefix] = DRAINED_SUMMARY if is_drained else cost

        def include(own, cost):  # RFC 1583, 12.4.3, takes the smallest cost.
            chosen = (min if own.nearest else max)(ranges.get(own, cost), cost)
            ranges[own] = chosen if own.cost is None else own.cost

        for prefix, entry in () if is_frr else self.intra_area_routes(border).items():
            if own := self.range_of(border, entry.area, prefix):
                include(own, entry.cost)

        for area in self.areas[border]:
            for prefix, entry in networks.items():
                if not passes(entry, area) or area in settings.no_summary:
                    continue
                own = self.range_of(border, entry.area, prefix) if entry.kind == "intra-area" else None
                # FRR, ospf_abr_announce_network: no area's range hides anything from a transit area.
                into_transit = area != BACKBONE and self.is_transit(border, area)
                if own is None or (into_transit and (is_frr or entry.area == BACKBONE)):
                    summarize(area, prefix, entry.cost)
                elif is_frr:
                    include(own, entry.cost)
            for boundary in self.boundaries if self.type_of(area) == "normal" else ():
                entry = self.boundary_route(border, routers, boundary)
                if entry and self.type_of(entry.area) == "normal" and passes(entry, area):
                    lsas[area, border, 4, boundary] = entry.cost
        for area in self.areas[border]:
            # FRR, ospf_abr_announce_aggregates: ranges also go into totally stubby areas.
            for own, cost in ranges.items() if is_frr or area not in settings.no_summary else ():
                into_transit = own.area == BACKBONE and area != BACKBONE and self.is_transit(border, area)
                if own.advertise and own.area != area and not into_transit:
                    summarize(area, own.prefix, cost)
            # FRR, ospf_abr_announce_stub_defaults: an NSSA's default is a summary too, not a type 7 LSA.
            if self.type_of(area) != "normal" and (cost := settings.default_costs.get(area, 1)) is not None:
                summarize(area, DEFAULT, cost)
        return lsas, ranges

    def router_id(self, router):
        return int(self.config.of(router).router_id or 0), self.network.router(router)

    def translators(self, area):
        """RFC 3101, 3.1: the border routers of an NSSA that reach none with a higher router ID."""
        borders = [router for router in self.borders if area in self.areas[router]]

        def yields(router, other):
            # FRR, ospf_abr_nssa_am_elected: one that can no longer be reached still counts, until its LSA ages out.
            is_reached = all(other in self.trees[router, own] for own in (area, BACKBONE))
            return self.router_id(other) > self.router_id(router) and (is_reached or self.is_frr(router))

        elected = [router for router in borders if not any(yields(router, other) for other in borders)]
        return elected if self.type_of(area) == "nssa" else []

    def originate_externals(self):
        """RFC 2328, 12.4.4, and RFC 3101, 2.3 and 2.4."""
        lsas = []
        for own in sorted(self.config.prefixes, key=lambda own: self.router_id(own.router)):
            if own.kind not in ("e1", "e2"):
                continue
            forwarding = own.forwarding_address and IPv4Network(own.forwarding_address)
            lsas.append(lsa := External(own.prefix, own.router, own.kind, own.metric, forwarding, own.area))
            for area in () if own.area else self.areas[own.router]:
                if self.type_of(area) != "nssa":
                    continue
                if own.router not in self.borders:
                    address = forwarding or self.loopback(own.router)
                    lsas.append(replace(lsa, nssa=area, forwarding=address, p_bit=True))
                elif own.prefix != DEFAULT or self.is_frr(own.router):
                    # FRR, ospf_abr_nssa_type7_defaults: it copies its default route without being told to.
                    lsas.append(replace(lsa, nssa=area))
        return [*lsas, *self.translate(lsas)]

    def translate(self, lsas):
        """RFC 3101, 3.2. Where several type 7 LSAs have one prefix, the translator's choice is left open."""
        translated = defaultdict(list)
        for lsa in (lsa for lsa in lsas if lsa.p_bit):
            for router in self.translators(lsa.nssa):
                copy = replace(lsa, router=router, nssa=None, p_bit=False)
                if self.is_frr(router):
                    # FRR, ospf_lsa_translated_nssa_new: the translation has a default metric, not the type 7 LSA's.
                    translated[router, lsa.prefix].append(
                        replace(copy, metric=1 if lsa.prefix == DEFAULT else 20)
                    )
                elif lsa.router in self.trees[router, lsa.nssa] and not (
                    lsa.prefix == DEFAULT and self.ignores_default(router, lsa)
                ):
                    translated[router, lsa.prefix].append(copy)
        for lsa in (lsa for lsa in lsas if not lsa.nssa):  # A translator's own LSA for a prefix stays.
            translated.pop((lsa.router, lsa.prefix), None)
        for (router, prefix), copies in translated.items():
            # FRR, ospf_abr_translate_nssa: each type 7 LSA of a prefix overwrites the translation of the one before.
            if copies[1:] and self.is_frr(router):
                self.unsettled[prefix] = "ospf_abr_translate_nssa"
            yield from copies[-1:] if self.is_frr(router) else copies

    def ignores_default(self, root, lsa):  # RFC 3101, 2.5 (3)
        # FRR, ospf_ase_calculate_route: a border router takes a type 7 default like any other.
        is_closed = not lsa.p_bit or lsa.nssa in self.config.of(root).no_summary
        return root in self.borders and is_closed and not self.is_frr(root)

    def external_routes(self, root, networks, routers):
        """RFC 2328, 16.4, and RFC 3101, 2.5."""
        offers = defaultdict(list)
        for lsa in self.externals:
            if lsa.router == root or lsa.prefix in networks or lsa.nssa not in (None, *self.areas[root]):
                continue
            if lsa.nssa and lsa.prefix == DEFAULT and self.ignores_default(root, lsa):
                continue
            # FRR, ospf_ase_calculate_route: it takes the one preferred path to the ASBR, for both types of LSA.
            # If that path lies in an NSSA, it ignores the ASBR's type 5 LSAs.
            path = self.boundary_route(root, routers, lsa.router, lsa.nssa)
            if path is None or (lsa.nssa is None and self.type_of(path.area) != "normal"):
                continue
            if lsa.forwarding:
                # FRR, ospf_ase_calculate_route: any route to the forwarding address will do, in any area.
                path = networks.get(longest_match(networks, lsa.forwarding))
                if path is None or lsa.forwarding == self.loopback(root):
                    continue
                fits = self.has_lsas_of(path.area, lsa.nssa) and (path.kind == "intra-area" or not lsa.nssa)
                if not fits and not self.is_frr(root):
                    continue
            hops = frozenset(self.toward(root, lsa.forwarding) if ATTACHED in path.hops else path.hops)
            kind = lsa.kind.replace("e", "n") if lsa.nssa else lsa.kind
            # RFC 3101, 2.5 (6e) chooses only between LSAs with one forwarding address, and so the same next hops.
            if lsa.kind == "e1":
                rank, cost = (
                    (1, 0, self.preference(root, path), path.cost + lsa.metric),
                    path.cost + lsa.metric,
                )
            else:
                rank, cost = (2, lsa.metric, self.preference(root, path), path.cost), lsa.metric
            offers[lsa.prefix].append((rank, Entry(kind, cost, hops, path.area)))
        table = {}
        for prefix, ranked in offers.items():
            best = min(rank for rank, _ in ranked)
            for rank, entry in ranked:
                if rank == best:
                    table[prefix] = merged(table.get(prefix), entry)
            # FRR, ospf_ase_calculate_route: an LSA that loses still leaves its path's preference on the winner.
            orders = permutations(ranked) if self.is_frr(root) else ()
            if any(frr_choice(order) != (best[:2], table[prefix].hops) for order in orders):
                self.unsettled.setdefault(prefix, "ospf_ase_calculate_route")
        return table

    def toward(self, root, address):
        """The arcs to the neighbour that has an address."""
        wanted = int(address.network_address)
        return [n for n, arc in self.up if arc.source == root and self.next_hop_address(n)[0] == wanted]

    def converge(self):
        for _ in range(100):
            before = self.summaries, self.active_ranges
            for border in sorted(self.borders):
                lsas, ranges = self.originate_summaries(border)
                self.summaries = {
                    key: cost for key, cost in self.summaries.items() if key[1] != border
                } | lsas
                others = {pair for pair in self.active_ranges if pair[0] != border}
                self.active_ranges = others | {(border, own) for own in ranges}
            if (self.summaries, self.active_ranges) == before:
                return {router: self.table(router) for router in self.network.routers}
        raise AssertionError("the summary-LSAs never settle")

    def note_lost_summaries(self, root):
        # FRR, nsm_negotiation_done: a virtual link does not pass on the type 4 LSAs that are older than itself.
        wired = distances_from(root, [(arc.source, arc.target, 1, None) for _, arc in self.arcs_in(BACKBONE)])
        for area, border, lsa_type, boundary in self.summaries if BACKBONE in self.areas[root] else ():
            if (
                (area, lsa_type) == (BACKBONE, 4)
                and border not in wired
                and border in self.trees[root, area]
                and boundary != root
            ):
                self.unsettled |= {
                    lsa.prefix: "nsm_negotiation_done" for lsa in self.externals if lsa.router == boundary
                }

    def table(self, root):
        networks, routers = self.routes(root)
        self.note_lost_summaries(root)
        for border, own in self.active_ranges:  # RFC 2328, 11.1
            is_inside = own.prefix in networks and networks[own.prefix].kind == "intra-area"
            discards = own.advertise or self.config.of(root).platform == "junos"
            if border == root and discards and not is_inside:
                networks[own.prefix] = Entry("discard", 0, area=own.area)
        return networks | self.external_routes(root, networks, routers)


class Isis(Protocol):
    """RFC 1195, with the leaked prefixes of RFC 5302."""

    def __init__(self, network, weights, down):
        super().__init__(network, weights, down)
        self.levels = network.router_areas
        self.trees = {
            (root, level): self.tree(root, level) for root in self.levels for level in self.levels[root]
        }
        self.passed_on = {}

    def metric(self, number, level):
        own = self.network.arcs[number].level2_weight
        return (own if own and level == "2" else self.weights[number]) * self.network.domain.scale

    def arcs_in(self, level):
        return [(number, arc) for number, arc in self.up if level in self.network.arc_areas[number]]

    def tree(self, root, level):
        edges = [
            (arc.source, arc.target, self.metric(number, level), number)
            for number, arc in self.arcs_in(level)
            if arc.source == root or not self.config.of(arc.source).overloaded  # ISO 10589, 7.2.8.1
        ]
        distance, hops = distances_from(root, edges), defaultdict(set)
        for router in sorted(distance, key=distance.get):
            for tail, head, cost, number in edges:
                if head == router and tail in distance and distance[tail] + cost == distance[head]:
                    hops[head] |= {number} if tail == root else hops[tail]
        return {
            name: Entry(f"level-{level}", distance[name], frozenset(hops[name]), level) for name in distance
        }

    def advertised(self, router, level):
        """(prefix, metric, whether the up/down bit is set) for each prefix in a router's LSP."""
        for prefix, metric, levels in self.internal_prefixes(router):
            if level in levels:
                yield prefix, metric, False
        # FRR, lsp_build: an interface's subnet is in both of a router's LSPs, whatever the circuit's level.
        for number, arc in self.up:
            levels = self.network.arc_areas[number]
            passes_up = "1" in levels and self.config.of(router).propagates  # RFC 1195, 3.2
            if arc.source == router and arc.subnet and (self.is_frr(router) or level in levels or passes_up):
                yield arc.subnet, self.metric(number, level), False
        for prefix, metric in self.passed_on.get((router, level), {}).items():
            yield prefix, metric, level == "1"

    def is_attached(self, router):
        # FRR, lsp_bits_generate: any level 2 adjacency sets the bit, even one inside the router's own area.
        if self.is_frr(router):
            return any(arc.source == router for _, arc in self.arcs_in("2"))
        own = self.config.of(router).isis_area  # ISO 10589, 7.2.9.2
        return any(self.config.of(other).isis_area != own for other in self.trees.get((router, "2"), ()))

    def sets_attached_bit(self, router):
        # FRR, isis_spf_process_lsp: an overloaded router's attached bit counts too.
        return self.is_attached(router) and (self.is_frr(router) or not self.config.of(router).overloaded)

    def table(self, root):
        by_kind = {"attached": {}, "leaked": {}, "level-2": {}, "level-1": {}}  # RFC 5302, 3.3, worst first
        for level in self.levels[root]:
            for router, path in self.trees[root, level].items():
                for prefix, metric, is_leaked in self.advertised(router, level):
                    if router != root or prefix not in self.passed_on.get((root, level), {}):
                        new = replace(
                            path, kind="leaked" if is_leaked else path.kind, cost=path.cost + metric
                        )
                        by_kind[new.kind][prefix] = merged(by_kind[new.kind].get(prefix), new)
                if level == "1" and self.sets_attached_bit(router) and not self.is_attached(root):
                    new = replace(path, kind="attached")
                    by_kind["attached"][DEFAULT] = merged(by_kind["attached"].get(DEFAULT), new)
        return {prefix: entry for routes in by_kind.values() for prefix, entry in routes.items()}

    def pass_on(self, router, table):
        """What a router of both levels takes from each level into the other."""
        settings = self.config.of(router)
        own = {prefix for owner, prefix, _ in self.own_prefixes() if owner == router}
        up, down = {}, {}
        for prefix, entry in () if settings.overloaded else table.items():  # RFC 3787, 4
            # FRR has no code for either direction. `propagates` is False for its routers.
            if prefix not in own and entry.kind == "level-1" and settings.propagates:
                up[prefix] = entry.cost
            if prefix not in own and entry.kind == "level-2" and longest_match(settings.leaks, prefix):
                down[prefix] = entry.cost
        return {(router, "2"): up, (router, "1"): down}

    def converge(self):
        for _ in range(100):
            tables = {router: self.table(router) for router in self.network.routers}
            passed_on = {}
            for router in (router for router, levels in self.levels.items() if len(levels) == 2):
                passed_on |= self.pass_on(router, tables[router])
            if passed_on == self.passed_on:
                return tables
            self.passed_on = passed_on
        raise AssertionError("the LSPs never settle")
