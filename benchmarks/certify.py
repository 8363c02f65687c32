"""On how many of REPETITA's 260 Zoo networks the weights are proved to be the best possible, or nearly so."""

import igplab
from benchmarks import harness, zoo


def main():
    """Search each network for a second, and certify the result with the default time."""
    plans = {}
    harness.header("Not proved within 1%", "MLU", "Proved bound", "LP bound")
    for name in zoo.names():
        plan = plans[name] = igplab.optimize(*zoo.instance(name), seconds=1, threads=2, certify=True)
        if plan.value > 1.01 * plan.ecmp_bound:
            harness.row(name, plan.value, plan.ecmp_bound, plan.bound)
    by_lp = sum(plan.value <= 1.01 * plan.bound for plan in plans.values())
    worst = max(plan.value / plan.ecmp_bound - 1 for plan in plans.values())
    print(
        f"\n{sum(plan.optimal for plan in plans.values())} are optimal, and {by_lp} within 1% by the LP alone."
    )
    print(f"The widest gap to a proved bound is {worst:.1%}.\n")
    close = sum(plan.value <= 1.01 * plan.ecmp_bound for plan in plans.values())
    harness.target(f"of {len(plans)}, proved within 1% of the best possible", close, least=200)
