"""Changes one weight, touching only what it moves, and takes changes back.

Distances are repaired after Ramalingam and Reps, and loads as in Fortz and Thorup 2000, section VI-B.
A router is *dirty* when its hops may have changed, and *moved* once its old distance is in the journal.
"""

import numpy as np

from optimizer.kernels.arrays import (
    DISTANCES,
    FLOWS,
    HOPS,
    KEPT_TOO_WIDE,
    OVERFLOWED,
    TOO_WIDE,
    UNREACHABLE,
    Model,
    Scratch,
)
from optimizer.kernels.heap import ROUTER_BITS, ROUTER_MASK
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.spf import find_hops, route_all, share


@inner
def _mark_dirty(scratch: Scratch, router: Index, dirty: Index) -> int:
    if not scratch.is_dirty[router]:
        scratch.is_dirty[router] = 1
        scratch.dirty[dirty] = router
        dirty += 1
    return dirty


@inner
def _mark_moved(model: Model, row: Index, router: Index, moved: Index) -> int:
    _, routing, journal, scratch = model
    if not scratch.is_moved[router]:
        scratch.is_moved[router] = 1
        scratch.moved[moved] = router
        entry = np.uint32(journal.tally[DISTANCES] + moved)
        journal.distance_at[entry] = (row << ROUTER_BITS) | router
        journal.distance_was[entry] = routing.distance[row, router]
        moved += 1
    return moved


@inner
def _spread_shorter(model: Model, row: Index, waiting: int, moved: Index, dirty: Index) -> tuple[int, int]:
    """Pass the shorter distances of the routers in the queue upstream.

    First in, first out: the sets are so small that a heap costs more than the few repeats.
    """
    graph, routing, _, scratch = model
    room = len(scratch.queue)
    front, back = 0, waiting if waiting < room else 0
    while waiting:
        router = scratch.queue[front]
        front = front + 1 if front + 1 < room else 0
        waiting -= 1
        scratch.queued[router] = 0
        distance = routing.distance[row, router]
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            arc, before = graph.in_arc[slot], graph.in_tail[slot]
            offer = distance + routing.weight[arc]
            known = routing.distance[row, before]
            if offer > known:
                continue
            if routing.hop_count[row, before] != 1 or routing.hops[row, graph.out_start[before]] != arc:
                dirty = _mark_dirty(scratch, before, dirty)
            if offer < known:
                moved = _mark_moved(model, row, before, moved)
                routing.distance[row, before] = offer
                if not scratch.queued[before]:
                    scratch.queued[before] = 1
                    scratch.queue[back] = before
                    back = back + 1 if back + 1 < room else 0
                    waiting += 1
    return moved, dirty


@inner
def _find_stranded(model: Model, row: Index, start: Index, dirty: Index) -> tuple[int, int]:
    """Mark as moved the routers whose every shortest path passes `start`, and as dirty those with some."""
    graph, routing, _, scratch = model
    moved = _mark_moved(model, row, start, 0)
    done = 0
    while done < moved:
        router = scratch.moved[done]
        done += 1
        distance = routing.distance[row, router]
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            before = graph.in_tail[slot]
            known = routing.distance[row, before]
            if distance + routing.weight[graph.in_arc[slot]] != known or known >= UNREACHABLE:
                continue
            count = routing.hop_count[row, before]
            if count > 1:
                dirty = _mark_dirty(scratch, before, dirty)
                scratch.lost[before] += 1
            if count == 1 or scratch.lost[before] == count:
                moved = _mark_moved(model, row, before, moved)
    return moved, dirty


@inner
def _best_offer(model: Model, row: Index, router: Index) -> tuple[int, int]:
    """The shortest way that a router's arcs offer, and how many offer its present distance."""
    graph, routing, _, _ = model
    known = routing.distance[row, router]
    best, ties = int(known), 0
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        offer = routing.weight[arc] + routing.distance[row, graph.head[arc]]
        best = min(best, offer)
        ties += offer == known
    return best, ties


@inner
def _lengthen(
    model: Model, row: Index, start: Index, step: int, moved: Index, dirty: Index
) -> tuple[int, int]:
    """Make the stranded routers `step` further away, then queue those that know a shorter way."""
    _, routing, _, scratch = model
    for rank in range(moved):
        routing.distance[row, scratch.moved[rank]] += step
    saving = routing.distance[row, start] - _best_offer(model, row, start)[0]
    if saving:
        for rank in range(moved):
            routing.distance[row, scratch.moved[rank]] -= saving
    waiting = 0
    for rank in range(moved):
        router = scratch.moved[rank]
        best, ties = _best_offer(model, row, router)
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
    """Add `extra` to each of a router's hops, and line their heads up, furthest first. Returns the line's length.

    Traffic moves toward the destination, so a newcomer belongs near the end, and sorting it in beats a heap.
    """
    graph, routing, _, scratch = model
    first = graph.out_start[router]
    for slot in range(first, first + (routing.hop_count[row, router] if extra else 0)):
        arc = routing.hops[row, slot]
        ahead = graph.head[arc]
        routing.load[arc] += extra
        scratch.pending[ahead] += extra
        if not scratch.queued[ahead]:
            scratch.queued[ahead] = 1
            distance, place = routing.distance[row, ahead], size
            while place and scratch.keys[place - 1] >> ROUTER_BITS < distance:
                scratch.keys[place] = scratch.keys[place - 1]
                place -= 1
            scratch.keys[place] = (distance << ROUTER_BITS) | ahead
            size += 1
    return size


@inner
def _renew_hops(model: Model, row: Index, router: Index, size: Index) -> int:
    """Give a dirty router its new hops, and move its flow onto them."""
    graph, routing, journal, scratch = model
    first = graph.out_start[router]
    old, new = routing.hop_count[row, router], find_hops(model, row, router)
    same = old == new
    for number in range(new if same else 0):
        same &= routing.hops[row, first + number] == scratch.fresh[number]
    if same:
        return size
    entry = journal.tally[HOPS]
    for number in range(old):
        journal.hops[entry + number] = routing.hops[row, first + number]
    journal.hops[entry + old] = old
    journal.hops[entry + old + 1] = (row << ROUTER_BITS) | router
    journal.tally[HOPS] += old + 2
    journal.tally[TOO_WIDE] += max(0, new - routing.widest) - max(0, old - routing.widest)
    flow = routing.flow[row, router]
    size = _send(model, row, router, -share(routing.grid, flow, old), size)
    routing.hop_count[row, router] = new
    for number in range(new):
        routing.hops[row, first + number] = scratch.fresh[number]
    return _send(model, row, router, share(routing.grid, flow, new), size)


@inner
def _settle_flows(model: Model, row: Index, size: Index) -> None:
    """Carry the pending differences downstream until they cancel or arrive."""
    _, routing, journal, scratch = model
    entry = np.uint32(journal.tally[FLOWS])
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
    journal.tally[FLOWS] = entry


@inner
def _update_row(model: Model, row: Index, arc: Index, step: int, offer: int) -> None:
    """Restore the invariant in a row where the arc was a hop and got longer, or is now as short as one."""
    graph, routing, journal, scratch = model
    start = graph.tail[arc]
    dirty = _mark_dirty(scratch, start, 0)
    moved = waiting = 0
    if step > 0 and routing.hop_count[row, start] == 1:
        moved, dirty = _find_stranded(model, row, start, dirty)
        waiting, dirty = _lengthen(model, row, start, step, moved, dirty)
    elif offer < routing.distance[row, start]:
        moved = _mark_moved(model, row, start, 0)
        routing.distance[row, start] = offer
        scratch.queue[0] = start
        waiting = 1
    moved, dirty = _spread_shorter(model, row, waiting, moved, dirty)
    journal.tally[DISTANCES] += moved
    for rank in range(moved):
        scratch.is_moved[scratch.moved[rank]] = 0
        routing.distance[row, scratch.moved[rank]] = min(
            routing.distance[row, scratch.moved[rank]], UNREACHABLE
        )
    size = 0
    for rank in range(dirty):
        router = scratch.dirty[rank]
        scratch.is_dirty[router] = 0
        scratch.lost[router] = 0
        size = _renew_hops(model, row, router, size)
    _settle_flows(model, row, size)


@kernel
def set_weight(model: Model, arc: Index, weight: int) -> None:
    """Give an arc a new weight, and restore the invariant."""
    graph, routing, journal, _ = model
    step = weight - routing.weight[arc]
    if step == 0:
        return
    routing.weight[arc] = weight
    nearly_full = len(journal.hops) - 2 * len(graph.out_start) - len(graph.tail)
    for row in range(len(routing.destination)):
        known = routing.distance[row, graph.tail[arc]]
        offer = weight + routing.distance[row, graph.head[arc]]
        shorter = min(offer, offer - step)
        if shorter > known or shorter >= UNREACHABLE:
            continue
        if max(journal.tally[DISTANCES], journal.tally[HOPS], journal.tally[FLOWS]) > nearly_full:
            journal.tally[DISTANCES] = journal.tally[HOPS] = journal.tally[FLOWS] = 0
            journal.tally[OVERFLOWED] = 1
        _update_row(model, row, arc, step, offer)


@kernel
def undo(model: Model) -> None:
    """Take back all changes since the last commit."""
    graph, routing, journal, _ = model
    for arc in range(len(routing.weight)):
        routing.weight[arc] = journal.kept_weight[arc]
    if journal.tally[OVERFLOWED]:
        route_all(model)
        return
    for entry in range(journal.tally[DISTANCES] - 1, -1, -1):
        at = journal.distance_at[entry]
        routing.distance[at >> ROUTER_BITS, at & ROUTER_MASK] = journal.distance_was[entry]
    for entry in range(journal.tally[FLOWS] - 1, -1, -1):
        at = journal.flow_at[entry]
        routing.flow[at >> ROUTER_BITS, at & ROUTER_MASK] = journal.flow_was[entry]
    entry = journal.tally[HOPS]
    while entry:
        at, count = journal.hops[entry - 1], journal.hops[entry - 2]
        row, router = at >> ROUTER_BITS, at & ROUTER_MASK
        entry -= count + 2
        routing.hop_count[row, router] = count
        for number in range(count):
            routing.hops[row, graph.out_start[router] + number] = journal.hops[entry + number]
    for arc in range(len(routing.load)):
        routing.load[arc] = journal.kept_load[arc]
    journal.tally[TOO_WIDE] = journal.tally[KEPT_TOO_WIDE]
    journal.tally[DISTANCES] = journal.tally[HOPS] = journal.tally[FLOWS] = 0
