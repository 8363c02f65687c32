"""Simulated annealing under a limit on changes. The limit rises in steps, each annealed from the one before."""

import math
from functools import partial

import numpy as np

from optimizer.kernels.anneal import AnnealingParams
from optimizer.objectives import Objective
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.annealing import minimize_phi
from optimizer.search.methods.single_change import scan_all, scan_is_exact
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.basics.log import warn

_TEMPERATURE = 0.006
_COOLING = 0.03
"""The factor on the temperature over one cooling cycle."""
_SQUARINGS = (3, 7)
"""The p-norm's p rises from 2 to the first of these powers to 2 to the second during a cycle."""
_BUSY_ARC_SHARE = 0.8
_CYCLE_MOVES = 1200
"""The moves in one cooling cycle, for each change allowed."""
_SCAN_SHARE = 0.1
"""The share of the budget for trying every single change first."""
_RAISE_LIMIT_SHARE = 0.3
"""The share of the budget for raising the limit from two changes to its full value."""
_FINAL_ROUNDS = 4
"""How often the workers pool their best weights at the full limit."""
_FEWER_CHANGES_CHANCE = 0.4
"""The probability that a cycle starts from the best weights with fewer changes."""
_BATCHES = 5
"""The temperatures that `quick_search` goes through for each limit."""


def search(pool: WorkerPool) -> None:
    """Scan the single changes, raise the limit step by step, and then improve at the limit or reach the target."""
    problem = pool.problem
    max_changes, start = problem.change_limit or 0, problem.feasible_weights(problem.initial)
    if max_changes == 1 and not problem.forced_changes and scan_is_exact(pool.workers[0]):
        pool.stop_at(-math.inf)
        if not scan_all(pool, start, 1.0):
            warn("The budget ended before every single change was tried. Give it more for the exact best.")
        return
    if problem.options.target is not None:
        pool.stop_at(problem.options.target)
    if not pool.satisfied and not problem.forced_changes:
        scan_all(pool, start, _SCAN_SHARE)
    limits = _limits(max(problem.forced_changes, min(2, max_changes)), max_changes)
    for finished, limit in enumerate(limits):
        if not pool.done:
            # Each limit gets an equal part of the share `_RAISE_LIMIT_SHARE`.
            _anneal(
                pool,
                limit,
                _RAISE_LIMIT_SHARE / (len(limits) - _RAISE_LIMIT_SHARE * finished),
                resume=finished > 0,
            )
    if problem.options.target is None:
        _improve(pool, max_changes)
    else:
        _minimize_changes(pool, problem.options.target, max_changes)


def quick_search(worker: Worker, moves: int) -> None:
    """Only raise the limit, in a few large batches, for a caller that has milliseconds for each search."""
    problem, max_changes = worker.problem, worker.problem.change_limit or 0
    limits = sorted({min(max_changes, round(1.6**power)) for power in range(max_changes.bit_length() * 2)})
    for limit in limits:
        worker.load(worker.incumbents.weight[worker.incumbents.value[: limit + 1].argmin()].astype(np.int64))
        scale = float(10 ** worker.rng.uniform(0, 1))
        for batch in range(_BATCHES):
            params = _params(problem.objective, limit, scale, batch / _BATCHES)
            worker.anneal_batch(params, 1 + moves // (len(limits) * _BATCHES))


def _limits(first: int, max_changes: int) -> list[int]:
    """The limits on changes to anneal under: each count up to eight, and then a quarter more each time."""
    limits = [first]
    while limits[-1] < max_changes:
        limits.append(min(max_changes, limits[-1] + max(1, limits[-1] // 4)))
    return limits


def _params(objective: Objective, limit: int, scale: float, progress: float) -> AnnealingParams:
    squarings = 0 if objective.phi else int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * progress)
    temperature = scale * _TEMPERATURE / limit * _COOLING**progress
    return AnnealingParams(temperature, squarings, _BUSY_ARC_SHARE, math.inf, limit)


def _anneal(pool: WorkerPool, limit: int, share: float, *, resume: bool = False) -> None:
    """Anneal under one limit, from the best so far. With `resume`, each worker goes on from its present weights."""
    best = pool.best_by_count()[: limit + 1]

    def cycles(worker: Worker, budget: BudgetSlice) -> None:
        scale, start = 1.0, None if resume else best[-1]
        while not budget.over and not worker.satisfied:
            # Until some weights obey the ECMP width, a worker's present weights are the best start.
            if start is not None and start.value < math.inf:
                worker.load(start.weights)
            with budget.part(max_moves=_CYCLE_MOVES * limit) as cycle:
                worker.anneal(cycle, partial(_params, pool.problem.objective, limit, scale))
            # Later cycles try other temperatures, and some start from a solution with fewer changes.
            scale = float(10 ** worker.rng.uniform(-0.5, 1.3))
            start = best[
                worker.rng.integers(len(best)) if worker.rng.random() < _FEWER_CHANGES_CHANCE else -1
            ]

    if limit:
        pool.each(cycles, share)


def _drop_changes(pool: WorkerPool, limit: int, share: float) -> None:
    """Revert the least useful changes one by one, which gives an incumbent for each smaller count."""
    best, problem = pool.best(limit), pool.problem

    def drop_changes(worker: Worker, budget: BudgetSlice) -> None:
        if worker is not pool.workers[0]:
            return
        worker.load(best.weights)
        while len(changed := problem.changed(worker.weights)) and not budget.over:
            values, phis = worker.try_moves(changed, problem.variables.initial[changed])
            budget.done += len(changed)
            for variable in changed[np.lexsort((phis, values))][: 1 + len(changed) // 10]:
                worker.set(variable, problem.variables.initial[variable])
                worker.commit()
                worker.score()

    pool.each(drop_changes, share)


def _improve(pool: WorkerPool, max_changes: int) -> None:
    for finished in range(_FINAL_ROUNDS):
        if not pool.done:
            _anneal(pool, max_changes, 0.9 / (_FINAL_ROUNDS - 0.9 * finished))
    _drop_changes(pool, max_changes, 0.5)
    if pool.satisfied:
        # The bound is met, so what is left to gain is to meet it with fewer changes.
        _minimize_changes(pool, pool.workers[0].stop_value, max_changes)
    elif pool.problem.objective.has_plateaus:
        best = pool.best()
        minimize_phi(pool, best.weights, best.value, max_changes)


def _minimize_changes(pool: WorkerPool, target: float, max_changes: int) -> None:
    """Reach the target, and then keep trying to reach it with one change less."""
    while not pool.done:
        _anneal(pool, max_changes, 0.5)
    pool.stop_at(-math.inf)
    for _ in range(max_changes + _FINAL_ROUNDS):
        if (reached := pool.fewest_reaching(target)) is None or pool.budget.over:
            return
        _drop_changes(pool, reached.changes, 0.2)
        fewest = (pool.fewest_reaching(target) or reached).changes
        # Every single change has been tried already.
        if fewest <= max(2, pool.problem.forced_changes):
            return
        _anneal(pool, fewest - 1, 0.25)
