"""Further passes over a finished routing: each demand's way, how far hashed flows stray, and what drops leave."""

from optimizer.kernels.arrays import Graph, Indices, Routing
from optimizer.kernels.jit import kernel
from topologies.model.network import Floats, Integers


@kernel
def list_shares(
    graph: Graph, routing: Routing, furthest_first: Indices, passing: Floats, places: Integers, shares: Floats
) -> int:
    """Each share of a demand on an arc, and in `places` the arc and source * routers + target. Returns their count.

    Those that do not fit are counted all the same. `passing` is room for a share for each router, all zero.
    """
    count = 0
    for row in range(len(routing.destination)):
        for first in range(len(passing)):
            demand = furthest_first[row, first] * len(passing) + routing.destination[row]
            passing[furthest_first[row, first]] = 1.0
            for rank in range(first, len(passing)):
                router = furthest_first[row, rank]
                reaching, passing[router] = passing[router], 0.0
                for number in range(routing.hop_count[row, router] if reaching else 0):
                    arc = routing.hops[row, graph.out_start[router] + number]
                    passing[graph.head[arc]] += reaching / routing.hop_count[row, router]
                    if count < len(shares):
                        places[0, count], places[1, count] = arc, demand
                        shares[count] = reaching / routing.hop_count[row, router]
                    count += 1
    return count


@kernel
def add_variance(
    graph: Graph, routing: Routing, furthest_first: Indices, passing: Floats, variance: Floats
) -> None:
    """Each flow crosses an arc with some chance p, apart from all others, and so adds p(1 - p).

    The demands are counts of flows. `passing` is room for a chance for each router, all zero.
    """
    for row in range(len(routing.destination)):
        for first in range(len(passing)):
            flows = routing.demand[row, furthest_first[row, first]]
            if flows == 0:
                continue
            passing[furthest_first[row, first]] = 1.0
            for rank in range(first, len(passing)):
                router = furthest_first[row, rank]
                reaching, passing[router] = passing[router], 0.0
                for number in range(routing.hop_count[row, router] if reaching else 0):
                    arc = routing.hops[row, graph.out_start[router] + number]
                    chance = reaching / routing.hop_count[row, router]
                    passing[graph.head[arc]] += chance
                    variance[arc] += flows * chance * max(0.0, 1 - chance)


@kernel
def propagate_drops(
    graph: Graph, routing: Routing, furthest_first: Indices, passed: Floats, flow: Floats, offered: Floats
) -> float:
    """Each arc passes on the share `passed` of its traffic. Adds up what is `offered` to each; returns what arrives."""
    delivered = 0.0
    for row in range(len(routing.destination)):
        for router in range(len(flow)):
            flow[router] = routing.demand[row, router]
        for rank in range(len(flow)):
            router = furthest_first[row, rank]
            for number in range(routing.hop_count[row, router]):
                arc = routing.hops[row, graph.out_start[router] + number]
                offered[arc] += flow[router] / routing.hop_count[row, router]
                flow[graph.head[arc]] += passed[arc] * flow[router] / routing.hop_count[row, router]
        delivered += flow[routing.destination[row]]
    return delivered
