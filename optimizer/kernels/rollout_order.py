"""Finds an order for weight changes in which no stage passes a ceiling on the MLU."""

from typing import NamedTuple

from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.multi_state import StateStack
from optimizer.kernels.objective import fill_utilization
from optimizer.kernels.operations import set_weight, undo
from topologies.model.network import Floats, Integers


class RolloutState(NamedTuple):
    """The interfaces whose weights a rollout sets. Interface i has arcs[start[i] : start[i + 1]]."""

    start: Integers
    arcs: Integers
    initial: Integers
    """[interfaces]: the weights before the rollout."""
    intermediate: Integers
    """[interfaces, any]: weights to test on the way, if they lie between the old and the new one."""
    slots: Integers
    """Two numbers: the first slot to test in, and the one after the last. Each is committed at the initial weights."""
    ceiling: float
    scratch: Floats
    """[channels]"""


@inner
def _set(stack: StateStack, state: RolloutState, interface: Index, weight: int) -> bool:
    """Set an interface's weight. The result says whether that stays under the ceiling."""
    is_under = True
    for slot in range(state.slots[0], state.slots[1]):
        model = stack.models[slot]
        for position in range(state.start[interface], state.start[interface + 1]):
            set_weight(model, state.arcs[position], weight)
        is_under &= (
            fill_utilization(model.routing.usage, model.graph.per_capacity, state.scratch) <= state.ceiling
        )
    return is_under


@kernel
def find_order(stack: StateStack, state: RolloutState, weights: Integers, order: Integers) -> bool:
    """Reorder the interfaces in `order` as little as it takes to give them their `weights` under the ceiling.

    Each pass makes the changes that are possible by then, and puts off the others. Returns whether all were made.
    """
    made, before_pass, tested = 0, -1, state.intermediate.shape[1]
    while before_pass < made < len(order):
        before_pass = made
        for position in range(before_pass, len(order)):
            interface, is_under = order[position], True
            old, new = state.initial[interface], weights[interface]
            # The last two rounds set the new weight, and after a refusal the old one again.
            for number in range(tested + 2):
                weight = (
                    state.intermediate[interface, number]
                    if number < tested
                    else new
                    if number == tested
                    else old
                )
                is_on_the_way = number == tested or (
                    number < tested and min(old, new) < weight < max(old, new)
                )
                if (is_under and is_on_the_way) or (number > tested and not is_under):
                    is_under &= _set(stack, state, interface, weight)
            if is_under:
                for later in range(position, made, -1):
                    order[later] = order[later - 1]
                order[made] = interface
                made += 1
    for slot in range(state.slots[0], state.slots[1]):
        undo(stack.models[slot])
    return made == len(order)
