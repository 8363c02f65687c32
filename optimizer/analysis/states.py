"""Evaluates one set of weights in every state: each failure, or none, with each traffic matrix."""

from collections.abc import Sequence

import numpy as np

from optimizer.igp.features import igp_features
from optimizer.kernels.all_states import StateResults, evaluate_failures, evaluate_series, load_series
from optimizer.kernels.igp_arrays import ON_NEW_TIES
from optimizer.objectives import Objective
from optimizer.routing.evaluator import DOWN, Evaluator
from topologies.model.faults import Fault
from topologies.model.network import Floats, Integers, Network
from traffic.series import Series

FULL_ROUTING = 0.4
"""What routing everything costs for each router, in changes of one weight."""


def by_failure(objective: Objective, values: Floats) -> Floats:
    """Each failure's value, from `values` as [failures, matrices]."""
    return values.sum(axis=1) if objective.is_summed else values.max(axis=1)


def blended(objective: Objective, values: Floats, failure_weight: float) -> float:
    """The objective of Nucci et al., from `values` as [failures, matrices]. Row 0 has no failure."""
    totals = by_failure(objective, values)
    return float(totals[0] + failure_weight * (totals.max() - totals[0]))


def allowed_side_effects(initial: Floats, failure: int) -> Floats:
    """The limits on the side effects in a state, from those of the initial weights.

    Under a failure, ties beyond an ECMP limit are not held against any weights, as hardly any would be free of them.
    """
    allowed = initial.copy()
    if failure:
        allowed[ON_NEW_TIES] = np.inf
    return allowed


class StateEvaluator:
    """Evaluates all states of one problem, for any weights. Several threads may share one.

    If it is `guarded`, a state is penalized where a side effect is worse than under the network's own weights.
    """

    def __init__(
        self, network: Network, series: Series, faults: Sequence[Fault], *, guarded: bool = False
    ) -> None:
        self._network = network
        self._envelope = series.envelope
        self.failures = [[], *(network.arcs_of(fault.links & network.links.keys()) for fault in faults)]
        """The arcs that each failure takes down. The first entry is the intact network."""
        self.shape = (len(self.failures), len(series))
        self._arcs = np.array([arc for arcs in self.failures for arc in arcs], np.int64)
        self._start = np.cumsum([0, *map(len, self.failures)])
        self.is_flat = not igp_features(network, series.targets)
        if len(series) > 1:
            self._demand = self.evaluator().by_row(series.rates.transpose(2, 1, 0))
        self._allowed = np.full((len(self.failures), 3), np.inf)
        if guarded and not self.is_flat:
            evaluator = Evaluator(network, self._envelope, network.weights)
            for failure, arcs in enumerate(self.failures):
                evaluator.change(arcs, DOWN)
                self._allowed[failure] = allowed_side_effects(evaluator.side_effects, failure)
                evaluator.undo()

    @property
    def cost(self) -> float:
        """The rough cost of one `run`, in units of one incremental weight change."""
        full = FULL_ROUTING * len(self._network.routers)
        series = 0 if self.shape[1] == 1 else self.shape[0] * (30 + full * (0.5 + self.shape[1] / 25))
        return 50 + full + 2 * len(self._arcs) + series

    def evaluator(self) -> Evaluator:
        """A new evaluator for `run` to work in. Each thread needs its own."""
        return Evaluator(self._network, self._envelope, None)

    def run(
        self, weights: Integers, objective: Objective, evaluator: Evaluator | None = None
    ) -> StateResults:
        """Evaluate every state under these weights. The results' channels are in the order of the kernels."""
        evaluator = evaluator or self.evaluator()
        evaluator.reset(weights)
        model = evaluator.model
        graph, size = model.graph, (2, len(model.graph.per_capacity))
        results = StateResults(np.zeros(self.shape), np.zeros(size), np.zeros(size, np.int64), np.zeros(size))
        if self.shape[1] == 1 and evaluator.is_flat:
            evaluate_failures(model, objective, self._start, evaluator.slots[self._arcs], results)
            return results
        for failure, arcs in enumerate(self.failures):
            evaluator.change(arcs, DOWN)
            if evaluator.igp:
                evaluator.igp.allow(self._allowed[failure])
            evaluate_series(graph, self._usage(evaluator), objective, results, failure)
            evaluator.undo()
        return results

    def _usage(self, evaluator: Evaluator) -> Floats:
        """What `Routing.usage` would be for each matrix, as [channels, matrices]. All have the envelope's penalty."""
        graph, routing = evaluator.model.graph, evaluator.model.routing
        if self.shape[1] == 1:
            return routing.usage.reshape(-1, 1)
        flow, loads = np.zeros(self._demand.shape[1:]), np.zeros((len(routing.load), self.shape[1]))
        load_series(graph, routing, evaluator.furthest_first(), self._demand, flow, loads)
        if evaluator.is_flat:
            return loads
        usage = self._network.channels.loads(loads[evaluator.slots])
        usage[: len(loads)] = usage[evaluator.order]
        return np.vstack([usage, np.full(self.shape[1], routing.usage[-1])])
