"""The pricing step of column generation: shortest-path trees under arc prices, which are real and may be zero."""

import math

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import ArcGraph, Indices
from optimizer.kernels.jit import Index, inner, kernel
from topologies.model.network import Floats


@inner
def _take_nearest(frontier: Indices, size: Index, distance: Floats) -> int:
    """Remove the nearest router from the frontier. A scan will do, as it holds only a few dozen."""
    best = 0
    for rank in range(1, size):
        if distance[frontier[rank]] < distance[frontier[best]]:
            best = rank
    nearest = frontier[best]
    frontier[best] = frontier[size - 1]
    return int(nearest)


@kernel
def load_trees(
    graph: ArcGraph,
    price: Floats,
    exits: NDArray[np.bool_],
    transit: NDArray[np.bool_],
    demand: Floats,
    loads: Floats,
    int_scratch: Indices,
    float_scratch: Floats,
) -> None:
    """Route each row of `demand` on one cheapest tree, and add the arcs' loads to that row of `loads`.

    A row's traffic may end at any of its `exits`, and passes only the routers that allow `transit`. `price` is [arcs],
    `exits` and `demand` are [rows, routers], and `loads` is [rows, arcs]. `int_scratch` is [3, routers], and
    `float_scratch` is [2, routers].
    """
    frontier, nearest_first, toward = int_scratch[0], int_scratch[1], int_scratch[2]
    distance, flow = float_scratch[0], float_scratch[1]
    for row in range(len(exits)):
        size = reached = 0
        for router in range(len(distance)):
            distance[router], flow[router] = math.inf, demand[row, router]
            if exits[row, router]:
                frontier[size], distance[router] = router, 0.0
                size += 1
        while size:
            nearest = _take_nearest(frontier, size, distance)
            size -= 1
            if not exits[row, nearest]:
                nearest_first[reached] = nearest
                reached += 1
                if not transit[nearest]:
                    continue
            for slot in range(graph.in_start[nearest], graph.in_start[nearest + 1]):
                upstream, via = graph.in_tail[slot], distance[nearest] + price[graph.in_arc[slot]]
                if via < distance[upstream]:
                    if distance[upstream] == math.inf:
                        frontier[size] = upstream
                        size += 1
                    distance[upstream], toward[upstream] = via, graph.in_arc[slot]
        for rank in range(reached - 1, -1, -1):
            arc = toward[nearest_first[rank]]
            loads[row, arc] += flow[nearest_first[rank]]
            flow[graph.head[arc]] += flow[nearest_first[rank]]
