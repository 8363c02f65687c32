"""The time to evaluate one weight change on synth100, against full evaluations by igplab and other tools."""

import io
from contextlib import redirect_stdout
from functools import partial

import numpy as np

import igplab
from benchmarks import harness, peers
from optimizer.options.search import SearchOptions
from optimizer.search.driver import compile_problem
from optimizer.search.worker import Worker


def change_seconds(network, demands, changes=3000, fulls=100, rounds=15):
    """Return the seconds for a weight change by 1 or 2, for a change to any value, and for a full evaluation.

    A change includes scoring it and undoing it.
    """
    problem = compile_problem(igplab.assess(network, demands), SearchOptions())
    worker, rng = Worker(problem, np.random.SeedSequence(1)), np.random.default_rng(1)
    arcs = rng.integers(len(network.arcs), size=changes)
    initial = problem.initial[arcs]
    steps = rng.choice([-2, -1, 1, 2], changes)
    near = np.where(initial + steps < 1, initial - steps, initial + steps)
    anywhere = rng.integers(1, max(20, problem.initial.max()), changes, endpoint=True)
    tasks = [partial(worker.try_moves, arcs, weights) for weights in (near, anywhere)]
    tasks.append(lambda: [worker.load(problem.initial) for _ in range(fulls)])
    # The three alternate and take about as long each, so that the host's other load affects them alike.
    best = np.min([[harness.seconds(task, 1) for task in tasks] for _ in range(rounds)], axis=0)
    return best / (changes, changes, fulls)


def main():
    """Time igplab and the other tools, and check that they all compute the same loads."""
    case = harness.instance("synth100")
    step, jump, full = change_seconds(*case)
    loads = igplab.predict(*case).loads
    harness.header("Evaluation", "Time", "Largest difference in load")
    harness.row("igplab, one weight by ±1 or ±2, with undo", f"{step * 1e6:.1f} µs", "")
    harness.row("igplab, one weight to any value, with undo", f"{jump * 1e6:.1f} µs", "")
    harness.row("igplab, full", f"{full * 1e3:.2f} ms", "")
    times, differences = {}, {}
    for name, peer, repeats in (("netgraph-core", peers.netgraph_core, 10), ("pyNTM", peers.pyntm, 1)):
        evaluate, found = peer(*case), []
        with redirect_stdout(io.StringIO()):
            times[name] = harness.seconds(lambda: found.append(evaluate()), repeats)  # noqa: B023
        differences[name] = np.abs(found[0] - loads).max() / loads.max()
        harness.row(f"{name}, full", f"{times[name] * 1e3:.0f} ms", f"{differences[name]:.0e}")
    print()
    for name, difference in differences.items():
        harness.target(f"{name}: largest difference in load / largest load", difference, most=1e-6)
    harness.target("full evaluation / one weight change", full / step, least=30)
    harness.target("netgraph-core / one weight change", times["netgraph-core"] / step, least=500)
    print(
        f"       the same for a change to any value: {full / jump:.0f} and {times['netgraph-core'] / jump:.0f}"
    )
