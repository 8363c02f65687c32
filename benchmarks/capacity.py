"""The demand that 100-router two-level networks carry before Φ* is 10⅔, as a multiple of InvCap's"""

import igplab
from benchmarks import harness
from optimizer.bound import lower_bound
from optimizer.cost import CONGESTED
from optimizer.kernels.score import Goal


def most_that_the_lp_carries(network, demands):
    """By bisection. A bound that ran out of time would overstate it, and so count against the search."""
    least_flow = igplab.predict(network, demands).least_flow
    full = 1 / lower_bound(network, demands, Goal(1.0, 0.0, 0.0)).value
    low, high = 0.95 * full, 1.25 * full
    while high / low > 1.001:
        middle = (low + high) / 2
        phi = lower_bound(network, demands.scaled(middle), Goal(0.0, 1.0, 0.0), 10).value
        low, high = (low, middle) if phi > CONGESTED * least_flow * middle else (middle, high)
    assert 0.951 * full < high < 1.249 * full
    return high


def main():
    harness.header("Network", "10 changes", "All weights", "LP", "Short of the LP")
    shortfalls = []
    for recipe in ("two-level:100,links=140", "two-level:100,links=180", "two-level:100,links=180,seed=2"):
        network, demands = harness.generated(recipe)
        demands = demands.scaled(igplab.predict(network, demands).headroom)
        limit = most_that_the_lp_carries(network, demands)
        search = {"objective": "phi", "seconds": 10, "threads": 2, "bound": False}
        aim = 0.98 * limit
        few, free = (
            aim * igplab.optimize(network, demands.scaled(aim), max_changes=most, **search).after.headroom
            for most in (10, None)
        )
        shortfalls.append(1 - free / limit)
        harness.row(recipe, few, free, limit, f"{shortfalls[-1]:.2%}")
    print()
    harness.target("worst shortfall, %", 100 * max(shortfalls), most=2)
