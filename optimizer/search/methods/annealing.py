"""Simulated annealing when any number of weights may change.

Each worker runs cooling cycles from its own subgradient start. All then reheat the best solution, twice. A last
descent lowers Φ without raising the objective.
"""

import math
from collections.abc import Callable

import numpy as np

from optimizer.kernels.anneal import AnnealingParams
from optimizer.kernels.search_state import EQUAL, INFEASIBLE
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.initial_weights import by_delay, subgradient_start
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.network import Integers

# Tuned on backbones and generated networks of 11 to 200 routers, by trying random combinations.
_TEMPERATURE = 0.1
_COOLING = 0.05
"""The factor on the temperature over one cooling cycle."""
_SQUARINGS = (2, 8)
"""The p-norm's p rises from 2 to the first of these powers to 2 to the second during a cycle."""
_BUSY_ARC_SHARE = 0.25
_REACH = 0.15
"""See `AnnealingParams.reach`."""
_SUBGRADIENT_SHARE, _PHI_SUBGRADIENT_SHARE = 0.15, 0.35
_CYCLE_MOVES = 600
"""The moves per variable in one cooling cycle. Small networks gain more from a restart than from a longer cycle."""
_TEMPERATURE_POWER = 0.5
_TEMPERATURE_SPREAD = 3
_PHI_FROM = 0.6
"""Φ has kinks, so a search for Φ also anneals the p-norm first, for this share of a cycle."""
_PHI_TEMPERATURE = 5
_PHI_COOLING = 0.02
_INDEPENDENT_SHARE = 0.55
"""The share of the budget in which the workers search independently."""
_SHARED_ROUNDS = 2
_REHEAT_FROM = 0.2
"""A shared round starts at this point of a cooling cycle."""
_TIE_BREAK_SHARE = 0.06
"""The share of the budget for lowering Φ among the weights that have the best value."""
_TIE_BREAK_MOVES = 100


def search(pool: WorkerPool) -> None:
    """Anneal independently on each worker, then from the best weights of all, and last lower Φ to break ties."""
    problem = pool.problem
    initial = pool.best()
    if not pool.satisfied:
        pool.workers[0].load(problem.feasible_weights(np.ones(len(problem.initial))))
        if problem.instance.delay_limits is not None:
            pool.workers[0].load(by_delay(problem))
        pool.workers[0].verify()
    pool.each(_cycles, _INDEPENDENT_SHARE)
    tie_break = _TIE_BREAK_SHARE / (1 - _INDEPENDENT_SHARE) if problem.objective.has_plateaus else 0.0
    for finished in range(_SHARED_ROUNDS):
        if not pool.done:
            left = 1 - finished * (1 - tie_break) / _SHARED_ROUNDS
            _reheat_best(pool, (1 - tie_break) / _SHARED_ROUNDS / left)
    if tie_break:
        best = pool.best()
        # Weights that are no better than the given ones are not worth a change of scale.
        start = initial if initial.value <= best.value * (1 + EQUAL) else best
        if start is initial:
            for worker in pool.workers:
                worker.incumbents.phi[0] = math.inf
        minimize_phi(pool, start.weights, start.value)


def _schedule(
    problem: CompiledProblem, budget: BudgetSlice, start: float = 0.0, scale: float = 1.0
) -> Callable[[float], AnnealingParams]:
    """A schedule that cools and raises the norm's p, from the share `start` of a cycle on.

    The more moves each variable will get, the hotter it begins.
    """
    count = len(problem.variables.free)

    def params_at(progress: float) -> AnnealingParams:
        moves_each = (budget.done + 1) / (progress + 1e-3) / count
        first = scale * _TEMPERATURE * (min(moves_each, _CYCLE_MOVES) / 100) ** _TEMPERATURE_POWER / count
        stage = start + (1 - start) * progress
        squarings = int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * stage)
        if problem.objective.phi and stage >= _PHI_FROM:
            cooling = _PHI_COOLING ** ((stage - _PHI_FROM) / (1 - _PHI_FROM))
            return AnnealingParams(first * _PHI_TEMPERATURE * cooling, 0, _BUSY_ARC_SHARE, _REACH)
        return AnnealingParams(first * _COOLING**stage, squarings, _BUSY_ARC_SHARE, _REACH)

    return params_at


def _cycles(worker: Worker, budget: BudgetSlice) -> None:
    problem, scale = worker.problem, 1.0
    while not budget.over and not worker.satisfied:
        max_moves = _CYCLE_MOVES * len(problem.variables.free)
        share = _PHI_SUBGRADIENT_SHARE if problem.objective.phi else _SUBGRADIENT_SHARE
        with budget.part(share, share * max_moves) as first_part:
            subgradient_start(worker, first_part)
        with budget.part(max_moves=max_moves) as cycle:
            worker.anneal(cycle, _schedule(problem, cycle, scale=scale))
        # The best temperature differs from network to network, so later cycles try others.
        scale = float(_TEMPERATURE_SPREAD ** worker.rng.uniform(-1, 1))


def _reheat_best(pool: WorkerPool, share: float) -> None:
    best = pool.best()

    def reheat(worker: Worker, budget: BudgetSlice) -> None:
        if best.value < math.inf:
            worker.load(best.weights)
        worker.anneal(budget, _schedule(pool.problem, budget, _REHEAT_FROM))

    pool.each(reheat, share)


def minimize_phi(pool: WorkerPool, start: Integers, value: float, change_limit: int = -1) -> None:
    """Among weights with at most this value, lower Φ, so that no traffic takes a needless detour."""
    if value > INFEASIBLE:
        return
    pool.stop_at(-math.inf)
    descent = AnnealingParams(0.0, 1, _BUSY_ARC_SHARE, math.inf, change_limit, value * (1 + EQUAL))

    def tie_break(worker: Worker, budget: BudgetSlice) -> None:
        worker.load(start)
        worker.anneal(budget, lambda _: descent)

    pool.each(tie_break, max_moves=_TIE_BREAK_MOVES * len(pool.problem.variables.free))
