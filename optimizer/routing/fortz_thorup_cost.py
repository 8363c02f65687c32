"""Fortz and Thorup's cost of congestion, Φ (2000, sections II and III)."""

import numpy as np

from topologies.model.network import Floats

SLOPES = np.array([1.0, 3.0, 10.0, 70.0, 500.0, 5000.0])
OFFSETS = np.array([0.0, 2.0, 16.0, 178.0, 1468.0, 16318.0]) / 3
BREAKS = np.array([0.0, 1 / 3, 2 / 3, 9 / 10, 1.0, 11 / 10])
"""The utilization at which each slope begins."""
CONGESTED = 32 / 3
"""Φ* when every arc is exactly full."""


def phi(loads: Floats, capacities: Floats) -> float:
    """Φ: the sum over the arcs of a convex, piecewise linear cost of the load.

    >>> round(phi(np.array([3.0]), np.array([2.0])), 2)
    4121.33
    """
    return float((np.outer(SLOPES, loads) - np.outer(OFFSETS, capacities)).max(axis=0).sum())


def headroom(loads: Floats, capacities: Floats, least_flow: float) -> float:
    """The factor on all demands at which Φ* reaches 10⅔. It is 0 if Φ* is above that for any demand at all.

    Φ is convex and starts at 0, so Φ* never falls as demand grows.
    """
    low, high = 0.0, 1 / float((loads / capacities).max())

    def congested(factor: float) -> bool:
        return phi(loads * factor, capacities) > CONGESTED * least_flow * factor

    while not congested(high):
        high *= 2
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if congested(middle) else (middle, high)
    return low


def excess(loads: Floats, capacities: Floats) -> Floats:
    """Each arc's load beyond its capacity. An excess within rounding counts as none."""
    return np.where(loads > capacities * (1 + 1e-9), loads - capacities, 0.0)
