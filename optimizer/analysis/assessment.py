"""Assesses one set of weights under failures, over a series of matrices, and against limits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.analysis.failures import Impact, failure_impacts, worst_first
from optimizer.analysis.instance import ProblemInstance
from optimizer.analysis.states import StateEvaluator, blended
from optimizer.kernels.all_states import StateResults
from optimizer.kernels.arrays import arc_order
from optimizer.kernels.delay import ROUNDING, find_slowest, make_delays
from optimizer.objectives import MLU, Objective
from optimizer.routing.prediction import Prediction, routing_inputs
from topologies.basics.errors import InputError
from topologies.model.arc import Arc
from topologies.model.delays import arc_delays
from topologies.model.faults import FailureState, Fault
from topologies.model.network import Floats, Integers, Network
from traffic.models.spatial import HOT_SPOT, noise

DRAWS = 100


@dataclass(frozen=True)
class PairDelay:
    """The delay between two routers, in seconds.

    `delay` is on the slowest of their equal-cost paths, and `shortest` is on the fastest path in the topology.
    """

    source: str
    target: str
    delay: float
    shortest: float
    limit: float | None


@dataclass(frozen=True)
class HotSpot:
    """The predicted MLU, and the busiest arc, when the traffic to one router, prefix or group is multiplied."""

    router: str
    mlu: float
    busiest: Arc


def slowest_delays(prediction: Prediction) -> Floats:
    """The delay on the slowest equal-cost path in seconds, as [sources, destinations]. It is 0 without a path."""
    evaluator, delays = prediction.evaluator(), np.zeros(prediction.demands.rates.shape)
    arrays = make_delays(arc_delays(prediction.network)[evaluator.order], np.zeros((0, len(delays))))
    for row in range(len(prediction.demands.destinations)):
        find_slowest(evaluator.model.graph, evaluator.model.routing, arrays, row)
        delays[:, row] = arrays.slowest
    return delays


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """How one set of weights holds in every state. `assess` makes one.

    Every figure is a prediction, and is computed when it is first read.
    """

    situation: ProblemInstance

    @property
    def instance(self) -> ProblemInstance:
        """The network, weights, demands and conditions that are assessed. `situation` is the same."""
        return self.situation

    def __repr__(self) -> str:
        return f"Assessment(mlu={self.normal.mlu:.4f}, worst_mlu={self.worst_mlu:.4f})"

    @cached_property
    def _routing_inputs(self) -> tuple[Network, Integers]:
        instance, drained = self.instance, FailureState.of(self.instance.failed).drained
        return routing_inputs(
            instance.network, instance.series.targets, instance.weights, instance.down, drained
        )

    @cached_property
    def _all_states(self) -> StateEvaluator:
        return StateEvaluator(self._routing_inputs[0], self.instance.series, self.instance.faults)

    def _results(self, objective: Objective) -> StateResults:
        return self._all_states.run(self._routing_inputs[1], objective)

    @cached_property
    def mlus(self) -> Floats:
        """The MLU of each state, as [1 + failures, matrices]. Row 0 has no failure."""
        return self._results(MLU).value

    @property
    def peaks(self) -> Floats:
        """Each arc's highest utilization in any state."""
        network, peaks = self.instance.network, self._results(MLU).peak.max(axis=0)
        peaks[arc_order(network)] = peaks[: len(network.arcs)].copy()
        return network.channels.by_arc(peaks)

    def value(self, goal: Objective) -> float:
        """The value of the objective `goal`, blended over the states as a search does."""
        if self.instance.has_one_state:
            normal = self.normal
            return goal.mlu * normal.mlu + goal.phi * normal.phi + goal.flow * normal.channel_flow
        values = self.mlus if goal == MLU else self._results(goal).value
        return blended(goal, values, self.instance.failure_weight)

    @property
    def worst_matrix(self) -> int:
        """The number of the matrix with the highest MLU when nothing fails."""
        return 0 if len(self.instance.series) == 1 else int(self.mlus[0].argmax())

    @cached_property
    def normal(self) -> Prediction:
        """The prediction for the worst matrix when nothing fails."""
        return self.instance.predict(self.worst_matrix)

    @cached_property
    def _worst_state(self) -> tuple[int, int]:
        return (0, 0) if self.instance.has_one_state else divmod(int(self.mlus.argmax()), self.mlus.shape[1])

    @property
    def worst_failure(self) -> Fault | None:
        """The failure in the state with the highest MLU, or None if no failure raises it."""
        return self.instance.faults[self._worst_state[0] - 1] if self._worst_state[0] else None

    @property
    def worst_time(self) -> str:
        """The time of the matrix in the state with the highest MLU."""
        return self.instance.series.times[self._worst_state[1]]

    @cached_property
    def worst(self) -> Prediction:
        """The prediction for the state with the highest MLU."""
        fault = self.worst_failure
        return self.instance.predict(self._worst_state[1], [fault]) if fault else self.normal

    @property
    def worst_mlu(self) -> float:
        """The highest MLU in any state."""
        return self.worst.mlu

    @cached_property
    def failures(self) -> list[Impact]:
        """Each failure's impact on the matrix that is worst for it, ranked as in `rank_failures`."""
        instance, found = self.instance, list[Impact]()
        matrices = self.mlus[1:].argmax(axis=1) if instance.faults else np.zeros(0, np.int64)
        for matrix in np.unique(matrices):
            faults = [instance.faults[number] for number in np.flatnonzero(matrices == matrix)]
            time = instance.series.times[matrix] if len(instance.series) > 1 else None
            impacts = failure_impacts(instance.predict(matrix), faults)
            found += (replace(impact, time=time) for impact in impacts)
        return worst_first(found)

    @cached_property
    def idle_links(self) -> list[str]:
        """The links that are up, but carry nothing in either direction in any matrix while nothing fails."""
        instance = self.instance
        routed = self.normal if len(instance.series) == 1 else instance.predict(instance.series.envelope)
        busy = {instance.network.arcs[arc].link for arc in np.flatnonzero(routed.loads)}
        return [link for link in instance.network.links if link not in busy and link not in instance.down]

    @cached_property
    def gold_mlu(self) -> float | None:
        """The MLU of the gold traffic alone, or None without gold traffic."""
        return None if self.instance.gold is None else self.instance.predict(self.instance.gold).mlu

    @cached_property
    def delays(self) -> Floats:
        """The delay on the slowest equal-cost path in seconds, as [sources, targets]. It is 0 without a path."""
        return slowest_delays(self.normal)[:, : len(self.instance.network.routers)]

    def pair_delay(self, number: int) -> PairDelay:
        """The delay of the pair at this position in the flattened `delays`."""
        routers, limits = self.instance.network.routers, self.instance.delay_limits
        source, target = pair = divmod(int(number), len(self.delays))
        limit = None if limits is None or np.isinf(limits[pair]) else float(limits[pair])
        delay, shortest = float(self.delays[pair]), float(self.instance.shortest_delays[pair])
        return PairDelay(routers[source], routers[target], delay, shortest, limit)

    @cached_property
    def late(self) -> list[PairDelay]:
        """The pairs that exceed their delay limits, the worst first."""
        if self.instance.delay_limits is None:
            return []
        over = (self.delays / self.instance.delay_limits).ravel()
        return [self.pair_delay(pair) for pair in np.argsort(-over, kind="stable")[: (over > ROUNDING).sum()]]

    @property
    def keeps_gold_cap(self) -> bool:
        """Whether the gold traffic, if there is any, stays under its cap on every arc."""
        return (self.gold_mlu or 0.0) <= self.instance.gold_cap * ROUNDING

    @property
    def within_limits(self) -> bool:
        """Whether all delays and the gold traffic are within their limits."""
        return not self.late and self.keeps_gold_cap

    def under_noise(self, spread: float = 1.0, draws: int = DRAWS, seed: int = 1) -> Floats:
        """The MLUs of the worst matrix, with each demand times a uniform draw from 1 - spread to 1 + spread."""
        normal, network = self.normal, self.instance.network
        matrices = (noise(network, normal.demands, spread, seed * draws + draw) for draw in range(draws))
        loads = (normal.evaluator(matrix.rates).loads for matrix in matrices)
        return np.array([network.utilization(load).max() for load in loads])

    def hot_spots(self, factor: float = HOT_SPOT) -> list[HotSpot]:
        """For each destination, multiply the worst matrix's traffic to it by `factor`. The worst come first."""
        if not 0 < factor < np.inf:
            raise InputError(f"the factor of a hot spot is {factor!r}. Make it a number above 0, such as 3.")
        normal, network, found = self.normal, self.instance.network, []
        evaluator = normal.evaluator()
        routing = evaluator.model.routing
        for row in np.flatnonzero(normal.demands.rates.any(axis=0)):
            per_hop = routing.flow[row] / np.maximum(routing.hop_count[row], 1)
            extra = (factor - 1) * normal.hops[row] * per_hop[network.tails]
            utilization = network.utilization(normal.loads + extra)
            busiest = utilization.argmax()
            found.append(
                HotSpot(normal.demands.destinations[row], float(utilization[busiest]), network.arcs[busiest])
            )
        return sorted(found, key=lambda spot: -spot.mlu)
