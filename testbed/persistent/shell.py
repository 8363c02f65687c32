"""A user's own commands in a lab that is up."""

import json
import re
from collections.abc import Sequence

from testbed.addressing import name_addresses, plan_addresses
from testbed.backends.base import python_module
from testbed.backends.mininet.backend import MininetBackend, joining
from testbed.backends.signals import wait_for
from testbed.persistent.client import visit
from testbed.persistent.index import Entry
from topologies.basics.errors import InputError, quoted

_PATIENCE = 130.0


def shell(entry: Entry, router: str, command: Sequence[str]) -> int:
    """Returns its exit status."""
    number, host = entry.network().router(router), visit(entry)
    try:
        return host.interact(number, command or ["vtysh"])
    finally:
        host.stop()


def probe(entry: Entry, tool: str, source: str, target: str, count: int) -> tuple[bool, str]:
    """Whether ping or traceroute got from one router's edge to another's, and its output with routers' names."""
    network = entry.network()
    addressing, start = plan_addresses(network), network.router(source)
    here, there = (str(addressing.sites[network.router(it)].address) for it in (source, target))
    words = (
        ["-I", here, "-c", str(count), "-i", "0.2", "-W", "1"]
        if tool == "ping"
        else ["-s", here, "-q", "1", "-w", "1"]
    )
    host = visit(entry)
    try:
        status, output = host.run(start, [tool, "-n", *words, there], _PATIENCE)
    finally:
        host.stop()
    arrived = not status and (tool == "ping" or there in output.strip().splitlines()[-1])
    return arrived, name_addresses(network, output.replace(f"{there} ({there})", there))


def mininet_prompt(entry: Entry) -> int:
    """A router keeps its name there if that is a plain word, and is otherwise r and its number."""
    host, network = visit(entry), entry.network()
    if not isinstance(host, MininetBackend):
        raise InputError(
            f"the lab {quoted(entry.name)} is not on Mininet. Name a router, or use --backend mininet."
        )
    addressing = plan_addresses(network)
    nodes = [
        {
            "name": name if re.fullmatch(r"(?!r\d+$)[A-Za-z][\w-]{0,30}", name, re.ASCII) else f"r{number}",
            "joining": joining(pid),
            "ip": str(site.address),
        }
        for number, (name, pid, site) in enumerate(
            zip(network.routers, host.handle["pids"], addressing.sites, strict=True)
        )
    ]
    links = [
        [(it.router, it.name) for it in (port, addressing.ports[port.peer])]
        for port in addressing.ports
        if port.arc < port.peer
    ]
    command = [*python_module("testbed.backends.mininet.cli"), json.dumps({"nodes": nodes, "links": links})]
    return wait_for(host.inside(*command))
