"""Packs the three layers into the record arrays that the kernels read."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from optimizer.igp.advertisements import Advertisements, as_pair
from optimizer.igp.area_graph import AreaGraph
from optimizer.igp.features import limited_routers
from optimizer.igp.lookups import Lookup
from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import arc_order
from optimizer.kernels.igp_arrays import Igp, Records
from topologies.model.arc import address_number
from topologies.model.levels import isis_areas
from topologies.model.network import Network

_NO_LIMIT = 1 << 15


class _Lists:
    """Lists of numbers, end to end."""

    def __init__(self) -> None:
        self.numbers: list[int] = []

    def add(self, numbers: Iterable[int]) -> tuple[int, int]:
        first = len(self.numbers)
        self.numbers += numbers
        return first, len(self.numbers)


def records(kind: np.dtype[np.void], rows: Iterable[tuple[int, ...]]) -> Records:
    """An array of one of the kernels' record types."""
    return np.array([tuple(row) for row in rows], kind)


def pack(known: Advertisements, lookups: Sequence[Lookup]) -> Igp:
    """The arrays for one row for each of `lookups`. No next hop has any flags yet."""
    graph, network, lists = known.graph, known.graph.network, _Lists()
    ranges, components = _ranges(known)
    rows, entries, externals, uses = _rows(lookups, lists)
    by_cost = {
        table for lookup in lookups for entry in lookup for lsa in entry.externals for table in lsa.tables
    }
    tables, origins, policy = _tables(known, uses, by_cost, lists)
    at_node, on_arc = defaultdict(set), defaultdict(set)
    for table, number in known.tables.items():
        for origin in table.origins:
            at_node[origin.sink].add(number)
            on_arc[origin.arc].add(number)
    borders = (
        (node, graph.sinks[node], graph.nodes[node][0], known.is_blocked(border), known.default_costs[border])
        for border, node in enumerate(graph.borders)
    )
    nodes, arcs = _nodes(graph, at_node, lists), _arcs(graph, on_arc, lists)
    return Igp(
        routers=_routers(graph),
        nodes=nodes,
        borders=records(codes.BORDER, borders),
        arcs=arcs,
        area_arcs=records(codes.AREA_ARC, (arc[1:] for arc in graph.arcs)),
        tables=tables,
        origins=origins,
        policy=policy,
        ranges=ranges,
        components=components,
        rows=rows,
        entries=entries,
        externals=externals,
        lists=np.array(lists.numbers, np.uint32),
        choices=np.zeros((len(lookups) if limited_routers(network) else 0, len(network.arcs)), np.uint8),
        scale=network.domain.scale,
        is_isis=graph.is_isis,
    )


def _ranges(known: Advertisements) -> tuple[Records, Records]:
    ranges, components = [], list[tuple[int, int]]()
    for (node, found), covered in zip(known.ranges, known.components(), strict=True):
        first = len(components)
        components += covered.items()
        table, cost = known.table(as_pair(found.prefix)), -1 if found.cost is None else found.cost
        router, network = known.graph.nodes[node][0], known.graph.network
        discards = found.advertise or network.igp.of(network.routers[router]).discards_hidden_ranges
        flags = found.advertise, discards, found.nearest
        ranges.append((router, node, table, *flags, cost, first, len(components)))
    return records(codes.RANGE, ranges), records(codes.COMPONENT, components)


def _rows(lookups: Sequence[Lookup], lists: _Lists) -> tuple[Records, Records, Records, dict[int, list[int]]]:
    """The rows, their entries and their external advertisements, and each table's uses."""
    rows, entries, externals = [], list[tuple[int, ...]](), list[tuple[int, ...]]()
    uses: dict[int, list[int]] = defaultdict(list)
    packed: dict[object, tuple[int, int]] = {}
    for row, lookup in enumerate(lookups):
        rows.append((len(entries), len(entries) + len(lookup)))
        for entry in lookup:
            if entry.externals not in packed:
                first = len(externals)
                externals += (lsa.record(lists.add(lsa.tables)) for lsa in entry.externals)
                packed[entry.externals] = first, len(externals)
            for table in {entry.table, *(table for lsa in entry.externals for table in lsa.tables)}:
                uses[table] += row, len(entries)
            entries.append((entry.table, entry.owner, entry.delivers, *packed[entry.externals]))
    return records(codes.ROW, rows), records(codes.ENTRY, entries), records(codes.EXTERNAL, externals), uses


def _tables(
    known: Advertisements, uses: dict[int, list[int]], by_cost: set[int], lists: _Lists
) -> tuple[Records, Records, Records]:
    tables, origins = [], list[tuple[int, ...]]()
    policy = np.zeros((len(known.tables), len(known.graph.borders)), codes.POLICY)
    blocked, covering = policy["blocked"], policy["range"]
    covering[:] = -1
    plain, areas = (
        policy["is_plain"],
        np.array([known.graph.nodes[node][1] for node in known.graph.borders], str),
    )
    for table, number in known.tables.items():
        first = len(origins)
        origins += table.origins
        spans = (*lists.add(table.ranges), *lists.add(uses.get(number, ())))
        tables.append(
            (first, len(origins), *spans, table.is_asbr, table.asbr, table.is_default, table.is_anycast)
        )
        blocked[number, list(table.blocked)] = 1
        plain[number] = number not in by_cost
        for area in {known.graph.nodes[origin.sink][1] for origin in table.origins}:
            plain[number, areas == area] = 0
        for border, found in table.covered:
            covering[number, border] = found
    return records(codes.TABLE, tables), records(codes.ORIGIN, origins), policy


def _routers(graph: AreaGraph) -> Records:
    network, rows = graph.network, []
    first_arc = np.searchsorted(np.sort(network.tails), np.arange(len(network.routers) + 1))
    on_backbone = {found.router for found in network.igp.prefixes if found.area == graph.backbone}
    area_numbers = np.unique(list(isis_areas(network).values()), return_inverse=True)[1]
    for router, (name, areas) in enumerate(zip(network.routers, graph.areas_of, strict=True)):
        own, first = network.igp.of(name), graph.numbers[router, areas[0]]
        anchored = 2 if router in graph.unread else name in on_backbone
        spans = first, first + len(areas), *first_arc[router : router + 2]
        flags = own.follows_frr, own.max_metric, own.drains_summaries, own.rfc1583, graph.hears_type_5(router)
        places = graph.id_ranks[router], area_numbers[router]
        rows.append((*spans, own.max_paths or _NO_LIMIT, *flags, anchored, *places))
    return records(codes.ROUTER, rows)


def _nodes(graph: AreaGraph, tables: dict[int, set[int]], lists: _Lists) -> Records:
    first_arc = np.searchsorted([arc.tail for arc in graph.arcs], np.arange(len(graph.nodes) + 1))
    borders, areas = {graph.nodes[node]: border for border, node in enumerate(graph.borders)}, {}
    for number, (area, members) in enumerate(graph.members.items()):
        own = [borders[router, area] for router in members if (router, area) in borders]
        areas[area] = (
            number,
            (own[0], own[-1] + 1) if own else (0, 0),
            lists.add(graph.numbers[router, area] for router in members),
        )
    rows = []
    for node, (router, area) in enumerate(graph.nodes):
        number, own_borders, members_at = areas[area]
        place = router, number, graph.area_type(area), graph.sinks[node], borders.get((router, area), -1)
        spans = (*own_borders, *first_arc[node : node + 2], *members_at, *lists.add(tables.get(node, ())))
        rows.append((*place, *spans))
    return records(codes.NODE, rows)


def _arcs(graph: AreaGraph, tables: dict[int, set[int]], lists: _Lists) -> Records:
    network, in_areas, rows = graph.network, defaultdict(list), []
    for number, arc in enumerate(graph.arcs):
        in_areas[arc.arc].append(number)
    ranks = _tie_ranks(network)
    for slot, number in enumerate(arc_order(network).tolist()):
        first, second = (*in_areas[slot], -1)[:2]
        fixed = network.arcs[number].level2_weight or -1
        rows.append(
            (network.heads[number], first, second, fixed, ranks[number], *lists.add(tables.get(slot, ())))
        )
    return records(codes.ARC, rows)


def _tie_ranks(network: Network) -> list[int]:
    """Each arc's rank by its neighbour's address. Where it must choose, FRR tends to keep the lowest."""
    addresses = {(arc.link, arc.source): address_number(arc.address) or 0 for arc in network.arcs}
    keys = [addresses.get((arc.link, arc.target), 0) for arc in network.arcs]
    return list(np.argsort(np.argsort(keys, kind="stable")))
