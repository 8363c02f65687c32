"""Weights from the Lagrangian dual, by subgradient steps (Srivastava, Agrawal, Pióro and Medhi, section IV)."""

import math

import numpy as np
from numpy.typing import NDArray

from optimizer.bounds.mcf import Pricing, dual_value, feasible_prices
from optimizer.search.budget import BudgetSlice
from optimizer.search.methods.base import CHANGE_LIMIT, CONDITIONS, CONSTRAINTS, NO_MLU_TERM, SearchMethod
from optimizer.search.pool import WorkerPool
from optimizer.search.worker import Worker
from topologies.basics.log import warn
from topologies.basics.units import MAX_WEIGHT
from topologies.model.network import Floats, Integers

STEPS = 1000
MIN_STEPS = 250
"""As in section V-D. Where flow dominates the objective, the gap is small at once, but ties are still to be broken."""
GAP = 0.005
_FIRST_RHO = 2.0
_STALLS = 40
_SCALE = 1000


def search(pool: WorkerPool) -> None:
    """Run the subgradient method on one worker, and keep its dual bound."""
    if not pool.problem.objective.flow:
        warn("On the MLU alone most Lagrangian prices fall to 0, which makes poor weights. Prefer composite.")
    # The steps follow one another, so there is work for one thread only.
    del pool.workers[1:]
    (pool.dual,) = pool.each(_ascend)


def _rounded(price: Floats, flow_price: float) -> Integers:
    """Prices as whole weights. As in the paper, a hop is worth 1000, or less if OSPF's range requires it."""
    scale = min(_SCALE / (flow_price or price.max()), MAX_WEIGHT / price.max())
    return np.maximum(1, np.rint(price * scale)).astype(np.int64)


def _slope(loads: Floats, capacity: Floats, priced: NDArray[np.bool_]) -> Floats:
    """A subgradient: each load less t times its capacity.

    Any t will do, as the prices are rescaled afterwards. The paper takes the MLU; but then no price
    can rise except by that rescaling, and on congested networks the dual stalls at half the optimum.
    This t keeps the step on the plane in which the prices lie, so that they need next to no rescaling.
    """
    level = float(loads[priced] @ capacity[priced] / (capacity[priced] @ capacity[priced]))
    slope = loads - level * capacity
    return np.where(priced | (slope > 0), slope, 0.0)


def _ascend(worker: Worker, budget: BudgetSlice) -> float:
    """Take subgradient steps on the arcs' prices, trying each as weights. Returns the best dual value."""
    problem = worker.problem
    objective, capacity = problem.objective, problem.network.capacities
    pricing = Pricing(problem.network, problem.instance.series[0])
    price = feasible_prices(objective, np.ones_like(capacity), capacity)
    primal, dual, rho, stalls = math.inf, 0.0, _FIRST_RHO, 0
    for step in range(1, STEPS + 1):
        value, _ = worker.load(_rounded(price, objective.flow))
        budget.done += 1
        # The dual comes from the unrounded prices, so that it stays a true bound.
        here = dual_value(objective, price, pricing.trees(price).sum(axis=0), capacity)
        stalls = 0 if here > dual else stalls + 1
        primal, dual = min(primal, value), max(dual, here)
        if stalls == _STALLS:
            rho, stalls = rho / 2, 0
        loads = worker.evaluator.loads
        slope = _slope(loads, capacity, price > objective.flow)
        is_close = step >= MIN_STEPS and primal - dual < GAP * primal
        if is_close or budget.over or worker.satisfied or not slope.any():
            break
        multipliers = np.maximum(0, price - objective.flow + rho * (primal - here) / (slope @ slope) * slope)
        if not multipliers.any():
            break
        price = feasible_prices(objective, multipliers, capacity)
    return dual


METHOD = SearchMethod(search, unsupported=(*CONSTRAINTS, CHANGE_LIMIT, *CONDITIONS, NO_MLU_TERM))
