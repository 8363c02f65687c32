"""Predictions, plans and measurements as JSON. The keys are a contract: add to them, and rename none."""

from dataclasses import asdict
from typing import Any

from optimizer.analysis.failures import Impact
from optimizer.rollout.stages import Stage
from optimizer.routing.loss import Congestion
from optimizer.routing.prediction import Prediction
from optimizer.search.plan import Plan
from scenarios.validation.loads import Comparison
from topologies.model.network import Arc, Network

Record = dict[str, Any]


def network_record(network: Network) -> Record:
    return {
        "name": network.name,
        "geographic": network.geographic,
        "routers": [{"name": name, "position": network.positions.get(name)} for name in network.routers],
        "links": len(network.links),
    }


def figures(prediction: Prediction) -> Record:
    names = ("mlu", "phi", "phi_star", "unrouted", "loss", "flow", "fu", "no", "fe", "headroom")
    return {name: getattr(prediction, name) for name in names} | {"demand": prediction.demands.total}


def _arcs(prediction: Prediction, **columns: list[float]) -> list[Record]:
    return [
        {
            **arc_record(arc),
            "weight": prediction.weights[number],
            "capacity": arc.capacity,
            **{name: column[number] for name, column in columns.items()},
            "up": arc.link not in prediction.failed,
        }
        for number, arc in enumerate(prediction.network.arcs)
    ]


def evaluation_record(prediction: Prediction) -> Record:
    arcs = _arcs(prediction, load=prediction.loads.tolist(), utilization=prediction.utilization.tolist())
    return {"routers": list(prediction.network.routers), **figures(prediction), "arcs": arcs}


def search_record(plan: Plan) -> Record:
    """A plan without its two predictions."""
    names = (
        "objective",
        "method",
        "value",
        "bound",
        "bound_is_exact",
        "gap",
        "evaluations",
        "search_seconds",
    )
    record = {name: getattr(plan, name) for name in (*names, "tidy_seconds", "interrupted")}
    record["changes"] = [asdict(change) for change in plan.changes]
    if plan.trade_off:
        record["trade_off"] = [
            {key: it for key, it in asdict(point).items() if key != "weights"} for point in plan.trade_off
        ]
    if plan.target is not None:
        record |= {"target": plan.target, "reached_target": plan.reached_target}
    if plan.dual is not None:
        record |= {"dual": plan.dual, "duality_gap": plan.duality_gap}
    return record


def plan_record(plan: Plan) -> Record:
    return {
        "before": evaluation_record(plan.before),
        "after": evaluation_record(plan.after),
        **search_record(plan),
        "rollout": [stage_record(stage) for stage in plan.rollout],
    }


def stage_record(stage: Stage) -> Record:
    return {name: value for name, value in asdict(stage).items() if name != "arc"}


def arc_record(arc: Arc) -> Record:
    return {"source": arc.source, "target": arc.target, "link": arc.link}


def impact_record(impact: Impact) -> Record:
    return {
        "name": impact.name,
        "kind": impact.fault.kind,
        "mlu": impact.mlu,
        "unrouted": impact.unrouted,
        "cuts_off": impact.cuts_off,
        "busiest": arc_record(impact.busiest),
        **({} if impact.time is None else {"time": impact.time}),
    }


def prediction_record(
    prediction: Prediction, congestion: Congestion | None = None, **columns: list[float]
) -> Record:
    """With `congestion`, utilizations are what the arcs carry, and `offered_mlu` is what they would without drops."""
    predicted, utilization = figures(prediction), prediction.utilization
    if congestion:
        utilization = congestion.carried / prediction.network.capacities
        predicted |= {"offered_mlu": prediction.mlu, "mlu": float(utilization.max()), "loss": congestion.loss}
        predicted |= {"delivered_rate": congestion.delivered}
        columns["drops"] = congestion.drops.tolist()
    drained = {"drained": sorted(prediction.drained)} if prediction.drained else {}
    return {
        "predicted": predicted,
        "arcs": _arcs(prediction, predicted=utilization.tolist(), **columns),
        **drained,
    }


def comparison_record(comparison: Comparison) -> Record:
    predicted, measured = comparison.predicted, comparison.measured
    tolerance = (comparison.tolerance / predicted.network.capacities).tolist()
    names = ("mlu", "loss", "sent", "delivered", "control_packets", "seconds", "flows")
    return {
        **prediction_record(
            predicted, comparison.congestion, measured=measured.utilization.tolist(), tolerance=tolerance
        ),
        "measured": {name: getattr(measured, name) for name in names}
        | {"worst_error": comparison.worst_error},
        "routes": comparison.routes.record(),
        "checks": [asdict(check) for check in comparison.checks],
    }
