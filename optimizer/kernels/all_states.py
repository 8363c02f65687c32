"""The value of every state under one set of weights. With M matrices, state s is failure s // M and matrix s % M."""

from typing import NamedTuple

from optimizer.kernels.arrays import UNREACHABLE, ArcGraph, Indices, Model, Routing
from optimizer.kernels.incremental_spf import set_weight, undo
from optimizer.kernels.jit import Index, inner, kernel, vectorized
from optimizer.kernels.objective import evaluate_loads
from optimizer.objectives import Objective
from topologies.model.network import Floats, Integers


class StateResults(NamedTuple):
    """What an evaluation of all states found."""

    value: Floats
    """[failures, matrices]: the objective in each state. Failure 0 is the intact network."""
    peak: Floats
    peak_state: Integers
    """[2, channels]: each one's highest utilization, and its state. Row 0 has no failure, and row 1 has one."""
    scratch: Floats
    """[2, channels]"""


@inner
def _record_state(
    graph: ArcGraph, load: Floats, objective: Objective, results: StateResults, failure: Index, matrix: Index
) -> None:
    value, _ = evaluate_loads(load, graph.per_capacity, objective, results.scratch[0])
    results.value[failure, matrix] = value
    side = min(failure, 1)
    for arc in range(len(load)):
        if load[arc] * graph.per_capacity[arc] > results.peak[side, arc]:
            results.peak[side, arc] = load[arc] * graph.per_capacity[arc]
            results.peak_state[side, arc] = failure * results.value.shape[1] + matrix


@kernel
def evaluate_failures(
    model: Model, objective: Objective, start: Integers, arcs: Integers, results: StateResults
) -> None:
    """Evaluate every failure for a flat model's matrix. Failure f takes down arcs[start[f] : start[f + 1]]."""
    for failure in range(len(start) - 1):
        for slot in range(start[failure], start[failure + 1]):
            set_weight(model, arcs[slot], UNREACHABLE)
        _record_state(model.graph, model.routing.load, objective, results, failure, 0)
        undo(model)


@vectorized
def _add(into: Floats, rates: Floats, factor: float) -> None:
    for matrix in range(len(into)):
        into[matrix] += factor * rates[matrix]


@kernel
def load_series(
    graph: ArcGraph, routing: Routing, furthest_first: Indices, demand: Floats, flow: Floats, loads: Floats
) -> None:
    """Route all matrices at once. `demand` is [rows, routers, matrices], and `loads` is [arcs, matrices]."""
    loads[:] = 0.0
    for row in range(len(routing.destination)):
        flow[:] = 0.0
        for router in furthest_first[row]:
            _add(flow[router], demand[row, router], 1.0)
            first, count = graph.out_start[router], routing.hop_count[row, router]
            for arc in routing.hops[row, first : first + count]:
                _add(loads[arc], flow[router], 1 / count)
                _add(flow[graph.head[arc]], flow[router], 1 / count)


@kernel
def evaluate_series(
    graph: ArcGraph, loads: Floats, objective: Objective, results: StateResults, failure: Index
) -> None:
    """Record the state of each matrix under one failure, from `loads` as [channels, matrices]."""
    load = results.scratch[1]
    for matrix in range(loads.shape[1]):
        for arc in range(len(load)):
            load[arc] = loads[arc, matrix]
        _record_state(graph, load, objective, results, failure, matrix)
