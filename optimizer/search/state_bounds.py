"""The lower bound over many states. Each gets its own LP, as if it could be routed independently of the others.

A state's LP value is no higher than what any weights reach in it. So states are taken from the worst down, and
those that the weights already keep under the bound so far need no LP.
"""

import numpy as np

from optimizer.analysis.states import by_failure
from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, solve
from optimizer.objectives import MLU
from optimizer.search.problem import CompiledProblem
from topologies.model.faults import Fault
from topologies.model.network import Floats, Integers
from traffic.matrix import Matrix

_STRATA = 24
_CLOSE = 1 + 1e-7


class StateBounds:
    """The bounds of one problem. A *case* is a state or, if the matrices' values add up, a failure with all of them."""

    def __init__(self, problem: CompiledProblem, seconds: float, counted: bool) -> None:
        self._problem, self._seconds, self._counted = problem, seconds, counted
        self._solved: dict[int, Bound] = {}
        self._price: Floats | None = None

    def refine(self, weights: Integers, share: float, max_cases: int | None = None) -> Bound:
        """Improve the bound with a share of the time that is left, on the cases that are worst under these weights."""
        problem, budget = self._problem, SolverBudget(self._seconds * share, self._counted)
        values = np.full((1, 1), np.inf)
        if problem.states > 1:
            values = problem.all_states.run(weights, problem.objective).value
        if problem.objective.is_summed:
            values = by_failure(problem.objective, values)[:, None]
        normal = worst = self._largest(values[0], Bound(0.0, True), budget, max_cases)
        if problem.failure_weight:
            worst = self._largest(values.ravel(), normal, budget, max_cases)
        self._seconds -= self._seconds * share - budget.left
        value = normal.value + problem.failure_weight * (worst.value - normal.value)
        return Bound(value, worst.exact, self._price)

    def of_state(self, fault: Fault | None, matrix: Matrix, seconds: float) -> Bound:
        """The bound on the MLU in one state."""
        network = self._problem.network
        down = network.arcs_of(fault.links & network.links.keys()) if fault else ()
        start = self._price if self._problem.objective == MLU else None
        return solve(Pricing(network, matrix, down), MLU, SolverBudget(seconds, self._counted), start)

    def _largest(self, reached: Floats, least: Bound, budget: SolverBudget, max_cases: int | None) -> Bound:
        """The largest bound of any case, and at least `least`. `reached` has the weights' value in each case."""
        solved = [bound.value for case, bound in self._solved.items() if case < len(reached)]
        best = max([least.value, *solved])
        exact = least.exact
        for rank, case in enumerate(map(int, np.argsort(-reached, kind="stable"))):
            if reached[case] <= best * _CLOSE:
                break
            if rank == max_cases or (rank and not budget.left):
                return Bound(best, False)
            known = self._solved.get(case)
            if known is None or not known.exact:
                found = self._solve(case, budget, best if len(reached) > 1 else 0.0)
                value = max(found.value, known.value if known else 0.0)
                known = self._solved[case] = Bound(value, found.exact)
            best, exact = max(best, known.value), exact and known.exact
        return Bound(best, exact)

    def _solve(self, case: int, budget: SolverBudget, floor: float) -> Bound:
        problem, series = self._problem, self._problem.instance.series
        if problem.objective.is_summed:
            # The LP is convex in the demands, so the mean of similar matrices bounds their sum from below.
            order = np.argsort(series.rates.sum(axis=(1, 2)), kind="stable")
            failure, parts = case, np.array_split(order, min(_STRATA, len(order)))
        else:
            failure, parts = case // len(series), [np.array([case % len(series)])]
        down = problem.all_states.failures[failure] if failure else ()
        total, exact = 0.0, True
        for part in parts:
            pricing = Pricing(problem.network, series[0].with_rates(series.rates[part].mean(axis=0)), down)
            bound = solve(pricing, problem.objective, budget, self._price, floor if len(parts) == 1 else 0.0)
            total, exact = total + len(part) * bound.value, exact and bound.exact and len(part) == 1
            if bound.value > floor / len(series) ** problem.objective.is_summed:
                self._price = bound.price
        return Bound(total, exact)
