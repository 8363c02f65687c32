"""Simulated annealing when any number of weights may change.

Each worker runs cooling cycles from its own subgradient start. All then reheat the best solution, twice. Where
there is time, most reheats first derate its busiest arcs, as guided local search does. A last descent lowers Φ without
raising the objective.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer.kernels.anneal import AnnealingParams
from optimizer.kernels.search_state import EQUAL, INFEASIBLE
from optimizer.objectives import MLU
from optimizer.search.block_problems import splits_into_blocks
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.by_blocks import search_blocks
from optimizer.search.methods.initial_weights import BASE_WEIGHT, by_delay, subgradient_start
from optimizer.search.pool import Solution, WorkerPool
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
_REHEAT_MOVES = 600
_REHEAT_FROM = 0.2
"""A shared round starts at this point of a cooling cycle."""
_DERATED_SHARE, _DERATED_MOVES = 0.8, 150
"""The share of reheats that derate, and the moves per variable of each, once a worker has had time for that many."""
_DERATING, _BUSIEST = (1.05, 2.0), 0.97
_TIE_BREAK_SHARE = 0.06
"""The share of the budget for lowering Φ among the weights that have the best value."""
_TIE_BREAK_MOVES = 100


class _Variation(NamedTuple):
    """What differs from cycle to cycle, because the best choice differs from network to network."""

    temperature: float
    """A factor on the usual one."""
    busy_arc_share: float
    base_weight: float

    @staticmethod
    def drawn(rng: np.random.Generator) -> "_Variation":
        """A random one. A small base weight makes the many ties that large demands need."""
        temperature = float(_TEMPERATURE_SPREAD ** rng.uniform(-1, 1))
        return _Variation(temperature, rng.uniform(_BUSY_ARC_SHARE, 0.8), rng.uniform(1.5, BASE_WEIGHT))


_USUAL = _Variation(1.0, _BUSY_ARC_SHARE, BASE_WEIGHT)


def search(pool: WorkerPool) -> None:
    """Anneal the whole network, or each block that needs it, and last lower Φ to break ties."""
    initial, has_ties = pool.best(), pool.problem.objective.has_plateaus
    share = 1 - _TIE_BREAK_SHARE * has_ties
    if splits_into_blocks(pool.problem) and pool.problem.objective == MLU:
        search_blocks(pool, share, _anneal)
    else:
        _anneal(pool, share)
    if has_ties:
        best = pool.best()
        # Weights that are no better than the given ones are not worth a change of scale.
        start = initial if initial.value <= best.value * (1 + EQUAL) else best
        if start is initial:
            for worker in pool.workers:
                worker.incumbents.phi[0] = math.inf
        minimize_phi(pool, start.weights, start.value)


def _anneal(pool: WorkerPool, share: float = 1.0) -> None:
    """For a share of the budget, anneal independently on each worker, and then from the best weights of all."""
    problem = pool.problem
    if not pool.satisfied:
        pool.workers[0].load(problem.feasible_weights(np.ones(len(problem.initial))))
        if problem.instance.delay_limits is not None:
            pool.workers[0].load(by_delay(problem))
        pool.workers[0].verify()
    pool.each(_cycles, _INDEPENDENT_SHARE)
    each_round = (share - _INDEPENDENT_SHARE) / _SHARED_ROUNDS
    for finished in range(_SHARED_ROUNDS):
        if not pool.done:
            _reheat_best(pool, each_round / (1 - _INDEPENDENT_SHARE - finished * each_round))


def _schedule(
    problem: CompiledProblem, budget: BudgetSlice, start: float = 0.0, variation: _Variation = _USUAL
) -> Callable[[float], AnnealingParams]:
    """A schedule that cools and raises the norm's p, from the share `start` of a cycle on.

    The more moves each variable will get, the hotter it begins.
    """
    count, (scale, aimed, _) = len(problem.variables.free), variation

    def params_at(progress: float) -> AnnealingParams:
        moves_each = (budget.done + 1) / (progress + 1e-3) / count
        first = scale * _TEMPERATURE * (min(moves_each, _CYCLE_MOVES) / 100) ** _TEMPERATURE_POWER / count
        stage = start + (1 - start) * progress
        squarings = int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * stage)
        if problem.objective.phi and stage >= _PHI_FROM:
            cooling = _PHI_COOLING ** ((stage - _PHI_FROM) / (1 - _PHI_FROM))
            return AnnealingParams(first * _PHI_TEMPERATURE * cooling, 0, aimed, _REACH)
        return AnnealingParams(first * _COOLING**stage, squarings, aimed, _REACH)

    return params_at


def _cycles(worker: Worker, budget: BudgetSlice) -> None:
    problem, variation = worker.problem, _USUAL
    while not budget.over and not worker.satisfied:
        max_moves = _CYCLE_MOVES * len(problem.variables.free)
        share = _PHI_SUBGRADIENT_SHARE if problem.objective.phi else _SUBGRADIENT_SHARE
        with budget.part(share, share * max_moves) as first_part:
            subgradient_start(worker, first_part, variation.base_weight)
        with budget.part(max_moves=max_moves) as cycle:
            worker.anneal(cycle, _schedule(problem, cycle, variation=variation))
        variation = _Variation.drawn(worker.rng)


def _anneal_derated(worker: Worker, budget: BudgetSlice, variation: _Variation) -> None:
    """Anneal as if one or two of the busiest arcs had less capacity, and then with their true one.

    A run gets stuck where only several changes together would relieve those arcs. Derating rewards each of them.
    """
    rng, utilization = worker.rng, worker.active.utilization
    arcs = rng.permutation(np.flatnonzero(utilization >= _BUSIEST * utilization.max()))[: rng.integers(1, 3)]
    with worker.derated(arcs, rng.uniform(*_DERATING) ** (1 / len(arcs))), budget.part(0.6) as first:
        worker.anneal(first, _schedule(worker.problem, first, _REHEAT_FROM, variation))
    with budget.part() as rest:
        worker.anneal(rest, _schedule(worker.problem, rest, 0.5, variation))


def _reheat_best(pool: WorkerPool, share: float) -> None:
    best = pool.best()
    problem, count = pool.problem, len(pool.problem.variables.free)
    can_derate = splits_into_blocks(problem) and problem.objective == MLU

    def reheat(worker: Worker, budget: BudgetSlice) -> None:
        start, variation = best, _USUAL
        has_time = can_derate and worker.evaluations > _DERATED_MOVES * count
        while not budget.over and not worker.satisfied:
            if start.value < math.inf:
                worker.load(start.weights)
            with budget.part(max_moves=(_DERATED_MOVES if has_time else _REHEAT_MOVES) * count) as cycle:
                if has_time and worker.rng.random() < _DERATED_SHARE:
                    _anneal_derated(worker, cycle, variation)
                else:
                    worker.anneal(cycle, _schedule(problem, cycle, _REHEAT_FROM, variation))
            values, phis, weights = worker.incumbents
            if values[0] < start.value:
                start = Solution(values[0], phis[0], weights[0].astype(np.int64), 0)
            variation = _Variation.drawn(worker.rng)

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
