"""Where a controller's counters come from and where its weights go: the model, a recording, or Prometheus."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from optimizer.bounds.series import SeriesBounds
from optimizer.online.controller import Decision
from optimizer.online.routing_matrix import RoutingMatrix, RoutingMatrixBuilder
from scenarios.online.timeline import TrafficTimeline
from scenarios.results.types import IntervalMetrics
from topologies.basics.errors import InputError
from topologies.basics.log import warn
from topologies.model.faults import FailureState
from topologies.model.network import Network, Weights
from traffic.counters.model import Counters

_BOUND_SECONDS_PER_SERIES, _MAX_BOUND_SECONDS_PER_MATRIX = 20.0, 1.0
_SOLVER_TOLERANCE = 1e-6


class Environment(Protocol):
    """The network as a controller meets it. Its length is the number of intervals."""

    weights: Weights
    """The weights in force."""

    def __len__(self) -> int: ...

    def count(self, interval: int) -> tuple[Counters, IntervalMetrics]:
        """Let an interval pass. Return its counters for the controller, and its figures for the log."""

    def apply(self, decision: Decision) -> IntervalMetrics:
        """Put a decision's weights in force, and return any figures of the rollout."""


class SimulatedEnvironment:
    """An environment whose counters are the model's loads, each with a normal error of deviation `noise`."""

    def __init__(
        self,
        network: Network,
        timeline: TrafficTimeline,
        weights: Weights,
        *,
        noise: float = 0.0,
        seed: int = 1,
        bound: bool = True,
    ) -> None:
        if not 0 <= noise <= 0.3:
            raise InputError(f"the counters' noise is {noise:g}. Make it 0 to 0.3, as in 0.02 or 2%.")
        self.weights = self._static_weights = weights
        self.timeline, self._noise, self._seed = timeline, noise, seed
        self._routings = RoutingMatrixBuilder(network, targets=timeline.series.targets)
        self._last_routing: dict[bool, RoutingMatrix] = {}
        seconds = min(_MAX_BOUND_SECONDS_PER_MATRIX, _BOUND_SECONDS_PER_SERIES / len(timeline.series))
        self._bounds = SeriesBounds(network, seconds) if bound else None

    def __len__(self) -> int:
        return len(self.timeline.series)

    def _routing(self, down: frozenset[str], *, static: bool) -> RoutingMatrix:
        weights, routing = self._static_weights if static else self.weights, self._last_routing.get(static)
        if routing is None or (routing.weights, routing.down) != (weights, down):
            routing = self._last_routing[static] = self._routings.build(weights, down)
        return routing

    def count(self, interval: int) -> tuple[Counters, IntervalMetrics]:
        """Route the interval's traffic matrix under the weights in force, and under the first weights."""
        network, matrix = self._routings.network, self.timeline.series[interval]
        down, demands = FailureState.of(self.timeline.faults(interval)).down, matrix.rates.ravel()
        routing = self._routing(down, static=False)
        mlu, static_mlu = float(routing.mlus(demands)), float(self._routing(down, static=True).mlus(demands))
        metrics: IntervalMetrics = {"mlu": mlu, "static_mlu": static_mlu, "demand": matrix.total}
        metrics["unrouted"] = float(demands @ (1 - routing.delivered))
        if self._bounds:
            bound, reached = self._bounds.solve(matrix, down), min(mlu, static_mlu)
            metrics |= {"bound": bound.value, "bound_is_exact": bound.exact}
            if bound.value > reached * (1 + _SOLVER_TOLERANCE):
                warn(
                    f"In interval {interval}, the lower bound {bound.value:.4%} is above an MLU that weights reach, "
                    f"{reached:.4%}. The bound is wrong, which is a fault in igplab. Do not rely on it."
                )
        rates = routing.counter_shares @ demands
        # A router counts a whole interface on a LAN, and not each neighbour.
        rates[network.channels.shared] = np.nan
        if self._noise:
            rates *= np.random.default_rng([self._seed, interval]).normal(1, self._noise, len(rates)).clip(0)
        time = self.timeline.series.times[interval]
        return Counters.of(network, rates, down, self.timeline.anomalies(interval), time), metrics

    def apply(self, decision: Decision) -> IntervalMetrics:
        """Take the new weights at once."""
        self.weights = decision.weights
        return {}


class CounterSeries(Protocol):
    """The counters of some intervals, which are asked for in order."""

    def __len__(self) -> int: ...

    def __getitem__(self, interval: int, /) -> Counters: ...


class RecordedEnvironment:
    """An environment of counters that are recorded or live, and that no change of weights affects."""

    def __init__(
        self, network: Network, counters: CounterSeries, weights: Weights, down: frozenset[str]
    ) -> None:
        self.weights, self._network, self._counters, self._down = weights, network, counters, down
        self._ever_counted = np.zeros(len(network.channels.capacities), bool)

    def __len__(self) -> int:
        return len(self._counters)

    def count(self, interval: int) -> tuple[Counters, IntervalMetrics]:
        """The recorded counters, with the MLU that they show."""
        counters = self._counters[interval]
        counters = replace(counters, down=counters.down | self._down)
        channels = self._network.channels
        utilization = counters.channel_rates(self._network) / channels.capacities
        self._ever_counted |= ~np.isnan(utilization)
        up = (
            channels.loads(np.array([float(arc.link not in counters.down) for arc in self._network.arcs])) > 0
        )
        # A missing counter may be the busiest arc's, so its NaN makes the MLU unknown.
        mlu = utilization[self._ever_counted & up].max(initial=-1)
        return counters, {"mlu": float(mlu) if mlu >= 0 else None}

    def apply(self, decision: Decision) -> IntervalMetrics:
        """Always raises `InputError`, since a recording allows only advice."""
        raise InputError("recorded counters cannot follow a change of weights. Ask for advice instead.")
