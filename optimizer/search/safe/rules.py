"""What makes a plan safe, and the exact test of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.analysis.assessment import Assessment
from optimizer.analysis.states import StateEvaluator
from optimizer.kernels.delay import ROUNDING
from optimizer.objectives import MLU
from optimizer.options.search import MIN_GAIN
from optimizer.rollout.risks import newly_cut_off, newly_late
from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.routing.evaluator import Evaluator
from optimizer.search.problem import CompiledProblem
from topologies.basics.log import muted
from topologies.failure_sets import expand_failures
from topologies.model.network import Floats, Integers, OrderedWeights


@dataclass(frozen=True, eq=False)
class OrderedSolution:
    """Weights in the arc order of the compiled problem, and the interfaces that differ, in the order of the rollout.

    `changes` counts the changed variables. `stages` is empty until the solution has passed `SafetyRules.test`.
    """

    weights: Integers
    order: Integers
    value: float
    changes: int
    stages: tuple[Stage, ...] = ()


class UnsafeStage(NamedTuple):
    """A stage above the ceiling: the interface, the weight that it gets there, and the matrix that shows it."""

    interface: int
    weight: int
    matrix: int


class SafetyRules:
    """The limits that the initial weights set. Several threads may share one.

    Attributes:
        ceiling: The highest MLU of any stage, under any matrix.
        failure_cap: The highest MLU after any single link failure, under the final weights.
        interfaces: The arcs that share each weight on a router.
    """

    def __init__(self, problem: CompiledProblem, initial: Assessment) -> None:
        self.problem, self._initial = problem, initial
        network, instance = problem.network, problem.instance
        self.interfaces = list(dict.fromkeys(network.same_interface_arcs))
        self.first_arcs = np.array([arcs[0] for arcs in self.interfaces])
        self._interface_of = {
            int(problem.arcs[arc]): at for at, arcs in enumerate(self.interfaces) for arc in arcs
        }
        faults = expand_failures(instance.network, ("links",), instance.down)
        self.failures = StateEvaluator(network, instance.series, faults, guarded=True)
        self._intact = StateEvaluator(network, instance.series, (), guarded=True)
        self.initial_mlus = self.mlus(problem.initial)
        self.ceiling = problem.options.max_transient or float(self.initial_mlus[0].max())
        self.failure_cap = float(self.initial_mlus[1:].max()) or math.inf
        self.min_gain = MIN_GAIN if problem.options.min_gain is None else problem.options.min_gain

    def mlus(self, weights: Integers, evaluator: Evaluator | None = None) -> Floats:
        """The MLU of each state as [1 + link failures, matrices]. It is far higher where a side effect has grown."""
        return self.failures.run(weights, MLU, evaluator).value

    def keeps_failure_cap(self, mlus: Floats) -> bool:
        """Whether no link failure is worse than the worst under the initial weights."""
        return bool(mlus[1:].max() <= self.failure_cap * ROUNDING)

    def rank(self, value: float, changes: int) -> tuple[float, float]:
        """A key that is lower for a better plan. Each change must pay for itself, unless there is a target to reach."""
        target = self.problem.options.target
        if target is not None and value <= target * ROUNDING:
            return changes, value
        return math.inf, value * (1 + (self.min_gain if target is None else 0) + 1e-9) ** changes

    def differing(self, weights: Integers) -> Integers:
        """The interfaces whose weights differ from the initial ones."""
        return np.flatnonzero((weights != self.problem.initial)[self.first_arcs])

    def after(self, solution: OrderedSolution, interfaces: Sequence[int] | Integers) -> Integers:
        """The weights once only these interfaces have been given the solution's."""
        weights, arcs = self.problem.initial.copy(), [arc for at in interfaces for arc in self.interfaces[at]]
        weights[arcs] = solution.weights[arcs]
        return weights

    def network_weights(self, weights: Integers, order: Integers) -> OrderedWeights:
        """Weights for the instance's network, with their order."""
        arcs = self.problem.arcs[self.first_arcs[order]]
        return OrderedWeights(self.problem.network_weights(weights), arcs.tolist())

    def assess(self, weights: Integers, order: Integers) -> Assessment:
        """How some weights hold in the problem's own states."""
        return Assessment(self.problem.instance.with_weights(self.network_weights(weights, order)))

    def harms_no_demand(self, found: Assessment) -> bool:
        """Whether no demand loses its path, and no pair newly exceeds its delay limit."""
        return not newly_cut_off(self._initial, found) and not newly_late(self._initial, found)

    def test(self, solution: OrderedSolution) -> OrderedSolution | UnsafeStage | None:
        """The solution with its stages if it is safe. If not, the first unsafe stage, or None for another cause."""
        found = self.assess(solution.weights, solution.order)
        if not self.keeps_failure_cap(self.mlus(solution.weights)) or not self.harms_no_demand(found):
            return None
        with muted():
            planned = plan_rollout(self._initial.normal, found.instance.weights, loop_free=True)
        weights, evaluator, stages = self.problem.initial.copy(), self._intact.evaluator(), []
        for stage in planned:
            interface = self._interface_of[stage.arc]
            weights[list(self.interfaces[interface])] = stage.new
            mlus = self._intact.run(weights, MLU, evaluator).value[0]
            if mlus.max() > self.ceiling * ROUNDING:
                return UnsafeStage(interface, stage.new, int(mlus.argmax()))
            stages.append(replace(stage, mlu=float(mlus.max())) if len(mlus) > 1 else stage)
        return replace(solution, stages=tuple(stages))
