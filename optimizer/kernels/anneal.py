"""Simulated annealing at one temperature.

The MLU is too flat to search on: most changes leave it as it is. The *energy* replaces it with the
p-norm of the utilizations, and the true value is recorded on the way.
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

_RETUNE = 0.2
_PROPOSALS = 20


class Climate(NamedTuple):
    temperature: float
    """A move that raises the energy by this fraction is accepted one time in e."""
    squarings: int
    """The norm's p is 2 to this power."""
    aimed: float
    """The share of moves that start from a busy arc."""
    reach: float
    """Detours are tried if they are longer by at most this share of a weight."""
    most_changes: int = -1
    """-1 for no limit."""
    ceiling: float = math.inf
    """If finite, the energy is Φ, and no move may take the value above this."""


@inner
def _changed_variable(knobs: Knobs, routing: Routing, walk: Walk, spared: int) -> int:
    """One of the changed variables that can be put back, but not one of the move's; or -1."""
    chosen, seen = -1, 0
    for variable in range(len(knobs.given)):
        eligible = (
            knobs.given[variable] != 0 and weight_of(knobs, routing.weight, variable) != knobs.given[variable]
        )
        for step in range(spared if eligible else 0):
            eligible &= walk.variable[step] != variable
        seen += eligible
        if eligible and below(walk.dice, seen) == 0:
            chosen = variable
    return chosen


@inner
def _choose_move(graph: Graph, routing: Routing, knobs: Knobs, walk: Walk, climate: Climate) -> int:
    if climate.most_changes >= 0 and uniform(walk.dice) < _RETUNE:
        variable = _changed_variable(knobs, routing, walk, 0)
        if variable >= 0:
            return nudge(routing, knobs, walk, variable)
    for _ in range(_PROPOSALS):
        steps = propose(graph, routing, knobs, walk, climate.aimed, climate.reach)
        if steps:
            return steps
    return 0


@inner
def _make_move(model: Model, knobs: Knobs, walk: Walk, climate: Climate) -> bool:
    """Make a move, and put back other changes if it passes their limit. False if it cannot be done."""
    steps = _choose_move(model.graph, model.routing, knobs, walk, climate)
    for step in range(steps):
        set_variable(model, knobs, walk.variable[step], walk.weight[step])
    while climate.most_changes >= 0 and count_changes(knobs, model.routing.weight) > climate.most_changes:
        variable = _changed_variable(knobs, model.routing, walk, steps)
        if variable < 0:
            return False
        set_variable(model, knobs, variable, knobs.given[variable])
    return True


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
    if value > allowed or not goal.mlu:
        return value, value
    return value, goal.mlu * mlu * sharpen(walk.heat, mlu, climate.squarings) ** (
        1 / (1 << climate.squarings)
    ) + rest


@kernel
def anneal(
    model: Model, knobs: Knobs, goal: Goal, walk: Walk, records: Records, climate: Climate, moves: int
) -> None:
    """Try this many moves. One that leaves fewer routes too wide is always taken, and one that leaves more never."""
    graph, routing, journal, _ = model
    present = math.inf
    # The round before the first move takes stock of the present weights.
    for move in range(-1, moves):
        made = move < 0 or _make_move(model, knobs, walk, climate)
        widened = journal.tally[TOO_WIDE] - journal.tally[KEPT_TOO_WIDE]
        if not made or widened > 0:
            undo(model)
            continue
        allowed = (
            math.inf if widened else present * (1 - climate.temperature * math.log(1 - uniform(walk.dice)))
        )
        value, energy = _score(graph, routing.load, goal, walk, climate, allowed)
        record(model, knobs, walk, records, value)
        if energy > allowed:
            undo(model)
            continue
        commit(model)
        if energy != present:
            present, total = energy, 0.0
            for arc in range(len(walk.heat)):
                total += walk.heat[arc]
                walk.blame[arc] = total
