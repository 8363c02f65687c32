"""One thread's states, dice and records.

Where the stack holds only some of the states, what the kernels record is a *lead*. It becomes a record
only after a survey of all states, in a *review*, which also renews the states held.
"""

import math
from collections.abc import Callable

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.analysis.states import FULL_ROUTING, blended
from optimizer.kernels.all_states import StateResults
from optimizer.kernels.anneal import AnnealingParams, anneal
from optimizer.kernels.arrays import apart
from optimizer.kernels.multi_state import commit_all, undo_all
from optimizer.kernels.search_state import (
    BREACH,
    MOST_STEPS,
    Incumbents,
    SearchState,
    Trials,
    is_better,
    measure,
    set_variable,
    try_moves,
)
from optimizer.objectives import MLU
from optimizer.options.constraints import Constraints
from optimizer.routing.prediction import Prediction
from optimizer.search.active_set import CriticalStates
from optimizer.search.budget import BudgetSlice
from optimizer.search.problem import CompiledProblem
from topologies.model.network import Floats, Integers

_FIRST_TOLL = 0.02
_FIRST_FINE = 0.1
_MOVES_PER_SURVEY = 0.5
"""Between reviews, for each unit of a survey's cost."""

Score = tuple[float, float]
"""A value and Φ."""


class Worker:
    def __init__(self, problem: CompiledProblem, seed: np.random.SeedSequence) -> None:
        self.problem = problem
        self.dice = np.random.default_rng(seed)
        self.evaluations = self.surveys = 0
        self.enough = -math.inf
        """A value at which annealing may stop."""
        self.held = CriticalStates(problem)
        self.evaluator = self.held.evaluator
        """To read the state without a failure from."""
        self.walk = SearchState(
            dice=apart(1, np.uint64),
            cost=apart(len(problem.given), np.float64),
            toll=apart(1, np.float64),
            fine=apart(1, np.float64),
            variable=apart(MOST_STEPS, np.int64),
            weight=apart(MOST_STEPS, np.int64),
        )
        self.walk.dice[0] = self.dice.integers(1 << 63)
        self.walk.toll[0], self.walk.fine[0] = _FIRST_TOLL, _FIRST_FINE
        self.records = _blank_records(problem)
        self._leads = self.records if self.held.is_whole else _blank_records(problem)
        self._surveyor = None if self.held.is_whole else problem.survey.evaluator()
        self._until_review = math.inf
        self._kernel_arguments = (self.held.stack, problem.knobs, problem.goal, self.walk, self._leads)
        self.held.route(problem.fitted(problem.given))
        self.score()
        self.review()

    @property
    def weights(self) -> Integers:
        return self.evaluator.weights

    def score(self) -> Score:
        """Of the present weights, in the states held."""
        return measure(*self._kernel_arguments)

    def true_score(self, to_match: Score = (math.inf, math.inf)) -> Score:
        """In all states; unless those held show that it is worse than `to_match`."""
        score = self.score()
        if self.held.is_whole or (not self.held.is_sample and is_better(*to_match, *score)):
            return score
        return self._surveyed(self.weights, score)[0]

    def load(self, weights: Integers) -> Score:
        self.held.route(weights)
        self.evaluations += 1
        self._until_review -= 2 * FULL_ROUTING * len(self.problem.network.routers)
        self._review_if_due()
        return self.score()

    def set(self, variable: int, weight: int) -> None:
        """Change a variable, until the next commit or undo."""
        set_variable(self.held.stack, self.problem.knobs, int(variable), int(weight))

    def commit(self) -> None:
        commit_all(self.held.stack)
        self._review_if_due()

    def undo(self) -> None:
        undo_all(self.held.stack)

    def try_moves(
        self, variables: Integers, weights: Integers, start: Integers | None = None, *, chained: bool = False
    ) -> tuple[Floats, Floats]:
        """The value and Φ after each move. A move is one step, unless `start` says where each one's steps begin."""
        bounds = np.arange(len(variables) + 1) if start is None else start
        steps = (np.ascontiguousarray(array, dtype=np.int64) for array in (bounds, variables, weights))
        trials = Trials(
            next(steps), next(steps), next(steps), np.zeros(len(bounds) - 1), np.zeros(len(bounds) - 1)
        )
        try_moves(*self._kernel_arguments, trials, chained)
        self.evaluations += len(trials.value)
        self._until_review -= 2 * len(trials.value)
        return trials.value, trials.phi

    def stride(self, climate: AnnealingParams, moves: int) -> None:
        """Anneal in one climate, without a review."""
        anneal(*self._kernel_arguments, climate, moves)
        self.evaluations += moves
        self._until_review -= moves

    def anneal(self, stint: BudgetSlice, schedule: Callable[[float], AnnealingParams]) -> None:
        """Anneal from the present weights until the stint is over, in the climate for its progress."""
        sound = self.weights
        while (progress := stint.progress) < 1 and not self.satisfied:
            climate, moves = schedule(progress), int(min(stint.batch(), max(self._until_review, 0) + 1))
            self.stride(climate, moves)
            stint.done += moves
            if self._until_review <= 0:
                # A state that was not held may have gone through the ceiling.
                if self.review() > climate.ceiling:
                    self.held.route(sound)
                sound = self.weights

    @property
    def satisfied(self) -> bool:
        return bool(self.records.value.min() <= self.enough)

    def _review_if_due(self) -> None:
        if self._until_review <= 0:
            self.review()

    def review(self) -> float:
        """Check the leads, and hold the states that are critical now. Returns the present weights' true value."""
        score, weights = self.score(), self.weights
        if self.held.is_whole:
            return score[0]
        surveys, present = self.surveys, self._surveyed(weights, score)
        best, leads, records = (math.inf, math.inf), self._leads, self.records
        for row in range(len(records.value)):
            best = min(best, (records.value[row], records.phi[row]))
            lead = leads.value[row], leads.phi[row]
            if lead[0] < math.inf and (self.held.is_sample or is_better(*lead, *best)):
                is_present = np.array_equal(leads.weight[row], weights)
                found, findings = present if is_present else self._surveyed(leads.weight[row], lead)
                if not is_present:
                    self.held.learn(findings)
                if is_better(*found, records.value[row], records.phi[row]):
                    records.weight[row] = leads.weight[row]
                    records.value[row], records.phi[row] = found
                    best = min(best, found)
        leads.value[:] = leads.phi[:] = math.inf
        self.held.renew(present[1])
        self._until_review = _MOVES_PER_SURVEY * (self.surveys - surveys + 1) * self.problem.survey.cost
        return present[0][0]

    def _surveyed(self, weights: Integers, score: Score) -> tuple[Score, StateResults]:
        problem = self.problem
        self.surveys += 1
        findings = problem.survey.run(weights, problem.goal, self._surveyor)
        value = blended(problem.goal, findings.value, problem.failure_weight)
        return (score[0], value) if score[0] > BREACH else (value, score[1]), findings

    def warm_up(self) -> None:
        """Compile or load the kernels now, so that it does not count as search time."""
        none = np.zeros(0, np.int64)
        anneal(*self._kernel_arguments, AnnealingParams(0.0, 1, 0.0, 0.0), 0)
        self.try_moves(none, none)
        self.set(0, self.problem.variables(self.weights)[0])
        self.evaluator.change([0], self.weights[0])
        self.evaluator.undo()
        self.undo()
        self.commit()


def _blank_records(problem: CompiledProblem) -> Incumbents:
    rows = 1 + (problem.most_changes or 0)
    # The kernels check no index, and a weight of 0 would lead them astray. So even a blank row is safe to load.
    weights = np.tile(problem.fitted(problem.given).astype(np.int32), (rows, 1))
    return Incumbents(np.full(rows, math.inf), np.full(rows, math.inf), weights)


def compile_kernels(state: Prediction) -> None:
    """Compile or load the search's kernels now, so that a later search starts at once."""
    problem = CompiledProblem.of(ProblemInstance.of(state), 0, MLU, Constraints(), None, None)
    Worker(problem, np.random.SeedSequence(0)).warm_up()
