"""Moves one row's traffic along the routes that were selected, for which no distance gives an order.

A router on a forwarding loop keeps no next hops, so the next hops never form a cycle, and its traffic counts as lost.
"""

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import UNREACHABLE, ArcGraph, Model, Routing, Scratch
from optimizer.kernels.heap import ROUTER_BITS
from optimizer.kernels.igp_arrays import IgpModel, Selection
from optimizer.kernels.jit import inner
from optimizer.kernels.journal_counts import DISTANCES, EXTRA_HOPS, FLOWS, HOPS
from optimizer.kernels.references import linked
from optimizer.kernels.spf import share
from topologies.model.network import Floats

_OPEN, _DONE = 1, 2


@inner
def _sort_downstream(graph: ArcGraph, routing: Routing, scratch: Scratch, row: int, starts: int) -> int:
    """Put in `scratch.queue` all that follows the first `starts` of `scratch.dirty`, each after its next hops.

    Returns their count, or -1 if the next hops form a cycle.
    """
    path, visited, tried = scratch.moved, scratch.queued, scratch.lost_hops
    size, has_cycle = 0, False
    for rank in range(starts):
        path[0] = scratch.dirty[rank]
        depth = int(visited[path[0]] == 0)
        while depth:
            router = path[depth - 1]
            if tried[router] < routing.hop_count[row, router]:
                visited[router] = _OPEN
                neighbour = graph.head[routing.hops[row, graph.out_start[router] + tried[router]]]
                tried[router] += 1
                has_cycle |= visited[neighbour] == _OPEN
                if not visited[neighbour]:
                    path[depth] = neighbour
                    depth += 1
            else:
                visited[router], tried[router], scratch.queue[size] = _DONE, 0, router
                size, depth = size + 1, depth - 1
    for rank in range(size):
        visited[scratch.queue[rank]] = 0
    return -1 if has_cycle else size


@inner
def _sort_all(graph: ArcGraph, routing: Routing, scratch: Scratch, row: int) -> int:
    for router in range(len(graph.out_start) - 1):
        scratch.dirty[router] = router
    return _sort_downstream(graph, routing, scratch, row, len(graph.out_start) - 1)


@inner
def _is_on_loop(graph: ArcGraph, routing: Routing, scratch: Scratch, row: int, start: int) -> bool:
    scratch.queue[0], size, done, returns = start, 1, 0, False
    while done < size:
        router = scratch.queue[done]
        done += 1
        for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
            neighbour = graph.head[routing.hops[row, slot]]
            returns |= neighbour == start
            if neighbour != start and not scratch.queued[neighbour]:
                scratch.queued[neighbour], scratch.queue[size] = 1, neighbour
                size += 1
    for rank in range(size):
        scratch.queued[scratch.queue[rank]] = 0
    return returns


@inner
def _count(side_effects: Floats, outcome: int, flow: float) -> None:
    if outcome >= UNREACHABLE:
        side_effects[codes.PRESENT, codes.LOST] += flow
    elif outcome == codes.NEW_TIE:
        side_effects[codes.PRESENT, codes.ON_NEW_TIES] += flow


@inner
def _send(graph: ArcGraph, routing: Routing, arriving: Floats, row: int, router: int, each: float) -> None:
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        routing.load[routing.hops[row, slot]] += each
        arriving[graph.head[routing.hops[row, slot]]] += each


@inner
def _install(graph: ArcGraph, routing: Routing, selection: Selection, row: int, router: int) -> None:
    routing.hop_count[row, router] = selection.hop_count[router]
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        routing.hops[row, slot] = selection.ties[slot]


@linked
def forward_row(model: IgpModel, row: int) -> int:
    """Install the selected routes of all routers in a row that is not routed, and add its traffic to the loads."""
    graph, routing, journal, scratch = (
        model.rows.graph,
        model.rows.routing,
        model.rows.journal,
        model.rows.scratch,
    )
    selection, side_effects = model.work.selection, model.state.side_effects
    routers = len(graph.out_start) - 1
    for router in range(routers):
        _install(graph, routing, selection, row, router)
        routing.distance[row, router] = selection.outcome[router]
        routing.flow[row, router] = routing.demand[row, router]
    while _sort_all(graph, routing, scratch, row) < 0:
        for router in range(routers):
            if _is_on_loop(graph, routing, scratch, row, router):
                routing.distance[row, router] = codes.LOOPS
        for router in range(routers):
            if routing.distance[row, router] == codes.LOOPS:
                routing.hop_count[row, router] = 0
    for rank in range(routers - 1, -1, -1):
        router = scratch.queue[rank]
        flow, count = routing.flow[row, router], routing.hop_count[row, router]
        journal.counts[EXTRA_HOPS] += max(0, count - routing.max_ecmp)
        _count(side_effects, routing.distance[row, router], flow)
        _send(graph, routing, routing.flow[row], row, router, share(routing.grid, flow, count))
    return 0


@inner
def _add_starts(
    graph: ArcGraph, routing: Routing, scratch: Scratch, row: int, router: int, starts: int
) -> int:
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        neighbour = graph.head[routing.hops[row, slot]]
        if not scratch.is_dirty[neighbour]:
            scratch.is_dirty[neighbour], scratch.dirty[starts] = 1, neighbour
            starts += 1
    return starts


@inner
def _replace_route(
    model: Model, selection: Selection, side_effects: Floats, row: int, router: int, starts: int
) -> int:
    """Move a router's flow onto its new route, if that differs. The neighbours concerned are added as starts."""
    graph, routing, journal, scratch = model.graph, model.routing, model.journal, model.scratch
    first, position, flow = graph.out_start[router], (row << ROUTER_BITS) | router, routing.flow[row, router]
    if routing.distance[row, router] != selection.outcome[router]:
        journal.distance_at[journal.counts[DISTANCES]] = position
        journal.distance_was[journal.counts[DISTANCES]] = routing.distance[row, router]
        journal.counts[DISTANCES] += 1
        _count(side_effects, routing.distance[row, router], -flow)
        _count(side_effects, selection.outcome[router], flow)
        routing.distance[row, router] = selection.outcome[router]
    old, new = int(routing.hop_count[row, router]), selection.hop_count[router]
    same = old == new
    for slot in range(first, first + routing.hop_count[row, router]):
        same &= routing.hops[row, slot] == selection.ties[slot]
    if same:
        return starts
    entry = journal.counts[HOPS]
    for number in range(old):
        journal.hops[entry + number] = routing.hops[row, first + number]
    journal.hops[entry + old], journal.hops[entry + old + 1] = old, position
    journal.counts[HOPS] += old + 2
    journal.counts[EXTRA_HOPS] += max(0, new - routing.max_ecmp) - max(0, old - routing.max_ecmp)
    _send(graph, routing, scratch.pending, row, router, -share(routing.grid, flow, old))
    starts = _add_starts(graph, routing, scratch, row, router, starts)
    _install(graph, routing, selection, row, router)
    _send(graph, routing, scratch.pending, row, router, share(routing.grid, flow, new))
    return _add_starts(graph, routing, scratch, row, router, starts)


@linked
def update_row(model: IgpModel, row: int, count: int) -> int:
    """Install the selected routes of the first `count` of a row's `stale` routers. Returns 0 if a loop is involved.

    The row is then left in no valid state, and everything must be routed again.
    """
    graph, routing, journal, scratch = (
        model.rows.graph,
        model.rows.routing,
        model.rows.journal,
        model.rows.scratch,
    )
    selection, side_effects, routers = model.work.selection, model.state.side_effects, model.work.stale[row]
    starts, was_looping = 0, False
    for rank in range(count):
        was_looping |= routing.distance[row, routers[rank]] == codes.LOOPS
        starts = _replace_route(model.rows, selection, side_effects, row, routers[rank], starts)
    for rank in range(starts):
        scratch.is_dirty[scratch.dirty[rank]] = 0
    size = _sort_downstream(graph, routing, scratch, row, starts)
    for rank in range(size - 1, -1, -1):
        router = scratch.queue[rank]
        extra, flow, hops = scratch.pending[router], routing.flow[row, router], routing.hop_count[row, router]
        # A router that now forwards into a loop may have become a part of it.
        was_looping |= routing.distance[row, router] == codes.LOOPS
        if extra:
            journal.flow_at[journal.counts[FLOWS]] = (row << ROUTER_BITS) | router
            journal.flow_was[journal.counts[FLOWS]] = flow
            journal.counts[FLOWS] += 1
            scratch.pending[router], routing.flow[row, router] = 0.0, flow + extra
            _count(side_effects, routing.distance[row, router], extra)
            each = share(routing.grid, flow + extra, hops) - share(routing.grid, flow, hops)
            _send(graph, routing, scratch.pending, row, router, each)
    if size < 0:
        scratch.pending[:] = 0.0
    return int(size >= 0 and not was_looping)


@linked
def find_order(model: IgpModel) -> int:
    """Fill each row of `work.stale` with the routers, in an order in which all traffic flows forward."""
    for row in range(len(model.igp.rows)):
        size = _sort_all(model.rows.graph, model.rows.routing, model.rows.scratch, row)
        for rank in range(size):
            model.work.stale[row, rank] = model.rows.scratch.queue[size - 1 - rank]
    return 0
