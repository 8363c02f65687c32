"""The time of `igplab verify` on 300 routers in six areas with 5,000 prefixes.

The tables are the model's own in FRR's layout, so this measures speed and says nothing about being right.
"""

import json
import tempfile
from pathlib import Path

import igplab
from benchmarks import harness
from benchmarks.real_igp import six_areas

UPTIMES = [f"{weeks:02}w{weeks % 7}d{weeks:02}h" for weeks in range(1, 8)]


def route_lines(route, uptime):
    """Return one route as `show ip route` prints it."""
    if route.kind == "discard":
        return [f"O>* {route.prefix} [110/0] unreachable (blackhole), weight 1, {uptime}"]
    if not route.next_hops:
        return [f"C>* {route.prefix} is directly connected, lo, {uptime}"]
    head = f"O>* {route.prefix} [110/{route.cost}]"
    starts = [head, *["  *".ljust(len(head))] * (len(route.next_hops) - 1)]
    hops = zip(starts, route.next_hops, strict=True)
    return [f"{start} via {hop.address}, {hop.interface}, weight 1, {uptime}" for start, hop in hops]


def write_files(folder, network):
    """Write network.yaml, and each router's table into routes/."""
    igplab.write_network(folder / "network.yaml", network)
    (folder / "routes").mkdir()
    for router, table in igplab.predict_tables(network).items():
        lines = [f"{router}# show ip route", "Codes: K - kernel route, C - connected, O - OSPF", ""]
        for number, route in enumerate(table.values()):
            lines += route_lines(route, UPTIMES[number % len(UPTIMES)])
        (folder / "routes" / f"{router}.log").write_text("\n".join(lines) + "\n")


def main():
    """Time the whole command, with its start and the reading of all files."""
    with tempfile.TemporaryDirectory() as name:
        write_files(folder := Path(name), six_areas())
        words = "verify", folder / "network.yaml", "--routes", folder / "routes", "--json"
        routes = json.loads(harness.command(*words))["checked"]
        harness.target(
            f"verify, {routes:,} routes, s", harness.seconds(lambda: harness.command(*words), 2), most=10
        )
