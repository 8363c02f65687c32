"""The default search when any number of weights may change."""

import math
from collections.abc import Callable

import numpy as np

from optimizer.kernels.anneal import AnnealingParams
from optimizer.kernels.search_state import BREACH, SAME
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.initial_weights import by_delay, price_start
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.network import Integers

# Fitted on backbones and generated networks of 11 to 200 routers, by trying random combinations.
_HEAT = 0.1
_COOLING = 0.05
_SQUARINGS = (2, 8)
_AIMED = 0.25
_REACH = 0.15
_PRICING, _PHI_PRICING = 0.15, 0.35
_CYCLE_MOVES = 600
"""For each variable. Small networks gain more from a fresh start than from a longer cycle."""
_HEAT_POWER = 0.5
_HOTTEST = 3
_PHI_FROM = 0.6
"""Φ has kinks and plateaus, so a search for it too anneals the norm, for this much of the way."""
_PHI_HEAT = 5
_PHI_COOLING = 0.02
_ALONE = 0.55
_ROUNDS_TOGETHER = 2
_REHEAT_FROM = 0.2
_POLISH = 0.06
_POLISH_MOVES = 100


def search(crew: WorkerPool) -> None:
    problem = crew.problem
    given = crew.best()
    if not crew.satisfied:
        crew.workers[0].load(problem.fitted(np.ones(len(problem.given))))
        if problem.situation.delay_limits is not None:
            crew.workers[0].load(by_delay(problem))
        crew.workers[0].review()
    crew.each(_cycles, _ALONE)
    polish = 0.0 if problem.goal.phi else _POLISH / (1 - _ALONE)
    for finished in range(_ROUNDS_TOGETHER):
        if not crew.done:
            left = 1 - finished * (1 - polish) / _ROUNDS_TOGETHER
            _together(crew, (1 - polish) / _ROUNDS_TOGETHER / left)
    if polish:
        best = crew.best()
        # Weights that are no better than the given ones are not worth a change of scale.
        start = given if given.value <= best.value * (1 + SAME) else best
        if start is given:
            for worker in crew.workers:
                worker.records.phi[0] = math.inf
        lower_phi(crew, start.weights, start.value)


def _schedule(
    problem: CompiledProblem, stint: BudgetSlice, start: float = 0.0, heat: float = 1.0
) -> Callable[[float], AnnealingParams]:
    """Cools and sharpens the norm, from `start` of the way on. The more moves each variable will get, the hotter."""
    variables = len(problem.knobs.free)

    def climate(progress: float) -> AnnealingParams:
        moves_each = (stint.done + 1) / (progress + 1e-3) / variables
        first = heat * _HEAT * (min(moves_each, _CYCLE_MOVES) / 100) ** _HEAT_POWER / variables
        way = start + (1 - start) * progress
        squarings = int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * way)
        if problem.goal.phi and way >= _PHI_FROM:
            return AnnealingParams(
                first * _PHI_HEAT * _PHI_COOLING ** ((way - _PHI_FROM) / (1 - _PHI_FROM)), 0, _AIMED, _REACH
            )
        return AnnealingParams(first * _COOLING**way, squarings, _AIMED, _REACH)

    return climate


def _cycles(worker: Worker, stint: BudgetSlice) -> None:
    problem, heat = worker.problem, 1.0
    while not stint.over and not worker.satisfied:
        most_moves = _CYCLE_MOVES * len(problem.knobs.free)
        share = _PHI_PRICING if problem.goal.phi else _PRICING
        with stint.part(share, share * most_moves) as pricing:
            price_start(worker, pricing)
        with stint.part(most_moves=most_moves) as cycle:
            worker.anneal(cycle, _schedule(problem, cycle, heat=heat))
        # The right heat differs from network to network, so later cycles try others.
        heat = float(_HOTTEST ** worker.dice.uniform(-1, 1))


def _together(crew: WorkerPool, share: float) -> None:
    best = crew.best()

    def reheat(worker: Worker, stint: BudgetSlice) -> None:
        if best.value < math.inf:
            worker.load(best.weights)
        worker.anneal(stint, _schedule(crew.problem, stint, _REHEAT_FROM))

    crew.each(reheat, share)


def lower_phi(crew: WorkerPool, start: Integers, value: float, most_changes: int = -1) -> None:
    """Among weights of the same value, look for those on which no traffic takes a detour for nothing."""
    if value > BREACH:
        return
    crew.stop_at(-math.inf)
    settled = AnnealingParams(0.0, 1, _AIMED, math.inf, most_changes, value * (1 + SAME))

    def polish(worker: Worker, stint: BudgetSlice) -> None:
        worker.load(start)
        worker.anneal(stint, lambda _: settled)

    crew.each(polish, most_moves=_POLISH_MOVES * len(crew.problem.knobs.free))
