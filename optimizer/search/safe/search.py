"""`SafeSearch`: anneals over plans in rounds, and keeps the best that passes the exact test."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.instance import ProblemInstance
from optimizer.kernels.anneal import AnnealingParams
from optimizer.options.search import SearchOptions
from optimizer.routing.prediction import Prediction
from optimizer.search.budget import Budget, BudgetSlice
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from optimizer.search.safe.rules import OrderedSolution, SafetyRules, UnsafeStage
from optimizer.search.safe.worker import SafeWorker
from optimizer.search.worker import Worker
from topologies.model.network import Integers

_ROUNDS = 6
_TESTS = 6
"""How many solutions may fail the exact test at the end of a round, and how many orders one solution may try."""
_TEMPERATURES, _COOLING = (0.001, 0.01), 0.05
_HOT_TEMPERATURES, _HOT_CHANCE = (0.01, 0.3), 0.1
"""Some cycles are hot enough to find changes that help only together, such as two demands that swap paths."""
_SQUARINGS = (3, 7)
_BUSY_ARC_SHARE = 0.8
_CYCLE_MOVES = 1000
"""The moves in one cooling cycle, for each change in the best plan so far."""
_LEAST_CHANGES = 6
_RESTART_CHANCE = 0.4
"""The probability that a cycle starts from some of the best plan's first changes, and not from all."""


class SafeSearch:
    """The search for a safe plan.

    Attributes:
        best: The best plan that is known to be safe. At first it is the one that changes nothing.
    """

    def __init__(self, pool: WorkerPool, initial: Assessment) -> None:
        self._pool, problem = pool, pool.problem
        self.rules = SafetyRules(problem, initial)
        value = math.inf if problem.forced_changes else pool.best().value
        self.best = OrderedSolution(problem.initial, np.zeros(0, np.int64), value, 0)
        self.workers = [SafeWorker(worker, self.rules) for worker in pool.workers]
        pool.best_value = lambda: self._latest().value

    def run(self, bound: float = 0.0) -> None:
        """Search until the budget is spent, unless the lower bound shows that no change can pay for itself."""
        if self._rank(self.best) <= self.rules.rank(bound, 1):
            return
        for finished in range(_ROUNDS):
            if not self._pool.budget.over:
                self._pool.each(self._cycles, 1 / (_ROUNDS - finished))
                self.test_found()

    def _rank(self, solution: OrderedSolution) -> tuple[float, float]:
        return self.rules.rank(solution.value, solution.changes)

    def _latest(self) -> OrderedSolution:
        return min(
            [self.best, *(own for worker in self.workers for own in worker.found[-1:])], key=self._rank
        )

    def test_found(self) -> None:
        """Make the best of the workers' solutions that passes the exact test the best plan."""
        found = sorted((own for worker in self.workers for own in worker.found), key=self._rank)
        for solution in found[:_TESTS]:
            if self._rank(solution) >= self._rank(self.best) or self.adopt(solution):
                break
        for worker in self.workers:
            worker.found.clear()

    def adopt(self, solution: OrderedSolution) -> bool:
        """Make a solution the best plan if it passes the exact test, in its own order or in one near to that."""
        for _ in range(_TESTS):
            self.workers[0].follow(solution.order)
            if (order := self.workers[0].order_of(solution.weights)) is None:
                return False
            verdict = self.rules.test(replace(solution, order=order))
            if not isinstance(verdict, UnsafeStage):
                self.best = verdict or self.best
                return verdict is not None
            for worker in self.workers:
                worker.learn(verdict)
        return False

    def _cycles(self, worker: Worker, budget: BudgetSlice) -> None:
        own, rng = self.workers[self._pool.workers.index(worker)], worker.rng
        while not budget.over:
            best = own.found[-1] if own.found else self.best
            own.follow(best.order)
            is_hot = rng.random() < (_HOT_CHANCE if best.changes else 0.5)
            temperature = float(np.exp(rng.uniform(*np.log(_HOT_TEMPERATURES if is_hot else _TEMPERATURES))))
            length = _LEAST_CHANGES if is_hot else max(best.changes, _LEAST_CHANGES)
            with budget.part(max_moves=_CYCLE_MOVES * length) as cycle:
                own.anneal(
                    cycle,
                    self._start(best, rng),
                    self._rank(self.best),
                    partial(self._params, best, temperature),
                )

    def _start(self, best: OrderedSolution, rng: np.random.Generator) -> Integers:
        made = rng.integers(len(best.order) + 1) if rng.random() < _RESTART_CHANCE else len(best.order)
        return self._pool.problem.feasible_weights(self.rules.after(best, best.order[:made]))

    def _params(self, best: OrderedSolution, temperature: float, progress: float) -> AnnealingParams:
        problem = self._pool.problem
        limit, target = problem.change_limit or 0, problem.options.target
        if target is not None and best.value <= target:
            limit = max(best.changes - 1, problem.forced_changes, 1)
        squarings = int(_SQUARINGS[0] + (_SQUARINGS[1] - _SQUARINGS[0] + 1) * progress)
        return AnnealingParams(
            temperature * _COOLING**progress,
            0 if problem.objective.phi else squarings,
            _BUSY_ARC_SHARE,
            math.inf,
            limit,
            least_change_penalty=max(self.rules.min_gain, 1e-5),
        )


def compile_kernels(state: Prediction) -> None:
    """Compile or load the kernels of a safe search now, so that a later one starts at once."""
    instance = ProblemInstance.of(state)
    problem = CompiledProblem.of(instance, SearchOptions(safe=True))
    budget = Budget(None, 1, len(problem.initial), len(problem.network.routers))
    SafeSearch(WorkerPool(problem, budget, 1, lambda _: None), Assessment(instance))
