"""Proposes the annealer's moves. Each writes its steps into the `SearchState`, and returns their count."""

import math

import numpy as np

from optimizer.kernels.arrays import UNREACHABLE, Graph, Routing
from optimizer.kernels.delay import Delays, find_slowest, lateness
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.search_state import MOST_STEPS, DecisionVariables, SearchState, below, uniform
from topologies.model.network import Floats

# Chances, fitted on backbones and generated networks of 11 to 200 routers. None is a sharp optimum.
_BALANCE = 0.5
_FURTHER_UP = 0.7
_FURTHER_DOWN = 0.3
_PAST_THE_TIE = 0.1
_RAISE_THE_HOP = 0.55
_LIFT = 0.4
_JOIN = 0.5


@inner
def add_step(
    knobs: DecisionVariables, routing: Routing, walk: SearchState, steps: Index, arc: Index, change: int
) -> int:
    """Add a step that changes an arc's weight as far as its range allows, unless the arc is down."""
    if routing.weight[arc] == UNREACHABLE:
        return steps
    variable = knobs.of_arc[arc]
    weight = min(max(routing.weight[arc] + change, knobs.low[variable]), knobs.high[variable])
    walk.variable[steps] = variable
    walk.weight[steps] = weight
    return steps + int(weight != routing.weight[arc])


@inner
def _busy_arc(walk: SearchState, blame: Floats) -> int:
    mark = uniform(walk.dice) * blame[len(blame) - 1]
    low, high = 0, len(blame) - 1
    while low < high:
        middle = (low + high) >> 1
        if blame[middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def _is_hop(graph: Graph, routing: Routing, row: Index, arc: Index) -> bool:
    known = routing.distance[row, graph.tail[arc]]
    return bool(routing.weight[arc] + routing.distance[row, graph.head[arc]] == known and known < UNREACHABLE)


@inner
def _carried(graph: Graph, routing: Routing, row: Index, arc: Index) -> float:
    if not _is_hop(graph, routing, row, arc):
        return 0.0
    return float(routing.flow[row, graph.tail[arc]] / routing.hop_count[row, graph.tail[arc]])


@inner
def _row_over(graph: Graph, routing: Routing, walk: SearchState, arc: Index) -> int:
    """A destination, drawn by its share of the arc's load; -1 if the arc is idle."""
    left = uniform(walk.dice) * routing.load[arc]
    for row in range(len(routing.destination)):
        left -= _carried(graph, routing, row, arc)
        if left < 0:
            return row
    return -1


@inner
def _feeder(graph: Graph, routing: Routing, walk: SearchState, row: Index, router: Index) -> int:
    """An arc into a router, drawn by its share of the router's flow; -1 for the router's own demand."""
    left = uniform(walk.dice) * routing.flow[row, router]
    for slot in range(graph.in_start[router], graph.in_start[router + 1]):
        left -= _carried(graph, routing, row, graph.in_arc[slot])
        if left < 0:
            return int(graph.in_arc[slot])
    return -1


@inner
def _upstream(graph: Graph, routing: Routing, walk: SearchState, row: Index, arc: Index) -> int:
    """An arc that some of this one's traffic took before it, or this one."""
    while uniform(walk.dice) < _FURTHER_UP:
        feeder = _feeder(graph, routing, walk, row, graph.tail[arc])
        if feeder < 0:
            break
        arc = feeder
    return arc


@inner
def _slack(graph: Graph, routing: Routing, row: Index, arc: Index) -> int:
    """How much longer the way over an arc is than its tail's shortest."""
    ahead = routing.distance[row, graph.head[arc]]
    return int(routing.weight[arc] + ahead - routing.distance[row, graph.tail[arc]])


@inner
def _detour(graph: Graph, routing: Routing, walk: SearchState, row: Index, taken: Index) -> int:
    """Another arc out of a hop's tail that does not lead straight back; the shorter its way, the likelier."""
    router = graph.tail[taken]
    chosen, best = -1, math.inf
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        ahead = graph.head[arc]
        if arc == taken or routing.weight[arc] + routing.distance[row, ahead] >= UNREACHABLE:
            continue
        if (
            routing.hop_count[row, ahead] == 1
            and graph.head[routing.hops[row, graph.out_start[ahead]]] == router
        ):
            continue
        draw = (_slack(graph, routing, row, arc) + 1) * (uniform(walk.dice) + 0.2)
        if draw < best:
            chosen, best = int(np.int64(arc)), draw
    return chosen


@inner
def _deflect(
    graph: Graph,
    routing: Routing,
    knobs: DecisionVariables,
    walk: SearchState,
    row: Index,
    taken: Index,
    reach: float,
) -> int:
    """Make a detour tie with a hop, or just beat it: the least step that moves this traffic."""
    detour = _detour(graph, routing, walk, row, taken)
    if detour < 0:
        return 0
    slack = _slack(graph, routing, row, detour)
    if slack > 1 + reach * routing.weight[taken]:
        return 0
    change = slack + int(slack == 0 or uniform(walk.dice) < _PAST_THE_TIE)
    if uniform(walk.dice) < _RAISE_THE_HOP:
        return add_step(knobs, routing, walk, 0, taken, change)
    # Lower an arc along the detour, and make up on the hop what its range does not allow.
    while uniform(walk.dice) < _FURTHER_DOWN and routing.hop_count[row, graph.head[detour]]:
        detour = routing.hops[row, graph.out_start[graph.head[detour]]]
    short = change - (routing.weight[detour] - knobs.low[knobs.of_arc[detour]])
    steps = add_step(knobs, routing, walk, 0, detour, -change)
    return add_step(knobs, routing, walk, steps, taken, max(short, 0))


@inner
def _balance(
    graph: Graph, routing: Routing, knobs: DecisionVariables, walk: SearchState, row: Index, router: Index
) -> int:
    """Make several of a router's arcs tie for one destination (Fortz and Thorup 2000, section V-B)."""
    steps = 0
    lift = int(uniform(walk.dice) < _LIFT)
    for arc in range(graph.out_start[router], graph.out_start[router + 1]):
        slack = _slack(graph, routing, row, arc)
        can_tie = routing.weight[arc] + lift - slack >= 1
        if steps < MOST_STEPS - 1 and can_tie and (slack <= lift or uniform(walk.dice) < _JOIN):
            steps = add_step(knobs, routing, walk, steps, arc, lift - slack)
    return steps


@inner
def nudge(routing: Routing, knobs: DecisionVariables, walk: SearchState, variable: Index) -> int:
    """Change a weight up or down by a step whose size is even on a log scale, so that any scale suits."""
    arc = knobs.arcs[knobs.start[variable]]
    size = int(max(3.0, routing.weight[arc]) ** uniform(walk.dice))
    return add_step(knobs, routing, walk, 0, arc, size if uniform(walk.dice) < 0.5 else -size)


@inner
def propose(
    graph: Graph,
    routing: Routing,
    knobs: DecisionVariables,
    walk: SearchState,
    blame: Floats,
    aimed: float,
    reach: float,
) -> int:
    """A share `aimed` of the moves start from a busy arc's traffic, and the others from anywhere."""
    if uniform(walk.dice) >= aimed:
        return nudge(routing, knobs, walk, knobs.free[below(walk.dice, len(knobs.free))])
    busy = _busy_arc(walk, blame)
    row = _row_over(graph, routing, walk, busy)
    if row < 0:
        return 0
    taken = _upstream(graph, routing, walk, row, busy)
    if uniform(walk.dice) < _BALANCE:
        return _balance(graph, routing, knobs, walk, row, graph.tail[taken])
    return _deflect(graph, routing, knobs, walk, row, taken, reach)


@inner
def _late_pair(graph: Graph, routing: Routing, walk: SearchState, delays: Delays) -> tuple[int, int]:
    """A row and a router, drawn by how late they are; or -1 for the router."""
    row, total = 0, 0.0
    for other in range(len(delays.kept_excess)):
        total += delays.kept_excess[other]
        if delays.kept_excess[other] and uniform(walk.dice) * total < delays.kept_excess[other]:
            row = other
    find_slowest(graph, routing, delays, row)
    left = uniform(walk.dice) * delays.kept_excess[row]
    for router in range(len(delays.slowest)):
        left -= lateness(delays, row, router)
        if left < 0:
            return row, router
    return row, -1


@kernel
def propose_delay_move(
    graph: Graph, routing: Routing, knobs: DecisionVariables, walk: SearchState, delays: Delays
) -> int:
    """Deflect a late pair from a random hop of its slowest path."""
    row, router = _late_pair(graph, routing, walk, delays)
    taken, passed = -1, 0
    while router >= 0 and routing.hop_count[row, router]:
        slot = graph.out_start[router]
        arc = routing.hops[row, slot]
        while delays.of_arc[arc] + delays.slowest[graph.head[arc]] < delays.slowest[router]:
            slot += 1
            arc = routing.hops[row, slot]
        passed += 1
        taken = int(arc) if below(walk.dice, passed) == 0 else taken
        router = int(graph.head[arc])
    return _deflect(graph, routing, knobs, walk, row, taken, math.inf) if taken >= 0 else 0
