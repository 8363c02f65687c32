"""A search and a prediction on a flat network, against the release that knew only flat networks."""

from benchmarks import harness
from benchmarks.release import RELEASE, least_times

_PROGRAM = """
import json, logging, sys, timeit
import igplab

logging.disable(logging.WARNING)
network = igplab.read_network("waxman:100")
demands = igplab.read_demands("gravity", network)
for _ in sys.stdin:
    plan = igplab.optimize(network, demands, iterations=30_000, threads=1, bound=False)
    predicting = min(timeit.repeat(lambda: igplab.predict(network, demands), number=20, repeat=5)) / 20
    print(json.dumps([plan.search_seconds / plan.evaluations, predicting]), flush=True)
"""


def main():
    """Time both versions in turn."""
    before, now = least_times(_PROGRAM, 12)
    harness.header("waxman:100", RELEASE[:7], "Now")
    harness.row("One move of a search", *(f"{times[0] * 1e6:.1f} µs" for times in (before, now)))
    harness.row("One prediction", *(f"{times[1] * 1e3:.2f} ms" for times in (before, now)))
    print()
    harness.target("one move of a search, now / release", now[0] / before[0], most=1.05)
    harness.target("one prediction, now / release", now[1] / before[1], most=1.05)
