"""Runs a user's own commands in a persistent lab: a shell, ping, traceroute, or the backend's prompt."""

from collections.abc import Sequence

from testbed.addressing import name_addresses, plan_addresses
from testbed.persistent.client import attached
from testbed.persistent.index import Entry
from testbed.plan.types import EDGE

_TIMEOUT = 130.0


def run_shell(entry: Entry, router: str, command: Sequence[str]) -> int:
    """Run a command, by default vtysh, in a router on this terminal. Returns its exit status."""
    number = entry.network().router(router)
    with attached(entry) as backend:
        return backend.interact(number, command or ["vtysh"])


def probe(entry: Entry, tool: str, source: str, target: str, count: int) -> tuple[bool, str]:
    """Run "ping" or "traceroute" from one router's own address to another's.

    Returns whether the target answered, and the output with the routers' names added.
    """
    network = entry.network()
    routers = plan_addresses(network).routers
    here, there = (str(routers[network.router(name)].loopback) for name in (source, target))
    options = {
        "ping": ["-I", here, "-c", str(count), "-i", "0.2", "-W", "1"],
        "traceroute": ["-s", here, "-q", "1", "-w", "1"],
    }
    with attached(entry) as backend:
        status, output = backend.run(network.router(source), [tool, "-n", *options[tool], there], _TIMEOUT)
    arrived = not status and (tool == "ping" or there in output.strip().splitlines()[-1].split())
    return arrived, name_addresses(network, output.replace(f"{there} ({there})", there))


def open_prompt(entry: Entry) -> int:
    """Open the backend's own prompt on the whole lab, if it has one. Returns its exit status."""
    network = entry.network()
    addressing = plan_addresses(network)
    routers = [(name, address) for address, name in addressing.names_by_router_id(network).items()]
    links = [[(port.router, port.name) for port in link] for link in addressing.links]
    with attached(entry) as backend:
        return backend.open_prompt({"routers": routers, "links": links, "edge": EDGE})
