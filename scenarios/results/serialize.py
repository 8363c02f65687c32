"""Converts predictions, weight changes and failures to their result types."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from optimizer.analysis.failures import Impact, impacts
from optimizer.paths.exits import ExitLoads, ExitMoves, exit_loads
from optimizer.rollout.stages import Stage
from optimizer.routing.caveats import find_caveats
from optimizer.routing.evaluator import Evaluator
from optimizer.routing.loss import Congestion
from optimizer.routing.prediction import Prediction
from optimizer.search.plan import Change
from scenarios.results import types
from scenarios.results.paths import forwarding_result
from scenarios.results.types import from_attributes
from topologies.model.network import Floats, Network


def predicted_metrics(prediction: Prediction) -> types.PredictedMetrics:
    """The MLU, the congestion cost and the other figures of a whole network."""
    return {**from_attributes(types.LoadMetrics, prediction), "demand": prediction.demands.total}


def _arc_states(prediction: Prediction) -> Iterator[types.ArcState]:
    for arc, weight in zip(prediction.network.arcs, prediction.weights, strict=True):
        is_up = arc.link not in prediction.failed
        yield {**from_attributes(types.ArcName, arc), "weight": weight, "capacity": arc.capacity, "up": is_up}


def _remarks(exits: ExitLoads, caveats: Iterable[str]) -> types.RoutingRemarks:
    remarks: types.RoutingRemarks = {}
    if exits:
        remarks["exits"] = [
            {"destination": destination, "router": router, "load": load}
            for destination, loads in exits.items()
            for router, load in loads.items()
        ]
    if sentences := list(caveats):
        remarks["caveats"] = sentences
    return remarks


def routing_remarks(prediction: Prediction) -> types.RoutingRemarks:
    """The traffic at each exit of the destinations that have several, and the prediction's caveats."""
    return _remarks(exit_loads(prediction), prediction.caveats)


def evaluation_result(prediction: Prediction) -> types.EvaluationResult:
    """A prediction as `igplab evaluate --json` prints it."""
    loads, utilizations = prediction.loads.tolist(), prediction.utilization.tolist()
    rows = zip(_arc_states(prediction), loads, utilizations, strict=True)
    return {
        "routers": list(prediction.network.routers),
        **from_attributes(types.LoadMetrics, prediction),
        "demand": prediction.demands.total,
        "arcs": [{**arc, "load": load, "utilization": utilization} for arc, load, utilization in rows],
        **routing_remarks(prediction),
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


def prediction_step(
    prediction: Prediction, congestion: Congestion | None = None, *, with_routes: bool = True
) -> types.StepResult:
    """A prediction as a step's result. With `congestion`, utilization is what is left after drops.

    `with_routes` adds the routes from which a report draws paths, where the weights alone do not give them.
    """
    utilization = congestion.utilization if congestion else prediction.utilization
    rows = zip(_arc_states(prediction), utilization.tolist(), strict=True)
    step: types.StepResult = {
        "predicted": predicted_metrics(prediction),
        "arcs": [{**arc, "predicted": predicted} for arc, predicted in rows],
        **routing_remarks(prediction),
    }
    if with_routes and not prediction.is_flat:
        step["forwarding"] = forwarding_result(prediction)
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


def failure_results(prediction: Prediction, kinds: Iterable[str]) -> list[types.FailureResult]:
    """Each single failure of these kinds, worst first, with the exits that it moves and the caveats that it adds."""
    moves, remarks = ExitMoves(prediction), {}

    def observe(impact: Impact, evaluator: Evaluator) -> None:
        caveats = (
            each for each in find_caveats(evaluator, prediction.demands) if each not in prediction.caveats
        )
        remarks[impact.fault] = _remarks(moves.moved(evaluator), caveats)

    found = impacts(prediction, kinds, None if prediction.is_flat else observe)
    return [{**failure_result(impact), **remarks.get(impact.fault, {})} for impact in found]
