"""Incremental SPF: change one weight, update only what it affects, and undo such changes.

Distances are repaired as in Ramalingam and Reps's dynamic shortest paths, and loads as in Fortz and Thorup 2000,
section VI-B. A router is *dirty* when its next hops may have changed, and *moved* once its old distance is in
the journal. The parameters `dirty` and `moved` are the lengths of those two lists in `Scratch`.
"""

import numpy as np

from optimizer.kernels.arrays import UNREACHABLE, Model, Scratch
from optimizer.kernels.heap import ROUTER_BITS, ROUTER_MASK
from optimizer.kernels.jit import Index, inner
from optimizer.kernels.journal_counts import DISTANCES, EXTRA_HOPS, FLOWS, HOPS, OVERFLOWED, SAVED_EXTRA_HOPS
from optimizer.kernels.prefetch import prefetch
from optimizer.kernels.references import linked
from optimizer.kernels.spf import find_hops, route_all, share

_CACHED = 100_000
"""Up to this many routes stay in the cache. Beyond that, each row's update would wait for memory router by router, so
the routers that one row's update has touched are fetched for the next."""


@inner
def _mark_dirty(scratch: Scratch, router: Index, dirty: Index) -> int:
    if not scratch.is_dirty[router]:
        scratch.is_dirty[router] = 1
        scratch.dirty[dirty] = router
        dirty += 1
    return dirty


@inner
def _mark_moved(model: Model, row: Index, router: Index, moved: Index) -> int:
    routing, journal, scratch = model.routing, model.journal, model.scratch
    if not scratch.is_moved[router]:
        scratch.is_moved[router] = 1
        scratch.moved[moved] = router
        entry = np.uint32(journal.counts[DISTANCES] + moved)
        journal.distance_at[entry] = (row << ROUTER_BITS) | router
        journal.distance_was[entry] = routing.distance[row, router]
        moved += 1
    return moved


@inner
def _spread_shorter(model: Model, row: Index, waiting: int, moved: Index, dirty: Index) -> tuple[int, int]:
    """Pass the shorter distances of the routers in the queue upstream.

    First in, first out: the sets are so small that a heap costs more than the few repeats.
    """
    graph, routing, scratch = model.graph, model.routing, model.scratch
    capacity = len(scratch.queue)
    front, back = 0, waiting if waiting < capacity else 0
    while waiting:
        router = scratch.queue[front]
        front = front + 1 if front + 1 < capacity else 0
        waiting -= 1
        scratch.queued[router] = 0
        distance = routing.distance[row, router]
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            arc, upstream = graph.in_arc[slot], graph.in_tail[slot]
            via = distance + routing.weight[arc]
            known = routing.distance[row, upstream]
            if via > known:
                continue
            if routing.hop_count[row, upstream] != 1 or routing.hops[row, graph.out_start[upstream]] != arc:
                dirty = _mark_dirty(scratch, upstream, dirty)
            if via < known:
                moved = _mark_moved(model, row, upstream, moved)
                routing.distance[row, upstream] = via
                if not scratch.queued[upstream]:
                    scratch.queued[upstream] = 1
                    scratch.queue[back] = upstream
                    back = back + 1 if back + 1 < capacity else 0
                    waiting += 1
    return moved, dirty


@inner
def _find_affected(model: Model, row: Index, start: Index, dirty: Index) -> tuple[int, int]:
    """Mark as moved the routers whose every shortest path passes `start`, and as dirty those with some."""
    graph, routing, scratch = model.graph, model.routing, model.scratch
    moved = _mark_moved(model, row, start, 0)
    done = 0
    while done < moved:
        router = scratch.moved[done]
        done += 1
        distance = routing.distance[row, router]
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            upstream = graph.in_tail[slot]
            known = routing.distance[row, upstream]
            if distance + routing.weight[graph.in_arc[slot]] != known or known >= UNREACHABLE:
                continue
            count = routing.hop_count[row, upstream]
            if count > 1:
                dirty = _mark_dirty(scratch, upstream, dirty)
                scratch.lost_hops[upstream] += 1
            if count == 1 or scratch.lost_hops[upstream] == count:
                moved = _mark_moved(model, row, upstream, moved)
    return moved, dirty


@inner
def _best_distance(model: Model, row: Index, router: Index) -> tuple[int, int]:
    """The shortest distance over a router's arcs, and how many arcs tie with its present distance."""
    graph, routing = model.graph, model.routing
    known = routing.distance[row, router]
    best, ties = int(known), 0
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        via = routing.weight[arc] + routing.distance[row, graph.head[arc]]
        best = min(best, via)
        ties += via == known
    return best, ties


@inner
def _lengthen(
    model: Model, row: Index, start: Index, step: int, moved: Index, dirty: Index
) -> tuple[int, int]:
    """Add `step` to the affected routers' distances, and queue those that now have a shorter path."""
    routing, scratch = model.routing, model.scratch
    for rank in range(moved):
        routing.distance[row, scratch.moved[rank]] += step
    saving = routing.distance[row, start] - _best_distance(model, row, start)[0]
    if saving:
        for rank in range(moved):
            routing.distance[row, scratch.moved[rank]] -= saving
    waiting = 0
    for rank in range(moved):
        router = scratch.moved[rank]
        best, ties = _best_distance(model, row, router)
        if best < routing.distance[row, router]:
            routing.distance[row, router] = best
            scratch.queued[router] = 1
            scratch.queue[waiting] = router
            waiting += 1
        elif ties == routing.hop_count[row, router] and best < UNREACHABLE:
            continue
        dirty = _mark_dirty(scratch, router, dirty)
    return waiting, dirty


@inner
def _send(model: Model, row: Index, router: Index, extra: float, size: Index) -> int:
    """Add `extra` to each of a router's hops, and insert their heads in a list, furthest first. Returns its length.

    Traffic moves toward the destination, so a new entry belongs near the end, and insertion is faster than a heap.
    """
    graph, routing, scratch = model.graph, model.routing, model.scratch
    first = graph.out_start[router]
    for slot in range(first, first + (routing.hop_count[row, router] if extra else 0)):
        arc = routing.hops[row, slot]
        neighbor = graph.head[arc]
        routing.load[arc] += extra
        scratch.pending[neighbor] += extra
        if not scratch.queued[neighbor]:
            scratch.queued[neighbor] = 1
            distance, position = routing.distance[row, neighbor], size
            while position and scratch.keys[position - 1] >> ROUTER_BITS < distance:
                scratch.keys[position] = scratch.keys[position - 1]
                position -= 1
            scratch.keys[position] = (distance << ROUTER_BITS) | neighbor
            size += 1
    return size


@inner
def _renew_hops(model: Model, row: Index, router: Index, size: Index) -> int:
    """Give a dirty router its new hops, and move its flow onto them."""
    graph, routing, journal, scratch = model.graph, model.routing, model.journal, model.scratch
    first = graph.out_start[router]
    old, new = routing.hop_count[row, router], find_hops(model, row, router)
    same = old == new
    for number in range(new if same else 0):
        same &= routing.hops[row, first + number] == scratch.new_hops[number]
    if same:
        return size
    entry = journal.counts[HOPS]
    for number in range(old):
        journal.hops[entry + number] = routing.hops[row, first + number]
    journal.hops[entry + old] = old
    journal.hops[entry + old + 1] = (row << ROUTER_BITS) | router
    journal.counts[HOPS] += old + 2
    journal.counts[EXTRA_HOPS] += max(0, new - routing.max_ecmp) - max(0, old - routing.max_ecmp)
    flow = routing.flow[row, router]
    size = _send(model, row, router, -share(routing.grid, flow, old), size)
    routing.hop_count[row, router] = new
    for number in range(new):
        routing.hops[row, first + number] = scratch.new_hops[number]
    return _send(model, row, router, share(routing.grid, flow, new), size)


@inner
def _settle_flows(model: Model, row: Index, size: Index) -> None:
    """Propagate the pending differences in flow downstream, until they cancel or arrive."""
    routing, journal, scratch = model.routing, model.journal, model.scratch
    entry = np.uint32(journal.counts[FLOWS])
    done = 0
    while done < size:
        router = scratch.keys[done] & ROUTER_MASK
        done += 1
        extra = scratch.pending[router]
        scratch.queued[router] = 0
        scratch.pending[router] = 0.0
        if extra == 0.0:
            continue
        flow = routing.flow[row, router]
        journal.flow_at[entry] = (row << ROUTER_BITS) | router
        journal.flow_was[entry] = flow
        entry = np.uint32(entry + 1)
        routing.flow[row, router] = flow + extra
        count = routing.hop_count[row, router]
        each = share(routing.grid, flow + extra, count) - share(routing.grid, flow, count)
        size = _send(model, row, router, each, size)
    journal.counts[FLOWS] = entry


@inner
def _update_row(model: Model, row: Index, arc: Index, step: int, via: int) -> None:
    """Restore the invariant in a row where the arc was a hop and got longer, or is now as short as one."""
    graph, routing, journal, scratch = model.graph, model.routing, model.journal, model.scratch
    start = graph.tail[arc]
    dirty = _mark_dirty(scratch, start, 0)
    moved = waiting = 0
    if step > 0 and routing.hop_count[row, start] == 1:
        moved, dirty = _find_affected(model, row, start, dirty)
        waiting, dirty = _lengthen(model, row, start, step, moved, dirty)
    elif via < routing.distance[row, start]:
        moved = _mark_moved(model, row, start, 0)
        routing.distance[row, start] = via
        scratch.queue[0] = start
        waiting = 1
    moved, dirty = _spread_shorter(model, row, waiting, moved, dirty)
    journal.counts[DISTANCES] += moved
    for rank in range(moved):
        router = scratch.moved[rank]
        scratch.is_moved[router] = 0
        routing.distance[row, router] = min(routing.distance[row, router], UNREACHABLE)
    size = 0
    for rank in range(dirty):
        router = scratch.dirty[rank]
        scratch.is_dirty[router] = 0
        scratch.lost_hops[router] = 0
        size = _renew_hops(model, row, router, size)
    _settle_flows(model, row, size)


@inner
def _prefetch_router(model: Model, row: Index, router: Index) -> None:
    routing = model.routing
    prefetch(routing.distance, row, router)
    prefetch(routing.hop_count, row, router)
    prefetch(routing.flow, row, router)
    prefetch(routing.hops, row, model.graph.out_start[router])


@inner
def _prefetch_neighbors(model: Model, row: Index, router: Index) -> None:
    graph = model.graph
    _prefetch_router(model, row, router)
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        _prefetch_router(model, row, graph.head[arc])


@linked
def set_weight(model: Model, arc: Index, weight: int) -> None:
    """Give an arc a new weight, and restore the invariant."""
    graph, routing, journal = model.graph, model.routing, model.journal
    step = weight - routing.weight[arc]
    if step == 0:
        return
    routing.weight[arc] = weight
    nearly_full = len(journal.hops) - 2 * len(graph.out_start) - len(graph.tail)
    rows, count = model.scratch.rows, 0
    for row in range(len(routing.destination)):
        shorter = min(weight, weight - step) + routing.distance[row, graph.head[arc]]
        rows[count] = row
        count += shorter <= min(routing.distance[row, graph.tail[arc]], UNREACHABLE - 1)
    is_large = routing.flow.size > _CACHED
    for rank in range(count):
        if max(journal.counts[DISTANCES], journal.counts[HOPS], journal.counts[FLOWS]) > nearly_full:
            journal.counts[DISTANCES] = journal.counts[HOPS] = journal.counts[FLOWS] = 0
            journal.counts[OVERFLOWED] = 1
        row, first_flow = rows[rank], journal.counts[FLOWS]
        if is_large and rank + 2 < count:
            _prefetch_neighbors(model, rows[rank + 2], graph.tail[arc])
        _update_row(model, row, arc, step, weight + routing.distance[row, graph.head[arc]])
        for entry in range(first_flow, journal.counts[FLOWS] if is_large and rank + 1 < count else 0):
            _prefetch_router(model, rows[rank + 1], journal.flow_at[entry] & ROUTER_MASK)


@linked
def undo(model: Model) -> None:
    """Revert all changes since the last commit."""
    graph, routing, journal = model.graph, model.routing, model.journal
    for arc in range(len(routing.weight)):
        routing.weight[arc] = journal.saved_weight[arc]
    if journal.counts[OVERFLOWED]:
        route_all(model)
        return
    for entry in range(journal.counts[DISTANCES] - 1, -1, -1):
        at = journal.distance_at[entry]
        routing.distance[at >> ROUTER_BITS, at & ROUTER_MASK] = journal.distance_was[entry]
    for entry in range(journal.counts[FLOWS] - 1, -1, -1):
        at = journal.flow_at[entry]
        routing.flow[at >> ROUTER_BITS, at & ROUTER_MASK] = journal.flow_was[entry]
    entry = journal.counts[HOPS]
    while entry:
        at, count = journal.hops[entry - 1], journal.hops[entry - 2]
        row, router = at >> ROUTER_BITS, at & ROUTER_MASK
        entry -= count + 2
        routing.hop_count[row, router] = count
        for number in range(count):
            routing.hops[row, graph.out_start[router] + number] = journal.hops[entry + number]
    for arc in range(len(routing.load)):
        routing.load[arc] = journal.saved_load[arc]
    journal.counts[EXTRA_HOPS] = journal.counts[SAVED_EXTRA_HOPS]
    journal.counts[DISTANCES] = journal.counts[HOPS] = journal.counts[FLOWS] = 0
