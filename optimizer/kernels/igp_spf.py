"""Routes an `IgpModel` from scratch, and passes one weight change through its three layers, with undo.

A change that alters what can be reached, or that involves a forwarding loop, routes everything again.
"""

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels import incremental_spf, spf
from optimizer.kernels.arrays import UNREACHABLE
from optimizer.kernels.forwarding import forward_row, update_row
from optimizer.kernels.igp_arrays import (
    ALLOWED,
    FAR,
    PRESENT,
    SAVED,
    Igp,
    IgpModel,
    IgpState,
    IgpWork,
    Small,
)
from optimizer.kernels.jit import Index, inner
from optimizer.kernels.journal_counts import DISTANCES, EXTRA_HOPS, FLOWS, HOPS, OVERFLOWED
from optimizer.kernels.references import linked
from optimizer.kernels.route_selection import select_routes
from optimizer.kernels.stale_routes import mark_paths, mark_subnets, mark_summaries
from optimizer.kernels.summaries import find_flags, find_range_cost, find_summaries
from topologies.basics.units import MAX_WEIGHT


@inner
def _area_weight(igp: Igp, arc: Index, router: Index, weight: int, second: bool) -> int:
    """An arc's weight in the first layer."""
    if weight >= UNREACHABLE:
        return UNREACHABLE
    if igp.routers[router].max_metric:
        return MAX_WEIGHT
    return int(igp.arcs[arc].fixed_weight) if second and igp.arcs[arc].fixed_weight > 0 else weight


@inner
def _virtual_weight(igp: Igp, distance: Small, arc: Index) -> int:
    """The weight of a virtual link, which is the distance across its transit area."""
    start, end = igp.area_arcs[arc].via_node, igp.area_arcs[arc].via_sink
    if max(distance[end, start], distance[start, end]) >= UNREACHABLE:
        return UNREACHABLE
    return int(min(distance[end, start], MAX_WEIGHT))


@linked
def find_usage(model: IgpModel) -> int:
    """Bring the channels' loads and the penalty up to date."""
    usage, effects, work, load = (
        model.state.usage,
        model.state.side_effects,
        model.work,
        model.rows.routing.load,
    )
    for arc in range(len(load)):
        usage[arc] = load[arc]
    usage[len(load) :] = 0.0
    for shared in work.shared_arcs:
        usage[shared.arc] = 0.0
        usage[shared.sending] += load[shared.arc]
        usage[shared.receiving] += load[shared.arc]
    effects[PRESENT, codes.INTO_DRAINED] = 0.0
    for arc in work.into_drained:
        effects[PRESENT, codes.INTO_DRAINED] += load[arc]
    for effect in range(effects.shape[1]):
        excess = effects[PRESENT, effect] - effects[ALLOWED, effect]
        if excess > 1e-9 * work.total:
            # More than any routing could put on all links together, and falling with the excess.
            usage[len(usage) - 1] += len(work.stale_ranges) * (work.total + 20 * excess)
    return 0


@inner
def _note_depths(igp: Igp, state: IgpState, work: IgpWork, row: Index, count: int) -> None:
    for rank in range(count):
        router = work.stale[row, rank]
        for node in range(igp.routers[router].first_node, igp.routers[router].end_node):
            area = igp.nodes[node].area
            state.deepest[row, area] = max(state.deepest[row, area], work.selection.entry[router])


@linked
def _route_again(model: IgpModel) -> int:
    """Work out the second and third layers from the first. The journal no longer holds."""
    igp, state, work, counts = model.igp, model.state, model.work, model.rows.journal.counts
    find_flags(model)
    for number in range(len(igp.ranges)):
        state.range_cost[PRESENT, number] = find_range_cost(model, number)
    for table in range(len(igp.tables)):
        work.stale_table[table] = 0
        find_summaries(model, table)
    model.rows.routing.load[:] = 0.0
    state.side_effects[PRESENT, :] = 0.0
    work.stale_ranges[:] = 0
    counts[EXTRA_HOPS], counts[OVERFLOWED] = 0, 1
    routers = len(igp.routers)
    for row in range(len(igp.rows)):
        state.deepest[row, :] = 0
        work.stale_count[row] = 0
        for router in range(routers):
            work.stale[row, router], work.is_stale[row, router] = router, 0
        select_routes(model, row, routers, 1)
        _note_depths(igp, state, work, row, routers)
        forward_row(model, row)
    return 0


@linked
def _commit(model: IgpModel) -> int:
    state = model.state
    for layer in (model.rows, model.areas):
        spf.commit(layer)
    state.summary_log[0, 0] = 0
    for number in range(state.range_cost.shape[1]):
        state.range_cost[SAVED, number] = state.range_cost[PRESENT, number]
    for effect in range(state.side_effects.shape[1]):
        state.side_effects[SAVED, effect] = state.side_effects[PRESENT, effect]
    return 0


@linked
def _route_all(model: IgpModel) -> int:
    igp, paths = model.igp, model.areas.routing
    for arc in range(len(igp.arcs)):
        found, tail, weight = igp.arcs[arc], model.rows.graph.tail[arc], model.rows.routing.weight[arc]
        paths.weight[found.in_area] = _area_weight(igp, arc, tail, weight, False)
        if found.also_in_area >= 0:
            paths.weight[found.also_in_area] = _area_weight(igp, arc, tail, weight, True)
    spf.route_all(model.areas)
    for virtual in model.work.virtual_arcs:
        incremental_spf.set_weight(model.areas, virtual, _virtual_weight(igp, paths.distance, virtual))
    _route_again(model)
    find_usage(model)
    return _commit(model)


@linked
def _update_summaries(model: IgpModel) -> int:
    """Bring the second layer up to date. Returns 0 if a range came or went, or the undo log is full."""
    igp, lsdb, state, work = model.igp, model.lsdb, model.state, model.work
    for number in range(len(igp.ranges)):
        if work.stale_ranges[igp.ranges[number].router]:
            cost = find_range_cost(model, number)
            if (cost < FAR) != (lsdb.range_cost[number] < FAR):
                return 0
            work.stale_table[igp.ranges[number].table] |= cost != lsdb.range_cost[number]
            lsdb.range_cost[number] = cost
    work.stale_ranges[:] = 0
    log, borders = state.summary_log, len(igp.borders)
    for table in range(len(igp.tables)):
        if not work.stale_table[table]:
            continue
        if log[0, 0] + borders >= len(log):
            return 0
        work.stale_table[table] = 0
        for border in range(borders):
            work.old_summary[border] = lsdb.summary[table, border]
        find_summaries(model, table)
        marked_up_to = 0
        for border in range(borders):
            if work.old_summary[border] != lsdb.summary[table, border]:
                log[0, 0] += 1
                log[log[0, 0], 0], log[log[0, 0], 1] = table * borders + border, work.old_summary[border]
                if border >= marked_up_to:
                    mark_summaries(model, table, border)
                    marked_up_to = igp.nodes[igp.borders[border].node].end_border
    return 1


@inner
def _update_rows(model: IgpModel) -> int:
    """Bring the third layer up to date. Returns 0 if a loop is involved."""
    igp, work, counts = model.igp, model.work, model.rows.journal.counts
    nearly_full = len(model.rows.journal.hops) - 3 * len(igp.routers) - 2 - len(igp.arcs)
    for row in range(len(igp.rows)):
        count = work.stale_count[row]
        if not count:
            continue
        if max(counts[DISTANCES], counts[HOPS], counts[FLOWS]) > nearly_full:
            counts[DISTANCES] = counts[HOPS] = counts[FLOWS] = 0
            counts[OVERFLOWED] = 1
        work.stale_count[row] = 0
        for rank in range(count):
            work.is_stale[row, work.stale[row, rank]] = 0
        select_routes(model, row, count, 1)
        _note_depths(igp, model.state, work, row, count)
        if not update_row(model, row, count):
            return 0
    return 1


@linked
def _set_weight(model: IgpModel, arc: int, weight: int) -> int:
    igp, weights, counts = model.igp, model.rows.routing.weight, model.areas.journal.counts
    if weight == weights[arc]:
        return 0
    goes_up_or_down, found, tail = (
        max(weight, weights[arc]) >= UNREACHABLE,
        igp.arcs[arc],
        model.rows.graph.tail[arc],
    )
    # A path may cross the arc once itself, and once in each virtual link.
    step = abs(weight - weights[arc]) * igp.scale * (1 + len(model.work.virtual_arcs))
    weights[arc] = weight
    # The first layer's journal lists what changed. Once it has overflowed, it only serves that purpose.
    overflowed, counts[OVERFLOWED] = counts[OVERFLOWED], 0
    distances, hops = counts[DISTANCES], counts[HOPS]
    incremental_spf.set_weight(model.areas, found.in_area, _area_weight(igp, arc, tail, weight, False))
    if found.also_in_area >= 0:
        incremental_spf.set_weight(
            model.areas, found.also_in_area, _area_weight(igp, arc, tail, weight, True)
        )
    for virtual in model.work.virtual_arcs:
        incremental_spf.set_weight(
            model.areas, virtual, _virtual_weight(igp, model.areas.routing.distance, virtual)
        )
    is_local = not counts[OVERFLOWED] and not (goes_up_or_down and find_flags(model))
    counts[OVERFLOWED] |= overflowed
    mark_subnets(model, arc)
    if not (
        is_local
        and mark_paths(model, distances, hops, step)
        and _update_summaries(model)
        and _update_rows(model)
    ):
        _route_again(model)
    return find_usage(model)


@inner
def _undo(model: IgpModel) -> int:
    state, journal, borders = model.state, model.rows.journal, len(model.igp.borders)
    if journal.counts[OVERFLOWED]:
        for arc in range(len(journal.saved_weight)):
            model.rows.routing.weight[arc] = journal.saved_weight[arc]
        return _route_all(model)
    incremental_spf.undo(model.rows)
    incremental_spf.undo(model.areas)
    log = state.summary_log
    for entry in range(log[0, 0], 0, -1):
        state.summary[log[entry, 0] // borders, log[entry, 0] % borders] = log[entry, 1]
    log[0, 0] = 0
    for number in range(state.range_cost.shape[1]):
        state.range_cost[PRESENT, number] = state.range_cost[SAVED, number]
    for effect in range(state.side_effects.shape[1]):
        state.side_effects[PRESENT, effect] = state.side_effects[SAVED, effect]
    return find_usage(model)


@inner
def _slack(model: IgpModel, row: Index, arc: Index) -> int:
    """Roughly by how much an arc's weight would have to fall for it to be a next hop."""
    graph, routing, key = model.rows.graph, model.rows.routing, model.work.selection.key
    tail, head = graph.tail[arc], graph.head[arc]
    for slot in range(graph.out_start[tail], graph.out_start[tail] + routing.hop_count[row, tail]):
        if routing.hops[row, slot] == arc:
            return 0
    model.work.stale[row, 0], model.work.stale[row, 1] = tail, head
    select_routes(model, row, 2, 1)
    if max(key[tail], key[head]) == codes.NO_ROUTE:
        return UNREACHABLE
    further = key[head] % codes.ATTACHED_COST - key[tail] % codes.ATTACHED_COST
    return int(max(1, routing.weight[arc] + further // model.igp.scale))


@inner
def _arc_in_channel(model: IgpModel, channel: int, draw: int) -> int:
    left = draw / codes.DRAWS * model.state.usage[channel]
    for shared in model.work.shared_arcs:
        if channel in (shared.sending, shared.receiving):
            left -= model.rows.routing.load[shared.arc]
            if left < 0:
                return int(shared.arc)
    return -1


@linked
def operate(model: IgpModel, operation: int, first: int, second: int) -> int:
    """Carry out one of the operations in `optimizer.kernels.operations`, with its two arguments."""
    if operation == codes.SET_WEIGHT:
        return _set_weight(model, first, second)
    if operation == codes.UNDO:
        return _undo(model)
    if operation == codes.COMMIT:
        return _commit(model)
    if operation == codes.ROUTE_ALL:
        return _route_all(model)
    return _slack(model, first, second) if operation == codes.SLACK else _arc_in_channel(model, first, second)
