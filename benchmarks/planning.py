"""The quality and the time of planning for failures, for a series, and of a repair book."""

import resource
import time

import igplab
from benchmarks import harness, reading
from scenarios.export.syntax import SyntaxChoice
from scenarios.results.planning import book_result


def scaled(name):
    """Return a network and its own demands, scaled to an MLU of 1."""
    network = igplab.read_network(name)
    return network, igplab.scale_demands(network, igplab.read_demands(None, network), mlu=1.0)


def compare(name, case, seconds):
    """Print a row for four sets of weights. Return the default search's plan, and the four assessments."""
    robust, tabu = (
        igplab.optimize(*case, failures="links", seconds=seconds, method=method)
        for method in ("anneal", "tabu")
    )
    plain, invcap = igplab.optimize(*case, seconds=seconds).weights, igplab.read_weights("invcap", case[0])
    found = [
        igplab.assess(*case, weights, failures="links")
        for weights in (invcap, plain, tabu.weights, robust.weights)
    ]
    mlus = [(assessment.normal.mlu, assessment.worst_mlu) for assessment in found]
    cells = (f"{0.2 * normal + 0.8 * worst:.3f} ({normal:.3f}, {worst:.3f})" for normal, worst in mlus)
    harness.row(name, *cells, f"{robust.bound:.3f}" + " (weaker)" * (not robust.bound_is_exact))
    return robust, found


def failures():
    """Compare weights optimized for link failures with InvCap, with plain weights and with tabu search."""
    print("Each cell is the objective, and in brackets the MLU with no failure and with the worst one.\n")
    harness.header("Network", "InvCap", "Plain optimized", "tabu", "Default", "LP bound")
    cases = {name: scaled(name) for name in ("abilene", "sndlib/geant", "sndlib/nobel-us")}
    cases["Geant2012"] = harness.instance("Geant2012")
    gaps = {name: compare(name, case, 10)[0].gap for name, case in cases.items()}
    robust, (_, plain, tabu, _) = compare("rf1755, 60 s", harness.instance("rf1755"), 60)
    print()
    for name, gap in gaps.items():
        harness.target(f"{name}: gap to the bound, %", 100 * gap, most=10)
    below = 1 - 1e-9
    harness.target(
        "rf1755: worst-case MLU / that of plain weights", robust.worst_mlu / plain.worst_mlu, most=below
    )
    harness.target(
        "rf1755: worst-case MLU / that of tabu search", robust.worst_mlu / tabu.worst_mlu, most=below
    )
    print(f"       rf1755: worst-case MLU / its LP bound: {robust.worst_mlu / robust.worst_bound.value:.6f}")
    harness.target("peak memory, GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, most=2)


def week():
    """Time the search for one set of weights that serves a whole week of traffic matrices."""
    network, series = reading.abilene_week()
    for objective in ("mlu", "phi"):
        start = time.perf_counter()
        plan = igplab.optimize(network, series, objective=objective)
        harness.target(f"the Abilene week by {objective}, s", time.perf_counter() - start, most=10)
        mean = plan.assessment.mlus.mean()
        print(
            f"       peak MLU {plan.before.mlu:.2%} to {plan.after.mlu:.2%}, mean {mean:.2%}, gap {plan.gap:.2%}"
        )


def book():
    """Time the repair books of two networks of 100 routers."""
    for name, case in (
        ("two-level:100", harness.generated("two-level:100")),
        ("synth100", harness.instance("synth100")),
    ):
        weights = igplab.optimize(*case).weights
        start = time.perf_counter()
        rows = book_result(igplab.repair_book(*case, weights), SyntaxChoice())["repairs"]
        harness.target(
            f"{name}: {len(rows)} repairs with their configuration, s", time.perf_counter() - start, most=120
        )
        near = sum(row["mlu"] <= 1.1 * row["bound"] for row in rows)
        print(
            f"       worst case {rows[0]['mlu_before']:.3f}, repaired {max(row['mlu'] for row in rows):.3f}; "
            f"{near} within 10% of their bounds, {sum(row['bound_is_exact'] for row in rows)} bounds exact"
        )


def main():
    """Run the three planning benchmarks."""
    failures()
    week()
    book()
