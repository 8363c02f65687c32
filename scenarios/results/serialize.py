"""Converts predictions, weight changes and failures to their result types."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from optimizer.analysis.failures import Impact
from optimizer.rollout.stages import Stage
from optimizer.routing.loss import Congestion
from optimizer.routing.prediction import Prediction
from optimizer.search.plan import Change
from scenarios.results import types
from scenarios.results.types import from_attributes
from topologies.model.network import Floats, Network


def predicted_metrics(prediction: Prediction) -> types.PredictedMetrics:
    """The MLU, the congestion cost and the other figures of a whole network."""
    return {**from_attributes(types.LoadMetrics, prediction), "demand": prediction.demands.total}


def _arc_states(prediction: Prediction) -> Iterator[types.ArcState]:
    for arc, weight in zip(prediction.network.arcs, prediction.weights, strict=True):
        is_up = arc.link not in prediction.failed
        yield {**from_attributes(types.ArcName, arc), "weight": weight, "capacity": arc.capacity, "up": is_up}


def evaluation_result(prediction: Prediction) -> types.EvaluationResult:
    """A prediction as `igplab evaluate --json` prints it."""
    loads, utilizations = prediction.loads.tolist(), prediction.utilization.tolist()
    rows = zip(_arc_states(prediction), loads, utilizations, strict=True)
    return {
        "routers": list(prediction.network.routers),
        **from_attributes(types.LoadMetrics, prediction),
        "demand": prediction.demands.total,
        "arcs": [{**arc, "load": load, "utilization": utilization} for arc, load, utilization in rows],
    }


def add_interfaces(
    arcs: Sequence[types.ArcResult],
    key: Literal["predicted_ends", "measured_ends"],
    network: Network,
    loads: Floats,
) -> None:
    """Give each arc on a LAN the utilization of its two interfaces, from all arcs' loads in Mbit/s."""
    channels = network.channels
    utilization = channels.loads(loads) / channels.capacities
    for number in channels.shared.tolist():
        arcs[number][key] = utilization[[channels.sending[number], channels.receiving[number]]].tolist()


def prediction_step(prediction: Prediction, congestion: Congestion | None = None) -> types.StepResult:
    """A prediction as a step's result. With `congestion`, utilization is what is left after drops."""
    utilization = congestion.utilization if congestion else prediction.utilization
    rows = zip(_arc_states(prediction), utilization.tolist(), strict=True)
    step: types.StepResult = {
        "predicted": predicted_metrics(prediction),
        "arcs": [{**arc, "predicted": predicted} for arc, predicted in rows],
    }
    loads = congestion.carried if congestion else prediction.loads
    add_interfaces(step["arcs"], "predicted_ends", prediction.network, loads)
    if congestion:
        step["predicted"] |= {"offered_mlu": prediction.mlu, "mlu": congestion.mlu}
        step["predicted"] |= {"loss": congestion.loss, "delivered_rate": congestion.delivered}
        for arc, drops in zip(step["arcs"], congestion.drops.tolist(), strict=True):
            arc["drops"] = drops
    if prediction.drained:
        step["drained"] = sorted(prediction.drained)
    return step


def change_results(changes: Iterable[Change]) -> list[types.WeightChange]:
    """Weight changes as they appear in a result."""
    return [from_attributes(types.WeightChange, change) for change in changes]


def stage_results(stages: Iterable[Stage]) -> list[types.StageResult]:
    """The stages of a rollout as they appear in a result."""
    return [{**from_attributes(types.PlannedStage, stage)} for stage in stages]


def failure_result(impact: Impact) -> types.FailureResult:
    """The predicted effect of one failure."""
    result: types.FailureResult = {
        "name": impact.name,
        "kind": impact.fault.kind,
        "mlu": impact.mlu,
        "unrouted": impact.unrouted,
        "cuts_off": impact.cuts_off,
        "busiest": from_attributes(types.ArcName, impact.busiest),
    }
    return result if impact.time is None else {**result, "time": impact.time}
