"""One thread's annealing over plans. It moves only among weights that can be reached under the ceiling."""

from collections.abc import Callable

import numpy as np

from optimizer.kernels.anneal import AnnealingParams
from optimizer.kernels.delay import ROUNDING
from optimizer.kernels.rollout_order import RolloutState, find_order
from optimizer.search.budget import BudgetSlice
from optimizer.search.safe.rules import OrderedSolution, SafetyRules, UnsafeStage
from optimizer.search.worker import Worker
from topologies.model.network import Floats, Integers

_MIN_BATCH, _MAX_BATCH = 15, 600
"""The moves between two tests of the order. There are fewer after a test has failed."""
_MOVES_PER_COST = 2.0
"""The moves between evaluations of all link failures, for each unit of the cost of one."""
_CANDIDATES = 2
_FIRST_CAPPED, _NEWLY_CAPPED = 3, 2
_INTERMEDIATE_WEIGHTS = 6


class SafeWorker:
    """A worker, with the order of its changes and the link failures that it keeps under the cap.

    Its tests leave out most intermediate weights and some matrices, until `learn` tells it of those that matter.

    Attributes:
        found: The solutions that passed these tests, each better than the one before.
    """

    def __init__(self, worker: Worker, rules: SafetyRules) -> None:
        self.worker, self._rules, problem = worker, rules, worker.problem
        self.found: list[OrderedSolution] = []
        self._evaluator, self._stack = rules.failures.evaluator(), worker.active.stack
        self._places = np.arange(len(rules.interfaces))
        """Each interface's place in the last order that was safe."""
        self._rollout = RolloutState(
            start=np.cumsum([0, *map(len, rules.interfaces)]),
            arcs=np.concatenate(rules.interfaces),
            initial=problem.initial[rules.first_arcs],
            intermediate=np.zeros((len(rules.interfaces), _INTERMEDIATE_WEIGHTS), np.int64),
            slots=np.full(2, problem.slots + problem.capped_slots, np.int64),
            ceiling=rules.ceiling * ROUNDING,
            scratch=np.zeros(self._stack.arc_cost.shape[1]),
        )
        self._capped: list[int] = []
        self._matrices: list[int] = []
        self._stack.failure_cap[0] = rules.failure_cap
        self._add_matrix(problem.reference)
        for state in self._worst_failures(rules.initial_mlus)[: min(_FIRST_CAPPED, problem.capped_slots)]:
            self._cap(state, rules.initial_mlus)
        self.order_of(problem.initial)

    def follow(self, order: Integers) -> None:
        """Try this order first from now on. Other interfaces come after those in it."""
        self._places[:] = len(order)
        self._places[order] = np.arange(len(order))

    def order_of(self, weights: Integers) -> Integers | None:
        """An order in which these weights can be set under the ceiling, or None if none was found."""
        order = self._rules.differing(weights)
        order = order[np.argsort(self._places[order], kind="stable")]
        is_found = find_order(self._stack, self._rollout, weights[self._rules.first_arcs], order)
        return order if is_found else None

    def keeps_failure_cap(self, weights: Integers) -> bool:
        """Whether no link failure is above the cap. The worst that are become capped slots."""
        mlus = self._rules.mlus(weights, self._evaluator)
        if self._rules.keeps_failure_cap(mlus):
            return True
        for state in self._worst_failures(mlus)[:_NEWLY_CAPPED]:
            if state not in self._capped and mlus.flat[state] > self._rules.failure_cap * ROUNDING:
                self._cap(state, mlus)
        return False

    def learn(self, stage: UnsafeStage) -> None:
        """Test a stage's matrix and its intermediate weight from now on."""
        self._add_matrix(stage.matrix)
        tested = self._rollout.intermediate[stage.interface]
        tested[:] = [stage.weight, *tested[:-1]] if stage.weight not in tested else tested

    def anneal(
        self,
        budget: BudgetSlice,
        start: Integers,
        to_beat: tuple[float, float],
        schedule: Callable[[float], AnnealingParams],
    ) -> None:
        """Anneal from `start`, and keep the solutions whose rank is below `to_beat`."""
        worker, batch, since_failures = self.worker, 4.0 * _MIN_BATCH, 0
        worker.load(start)
        reachable = start if self.order_of(start) is not None else None
        while (progress := budget.progress) < 1:
            moves = min(int(batch), budget.batch())
            worker.anneal_batch(schedule(progress), moves)
            budget.done += moves
            if (order := self.order_of(weights := worker.weights)) is not None:
                reachable, batch = weights, min(1.15 * batch, _MAX_BATCH)
                self.follow(order)
            elif reachable is not None:
                worker.load(reachable)
                batch = max(batch / 2, _MIN_BATCH)
            if (since_failures := since_failures + moves) > _MOVES_PER_COST * self._rules.failures.cost:
                since_failures = 0
                self.keeps_failure_cap(worker.weights)
                self._collect(to_beat)
        self._collect(to_beat)

    def _collect(self, to_beat: tuple[float, float]) -> None:
        """Test the best weights that the kernels have recorded, and clear that record."""
        self.worker.verify()
        rank, (values, phis, weights) = self._rules.rank, self.worker.incumbents
        to_beat = min([to_beat, *(rank(own.value, own.changes) for own in self.found[-1:])])
        ranked = sorted(
            (rank(float(values[row]), row), row) for row in np.flatnonzero(np.isfinite(values)).tolist()
        )
        for own_rank, row in ranked[:_CANDIDATES]:
            candidate = weights[row].astype(np.int64)
            order = self.order_of(candidate) if own_rank < to_beat else None
            if order is not None and self.keeps_failure_cap(candidate):
                self.found.append(OrderedSolution(candidate, order, float(values[row]), row))
                break
        values[:] = phis[:] = np.inf

    @staticmethod
    def _worst_failures(mlus: Floats) -> list[int]:
        """Each link failure's worst state, the worst first. With M matrices, state s is failure s // M."""
        states = np.arange(1, len(mlus)) * mlus.shape[1] + mlus[1:].argmax(axis=1)
        return [int(state) for state in states[np.argsort(-mlus.flat[states], kind="stable")][:_FIRST_CAPPED]]

    def _cap(self, state: int, mlus: Floats) -> None:
        """Give a state a capped slot: a free one, or else that of the state which is furthest below the cap."""
        problem = self.worker.problem
        if len(self._capped) < problem.capped_slots:
            self._capped.append(state)
        else:
            self._capped[int(mlus.flat[self._capped].argmin())] = state
        failure, matrix = divmod(state, mlus.shape[1])
        slot = problem.slots + self._capped.index(state)
        self.worker.active.fill_extra(
            slot, matrix, self._rules.failures.failures[failure], self.worker.weights
        )
        self._stack.capped[1] = problem.slots + len(self._capped)

    def _add_matrix(self, matrix: int) -> None:
        if matrix in self._matrices:
            return
        problem, first = self.worker.problem, int(self._rollout.slots[0])
        self._matrices = [*self._matrices, matrix][-problem.rollout_slots :]
        for slot, own in enumerate(self._matrices, first):
            self.worker.active.fill_extra(slot, own, (), problem.initial)
        self._rollout.slots[1] = first + len(self._matrices)
