"""What a search minimises, from the arcs' loads."""

from typing import NamedTuple

import numpy as np

from optimizer.kernels.jit import inner, vectorized
from topologies.model.network import Floats


class ObjectiveCoefficients(NamedTuple):
    """The value is a weighted sum of the MLU, Φ and the total flow."""

    mlu: float
    phi: float
    flow: float


@vectorized
def utilize(load: Floats, per_capacity: Floats, utilization: Floats) -> float:
    """Fill in the utilizations, and return the largest."""
    # Floats that are not negative have the order of their bits, and an integer maximum vectorizes.
    for arc in range(len(load)):
        utilization[arc] = load[arc] * per_capacity[arc]
    bits = utilization.view(np.int64)
    largest = 0
    for arc in range(len(load)):
        largest = max(largest, bits[arc])
    return float(np.int64(largest).view(np.float64))


@vectorized
def p_norm_terms(heat: Floats, largest: float, squarings: int) -> float:
    """Turn utilizations into (utilization / largest) ** (2 ** squarings), and return their sum."""
    # Tiny powers would be subnormal, which is slow.
    floor, scale = 1e-100 ** (1 / (1 << squarings)), 1 / largest
    for arc in range(len(heat)):
        heat[arc] = max(heat[arc] * scale, floor)
    for _ in range(squarings):
        for arc in range(len(heat)):
            heat[arc] *= heat[arc]
    total = 0.0
    for arc in range(len(heat)):
        total += heat[arc]
    return total


@vectorized
def phi(load: Floats, per_capacity: Floats, cost: Floats) -> float:
    """Fill in each arc's cost, and return their sum, Φ (Fortz and Thorup 2000, section II)."""
    total = 0.0
    for arc in range(len(load)):
        full = load[arc] * per_capacity[arc]
        low = max(max(full, 3 * full - 2 / 3), max(10 * full - 16 / 3, 70 * full - 178 / 3))
        cost[arc] = max(low, max(500 * full - 1468 / 3, 5000 * full - 16318 / 3)) / per_capacity[arc]
        total += cost[arc]
    return total


@vectorized
def total_flow(load: Floats) -> float:
    total = 0.0
    for arc in range(len(load)):
        total += load[arc]
    return total


@inner
def weigh(
    load: Floats, per_capacity: Floats, goal: ObjectiveCoefficients, heat: Floats
) -> tuple[float, float]:
    """The value and the MLU. `heat` gets each arc's cost if the goal has Φ, and else its utilization."""
    mlu = utilize(load, per_capacity, heat)
    rest = goal.flow * total_flow(load) if goal.flow else 0.0
    if goal.phi:
        rest += goal.phi * phi(load, per_capacity, heat)
    return goal.mlu * mlu + rest, mlu
