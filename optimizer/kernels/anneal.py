"""Simulated annealing at one temperature.

The MLU is too flat to search on: most changes leave it as it is. The *energy* replaces it with the
p-norm of the utilizations, and the true value is recorded on the way.

A limit on changes is kept by a *toll* on each, which adjusts itself until their count hovers at the
limit. Going over it for a while is how one change gets traded for another. A *fine* on
a breach of the limits on delay or gold traffic adjusts itself in the same way.

With several states, each move is aimed at one. It is then tried on the others in turn, and given up as
soon as the energy would be too high if the rest stayed as they are.
"""

import math
from typing import NamedTuple

from optimizer.kernels.arrays import KEPT_TOO_WIDE, TOO_WIDE, Routing
from optimizer.kernels.incremental_spf import undo
from optimizer.kernels.jit import Index, inner, kernel
from optimizer.kernels.moves import nudge, propose, propose_delay_move
from optimizer.kernels.multi_state import (
    GOLD,
    Stack,
    blend,
    find_breach,
    gold_excess,
    in_slot,
    keep_excess,
    power,
)
from optimizer.kernels.objective import ObjectiveCoefficients, p_norm_terms, phi, utilize, weigh
from optimizer.kernels.search_state import (
    DecisionVariables,
    Incumbents,
    SearchState,
    below,
    count_changes,
    record,
    set_in_slot,
    uniform,
    weight_of,
)
from optimizer.kernels.spf import commit
from topologies.model.network import Floats

_PROPOSALS = 20
_RETUNE = 0.4
_PUT_BACK = 0.4
_TOLL_STEP = 0.007
_LEAST_TOLL, _MOST_TOLL = 1e-5, 5.0
_WIDTH_TOLL = 0.1
_FINE_STEP = 0.002
_LEAST_FINE, _MOST_FINE = 1e-4, 100.0
_MEND = 0.4
"""In a breach, the share of moves that are aimed at it."""


class AnnealingParams(NamedTuple):
    temperature: float
    """A move that raises the energy by this fraction is accepted one time in e."""
    squarings: int
    """The norm's p is 2 to this power. With 0, the energy is the value itself."""
    aimed: float
    """The share of moves that start from a busy arc."""
    reach: float
    """Detours are tried if they are longer by at most this share of a weight."""
    most_changes: int = -1
    """-1 for no limit."""
    ceiling: float = math.inf
    """If finite, the energy is Φ, and no move may take the value above this."""


@inner
def _changed_variable(knobs: DecisionVariables, routing: Routing, walk: SearchState) -> int:
    """One of the changed variables that could be put back; or -1."""
    chosen, seen = -1, 0
    for variable in range(len(knobs.given)):
        if knobs.given[variable] and weight_of(knobs, routing.weight, variable) != knobs.given[variable]:
            seen += 1
            chosen = variable if below(walk.dice, seen) == 0 else chosen
    return chosen


@inner
def _draw_slot(stack: Stack, walk: SearchState, squarings: int) -> int:
    """A slot, drawn by its share in the energy."""
    if stack.used[0] == 1:
        return 0
    if gold_excess(stack) and uniform(walk.dice) < _MEND:
        return GOLD
    groups = stack.used[0] if uniform(walk.dice) < stack.failure_weight else 1
    chosen, largest, total = 0, 0.0, 0.0
    for slot in range(stack.used[0]):
        if stack.factor[slot] and stack.group[slot] < groups:
            largest = max(largest, stack.kept_energy[slot])
    for slot in range(stack.used[0] if largest else 0):
        if stack.factor[slot] and stack.group[slot] < groups:
            share = power(stack.kept_energy[slot] / largest, squarings or 2)
            total += share
            chosen = slot if uniform(walk.dice) * total < share else chosen
    return chosen


@inner
def _choose_move(
    stack: Stack,
    knobs: DecisionVariables,
    walk: SearchState,
    climate: AnnealingParams,
    aimed: Index,
    breach: float,
) -> int:
    graph, routing, _, _ = in_slot(stack.models, 0)
    if climate.most_changes >= 0 and uniform(walk.dice) < _RETUNE:
        variable = _changed_variable(knobs, routing, walk)
        if variable >= 0 and uniform(walk.dice) < _PUT_BACK:
            walk.variable[0], walk.weight[0] = variable, knobs.given[variable]
            return 1
        if variable >= 0:
            return nudge(routing, knobs, walk, variable)
    if breach and len(stack.delays.excess) and uniform(walk.dice) < _MEND:
        steps = propose_delay_move(graph, routing, knobs, walk, stack.delays)
        if steps:
            return steps
    routing = in_slot(stack.models, aimed).routing
    for _ in range(_PROPOSALS):
        steps = propose(graph, routing, knobs, walk, stack.blame[aimed], climate.aimed, climate.reach)
        if steps:
            return steps
    return 0


@inner
def _make_move(stack: Stack, knobs: DecisionVariables, walk: SearchState, slot: Index, steps: int) -> None:
    for step in range(steps):
        set_in_slot(stack, knobs, slot, walk.variable[step], walk.weight[step])


@inner
def _score(
    load: Floats,
    per_capacity: Floats,
    heat: Floats,
    goal: ObjectiveCoefficients,
    climate: AnnealingParams,
    allowed: float,
) -> tuple[float, float]:
    """One slot's value and energy. If the energy is allowed, `heat` holds each arc's share in it."""
    value, mlu = weigh(load, per_capacity, goal, heat)
    if climate.ceiling < math.inf:
        return value, phi(load, per_capacity, heat)
    if not climate.squarings or not (goal.mlu or goal.phi) or not mlu or mlu * goal.mlu > allowed:
        return value, value
    if goal.phi:
        utilize(load, per_capacity, heat)
    norm = mlu * p_norm_terms(heat, mlu, climate.squarings) ** (1 / (1 << climate.squarings))
    return value, norm if goal.phi else goal.mlu * norm + (value - goal.mlu * mlu)


@inner
def _bring_forward(stack: Stack, slot: Index, place: Index) -> None:
    rank = 0
    while stack.order[rank] != slot:
        rank += 1
    while rank > place:
        stack.order[rank], stack.order[rank - 1] = stack.order[rank - 1], slot
        rank -= 1


@inner
def _try_in_turn(
    stack: Stack,
    knobs: DecisionVariables,
    goal: ObjectiveCoefficients,
    walk: SearchState,
    climate: AnnealingParams,
    steps: int,
    allowed: float,
) -> tuple[int, float]:
    """Returns how many slots have made the move, and the energy. Slot 0 and the gold slot have made it already."""
    used, made = stack.used[0], 1 + (stack.gold_cap > 0)
    squarings = climate.squarings if goal.mlu or goal.phi else 0
    energy = 0.0
    for rank in range(used):
        slot = stack.order[rank]
        if rank >= made:
            _make_move(stack, knobs, walk, slot, steps)
        stack.value[slot], stack.energy[slot] = _score(
            stack.models.routing.load[slot], stack.models.graph.per_capacity, stack.heat[slot],
            goal, climate, allowed if used == 1 else math.inf,
        )  # fmt: skip
        if used == 1 or climate.ceiling < math.inf:
            energy = stack.energy[0]
        elif rank == used - 1 or (rank >= made and stack.energy[slot] > stack.kept_energy[slot]):
            energy = blend(stack, stack.energy, squarings)
        if energy > allowed and rank >= made - 1:
            _bring_forward(stack, slot, made)
            return rank + 1, energy
    return used, energy


@inner
def _keep(stack: Stack, with_blame: bool) -> None:
    keep_excess(stack.delays)
    for slot in range(stack.used[0]):
        commit(in_slot(stack.models, slot))
        stack.kept_energy[slot], total = stack.energy[slot], 0.0
        for arc in range(stack.heat.shape[1] if with_blame else 0):
            total += stack.heat[slot, arc]
            stack.blame[slot, arc] = total


@inner
def _take_back(stack: Stack, tried: int) -> None:
    for rank in range(tried):
        slot = stack.order[rank]
        undo(in_slot(stack.models, slot))
        stack.energy[slot] = stack.kept_energy[slot]


@inner
def _adjust_toll(walk: SearchState, excess: int) -> None:
    """Up while there are too many changes. Down otherwise, even at the limit, so that a better one can get in."""
    step = _TOLL_STEP if excess > 0 else -_TOLL_STEP if excess < 0 else -0.3 * _TOLL_STEP
    walk.toll[0] = min(max(walk.toll[0] * (1 + step), _LEAST_TOLL), _MOST_TOLL)


@kernel
def anneal(
    stack: Stack,
    knobs: DecisionVariables,
    goal: ObjectiveCoefficients,
    walk: SearchState,
    records: Incumbents,
    climate: AnnealingParams,
    moves: int,
) -> None:
    """Try this many moves. Within the limit on changes, fewer too-wide routes outrank any energy."""
    first = in_slot(stack.models, 0)
    limited, fixed = climate.most_changes >= 0, 1 + (stack.gold_cap > 0)
    present, present_breach, changes = math.inf, 0.0, 0
    # The round before the first move takes stock of the present weights.
    for move in range(-1, moves):
        steps = 0
        if move >= 0:
            aimed = _draw_slot(stack, walk, climate.squarings)
            _bring_forward(stack, aimed, fixed)
            steps = _choose_move(stack, knobs, walk, climate, aimed, present_breach)
        for slot in range(fixed):
            _make_move(stack, knobs, walk, slot, steps)
        added = count_changes(knobs, first.routing.weight) - changes if limited else 0
        breach = find_breach(stack)
        leeway = -climate.temperature * math.log(1 - uniform(walk.dice)) - added * walk.toll[0]
        leeway -= (breach - present_breach) * walk.fine[0]
        widened = first.journal.tally[TOO_WIDE] - first.journal.tally[KEPT_TOO_WIDE]
        if limited and changes > climate.most_changes:
            # Over the limit, width has a price, or else no change that narrows a route could be put back.
            leeway, widened = leeway - widened * _WIDTH_TOLL, 0
        allowed = math.inf if widened < 0 or move < 0 else present * math.exp(min(leeway, 100.0))
        tried, energy = _try_in_turn(stack, knobs, goal, walk, climate, steps, allowed)
        if tried == stack.used[0]:
            value = blend(stack, stack.value, 0) if tried > 1 else stack.value[0]
            record(first, knobs, walk, records, value, breach)
            if move >= 0 and climate.ceiling < math.inf and (breach or value > climate.ceiling):
                energy = math.inf
        if energy > allowed or widened > 0:
            _take_back(stack, tried)
        else:
            _keep(stack, energy != present)
            present, present_breach, changes = energy, breach, changes + added
        if limited:
            _adjust_toll(walk, changes - climate.most_changes)
        step = _FINE_STEP if present_breach else -_FINE_STEP
        walk.fine[0] = min(max(walk.fine[0] * (1 + step), _LEAST_FINE), _MOST_FINE)
