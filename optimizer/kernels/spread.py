"""How far counts of randomly hashed flows stray from the even split."""

from optimizer.kernels.compiler import kernel
from optimizer.kernels.state import Graph, Indices, Routing
from topologies.network import Floats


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
