"""Demand models, for networks that come without traffic."""

from collections.abc import Callable

import numpy as np

from topologies.network import Floats, Network
from topologies.paths import hop_counts
from traffic.matrix import Matrix

MEAN_UTILIZATION = 0.2


def _sized(network: Network, shape: Floats) -> Matrix:
    """Scale a pattern so that fewest-hop paths would fill a fifth of all capacity.

    Routers with no path between them get no traffic.
    """
    hops = hop_counts(network)
    joined = np.isfinite(hops) & (hops > 0)
    rates = np.where(joined, shape, 0.0)
    carried = (rates[joined] * hops[joined]).sum()
    return Matrix(network.routers, rates * (MEAN_UTILIZATION * network.capacities.sum() / (carried or 1.0)))


def gravity(network: Network, _seed: int = 1) -> Matrix:
    """Demand in proportion to the capacity that leaves the source and the capacity that reaches the target."""
    size = len(network.routers)
    sends = np.bincount(network.tails, network.capacities, size)
    receives = np.bincount(network.heads, network.capacities, size)
    return _sized(network, np.outer(sends, receives).astype(np.float64))


MODELS: dict[str, Callable[[Network, int], Matrix]] = {"gravity": gravity}
