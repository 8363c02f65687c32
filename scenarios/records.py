"""Predictions, plans and measurements as JSON. The keys are a contract: add to them, and rename none."""

from dataclasses import asdict
from typing import Any

from optimizer.plan import Plan
from optimizer.prediction import Prediction
from scenarios.comparison import Comparison
from testbed.measurement import Convergence
from topologies.network import Network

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
            "source": arc.source,
            "target": arc.target,
            "link": arc.link,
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
        record["trade_off"] = [asdict(point) for point in plan.trade_off]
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
    }


def prediction_record(prediction: Prediction) -> Record:
    return {
        "predicted": figures(prediction),
        "arcs": _arcs(prediction, predicted=prediction.utilization.tolist()),
    }


def comparison_record(comparison: Comparison) -> Record:
    predicted, measured = comparison.predicted, comparison.measured
    return {
        "predicted": figures(predicted),
        "measured": {
            **{
                name: getattr(measured, name)
                for name in ("mlu", "loss", "sent", "delivered", "control_packets", "seconds")
            },
            "worst_error": comparison.worst_error,
        },
        "routes": {"checked": comparison.routes_checked, "mismatched": len(comparison.mismatched_routes)},
        "arcs": _arcs(
            predicted,
            predicted=predicted.utilization.tolist(),
            measured=measured.utilization.tolist(),
            tolerance=(comparison.tolerance / predicted.network.capacities).tolist(),
        ),
        "checks": [asdict(check) for check in comparison.checks],
    }


def convergence_record(convergence: Convergence) -> Record:
    measured = {"convergence": convergence.seconds, "route_changes": convergence.route_changes}
    return {"measured": measured | {"routers": dict(convergence.routers)}}
