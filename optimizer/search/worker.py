"""One thread's search state, and the operations that search methods build on.

If only some states are active, the best weights that the kernels record are *candidates*. `Worker.verify` evaluates
those in all states before they become *incumbents*, and also renews the active set.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from optimizer.analysis.states import FULL_ROUTING, blended
from optimizer.kernels import search_state
from optimizer.kernels.all_states import StateResults
from optimizer.kernels.anneal import AnnealingParams, anneal
from optimizer.kernels.arrays import padded
from optimizer.kernels.multi_state import commit_all, undo_all
from optimizer.kernels.references import referenced
from optimizer.kernels.search_state import INFEASIBLE, MAX_STEPS, Incumbents, SearchState, is_better
from optimizer.search.active_set import ActiveSet
from optimizer.search.budget import BudgetSlice
from optimizer.search.problem import CompiledProblem
from topologies.model.network import Floats, Integers

_INITIAL_PENALTIES = 0.02, 0.1
"""For a change, and for a unit of violation."""
_MOVES_PER_COST = 0.5
"""The moves between verifications, for each unit of the cost of a full evaluation."""

Score = tuple[float, float]
"""The objective's value, and Φ to break ties."""


class Worker:
    """One thread's weights, routing, random numbers and incumbents. Every setting that it scores is recorded."""

    def __init__(self, problem: CompiledProblem, seed: np.random.SeedSequence) -> None:
        self.problem = problem
        self.rng = np.random.default_rng(seed)
        self.evaluations = self.full_evaluations = 0
        self.stop_value = -math.inf
        """A value at which annealing may stop."""
        self.active = ActiveSet(problem)
        self.evaluator = self.active.evaluator
        """The routing in the state without a failure, for reading only."""
        self.incumbents = _blank_incumbents(problem)
        self._candidates = self.incumbents if self.active.is_complete else _blank_incumbents(problem)
        search = SearchState(
            problem.variables,
            problem.objective,
            self._candidates,
            rng=padded(1, np.uint64),
            cost=padded(self.active.stack.arc_cost.shape[1], np.float64),
            change_penalty=padded(1, np.float64),
            violation_penalty=padded(1, np.float64),
            variable=padded(MAX_STEPS, np.int64),
            weight=padded(MAX_STEPS, np.int64),
        )
        self._search = referenced(search)
        search.rng[0] = self.rng.integers(1 << 63)
        search.change_penalty[0], search.violation_penalty[0] = _INITIAL_PENALTIES
        self._full_evaluator = None if self.active.is_complete else problem.all_states.evaluator()
        self._until_verify = math.inf
        self.active.route(problem.feasible_weights(problem.initial))
        self.score()
        self.verify()

    @property
    def weights(self) -> Integers:
        """The present weights, in the arc order of the compiled problem."""
        return self.evaluator.weights

    def score(self) -> Score:
        """The score of the present weights in the active states."""
        return search_state.measure(self.active.stack, self._search)

    def true_score(self, to_match: Score = (math.inf, math.inf)) -> Score:
        """The score in all states, unless the active ones already show that it is worse than `to_match`."""
        score = self.score()
        if self.active.is_complete or (not self.active.is_sample and is_better(*to_match, *score)):
            return score
        return self._evaluate_all(self.weights, score)[0]

    def load(self, weights: Integers) -> Score:
        """Route these weights from scratch, and return their score."""
        self.active.route(weights)
        self.evaluations += 1
        self._until_verify -= 2 * FULL_ROUTING * len(self.problem.network.routers)
        self._verify_if_due()
        return self.score()

    def set(self, variable: int, weight: int) -> None:
        """Change a variable, until the next commit or undo."""
        search_state.set_variable(self.active.stack, self._search.variables, int(variable), int(weight))

    def commit(self) -> None:
        """Keep the changes since the last commit."""
        commit_all(self.active.stack)
        self._verify_if_due()

    def undo(self) -> None:
        """Revert the changes since the last commit."""
        undo_all(self.active.stack)

    def try_moves(
        self, moved: Integers, weights: Integers, start: Integers | None = None, *, chained: bool = False
    ) -> tuple[Floats, Floats]:
        """The value and Φ after each move, each of which is then undone. Step i gives `moved[i]` its `weights[i]`.

        A move is one step, unless `start` says where each move's steps begin. `chained` moves build on each other.
        """
        bounds = np.arange(len(moved) + 1) if start is None else start
        steps = (np.ascontiguousarray(array, dtype=np.int64) for array in (bounds, moved, weights))
        values, phis = np.zeros((2, len(bounds) - 1))
        trials = search_state.TrialMoves(next(steps), next(steps), next(steps), values, phis)
        search_state.try_moves(self.active.stack, self._search, trials, chained)
        self.evaluations += len(trials.value)
        self._until_verify -= 2 * len(trials.value)
        return trials.value, trials.phi

    def anneal_batch(self, params: AnnealingParams, moves: int) -> None:
        """Anneal for this many moves at one temperature, without verifying."""
        anneal(self.active.stack, self._search, params, moves)
        self.evaluations += moves
        self._until_verify -= moves

    def anneal(self, budget: BudgetSlice, schedule: Callable[[float], AnnealingParams]) -> None:
        """Anneal from the present weights until the budget is spent. `schedule` maps its progress to the settings."""
        verified = self.weights
        while (progress := budget.progress) < 1 and not self.satisfied:
            params, moves = schedule(progress), int(min(budget.batch(), max(self._until_verify, 0) + 1))
            self.anneal_batch(params, moves)
            budget.done += moves
            if self._until_verify <= 0:
                # An inactive state may have risen above the ceiling.
                if self.verify() > params.ceiling:
                    self.active.route(verified)
                verified = self.weights

    @contextmanager
    def derated(self, arcs: Integers, factor: float) -> Iterator[None]:
        """Inside the block, these arcs seem fuller by a factor above 1. It is for a flat network with one state."""
        per_capacity, best = self.evaluator.model.graph.per_capacity, self.incumbents.weight[0].copy()
        true = per_capacity.copy()
        per_capacity[arcs] *= factor
        try:
            yield
        finally:
            per_capacity[:] = true
            # Weights that were recorded meanwhile are better than they seemed.
            if not np.array_equal(best, self.incumbents.weight[0]):
                present = self.weights
                self.load(self.incumbents.weight[0].astype(np.int64))
                self.load(present)

    @property
    def utilization(self) -> Floats:
        """For each variable, the utilization of its busiest arc, blended over the active states."""
        variables = self.problem.variables
        by_arc = self.active.utilization[variables.arcs]
        return np.maximum.reduceat(by_arc, variables.start[:-1].astype(np.int64))

    @property
    def satisfied(self) -> bool:
        """Whether an incumbent has reached `stop_value`."""
        return bool(self.incumbents.value.min() <= self.stop_value)

    def _verify_if_due(self) -> None:
        if self._until_verify <= 0:
            self.verify()

    def verify(self) -> float:
        """Evaluate the candidates in all states, and renew the active set. Returns the present weights' true value."""
        score, weights = self.score(), self.weights
        if self.active.is_complete:
            return score[0]
        earlier, present = self.full_evaluations, self._evaluate_all(weights, score)
        best, candidates, incumbents = (math.inf, math.inf), self._candidates, self.incumbents
        for row in range(len(incumbents.value)):
            best = min(best, (incumbents.value[row], incumbents.phi[row]))
            candidate = candidates.value[row], candidates.phi[row]
            if candidate[0] < math.inf and (self.active.is_sample or is_better(*candidate, *best)):
                is_present = np.array_equal(candidate_weights := candidates.weight[row], weights)
                found, results = present if is_present else self._evaluate_all(candidate_weights, candidate)
                if not is_present:
                    self.active.learn(results)
                if is_better(*found, incumbents.value[row], incumbents.phi[row]):
                    incumbents.weight[row] = candidates.weight[row]
                    incumbents.value[row], incumbents.phi[row] = found
                    best = min(best, found)
        candidates.value[:] = candidates.phi[:] = math.inf
        self.active.renew(present[1])
        spent = self.full_evaluations - earlier + 1
        self._until_verify = _MOVES_PER_COST * spent * self.problem.all_states.cost
        return present[0][0]

    def _evaluate_all(self, weights: Integers, score: Score) -> tuple[Score, StateResults]:
        problem = self.problem
        self.full_evaluations += 1
        results = problem.all_states.run(weights, problem.objective, self._full_evaluator)
        value = blended(problem.objective, results.value, problem.failure_weight)
        return (score[0], value) if score[0] > INFEASIBLE else (value, score[1]), results

    def warm_up(self) -> None:
        """Compile or load the kernels now, so that it does not count as search time."""
        none = np.zeros(0, np.int64)
        anneal(self.active.stack, self._search, AnnealingParams(0.0, 1, 0.0, 0.0), 0)
        self.try_moves(none, none)
        is_better(0.0, 0.0, 0.0, 0.0)
        self.set(0, self.problem.variable_weights(self.weights)[0])
        self.evaluator.change([0], self.weights[0])
        self.evaluator.undo()
        self.undo()
        self.commit()


def _blank_incumbents(problem: CompiledProblem) -> Incumbents:
    rows = 1 + (problem.change_limit or 0)
    # The kernels check no index, and a weight of 0 would corrupt them. So even a blank row holds valid weights.
    weights = np.tile(problem.feasible_weights(problem.initial).astype(np.int32), (rows, 1))
    return Incumbents(np.full(rows, math.inf), np.full(rows, math.inf), weights)
