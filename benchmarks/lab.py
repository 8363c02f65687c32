"""The command's start-up, the demo, and failures in the lab"""

import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from benchmarks import harness
from igplab import Lab, read_network

# Netlink's message types and flags.
_ADD, _DELETE = ("24", "1025"), ("25", "1")


def igplab(*words):
    return subprocess.run([Path(sys.executable).with_name("igplab"), *words], capture_output=True, text=True)


def run(scenario):
    """The result, and the seconds that the whole command took."""
    if (image := igplab("image")).returncode:
        raise harness.UnavailableError(image.stderr)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = igplab("run", scenario, "--json", "--out", folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), time.perf_counter() - start


def timestamp_lags():
    """From just before a route is changed to its timestamp. A process in the router reads the same clock."""
    change = (
        "import socket, struct, sys, time\n"
        "route = struct.pack('8BI', socket.AF_INET, 26, 0, 0, 254, 4, 253, 1, 0)\n"
        "route += struct.pack('HH4sHHI', 8, 1, socket.inet_aton('198.18.0.64'), 8, 4, 99)\n"
        "netlink = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, 0)\n"
        "time.sleep(0.1)\n"
        "start = time.monotonic()\n"
        "netlink.send(struct.pack('IHHII', 16 + len(route), int(sys.argv[1]), int(sys.argv[2]), 0, 0) + route)\n"
        "time.sleep(0.05)\n"
        "print(start)"
    )
    lags = []
    with Lab(read_network("abilene")) as lab:
        for _ in range(30):
            lab._rig.agent.call("mark")
            start = float(lab.run("ATLA-M5", "python3", "-c", change, *_ADD))
            # The first change is this one. zebra's answer to it follows 10 ms later.
            lags.append(lab._rig.agent.call("route_changes")[0][0] - start)
            lab.run("ATLA-M5", "python3", "-c", change, *_DELETE)
    return lags


def main():
    harness.target("igplab --help, s", harness.seconds(partial(igplab, "--help")), most=0.3)
    igplab("optimize", "abilene", "--max-changes", "2", "--iterations", "100")  # Compiles, if need be.
    result, whole = run("abilene")
    harness.target("Abilene's lab has converged, s", result["timings"]["lab_up"], most=10)
    harness.target("the whole demo, s", whole, most=45)
    result, whole = run("sweep")
    times = [1000 * row["measured"]["convergence"] for row in result["steps"][0]["failures"]]
    harness.target("the sweep of Abilene's 15 links, s", whole, most=120)
    harness.target(
        f"slowest of those cuts to converge (median {median(times):.0f}), ms", max(times), most=150
    )
    harness.target(
        "lag of a route change's timestamp, 9th decile, ms",
        1000 * quantiles(timestamp_lags(), n=10)[-1],
        most=2,
    )
    before = run("congestion")[0]["steps"][0]
    losses = 100 * before["predicted"]["loss"], 100 * before["measured"]["loss"]
    harness.target(
        "loss at MLU 1.2, predicted {:.2f}% and measured {:.2f}%: points apart".format(*losses),
        abs(losses[0] - losses[1]),
        most=1,
    )
    harness.reference_rows()
    ranking = partial(igplab, "failures", harness.REPETITA / "rf1239.graph", "--json")
    assert len(json.loads(ranking().stdout)["failures"]) == 972 + 315
    harness.target("igplab failures on rf1239, whole command, s", harness.seconds(ranking, 2), most=10)
