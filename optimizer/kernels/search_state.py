"""The arrays of one search, and the steps that every search shares."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import TOO_WIDE, Indices, Model
from optimizer.kernels.incremental_spf import set_weight
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.multi_state import Stack, blend, find_breach, in_slot, undo_all
from optimizer.kernels.objective import ObjectiveCoefficients, phi, weigh
from topologies.model.network import Floats, Integers

SAME = 1e-12
"""Values this close, relatively, differ by rounding alone."""
MOST_STEPS = 10
"""The most variables that one move sets."""
BREACH = 1e100
"""Weights that break a limit on delay or gold traffic have a value above this, by how badly they do."""


class DecisionVariables(NamedTuple):
    """The variables. Variable v sets the arcs from arcs[start[v]] to arcs[start[v + 1]]."""

    start: Indices
    arcs: Indices
    of_arc: Indices
    low: Integers
    high: Integers
    given: Integers
    """The weight that counts as no change. 0 where the given weights break a constraint."""
    free: Indices
    """The variables that are not pinned."""


class Incumbents(NamedTuple):
    """The best weights seen. With a limit on changes, there is a row for each count of changes."""

    value: Floats
    phi: Floats
    weight: NDArray[np.int32]


class SearchState(NamedTuple):
    dice: NDArray[np.uint64]
    cost: Floats
    """Room for a figure for each arc."""
    toll: Floats
    """The share of the energy that a change must gain to be worth making."""
    fine: Floats
    """The same for each unit of breach."""
    variable: Integers
    weight: Integers
    """The move on trial: each `variable` gets its `weight`."""


@inner
def uniform(dice: NDArray[np.uint64]) -> float:
    """A number from 0 up to 1, by Knuth's 64-bit congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(dice[0] >> np.uint64(11))) * 2.0**-53


@inner
def below(dice: NDArray[np.uint64], limit: int) -> int:
    return int(uniform(dice) * limit)


@inner
def weight_of(knobs: DecisionVariables, weight: NDArray[np.int32], variable: Index) -> int:
    return int(weight[knobs.arcs[knobs.start[variable]]])


@inner
def count_changes(knobs: DecisionVariables, weight: NDArray[np.int32]) -> int:
    changes = 0
    for variable in range(len(knobs.given)):
        changes += weight_of(knobs, weight, variable) != knobs.given[variable]
    return changes


@inner
def set_in_slot(stack: Stack, knobs: DecisionVariables, slot: Index, variable: Index, weight: int) -> None:
    for place in range(knobs.start[variable], knobs.start[variable + 1]):
        if not stack.down[slot, knobs.arcs[place]]:
            set_weight(in_slot(stack.models, slot), knobs.arcs[place], weight)


@kernel
def set_variable(stack: Stack, knobs: DecisionVariables, variable: Index, weight: int) -> None:
    for slot in range(stack.used[0]):
        set_in_slot(stack, knobs, slot, variable, weight)


@kernel
def is_better(value: float, cost: float, best: float, best_cost: float) -> bool:
    """A lower value, or among equal values a lower Φ."""
    return value < best * (1 - 1e-10) or (value <= best * (1 + SAME) and cost < best_cost * (1 - 1e-10))


@inner
def ranked(value: float, breach: float) -> float:
    return BREACH * (1 + breach) if breach else value


@kernel
def record(
    model: Model,
    knobs: DecisionVariables,
    walk: SearchState,
    records: Incumbents,
    value: float,
    breach: float,
) -> None:
    """Keep the present weights if they are allowed, and the best with their count of changes."""
    graph, routing, journal, _ = model
    row = count_changes(knobs, routing.weight) if len(records.value) > 1 else 0
    rank = ranked(value, breach)
    if journal.tally[TOO_WIDE] or row >= len(records.value) or rank > records.value[row] * (1 + SAME):
        return
    cost = value if breach else phi(routing.load, graph.per_capacity, walk.cost)
    if is_better(rank, cost, records.value[row], records.phi[row]):
        records.value[row] = rank
        records.phi[row] = cost
        for arc in range(len(routing.weight)):
            records.weight[row, arc] = routing.weight[arc]


@kernel
def measure(
    stack: Stack,
    knobs: DecisionVariables,
    goal: ObjectiveCoefficients,
    walk: SearchState,
    records: Incumbents,
) -> tuple[float, float]:
    """Record the present weights, and return their value and slot 0's Φ.

    The value is infinite while a route is too wide. In a breach it is above BREACH, and the goal's value
    takes the place of Φ.
    """
    first = in_slot(stack.models, 0)
    for slot in range(stack.used[0]):
        stack.value[slot] = weigh(stack.models.routing.load[slot], first.graph.per_capacity, goal, walk.cost)[
            0
        ]
    value = blend(stack, stack.value, 0) if stack.used[0] > 1 else stack.value[0]
    breach = find_breach(stack)
    record(first, knobs, walk, records, value, breach)
    cost = value if breach else phi(first.routing.load, first.graph.per_capacity, walk.cost)
    return math.inf if first.journal.tally[TOO_WIDE] else ranked(value, breach), cost


class Trials(NamedTuple):
    """Moves to evaluate. Move m has the steps from start[m] to start[m + 1]."""

    start: Integers
    variable: Integers
    weight: Integers
    value: Floats
    phi: Floats


@kernel
def try_moves(
    stack: Stack,
    knobs: DecisionVariables,
    goal: ObjectiveCoefficients,
    walk: SearchState,
    records: Incumbents,
    trials: Trials,
    chained: bool,
) -> None:
    """Fill in each move's value and Φ, and leave the stack as it was. Chained moves build on each other."""
    for move in range(len(trials.value)):
        for step in range(trials.start[move], trials.start[move + 1]):
            set_variable(stack, knobs, trials.variable[step], trials.weight[step])
        trials.value[move], trials.phi[move] = measure(stack, knobs, goal, walk, records)
        if not chained or move == len(trials.value) - 1:
            undo_all(stack)
