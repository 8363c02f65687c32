"""How one set of weights holds in a situation. Each figure is worked out when it is first asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.analysis.failures import Impact, impacts_of, worst_first
from optimizer.analysis.instance import ProblemInstance
from optimizer.analysis.states import StateEvaluator, blended
from optimizer.kernels.all_states import StateResults
from optimizer.kernels.arrays import arc_order
from optimizer.kernels.delay import ROUNDING, find_slowest, make_delays
from optimizer.kernels.objective import ObjectiveCoefficients
from optimizer.objectives import MLU, value_of
from optimizer.routing.prediction import Prediction, effective_weights, predict
from topologies.basics.errors import InputError
from topologies.model.delays import arc_delays
from topologies.model.faults import Fault
from topologies.model.network import Arc, Floats
from traffic.matrix import Matrix
from traffic.models.spatial import HOT_SPOT, noise

DRAWS = 100


@dataclass(frozen=True)
class PairDelay:
    """In seconds."""

    source: str
    target: str
    delay: float
    """On the slowest of its equal-cost paths."""
    shortest: float
    """On any path at all."""
    limit: float | None


@dataclass(frozen=True)
class HotSpot:
    router: str
    mlu: float
    busiest: Arc


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    situation: ProblemInstance

    @property
    def instance(self) -> ProblemInstance:
        """The network, weights, demands and conditions that are assessed. `situation` is the same."""
        return self.situation

    def __repr__(self) -> str:
        return f"Assessment(mlu={self.normal.mlu:.4f}, worst_mlu={self.worst_mlu:.4f})"

    @cached_property
    def _survey(self) -> StateEvaluator:
        return StateEvaluator(self.situation.network, self.situation.series, self.situation.faults)

    def _findings(self, goal: ObjectiveCoefficients) -> StateResults:
        situation = self.situation
        return self._survey.run(
            effective_weights(situation.network, situation.weights, situation.failed), goal
        )

    @cached_property
    def mlus(self) -> Floats:
        """For each failure (row) and matrix (column). Row 0 has no failure."""
        return self._findings(MLU).value

    @property
    def peaks(self) -> Floats:
        """Each arc's highest utilization in any state."""
        return self._findings(MLU).peak.max(axis=0)[np.argsort(arc_order(self.situation.network))]

    def value(self, goal: ObjectiveCoefficients) -> float:
        if self.situation.has_one_state:
            return value_of(goal, self.normal)
        return blended(
            goal, self.mlus if goal == MLU else self._findings(goal).value, self.situation.failure_weight
        )

    @property
    def worst_matrix(self) -> int:
        """The one with the highest MLU when nothing fails."""
        return 0 if len(self.situation.series) == 1 else int(self.mlus[0].argmax())

    @cached_property
    def normal(self) -> Prediction:
        """With no failure, for the worst matrix."""
        return self.situation.predict(self.worst_matrix)

    @cached_property
    def _worst_state(self) -> tuple[int, int]:
        return (0, 0) if self.situation.has_one_state else divmod(int(self.mlus.argmax()), self.mlus.shape[1])

    @property
    def worst_failure(self) -> Fault | None:
        """None if no failure raises the MLU."""
        return self.situation.faults[self._worst_state[0] - 1] if self._worst_state[0] else None

    @property
    def worst_time(self) -> str:
        return self.situation.series.times[self._worst_state[1]]

    @cached_property
    def worst(self) -> Prediction:
        """The state with the highest MLU."""
        fault = self.worst_failure
        return self.situation.predict(self._worst_state[1], [fault]) if fault else self.normal

    @property
    def worst_mlu(self) -> float:
        return self.worst.mlu

    @cached_property
    def failures(self) -> list[Impact]:
        """Each with the matrix that is worst for it, ranked as `rank_failures` does."""
        situation, found = self.situation, list[Impact]()
        matrices = self.mlus[1:].argmax(axis=1) if situation.faults else np.zeros(0, np.int64)
        for matrix in np.unique(matrices):
            faults = [fault for fault, it in zip(situation.faults, matrices, strict=True) if it == matrix]
            time = situation.series.times[matrix] if len(situation.series) > 1 else None
            found += (replace(it, time=time) for it in impacts_of(situation.predict(matrix), faults))
        return worst_first(found)

    @cached_property
    def idle_links(self) -> list[str]:
        """Those that are up and carry nothing, either way, in any matrix, while nothing fails."""
        situation = self.situation
        loads = (
            self.normal if len(situation.series) == 1 else self._routed(situation.series.envelope)
        ).loads.tolist()
        links = situation.network.links.items()
        return [
            name for name, arcs in links if name not in situation.down and not any(loads[it] for it in arcs)
        ]

    def _routed(self, matrix: Matrix) -> Prediction:
        return predict(self.situation.network, matrix, self.situation.weights, failed=self.situation.failed)

    @cached_property
    def gold_mlu(self) -> float | None:
        return None if self.situation.gold is None else self._routed(self.situation.gold).mlu

    @cached_property
    def delays(self) -> Floats:
        """From each router (row) to each other (column), on the slowest equal-cost path; 0 without a path."""
        evaluator, size = self.normal.evaluator(), len(self.situation.network.routers)
        room = make_delays(arc_delays(self.situation.network)[evaluator.order], np.zeros((0, size)))
        delays = np.zeros((size, size))
        for row in range(size):
            find_slowest(evaluator.model.graph, evaluator.model.routing, room, row)
            delays[:, row] = room.slowest
        return delays

    def pair_delay(self, number: int) -> PairDelay:
        """Of the pair with this place in the flattened `delays`."""
        situation, limits = self.situation, self.situation.delay_limits
        source, target = (situation.network.routers[it] for it in divmod(int(number), len(self.delays)))
        limit = None if limits is None or np.isinf(limits.flat[number]) else float(limits.flat[number])
        return PairDelay(
            source,
            target,
            float(self.delays.flat[number]),
            float(situation.shortest_delays.flat[number]),
            limit,
        )

    @cached_property
    def late(self) -> list[PairDelay]:
        """The pairs past their delay limits, the furthest first."""
        if self.situation.delay_limits is None:
            return []
        over = (self.delays / self.situation.delay_limits).ravel()
        return [self.pair_delay(it) for it in np.argsort(-over, kind="stable")[: (over > ROUNDING).sum()]]

    @property
    def keeps_gold_cap(self) -> bool:
        return (self.gold_mlu or 0.0) <= self.situation.gold_cap * ROUNDING

    @property
    def within_limits(self) -> bool:
        """Whether all delays and the gold traffic are."""
        return not self.late and self.keeps_gold_cap

    def under_noise(self, spread: float = 1.0, draws: int = DRAWS, seed: int = 1) -> Floats:
        """The MLUs of the worst matrix, with each demand times a uniform draw from 1 - spread to 1 + spread."""
        normal, network = self.normal, self.situation.network
        matrices = (noise(network, normal.demands, spread, seed * draws + draw) for draw in range(draws))
        return np.array([(normal.evaluator(it.rates).loads / network.capacities).max() for it in matrices])

    def hot_spots(self, factor: float = HOT_SPOT) -> list[HotSpot]:
        """The worst matrix with all traffic to one router multiplied, for each router. The worst come first."""
        if not 0 < factor < np.inf:
            raise InputError(f"the factor of a hot spot is {factor!r}. Make it a number above 0, such as 3.")
        normal, network, found = self.normal, self.situation.network, []
        evaluator = normal.evaluator()
        routing = evaluator.model.routing
        for row in np.flatnonzero(normal.demands.rates.any(axis=0)):
            each = routing.flow[row] / np.maximum(routing.hop_count[row], 1)
            utilization = (
                normal.loads + (factor - 1) * normal.hops[row] * each[network.tails]
            ) / network.capacities
            found.append(
                HotSpot(network.routers[row], float(utilization.max()), network.arcs[utilization.argmax()])
            )
        return sorted(found, key=lambda spot: -spot.mlu)
