"""Full SPF and ECMP loads, from scratch (Fortz and Thorup 2000, section VI-A).

For each destination, Dijkstra's algorithm runs on the reversed graph. The routers are then visited furthest
first, and each splits its flow evenly over its next hops.
"""

from optimizer.kernels.arrays import UNREACHABLE, Model
from optimizer.kernels.heap import ROUTER_BITS, ROUTER_MASK, pop_min, push
from optimizer.kernels.jit import Index, inner
from optimizer.kernels.journal_counts import DISTANCES, EXTRA_HOPS, FLOWS, HOPS, OVERFLOWED, SAVED_EXTRA_HOPS
from optimizer.kernels.references import linked


@inner
def share(grid: float, flow: float, hops: int) -> float:
    """The flow on each of a router's next hops, rounded to the grid."""
    return flow if hops <= 1 else (flow / hops + grid) - grid


@inner
def find_hops(model: Model, row: Index, router: Index) -> int:
    """Put the next hops that the distances imply in `scratch.new_hops`, and return their count."""
    graph, routing, scratch = model.graph, model.routing, model.scratch
    distance = routing.distance[row, router]
    count = 0
    if distance < UNREACHABLE:
        for arc in range(graph.out_start[router], graph.out_start[router + 1]):
            scratch.new_hops[count] = arc
            count += routing.weight[arc] + routing.distance[row, graph.head[arc]] == distance
    return count


@inner
def _find_distances(model: Model, row: Index) -> int:
    """Dijkstra's algorithm. Leaves the routers reached in `scratch.queue`, nearest first."""
    graph, routing, scratch = model.graph, model.routing, model.scratch
    routing.distance[row, routing.destination[row]] = 0
    size = push(scratch.keys, 0, routing.destination[row])
    reached = 0
    while size:
        distance, router = scratch.keys[0] >> ROUTER_BITS, scratch.keys[0] & ROUTER_MASK
        size = pop_min(scratch.keys, size)
        if distance > routing.distance[row, router]:
            continue
        scratch.queue[reached] = router
        reached += 1
        for slot in range(graph.in_start[router], graph.in_start[router + 1]):
            via = distance + routing.weight[graph.in_arc[slot]]
            if via < routing.distance[row, graph.in_tail[slot]]:
                routing.distance[row, graph.in_tail[slot]] = via
                size = push(scratch.keys, size, (via << ROUTER_BITS) | graph.in_tail[slot])
    return reached


@inner
def _route_row(model: Model, row: Index) -> None:
    graph, routing, journal, scratch = model.graph, model.routing, model.journal, model.scratch
    for router in range(len(graph.out_start) - 1):
        routing.distance[row, router] = UNREACHABLE
        routing.flow[row, router] = routing.demand[row, router]
        routing.hop_count[row, router] = 0
    for rank in range(_find_distances(model, row) - 1, 0, -1):
        router = scratch.queue[rank]
        count = find_hops(model, row, router)
        routing.hop_count[row, router] = count
        journal.counts[EXTRA_HOPS] += max(0, count - routing.max_ecmp)
        each = share(routing.grid, routing.flow[row, router], count)
        for number in range(count):
            arc = scratch.new_hops[number]
            routing.hops[row, graph.out_start[router] + number] = arc
            routing.load[arc] += each
            routing.flow[row, graph.head[arc]] += each


@linked
def commit(model: Model) -> None:
    """Make the present state the one that an undo returns to."""
    routing, journal = model.routing, model.journal
    for arc in range(len(routing.load)):
        journal.saved_weight[arc] = routing.weight[arc]
    for arc in range(len(routing.load)):
        journal.saved_load[arc] = routing.load[arc]
    journal.counts[SAVED_EXTRA_HOPS] = journal.counts[EXTRA_HOPS]
    journal.counts[DISTANCES] = journal.counts[HOPS] = journal.counts[FLOWS] = journal.counts[OVERFLOWED] = 0


@linked
def route_all(model: Model) -> None:
    """Establish the invariant for the present weights, and commit the result."""
    routing, journal = model.routing, model.journal
    routing.load[:] = 0.0
    journal.counts[EXTRA_HOPS] = 0
    for row in range(len(routing.destination)):
        _route_row(model, row)
    commit(model)
