"""Where the annealer starts."""

import math

import numpy as np

from optimizer.analysis.states import FULL_ROUTING
from optimizer.search.budget import BudgetSlice
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.delays import arc_delays
from topologies.model.network import Floats, Integers

# Small weights make ties, and so splits, common; 5 still leaves room to step down.
_UNIT = 5
_CAPACITY_POWER = 0.4
_STEPS = 150
_FIRST_STEP, _LAST_STEP = 0.35, 0.015
_AIM = 0.82
_FINEST = 5000


def _plain_start(problem: CompiledProblem) -> Floats:
    """Weights that lean toward the fast links, but less than InvCap's, which leave the slow ones idle."""
    capacities, knobs = problem.network.capacities, problem.knobs
    shape = (capacities.max() / capacities) ** _CAPACITY_POWER
    if problem.situation.delay_limits is not None and (delays := arc_delays(problem.network)).any():
        shape = 0.3 * shape + delays / delays.mean()
    fixed = (knobs.low == knobs.high)[knobs.of_arc]
    if fixed.any():
        unit = float(np.median(knobs.low[knobs.of_arc][fixed] / shape[fixed]))
    else:
        low, high = np.median(knobs.low), np.median(knobs.high)
        unit = float(min(max(_UNIT, 2 * low), (low + high) / 2))
    return np.asarray(unit * shape)


def by_delay(problem: CompiledProblem) -> Integers:
    """Weights on which traffic takes its fastest paths, as nearly as their range allows."""
    delays = arc_delays(problem.network)
    return problem.fitted(delays / (delays.max() or 1.0) * min(_FINEST, problem.knobs.high.max()))


def price_start(worker: Worker, stint: BudgetSlice) -> None:
    """Load the best weights that a run of subgradient steps passes: busy arcs get dearer, all at once.

    These are the LP's dual prices, roughly. On a large network a hundred such steps get further than
    the single changes that fit in the same time.
    """
    problem = worker.problem
    floor = price = _plain_start(problem)
    best, least_mlu, chosen = math.inf, math.inf, problem.fitted(floor)
    for step in range(_STEPS):
        if stint.over or worker.satisfied:
            break
        weights = problem.fitted(price)
        value, _ = worker.load(weights)
        stint.done += int(1 + FULL_ROUTING * len(problem.network.routers))
        utilization = worker.held.utilization
        mlu = utilization.max()
        if problem.goal.mlu:
            value *= ((utilization / mlu) ** 16).sum() ** (1 / 16)
        if value < best:
            best, least_mlu, chosen = value, mlu, weights
        size = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** max(stint.progress, step / _STEPS)
        pressure = np.minimum(utilization / (_AIM * min(least_mlu, mlu)) - 1, 1)
        price = np.maximum(floor, price * np.exp(size * pressure * worker.dice.uniform(0.7, 1.3, len(price))))
    worker.load(chosen)
