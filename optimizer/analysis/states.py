"""Evaluates one set of weights in every state: each failure, or none, with each traffic matrix."""

from collections.abc import Sequence

import numpy as np

from optimizer.kernels.all_states import StateResults, evaluate_failures, evaluate_series, load_series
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


class StateEvaluator:
    """Evaluates all states of one problem, for any weights. Several threads may share one."""

    def __init__(self, network: Network, series: Series, faults: Sequence[Fault]) -> None:
        self._network = network
        self._envelope = series.envelope
        self.failures = [[], *(network.arcs_of(fault.links & network.links.keys()) for fault in faults)]
        """The arcs that each failure takes down. The first entry is the intact network."""
        self.shape = (len(self.failures), len(series))
        self._arcs = np.array([arc for arcs in self.failures for arc in arcs], np.int64)
        self._start = np.cumsum([0, *map(len, self.failures)])
        wanted = self._envelope.rates.any(axis=0)
        self._demand = np.ascontiguousarray(series.rates.transpose(2, 1, 0)[wanted])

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
        """Evaluate every state under these weights. The results' arcs are in the order of the kernels."""
        evaluator, size = evaluator or self.evaluator(), (2, len(weights))
        evaluator.reset(weights)
        results = StateResults(np.zeros(self.shape), np.zeros(size), np.zeros(size, np.int64), np.zeros(size))
        if self.shape[1] == 1:
            evaluate_failures(evaluator.model, objective, self._start, evaluator.slots[self._arcs], results)
            return results
        graph, routing, _, _ = evaluator.model
        flow, loads = np.zeros(self._demand.shape[1:]), np.zeros((len(weights), self.shape[1]))
        for failure, arcs in enumerate(self.failures):
            evaluator.change(arcs, DOWN)
            load_series(graph, routing, evaluator.furthest_first(), self._demand, flow, loads)
            evaluate_series(graph, loads, objective, results, failure)
            evaluator.undo()
        return results
