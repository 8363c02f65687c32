"""The lower bound: the best value that any routing could reach, from a multi-commodity flow LP.

In full, that LP has a variable for each destination and arc, and takes minutes at 300 routers. So it is solved by
column generation (Dantzig and Wolfe): HiGHS mixes a few routing trees for each destination, and its dual prices
select better trees. Any prices give a valid bound by weak duality, so there is an answer whenever time runs out,
and it does not depend on the solver's tolerances.
"""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import highspy
import numpy as np
from scipy import sparse

from optimizer.bounds.relaxation import relaxed_demands
from optimizer.kernels.arrays import arc_order, make_graph
from optimizer.kernels.pricing import load_trees
from optimizer.objectives import Objective
from optimizer.options.search import BOUND_SECONDS
from optimizer.routing.fortz_thorup_cost import BREAKS, OFFSETS, SLOPES
from topologies.model.network import Floats, Integers, Network
from traffic.matrix import Matrix

_GAP = 1e-7
"""The relative duality gap at which the LP counts as solved."""
_SMOOTHING = 0.7
_IDLE_ROUNDS = 4
"""A tree that has gone unused for more rounds than this leaves the master problem."""
_WORK = 2e8
"""Simplex steps times matrix entries in a second, roughly."""
_ROUND_AS_STEPS = 50
_LARGE = 1_500_000
"""The destinations times arcs above which multiplicative updates of the prices come before the LP."""
_MULTIPLIER_STEP = 1.5
_PRICING_WORK = 6


@dataclass(frozen=True)
class Bound:
    """A value that no routing can beat."""

    value: float
    exact: bool
    """Whether it is the LP's optimum. If not, time ran out, and the optimum is higher."""
    price: Floats | None = field(default=None, compare=False, repr=False)
    """The prices that prove it, which are a good start for the LP of a similar state."""


def new_solver(**options: object) -> highspy.Highs:
    """A silent HiGHS with these options. Presolve is off, so that each solution starts from the last basis."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs


class SolverBudget:
    """The LP's time limit. If `counted`, time is estimated from the work done, so that a run is repeatable."""

    def __init__(self, seconds: float, counted: bool) -> None:
        self.counted = counted
        self._seconds = seconds
        self._start = time.monotonic()
        self._work = 0

    def count(self, work: int) -> None:
        """Charge some work, in matrix entries visited."""
        self._work += work

    @contextmanager
    def part(self, share: float) -> Iterator["SolverBudget"]:
        """A budget with a share of what is left. Its work is charged to this one."""
        part = SolverBudget(share * self.left, self.counted)
        yield part
        self._work += part._work

    @property
    def left(self) -> float:
        """The seconds that are left."""
        spent = self._work / _WORK if self.counted else time.monotonic() - self._start
        return max(0.0, self._seconds - spent)


class Pricing:
    """The pricing problem: routes all demands on their cheapest paths.

    Prices and loads are those of the network's channels, with the arcs in the order of the kernels. Traffic may end
    at any exit of its destination, and ignores areas, so the bound holds for whatever the IGP does.
    """

    def __init__(self, network: Network, matrix: Matrix, down: Sequence[int] = ()) -> None:
        order, channels, routers = arc_order(network), network.channels, len(network.routers)
        self._down = np.isin(order, down)
        self.graph = make_graph(network)
        self.capacity = np.concatenate([network.capacities[order], channels.capacities[len(order) :]])
        self._shared = np.argsort(order)[channels.shared]
        self._ends = channels.sending[channels.shared], channels.receiving[channels.shared]
        self._demand, self._exits, self._transit = relaxed_demands(network, matrix, down)
        self._scratch = np.zeros((3, routers), np.uint32), np.zeros((2, routers))

    def trees(self, price: Floats) -> Floats:
        """The loads as [destinations, channels] at these prices. Among paths of equal price, fewer hops win."""
        loads, by_arc = np.zeros((len(self._demand), len(price))), price[: len(self._down)].copy()
        by_arc[self._shared] = price[self._ends[0]] + price[self._ends[1]]
        tie_broken = np.where(self._down, math.inf, by_arc + 1e-13 * price.max())
        load_trees(self.graph, tie_broken, self._exits, self._transit, self._demand, loads, *self._scratch)
        for end in self._ends:
            np.add.at(loads.T, end, loads.T[self._shared])
        loads[:, self._shared] = 0.0
        return loads


def dual_value(objective: Objective, price: Floats, loads: Floats, capacity: Floats) -> float:
    """The Lagrangian bound, given feasible prices and the loads of the cheapest routing at those prices."""
    corners = np.outer(BREAKS, price - objective.flow) - objective.phi * (SLOPES * BREAKS - OFFSETS)[:, None]
    return float(price @ loads - (corners.max(axis=0) @ capacity if objective.phi else 0.0))


class _Master:
    """The restricted master problem: the LP over the trees found so far.

    It has a row for each arc, which holds its utilization divided by `_scale`, and a convexity row for each
    destination. If the objective has a Φ term, any MLU term is left out.
    """

    def __init__(self, objective: Objective, capacity: Floats, trees: Floats) -> None:
        self._objective, self._capacity = objective, capacity
        self._arcs, rows = len(capacity), len(trees)
        loads = trees.sum(axis=0)
        # The solver's tolerances are absolute, so rows and costs are brought near 1.
        self._scale = float((loads / capacity).max())
        self._unit = objective.mlu * self._scale + (objective.flow + objective.phi) * float(loads.sum())
        self._highs = new_solver(simplex_strategy=4)
        lower = np.concatenate([np.full(self._arcs, -math.inf), np.ones(rows)])
        upper = np.concatenate([np.zeros(self._arcs), np.ones(rows)])
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        if objective.phi:
            widths = np.diff(BREAKS, append=math.inf) / self._scale
            for slope, width in zip(SLOPES, widths, strict=True):
                costs = objective.phi * slope * capacity * self._scale
                self._add(costs, -sparse.eye_array(self._arcs), width)
        else:
            column = sparse.csc_array(-np.ones((self._arcs, 1)))
            self._add(np.array([objective.mlu * self._scale]), column, math.inf)
        self._fixed = self._highs.getNumCol()
        self._idle = np.zeros(0, np.int64)
        self.add_trees(trees, np.arange(rows))

    def _add(self, costs: Floats, columns: sparse.sparray, upper_bound: float) -> None:
        entries, count = sparse.csc_array(columns), len(costs)
        self._highs.addCols(
            count, costs / self._unit, np.zeros(count), np.full(count, upper_bound),
            entries.nnz, entries.indptr[:-1], entries.indices, entries.data,
        )  # fmt: skip

    def add_trees(self, trees: Floats, rows: Integers) -> None:
        usage = sparse.csc_array((trees[rows] / self._capacity / self._scale).T)
        choice = sparse.eye_array(len(trees), format="csc")[:, rows]
        self._add(self._objective.flow * trees[rows].sum(axis=1), sparse.vstack([usage, choice]), math.inf)
        self._idle = np.concatenate([self._idle, np.zeros(len(rows), np.int64)])

    def solve(self, budget: SolverBudget) -> tuple[float, Floats, Floats] | None:
        """The LP's value, each arc's price, and the price of each destination's mix. None if time ran out."""
        size = self._highs.getNumNz()
        if budget.counted:
            steps = int(min(budget.left * _WORK / size, 1e9))
            self._highs.setOptionValue("simplex_iteration_limit", steps)
        else:
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + budget.left)
        self._highs.run()
        budget.count(size * (self._highs.getInfo().simplex_iteration_count + _ROUND_AS_STEPS))
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, value = self._highs.getSolution(), self._highs.getObjectiveValue() * self._unit
        duals = np.array(solution.row_dual) * self._unit
        self._drop_idle(np.array(solution.col_dual), np.array(solution.col_value))
        price = np.maximum(-duals[: self._arcs], 0) / self._capacity / self._scale
        return value, feasible_prices(self._objective, price, self._capacity), duals[self._arcs :]

    def _drop_idle(self, reduced_costs: Floats, shares: Floats) -> None:
        is_idle = ((reduced_costs > 1e-9) & (shares == 0))[self._fixed :]
        self._idle = np.where(is_idle, self._idle + 1, 0)
        dropped = np.flatnonzero(self._idle > _IDLE_ROUNDS)
        self._highs.deleteCols(len(dropped), dropped + self._fixed)
        self._idle = np.delete(self._idle, dropped)


def feasible_prices(objective: Objective, multipliers: Floats, capacity: Floats) -> Floats:
    """Prices in the proportions of `multipliers` that are dual feasible, so that `dual_value` holds."""
    if objective.phi:
        return objective.flow + np.clip(multipliers, objective.phi, objective.phi * SLOPES[-1])
    return objective.flow + multipliers * (objective.mlu / (float(multipliers @ capacity) or 1.0))


def _bounds(
    pricing: Pricing, objective: Objective, budget: SolverBudget, start: Floats | None, floor: float
) -> Iterator[Bound]:
    """Ever better bounds, one for each round of column generation."""
    capacity = pricing.capacity
    multipliers = np.zeros_like(capacity) if objective.phi else 1 / capacity
    best_price = feasible_prices(objective, multipliers, capacity)
    trees = pricing.trees(best_price)
    best = dual_value(objective, best_price, trees.sum(axis=0), capacity)
    if start is not None:
        found = dual_value(objective, start, pricing.trees(start).sum(axis=0), capacity)
        best, best_price = (found, start) if found > best else (best, best_price)
    budget.count(trees.size * _PRICING_WORK)
    yield Bound(best, not best or objective.is_linear, best_price)
    # On a very large network the LP may not get far, so part of the time goes to prices that need no solver.
    multipliers, until = 1 / capacity, max(budget.left - 0.6 * BOUND_SECONDS, 0.4 * budget.left)
    while objective.mlu and trees.size > _LARGE and budget.left > until:
        utilization = trees.sum(axis=0) / capacity
        multipliers *= np.exp(_MULTIPLIER_STEP * (utilization / utilization.max() - 1))
        multipliers /= multipliers.max()
        trees = pricing.trees(price := feasible_prices(objective, multipliers, capacity))
        budget.count(trees.size * _PRICING_WORK)
        if (found := dual_value(objective, price, trees.sum(axis=0), capacity)) > best:
            best, best_price = found, price
            yield Bound(best, False, best_price)
    master = _Master(objective, capacity, trees)
    while budget.left and (solved := master.solve(budget)):
        value, price, tree_costs = solved
        # Dual prices oscillate from round to round. Smoothed toward the best so far, they converge much sooner.
        for smoothing in (_SMOOTHING, 0.0):
            smoothed = smoothing * best_price + (1 - smoothing) * price
            trees = pricing.trees(smoothed)
            if (found := dual_value(objective, smoothed, trees.sum(axis=0), capacity)) > best:
                best, best_price = found, smoothed
            cheaper = np.flatnonzero(trees @ price < tree_costs - _GAP * value / len(tree_costs))
            if len(cheaper):
                break
        yield Bound(best, max(best, floor) >= value * (1 - _GAP) or not len(cheaper), best_price)
        master.add_trees(trees, cheaper)


def solve(
    pricing: Pricing,
    objective: Objective,
    budget: SolverBudget,
    start: Floats | None = None,
    floor: float = 0.0,
    reached: float = math.inf,
) -> Bound:
    """The best bound within the budget, starting from the prices `start`.

    It stops, as exact, once the optimum is known to be at most `floor`, or to equal a value that weights have
    `reached`. Neither of those ever replaces the bound's value.
    """
    for bound in _bounds(pricing, objective, budget, start, floor):
        if bound.exact or bound.value >= reached * (1 - _GAP):
            return replace(bound, exact=not (objective.mlu and objective.phi))
    return bound


def lower_bound(
    network: Network,
    matrix: Matrix,
    objective: Objective,
    seconds: float = BOUND_SECONDS,
    *,
    repeatable: bool = False,
) -> Bound:
    """The bound for one matrix. Traffic that has no path is left out, as it is from every value."""
    return solve(Pricing(network, matrix), objective, SolverBudget(seconds, repeatable))
