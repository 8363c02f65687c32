"""The time and the memory that large labs take to start and to remove."""

import time

import igplab
from benchmarks import harness
from testbed.backends.registry import why_not
from testbed.backends.resources import free_bytes, needed_bytes


def timed(*words):
    """Run an igplab command, and return the seconds that it took."""
    start = time.perf_counter()
    harness.command(*words)
    return time.perf_counter() - start


def up_and_down(spec, backend):
    """Return the seconds that it takes to start a lab of this generated network, and to remove it."""
    up = timed("lab", "up", spec, "--name", "benchmark", "--backend", backend)
    return up, timed("lab", "down", "benchmark")


def main():
    """Time labs of 50 and 100 routers on both backends, then check Cogentco's 197 against the model."""
    for backend in ("docker", "mininet"):
        if reason := why_not(backend):
            raise harness.UnavailableError(reason)
    for routers, most in ((50, 20), (100, 45)):
        docker, mininet = (
            up_and_down(f"waxman:{routers},links={2 * routers}", backend) for backend in ("docker", "mininet")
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
    harness.target("Cogentco's failed checks", sum(not check.passed for check in comparison.checks), most=0)
    estimated = needed_bytes(len(network.routers), len(network.links)) / 1e6 / len(network.routers)
    harness.target(
        f"Cogentco's memory for each router (estimated {estimated:.1f}), MB",
        used / 1e6 / len(network.routers),
        least=0,
        most=25,
    )
