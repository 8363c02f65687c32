"""A controller's world of real routers. Each interval is one replay, and is held against the model."""

from dataclasses import asdict, replace

from optimizer.online.controller import Decision
from optimizer.rollout.stages import plan_rollout
from optimizer.routing.prediction import predict
from scenarios.online.environments import SimulatedEnvironment
from scenarios.results.check import Check
from scenarios.results.serialize import Record
from scenarios.steps.apply import roll_out, settings_of
from scenarios.steps.base import RunState
from scenarios.validation.loads import Comparison, compare
from testbed.measure.counters import Source
from topologies.basics.log import pluralize
from topologies.model.network import Weights
from traffic.counters.model import Counters

_PACKETS_AN_ARC, _FEWEST_PACKETS = 300, 30_000


def count_in_lab(state: RunState, source: Source) -> tuple[Counters, Comparison]:
    """The counters of one replay of the demands in force."""
    assert state.lab
    packets = state.settings.packets or max(_FEWEST_PACKETS, _PACKETS_AN_ARC * len(state.network.arcs))
    counters, measured = state.lab.count(
        state.demands, packets=packets, rate=state.settings.rate, source=source
    )
    return counters, compare(state.predict(), measured, risk=state.risk)


class LabEnvironment:
    """It moves `state` along. The model's counters are dropped; its figures stand beside the measured ones."""

    def __init__(self, state: RunState, model: SimulatedEnvironment, source: Source) -> None:
        self._state, self._model, self._source = state, model, source
        self.weights: Weights = state.weights
        self._checks: dict[str, list[tuple[int, Check]]] = {}
        self._interval = 0
        self.routes = {"checked": 0, "mismatched": 0}

    def __len__(self) -> int:
        return len(self._model)

    def count(self, interval: int) -> tuple[Counters, Record]:
        state, course, self._interval = self._state, self._model.course, interval
        assert state.lab
        if (faults := course.faults(interval)) != state.faults:
            state.lab.set_faults(faults)
        state.faults, state.demands = faults, course.series[interval]
        counters, comparison = count_in_lab(replace(state, risk=state.risk / len(self)), self._source)
        for check in comparison.checks:
            self._keep(check)
        self.routes = {name: self.routes[name] + count for name, count in comparison.routes.record().items()}
        row = self._model.count(interval)[1] | {"measured_mlu": comparison.measured.mlu}
        trouble = (*course.trouble(interval), *counters.trouble)
        return replace(counters, trouble=trouble, time=course.series.times[interval]), row

    def apply(self, decision: Decision) -> Record:
        """In the order that is safest for the estimate. A stage whose routes are wrong rolls all of them back."""
        state, estimate = self._state, decision.estimate
        assert state.lab
        assert estimate
        believed = predict(state.network, estimate.demands, state.weights, failed=estimate.counters.down)
        done, check = roll_out(state, state.lab, settings_of(state, plan_rollout(believed, decision.weights)))
        self._keep(check)
        self.weights = self._model.weights = state.weights
        return {"convergence": max((it.seconds for it in done), default=0.0), "rolled_back": not check.passed}

    def _keep(self, check: Check) -> None:
        self._checks.setdefault(check.name, []).append((self._interval, check))

    def checks(self) -> list[Record]:
        """Of each kind, the first that failed or else the last."""
        merged = []
        for name, made in self._checks.items():
            failed = [it for it in made if not it[1].passed]
            interval, check = failed[0] if failed else made[-1]
            tally = f"{'failed' if failed else 'held'} in {len(failed or made):,} of {pluralize(len(made), 'interval')}"
            merged.append(asdict(Check(name, not failed, f"{tally}; in interval {interval}, {check.detail}")))
        return merged
