"""Passes over a finished routing: each demand's share on each arc, the variance of hashing, and packet drops.

`order` is [rows, routers]: the routers in an order in which all traffic flows forward.
"""

from optimizer.kernels.arrays import ArcGraph, Indices, Routing
from optimizer.kernels.jit import kernel
from topologies.model.network import Floats, Integers


@kernel
def list_shares(
    graph: ArcGraph, routing: Routing, order: Indices, passing: Floats, positions: Integers, shares: Floats
) -> int:
    """List the share of each demand on each arc that it crosses, and return the number of entries.

    `positions` is [2, entries], and gets the arc and the demand's number, source * destinations + target. Entries
    that do not fit are still counted. `passing` is [routers] of scratch space, all zero.
    """
    count = 0
    for row in range(len(routing.destination)):
        for first in range(len(passing)):
            demand = order[row, first] * len(routing.destination) + routing.destination[row]
            passing[order[row, first]] = 1.0
            for rank in range(first, len(passing)):
                router = order[row, rank]
                reaching, passing[router] = passing[router], 0.0
                for number in range(routing.hop_count[row, router] if reaching else 0):
                    arc = routing.hops[row, graph.out_start[router] + number]
                    passing[graph.head[arc]] += reaching / routing.hop_count[row, router]
                    if count < len(shares):
                        positions[0, count], positions[1, count] = arc, demand
                        shares[count] = reaching / routing.hop_count[row, router]
                    count += 1
    return count


@kernel
def add_variance(
    graph: ArcGraph, routing: Routing, order: Indices, passing: Floats, variance: Floats
) -> None:
    """Add to `variance` ([arcs]) the variance of each arc's count of flows under ECMP hashing.

    The demands are counts of flows. Each crosses an arc independently with some probability p, and so adds
    p(1 - p). `passing` is [routers] of scratch space, all zero.
    """
    for row in range(len(routing.destination)):
        for first in range(len(passing)):
            flows = routing.demand[row, order[row, first]]
            if flows == 0:
                continue
            passing[order[row, first]] = 1.0
            for rank in range(first, len(passing)):
                router = order[row, rank]
                reaching, passing[router] = passing[router], 0.0
                for number in range(routing.hop_count[row, router] if reaching else 0):
                    arc = routing.hops[row, graph.out_start[router] + number]
                    chance = reaching / routing.hop_count[row, router]
                    passing[graph.head[arc]] += chance
                    variance[arc] += flows * chance * max(0.0, 1 - chance)


@kernel
def propagate_drops(
    graph: ArcGraph, routing: Routing, order: Indices, passed: Floats, flow: Floats, offered: Floats
) -> float:
    """Route the demands over arcs that pass only the share `passed` of their traffic.

    Adds to `offered` ([arcs]) what reaches each arc, and returns the total delivered. `flow` is scratch space.
    """
    delivered = 0.0
    for row in range(len(routing.destination)):
        for router in range(len(flow)):
            flow[router] = routing.demand[row, router]
        for rank in range(len(flow)):
            router = order[row, rank]
            for number in range(routing.hop_count[row, router]):
                arc = routing.hops[row, graph.out_start[router] + number]
                offered[arc] += flow[router] / routing.hop_count[row, router]
                flow[graph.head[arc]] += passed[arc] * flow[router] / routing.hop_count[row, router]
            delivered += flow[router] if routing.distance[row, router] == 0 else 0.0
    return delivered


@kernel
def find_delivered(graph: ArcGraph, routing: Routing, order: Indices, delivered: Floats) -> None:
    """Fill in `delivered` ([rows, routers]) with the share of each router's traffic that arrives."""
    for row in range(len(routing.destination)):
        for rank in range(order.shape[1] - 1, -1, -1):
            router, total = order[row, rank], 0.0
            count = routing.hop_count[row, router]
            for number in range(count):
                total += delivered[row, graph.head[routing.hops[row, graph.out_start[router] + number]]]
            delivered[row, router] = total / count if count else routing.distance[row, router] == 0
