"""The demand that two-level networks of 100 routers carry before Φ* is 10⅔, as a multiple of InvCap's."""

import igplab
from benchmarks import harness
from optimizer.bounds.max_demand import max_demand_scale


def main():
    """Compare the demand that optimized weights carry with the most that any routing carries."""
    harness.header("Network", "10 changes", "All weights", "LP", "Short of the LP")
    shortfalls = []
    for spec in ("two-level:100,links=140", "two-level:100,links=180", "two-level:100,links=180,seed=2"):
        network, demands = harness.generated(spec)
        demands = demands.scaled(igplab.predict(network, demands).headroom)
        limit = max_demand_scale(network, demands)
        search = {"objective": "phi", "seconds": 10, "threads": 2, "bound": False}
        aim = 0.98 * limit
        few, free = (
            aim * igplab.optimize(network, demands.scaled(aim), max_changes=most, **search).after.headroom
            for most in (10, None)
        )
        shortfalls.append(1 - free / limit)
        harness.row(spec, few, free, limit, f"{shortfalls[-1]:.2%}")
    print()
    harness.target("largest shortfall from the LP, %", 100 * max(shortfalls), most=2)
