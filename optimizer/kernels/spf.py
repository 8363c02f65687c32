"""Routes everything from scratch (Fortz and Thorup 2000, section VI-A)."""

from optimizer.kernels.arrays import (
    DISTANCES,
    FLOWS,
    HOPS,
    KEPT_TOO_WIDE,
    OVERFLOWED,
    TOO_WIDE,
    UNREACHABLE,
    Model,
)
from optimizer.kernels.heap import ROUTER_BITS, ROUTER_MASK, drop_least, push
from optimizer.kernels.jit import Index, inner, kernel


@inner
def share(grid: float, flow: float, hops: int) -> float:
    """What each of a router's hops carries."""
    return flow if hops <= 1 else (flow / hops + grid) - grid


@inner
def find_hops(model: Model, row: Index, router: Index) -> int:
    """Put the hops that the distances imply in `scratch.fresh`, and return their count."""
    graph, routing, _, scratch = model
    distance = routing.distance[row, router]
    count = 0
    if distance < UNREACHABLE:
        for arc in range(graph.out_start[router], graph.out_start[router + 1]):
            scratch.fresh[count] = arc
            count += routing.weight[arc] + routing.distance[row, graph.head[arc]] == distance
    return count


@inner
def _find_distances(model: Model, row: Index) -> int:
    """Dijkstra's algorithm. Leaves the routers reached in `scratch.queue`, nearest first."""
    graph, routing, _, scratch = model
    routing.distance[row, routing.destination[row]] = 0
    size = push(scratch.keys, 0, routing.destination[row])
    reached = 0
    while size:
        distance, router = scratch.keys[0] >> ROUTER_BITS, scratch.keys[0] & ROUTER_MASK
        size = drop_least(scratch.keys, size)
        if distance > routing.distance[row, router]:
            continue
        scratch.queue[reached] = router
        reached += 1
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            offer = distance + routing.weight[graph.in_arc[slot]]
            if offer < routing.distance[row, graph.in_tail[slot]]:
                routing.distance[row, graph.in_tail[slot]] = offer
                size = push(scratch.keys, size, (offer << ROUTER_BITS) | graph.in_tail[slot])
    return reached


@inner
def _route_row(model: Model, row: Index) -> None:
    graph, routing, journal, scratch = model
    for router in range(len(graph.out_start) - 1):
        routing.distance[row, router] = UNREACHABLE
        routing.flow[row, router] = routing.demand[row, router]
        routing.hop_count[row, router] = 0
    for rank in range(_find_distances(model, row) - 1, 0, -1):
        router = scratch.queue[rank]
        count = find_hops(model, row, router)
        routing.hop_count[row, router] = count
        journal.tally[TOO_WIDE] += max(0, count - routing.widest)
        each = share(routing.grid, routing.flow[row, router], count)
        for number in range(count):
            arc = scratch.fresh[number]
            routing.hops[row, graph.out_start[router] + number] = arc
            routing.load[arc] += each
            routing.flow[row, graph.head[arc]] += each


@kernel
def commit(model: Model) -> None:
    """Make the present state the one that an undo returns to."""
    _, routing, journal, _ = model
    for arc in range(len(routing.load)):
        journal.kept_weight[arc] = routing.weight[arc]
    for arc in range(len(routing.load)):
        journal.kept_load[arc] = routing.load[arc]
    journal.tally[KEPT_TOO_WIDE] = journal.tally[TOO_WIDE]
    journal.tally[DISTANCES] = journal.tally[HOPS] = journal.tally[FLOWS] = journal.tally[OVERFLOWED] = 0


@kernel
def route_all(model: Model) -> None:
    """Establish the invariant for the present weights, and keep the result."""
    _, routing, journal, _ = model
    routing.load[:] = 0.0
    journal.tally[TOO_WIDE] = 0
    for row in range(len(routing.destination)):
        _route_row(model, row)
    commit(model)
