"""Workers that search side by side, and share their best between rounds."""

import math
import os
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
_GLANCE_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Best:
    value: float
    phi: float
    weights: Integers
    changes: int
    """0 if changes are not counted."""


def _reviewed(task: Callable[[Worker, BudgetSlice], _Result], worker: Worker, stint: BudgetSlice) -> _Result:
    result = task(worker, stint)
    worker.review()
    return result


def available_cores() -> int:
    """The number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WorkerPool:
    def __init__(
        self,
        problem: CompiledProblem,
        budget: Budget,
        threads: int,
        seed: int,
        watch: Callable[[float], None],
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.workers = [Worker(problem, part) for part in np.random.SeedSequence(seed).spawn(threads)]
        self.workers[0].warm_up()
        is_better(0.0, 0.0, 0.0, 0.0)
        self.dual: float | None = None
        """A lower bound that the method itself has proved."""
        self._watch = watch

    @property
    def evaluations(self) -> int:
        return sum(worker.evaluations for worker in self.workers)

    @property
    def satisfied(self) -> bool:
        return any(worker.satisfied for worker in self.workers)

    @property
    def done(self) -> bool:
        return self.satisfied or self.budget.over

    def stop_at(self, value: float) -> None:
        for worker in self.workers:
            worker.enough = value

    def each(
        self, task: Callable[[Worker, BudgetSlice], _Result], share: float = 1.0, most_moves: float = math.inf
    ) -> list[_Result]:
        """Run a task on every worker at once, for a share of the budget that is left."""
        halt = threading.Event()
        stints = self.budget.stints(len(self.workers), share, most_moves, halt)
        with ThreadPoolExecutor(len(self.workers)) as pool:
            try:
                runs = [
                    pool.submit(_reviewed, task, worker, stint)
                    for worker, stint in zip(self.workers, stints, strict=True)
                ]
                while wait(runs, _GLANCE_SECONDS).not_done:
                    self._watch(min(float(worker.records.value.min()) for worker in self.workers))
                    # With counted iterations, what one thread does must not hang on another's speed.
                    if self.budget.timed and self.satisfied:
                        halt.set()
            finally:
                halt.set()
        self.budget.spend(sum(stint.done for stint in stints))
        return [run.result() for run in runs]

    def ladder(self) -> list[Best]:
        """For 0, 1, 2, … changes, the best weights with at most that many. Values may be infinite."""
        rungs: list[Best] = []
        best = Best(math.inf, math.inf, self.problem.fitted(self.problem.given), 0)
        for row in range(len(self.workers[0].records.value)):
            for value, phi, weights in (worker.records for worker in self.workers):
                if value[row] < math.inf and is_better(value[row], phi[row], best.value, best.phi):
                    best = Best(float(value[row]), float(phi[row]), weights[row].astype(np.int64), row)
            rungs.append(best)
        return rungs

    def best(self, most_changes: int = -1) -> Best:
        return self.ladder()[most_changes]

    def fewest_reaching(self, target: float) -> Best | None:
        return next((rung for rung in self.ladder() if rung.value <= target * (1 + 1e-10)), None)
