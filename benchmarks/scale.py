"""The time and the memory that evaluation and search take as networks grow."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import igplab
from benchmarks import harness
from benchmarks.evaluation import change_seconds
from benchmarks.release import RELEASE, least_times

_SEARCH = """
import json, logging, sys
import igplab

logging.disable(logging.WARNING)
network = igplab.read_network("waxman:1000,links=2500")
# Under Fortz and Thorup's demands a bridge is the bottleneck, and no weight matters to the MLU.
demands = igplab.read_demands("gravity", network)
for _ in sys.stdin:
    plan = igplab.optimize(network, demands, seconds=10, threads=2, bound=False)
    print(json.dumps([plan.search_seconds / plan.evaluations]), flush=True)
"""


def measure(routers):
    """Print the row for one size. Return the evaluations a second on each thread, and the peak memory in GB."""
    case = harness.generated(f"waxman:{routers},links={routers * 5 // 2}")
    step, _, full = change_seconds(*case, changes=500, fulls=3, rounds=3)
    start = time.perf_counter()
    plan = igplab.optimize(*case, seconds=10, threads=2)
    whole = time.perf_counter() - start
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e6
    rate = plan.evaluations / plan.search_seconds / 2
    bound = f"{plan.bound:.3f}" + ("" if plan.bound_is_exact else " (weaker)")
    times = (
        f"{full * 1e3:.1f} ms",
        f"{step * 1e6:.0f} µs",
        f"{rate:,.0f}",
        f"{whole:.0f} s",
        f"{peak:.2f} GB",
    )
    harness.row(routers, 5 * routers, *times, f"{plan.before.mlu:.3f}", f"{plan.value:.3f}", bound)
    return rate, peak


def main():
    """Measure each size in a process of its own, so that its peak memory is its own."""
    times = ("Full evaluation", "One change", "Evaluations/s per thread", "Whole command", "Peak memory")
    harness.header("Routers", "Arcs", *times, "MLU before", "After", "Bound")
    for routers in (100, 300, 1000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rate, peak = pool.submit(measure, routers).result()
    print()
    harness.target("1000 routers: evaluations a second per thread", rate, least=500)
    harness.target("1000 routers: peak memory, GB", peak, most=2)
    (before,), (now,) = least_times(_SEARCH, 2)
    harness.target(
        f"1000 routers: settings a second, {1 / now:,.0f} now / {RELEASE[:7]}", before / now, least=2
    )
