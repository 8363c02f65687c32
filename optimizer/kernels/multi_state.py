"""Several states under one set of weights. A state is a failure, or none, and a matrix.

Each state has a *slot*: its own copy of the evaluator's arrays, in which its failed arcs stay down.
Slot 0 has no failure, so its weights are the real ones. Gold traffic, if there is any, has slot 1. A safe search has
further slots after those of the objective: for the failures that it must not make worse, and for its rollout.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.arrays import UNREACHABLE, Indices, Model
from optimizer.kernels.delay import MIN_EXCESS, ROUNDING, Delays, find_excess, save_excess
from optimizer.kernels.jit import inner, kernel
from optimizer.kernels.objective import power
from optimizer.kernels.operations import commit, route_all, undo
from topologies.model.network import Floats, Integers

GOLD = 1


class StateStack(NamedTuple):
    """The routing of several states, and what is needed to combine their values into one."""

    models: list[Model]
    """One for each slot. They share their graph and their scratch space."""
    used: Integers
    """One number: the slots in use."""
    down: NDArray[np.bool_]
    """[slots, arcs]: the arcs that have failed in each state."""
    group: Indices
    """The slots of one failure share a number. It is 0 for no failure."""
    factor: Floats
    """In a sum, how many matrices a slot stands for. A slot with 0 is ignored."""
    failure_weight: float
    summed: bool
    """Whether the values of a failure's matrices add up. If not, the largest counts."""
    gold_cap: float
    """The limit on the utilization by gold traffic, or 0 without any."""
    capped: Integers
    """Two numbers: the first slot whose utilization must stay under `failure_cap`, and the slot after the last."""
    failure_cap: Floats
    """One number."""
    delays: Delays
    value: Floats
    energy: Floats
    saved_energy: Floats
    """[slots]: the objective, the annealer's smoothed version of it, and that at the last commit."""
    total: Floats
    """[slots]: scratch space for the sum of each group."""
    order: Indices
    """The slots, with those first that are most likely to reject a move."""
    arc_cost: Floats
    cumulative: Floats
    """[slots, channels]: each channel's share in the slot's energy, and the running sum of those at the last commit."""


@inner
def slot_norm(stack: StateStack, values: Floats, squarings: int, groups: int) -> float:
    """The largest value of the slots in the first `groups` groups, or with `squarings` their p-norm."""
    largest = total = 0.0
    for slot in range(stack.used[0]):
        if stack.factor[slot] and stack.group[slot] < groups:
            largest = max(largest, values[slot])
    if not squarings or not largest:
        return largest
    for slot in range(stack.used[0]):
        if stack.factor[slot] and stack.group[slot] < groups:
            total += power(values[slot] / largest, squarings)
    return float(largest * total ** (1 / (1 << squarings)))


@kernel
def blend(stack: StateStack, values: Floats, squarings: int) -> float:
    """(1 - W) times the value without a failure, plus W times the worst (Nucci et al., equation 1)."""
    used, share = stack.used[0], stack.failure_weight
    if stack.summed and not squarings:
        stack.total[:] = 0.0
        worst = 0.0
        for slot in range(used):
            stack.total[stack.group[slot]] += stack.factor[slot] * values[slot]
            worst = max(worst, stack.total[stack.group[slot]])
        return float((1 - share) * stack.total[0] + share * worst)
    normal = slot_norm(stack, values, squarings, 1)
    return (1 - share) * normal + share * slot_norm(stack, values, squarings, used) if share else normal


@inner
def gold_excess(stack: StateStack) -> float:
    """How far gold traffic exceeds its cap, summed over the channels."""
    graph, excess = stack.models[0].graph, 0.0
    for channel in range(len(graph.per_capacity) if stack.gold_cap else 0):
        utilization = stack.models[GOLD].routing.usage[channel] * graph.per_capacity[channel]
        if utilization > stack.gold_cap * ROUNDING:
            excess += MIN_EXCESS + utilization / stack.gold_cap - 1
    return excess


@inner
def find_violation(stack: StateStack) -> float:
    """How far delays and gold traffic are above their limits, or 0 if they are within them."""
    late = find_excess(stack.models[0], stack.delays, False) if len(stack.delays.excess) else 0.0
    return late + gold_excess(stack)


@kernel
def route_slots(stack: StateStack, slots: Integers, weight: Integers) -> None:
    """Route these slots from scratch under `weight` ([arcs])."""
    for slot in slots:
        model = stack.models[slot]
        for arc in range(len(weight)):
            model.routing.weight[arc] = UNREACHABLE if stack.down[slot, arc] else weight[arc]
        route_all(model)
        if slot == 0:
            find_excess(model, stack.delays, True)
            save_excess(stack.delays)


@kernel
def commit_all(stack: StateStack) -> None:
    """Commit the changes in every slot."""
    find_violation(stack)
    save_excess(stack.delays)
    for slot in range(stack.used[0]):
        commit(stack.models[slot])


@kernel
def undo_all(stack: StateStack) -> None:
    """Revert the uncommitted changes in every slot."""
    for slot in range(stack.used[0]):
        undo(stack.models[slot])
