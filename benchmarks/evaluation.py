"""One weight change against full evaluations, on synth100"""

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
    """The time to change one weight, score it and undo, by 1 or 2 and to any value; and to route everything."""
    problem = compile_problem(igplab.assess(network, demands), SearchOptions())
    worker, dice = Worker(problem, np.random.SeedSequence(1)), np.random.default_rng(1)
    arcs = dice.integers(len(network.arcs), size=changes)
    given = problem.given[arcs]
    steps = dice.choice([-2, -1, 1, 2], changes)
    near = np.where(given + steps < 1, given - steps, given + steps)
    anywhere = dice.integers(1, max(20, problem.given.max()), changes, endpoint=True)
    works = [partial(worker.try_moves, arcs, weights) for weights in (near, anywhere)]
    works.append(lambda: [worker.load(problem.given) for _ in range(fulls)])
    # By turns, and for about as long each, so that all meet the same moods of the host.
    best = np.min([[harness.seconds(work, 1) for work in works] for _ in range(rounds)], axis=0)
    return best / (changes, changes, fulls)


def main():
    case = harness.instance("synth100")
    step, jump, full = change_seconds(*case)
    loads = igplab.predict(*case).loads
    harness.header("Evaluation", "Time", "Largest difference in load")
    harness.row("igplab, one weight by ±1 or ±2, with undo", f"{step * 1e6:.1f} µs", "")
    harness.row("igplab, one weight to any value, with undo", f"{jump * 1e6:.1f} µs", "")
    harness.row("igplab, full", f"{full * 1e3:.2f} ms", "")
    times = {}
    for name, peer, repeats in (("netgraph-core", peers.netgraph_core, 10), ("pyNTM", peers.pyntm, 1)):
        evaluate, found = peer(*case), []
        with redirect_stdout(io.StringIO()):
            times[name] = harness.seconds(lambda: found.append(evaluate()), repeats)  # noqa: B023
        harness.row(
            f"{name}, full",
            f"{times[name] * 1e3:.0f} ms",
            f"{np.abs(found[0] - loads).max() / loads.max():.0e}",
        )
    print()
    harness.target("full evaluation / one step", full / step, least=30)
    harness.target("netgraph-core / one step", times["netgraph-core"] / step, least=500)
    print(
        f"       the same for a change to any value: {full / jump:.0f} and {times['netgraph-core'] / jump:.0f}"
    )
