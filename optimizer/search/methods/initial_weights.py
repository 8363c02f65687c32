"""Starting solutions for the annealer."""

import math

import numpy as np

from optimizer.analysis.states import FULL_ROUTING
from optimizer.search.budget import BudgetSlice
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.delays import arc_delays
from topologies.model.network import Floats, Integers

# Small weights make ties, and so splits, common; 5 still leaves room to step down.
BASE_WEIGHT = 5.0
_CAPACITY_POWER = 0.4
_STEPS = 150
_FIRST_STEP, _LAST_STEP = 0.35, 0.015
_TARGET_SHARE = 0.82
"""An arc's weight rises if its utilization is above this share of the lowest MLU so far."""
_MAX_DELAY_WEIGHT = 5000


def _plain_start(problem: CompiledProblem, base_weight: float) -> Floats:
    """Weights that lean toward the fast links, but less than InvCap's, which leave the slow ones idle."""
    capacities, variables = problem.network.capacities, problem.variables
    shape = (capacities.max() / capacities) ** _CAPACITY_POWER
    if problem.instance.delay_limits is not None and (delays := arc_delays(problem.network)).any():
        shape = 0.3 * shape + delays / delays.mean()
    fixed = (variables.low == variables.high)[variables.of_arc]
    if fixed.any():
        unit = float(np.median(variables.low[variables.of_arc][fixed] / shape[fixed]))
    else:
        low, high = np.median(variables.low), np.median(variables.high)
        unit = float(min(max(base_weight, 2 * low), (low + high) / 2))
    return np.asarray(unit * shape)


def by_delay(problem: CompiledProblem) -> Integers:
    """Weights on which traffic takes its fastest paths, as nearly as their range allows."""
    delays = arc_delays(problem.network)
    highest = min(_MAX_DELAY_WEIGHT, problem.variables.high.max())
    return problem.feasible_weights(delays / (delays.max() or 1.0) * highest)


def subgradient_start(worker: Worker, budget: BudgetSlice, base_weight: float) -> None:
    """Load the best weights from a run of subgradient steps, each of which raises all busy arcs' weights.

    These approximate the LP's dual prices. On a large network, a hundred such steps get further than
    the single changes that fit in the same time.
    """
    problem = worker.problem
    floor = price = _plain_start(problem, base_weight)
    best, least_mlu, chosen = math.inf, math.inf, problem.feasible_weights(floor)
    for step in range(_STEPS):
        if budget.over or worker.satisfied:
            break
        weights = problem.feasible_weights(price)
        value, _ = worker.load(weights)
        budget.done += int(1 + FULL_ROUTING * len(problem.network.routers))
        utilization = worker.active.utilization
        mlu = utilization.max()
        if problem.objective.mlu:
            value *= ((utilization / mlu) ** 16).sum() ** (1 / 16)
        if value < best:
            best, least_mlu, chosen = value, mlu, weights
        size = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** max(budget.progress, step / _STEPS)
        excess = np.minimum(utilization / (_TARGET_SHARE * min(least_mlu, mlu)) - 1, 1)
        price = np.maximum(floor, price * np.exp(size * excess * worker.rng.uniform(0.7, 1.3, len(price))))
    worker.load(chosen)
