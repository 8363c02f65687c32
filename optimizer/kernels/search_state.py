"""The arrays of one thread's search, and the steps that all search methods share."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import Indices, Model
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.journal_counts import EXTRA_HOPS
from optimizer.kernels.multi_state import StateStack, blend, find_violation, undo_all
from optimizer.kernels.objective import evaluate_loads, phi
from optimizer.kernels.operations import set_weight
from optimizer.objectives import Objective
from topologies.model.network import Floats, Integers

EQUAL = 1e-12
"""Values with a smaller relative difference differ only by rounding."""
MAX_STEPS = 48
"""The most variables that one move sets."""
INFEASIBLE = 1e100
"""Weights that violate a limit on delay or gold traffic get this value, times one plus the violation."""


class DecisionVariables(NamedTuple):
    """The weights that a search chooses. Variable v sets the weight of arcs[start[v] : start[v + 1]].

    `of_arc` is [arcs], and `low`, `high` and `initial` are [variables].
    """

    start: Indices
    arcs: Indices
    of_arc: Indices
    low: Integers
    high: Integers
    initial: Integers
    """The weight that counts as no change. It is 0 where the initial weights break a constraint."""
    free: Indices
    """The variables that are not pinned."""

    def arcs_of(self, variable: int) -> Indices:
        """The arcs whose weight a variable sets. Kernels cannot call this."""
        return self.arcs[self.start[variable] : self.start[variable + 1]]


class Incumbents(NamedTuple):
    """The best weights seen, as [rows, arcs]. If changes are counted, row k has k changes; if not, there is one row."""

    value: Floats
    phi: Floats
    weight: NDArray[np.int32]


class SearchState(NamedTuple):
    """All that one thread's search works on, apart from the routing in its `StateStack`."""

    variables: DecisionVariables
    objective: Objective
    incumbents: Incumbents
    rng: NDArray[np.uint64]
    cost: Floats
    """[channels]: scratch space."""
    change_penalty: Floats
    """One number: the share of the energy that a change must gain to be worth making."""
    violation_penalty: Floats
    """One number: the same for each unit of violation of a limit."""
    variable: Integers
    weight: Integers
    """[MAX_STEPS]: the move on trial, in which each `variable` gets its `weight`."""


@inner
def uniform(rng: NDArray[np.uint64]) -> float:
    """A number from 0 up to 1, by Knuth's 64-bit congruential generator."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(rng[0] >> np.uint64(11))) * 2.0**-53


@inner
def random_index(rng: NDArray[np.uint64], limit: int) -> int:
    """A whole number from 0 up to `limit`, which is excluded."""
    return int(uniform(rng) * limit)


@inner
def is_changed(variables: DecisionVariables, weight: NDArray[np.int32], variable: Index) -> bool:
    """Whether a variable differs from its initial weight."""
    return bool(weight[variables.arcs[variables.start[variable]]] != variables.initial[variable])


@inner
def count_changes(variables: DecisionVariables, weight: NDArray[np.int32]) -> int:
    """How many variables differ from their initial weights."""
    changes = 0
    for variable in range(len(variables.initial)):
        changes += is_changed(variables, weight, variable)
    return changes


@inner
def set_in_slot(
    stack: StateStack, variables: DecisionVariables, slot: Index, variable: Index, weight: int
) -> None:
    """Set a variable's weight in one slot, on those of its arcs that are up there."""
    for position in range(variables.start[variable], variables.start[variable + 1]):
        if not stack.down[slot, variables.arcs[position]]:
            set_weight(stack.models[slot], variables.arcs[position], weight)


@kernel
def set_variable(stack: StateStack, variables: DecisionVariables, variable: Index, weight: int) -> None:
    """Set a variable's weight in every slot."""
    for slot in range(stack.used[0]):
        set_in_slot(stack, variables, slot, variable, weight)


@kernel
def is_better(value: float, cost: float, best: float, best_cost: float) -> bool:
    """Whether a solution beats the best: by a lower value, or at an equal value by a lower Φ."""
    return value < best * (1 - 1e-10) or (value <= best * (1 + EQUAL) and cost < best_cost * (1 - 1e-10))


@inner
def penalized(value: float, violation: float) -> float:
    """The value by which solutions are ranked, in which any feasible one beats any infeasible one."""
    return INFEASIBLE * (1 + violation) if violation else value


@kernel
def record(model: Model, search: SearchState, value: float, violation: float) -> None:
    """Keep the present weights if they obey the ECMP limit, and are the best with their count of changes."""
    graph, routing, journal = model.graph, model.routing, model.journal
    rank, best = penalized(value, violation), search.incumbents
    row = count_changes(search.variables, routing.weight) if len(best.value) > 1 else 0
    if journal.counts[EXTRA_HOPS] or row >= len(best.value) or rank > best.value[row] * (1 + EQUAL):
        return
    cost = value if violation else phi(routing.usage, graph.per_capacity, search.cost)
    if is_better(rank, cost, best.value[row], best.phi[row]):
        best.value[row], best.phi[row] = rank, cost
        for arc in range(len(routing.weight)):
            best.weight[row, arc] = routing.weight[arc]


@kernel
def measure(stack: StateStack, search: SearchState) -> tuple[float, float]:
    """Record the present weights, and return their value and slot 0's Φ.

    The value is infinite while a route has too many next hops. While a limit is violated it is above
    INFEASIBLE, and the objective's value takes the place of Φ.
    """
    first = stack.models[0]
    for slot in range(stack.used[0]):
        load = stack.models[slot].routing.usage
        stack.value[slot] = evaluate_loads(load, first.graph.per_capacity, search.objective, search.cost)[0]
    value = blend(stack, stack.value, 0) if stack.used[0] > 1 else stack.value[0]
    violation = find_violation(stack)
    record(first, search, value, violation)
    cost = value if violation else phi(first.routing.usage, first.graph.per_capacity, search.cost)
    return math.inf if first.journal.counts[EXTRA_HOPS] else penalized(value, violation), cost


class TrialMoves(NamedTuple):
    """Moves to evaluate, and their results. Move m has the steps from start[m] up to start[m + 1]."""

    start: Integers
    variable: Integers
    weight: Integers
    value: Floats
    phi: Floats


@kernel
def try_moves(stack: StateStack, search: SearchState, trials: TrialMoves, chained: bool) -> None:
    """Fill in each move's value and Φ, and leave the stack as it was. Chained moves build on each other."""
    for move in range(len(trials.value)):
        for step in range(trials.start[move], trials.start[move + 1]):
            set_variable(stack, search.variables, trials.variable[step], trials.weight[step])
        trials.value[move], trials.phi[move] = measure(stack, search)
        if not chained or move == len(trials.value) - 1:
            undo_all(stack)
