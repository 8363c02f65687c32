"""One thread's evaluator, dice and records."""

import math
from collections.abc import Callable

import numpy as np

from optimizer.budget import Stint
from optimizer.evaluator import Evaluator
from optimizer.kernels.anneal import Climate, anneal
from optimizer.kernels.state import apart
from optimizer.kernels.walk import MOST_STEPS, Records, Trials, Walk, measure, record, set_variable, try_moves
from optimizer.problem import Problem
from topologies.network import Floats, Integers

_FIRST_TOLL = 0.02


class Worker:
    def __init__(self, problem: Problem, seed: np.random.SeedSequence) -> None:
        self.problem = problem
        self.dice = np.random.default_rng(seed)
        self.evaluations = 0
        self.enough = -math.inf
        """A value at which annealing may stop."""
        start, arcs = problem.fitted(problem.given), len(problem.given)
        self.evaluator = Evaluator(
            problem.network, problem.matrix, start, widest=problem.constraints.max_ecmp
        )
        self.walk = Walk(
            dice=apart(1, np.uint64),
            heat=apart(arcs, np.float64),
            cost=apart(arcs, np.float64),
            blame=apart(arcs, np.float64),
            toll=apart(1, np.float64),
            variable=apart(MOST_STEPS, np.int64),
            weight=apart(MOST_STEPS, np.int64),
        )
        self.walk.dice[0] = self.dice.integers(1 << 63)
        self.walk.toll[0] = _FIRST_TOLL
        rows = 1 + (problem.most_changes or 0)
        self.records = Records(
            np.full(rows, math.inf), np.full(rows, math.inf), np.zeros((rows, arcs), np.int32)
        )
        self.score()

    @property
    def weights(self) -> Integers:
        return self.evaluator.weights

    def score(self) -> tuple[float, float]:
        """The value and Φ of the present weights, which are recorded if they are the best."""
        value, phi = measure(self.evaluator.model, self.problem.goal, self.walk)
        record(self.evaluator.model, self.problem.knobs, self.walk, self.records, value)
        return value, phi

    def load(self, weights: Integers) -> tuple[float, float]:
        self.evaluator.reset(weights)
        self.evaluations += 1
        return self.score()

    def set(self, variable: int, weight: int) -> None:
        """Change a variable, until the evaluator's next commit or undo."""
        set_variable(self.evaluator.model, self.problem.knobs, int(variable), int(weight))

    def try_moves(
        self, variables: Integers, weights: Integers, start: Integers | None = None, *, chained: bool = False
    ) -> tuple[Floats, Floats]:
        """The value and Φ after each move. A move is one step, unless `start` says where each one's steps begin."""
        bounds = np.arange(len(variables) + 1) if start is None else start
        steps = (np.ascontiguousarray(array, dtype=np.int64) for array in (bounds, variables, weights))
        trials = Trials(
            next(steps), next(steps), next(steps), np.zeros(len(bounds) - 1), np.zeros(len(bounds) - 1)
        )
        problem = self.problem
        try_moves(self.evaluator.model, problem.knobs, problem.goal, self.walk, self.records, trials, chained)
        self.evaluations += len(trials.value)
        return trials.value, trials.phi

    def anneal(self, stint: Stint, schedule: Callable[[float], Climate]) -> None:
        """Anneal from the present weights until the stint is over, in the climate for its progress."""
        problem = self.problem
        while (progress := stint.progress) < 1 and not self.satisfied:
            moves = stint.batch()
            anneal(
                self.evaluator.model,
                problem.knobs,
                problem.goal,
                self.walk,
                self.records,
                schedule(progress),
                moves,
            )
            stint.done += moves
            self.evaluations += moves

    @property
    def satisfied(self) -> bool:
        return bool(self.records.value.min() <= self.enough)

    def warm_up(self) -> None:
        """Compile or load the kernels now, so that it does not count as search time."""
        problem, none = self.problem, np.zeros(0, np.int64)
        anneal(
            self.evaluator.model,
            problem.knobs,
            problem.goal,
            self.walk,
            self.records,
            Climate(0.0, 1, 0.0, 0.0),
            0,
        )
        self.try_moves(none, none)
        self.set(0, problem.variables(self.weights)[0])
        self.evaluator.change([0], self.weights[0])
        self.evaluator.undo()
        self.evaluator.commit()
