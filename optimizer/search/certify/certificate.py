"""Certifies the result of a search: by exhaustion under one or two changes, and otherwise by the exact method."""

from dataclasses import replace

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.bounds.mcf import SolverBudget
from optimizer.igp.features import igp_features
from optimizer.kernels.search_state import INFEASIBLE
from optimizer.objectives import MLU
from optimizer.options.search import RESTRICTIONS, SearchOptions
from optimizer.search.block_problems import splits_into_blocks
from optimizer.search.budget import Budget
from optimizer.search.certify.exhaustion import try_all
from optimizer.search.certify.thresholds import TOLERANCE, ThresholdSearch
from optimizer.search.methods import annealing
from optimizer.search.methods.single_change import scan_is_exact
from optimizer.search.pool import WorkerPool
from optimizer.search.problem import CompiledProblem
from optimizer.search.worker import Worker
from topologies.basics.log import progress
from topologies.model.network import Integers
from traffic.series import as_series

_EXHAUSTION_SHARE, _SEARCH_SHARE = 0.8, 0.1
_SEARCH_WORK = 2e7
"""The moves of the search for a cut-off, times the arcs, where the budget is counted."""


class Certifier:
    """A bound on what any weights can reach, which holds whenever `run` is stopped.

    Attributes:
        bound: No weights that obey the constraints have a lower value.
        not_covered: What the bound leaves out, and so is weaker for.
    """

    def __init__(self, pool: WorkerPool, lp_bound: float) -> None:
        self._pool, self._problem = pool, pool.problem
        self.bound, self.not_covered = lp_bound, list[str]()

    def run(self, value: float) -> None:
        """Raise the bound toward the value that the search has reached. Better weights go to the pool."""
        problem, options = self._problem, self._problem.options
        budget = SolverBudget(options.certify_seconds, counted=options.iterations is not None)
        if value <= self.bound * (1 + TOLERANCE) or self._exhaust(budget):
            return
        if features := igp_features(problem.network, problem.instance.series.targets):
            self.not_covered += features
        elif problem.objective != MLU:
            self.not_covered.append(f"the objective {options.objective}")
        else:
            self.not_covered += _left_out(problem)
            self._refute_thresholds(budget)

    def _exhaust(self, budget: SolverBudget) -> bool:
        problem = self._problem
        if problem.change_limit is None or problem.change_limit > 2 or problem.forced_changes:
            return False
        worker = Worker(problem, np.random.SeedSequence(0))
        if not scan_is_exact(worker):
            return False
        progress("Certifying: trying every routing that so few changes can give", transient=True)
        try:
            with budget.part(_EXHAUSTION_SHARE) as part:
                is_complete = try_all(worker, problem.change_limit, part)
        finally:
            for row in np.flatnonzero(worker.incumbents.value < INFEASIBLE):
                self._offer(worker.incumbents.weight[row].astype(np.int64))
        if is_complete := is_complete and worker.incumbents.value.min() < INFEASIBLE:
            self.bound = max(self.bound, float(worker.incumbents.value.min()))
            self.not_covered += [RESTRICTIONS["safe"]] * problem.options.is_safe
        return bool(is_complete)

    def _refute_thresholds(self, budget: SolverBudget) -> None:
        problem, weights = self._problem, self._pool.best().weights
        if not splits_into_blocks(problem):
            problem = _relaxed(problem)
            weights = self._cut_off(problem, budget)
        search = ThresholdSearch(problem, weights, self.bound)
        try:
            search.run(budget)
        finally:
            # No state's MLU is above the worst, so the bound of one holds for any blend of them.
            self.bound = search.bound
            self.not_covered += [f"a block of {search.too_large:,} routers"] * bool(search.too_large)
            self._offer(search.weights)

    def _cut_off(self, relaxed: CompiledProblem, budget: SolverBudget) -> Integers:
        """Good weights for the relaxed problem, without which the exact method would have far to descend."""
        arcs, routers = len(relaxed.initial), len(relaxed.network.routers)
        if budget.counted:
            limit = Budget(None, int(_SEARCH_WORK / arcs), arcs, routers)
        else:
            limit = Budget(_SEARCH_SHARE * budget.left, None, arcs, routers)
        pool = WorkerPool(relaxed, limit, len(self._pool.workers), lambda _: None)
        pool.stop_at(self.bound)
        if relaxed.variables.free.size:
            annealing.search(pool)
        return pool.best().weights

    def _offer(self, weights: Integers) -> None:
        """Let the search's own worker judge some weights. A safe plan needs an order too, and so takes none."""
        if not self._problem.options.is_safe:
            self._pool.workers[0].load(weights)
            self._pool.workers[0].verify()


def _left_out(problem: CompiledProblem) -> list[str]:
    instance = problem.instance
    found = {
        **{RESTRICTIONS[name]: name in problem.restrictions for name in ("safe", "max_changes")},
        "failures": problem.failure_weight,
        "several matrices": len(instance.series) > 1,
        "the limit on ECMP width": problem.constraints.max_ecmp,
        "the delay limit": instance.max_delay is not None,
        "the cap on gold traffic": instance.gold is not None,
    }
    return [feature for feature, is_present in found.items() if is_present]


def _relaxed(problem: CompiledProblem) -> CompiledProblem:
    """The problem of the reference matrix alone, under only the constraints on single weights."""
    network = problem.network
    series = as_series(problem.instance.series[problem.reference], network)
    options = SearchOptions(
        seed=problem.options.seed, constraints=replace(problem.constraints, max_ecmp=None)
    )
    return CompiledProblem.of(ProblemInstance(network, series, network.weights), options)
