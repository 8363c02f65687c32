"""Safe plans against unconstrained ones, on ten networks at an MLU of 70%, with 10 s on two threads for each."""

import statistics
import tempfile
import time
from pathlib import Path

import igplab
from benchmarks import harness

NETWORKS = ("abilene", *(f"sndlib/{name}" for name in (
    "geant", "nobel-us", "polska", "germany50", "janos-us", "nobel-eu", "cost266", "atlanta", "france"
)))  # fmt: skip


def worst_link_failure(network, demands, weights):
    """Return the highest MLU after one link has failed, from a whole prediction for each."""
    return max(igplab.predict(network, demands, weights, failed=[link]).mlu for link in network.links)


def peak(network, demands, weights):
    """Return the highest MLU of the stages that export writes, from a whole prediction for each."""
    now, mlus = network.weights, [0.0]
    for stage in igplab.plan_rollout(igplab.predict(network, demands), weights):
        now = network.with_weight(now, stage.arc, stage.new)
        mlus.append(igplab.predict(network, demands, now).mlu)
    assert now == weights
    return max(mlus)


def is_safe(network, demands, weights):
    """Judge weights without the search's own figures."""
    failures = [worst_link_failure(network, demands, own) for own in (weights, None)]
    start = igplab.predict(network, demands).mlu
    return peak(network, demands, weights) <= start * (1 + 1e-9) and failures[0] <= failures[1] * (1 + 1e-9)


def hundred_routers(spec):
    """Time the whole command, with a search of 20 s, and return that and the MLU that it reaches from 70%."""
    network, demands = harness.generated(spec)
    demands = igplab.scale_demands(network, demands, mlu=0.7)
    with tempfile.TemporaryDirectory() as folder:
        out, start = Path(folder, "weights.csv"), time.perf_counter()
        flags = "--demands fortz-thorup --scale-mlu 0.7 --safe --seconds 20 --threads 2 -o"
        harness.command("optimize", spec, *flags.split(), str(out))
        seconds, weights = time.perf_counter() - start, igplab.read_weights(out, network)
    changes = sum(old != new for old, new in zip(network.weights, weights, strict=True))
    return seconds, igplab.predict(network, demands, weights).mlu, changes, is_safe(network, demands, weights)


def main():
    """Compare the two searches, and then plan for 100 routers."""
    harness.header("Network", "Default: MLU", "changes", "peak", "Safe: MLU", "changes", "peak", "seconds")
    above, counts, unsafe = [], [], 0
    for name in NETWORKS:
        network = igplab.read_network(name)
        demands = igplab.scale_demands(network, igplab.read_demands(None, network), mlu=0.7)
        free, safe = (
            igplab.optimize(network, demands, seconds=10, threads=2, safe=flag) for flag in (False, True)
        )
        cells = [
            (plan.after.mlu, len(plan.changes), peak(network, demands, plan.weights)) for plan in (free, safe)
        ]
        harness.row(name, *cells[0], *cells[1], f"{safe.search_seconds + safe.tidy_seconds:.1f}")
        above.append(safe.after.mlu / free.after.mlu - 1)
        counts.append((len(free.changes), len(safe.changes)))
        unsafe += not is_safe(network, demands, safe.weights)
    print()
    harness.header("Network", "Whole command, s", "MLU", "changes", "safe")
    large = [(spec, *hundred_routers(spec)) for spec in ("two-level:100", "waxman:100")]
    for cells in large:
        harness.row(*cells)
    print()
    free_changes, safe_changes = map(sum, zip(*counts, strict=True))
    harness.target("plans that are not safe", unsafe + sum(not cells[-1] for cells in large), most=0)
    harness.target("mean MLU above the unconstrained one, %", 100 * statistics.mean(above), most=4)
    harness.target(
        f"changes, {safe_changes} / the unconstrained {free_changes}", safe_changes / free_changes, most=1 / 3
    )
    harness.target("a plan for 100 routers, s", max(cells[1] for cells in large), most=30)
