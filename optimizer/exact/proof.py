"""Decides whether any weights keep a flat network's MLU at or below a threshold.

There is a Boolean variable for each destination and arc: is the arc a next hop? The search decides them from the
largest flows down, and so stays among the few destinations and routers that matter. Two linear programs rule out
choices, and the clauses learned from that keep the search from trying their like again.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from optimizer.bounds.mcf import SolverBudget
from optimizer.exact.clauses import Clause, ClauseSolver
from optimizer.exact.programs import (
    IS_HOP,
    IS_NO_HOP,
    TINY,
    Flags,
    FlowProgram,
    InconclusiveError,
    WeightProgram,
    possible_hops,
)
from optimizer.kernels.search_state import DecisionVariables
from topologies.model.network import Floats, Network

_RESTART = 100
"""The conflicts after which the search takes back its decisions, and keeps what it has learned."""
_WORK_PER_ROW, _WORK_PER_DECISION = 20, 20_000


class Outcome(NamedTuple):
    """The end of one attempt. If it neither refuted the threshold nor found weights, its time ran out."""

    is_refuted: bool = False
    weights: Floats | None = None
    """For each variable, a weight that need not be whole."""
    mlu: float = math.inf
    """The MLU under those weights."""


def _shortest_path_clauses(network: Network, possible: Flags) -> Iterator[Clause]:
    """What holds for next hops under any weights. The weights' LP would find it too, but one conflict at a time."""
    routers, arcs = possible.shape
    tails, heads = network.tails.tolist(), network.heads.tolist()
    leaving = [np.flatnonzero(network.tails == router).tolist() for router in range(routers)]

    def hop(target: int, arc: int) -> int:
        return 2 * (target * arcs + arc)

    for target, is_possible in enumerate(possible.tolist()):
        for own in leaving:
            if choices := [hop(target, arc) for arc in own if is_possible[arc]]:
                yield choices
        for arc, (tail, head) in enumerate(zip(tails, heads, strict=True)):
            if not is_possible[arc]:
                yield [hop(target, arc) ^ 1]
            elif head != target:
                # A hop is itself a shortest path, every such path to its head is a hop too, and none leads back.
                unless = hop(target, arc) ^ 1
                yield [unless, hop(head, arc)]
                yield from (
                    [unless, hop(head, other) ^ 1, hop(target, other)]
                    for other in leaving[tail]
                    if other != arc
                )
                yield from (
                    [unless, hop(target, back) ^ 1] for back in leaving[head] if heads[back] == tail < head
                )


class Prover:
    """The attempts on one network, whose arcs are in the order of their tails. They share what they have learned."""

    def __init__(self, network: Network, rates: Floats, variables: DecisionVariables) -> None:
        self._possible = possible_hops(network)
        self._flows = FlowProgram(network, rates, self._possible)
        self._weights = WeightProgram(network, variables, self._possible)
        self._clauses = {math.inf: list(_shortest_path_clauses(network, self._possible))}
        """By a threshold, clauses that hold for all weights whose MLU is no higher."""
        self._activity = np.zeros(self._possible.size)
        self._capacity = network.capacities / rates.max()

    def attempt(self, threshold: float, budget: SolverBudget) -> Outcome:
        """Look for weights whose MLU is at most the threshold."""
        known = (
            clause for limit, clauses in self._clauses.items() if limit >= threshold for clause in clauses
        )
        solver, outcome = ClauseSolver(self._possible.size, known), Outcome()
        solver.activity = self._activity
        with suppress(InconclusiveError):
            outcome = self._search(solver, threshold, budget)
        self._clauses.setdefault(threshold, []).extend(solver.learned)
        return outcome

    def _search(self, solver: ClauseSolver, threshold: float, budget: SolverBudget) -> Outcome:
        flows, weights = self._flows, self._weights
        holds, restart_at = solver.holds.reshape(*self._possible.shape, 2), _RESTART
        while not solver.is_refuted:
            if not budget.left:
                return Outcome()
            seconds, work = math.inf if budget.counted else budget.left, flows.work + weights.work
            conflict = solver.propagate()
            if conflict is None and not flows.fits(holds, threshold):
                conflict = weights.check(holds, seconds)
                if conflict is None:
                    conflict = flows.check(holds, threshold, seconds)
            if conflict is None:
                if (literal := self._next_decision(solver, holds)) is not None:
                    solver.decide(literal)
                elif (conflict := weights.check(holds, seconds)) is None:
                    return Outcome(False, weights.weights, flows.mlu)
            if conflict is not None:
                solver.learn(conflict)
                if len(solver.learned) >= restart_at:
                    restart_at += _RESTART
                    solver.backtrack()
            budget.count(_WORK_PER_DECISION + _WORK_PER_ROW * (flows.work + weights.work - work))
        return Outcome(is_refuted=True)

    def _next_decision(self, solver: ClauseSolver, holds: Flags) -> int | None:
        """Follow the flows: an arc that carries some is a hop, and the other arcs of its router are not."""
        flow = self._flows.flow
        share = self._flows.largest_out(flow)
        is_open = ~(holds[..., IS_HOP] | holds[..., IS_NO_HOP]) & (share > TINY)
        size = np.where(flow > TINY, flow, share) / self._capacity
        score = (is_open * size).ravel() * (1 + solver.activity)
        variable = int(score.argmax())
        if not score[variable]:
            return None
        return 2 * variable + (IS_HOP if flow.flat[variable] > TINY else IS_NO_HOP)
