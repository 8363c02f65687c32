"""A lab as a controller's environment. Each interval is one replay, which is also compared with the model."""

from collections import Counter
from dataclasses import replace

from optimizer.online.controller import Decision
from optimizer.rollout.stages import plan_rollout
from optimizer.routing.prediction import predict
from scenarios.online.environments import SimulatedEnvironment
from scenarios.results.check import Check, merge_checks
from scenarios.results.types import IntervalMetrics, RouteCounts
from scenarios.rollout import roll_out, weights_by_stage
from scenarios.state import RunState
from scenarios.validation.loads import Comparison, compare
from scenarios.validation.routes import total_routes
from testbed.measure.counters import Source
from topologies.basics.log import pluralize
from topologies.model.network import Weights
from traffic.counters.model import Counters

_PACKETS_PER_ARC, _MIN_PACKETS = 300, 30_000


def count_in_lab(state: RunState, source: Source) -> tuple[Counters, Comparison]:
    """Replay the traffic matrix in force, and return the routers' counters and their comparison with the model."""
    assert state.lab
    packets = state.settings.packets or max(_MIN_PACKETS, _PACKETS_PER_ARC * len(state.network.arcs))
    counters, measured = state.lab.count(
        state.demands, packets=packets, rate=state.settings.rate, source=source
    )
    return counters, compare(state.predict(), measured, risk=state.risk)


class LabEnvironment:
    """An environment of real routers. `model` supplies the predicted figures, and never a counter."""

    def __init__(self, state: RunState, model: SimulatedEnvironment, source: Source) -> None:
        self._state, self._model, self._source = state, model, source
        self.weights: Weights = state.weights
        self._checks: list[Check] = []
        self._interval = 0
        self.routes: RouteCounts = {"checked": 0, "mismatched": 0}

    def __len__(self) -> int:
        return len(self._model)

    def count(self, interval: int) -> tuple[Counters, IntervalMetrics]:
        """Bring the lab and the run's state to this interval's faults and traffic, and replay it."""
        state, timeline, self._interval = self._state, self._model.timeline, interval
        assert state.lab
        if (faults := timeline.faults(interval)) != state.faults:
            state.lab.set_faults(faults)
        state.faults, state.demands = faults, timeline.series[interval]
        counters, comparison = count_in_lab(replace(state, risk=state.risk / len(self)), self._source)
        self._add_checks(*comparison.checks)
        self.routes = total_routes([self.routes, comparison.routes.record()])
        anomalies = (*timeline.anomalies(interval), *counters.anomalies)
        counters = replace(counters, trouble=anomalies, time=timeline.series.times[interval])
        return counters, {**self._model.count(interval)[1], "measured_mlu": comparison.measured.mlu}

    def apply(self, decision: Decision) -> IntervalMetrics:
        """Roll the weights out in the order that is safest for the estimated traffic matrix."""
        state, estimate = self._state, decision.estimate
        assert state.lab
        assert estimate
        before = predict(state.network, estimate.demands, state.weights, failed=estimate.counters.down)
        stages = weights_by_stage(state, plan_rollout(before, decision.weights))
        convergences, check = roll_out(state, state.lab, stages)
        self._add_checks(check)
        self.weights = self._model.weights = state.weights
        slowest = max((convergence.seconds for convergence in convergences), default=0.0)
        return {"convergence": slowest, "rolled_back": not check.passed}

    def _add_checks(self, *checks: Check) -> None:
        self._checks += [
            replace(check, detail=f"in interval {self._interval}, {check.detail}") for check in checks
        ]

    def checks(self) -> list[Check]:
        """One check for each name over all intervals, which says how often it passed or failed."""
        outcomes, merged = Counter((check.name, check.passed) for check in self._checks), []
        for check in merge_checks(self._checks):
            intervals = pluralize(outcomes[check.name, True] + outcomes[check.name, False], "interval")
            tally = f"{'passed' if check.passed else 'failed'} in {outcomes[check.name, check.passed]:,} of {intervals}"
            merged.append(replace(check, detail=f"{tally}; {check.detail}"))
        return merged
