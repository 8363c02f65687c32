"""A search's question, in the form that the kernels take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.analysis.states import StateEvaluator
from optimizer.kernels.arrays import arc_order
from optimizer.kernels.objective import ObjectiveCoefficients
from optimizer.kernels.search_state import DecisionVariables
from optimizer.options.constraints import Constraints
from optimizer.routing.prediction import effective_weights
from optimizer.search.variables import build_variables
from topologies.model.builder import routing_bytes
from topologies.model.network import Floats, Integers, Network, Weights
from traffic.matrix import Matrix

MOST_RECORDED_CHANGES = 2000
_MOST_SLOTS, _LEAST_SLOTS = 16, 6
_STACK_BYTES = 5e8


@dataclass(frozen=True, eq=False)
class CompiledProblem:
    """`network` has only the arcs that are up, in the kernels' order. `arcs` gives their usual numbers."""

    situation: ProblemInstance
    reference: int
    """The matrix whose Φ breaks ties."""
    network: Network
    arcs: Integers
    given: Integers
    goal: ObjectiveCoefficients
    constraints: Constraints
    max_changes: int | None = None
    target: float | None = None

    @staticmethod
    def of(
        situation: ProblemInstance,
        reference: int,
        goal: ObjectiveCoefficients,
        constraints: Constraints,
        max_changes: int | None,
        target: float | None,
    ) -> "CompiledProblem":
        whole, down = situation.network, situation.down
        arcs = np.array([arc for arc in arc_order(whole) if whole.arcs[arc].link not in down], np.int64)
        network = replace(whole, arcs=tuple(whole.arcs[arc] for arc in arcs))
        given = effective_weights(whole, situation.weights, situation.failed)[arcs]
        named = constraints.named(whole, without=down)
        return CompiledProblem(situation, reference, network, arcs, given, goal, named, max_changes, target)

    @property
    def matrix(self) -> Matrix:
        return self.situation.series[self.reference]

    @property
    def failure_weight(self) -> float:
        return self.situation.failure_weight if self.situation.faults else 0.0

    @cached_property
    def survey(self) -> StateEvaluator:
        """Of the states that count."""
        return StateEvaluator(
            self.network, self.situation.series, self.situation.faults if self.failure_weight else ()
        )

    @property
    def states(self) -> int:
        return (1 + (len(self.situation.faults) if self.failure_weight else 0)) * len(self.situation.series)

    @property
    def slots(self) -> int:
        """How many states each thread holds."""
        affordable = int(_STACK_BYTES / routing_bytes(len(self.network.routers), len(self.given)))
        return min(self.states, _MOST_SLOTS, max(affordable, _LEAST_SLOTS)) + (
            self.situation.gold is not None
        )

    @cached_property
    def knobs(self) -> DecisionVariables:
        return build_variables(self.network, tuple(self.given.tolist()), self.constraints)

    @property
    def most_changes(self) -> int | None:
        """The limit on changes, if they are counted at all."""
        if self.max_changes is None and self.target is None:
            return None
        limit = MOST_RECORDED_CHANGES if self.max_changes is None else self.max_changes
        return min(limit, len(self.knobs.given))

    @property
    def forced_changes(self) -> int:
        """The variables whose given weights break a constraint."""
        return int((self.knobs.given == 0).sum())

    def variables(self, weights: Integers) -> Integers:
        """Each variable's weight, from each arc's."""
        return weights[self.knobs.arcs[self.knobs.start[:-1]]]

    def fitted(self, weights: Floats | Integers) -> Integers:
        """The nearest weights that obey symmetry, ranges and pins."""
        knobs = self.knobs
        means = np.bincount(knobs.of_arc, weights) / np.diff(knobs.start)
        return np.clip(np.rint(means), knobs.low, knobs.high).astype(np.int64)[knobs.of_arc]

    def changed(self, weights: Integers) -> Integers:
        """The variables that differ from the given weights, and could be put back."""
        return np.flatnonzero((self.variables(weights) != self.knobs.given) & (self.knobs.given != 0))

    def in_whole(self, weights: Integers) -> Weights:
        """Weights for the whole network, in which failed links keep theirs unless a LAN ties them to others."""
        whole = list(self.situation.weights)
        for arc, weight in zip(self.arcs.tolist(), weights.tolist(), strict=True):
            for tied in self.situation.network.tied[arc]:
                whole[tied] = weight
        return tuple(whole)
