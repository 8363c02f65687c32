"""One router's route to one table, from the distances in its areas and the summaries there.

The rules are RFC 2328's (16.1 to 16.4.1) and RFC 5302's. docs/reference/frr.md lists where a router that
`follows_frr` departs from them.
"""

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import UNREACHABLE, Indices
from optimizer.kernels.igp_arrays import (
    BACKBONE_AREA,
    COST_MASK,
    FAR,
    HAS_BACKBONE,
    HAS_TRANSIT,
    INTER_AREA,
    INTRA_AREA,
    IS_ATTACHED,
    IS_BORDER,
    IS_TRANSIT,
    KIND_SHIFT,
    LEAKED,
    NO_ROUTE,
    NORMAL_AREA,
    Igp,
    Lsdb,
    Records,
    Small,
)
from optimizer.kernels.jit import Index, inner, kernel, signed
from topologies.model.network import Integers


@inner
def cost_to(igp: Igp, lsdb: Lsdb, sink: Index, node: Index) -> int:
    """The cost inside an area from a node to a sink, or FAR."""
    distance = 0 if igp.nodes[node].sink == sink else lsdb.distance[sink, node]
    return int(distance * igp.scale) if distance < UNREACHABLE else FAR


@inner
def is_up(igp: Igp, lsdb: Lsdb, origin: Index) -> bool:
    """Whether an origin's link, if it has one, is up."""
    return bool(igp.origins[origin].arc < 0 or lsdb.weight[igp.origins[origin].arc] < UNREACHABLE)


@inner
def _is_ignored(igp: Igp, lsdb: Lsdb, table: Index, origin: Index, node: Index) -> bool:
    """Whether FRR ignores an anycast host route, because it is the router's own address and a neighbour's."""
    sink, router, is_own = igp.origins[origin].sink, igp.nodes[node].router, False
    if not igp.routers[router].follows_frr:
        return False
    for other in range(igp.tables[table].first_origin, igp.tables[table].end_origin):
        is_own |= igp.origins[other].router == router
    for slot in range(igp.nodes[node].first_arc, igp.nodes[node].first_arc + lsdb.hop_count[sink, node]):
        is_own &= igp.area_arcs[lsdb.hops[sink, slot]].head == sink
    return is_own and igp.origins[origin].router != router


@inner
def _cost_by_origin(igp: Igp, lsdb: Lsdb, origin: Index, node: Index) -> int:
    found = igp.origins[origin]
    metric = found.metric if found.metric >= 0 else lsdb.weight[found.arc] * igp.scale
    return int(metric + cost_to(igp, lsdb, found.sink, node)) if is_up(igp, lsdb, origin) else FAR


@inner
def cost_by_border(igp: Igp, lsdb: Lsdb, table: Index, border: Index, node: Index) -> int:
    """The cost from a node by one border's summary, or FAR. A router ignores its own summaries."""
    if lsdb.summary[table, border] >= FAR or igp.borders[border].node == node:
        return FAR
    return int(lsdb.summary[table, border] + cost_to(igp, lsdb, igp.borders[border].sink, node))


@inner
def _nearest_summary(igp: Igp, lsdb: Lsdb, table: Index, node: Index) -> int:
    cost = FAR
    for border in range(igp.nodes[node].first_border, igp.nodes[node].end_border):
        cost = min(cost, cost_by_border(igp, lsdb, table, border, node))
    return cost


@inner
def _is_in_own_range(igp: Igp, lsdb: Lsdb, table: Index, router: Index) -> bool:
    """Whether a prefix equals one of a router's active ranges (16.2) or, on FRR, lies anywhere inside one."""
    for node in range(igp.routers[router].first_node, igp.routers[router].end_node):
        if igp.nodes[node].border >= 0:
            covering = igp.policy[table, igp.nodes[node].border].range
            if (
                covering >= 0
                and lsdb.range_cost[covering] < FAR
                and (igp.routers[router].follows_frr or igp.ranges[covering].table == table)
            ):
                return True
    return False


@inner
def _summary_kind(igp: Igp, lsdb: Lsdb, table: Index, node: Index) -> int:
    """The kind of route that a summary gives at a node, or -1 if the router ignores summaries there."""
    flags, area_type, is_default = lsdb.flags[node], igp.nodes[node].type, igp.tables[table].is_default
    if igp.is_isis:
        if area_type == BACKBONE_AREA:
            return INTER_AREA
        return -1 if is_default and flags & IS_ATTACHED else LEAKED
    if not flags & IS_BORDER:
        return INTER_AREA
    if flags & HAS_BACKBONE and area_type != BACKBONE_AREA:
        return -1
    router = igp.nodes[node].router
    if is_default and area_type > NORMAL_AREA and igp.routers[router].follows_frr:
        return -1
    return -1 if _is_in_own_range(igp, lsdb, table, router) else INTER_AREA


@inner
def _area_route(igp: Igp, lsdb: Lsdb, table: Index, node: Index, summaries: bool) -> tuple[int, int]:
    """The keys of the best routes in one area: from origins, and from summaries."""
    cost = FAR
    for origin in range(igp.tables[table].first_origin, igp.tables[table].end_origin):
        if not (igp.tables[table].is_anycast and _is_ignored(igp, lsdb, table, origin, node)):
            cost = min(cost, _cost_by_origin(igp, lsdb, origin, node))
    kind = INTER_AREA if igp.is_isis and igp.nodes[node].type == BACKBONE_AREA else INTRA_AREA
    direct = (kind << KIND_SHIFT) + cost if cost < FAR else NO_ROUTE
    kind = _summary_kind(igp, lsdb, table, node) if summaries else -1
    if kind < 0 or kind << KIND_SHIFT > direct:
        return direct, NO_ROUTE
    cost = _nearest_summary(igp, lsdb, table, node)
    return direct, (kind << KIND_SHIFT) + cost if cost < FAR else NO_ROUTE


@inner
def is_preferred_path(igp: Igp, router: Index, key: int, home: int) -> bool:
    """Whether a path to an ASBR or a forwarding address is intra-area and off the backbone (RFC 2328, 16.4.1)."""
    is_intra_area = key >> KIND_SHIFT == INTRA_AREA
    return bool(is_intra_area and igp.nodes[home].type != BACKBONE_AREA and not igp.routers[router].rfc1583)


@inner
def carries_lsa(igp: Igp, node: Index, nssa: int) -> bool:
    """Whether a node's area has the type 7 LSAs of the area `nssa` or, if that is -1, type 5 LSAs."""
    return bool(igp.nodes[node].area == nssa if nssa >= 0 else igp.nodes[node].type <= NORMAL_AREA)


@inner
def table_route(
    igp: Igp, lsdb: Lsdb, table: Index, router: Index, summaries: bool, nssa: int
) -> tuple[int, int, int, int]:
    """A route's key, the node of its area, and the nodes at which it leads to origins and to summaries.

    The last two are bit masks over the router's nodes. Those are in the order of their areas, with the backbone last.
    The path to an ASBR is that for the LSAs of `nssa`, as in `carries_lsa` (RFC 3101, 2.5). FRR has one for all.
    """
    first, end = signed(igp.routers[router].first_node), signed(igp.routers[router].end_node)
    best, best_rank, home, to_origins, to_summaries = NO_ROUTE, NO_ROUTE, -1, 0, 0
    is_asbr = igp.tables[table].is_asbr
    for node in range(first, end):
        if is_asbr and not (igp.routers[router].follows_frr or carries_lsa(igp, node, nssa)):
            continue
        direct, learned = _area_route(igp, lsdb, table, node, summaries)
        key = min(direct, learned)
        if key == NO_ROUTE:
            continue
        origins, borders = int(direct == key) << (node - first), int(learned == key) << (node - first)
        on_backbone = igp.nodes[node].type == BACKBONE_AREA
        # FRR leaves a prefix of several areas in the first that had it.
        moves_home = is_asbr or home < 0 or (key < best and not igp.routers[router].follows_frr)
        if summaries and on_backbone and lsdb.flags[node] & HAS_TRANSIT and moves_home:
            # A transit area may have a better path than the backbone (16.3).
            for other in range(first, end):
                cost = _nearest_summary(igp, lsdb, table, other) if lsdb.flags[other] & IS_TRANSIT else FAR
                if cost < (key & COST_MASK):
                    key, origins, borders = key - (key & COST_MASK) + cost, 0, 0
                borders |= int(cost == (key & COST_MASK)) << (other - first)
        rank = key
        if is_asbr:
            # The path to an ASBR is in one area. Of equal ones, that with the largest number wins.
            rank = (
                2 * ((key & COST_MASK) + FAR * (not is_preferred_path(igp, router, key, node))) + on_backbone
            )
        if rank < best_rank or (is_asbr and rank == best_rank):
            if moves_home or key >> KIND_SHIFT != INTRA_AREA or best >> KIND_SHIFT != INTRA_AREA:
                home = node
            best, best_rank, to_origins, to_summaries = key, rank, origins, borders
        elif rank == best_rank:
            to_origins, to_summaries = to_origins | origins, to_summaries | borders
    return best, home, to_origins, to_summaries


@kernel
def _is_shadowed(
    nodes: Records,
    arcs: Records,
    counts: NDArray[np.uint16],
    hops: Indices,
    visits: Small,
    node: int,
    start: int,
) -> bool:
    """Whether all shortest paths from `start` on cross a segment that `node` also has a next hop on.

    Beyond such a segment FRR keeps only the direct next hops. `counts` and `hops` are those toward one sink.
    """
    seen, queue, own = visits[0], visits[1], signed(nodes[node].first_arc)
    queue[0], size, done, arrives = start, 1, 0, False
    while done < size:
        here = queue[done]
        done += 1
        arrives |= counts[here] == 0
        for slot in range(nodes[here].first_arc, nodes[here].first_arc + counts[here]):
            hop = arcs[hops[slot]]
            is_open = not seen[hop.head]
            for direct in range(own, own + counts[node] if hop.segment >= 0 else own):
                is_open &= arcs[hops[direct]].segment != hop.segment
            if is_open:
                seen[hop.head], queue[size] = 1, hop.head
                size += 1
    for rank in range(size):
        seen[queue[rank]] = 0
    return not arrives


@inner
def _mark_toward(igp: Igp, lsdb: Lsdb, sink: Index, node: Index, marked: Integers, mark: int) -> None:
    first = signed(igp.nodes[node].first_arc)
    end, has_segment = first + (lsdb.hop_count[sink, node] if igp.nodes[node].sink != sink else 0), False
    for slot in range(first, end if end > first + 1 else first):
        has_segment |= igp.area_arcs[lsdb.hops[sink, slot]].segment >= 0
    follows_frr = igp.routers[igp.nodes[node].router].follows_frr != 0
    for slot in range(first, end):
        hop = igp.area_arcs[lsdb.hops[sink, slot]]
        if (
            has_segment
            and follows_frr
            and _is_shadowed(
                igp.nodes, igp.area_arcs, lsdb.hop_count[sink], lsdb.hops[sink], lsdb.visits, node, hop.head
            )
        ):
            continue
        if hop.arc >= 0:
            marked[hop.arc] = mark
            continue
        # A virtual link has the next hops of its path (15). FRR gives it only one of them.
        start, chosen = igp.nodes[hop.via_node].first_arc, -1
        for via in range(start, start + lsdb.hop_count[hop.via_sink, hop.via_node]):
            arc = igp.area_arcs[lsdb.hops[hop.via_sink, via]].arc
            chosen = arc if chosen < 0 or igp.arcs[arc].rank < igp.arcs[chosen].rank else chosen
            if not follows_frr:
                marked[arc] = mark
        marked[chosen] = mark


@inner
def mark_hops(
    igp: Igp,
    lsdb: Lsdb,
    table: Index,
    router: Index,
    route: tuple[int, int, int, int],
    owner: int,
    marked: Integers,
    mark: int,
) -> None:
    """Put `mark` on the next hops of a route from `table_route`. On a link's own subnet, that is the arc to `owner`."""
    key, _, to_origins, to_summaries = route
    first = signed(igp.routers[router].first_node)
    for node in range(first, igp.routers[router].end_node):
        origins = signed(igp.tables[table].end_origin) - igp.tables[table].first_origin
        borders = signed(igp.nodes[node].end_border) - igp.nodes[node].first_border
        start = 0 if to_origins >> (node - first) & 1 else origins
        for offer in range(start, origins + (borders if to_summaries >> (node - first) & 1 else 0)):
            if offer < origins:
                origin = igp.tables[table].first_origin + offer
                found = igp.origins[origin]
                cost, sink = _cost_by_origin(igp, lsdb, origin, node), found.sink
                is_on_link = cost == (key & COST_MASK) and found.router == router and found.arc >= 0
                if is_on_link and igp.arcs[found.arc].head == owner:
                    marked[found.arc] = mark
            else:
                border = igp.nodes[node].first_border + offer - origins
                cost, sink = cost_by_border(igp, lsdb, table, border, node), igp.borders[border].sink
            if cost == (key & COST_MASK):
                _mark_toward(igp, lsdb, sink, node, marked, mark)
