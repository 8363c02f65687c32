"""`RouterFinder`: finds a router by whatever a monitoring system calls it."""

import re
from collections import defaultdict

from topologies.model.arc import address_number
from topologies.model.network import Network


class RouterFinder:
    """Finds routers by their names, their names in the DNS, and any of their addresses."""

    def __init__(self, network: Network) -> None:
        self._network = network
        host_routes = defaultdict(set)
        for own in network.igp.prefixes:
            if own.kind == "internal" and own.prefix.prefixlen == 32:
                host_routes[int(own.prefix.network_address)].add(own.router)
        # A router may advertise a neighbour's address as a host route, so the surer evidence comes later.
        owners: dict[int | None, str] = {
            key: names.pop() for key, names in host_routes.items() if len(names) == 1
        }
        owners |= {int(address): name for address, name in network.addresses.items()}
        owners |= {address_number(arc.address): arc.source for arc in network.arcs}
        for name, settings in network.igp.routers.items():
            owners |= {int(address): name for address in (settings.router_id, settings.loopback) if address}
        owners |= {address_number(name): name for name in (*network.aliases, *network.routers)}
        self.by_address = {
            address: number
            for address, name in owners.items()
            if address and (number := network.find_router(name)) is not None
        }
        """The number of the router that has each address."""

    def find(self, name: str) -> int | None:
        """The number of a router, or None. A port after the name, as in r1.example.net:9100, is ignored."""
        host = re.sub(r"^::ffff:|:\d{1,5}$", "", name)
        if (number := self._network.find_router(name)) is not None:
            return number
        if (address := address_number(host)) is not None:
            return self.by_address.get(address)
        labels = host.split(".")
        shorter = (self._network.find_router(".".join(labels[:end])) for end in range(len(labels), 0, -1))
        return next((number for number in shorter if number is not None), None)
