"""Marks the routes and the summaries that a change in a lower layer may have altered.

Most changes of a distance or a summary leave a router with the same nearest border router, and so the same next hops.
That is much cheaper to see here than to select the route again.
"""

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import UNREACHABLE
from optimizer.kernels.heap import ROUTER_BITS, ROUTER_MASK
from optimizer.kernels.igp_arrays import FAR, IgpModel
from optimizer.kernels.internal_routes import cost_by_border, cost_to
from optimizer.kernels.jit import Index, inner, unsigned
from optimizer.kernels.journal_counts import DISTANCES, HOPS
from optimizer.kernels.references import linked

_IGNORED, _NEAREST, _COMPARED = range(3)


@inner
def _mark_route(model: IgpModel, row: Index, router: Index) -> None:
    work = model.work
    if not work.is_stale[row, router]:
        work.is_stale[row, router], work.stale[row, unsigned(work.stale_count[row])] = 1, router
        work.stale_count[row] += 1


@inner
def _mark_uses(model: IgpModel, table: Index, node: Index) -> None:
    """Mark the routes of a node's router that may depend on a table."""
    igp = model.igp
    for slot in range(igp.tables[table].first_use, igp.tables[table].end_use, 2):
        if igp.lists[slot + 1] <= model.state.deepest[igp.lists[slot], igp.nodes[node].area]:
            _mark_route(model, igp.lists[slot], igp.nodes[node].router)


@inner
def _use_of_summaries(model: IgpModel, node: Index) -> int:
    """Whether a node's summaries are ignored, give its router the nearest one, or are compared with other routes."""
    flags, found = model.lsdb.flags[node] & ~codes.IS_TRANSLATOR, model.igp.nodes[node]
    if model.igp.routers[found.router].end_node == model.igp.routers[found.router].first_node + 1:
        return _NEAREST
    if model.igp.is_isis or flags != codes.IS_BORDER | codes.HAS_BACKBONE:
        return _COMPARED
    return _NEAREST if found.type == codes.BACKBONE_AREA else _IGNORED


@inner
def _keeps_next_hops(
    model: IgpModel, table: Index, border: Index, node: Index, step: int, moved: bool
) -> bool:
    """Whether a route by the nearest summary is unaffected by a change in the path to one border.

    No distance has changed by more than `step`. `moved` says that the next hops toward this border have changed.
    """
    igp, others = model.igp, FAR
    for other in range(igp.nodes[node].first_border, igp.nodes[node].end_border):
        if other != border:
            others = min(others, cost_by_border(igp, model.lsdb, table, other, node))
    own = cost_by_border(igp, model.lsdb, table, border, node)
    return own > others + step or (own + step < others and not moved)


@linked
def _mark_pair(model: IgpModel, sink: Index, node: Index, step: int, moved: int) -> int:
    """Mark what depends on the path from a node to a sink."""
    igp, work = model.igp, model.work
    target, router, is_border = igp.nodes[sink], igp.nodes[node].router, igp.nodes[node].border >= 0
    work.stale_ranges[router] = 1
    for slot in range(target.first_table, target.end_table):
        work.stale_table[igp.lists[slot]] |= is_border
        _mark_uses(model, igp.lists[slot], node)
    use, border = _use_of_summaries(model, node), unsigned(max(target.border, 0))
    for table in range(len(igp.tables) if target.border >= 0 and use != _IGNORED else 0):
        if model.lsdb.summary[table, border] < FAR:
            work.stale_table[table] |= is_border
            is_plain = use == _NEAREST and igp.policy[table, border].is_plain
            if not (is_plain and _keeps_next_hops(model, table, border, node, step, moved != 0)):
                _mark_uses(model, table, node)
    for arc in work.virtual_arcs:
        if igp.area_arcs[arc].via_node == node and igp.area_arcs[arc].via_sink == sink:
            for row in range(len(igp.rows)):
                _mark_route(model, row, router)
    # Across a transit area, even a summary that was withdrawn in the end has had a part in the result.
    for table in range(len(igp.tables) if model.lsdb.flags[node] & codes.HAS_TRANSIT else 0):
        work.stale_table[table] = 1
    return 0


@linked
def mark_paths(model: IgpModel, distances: int, hops: int, step: int) -> int:
    """Mark what depends on the first layer's journal past these lengths. Returns 0 if reachability changed."""
    journal, paths, last_sink = model.areas.journal, model.areas.routing, -1
    for entry in range(distances, journal.counts[DISTANCES]):
        sink, node = journal.distance_at[entry] >> ROUTER_BITS, journal.distance_at[entry] & ROUTER_MASK
        if (paths.distance[sink, node] >= UNREACHABLE) != (journal.distance_was[entry] >= UNREACHABLE):
            return 0
        _mark_pair(model, sink, node, step, 0)
    entry = journal.counts[HOPS]
    while entry > hops:
        sink, node = journal.hops[entry - 1] >> ROUTER_BITS, journal.hops[entry - 1] & ROUTER_MASK
        entry -= journal.hops[entry - 2] + 2
        _mark_pair(model, sink, node, step, 1)
        # The next hops of a node on a broadcast segment also depend on the paths beyond its neighbours.
        for rank in range(len(model.work.on_segments) if sink != last_sink else 0):
            if paths.hop_count[sink, model.work.on_segments[rank]] > 1:
                _mark_pair(model, sink, model.work.on_segments[rank], step, 1)
        last_sink = sink
    return 1


@linked
def mark_subnets(model: IgpModel, arc: int) -> int:
    """Mark what depends on the prefixes whose metric is an arc's weight."""
    igp = model.igp
    for slot in range(igp.arcs[arc].first_table, igp.arcs[arc].end_table):
        table = igp.lists[slot]
        model.work.stale_table[table] = 1
        for origin in range(igp.tables[table].first_origin, igp.tables[table].end_origin):
            sink = igp.nodes[igp.origins[origin].sink]
            for member in range(
                sink.first_member, sink.end_member if igp.origins[origin].arc == arc else sink.first_member
            ):
                _mark_uses(model, table, igp.lists[member])
                model.work.stale_ranges[igp.nodes[igp.lists[member]].router] = 1
    return 0


@inner
def _has_other_nearest(model: IgpModel, table: Index, node: Index, offers: int) -> bool:
    """Whether a node's nearest summaries are others than under `old_summary`. `work.offers` lists the borders."""
    work, old_best, new_best, differs = model.work, FAR, FAR, False
    for finding in (True, False):
        for rank in range(offers):
            border = work.offers[rank]
            found = model.igp.borders[border]
            distance = FAR if found.node == node else cost_to(model.igp, model.lsdb, found.sink, node)
            old, new = distance + work.old_summary[border], distance + model.lsdb.summary[table, border]
            if finding:
                old_best, new_best = min(old_best, old), min(new_best, new)
            else:
                differs |= (old == old_best < FAR) != (new == new_best < FAR)
    return differs


@linked
def mark_summaries(model: IgpModel, table: Index, first_border: Index) -> int:
    """Mark what depends on a table's summaries in the area of a border, which were `work.old_summary`."""
    igp, work = model.igp, model.work
    area, offers = igp.nodes[igp.borders[first_border].node], 0
    shift, is_even = FAR, True
    for border in range(area.first_border, area.end_border):
        old, new = work.old_summary[border], model.lsdb.summary[table, border]
        if min(old, new) < FAR:
            is_even &= max(old, new) < FAR and shift in (FAR, new - old)
            shift, work.offers[offers] = new - old, border
            offers += 1
    is_plain = igp.policy[table, first_border].is_plain
    for member in range(area.first_member, area.end_member):
        node = igp.lists[member]
        use = _use_of_summaries(model, node)
        if use == _NEAREST and is_plain and (is_even or not _has_other_nearest(model, table, node, offers)):
            continue
        if use != _IGNORED:
            _mark_uses(model, table, node)
    return 0
