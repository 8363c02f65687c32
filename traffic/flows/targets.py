"""`FlowTargets`: the router or prefix of the network that a flow's BGP next hop or its destination leads to."""

from collections.abc import Mapping, Sequence
from ipaddress import IPv4Address, IPv4Network
from socket import AF_INET, inet_pton

import numpy as np

from topologies.model.arc import address_number
from topologies.model.igp_config import DEFAULT_ROUTE
from topologies.model.network import Integers, Network
from topologies.model.prefix_table import PrefixTable

NO_NEXT_HOP, UNKNOWN_NEXT_HOP, NO_ROUTE, NOT_IPV4 = -1, -2, -3, -4
"""What stands for a flow's target where it has none."""
_NO_ADDRESS = bytes(4)


class FlowTargets:
    """Numbers the targets: first the routers, and then the network's prefixes.

    Attributes:
        names: Each target's name, as in `Matrix.destinations`.
    """

    def __init__(self, network: Network, routers_by_address: Mapping[int, int]) -> None:
        self._routers = routers_by_address
        prefixes = {own.prefix for own in network.igp.prefixes} | {
            arc.subnet for arc in network.arcs if arc.subnet
        }
        prefixes |= {own.prefix for settings in network.igp.routers.values() for own in settings.ranges}
        self.names = [*network.routers, *map(str, sorted(prefixes))]
        targets = {prefix: number for number, prefix in enumerate(sorted(prefixes), len(network.routers))}
        self._default = targets.get(DEFAULT_ROUTE)
        # Without prefixes, any address of a router stands for it. With them, a link's address is routed as its subnet.
        loopbacks = {
            own.loopback: network.router(name) for name, own in network.igp.routers.items() if own.loopback
        }
        targets |= {
            IPv4Network(address): number
            for address, number in (loopbacks if prefixes else routers_by_address).items()
        }
        table = PrefixTable(targets)
        # Between two of these addresses, the longest match is the same.
        ends = {int(own.network_address) + past for own in targets for past in (0, own.num_addresses)}
        self._starts = np.array(sorted((ends | {0}) - {1 << 32}))
        matches = (table.longest_match(IPv4Address(start)) for start in self._starts.tolist())
        self._matches = np.array([NO_ROUTE if match is None else match for match in matches])

    def of_next_hop(self, text: str) -> int:
        """The target for a BGP next hop. BGP does not resolve one by the default route."""
        if text in ("", "0", "0.0.0.0", "::", "-"):
            return NO_NEXT_HOP
        if (address := address_number(text.removeprefix("::ffff:"))) is None:
            return NOT_IPV4 if ":" in text else UNKNOWN_NEXT_HOP
        match = int(self._matches[np.searchsorted(self._starts, address, "right") - 1])
        return self._routers.get(address, UNKNOWN_NEXT_HOP) if match in (NO_ROUTE, self._default) else match

    def of_destinations(self, texts: Sequence[str]) -> Integers:
        """The longest match for each address. Raises `OSError` for a text that is no address."""
        packed = [
            inet_pton(AF_INET, text.strip()) if text and ":" not in text else _NO_ADDRESS for text in texts
        ]
        addresses = np.frombuffer(b"".join(packed), ">u4")
        return np.where(
            addresses, self._matches[np.searchsorted(self._starts, addresses, "right") - 1], NOT_IPV4
        )
