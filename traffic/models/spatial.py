"""Models of one traffic matrix, for networks that come without demands, and variations on any matrix."""

from collections.abc import Callable, Sequence

import numpy as np

from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.log import warn
from topologies.model.destinations import destination_name
from topologies.model.graph import hop_counts, straight_lines
from topologies.model.network import Floats, Network
from traffic.matrix import Matrix

MEAN_UTILIZATION = 0.2
HOT_SPOT = 3.0
"""The default factor by which a hot spot multiplies the traffic to a router."""


def _scaled_to_network(network: Network, shape: Floats) -> Matrix:
    """Scale a pattern so that fewest-hop paths would fill a fifth of all capacity.

    Routers with no path between them get no traffic.
    """
    hops = hop_counts(network)
    joined = np.isfinite(hops) & (hops > 0)
    rates = np.where(joined, shape, 0.0)
    carried = (rates[joined] * hops[joined]).sum()
    return Matrix(network.routers, rates * (MEAN_UTILIZATION * network.capacities.sum() / (carried or 1.0)))


def gravity(network: Network) -> Matrix:
    """The gravity model: demand in proportion to the capacity out of the source and the capacity into the target."""
    size = len(network.routers)
    sends = np.bincount(network.tails, network.capacities, size)
    receives = np.bincount(network.heads, network.capacities, size)
    return _scaled_to_network(network, np.outer(sends, receives).astype(np.float64))


def fortz_thorup(network: Network, seed: int = 1) -> Matrix:
    """Random senders, receivers and pairs, with more traffic between near routers (Fortz and Thorup 2000, VII).

    A network without positions has its distances in hops.
    """
    size, rng = len(network.routers), np.random.default_rng(seed)
    lengths = straight_lines(network) if len(network.positions) == size else hop_counts(network)
    longest = lengths[np.isfinite(lengths)].max() or 1.0
    activity = np.outer(rng.random(size), rng.random(size)) * rng.random((size, size))
    return _scaled_to_network(network, activity * np.exp(-lengths / (2 * longest)))


def three_class(network: Network, seed: int = 1) -> Matrix:
    """Small, medium and large senders, each with a mild preference among targets (Nucci et al., equation 19)."""
    size, rng = len(network.routers), np.random.default_rng(seed)
    low, high = rng.choice([(10, 50), (80, 130), (200, 300)], size, p=[0.6, 0.35, 0.05]).T
    return _scaled_to_network(network, np.outer(rng.uniform(low, high), np.exp(rng.uniform(1, 1.5, size))))


def negative_exponential(network: Network, seed: int = 1) -> Matrix:
    """Each demand drawn by itself from one exponential distribution (Nucci et al.)."""
    size, rng = len(network.routers), np.random.default_rng(seed)
    return _scaled_to_network(network, rng.exponential(size=(size, size)))


def noise(network: Network, matrix: Matrix, spread: float = 1.0, seed: int = 1) -> Matrix:
    """Each demand times a uniform draw from 1 - spread to 1 + spread (Fortz and Thorup 2002 use 0 to 2)."""
    if spread > 1:
        raise InputError(f"noise of {spread:g} would make demands negative. Give a spread from 0 to 1.")
    # A separate random stream, so that the noise is independent of a model that had the same seed.
    factors = np.random.default_rng([seed, 1]).uniform(1 - spread, 1 + spread, matrix.rates.shape)
    return matrix.with_rates(matrix.rates * factors)


def random_receiver(destinations: Sequence[str], rates: Floats, seed: Sequence[int]) -> str:
    """A destination drawn from those that receive traffic in a matrix, or the first router if none does."""
    receivers = np.flatnonzero(rates.any(axis=0)) if rates.any() else [0]
    return destinations[int(np.random.default_rng(seed).choice(receivers))]


def receiver_column(network: Network, destinations: Sequence[str], target: str) -> int:
    """The column of the router, prefix or group that a user names."""
    if (name := destination_name(network, target)) not in destinations:
        raise InputError(f"no demand goes to {quoted(name)}. {suggest(name, destinations[::-1])}")
    return destinations.index(name)


def hot_spot(
    network: Network, matrix: Matrix, router: str | None = None, factor: float = HOT_SPOT, seed: int = 1
) -> Matrix:
    """All traffic to one router, prefix or group, multiplied (Fortz and Thorup 2002). By default it is drawn."""
    if router is None:
        router = random_receiver(matrix.destinations, matrix.rates, [seed, 2])
        warn(f"The hot spot is {router}, drawn at random. For another, write +hot-spot:ROUTER.")
    rates = matrix.rates.copy()
    rates[:, receiver_column(network, matrix.destinations, router)] *= factor
    return matrix.with_rates(rates)


# The annotated parameters after `network`, and after `matrix`, are the options of a spec such as `noise:0.5,seed=2`.
MODELS: dict[str, Callable[..., Matrix]] = {
    "gravity": gravity,
    "fortz-thorup": fortz_thorup,
    "three-class": three_class,
    "negative-exponential": negative_exponential,
}
VARIATIONS: dict[str, Callable[..., Matrix]] = {"noise": noise, "hot-spot": hot_spot}
