"""A problem instance and the options of its search, in the form that the kernels take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.analysis.states import StateEvaluator
from optimizer.igp.features import igp_features
from optimizer.igp.model import igp_bytes
from optimizer.igp.variants import with_arcs
from optimizer.kernels.arrays import arc_order
from optimizer.kernels.search_state import DecisionVariables
from optimizer.objectives import Objective, build_objective
from optimizer.options.constraints import Constraints
from optimizer.options.search import SearchOptions
from optimizer.search.variables import build_variables
from topologies.model.builder import routing_bytes
from topologies.model.faults import Fault
from topologies.model.network import Floats, Integers, Network, Weights

MAX_RECORDED_CHANGES = 2000
_MAX_SLOTS, _MIN_SLOTS = 16, 6
_MAX_CAPPED_SLOTS, _MAX_ROLLOUT_SLOTS = 8, 6
_MAX_SAFE_CHANGES = 200
_STACK_BYTES = 5e8


@dataclass(frozen=True, eq=False)
class CompiledProblem:
    """What a search works on.

    `network` has only the arcs that are up, in the kernels' order, and `arcs` gives their numbers in the instance's
    network. `initial` is their weights before the search, which are also those of `network`.
    """

    instance: ProblemInstance
    reference: int
    """The matrix whose Φ breaks ties."""
    network: Network
    arcs: Integers
    initial: Integers
    objective: Objective
    constraints: Constraints
    options: SearchOptions

    @classmethod
    def of(cls, instance: ProblemInstance, options: SearchOptions, reference: int = 0) -> "CompiledProblem":
        """Compile an instance for a search with these options. Drains are ignored."""
        full, down = instance.network, instance.down
        arcs = np.array([arc for arc in arc_order(full) if full.arcs[arc].link not in down], np.int64)
        initial = np.array(instance.weights, np.int64)[arcs]
        network = with_arcs(full, arcs.tolist(), initial.tolist())
        objective = build_objective(options.objective, full.capacities.sum(), options.alpha, options.beta)
        constraints = options.constraints.named(full, without=down)
        return cls(instance, reference, network, arcs, initial, objective, constraints, options)

    @property
    def failure_weight(self) -> float:
        """The worst failure's share of the objective, which is 0 without failures."""
        return self.instance.failure_weight if self.instance.faults else 0.0

    @property
    def _faults(self) -> tuple[Fault, ...]:
        return self.instance.faults if self.failure_weight else ()

    @cached_property
    def all_states(self) -> StateEvaluator:
        """The evaluator of all states that count in the objective."""
        return StateEvaluator(self.network, self.instance.series, self._faults, guarded=True)

    @property
    def states(self) -> int:
        """How many states count in the objective."""
        return (1 + len(self._faults)) * len(self.instance.series)

    @cached_property
    def slot_bytes(self) -> int:
        """The approximate memory for the routing of one state."""
        routers, targets = len(self.network.routers), self.instance.series.targets
        if igp_features(self.network, targets):
            return igp_bytes(self.network, routers + min(len(targets), routers))
        return routing_bytes(routers, len(self.initial))

    @property
    def slots(self) -> int:
        """How many states each worker keeps routed at once."""
        affordable = int(_STACK_BYTES / self.slot_bytes)
        gold_slots = self.instance.gold is not None
        return min(self.states, _MAX_SLOTS, max(affordable, _MIN_SLOTS)) + gold_slots

    @property
    def capped_slots(self) -> int:
        """How many link failures a worker of a safe search keeps routed besides."""
        affordable = int(_STACK_BYTES / self.slot_bytes)
        return min(_MAX_CAPPED_SLOTS, max(affordable, 2)) if self.options.is_safe else 0

    @property
    def rollout_slots(self) -> int:
        """Under how many matrices it tests the order of the changes."""
        return min(len(self.instance.series), _MAX_ROLLOUT_SLOTS) if self.options.is_safe else 0

    @property
    def all_slots(self) -> int:
        """The slots of all three kinds."""
        return self.slots + self.capped_slots + self.rollout_slots

    @cached_property
    def variables(self) -> DecisionVariables:
        """The decision variables under the constraints."""
        return build_variables(self.network, tuple(self.initial.tolist()), self.constraints)

    @property
    def change_limit(self) -> int | None:
        """The most variables that may change, or None if changes are not counted."""
        if self.options.max_changes is None and self.options.is_safe:
            return min(self.forced_changes + _MAX_SAFE_CHANGES, len(self.variables.initial))
        if self.options.max_changes is None and self.options.target is None:
            return None
        limit = MAX_RECORDED_CHANGES if self.options.max_changes is None else self.options.max_changes
        return min(limit, len(self.variables.initial))

    @property
    def forced_changes(self) -> int:
        """How many variables must change, because their initial weights break a constraint."""
        return int((self.variables.initial == 0).sum())

    def variable_weights(self, weights: Integers) -> Integers:
        """Each variable's weight, from each arc's."""
        return weights[self.variables.arcs[self.variables.start[:-1]]]

    @property
    def restrictions(self) -> tuple[str, ...]:
        """Those of `RESTRICTIONS` that the user has asked for."""
        found = {
            "safe": self.options.is_safe,
            "max_changes": self.options.max_changes is not None,
            "target": self.options.target is not None,
            "constraints": self.constraints != Constraints(pinned=[]),
        }
        return tuple(name for name, is_given in found.items() if is_given)

    def feasible_weights(self, weights: Floats | Integers) -> Integers:
        """The nearest weights that obey symmetry, ranges and pins."""
        variables = self.variables
        means = np.bincount(variables.of_arc, weights) / np.diff(variables.start)
        return np.clip(np.rint(means), variables.low, variables.high).astype(np.int64)[variables.of_arc]

    def changed(self, weights: Integers) -> Integers:
        """The variables that differ from their initial weights, and could be reverted."""
        initial = self.variables.initial
        return np.flatnonzero((self.variable_weights(weights) != initial) & (initial != 0))

    def network_weights(self, weights: Integers) -> Weights:
        """Weights for the instance's network. A failed link keeps its own, unless it shares a LAN interface."""
        full = list(self.instance.weights)
        for arc, weight in zip(self.arcs.tolist(), weights.tolist(), strict=True):
            for sibling in self.instance.network.same_interface_arcs[arc]:
                full[sibling] = weight
        return tuple(full)
