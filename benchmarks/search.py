"""The MLU that the default search reaches on REPETITA's instances."""

from statistics import mean, median

import igplab
from benchmarks import harness


def main():
    """Compare short and long searches with the LP bound, and with the recorded results of other searches.

    In reference.csv, the columns named prototype are those of a plain annealer on one thread.
    """
    results = []
    harness.header(
        "Instance",
        "Routers",
        "Given weights",
        "Best other tool, 30 s (recorded)",
        "Plain annealer, 10 s (recorded)",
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
        "1 s: worst ratio to the best other tool",
        max(quick / float(row["best_peer_30s"]) for row, quick, _ in results),
        most=1.005,
    )
    plain_gap = mean(float(row["prototype_1s"]) / bound - 1 for row, _, _, bound in bounded)
    harness.target(
        "1 s: mean gap to the LP bound, against half of the plain annealer's, %",
        100 * mean(quick / bound - 1 for _, quick, _, bound in bounded),
        most=100 * plain_gap / 2,
    )
    harness.target(
        "10 s: worst ratio to the plain annealer",
        max(long / float(row["prototype_10s"]) for row, _, long in results),
        most=1.001,
    )
    harness.target(
        "10 s: median gap to the LP bound, %",
        100 * median(long / bound - 1 for _, _, long, bound in bounded),
        most=0.3,
    )

    def rate(threads, seed):
        plan = igplab.optimize(
            *harness.instance("synth100"), seconds=3, threads=threads, seed=seed, bound=False
        )
        return plan.evaluations / plan.search_seconds

    harness.target(
        "evaluations a second on 2 threads / on 1",
        median(rate(2, seed) / rate(1, seed) for seed in range(3)),
        least=1.7,
    )
