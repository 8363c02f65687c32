"""Simulated annealing at one temperature, with the Metropolis rule.

The MLU is too flat to search on, because most changes leave it as it is. The *energy* replaces it with the
p-norm of the utilizations, and the true value is recorded on the way.

Under a limit on changes, each changed weight adds a penalty, which is adjusted to keep their count near the
limit. The count may exceed the limit for a while, which is how one change is traded for another. A violation
of the limits on delay or gold traffic has a penalty that is adjusted in the same way.

With several states, each has a slot in the `StateStack`, and a move is aimed at one. It is then tried on the
others in turn, and rejected as soon as the energy would be too high even if the remaining states were unchanged.
Only a move that passes those is tried on the failures that a safe search caps. Exceeding the cap is a violation too.
"""

import math
from typing import NamedTuple

from optimizer.kernels import multi_state, search_state
from optimizer.kernels.arrays import Routing
from optimizer.kernels.delay import MIN_EXCESS, ROUNDING, save_excess
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.journal_counts import EXTRA_HOPS, SAVED_EXTRA_HOPS
from optimizer.kernels.moves import propose, propose_delay_move, random_step, with_parallel_arcs
from optimizer.kernels.multi_state import GOLD, StateStack, blend
from optimizer.kernels.objective import evaluate_loads, fill_utilization, p_norm_terms, phi, power
from optimizer.kernels.operations import commit, undo
from optimizer.kernels.search_state import SearchState, count_changes, is_changed, random_index, uniform
from optimizer.objectives import Objective

_PROPOSALS = 20
"""How often to propose again when a proposal changes nothing."""
_RETUNE, _REVERT = 0.4, 0.4
"""Under a limit on changes: the share of moves on a changed weight, and the share of those that revert it."""
_PENALTY_STEP = 0.007
_MIN_PENALTY, _MAX_PENALTY = 1e-5, 5.0
_EXTRA_HOP_PENALTY = 0.1
_VIOLATION_STEP = 0.002
_MIN_VIOLATION_PENALTY, _MAX_VIOLATION_PENALTY = 1e-4, 100.0
_REPAIR = 0.4
"""While a limit is violated, the share of moves that are aimed at the violation."""


class AnnealingParams(NamedTuple):
    """The settings of the annealer for one batch of moves."""

    temperature: float
    """A move that raises the energy by this fraction is accepted with probability 1/e."""
    squarings: int
    """The norm's p is 2 to this power. With 0, the energy is the value itself."""
    aimed: float
    """The share of moves that start from a busy arc."""
    reach: float
    """A detour is tried if it is longer by at most this share of a weight."""
    change_limit: int = -1
    """The most variables that should differ from their initial weights, or -1 for no limit."""
    ceiling: float = math.inf
    """If finite, the energy is Φ, and no move may take the value above this."""
    least_change_penalty: float = _MIN_PENALTY
    """The share of the energy that a change must gain, even below the limit on changes."""


@inner
def _changed_variable(routing: Routing, search: SearchState) -> int:
    """A random one of the changed variables that could be reverted, or -1."""
    variables, chosen, seen = search.variables, -1, 0
    for variable in range(len(variables.initial)):
        if variables.initial[variable] and is_changed(variables, routing.weight, variable):
            seen += 1
            chosen = variable if random_index(search.rng, seen) == 0 else chosen
    return chosen


@inner
def _draw_slot(stack: StateStack, search: SearchState, squarings: int) -> int:
    """Choose the state to aim a move at, in proportion to its share of the energy. Returns its slot."""
    if stack.used[0] == 1:
        return 0
    if multi_state.gold_excess(stack) and uniform(search.rng) < _REPAIR:
        return GOLD
    groups = stack.used[0] if uniform(search.rng) < stack.failure_weight else 1
    chosen, total = 0, 0.0
    largest = multi_state.slot_norm(stack, stack.saved_energy, 0, groups)
    for slot in range(stack.used[0] if largest else 0):
        if stack.factor[slot] and stack.group[slot] < groups:
            share = power(stack.saved_energy[slot] / largest, squarings or 2)
            total += share
            chosen = slot if uniform(search.rng) * total < share else chosen
    return chosen


@inner
def _choose_move(
    stack: StateStack, search: SearchState, params: AnnealingParams, aimed: Index, violation: float
) -> int:
    graph, routing = stack.models[0].graph, stack.models[0].routing
    if params.change_limit >= 0 and uniform(search.rng) < _RETUNE:
        variable = _changed_variable(routing, search)
        if variable >= 0 and uniform(search.rng) < _REVERT:
            search.variable[0], search.weight[0] = variable, search.variables.initial[variable]
            return 1
        if variable >= 0:
            return random_step(routing, search, variable)
    if violation and len(stack.delays.excess) and uniform(search.rng) < _REPAIR:
        steps = propose_delay_move(graph, routing, search, stack.delays)
        if steps:
            return steps
    routing = stack.models[aimed].routing
    for _ in range(_PROPOSALS):
        steps = propose(graph, routing, search, stack.cumulative[aimed], params.aimed, params.reach)
        if steps:
            return with_parallel_arcs(graph, routing, search, steps)
    return 0


@inner
def _make_move(stack: StateStack, search: SearchState, slot: Index, steps: int) -> None:
    for step in range(steps):
        search_state.set_in_slot(stack, search.variables, slot, search.variable[step], search.weight[step])


@inner
def _score(
    stack: StateStack, slot: Index, objective: Objective, params: AnnealingParams, allowed: float
) -> tuple[float, float]:
    """One slot's value and energy. If the energy is allowed, `arc_cost` holds each arc's share in it."""
    load, arc_cost = stack.models[slot].routing.usage, stack.arc_cost[slot]
    per_capacity = stack.models[0].graph.per_capacity
    value, mlu = evaluate_loads(load, per_capacity, objective, arc_cost)
    if params.ceiling < math.inf:
        return value, phi(load, per_capacity, arc_cost)
    is_linear = not (objective.mlu or objective.phi)
    if not params.squarings or is_linear or not mlu or mlu * objective.mlu > allowed:
        return value, value
    if objective.phi:
        fill_utilization(load, per_capacity, arc_cost)
    norm = mlu * p_norm_terms(arc_cost, mlu, params.squarings) ** (1 / (1 << params.squarings))
    return value, norm if objective.phi else objective.mlu * norm + (value - objective.mlu * mlu)


@inner
def _promote(stack: StateStack, slot: Index, position: Index) -> None:
    """Move a slot forward to `position` in the order in which slots are tried."""
    rank = 0
    while stack.order[rank] != slot:
        rank += 1
    while rank > position:
        stack.order[rank], stack.order[rank - 1] = stack.order[rank - 1], slot
        rank -= 1


@inner
def _try_in_turn(
    stack: StateStack, search: SearchState, params: AnnealingParams, steps: int, allowed: float
) -> tuple[int, float]:
    """Make the move in one slot after another, until the energy exceeds `allowed`.

    Returns how many slots have made it, and the energy. Slot 0 and the gold slot have made it already.
    """
    used, made = stack.used[0], 1 + (stack.gold_cap > 0)
    squarings = params.squarings if search.objective.mlu or search.objective.phi else 0
    energy, slot_limit = 0.0, allowed if used == 1 else math.inf
    for rank in range(used):
        slot = stack.order[rank]
        if rank >= made:
            _make_move(stack, search, slot, steps)
        stack.value[slot], stack.energy[slot] = _score(stack, slot, search.objective, params, slot_limit)
        if used == 1 or params.ceiling < math.inf:
            energy = stack.energy[0]
        elif rank == used - 1 or (rank >= made and stack.energy[slot] > stack.saved_energy[slot]):
            energy = blend(stack, stack.energy, squarings)
        if energy > allowed and rank >= made - 1:
            _promote(stack, slot, made)
            return rank + 1, energy
    return used, energy


@inner
def _commit_move(stack: StateStack, with_costs: bool) -> None:
    save_excess(stack.delays)
    for slot in range(stack.used[0]):
        commit(stack.models[slot])
        stack.saved_energy[slot], total = stack.energy[slot], 0.0
        for arc in range(stack.arc_cost.shape[1] if with_costs else 0):
            total += stack.arc_cost[slot, arc]
            stack.cumulative[slot, arc] = total


@inner
def _undo_move(stack: StateStack, tried: int) -> None:
    for rank in range(tried):
        slot = stack.order[rank]
        undo(stack.models[slot])
        stack.energy[slot] = stack.saved_energy[slot]


@inner
def _try_capped(stack: StateStack, search: SearchState, steps: int, tolerated: float) -> float:
    """Make the move in the capped slots until they exceed the cap by more than is tolerated. Returns that excess."""
    per_capacity, total = stack.models[0].graph.per_capacity, 0.0
    for slot in range(stack.capped[0], stack.capped[1]):
        if total > tolerated:
            break
        _make_move(stack, search, slot, steps)
        for channel in range(len(per_capacity)):
            share = stack.models[slot].routing.usage[channel] * per_capacity[channel] / stack.failure_cap[0]
            stack.arc_cost[slot, channel] = MIN_EXCESS + share - 1 if share > ROUNDING else 0.0
            total += stack.arc_cost[slot, channel]
    return total


@inner
def _finish_capped(stack: StateStack, keep: bool) -> None:
    """Commit or undo the move in the capped slots. Their `cumulative` sums up the excess."""
    for slot in range(stack.capped[0], stack.capped[1]):
        if keep:
            commit(stack.models[slot])
            total = 0.0
            for channel in range(stack.arc_cost.shape[1]):
                total += stack.arc_cost[slot, channel]
                stack.cumulative[slot, channel] = total
        else:
            undo(stack.models[slot])


@inner
def _draw_capped(stack: StateStack, search: SearchState, excess: float) -> int:
    """A capped slot, drawn by its share of the excess."""
    left = uniform(search.rng) * excess
    for slot in range(stack.capped[0], stack.capped[1]):
        left -= stack.cumulative[slot, stack.cumulative.shape[1] - 1]
        if left < 0:
            return slot
    return 0


@inner
def _adjust_change_penalty(search: SearchState, excess: int, least: float) -> None:
    """Raise the penalty while there are too many changes. Lower it even at the limit, to admit better ones."""
    step = _PENALTY_STEP if excess > 0 else -_PENALTY_STEP if excess < 0 else -0.3 * _PENALTY_STEP
    search.change_penalty[0] = min(max(search.change_penalty[0] * (1 + step), least), _MAX_PENALTY)


@kernel
def anneal(stack: StateStack, search: SearchState, params: AnnealingParams, moves: int) -> None:
    """Try this many moves. Within the limit on changes, a move that removes extra next hops is always accepted."""
    first = stack.models[0]
    limited, fixed = params.change_limit >= 0, 1 + (stack.gold_cap > 0)
    present, violation_now, over_cap_now, changes = math.inf, 0.0, 0.0, 0
    # The round before the first move only evaluates the present weights.
    for move in range(-1, moves):
        steps = 0
        if move >= 0:
            aimed = _draw_slot(stack, search, params.squarings)
            _promote(stack, aimed, fixed)
            if over_cap_now and uniform(search.rng) < _REPAIR:
                aimed = _draw_capped(stack, search, over_cap_now)
            steps = _choose_move(stack, search, params, aimed, violation_now)
        for slot in range(fixed):
            _make_move(stack, search, slot, steps)
        added = count_changes(search.variables, first.routing.weight) - changes if limited else 0
        violation = multi_state.find_violation(stack)
        margin = -params.temperature * math.log(1 - uniform(search.rng)) - added * search.change_penalty[0]
        margin -= (violation - violation_now - over_cap_now) * search.violation_penalty[0]
        widened = first.journal.counts[EXTRA_HOPS] - first.journal.counts[SAVED_EXTRA_HOPS]
        if limited and changes > params.change_limit:
            # Over the limit, extra hops are only penalized, or a change that removed one could never be reverted.
            margin, widened = margin - widened * _EXTRA_HOP_PENALTY, 0
        allowed = math.inf if widened < 0 or move < 0 else present * math.exp(min(margin, 100.0))
        tried, energy = _try_in_turn(stack, search, params, steps, allowed)
        over_cap, has_cap = 0.0, stack.capped[1] > stack.capped[0]
        tries_cap = has_cap and energy <= allowed and widened <= 0
        if tries_cap:
            tolerated = math.log(allowed / energy) / search.violation_penalty[0]
            over_cap = _try_capped(stack, search, steps, tolerated)
            energy = math.inf if over_cap > tolerated else energy
        if tried == stack.used[0]:
            value = blend(stack, stack.value, 0) if tried > 1 else stack.value[0]
            if tries_cap == has_cap and not over_cap:
                search_state.record(first, search, value, violation)
            if move >= 0 and params.ceiling < math.inf and (violation or value > params.ceiling):
                energy = math.inf
        is_kept = energy <= allowed and widened <= 0
        if tries_cap:
            _finish_capped(stack, is_kept)
        if is_kept:
            _commit_move(stack, energy != present)
            present, violation_now, over_cap_now, changes = energy, violation, over_cap, changes + added
        else:
            _undo_move(stack, tried)
        if limited:
            _adjust_change_penalty(search, changes - params.change_limit, params.least_change_penalty)
        is_violated = violation_now or over_cap_now
        penalty = search.violation_penalty[0] * (1 + (_VIOLATION_STEP if is_violated else -_VIOLATION_STEP))
        search.violation_penalty[0] = min(max(penalty, _MIN_VIOLATION_PENALTY), _MAX_VIOLATION_PENALTY)
