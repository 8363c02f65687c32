"""The value of every state under one set of weights. State number s is failure s // M and matrix s % M."""

from typing import NamedTuple

from optimizer.kernels.arrays import UNREACHABLE, Graph, Indices, Model, Routing
from optimizer.kernels.incremental_spf import set_weight, undo
from optimizer.kernels.jit import Index, inner, kernel, vectorized
from optimizer.kernels.objective import ObjectiveCoefficients, weigh
from topologies.model.network import Floats, Integers


class StateResults(NamedTuple):
    value: Floats
    """By [failure, matrix]. Failure 0 is none."""
    peak: Floats
    culprit: Integers
    """Each arc's highest utilization, and the state that has it. Row 0 is without a failure, and row 1 with."""
    room: Floats
    """Two figures for each arc."""


@inner
def _note(
    graph: Graph,
    load: Floats,
    goal: ObjectiveCoefficients,
    findings: StateResults,
    failure: Index,
    matrix: Index,
) -> None:
    findings.value[failure, matrix] = weigh(load, graph.per_capacity, goal, findings.room[0])[0]
    side = min(failure, 1)
    for arc in range(len(load)):
        if load[arc] * graph.per_capacity[arc] > findings.peak[side, arc]:
            findings.peak[side, arc] = load[arc] * graph.per_capacity[arc]
            findings.culprit[side, arc] = failure * findings.value.shape[1] + matrix


@kernel
def evaluate_failures(
    model: Model, goal: ObjectiveCoefficients, start: Integers, arcs: Integers, findings: StateResults
) -> None:
    """For the model's own matrix. Failure f takes down the arcs from arcs[start[f]] to arcs[start[f + 1]]."""
    for failure in range(len(start) - 1):
        for slot in range(start[failure], start[failure + 1]):
            set_weight(model, arcs[slot], UNREACHABLE)
        _note(model.graph, model.routing.load, goal, findings, failure, 0)
        undo(model)


@vectorized
def _add(into: Floats, rates: Floats, factor: float) -> None:
    for matrix in range(len(into)):
        into[matrix] += factor * rates[matrix]


@kernel
def load_series(
    graph: Graph, routing: Routing, furthest_first: Indices, demand: Floats, flow: Floats, loads: Floats
) -> None:
    """Route all matrices at once. `demand` is by [row, router, matrix], and `loads` by [arc, matrix]."""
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
    graph: Graph, loads: Floats, goal: ObjectiveCoefficients, findings: StateResults, failure: Index
) -> None:
    load = findings.room[1]
    for matrix in range(loads.shape[1]):
        for arc in range(len(load)):
            load[arc] = loads[arc, matrix]
        _note(graph, load, goal, findings, failure, matrix)
