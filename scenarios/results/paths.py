"""Converts explained paths and routes to their result types."""

from collections.abc import Sequence

import numpy as np

from optimizer.paths.choices import Explainer, RouteChoice
from optimizer.paths.exits import exit_routers
from optimizer.paths.trace import ExplainedPath, PathHop, match_text
from optimizer.routing.prediction import Prediction
from scenarios.results import types
from topologies.model.network import Network

MAX_ROUTES = 25_000
"""A step keeps this many routes for the report's map, which is all those of about 150 routers."""


def path_result(network: Network, path: ExplainedPath) -> types.PathResult:
    """A path as `igplab path --json` prints it."""
    return {
        "source": path.source,
        "target": path.target,
        "delivered": path.delivered,
        "exits": [{"router": router, "share": share} for router, share in path.exits.items()],
        "hops": [_hop_result(network, hop) for hop in path.hops],
    }


def _hop_result(network: Network, hop: PathHop) -> types.PathHopResult:
    route, shorter = hop.choice.route, hop.choice.shorter
    arcs = (network.arcs[number] for number in hop.choice.arcs)
    result: types.PathHopResult = {
        "router": hop.router,
        "share": hop.share,
        "prefix": str(route.prefix) if route else None,
        "kind": route.kind if route else None,
        "cost": route.cost if route else None,
        "next_hops": [{"router": arc.target, "link": arc.link, "interface": arc.interface} for arc in arcs],
        "text": hop.text,
        "remark": hop.remark,
    }
    if shorter:
        routers = [hop.router, *(network.arcs[arc].target for arc in shorter.arcs)]
        result["shorter"] = {"routers": routers, "length": shorter.length, "taken": shorter.taken}
    return result


def forwarding_result(
    prediction: Prediction, destinations: Sequence[int] | None = None
) -> types.StoredRoutes:
    """Every router's route to these destinations. The default is as many of the busiest as `MAX_ROUTES` allows."""
    demands, explainer, texts = prediction.demands, Explainer(prediction), dict[str, int]()
    if destinations is None:
        busiest = np.argsort(-demands.rates.sum(axis=0), kind="stable")
        destinations = sorted(busiest[: MAX_ROUTES // len(demands.routers)].tolist())
    tables: list[types.DestinationRoutes] = [
        {
            "name": demands.destinations[row],
            "exits": exit_routers(prediction, row),
            "looping": np.flatnonzero(prediction.looping[row]).tolist(),
            "routes": ";".join(_route_text(choice, texts) for choice in choices),
        }
        for row, choices in zip(destinations, explainer.choices(destinations), strict=True)
    ]
    return {"texts": list(texts), "destinations": tables, "left_out": len(demands.destinations) - len(tables)}


def _route_text(choice: RouteChoice, texts: dict[str, int]) -> str:
    """One route in the form that `DestinationRoutes.routes` describes. New texts are added to `texts`."""

    def number(text: str) -> str:
        return str(texts.setdefault(text, len(texts))) if text else ""

    route, shorter = choice.route if choice.arcs else None, choice.shorter
    fields = [number(choice.words), ",".join(map(str, choice.arcs))]
    fields += [number(match_text(route)), str(route.cost)] if route else ["", ""]
    fields.append(number(choice.reason))
    if shorter:
        fields += [",".join(map(str, shorter.arcs)), str(shorter.length), str(shorter.taken)]
    return " ".join(fields).rstrip()
