"""Moves one row's traffic along the routes that were selected, for which no distance gives an order.

A router on a forwarding loop keeps no next hops, so the next hops never form a cycle, and its traffic counts as lost.
Each router has a *rank* above those of its next hops, which is near its distance from the exit. `routing.distance`
holds that rank plus the router's outcome.
"""

from optimizer.kernels import igp_arrays as codes
from optimizer.kernels.arrays import UNREACHABLE, ArcGraph, Model, Routing, Scratch
from optimizer.kernels.heap import ROUTER_BITS
from optimizer.kernels.igp_arrays import IgpModel, Selection
from optimizer.kernels.jit import Index, inner, signed, unsigned
from optimizer.kernels.journal_counts import DISTANCES, EXTRA_HOPS, FLOWS, HOPS
from optimizer.kernels.references import linked
from optimizer.kernels.spf import share
from topologies.model.network import Floats

_OPEN, _DONE = 1, 2
_SPACING, _MAX_STEP = 4 * codes.RANK, 4000
"""With these, a path through the most routers that a network may have stays below half of UNREACHABLE."""


@inner
def _sort_all(graph: ArcGraph, routing: Routing, scratch: Scratch, row: Index) -> int:
    """Put the routers in `scratch.queue`, each after its next hops. Returns their count, or -1 if there is a cycle."""
    path, visited, tried = scratch.moved, scratch.queued, scratch.lost_hops
    size, has_cycle = 0, False
    for start in range(len(graph.out_start) - 1):
        path[0] = start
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
def _is_on_loop(graph: ArcGraph, routing: Routing, scratch: Scratch, row: Index, start: Index) -> bool:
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
    elif outcome & (codes.RANK - 1) == codes.NEW_TIE:
        side_effects[codes.PRESENT, codes.ON_NEW_TIES] += flow


@inner
def _send(
    graph: ArcGraph, routing: Routing, arriving: Floats, row: Index, router: Index, each: float
) -> None:
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        routing.load[routing.hops[row, slot]] += each
        arriving[graph.head[routing.hops[row, slot]]] += each


@inner
def _install(graph: ArcGraph, routing: Routing, selection: Selection, row: Index, router: Index) -> None:
    routing.hop_count[row, router] = selection.hop_count[router]
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        routing.hops[row, slot] = selection.ties[slot]


@inner
def _rank(routing: Routing, row: Index, router: Index) -> int:
    found = routing.distance[row, router]
    return int(found & -codes.RANK) if found < UNREACHABLE else 0


@inner
def _rank_above_hops(graph: ArcGraph, routing: Routing, row: Index, router: Index, by_weight: bool) -> int:
    """The least rank above those of a router's next hops. `by_weight` leaves room for others to come between."""
    rank = 0
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        arc = routing.hops[row, slot]
        step = _SPACING * min(routing.weight[arc], _MAX_STEP) if by_weight else codes.RANK
        rank = max(rank, _rank(routing, row, graph.head[arc]) + step)
    return rank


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
    model.state.has_loop[row] = 0
    while _sort_all(graph, routing, scratch, row) < 0:
        model.state.has_loop[row] = 1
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
    for rank in range(routers):
        routing.distance[row, scratch.queue[rank]] += _rank_above_hops(
            graph, routing, row, scratch.queue[rank], True
        )
    return 0


@inner
def _set_outcome(model: Model, row: Index, router: Index, value: int) -> None:
    journal = model.journal
    journal.distance_at[journal.counts[DISTANCES]] = (row << ROUTER_BITS) | router
    journal.distance_was[journal.counts[DISTANCES]] = model.routing.distance[row, router]
    journal.counts[DISTANCES] += 1
    model.routing.distance[row, router] = value


@inner
def _add_pending(model: Model, row: Index, router: Index, each: float, size: Index) -> int:
    """Add `each` to a router's next hops, and list their heads in `scratch.keys`. Returns the list's length."""
    graph, routing, scratch = model.graph, model.routing, model.scratch
    for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
        arc = routing.hops[row, slot]
        routing.load[arc] += each
        scratch.pending[graph.head[arc]] += each
        if not scratch.is_dirty[graph.head[arc]]:
            scratch.is_dirty[graph.head[arc]], scratch.keys[size] = 1, graph.head[arc]
            size += 1
    return size


@inner
def _replace_hops(model: Model, selection: Selection, row: Index, router: Index, size: int) -> int:
    """Move a router's flow onto its selected next hops."""
    routing, journal = model.routing, model.journal
    first, flow = model.graph.out_start[router], routing.flow[row, router]
    entry, old, new = (
        journal.counts[HOPS],
        signed(routing.hop_count[row, router]),
        selection.hop_count[router],
    )
    for number in range(old):
        journal.hops[entry + number] = routing.hops[row, first + number]
    journal.hops[entry + old], journal.hops[entry + old + 1] = old, (row << ROUTER_BITS) | router
    journal.counts[HOPS] += old + 2
    journal.counts[EXTRA_HOPS] += max(0, new - routing.max_ecmp) - max(0, old - routing.max_ecmp)
    size = _add_pending(model, row, router, -share(routing.grid, flow, old), size)
    _install(model.graph, routing, selection, row, router)
    return _add_pending(model, row, router, share(routing.grid, flow, new), size)


@inner
def _restore_ranks(model: Model, row: Index, waiting: int) -> bool:
    """Raise the routers in `scratch.moved`, and any upstream, above their next hops. False if that finds no end."""
    graph, routing, scratch = model.graph, model.routing, model.scratch
    steps_left = len(scratch.moved)
    while waiting:
        waiting -= 1
        router = scratch.moved[waiting]
        scratch.is_moved[router] = 0
        rank = _rank_above_hops(graph, routing, row, router, False)
        if steps_left < 0 or rank <= _rank(routing, row, router):
            continue
        steps_left = steps_left - 1 if rank < UNREACHABLE // 2 else -1
        _set_outcome(model, row, router, rank + routing.distance[row, router] % codes.RANK)
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            upstream = graph.in_tail[slot]
            if not scratch.is_moved[upstream] and _rank(routing, row, upstream) <= rank:
                scratch.is_moved[upstream], scratch.moved[waiting] = 1, upstream
                waiting += 1
    return steps_left >= 0


@inner
def _settle_flows(model: Model, side_effects: Floats, row: Index, size: int) -> None:
    """Pass the pending differences in flow downstream, highest rank first, until they cancel or arrive."""
    routing, journal, scratch = model.routing, model.journal, model.scratch
    while size:
        highest, highest_rank = 0, -1
        for position in range(size if size > 1 else 0):
            rank = _rank(routing, row, scratch.keys[position])
            if rank > highest_rank:
                highest, highest_rank = position, rank
        router, size = unsigned(scratch.keys[highest]), size - 1
        scratch.keys[highest], scratch.is_dirty[router] = scratch.keys[size], 0
        extra = scratch.pending[router]
        if extra:
            flow, hops = routing.flow[row, router], routing.hop_count[row, router]
            journal.flow_at[journal.counts[FLOWS]] = (row << ROUTER_BITS) | router
            journal.flow_was[journal.counts[FLOWS]] = flow
            journal.counts[FLOWS] += 1
            scratch.pending[router], routing.flow[row, router] = 0.0, flow + extra
            _count(side_effects, routing.distance[row, router], extra)
            each = share(routing.grid, flow + extra, hops) - share(routing.grid, flow, hops)
            size = _add_pending(model, row, router, each, size) if each else size


@linked
def update_row(model: IgpModel, row: Index, count: int) -> int:
    """Install the selected routes of the first `count` of a row's `stale` routers.

    Returns 0 if the row has a loop, or may have one now. It is then in no valid state, and must be routed again.
    """
    graph, routing, scratch = model.rows.graph, model.rows.routing, model.rows.scratch
    selection, side_effects, size, waiting = model.work.selection, model.state.side_effects, 0, 0
    for position in range(count):
        router = model.work.stale[row, position]
        old, outcome = routing.distance[row, router], selection.outcome[router]
        new = outcome + (_rank(routing, row, router) if selection.hop_count[router] else 0)
        if new != old:
            _count(side_effects, old, -routing.flow[row, router])
            _count(side_effects, new, routing.flow[row, router])
            _set_outcome(model.rows, row, router, new)
        same = routing.hop_count[row, router] == selection.hop_count[router]
        for slot in range(graph.out_start[router], graph.out_start[router] + routing.hop_count[row, router]):
            same &= routing.hops[row, slot] == selection.ties[slot]
        if not same:
            size = _replace_hops(model.rows, selection, row, router, size)
            scratch.is_moved[router], scratch.moved[waiting] = 1, router
            waiting += 1
    if _restore_ranks(model.rows, row, waiting) and not model.state.has_loop[row]:
        _settle_flows(model.rows, side_effects, row, size)
        return 1
    scratch.pending[:], scratch.is_dirty[:] = 0.0, 0
    return 0


@linked
def find_order(model: IgpModel) -> int:
    """Fill each row of `work.stale` with the routers, in an order in which all traffic flows forward."""
    for row in range(len(model.igp.rows)):
        size = _sort_all(model.rows.graph, model.rows.routing, model.rows.scratch, row)
        for rank in range(size):
            model.work.stale[row, rank] = model.rows.scratch.queue[size - 1 - rank]
    return 0
