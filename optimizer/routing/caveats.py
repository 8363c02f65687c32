"""Says what a prediction's loads do not show: traffic that is lost on the way, and splits that routers may not make."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.kernels import igp_arrays as codes
from optimizer.routing.evaluator import Evaluator
from topologies.basics.log import first_few, pluralize
from topologies.basics.units import format_rate
from topologies.model.network import Floats
from traffic.matrix import Matrix

_IOS_PATHS = 4


class _Loss(NamedTuple):
    outcome: int
    words: str


_LOSSES = (
    _Loss(codes.LOOPS, "meets a forwarding loop, and is counted as unrouted"),
    _Loss(
        codes.DISCARDED, "follows an area range to a border router that has no route to it, and is discarded"
    ),
    _Loss(
        codes.MISDELIVERED, "has no specific route, leaves by a shorter prefix, and is counted as unrouted"
    ),
    _Loss(codes.DROPPED, "is forwarded to a router that has no route to it, and is dropped"),
)


def find_caveats(evaluator: Evaluator, demands: Matrix) -> Iterator[str]:
    """One sentence for each caveat. The evaluator has a row for each destination."""
    network, routing = evaluator.network, evaluator.model.routing

    def places(traffic: Floats) -> str:
        rows, routers = np.nonzero(traffic)
        order = np.argsort(-traffic[rows, routers], kind="stable")
        return first_few(
            f"to {demands.destinations[rows[n]]} at {network.routers[routers[n]]}" for n in order
        )

    if not evaluator.is_flat:
        outcomes = evaluator.outcomes
        for outcome, words in _LOSSES:
            # Traffic whose own source has no route is plainly unrouted.
            traffic = (routing.flow - routing.demand * (outcome == codes.DROPPED)) * (outcomes == outcome)
            if traffic.any():
                yield f"{format_rate(traffic.sum())} {words}: {places(traffic)}."
        if (traffic := routing.flow * np.isin(outcomes, (codes.GUESSED_TIE, codes.NEW_TIE))).any():
            routes = pluralize(len(traffic.nonzero()[0]), "route")
            cure = "" if network.tables else " Give the routers' tables with --routes."
            yield (
                f"An ECMP limit leaves the choice of next hops open on {routes} "
                f"with traffic, and the loads rest on a guess: {places(traffic)}.{cure}"
            )
    wide = (routing.hop_count > _IOS_PATHS) & (routing.flow > 0)
    wide[:, [network.router(name) for name, own in network.igp.routers.items() if own.max_paths]] = False
    if wide.any():
        yield (
            f"Traffic is split over up to {routing.hop_count[wide].max()} equal-cost next hops: "
            f"{places(routing.hop_count * wide.astype(float))}. IOS installs {_IOS_PATHS} by default, and Junos "
            "one unless a policy says otherwise. If these routers have a limit, give it as max_paths."
        )
