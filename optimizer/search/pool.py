"""Runs workers in parallel threads, and merges their best solutions between rounds."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from optimizer.kernels.search_state import is_better
from optimizer.search.budget import Budget, BudgetSlice
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.model.network import Integers

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Solution:
    """A set of weights, with its objective value and the Φ that breaks ties."""

    value: float
    phi: float
    weights: Integers
    changes: int
    """The count of changed variables, or 0 if changes are not counted."""


class WorkerPool:
    """The workers of one search, one for each thread. `report` gets the best value while they run."""

    def __init__(
        self, problem: CompiledProblem, budget: Budget, threads: int, report: Callable[[float], None]
    ) -> None:
        self.problem = problem
        self.budget = budget
        seeds = np.random.SeedSequence(problem.options.seed).spawn(threads)
        self.workers = [Worker(problem, seed) for seed in seeds]
        self.workers[0].warm_up()
        self.dual: float | None = None
        """A lower bound that the method itself has proved."""
        self.best_value: Callable[[], float] = lambda: min(
            float(worker.incumbents.value.min()) for worker in self.workers
        )
        """Gives the value to report. A method that keeps its own solutions replaces it."""
        self._report = report

    def for_problem(self, problem: CompiledProblem) -> "WorkerPool":
        """A pool of as many workers for a part of the problem. While it runs, this pool's best value is reported."""
        return WorkerPool(problem, self.budget, len(self.workers), lambda _: self._report(self.best_value()))

    @property
    def evaluations(self) -> int:
        """How many weight settings all workers have tried."""
        return sum(worker.evaluations for worker in self.workers)

    @property
    def satisfied(self) -> bool:
        """Whether some worker has reached the value at which to stop."""
        return any(worker.satisfied for worker in self.workers)

    @property
    def done(self) -> bool:
        """Whether the search should end, because it is satisfied or its budget is spent."""
        return self.satisfied or self.budget.over

    def stop_at(self, value: float) -> None:
        """Let the search stop once it reaches this value."""
        for worker in self.workers:
            worker.stop_value = value

    def each(
        self, task: Callable[[Worker, BudgetSlice], _Result], share: float = 1.0, max_moves: float = math.inf
    ) -> list[_Result]:
        """Run a task on every worker at once, for a share of the budget that is left."""

        def run_and_verify(worker: Worker, budget: BudgetSlice) -> _Result:
            result = task(worker, budget)
            worker.verify()
            return result

        halt = threading.Event()
        slices = self.budget.slices(len(self.workers), share, max_moves, halt)
        with ThreadPoolExecutor(len(self.workers)) as executor:
            try:
                jobs = zip(self.workers, slices, strict=True)
                runs = [executor.submit(run_and_verify, worker, budget) for worker, budget in jobs]
                while wait(runs, _POLL_SECONDS).not_done:
                    self._report(self.best_value())
                    # With counted iterations, what one thread does must not depend on another's speed.
                    if self.budget.timed and self.satisfied:
                        halt.set()
            finally:
                halt.set()
        self.budget.spend(sum(budget.done for budget in slices))
        return [run.result() for run in runs]

    def best_by_count(self) -> list[Solution]:
        """For 0, 1, 2, … changes, the best weights with at most that many. Values may be infinite."""
        solutions: list[Solution] = []
        best = Solution(math.inf, math.inf, self.problem.feasible_weights(self.problem.initial), 0)
        for row in range(len(self.workers[0].incumbents.value)):
            for value, phi, weights in (worker.incumbents for worker in self.workers):
                if value[row] < math.inf and is_better(value[row], phi[row], best.value, best.phi):
                    best = Solution(float(value[row]), float(phi[row]), weights[row].astype(np.int64), row)
            solutions.append(best)
        return solutions

    def best(self, change_limit: int = -1) -> Solution:
        """The best solution with at most `change_limit` changes, or by default the best of all."""
        return self.best_by_count()[change_limit]

    def fewest_reaching(self, target: float) -> Solution | None:
        """The solution with the fewest changes whose value is at most `target`, if there is one."""
        reaching = (best for best in self.best_by_count() if best.value <= target * (1 + 1e-10))
        return next(reaching, None)
