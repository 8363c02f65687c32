"""The annealer's neighbourhood. Each proposal writes its steps into the `SearchState`, and returns their count.

A random step changes any weight. An aimed move draws a busy arc, one destination's traffic on it, and an arc
upstream on that traffic's path. There it either makes several arcs tie, or deflects the traffic to a detour.
"""

import math

import numpy as np

from optimizer.kernels.arrays import UNREACHABLE, ArcGraph, Routing
from optimizer.kernels.delay import Delays, find_slowest, lateness
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.operations import arc_in_channel, is_hop, slack
from optimizer.kernels.search_state import MAX_STEPS, SearchState, random_index, uniform
from topologies.model.network import Floats

# Probabilities, tuned on backbones and generated networks of 11 to 200 routers. None is a sharp optimum.
_BALANCE = 0.5
"""A move balances a router's next hops, instead of deflecting traffic onto one detour."""
_FURTHER_UP = 0.7
"""The move is made one more hop upstream of the busy arc."""
_FURTHER_DOWN = 0.3
"""The arc that is lowered is one more hop along the detour."""
_PAST_THE_TIE = 0.1
"""The detour becomes shorter than the next hop, instead of tying with it."""
_RAISE_THE_HOP = 0.55
"""The next hop's weight is raised, instead of the detour's being lowered."""
_LIFT = 0.4
"""Balancing first lengthens the router's paths by 1."""
_JOIN = 0.5
"""Balancing makes a longer path tie too."""
_WHOLE_BUNDLE = 0.7
"""A move also changes the parallel links that had the same weights as those that it changes."""
_MAX_BALANCED = 9


@inner
def add_step(routing: Routing, search: SearchState, steps: Index, arc: Index, change: int) -> int:
    """Add a step that changes an arc's weight as far as its range allows, unless the arc is down."""
    if routing.weight[arc] == UNREACHABLE:
        return steps
    variables, variable = search.variables, search.variables.of_arc[arc]
    weight = min(max(routing.weight[arc] + change, variables.low[variable]), variables.high[variable])
    search.variable[steps] = variable
    search.weight[steps] = weight
    return steps + int(weight != routing.weight[arc])


@inner
def _draw_busy_arc(routing: Routing, search: SearchState, cumulative: Floats) -> int:
    """An arc, drawn by its share in the energy, or -1. `cumulative` is the running sum of the channels' shares."""
    mark = uniform(search.rng) * cumulative[len(cumulative) - 1]
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) >> 1
        if cumulative[middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low if low < len(routing.load) else arc_in_channel(routing, low, uniform(search.rng))


@inner
def _carried(graph: ArcGraph, routing: Routing, row: Index, arc: Index) -> float:
    """One destination's traffic on an arc, which is 0 unless the arc is a next hop."""
    if not is_hop(graph, routing, row, arc):
        return 0.0
    return float(routing.flow[row, graph.tail[arc]] / routing.hop_count[row, graph.tail[arc]])


@inner
def _draw_destination(graph: ArcGraph, routing: Routing, search: SearchState, arc: Index) -> int:
    """A destination, drawn by its share of the arc's load; -1 if the arc is idle."""
    left = uniform(search.rng) * routing.load[arc]
    for row in range(len(routing.destination)):
        left -= _carried(graph, routing, row, arc)
        if left < 0:
            return row
    return -1


@inner
def _draw_inflow(graph: ArcGraph, routing: Routing, search: SearchState, row: Index, router: Index) -> int:
    """An arc into a router, drawn by its share of the router's flow; -1 for the router's own demand."""
    left = uniform(search.rng) * routing.flow[row, router]
    for slot in range(graph.in_start[router], graph.in_start[router + 1]):
        left -= _carried(graph, routing, row, graph.in_arc[slot])
        if left < 0:
            return int(graph.in_arc[slot])
    return -1


@inner
def _draw_upstream(graph: ArcGraph, routing: Routing, search: SearchState, row: Index, arc: Index) -> int:
    """An arc that some of this one's traffic took before it, or this one."""
    while uniform(search.rng) < _FURTHER_UP:
        inflow = _draw_inflow(graph, routing, search, row, graph.tail[arc])
        if inflow < 0:
            break
        arc = inflow
    return arc


@inner
def _draw_detour(graph: ArcGraph, routing: Routing, search: SearchState, row: Index, taken: Index) -> int:
    """Another arc out of a hop's tail that does not lead straight back, or -1. Shorter paths are likelier."""
    router = graph.tail[taken]
    chosen, best = -1, math.inf
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        neighbor = graph.head[arc]
        if arc == taken or routing.weight[arc] + routing.distance[row, neighbor] >= UNREACHABLE:
            continue
        has_one_hop = routing.hop_count[row, neighbor] == 1
        if has_one_hop and graph.head[routing.hops[row, graph.out_start[neighbor]]] == router:
            continue
        draw = (slack(graph, routing, row, arc) + 1) * (uniform(search.rng) + 0.2)
        if draw < best:
            chosen, best = int(np.int64(arc)), draw
    return chosen


@inner
def _deflect(
    graph: ArcGraph, routing: Routing, search: SearchState, row: Index, taken: Index, reach: float
) -> int:
    """Make a detour tie with a hop, or just beat it: the least step that moves this traffic."""
    detour = _draw_detour(graph, routing, search, row, taken)
    if detour < 0:
        return 0
    longer = slack(graph, routing, row, detour)
    if longer > 1 + reach * routing.weight[taken]:
        return 0
    change = longer + int(longer == 0 or uniform(search.rng) < _PAST_THE_TIE)
    if uniform(search.rng) < _RAISE_THE_HOP:
        return add_step(routing, search, 0, taken, change)
    # Lower an arc along the detour, and make up on the hop what its range does not allow.
    while uniform(search.rng) < _FURTHER_DOWN and routing.hop_count[row, graph.head[detour]]:
        detour = routing.hops[row, graph.out_start[graph.head[detour]]]
    short = change - (routing.weight[detour] - search.variables.low[search.variables.of_arc[detour]])
    steps = add_step(routing, search, 0, detour, -change)
    return add_step(routing, search, steps, taken, max(short, 0))


@inner
def _balance(graph: ArcGraph, routing: Routing, search: SearchState, row: Index, router: Index) -> int:
    """Make several of a router's arcs tie for one destination (Fortz and Thorup 2000, section V-B)."""
    steps = 0
    lift = int(uniform(search.rng) < _LIFT)
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        longer = slack(graph, routing, row, arc)
        can_tie = routing.weight[arc] + lift - longer >= 1
        if steps < _MAX_BALANCED and can_tie and (longer <= lift or uniform(search.rng) < _JOIN):
            steps = add_step(routing, search, steps, arc, lift - longer)
    return steps


@inner
def random_step(routing: Routing, search: SearchState, variable: Index) -> int:
    """Change a weight up or down by a step whose size is even on a log scale, so that any scale suits."""
    arc = search.variables.arcs[search.variables.start[variable]]
    size = int(max(3.0, routing.weight[arc]) ** uniform(search.rng))
    return add_step(routing, search, 0, arc, size if uniform(search.rng) < 0.5 else -size)


@inner
def propose(
    graph: ArcGraph, routing: Routing, search: SearchState, cumulative: Floats, aimed: float, reach: float
) -> int:
    """Propose a move. A share `aimed` of them start from a busy arc's traffic, and the rest are random steps."""
    busy = _draw_busy_arc(routing, search, cumulative) if uniform(search.rng) < aimed else -1
    if busy < 0:
        free = search.variables.free
        return random_step(routing, search, free[random_index(search.rng, len(free))])
    row = _draw_destination(graph, routing, search, busy)
    if row < 0:
        return 0
    taken = _draw_upstream(graph, routing, search, row, busy)
    if uniform(search.rng) < _BALANCE:
        return _balance(graph, routing, search, row, graph.tail[taken])
    return _deflect(graph, routing, search, row, taken, reach)


@inner
def with_parallel_arcs(graph: ArcGraph, routing: Routing, search: SearchState, steps: int) -> int:
    """Perhaps add the steps that keep each bundle of parallel arcs at one weight. One arc alone would leave it."""
    variables, total = search.variables, steps
    for step in range(steps):
        arc = variables.arcs[variables.start[search.variable[step]]]
        for other in range(graph.out_start[graph.tail[arc]], graph.out_start[graph.tail[arc] + 1]):
            is_new = graph.head[other] == graph.head[arc] and routing.weight[other] == routing.weight[arc]
            for earlier in range(total if is_new else 0):
                is_new &= search.variable[earlier] != variables.of_arc[other]
            if is_new and total < MAX_STEPS - 1:
                total = add_step(routing, search, total, other, search.weight[step] - routing.weight[arc])
    return total if total > steps and uniform(search.rng) < _WHOLE_BUNDLE else steps


@inner
def _draw_late_pair(
    graph: ArcGraph, routing: Routing, search: SearchState, delays: Delays
) -> tuple[int, int]:
    """A row and a router, drawn by how far they exceed their delay limit. The router is -1 if none does."""
    row, total = 0, 0.0
    for other in range(len(delays.saved_excess)):
        total += delays.saved_excess[other]
        if delays.saved_excess[other] and uniform(search.rng) * total < delays.saved_excess[other]:
            row = other
    find_slowest(graph, routing, delays, row)
    left = uniform(search.rng) * delays.saved_excess[row]
    for router in range(len(delays.slowest)):
        left -= lateness(delays, row, router)
        if left < 0:
            return row, router
    return row, -1


@kernel
def propose_delay_move(graph: ArcGraph, routing: Routing, search: SearchState, delays: Delays) -> int:
    """Deflect a pair that exceeds its delay limit, at a random hop of its slowest path."""
    row, router = _draw_late_pair(graph, routing, search, delays)
    taken, passed = -1, 0
    while router >= 0 and routing.hop_count[row, router]:
        slot = graph.out_start[router]
        arc = routing.hops[row, slot]
        while delays.of_arc[arc] + delays.slowest[graph.head[arc]] < delays.slowest[router]:
            slot += 1
            arc = routing.hops[row, slot]
        passed += 1
        taken = int(arc) if random_index(search.rng, passed) == 0 else taken
        router = int(graph.head[arc])
    return _deflect(graph, routing, search, row, taken, math.inf) if taken >= 0 else 0
