"""The MLU after at most ten weight changes, with a search of 10 s on two threads."""

import igplab
from benchmarks import harness


def main():
    """Compare the default search with beam search, under a limit of ten changes."""
    network, demands = harness.generated("two-level:100")
    cases = {"two-level:100": (network, igplab.scale_demands(network, demands, mlu=1))}
    cases |= {name: harness.instance(name) for name in ("Geant2012", "Deltacom", "rf1755", "rf6461")}
    harness.header(
        "Instance", "Given weights", "1 change", "3 changes", "10 changes", "10, by beam search", "LP bound"
    )
    ratios, times = [], []
    for name, case in cases.items():
        plan = igplab.optimize(*case, max_changes=10, seconds=10, threads=2)
        beam = igplab.optimize(*case, max_changes=10, seconds=10, threads=2, method="beam", bound=False)
        harness.row(
            name, plan.before.mlu, *(plan.trade_off[k - 1].mlu for k in (1, 3, 10)), beam.value, plan.bound
        )
        ratios.append(plan.value / beam.value)
        times.append(plan.search_seconds + plan.tidy_seconds)
    print()
    harness.target("worst MLU of the default search / that of beam search", max(ratios), most=1.001)
    harness.target("search for ten changes on 100 routers, s", times[0], most=10.2)
