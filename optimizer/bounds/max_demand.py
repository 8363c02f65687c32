"""The largest demand that any routing can carry before congestion (Fortz and Thorup 2000)."""

from optimizer.bounds.mcf import lower_bound
from optimizer.objectives import MLU, PHI
from optimizer.routing.fortz_thorup_cost import CONGESTED
from optimizer.routing.prediction import predict
from topologies.model.network import Network
from traffic.matrix import Matrix


def max_demand_scale(network: Network, demands: Matrix, precision: float = 0.001) -> float:
    """The factor on the demands at which the LP's Φ* is 10⅔, by bisection.

    If an LP runs out of time, its bound is too low, and the factor is too high.
    """
    least_flow = predict(network, demands).least_flow

    def is_congested(factor: float) -> bool:
        bound = lower_bound(network, demands.scaled(factor), PHI, repeatable=True)
        return bound.value > CONGESTED * least_flow * factor

    low = high = 1 / lower_bound(network, demands, MLU, repeatable=True).value
    while is_congested(low):
        low, high = low / 1.2, low
    while high == low or not is_congested(high):
        low, high = high, 1.2 * high
    while high / low > 1 + precision:
        middle = (low + high) / 2
        low, high = (low, middle) if is_congested(middle) else (middle, high)
    return high
