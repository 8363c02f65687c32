"""Starting and removing large labs"""

import time

import igplab
from benchmarks import harness
from benchmarks.lab import igplab as command
from testbed.backends.registry import why_not
from testbed.backends.resources import free_bytes, needed_bytes


def timed(*words):
    start = time.perf_counter()
    done = command(*words)
    assert done.returncode == 0, done.stderr
    return time.perf_counter() - start


def up_and_down(recipe, backend):
    up = timed("lab", "up", recipe, "--name", "benchmark", "--backend", backend)
    return up, timed("lab", "down", "benchmark")


def main():
    for backend in ("docker", "mininet"):
        if reason := why_not(backend):
            raise harness.UnavailableError(reason)
    for routers, most in ((50, 20), (100, 45)):
        docker, mininet = (
            up_and_down(f"waxman:{routers},links={2 * routers}", it) for it in ("docker", "mininet")
        )
        ratio = f"{docker[0] / mininet[0]:.1f} times Mininet's {mininet[0]:.1f}"
        harness.target(
            f"{routers} routers, from the command to all routes ({ratio}), s", docker[0], most=most
        )
    harness.target(f"removing 100 routers (Mininet {mininet[1]:.1f}), s", docker[1], most=15)
    (network, demands), free = harness.instance("Cogentco"), free_bytes()
    with igplab.Lab(network) as lab:
        used = free - free_bytes()
        comparison = igplab.compare(igplab.predict(network, demands), lab.replay(demands))
    print(*comparison.checks, lab.timings, sep="\n")
    harness.target("Cogentco's failed checks", sum(not it.passed for it in comparison.checks), most=0)
    foreseen = needed_bytes(len(network.routers), len(network.links)) / 1e6 / len(network.routers)
    harness.target(
        f"Cogentco's memory (foreseen {foreseen:.1f}), MB a router",
        used / 1e6 / len(network.routers),
        most=25,
    )
