"""The objective's value, from the arcs' loads. Every array is [arcs]."""

import numpy as np

from optimizer.kernels.jit import inner, vectorized
from optimizer.objectives import Objective
from topologies.model.network import Floats


@vectorized
def fill_utilization(load: Floats, per_capacity: Floats, utilization: Floats) -> float:
    """Fill in the utilizations, and return the largest."""
    # Floats that are not negative have the order of their bits, and an integer maximum vectorizes.
    for arc in range(len(load)):
        utilization[arc] = load[arc] * per_capacity[arc]
    bits = utilization.view(np.int64)
    largest = 0
    for arc in range(len(load)):
        largest = max(largest, bits[arc])
    return float(np.int64(largest).view(np.float64))


@inner
def power(fraction: float, squarings: int) -> float:
    """`fraction` to the power of 2 ** `squarings`. Tiny results become 0, because subnormal numbers are slow."""
    for _ in range(squarings):
        fraction = fraction * fraction if fraction > 1e-20 else 0.0
    return fraction


@vectorized
def p_norm_terms(arc_cost: Floats, largest: float, squarings: int) -> float:
    """Turn utilizations into (utilization / largest) ** (2 ** squarings), and return their sum."""
    # Tiny powers would be subnormal, which is slow.
    floor, scale = 1e-100 ** (1 / (1 << squarings)), 1 / largest
    for arc in range(len(arc_cost)):
        arc_cost[arc] = max(arc_cost[arc] * scale, floor)
    for _ in range(squarings):
        for arc in range(len(arc_cost)):
            arc_cost[arc] *= arc_cost[arc]
    total = 0.0
    for arc in range(len(arc_cost)):
        total += arc_cost[arc]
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
    """The sum of all loads."""
    total = 0.0
    for arc in range(len(load)):
        total += load[arc]
    return total


@inner
def evaluate_loads(
    load: Floats, per_capacity: Floats, objective: Objective, arc_cost: Floats
) -> tuple[float, float]:
    """The value and the MLU. `arc_cost` gets each arc's Φ if the objective has Φ, and else its utilization."""
    mlu = fill_utilization(load, per_capacity, arc_cost)
    rest = objective.flow * total_flow(load) if objective.flow else 0.0
    if objective.phi:
        rest += objective.phi * phi(load, per_capacity, arc_cost)
    return objective.mlu * mlu + rest, mlu
