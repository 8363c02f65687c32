"""Simulated annealing at one temperature.

The MLU is too flat to search on: most changes leave it as it is. The *energy* replaces it with the
p-norm of the utilizations, and the true value is recorded on the way.

A limit on changes is kept by a *toll* on each, which adjusts itself until their count hovers at the
limit. Going over it for a while is how one change gets traded for another.
"""

import math
from typing import NamedTuple

from optimizer.kernels.compiler import inner, kernel
from optimizer.kernels.moves import nudge, propose
from optimizer.kernels.routing import commit
from optimizer.kernels.score import Goal, phi, sharpen, total_flow, utilize
from optimizer.kernels.state import KEPT_TOO_WIDE, TOO_WIDE, Graph, Model, Routing
from optimizer.kernels.update import undo
from optimizer.kernels.walk import (
    Knobs,
    Records,
    Walk,
    below,
    count_changes,
    record,
    set_variable,
    uniform,
    weight_of,
)
from topologies.network import Floats

_PROPOSALS = 20
_RETUNE = 0.4
_PUT_BACK = 0.4
_TOLL_STEP = 0.007
_LEAST_TOLL, _MOST_TOLL = 1e-5, 5.0
_WIDTH_TOLL = 0.1


class Climate(NamedTuple):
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
def _changed_variable(knobs: Knobs, routing: Routing, walk: Walk) -> int:
    """One of the changed variables that could be put back; or -1."""
    chosen, seen = -1, 0
    for variable in range(len(knobs.given)):
        if knobs.given[variable] and weight_of(knobs, routing.weight, variable) != knobs.given[variable]:
            seen += 1
            chosen = variable if below(walk.dice, seen) == 0 else chosen
    return chosen


@inner
def _choose_move(graph: Graph, routing: Routing, knobs: Knobs, walk: Walk, climate: Climate) -> int:
    if climate.most_changes >= 0 and uniform(walk.dice) < _RETUNE:
        variable = _changed_variable(knobs, routing, walk)
        if variable >= 0 and uniform(walk.dice) < _PUT_BACK:
            walk.variable[0], walk.weight[0] = variable, knobs.given[variable]
            return 1
        if variable >= 0:
            return nudge(routing, knobs, walk, variable)
    for _ in range(_PROPOSALS):
        steps = propose(graph, routing, knobs, walk, climate.aimed, climate.reach)
        if steps:
            return steps
    return 0


@inner
def _score(
    graph: Graph, load: Floats, goal: Goal, walk: Walk, climate: Climate, allowed: float
) -> tuple[float, float]:
    """The value and the energy. If the energy is allowed, `walk.heat` holds each arc's share in it."""
    mlu = utilize(load, graph.per_capacity, walk.heat)
    rest = goal.flow * total_flow(load) if goal.flow else 0.0
    if goal.phi:
        rest += goal.phi * phi(load, graph.per_capacity, walk.heat)
    value = goal.mlu * mlu + rest
    if climate.ceiling < math.inf:
        return value, phi(load, graph.per_capacity, walk.heat) if value <= climate.ceiling else math.inf
    if not climate.squarings or not (goal.mlu or goal.phi) or mlu * goal.mlu > allowed:
        return value, value
    if goal.phi:
        utilize(load, graph.per_capacity, walk.heat)
    norm = mlu * sharpen(walk.heat, mlu, climate.squarings) ** (1 / (1 << climate.squarings))
    return value, norm if goal.phi else goal.mlu * norm + rest


@inner
def _adjust_toll(walk: Walk, excess: int) -> None:
    """Up while there are too many changes. Down otherwise, even at the limit, so that a better one can get in."""
    step = _TOLL_STEP if excess > 0 else -_TOLL_STEP if excess < 0 else -0.3 * _TOLL_STEP
    walk.toll[0] = min(max(walk.toll[0] * (1 + step), _LEAST_TOLL), _MOST_TOLL)


@inner
def _sum_up_blame(walk: Walk) -> None:
    total = 0.0
    for arc in range(len(walk.heat)):
        total += walk.heat[arc]
        walk.blame[arc] = total


@kernel
def anneal(
    model: Model, knobs: Knobs, goal: Goal, walk: Walk, records: Records, climate: Climate, moves: int
) -> None:
    """Try this many moves. Within the limit on changes, fewer too-wide routes outrank any energy."""
    graph, routing, journal, _ = model
    limited = climate.most_changes >= 0
    present, changes = math.inf, 0
    # The round before the first move takes stock of the present weights.
    for move in range(-1, moves):
        for step in range(_choose_move(graph, routing, knobs, walk, climate) if move >= 0 else 0):
            set_variable(model, knobs, walk.variable[step], walk.weight[step])
        added = count_changes(knobs, routing.weight) - changes if limited else 0
        leeway = -climate.temperature * math.log(1 - uniform(walk.dice)) - added * walk.toll[0]
        widened = journal.tally[TOO_WIDE] - journal.tally[KEPT_TOO_WIDE]
        if limited and changes > climate.most_changes:
            # Over the limit, width has a price, or else no change that narrows a route could be put back.
            leeway, widened = leeway - widened * _WIDTH_TOLL, 0
        allowed = math.inf if widened < 0 or move < 0 else present * math.exp(min(leeway, 100.0))
        value, energy = _score(graph, routing.load, goal, walk, climate, allowed)
        record(model, knobs, walk, records, value)
        if energy > allowed or widened > 0:
            undo(model)
        else:
            commit(model)
            if energy != present:
                _sum_up_blame(walk)
            present, changes = energy, changes + added
        if limited:
            _adjust_toll(walk, changes - climate.most_changes)
