"""The command's start-up time, and the times and the accuracy of labs of Abilene."""

import json
import tempfile
import time
from functools import partial
from statistics import median, quantiles

from benchmarks import harness
from igplab import Lab, read_network
from testbed.backends.registry import why_not

# Netlink's message types and flags.
_ADD, _DELETE = ("24", "1025"), ("25", "1")


def run(scenario):
    """Run a bundled scenario. Return its result, and the seconds that the whole command took."""
    if reason := why_not("docker"):
        raise harness.UnavailableError(reason)
    harness.command("image")
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        output = harness.command("run", scenario, "--json", "--out", folder)
    return json.loads(output), time.perf_counter() - start


def timestamp_lags():
    """Return the delays from a route's change to the agent's timestamp for it.

    A process in the router makes the change, and reads the same clock just before.
    """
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
            lab._runtime.agent.call("reset_route_changes")
            start = float(lab.run("ATLA-M5", "python3", "-c", change, *_ADD))
            # The first change is this one. zebra's answer to it follows 10 ms later.
            lags.append(lab._runtime.agent.call("route_changes")[0][0] - start)
            lab.run("ATLA-M5", "python3", "-c", change, *_DELETE)
    return lags


def main():
    """Time the help, the demo, a failure sweep and a failure ranking, and compare measured with predicted loss."""
    harness.target("igplab --help, s", harness.seconds(partial(harness.command, "--help")), most=0.3)
    # This compiles the kernels if need be, so that the demo's time does not include that.
    harness.command("optimize", "abilene", "--max-changes", "2", "--iterations", "100")
    result, whole = run("abilene")
    harness.target("starting Abilene's lab, until it has converged, s", result["timings"]["lab_up"], most=10)
    harness.target("the whole demo, s", whole, most=45)
    result, whole = run("sweep")
    times = [1000 * row["measured"]["convergence"] for row in result["steps"][0]["failures"]]
    harness.target("the sweep of Abilene's 15 links, s", whole, most=47 / 2)
    harness.target(
        f"slowest of those cuts to converge (median {median(times):.0f}), ms", max(times), most=150
    )
    harness.target(
        "lag of a route change's timestamp, 9th decile, ms",
        1000 * quantiles(timestamp_lags(), n=10)[-1],
        least=0,
        most=2,
    )
    before = run("congestion")[0]["steps"][0]
    losses = 100 * before["predicted"]["loss"], 100 * before["measured"]["loss"]
    harness.target(
        "loss at MLU 1.2, predicted {:.2f}% and measured {:.2f}%: difference in percentage points".format(
            *losses
        ),
        abs(losses[0] - losses[1]),
        most=1,
    )
    harness.reference_rows()
    ranking = partial(harness.command, "failures", harness.REPETITA / "rf1239.graph", "--json")
    assert len(json.loads(ranking())["failures"]) == 972 + 315
    harness.target("igplab failures on rf1239, whole command, s", harness.seconds(ranking, 2), most=10)
