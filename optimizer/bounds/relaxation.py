"""The demands of the multi-commodity flow LP, chosen so that its optimum is a bound for any network."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.igp.features import igp_features
from optimizer.kernels.igp_arrays import ARRIVES, DROPPED
from optimizer.routing.evaluator import DOWN, Evaluator
from topologies.model.network import Floats, Network
from traffic.matrix import Matrix


def relaxed_demands(
    network: Network, matrix: Matrix, down: Sequence[int]
) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
    """The demands and their exits, both as [destinations, routers], and the routers that may carry transit traffic.

    The bound holds for weights that lose no more traffic than the network's own, and send no more into drained
    routers, as a search's do. A destination whose traffic is partly lost on the way is left out, since where that
    happens depends on the weights.
    """
    transit = np.ones(len(network.routers), bool)
    if not igp_features(network, matrix.targets):
        destinations = np.flatnonzero(matrix.rates.any(axis=0))
        exits = destinations[:, None] == np.arange(len(transit))
        return np.ascontiguousarray(matrix.rates.T[destinations]), exits, transit
    weights = np.array(network.weights)
    weights[list(down)] = DOWN
    evaluator = Evaluator(network, matrix, weights)
    outcomes, routing = evaluator.outcomes, evaluator.model.routing
    received = routing.flow > routing.demand
    is_lost_on_the_way = (received & (outcomes >= DROPPED)).any(axis=1, keepdims=True)
    demand = evaluator.by_row(matrix.rates.T) * (outcomes < DROPPED) * ~is_lost_on_the_way
    passing_on = set(np.nonzero(received & (outcomes != ARRIVES))[1].tolist())
    for name, own in network.igp.routers.items():
        transit[network.router(name)] = not own.is_drained or network.router(name) in passing_on
    return demand, outcomes == ARRIVES, transit
