"""The time and the memory that large labs take to start and to remove, against FRR in bare namespaces."""

import json
import subprocess
import sys
import time

import igplab
from benchmarks import bare_lab, harness
from testbed.backends.mininet.prerequisites import UNSHARE, as_root
from testbed.backends.registry import why_not
from testbed.backends.resources import free_bytes

SPF_DELAYS = {100: ((1000, 0), (1500, 1000)), 300: ((7000, 9000), (11000, 7000))}
"""The milliseconds that the baseline is tried with. Its best time counts."""
_SETTLE_SECONDS = 3
"""The kernel removes a lab's namespaces in the background."""


def bare_seconds(network, delay):
    """Return the seconds until all routes are installed in bare namespaces."""
    arcs = (network.arcs[own[0]] for own in network.links.values())
    links = [(network.router(arc.source), network.router(arc.target), arc.weight) for arc in arcs]
    command = [*as_root(), *UNSHARE, "--kill-child", sys.executable, bare_lab.__file__]
    request = json.dumps([len(network.routers), links, delay])
    done = subprocess.run(command, input=request, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    time.sleep(_SETTLE_SECONDS)
    return float(done.stdout)


def checked_lab(network, protocol="ospf"):
    """Start a lab, compare its routes and loads with the model, and return its times, MB a router and failed checks."""
    demands, free = igplab.read_demands("gravity", network), free_bytes()
    with igplab.Lab(network, protocol=protocol) as lab:
        megabytes = (free - free_bytes()) / 1e6 / len(network.routers)
        comparison = igplab.compare(igplab.predict(network, demands), lab.replay(demands))
    time.sleep(_SETTLE_SECONDS)
    return (
        lab.timings["lab_up"],
        lab.timings["lab_down"],
        megabytes,
        sum(not own.passed for own in comparison.checks),
    )


def main():
    """Time labs of 100 and 300 routers on Docker."""
    for backend in ("docker", "mininet"):
        if reason := why_not(backend):
            raise harness.UnavailableError(reason)
    for routers, delays in SPF_DELAYS.items():
        network = igplab.read_network(f"waxman:{routers},links={2 * routers}")
        bare = {delay: round(bare_seconds(network, delay), 1) for delay in delays}
        up, down, megabytes, failed = checked_lab(network)
        print(
            f"{routers} routers: bare {bare} s by SPF delay; the lab {up:.1f} s, at {megabytes:.1f} MB a router"
        )
        harness.target(f"{routers} routers to all routes / the baseline", up / min(bare.values()), most=1.5)
        harness.target(f"removing {routers} routers, s", down, most=20)
        harness.target(f"failed checks of routes and loads on {routers} routers", failed, most=0)
