"""Shortest-path trees under prices, which are real numbers and may be zero. The bound is built from them."""

import math

from optimizer.kernels.arrays import Graph, Indices
from optimizer.kernels.jit import Index, inner, kernel
from topologies.model.network import Floats


@inner
def _take_nearest(frontier: Indices, size: Index, distance: Floats) -> int:
    """A scan: the frontier of a backbone holds a few dozen routers."""
    best = 0
    for rank in range(1, size):
        if distance[frontier[rank]] < distance[frontier[best]]:
            best = rank
    nearest = frontier[best]
    frontier[best] = frontier[size - 1]
    return int(nearest)


@kernel
def load_trees(
    graph: Graph,
    price: Floats,
    destination: Indices,
    demand: Floats,
    loads: Floats,
    whole: Indices,
    real: Floats,
) -> None:
    """Put each row of `demand` on one cheapest tree, and add its arcs' loads to that row of `loads`.

    `whole` and `real` are room: three and two rows, with a column for each router.
    """
    frontier, nearest_first, toward = whole[0], whole[1], whole[2]
    distance, flow = real[0], real[1]
    for row in range(len(destination)):
        for router in range(len(distance)):
            distance[router], flow[router] = math.inf, demand[row, router]
        frontier[0], distance[destination[row]] = destination[row], 0.0
        size, reached = 1, 0
        while size:
            nearest = _take_nearest(frontier, size, distance)
            size -= 1
            nearest_first[reached] = nearest
            reached += 1
            for slot in range(graph.in_start[nearest], graph.in_start[nearest + 1]):
                before, offer = graph.in_tail[slot], distance[nearest] + price[graph.in_arc[slot]]
                if offer < distance[before]:
                    if distance[before] == math.inf:
                        frontier[size] = before
                        size += 1
                    distance[before], toward[before] = offer, graph.in_arc[slot]
        for rank in range(reached - 1, 0, -1):
            arc = toward[nearest_first[rank]]
            loads[row, arc] += flow[nearest_first[rank]]
            flow[graph.head[arc]] += flow[nearest_first[rank]]
