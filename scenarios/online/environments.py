"""Where a controller's counters come from, and where its weights go."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from optimizer.bounds.series import SeriesBounds
from optimizer.online.controller import Decision
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from scenarios.online.timeline import TrafficTimeline
from scenarios.results.serialize import Record
from topologies.basics.errors import InputError
from topologies.model.faults import FailureState
from topologies.model.network import Network, Weights
from traffic.counters.model import Counters

_BOUND_SECONDS, _MOST_BOUND_SECONDS = 20.0, 1.0
"""For a whole series, and for one matrix."""


class Environment(Protocol):
    weights: Weights
    """Those in force."""

    def __len__(self) -> int: ...

    def count(self, interval: int) -> tuple[Counters, Record]:
        """Let an interval pass. Returns its counters, and for the log alone, how it went."""

    def apply(self, decision: Decision) -> Record: ...


class SimulatedEnvironment:
    """Its counters are the model's loads, each off by a normal draw of `noise`."""

    def __init__(
        self,
        network: Network,
        course: TrafficTimeline,
        weights: Weights,
        *,
        noise: float = 0.0,
        seed: int = 1,
        bound: bool = True,
    ) -> None:
        if not 0 <= noise <= 0.3:
            raise InputError(f"the counters' noise is {noise:g}. Make it 0 to 0.3, as in 0.02 or 2%.")
        self.weights = self._static = weights
        self.course, self._noise, self._seed = course, noise, seed
        self._routings = RoutingMatrixBuilder(network)
        self._routed: dict[bool, RoutingMatrix] = {}
        seconds = min(_MOST_BOUND_SECONDS, _BOUND_SECONDS / len(course.series))
        self._bounds = SeriesBounds(network, seconds) if bound else None

    def __len__(self) -> int:
        return len(self.course.series)

    def _shares(self, down: frozenset[str], *, static: bool) -> RoutingMatrix:
        weights, known = self._static if static else self.weights, self._routed.get(static)
        if known is None or (known.weights, known.down) != (weights, down):
            known = self._routed[static] = self._routings.build(weights, down)
        return known

    def count(self, interval: int) -> tuple[Counters, Record]:
        network, matrix = self._routings.network, self.course.series[interval]
        down, flat = FailureState.of(self.course.faults(interval)).down, matrix.rates.ravel()
        shares = self._shares(down, static=False)
        row: Record = {
            "mlu": float(shares.mlus(flat)),
            "static_mlu": float(self._shares(down, static=True).mlus(flat)),
            "demand": matrix.total,
            "unrouted": float(flat[~shares.joined].sum()),
        }
        if self._bounds:
            bound = self._bounds.solve(matrix, down)
            row |= {"bound": min(bound.value, row["mlu"], row["static_mlu"]), "bound_is_exact": bound.exact}
        rates = shares.of_counters @ flat
        if self._noise:
            rates *= np.random.default_rng([self._seed, interval]).normal(1, self._noise, len(rates)).clip(0)
        time = self.course.series.times[interval]
        return Counters.of(network, rates, down, self.course.trouble(interval), time), row

    def apply(self, decision: Decision) -> Record:
        self.weights = decision.weights
        return {}


class RecordedEnvironment:
    """Counters from the past, which no weight can change."""

    def __init__(
        self, network: Network, counters: Sequence[Counters], weights: Weights, down: frozenset[str]
    ) -> None:
        self.weights, self._network, self._counters, self._down = weights, network, counters, down
        self._known = np.zeros(len(network.arcs), bool)

    def __len__(self) -> int:
        return len(self._counters)

    def count(self, interval: int) -> tuple[Counters, Record]:
        counters = replace(self._counters[interval], down=self._counters[interval].down | self._down)
        utilization = counters.arcs / self._network.capacities
        self._known |= ~np.isnan(utilization)
        up = np.array([arc.link not in counters.down for arc in self._network.arcs])
        # With a counter gone, the busiest arc may be too.
        mlu = utilization[self._known & up].max(initial=-1)
        return counters, {"mlu": float(mlu) if mlu >= 0 else None}

    def apply(self, decision: Decision) -> Record:
        raise InputError("recorded counters cannot follow a change of weights. Ask for advice instead.")
