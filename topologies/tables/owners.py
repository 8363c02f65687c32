"""Finds out whose a routing table is."""

import re
from collections import Counter, defaultdict
from ipaddress import IPv4Network
from pathlib import Path
from typing import NamedTuple

import numpy as np

from topologies.files.bytes import plain_name
from topologies.model.column_table import ColumnTable
from topologies.model.network import Network
from topologies.vendors.base import vrf_name


def connected_prefixes(table: ColumnTable) -> list[IPv4Network | str]:
    """A router's own addresses and subnets, as its table shows them."""
    own = [at for at, forwarding in enumerate(table.forwardings) if forwarding.kind in ("connected", "local")]
    return [table.index.prefixes[number] for number in np.flatnonzero(np.isin(table.choices, own)).tolist()]


def vrf_of(network: Network, router: str) -> str | None:
    """A router's own name for the VRF that the network is in, or None for the global table."""
    return vrf_name(network.igp.of(router).vrf or network.domain.vrf)


class Owner(NamedTuple):
    """A table's router. `is_named` is false if nothing but the table's addresses says so."""

    router: str
    is_named: bool


class TableOwners:
    """Names a table's router by its prompt, its file's name, its addresses or its folder's name, in that order."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._holders: dict[IPv4Network | str, set[str]] = defaultdict(set)
        self._subnets: dict[str, set[IPv4Network]] = defaultdict(set)
        self._addresses: dict[str, str] = {}
        for arc in network.arcs:
            if arc.address:
                self._addresses[arc.address.partition("/")[0]] = arc.source
            if arc.subnet:
                self._holders[arc.subnet].add(arc.source)
                self._subnets[arc.source].add(arc.subnet)
        for own in network.igp.prefixes:
            if own.kind == "internal":
                self._holders[own.prefix].add(own.router)
        for name, settings in network.igp.routers.items():
            for address in filter(None, (settings.loopback, settings.router_id)):
                self._holders[IPv4Network(address)].add(name)

    def find(self, host: str | None, file: Path, table: ColumnTable) -> Owner | None:
        """The router, or None."""
        # A file may be called r1.log, 10.0.0.1.log, r1.example.net.log or r1-routes.log.
        stems = (
            file.name,
            file.stem,
            plain_name(file),
            re.sub(r"[-_. ](?:sh|ip|ro|rib|fib).*$", "", file.stem),
        )
        by_name = self._named(host, host and host.partition(".")[0], *stems)
        by_folder = self._named(file.parent.name, file.parent.parent.name)
        router = by_name or self._by_addresses(table) or by_folder
        return Owner(router, router in (by_name, by_folder)) if router else None

    def _named(self, *names: str | None) -> str | None:
        numbers = (self._network.find_router(name) for name in names if name)
        return next((self._network.routers[number] for number in numbers if number is not None), None)

    def _by_addresses(self, table: ColumnTable) -> str | None:
        """The one router that holds every connected prefix that the network knows, and is not a next hop.

        A neighbour outside the IGP shares a subnet with such a router too, but not its links to the other routers.
        """
        connected = connected_prefixes(table)
        holders = [self._holders[prefix] for prefix in connected if prefix in self._holders]
        counts = Counter(router for routers in holders for router in routers)
        hops = (hop for own in table.forwardings for hop in own.ties or own.next_hops if hop.address)
        neighbours = {self._addresses.get(hop.address or "") for hop in hops}
        fitting = [
            router for router, count in counts.items() if count == len(holders) and router not in neighbours
        ]
        if len(fitting) != 1:
            return None
        settings, subnets = self._network.igp.of(fitting[0]), self._subnets[fitting[0]]
        addresses = {IPv4Network(address) for address in (settings.loopback, settings.router_id) if address}
        if settings.loopback and (own := IPv4Network(settings.loopback)) in table and own not in connected:
            return None
        has_links = 2 * len(subnets.intersection(connected)) >= len(subnets)
        return fitting[0] if has_links or not addresses.isdisjoint(connected) else None
