"""The operations of any evaluator, in which searches are written.

Each runs the flat kernel, or hands over to `igp_spf.operate` if the model has an IGP table. That call goes through a
pointer, so a flat network never waits for the other kernels to compile.
"""

from optimizer.kernels import incremental_spf, spf
from optimizer.kernels.arrays import UNREACHABLE, ArcGraph, Model, Routing
from optimizer.kernels.igp_arrays import ARC_IN_CHANNEL, COMMIT, DRAWS, ROUTE_ALL, SET_WEIGHT, SLACK, UNDO
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.objective import fill_utilization
from optimizer.kernels.references import call_table
from topologies.model.network import Floats, Integers


@inner
def route_all(model: Model) -> None:
    """Route everything under the present weights, and commit the result."""
    if len(model.routing.igp):
        call_table(model.routing.igp, ROUTE_ALL, 0, 0)
    else:
        spf.route_all(model)


@inner
def commit(model: Model) -> None:
    """Make the present state the one that an undo returns to."""
    if len(model.routing.igp):
        call_table(model.routing.igp, COMMIT, 0, 0)
    else:
        spf.commit(model)


@inner
def set_weight(model: Model, arc: Index, weight: int) -> None:
    """Give an arc a new weight, and update all that depends on it."""
    if len(model.routing.igp):
        call_table(model.routing.igp, SET_WEIGHT, arc, weight)
    else:
        incremental_spf.set_weight(model, arc, weight)


@inner
def undo(model: Model) -> None:
    """Revert all changes since the last commit."""
    if len(model.routing.igp):
        call_table(model.routing.igp, UNDO, 0, 0)
    else:
        incremental_spf.undo(model)


@inner
def slack(graph: ArcGraph, routing: Routing, row: Index, arc: Index) -> int:
    """How much longer the path over an arc is than the route of its tail."""
    if len(routing.igp):
        return int(call_table(routing.igp, SLACK, row, arc))
    neighbor = routing.distance[row, graph.head[arc]]
    return int(routing.weight[arc] + neighbor - routing.distance[row, graph.tail[arc]])


@inner
def is_hop(graph: ArcGraph, routing: Routing, row: Index, arc: Index) -> bool:
    """Whether an arc is a next hop in a row."""
    router, found = graph.tail[arc], False
    if not len(routing.igp):
        distance = routing.distance[row, router]
        return bool(routing.weight[arc] + routing.distance[row, graph.head[arc]] == distance < UNREACHABLE)
    for number in range(routing.hop_count[row, router]):
        found |= routing.hops[row, graph.out_start[router] + number] == arc
    return found


@inner
def arc_in_channel(routing: Routing, channel: int, draw: float) -> int:
    """An arc in a LAN's channel, by its load and a `draw` from 0 to 1. It is -1 if there is none."""
    return int(call_table(routing.igp, ARC_IN_CHANNEL, channel, int(draw * DRAWS)))


@kernel
def try_changes(
    model: Model, start: Integers, arcs: Integers, weights: Integers, mlus: Floats, scratch: Floats
) -> None:
    """For each c with a weight, put in `mlus[c]` the MLU if arcs[start[c] : start[c + 1]] had `weights[c]`.

    A weight of 0 skips that change. Each change is undone before the next.
    """
    for change in range(len(weights)):
        if weights[change]:
            for position in range(start[change], start[change + 1]):
                set_weight(model, arcs[position], weights[change])
            mlus[change] = fill_utilization(model.routing.usage, model.graph.per_capacity, scratch)
            undo(model)
