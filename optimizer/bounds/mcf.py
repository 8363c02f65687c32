"""The best value that any routing could reach, with no regard for weights: a multi-commodity flow LP.

Written out, that LP has a variable for each destination and arc, and takes minutes at 300 routers. So it
is solved by column generation (Dantzig and Wolfe): HiGHS mixes a few routing trees for each destination,
and its dual prices ask for better trees. Any prices give a valid bound by weak duality, so there is an
answer whenever time runs out, and it never rests on the solver's tolerances.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import highspy
import numpy as np
from scipy import sparse

from optimizer.kernels.arrays import arc_order, indices, make_graph
from optimizer.kernels.objective import ObjectiveCoefficients
from optimizer.kernels.pricing import load_trees
from optimizer.options.search import BOUND_SECONDS
from optimizer.routing import fortz_thorup_cost
from topologies.model.network import Floats, Integers, Network
from traffic.matrix import Matrix

_GAP = 1e-7
_SMOOTHING = 0.7
_IDLE_ROUNDS = 4
_WORK = 2e8
"""Simplex steps times matrix entries in a second, roughly."""
_ROUND_AS_STEPS = 50
_LARGE = 1_500_000
"""Destinations times arcs."""
_TOLL_STEP = 1.5
_PRICING_WORK = 6


@dataclass(frozen=True)
class Bound:
    value: float
    exact: bool
    """Whether it is the LP's optimum. If not, time ran out, and the optimum is higher."""
    price: Floats | None = field(default=None, compare=False, repr=False)
    """The prices that prove it, from which the LP of a like state starts well."""


class SolverBudget:
    """Seconds, by the clock or counted from the work done, so that the same input always stops alike."""

    def __init__(self, seconds: float, counted: bool) -> None:
        self.counted = counted
        self._seconds = seconds
        self._start = time.monotonic()
        self._work = 0

    def count(self, work: int) -> None:
        self._work += work

    @property
    def left(self) -> float:
        return max(
            0.0, self._seconds - (self._work / _WORK if self.counted else time.monotonic() - self._start)
        )


class Pricing:
    """Routes all demands at given prices. Arcs are in the order of the kernels."""

    def __init__(self, network: Network, matrix: Matrix, down: Sequence[int] = ()) -> None:
        self._down = np.isin(arc_order(network), down)
        self.graph = make_graph(network)
        self.capacity = network.capacities[arc_order(network)]
        self._destinations = indices(np.flatnonzero(matrix.rates.any(axis=0)))
        self._demand = np.ascontiguousarray(matrix.rates.T[self._destinations])
        routers = len(network.routers)
        self._room = np.zeros((3, routers), np.uint32), np.zeros((2, routers))

    def trees(self, price: Floats) -> Floats:
        """The arcs' loads, with a row for each destination. Among equal prices, fewer hops win."""
        loads = np.zeros((len(self._destinations), len(price)))
        broken = np.where(self._down, math.inf, price + 1e-13 * price.max())
        load_trees(self.graph, broken, self._destinations, self._demand, loads, *self._room)
        return loads


def dual_value(goal: ObjectiveCoefficients, price: Floats, loads: Floats, capacity: Floats) -> float:
    """The Lagrangian bound, given feasible prices and the loads of the cheapest routing at those prices."""
    corners = (
        np.outer(fortz_thorup_cost.BREAKS, price - goal.flow)
        - goal.phi
        * (fortz_thorup_cost.SLOPES * fortz_thorup_cost.BREAKS - fortz_thorup_cost.OFFSETS)[:, None]
    )
    return float(price @ loads - (corners.max(axis=0) @ capacity if goal.phi else 0.0))


class _Master:
    """The LP over the trees found so far. A row for each arc holds its utilization, over `scale`.

    The goal has Φ or the MLU, not both.
    """

    def __init__(self, goal: ObjectiveCoefficients, capacity: Floats, trees: Floats) -> None:
        self._goal, self._capacity = goal, capacity
        self._arcs, rows = len(capacity), len(trees)
        loads = trees.sum(axis=0)
        # The solver's tolerances are absolute, so rows and costs are brought near 1.
        self._scale = float((loads / capacity).max())
        self._unit = goal.mlu * self._scale + (goal.flow + goal.phi) * float(loads.sum())
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", 4)):
            self._highs.setOptionValue(option, value)
        lower = np.concatenate([np.full(self._arcs, -math.inf), np.ones(rows)])
        upper = np.concatenate([np.zeros(self._arcs), np.ones(rows)])
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        if goal.phi:
            widths = np.diff(fortz_thorup_cost.BREAKS, append=math.inf) / self._scale
            for slope, width in zip(fortz_thorup_cost.SLOPES, widths, strict=True):
                self._add(goal.phi * slope * capacity * self._scale, -sparse.eye_array(self._arcs), width)
        else:
            self._add(
                np.array([goal.mlu * self._scale]), sparse.csc_array(-np.ones((self._arcs, 1))), math.inf
            )
        self._fixed = self._highs.getNumCol()
        self._idle = np.zeros(0, np.int64)
        self.add_trees(trees, np.arange(rows))

    def _add(self, costs: Floats, columns: sparse.sparray, most: float) -> None:
        entries, count = sparse.csc_array(columns), len(costs)
        self._highs.addCols(
            count, costs / self._unit, np.zeros(count), np.full(count, most),
            entries.nnz, entries.indptr[:-1], entries.indices, entries.data,
        )  # fmt: skip

    def add_trees(self, trees: Floats, rows: Integers) -> None:
        usage = sparse.csc_array((trees[rows] / self._capacity / self._scale).T)
        choice = sparse.eye_array(len(trees), format="csc")[:, rows]
        self._add(self._goal.flow * trees[rows].sum(axis=1), sparse.vstack([usage, choice]), math.inf)
        self._idle = np.concatenate([self._idle, np.zeros(len(rows), np.int64)])

    def solve(self, allowance: SolverBudget) -> tuple[float, Floats, Floats] | None:
        """The value, each arc's price, and what each destination pays now."""
        size = self._highs.getNumNz()
        if allowance.counted:
            self._highs.setOptionValue(
                "simplex_iteration_limit", int(min(allowance.left * _WORK / size, 1e9))
            )
        else:
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + allowance.left)
        self._highs.run()
        allowance.count(size * (self._highs.getInfo().simplex_iteration_count + _ROUND_AS_STEPS))
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, value = self._highs.getSolution(), self._highs.getObjectiveValue() * self._unit
        duals = np.array(solution.row_dual) * self._unit
        self._drop_idle(
            np.array(solution.col_dual[self._fixed :]), np.array(solution.col_value[self._fixed :])
        )
        price = np.maximum(-duals[: self._arcs], 0) / self._capacity / self._scale
        return value, feasible_prices(self._goal, price, self._capacity), duals[self._arcs :]

    def _drop_idle(self, reduced_costs: Floats, shares: Floats) -> None:
        self._idle = np.where((reduced_costs > 1e-9) & (shares == 0), self._idle + 1, 0)
        dropped = np.flatnonzero(self._idle > _IDLE_ROUNDS)
        self._highs.deleteCols(len(dropped), dropped + self._fixed)
        self._idle = np.delete(self._idle, dropped)


def feasible_prices(goal: ObjectiveCoefficients, tolls: Floats, capacity: Floats) -> Floats:
    """Prices in the proportions of `tolls` for which `dual_value` holds."""
    if goal.phi:
        return goal.flow + np.clip(tolls, goal.phi, goal.phi * fortz_thorup_cost.SLOPES[-1])
    return goal.flow + tolls * (goal.mlu / (float(tolls @ capacity) or 1.0))


def _bounds(
    pricing: Pricing, goal: ObjectiveCoefficients, allowance: SolverBudget, start: Floats | None, floor: float
) -> Iterator[Bound]:
    capacity = pricing.capacity
    best_price = feasible_prices(goal, np.zeros_like(capacity) if goal.phi else 1 / capacity, capacity)
    trees = pricing.trees(best_price)
    best = dual_value(goal, best_price, trees.sum(axis=0), capacity)
    if start is not None:
        found = dual_value(goal, start, pricing.trees(start).sum(axis=0), capacity)
        best, best_price = (found, start) if found > best else (best, best_price)
    allowance.count(trees.size * _PRICING_WORK)
    yield Bound(best, not (best and (goal.mlu or goal.phi)), best_price)
    # On a very large network the LP may not get far, so part of the time goes to prices that need no solver.
    tolls, until = 1 / capacity, max(allowance.left - 0.6 * BOUND_SECONDS, 0.4 * allowance.left)
    while goal.mlu and trees.size > _LARGE and allowance.left > until:
        utilization = trees.sum(axis=0) / capacity
        tolls *= np.exp(_TOLL_STEP * (utilization / utilization.max() - 1))
        tolls /= tolls.max()
        trees = pricing.trees(price := feasible_prices(goal, tolls, capacity))
        allowance.count(trees.size * _PRICING_WORK)
        if (found := dual_value(goal, price, trees.sum(axis=0), capacity)) > best:
            best, best_price = found, price
            yield Bound(best, False, best_price)
    master = _Master(goal, capacity, trees)
    while allowance.left and (solved := master.solve(allowance)):
        value, price, paid = solved
        # Prices swing wildly from round to round. Pulled toward the best so far, they settle much sooner.
        for smoothing in (_SMOOTHING, 0.0):
            asked = smoothing * best_price + (1 - smoothing) * price
            trees = pricing.trees(asked)
            if (found := dual_value(goal, asked, trees.sum(axis=0), capacity)) > best:
                best, best_price = found, asked
            cheaper = np.flatnonzero(trees @ price < paid - _GAP * value / len(paid))
            if len(cheaper):
                break
        yield Bound(best, max(best, floor) >= value * (1 - _GAP) or not len(cheaper), best_price)
        master.add_trees(trees, cheaper)


def solve(
    pricing: Pricing,
    goal: ObjectiveCoefficients,
    allowance: SolverBudget,
    start: Floats | None = None,
    floor: float = 0.0,
    reached: float = math.inf,
) -> Bound:
    """It stops, as exact, once the optimum is known to be at most `floor`, or to be what weights have `reached`."""
    for bound in _bounds(pricing, goal, allowance, start, floor):
        if bound.exact or bound.value >= reached * (1 - _GAP):
            return replace(bound, exact=True)
    return bound


def lower_bound(
    network: Network,
    matrix: Matrix,
    goal: ObjectiveCoefficients,
    seconds: float = BOUND_SECONDS,
    *,
    repeatable: bool = False,
) -> Bound:
    """No weights do better than this. Traffic that has no path is left out, as it is from every value."""
    return solve(Pricing(network, matrix), goal, SolverBudget(seconds, repeatable))
