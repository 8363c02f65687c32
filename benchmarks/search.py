"""The MLU that the default search reaches on REPETITA's instances"""

from statistics import mean, median

import igplab
from benchmarks import harness


def main():
    results = []
    harness.header(
        "Instance",
        "Routers",
        "Given",
        "Best peer",
        "Prototype 10 s",
        "1 s, 1 thread",
        "10 s, 2 threads",
        "LP bound",
    )
    for row in harness.reference_rows():
        case = harness.instance(row["instance"])
        quick = igplab.optimize(*case, seconds=1, threads=1, bound=False).value
        plan = igplab.optimize(*case, seconds=10, threads=2)
        results.append((row, quick, plan.value))
        recorded = (row["best_peer_30s"], row["prototype_10s"])
        harness.row(
            row["instance"], row["routers"], plan.before.mlu, *recorded, quick, plan.value, plan.bound
        )
    print()
    bounded = [(row, quick, long, float(row["lp_bound"])) for row, quick, long in results if row["lp_bound"]]
    harness.target(
        "1 s: worst ratio to the best peer",
        max(q / float(r["best_peer_30s"]) for r, q, _ in results),
        most=1.005,
    )
    prototype = mean(float(row["prototype_1s"]) / bound - 1 for row, _, _, bound in bounded)
    harness.target(
        "1 s: mean gap, %",
        100 * mean(quick / bound - 1 for _, quick, _, bound in bounded),
        most=50 * prototype,
    )
    harness.target(
        "10 s: worst ratio to the prototype",
        max(v / float(r["prototype_10s"]) for r, _, v in results),
        most=1.001,
    )
    harness.target(
        "10 s: median gap, %", 100 * median(long / bound - 1 for _, _, long, bound in bounded), most=0.3
    )

    def rate(threads, seed):
        plan = igplab.optimize(
            *harness.instance("synth100"), seconds=3, threads=threads, seed=seed, bound=False
        )
        return plan.evaluations / plan.search_seconds

    harness.target(
        "settings a second, 2 threads / 1",
        median(rate(2, seed) / rate(1, seed) for seed in range(3)),
        least=1.7,
    )
