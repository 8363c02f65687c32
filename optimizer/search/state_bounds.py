"""The bound over many states: each gets its own LP, as if it could be routed without regard for the others.

The LP of a state is no higher than what any weights reach in it. So states are taken from the worst
down, and those that some weights already keep under the bound so far need no LP.
"""

import numpy as np

from optimizer.analysis.states import by_failure, is_summed
from optimizer.bounds.mcf import Bound, Pricing, SolverBudget, solve
from optimizer.objectives import MLU
from optimizer.search.problem import CompiledProblem
from topologies.model.faults import Fault
from topologies.model.network import Floats, Integers
from traffic.matrix import Matrix

_STRATA = 24
_CLOSE = 1 + 1e-7


class StateBounds:
    """A *case* is a state, or where matrices add up, a failure with all of them."""

    def __init__(self, problem: CompiledProblem, seconds: float, counted: bool) -> None:
        self._problem, self._seconds, self._counted = problem, seconds, counted
        self._solved: dict[int, Bound] = {}
        self._price: Floats | None = None

    def refine(self, weights: Integers, share: float, most_cases: int | None = None) -> Bound:
        """Spend a share of the time that is left, on the cases that are worst under these weights."""
        problem, allowance = self._problem, SolverBudget(self._seconds * share, self._counted)
        values = (
            np.full((1, 1), np.inf)
            if problem.states == 1
            else problem.survey.run(weights, problem.goal).value
        )
        if is_summed(problem.goal):
            values = by_failure(problem.goal, values)[:, None]
        normal = worst = self._largest(values[0], Bound(0.0, True), allowance, most_cases)
        if problem.failure_weight:
            worst = self._largest(values.ravel(), normal, allowance, most_cases)
        self._seconds -= self._seconds * share - allowance.left
        value = normal.value + problem.failure_weight * (worst.value - normal.value)
        return Bound(value, worst.exact, self._price)

    def of_state(self, fault: Fault | None, matrix: Matrix, seconds: float) -> Bound:
        """On the MLU in one state."""
        network = self._problem.network
        pricing = Pricing(
            network, matrix, network.arcs_of(fault.links & network.links.keys()) if fault else ()
        )
        start = self._price if self._problem.goal == MLU else None
        return solve(pricing, MLU, SolverBudget(seconds, self._counted), start)

    def _largest(
        self, reached: Floats, least: Bound, allowance: SolverBudget, most_cases: int | None
    ) -> Bound:
        best = max([least.value, *(it.value for case, it in self._solved.items() if case < len(reached))])
        exact = least.exact
        for rank, case in enumerate(map(int, np.argsort(-reached, kind="stable"))):
            if reached[case] <= best * _CLOSE:
                break
            if rank == most_cases or (rank and not allowance.left):
                return Bound(best, False)
            known = self._solved.get(case)
            if known is None or not known.exact:
                found = self._solve(case, allowance, best if len(reached) > 1 else 0.0)
                known = self._solved[case] = Bound(
                    max(found.value, known.value if known else 0.0), found.exact
                )
            best, exact = max(best, known.value), exact and known.exact
        return Bound(best, exact)

    def _solve(self, case: int, allowance: SolverBudget, floor: float) -> Bound:
        problem, series = self._problem, self._problem.situation.series
        if is_summed(problem.goal):
            # The LP is convex in the demands, so the mean of like matrices bounds their sum from below.
            order = np.argsort(series.rates.sum(axis=(1, 2)), kind="stable")
            failure, parts = case, np.array_split(order, min(_STRATA, len(order)))
        else:
            failure, parts = case // len(series), [np.array([case % len(series)])]
        down = problem.survey.failures[failure] if failure else ()
        total, exact = 0.0, True
        for part in parts:
            pricing = Pricing(problem.network, Matrix(series.routers, series.rates[part].mean(axis=0)), down)
            bound = solve(pricing, problem.goal, allowance, self._price, floor if len(parts) == 1 else 0.0)
            total, exact = total + len(part) * bound.value, exact and bound.exact and len(part) == 1
            if bound.value > floor / len(series) ** is_summed(problem.goal):
                self._price = bound.price
        return Bound(total, exact)
