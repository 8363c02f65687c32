"""Builds a change request: a rollout's commands for the real routers, with what to expect after each step."""

from collections.abc import Sequence

from optimizer.rollout.stages import Stage
from optimizer.routing.prediction import Prediction, predict
from scenarios.export.effects import StageEffect, stage_effects
from scenarios.export.text import ConfigStep, Export
from scenarios.results import types
from scenarios.results.serialize import prediction_step
from topologies.model.network import Network, Weights
from topologies.vendors.registry import PLATFORMS

_MAX_ROUTES, _MAX_LOADS = 5, 5


def change_request_result(
    purpose: str, before: Prediction, wanted: Weights, stages: Sequence[Stage], written: Export
) -> types.ChangeRequestResult:
    """The request for the stages from a prediction to the weights `wanted`. `written` is their export."""
    after = predict(before.network, before.demands, wanted, failed=before.faults)
    rows = zip(written.steps, reversed(written.rollback_steps), stage_effects(before, stages), strict=True)
    return {
        "purpose": purpose,
        "assumptions": [*written.assumptions, *(f"AFTER THE CHANGE: {caveat}" for caveat in written.caveats)],
        "arcs_before": prediction_step(before, with_routes=False)["arcs"],
        "arcs_after": prediction_step(after, with_routes=False)["arcs"],
        "steps": [_step(*row) for row in rows],
        "change": written.change,
        "rollback": written.rollback,
    }


def _step(step: ConfigStep, undo: ConfigStep, effect: StageEffect) -> types.RequestStep:
    network, (changed, routes) = effect.before.network, effect.routes(_MAX_ROUTES)
    return {
        **types.from_attributes(types.StepTarget, step),
        "toward": list(step.toward),
        "platform": PLATFORMS[step.platform].title,
        "commands": list(step.commands),
        "remarks": list(step.remarks),
        "undo": list(undo.commands),
        "undo_remarks": [remark for remark in undo.remarks if remark not in step.remarks],
        "changed_routes": changed,
        "routes": [
            {
                "router": route.router,
                "destination": route.destination,
                "before": _neighbours(network, route.before),
                "after": _neighbours(network, route.after),
            }
            for route in routes
        ],
        "loads": [
            {
                **types.from_attributes(types.ArcName, network.arcs[arc]),
                "before": float(effect.before.utilization[arc]),
                "after": float(effect.after.utilization[arc]),
                "load": float(effect.after.loads[arc]),
            }
            for arc in effect.arcs(_MAX_LOADS)
        ],
    }


def _neighbours(network: Network, arcs: Sequence[int]) -> list[str]:
    """Next hops by their routers' names, with the link's where several lead to one."""
    return [
        arc.target + f" ({arc.link})" * (len(network.arcs_between(arc.source, arc.target)) > 1)
        for arc in (network.arcs[number] for number in arcs)
    ]
