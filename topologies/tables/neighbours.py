"""Matches the next hops of routing tables with the arcs of a network."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from topologies.model.column_table import ColumnTable
from topologies.model.interfaces import same_interface
from topologies.model.network import Network
from topologies.model.routing_table import NextHop
from topologies.tables.owners import connected_prefixes


def resolve_next_hops(network: Network, tables: Mapping[str, ColumnTable]) -> dict[str, ColumnTable]:
    """The tables with each next hop's neighbour and arc, where addresses and interfaces leave no doubt."""
    neighbours, resolved = Neighbours(network, tables), {}
    for router, table in tables.items():
        hops = {}
        for hop, arcs in neighbours.candidates(router).items():
            targets = {network.arcs[arc].target for arc in arcs}
            neighbour = targets.pop() if len(targets) == 1 else None
            hops[hop] = replace(hop, router=neighbour, arc=arcs[0] if len(arcs) == 1 else None)
        forwardings = [own.with_hops(hops) for own in table.forwardings]
        resolved[router] = replace(table, forwardings=forwardings)
    return resolved


class Neighbours:
    """The arcs that a next hop may stand for.

    An IS-IS database seldom has interface addresses. The tables then help: a neighbour is connected to the subnet of
    its address, and no router uses an address of its own as a next hop.
    """

    def __init__(self, network: Network, tables: Mapping[str, ColumnTable]) -> None:
        self._network = network
        self._hops = {
            router: list(dict.fromkeys(hop for own in table.forwardings for hop in own.ties or own.next_hops))
            for router, table in tables.items()
        }
        self._used = {router: {hop.address for hop in hops} for router, hops in self._hops.items()}
        self._connected = {router: set(connected_prefixes(table)) for router, table in tables.items()}
        self._leaving: dict[str, list[int]] = defaultdict(list)
        self._far_address: dict[int, str | None] = {}
        for arcs in network.links.values():
            for number, opposite in zip(arcs, arcs[::-1], strict=True):
                self._leaving[network.arcs[number].source].append(number)
                address = network.arcs[opposite].address if opposite != number else None
                self._far_address[number] = address and address.partition("/")[0]

    def candidates(self, router: str) -> dict[NextHop, list[int]]:
        """The possible arcs of each next hop in a router's table. One that leaves the network has none."""
        found = {hop: self._arcs(router, hop) for hop in self._hops[router]}
        # Two neighbours on one LAN, or two parallel links, cannot be the same arc.
        while taken := {arcs[0] for hop, arcs in found.items() if len(arcs) == 1 and hop.address}:
            narrowed = {
                hop: rest
                for hop, arcs in found.items()
                if hop.address and 0 < len(rest := [arc for arc in arcs if arc not in taken]) < len(arcs)
            }
            if not narrowed:
                break
            found |= narrowed
        return found

    def _arcs(self, router: str, hop: NextHop) -> list[int]:
        if hop.arc is not None:
            return [hop.arc]
        arcs, leaving = self._network.arcs, self._leaving[router]
        named = [
            n for n in leaving if hop.interface and same_interface(arcs[n].interface or "", hop.interface)
        ]
        address = None
        with suppress(ValueError):
            address = IPv4Address(hop.address)
        if address is None:
            return named
        # An unnumbered neighbour answers from its loopback.
        by_address = [n for n in leaving if self._far_address[n] == hop.address] or [
            n for n in leaving if address in self._own_addresses(arcs[n].target)
        ]
        if by_address:
            return [n for n in by_address if n in named] or by_address
        subnets = [own for own in self._connected[router] if isinstance(own, IPv4Network) and address in own]
        subnet = max(subnets, key=lambda own: own.prefixlen, default=None)
        possible = []
        for number in named or [n for n in leaving if not arcs[n].interface]:
            arc = arcs[number]
            if arc.subnet:
                is_on_link = address in arc.subnet
            else:
                is_on_link = bool(named) or subnet in self._connected.get(arc.target, ())
            # A link whose far end is known to have another address is unnumbered, or leads elsewhere.
            is_free = not self._far_address[number] or (bool(named) and not arc.lan and not arc.subnet)
            if is_on_link and is_free and hop.address not in self._used.get(arc.target, ()):
                possible.append(number)
        local = [n for n in possible if IPv4Network(address) in self._connected.get(arcs[n].target, ())]
        return local or possible

    def _own_addresses(self, router: str) -> tuple[IPv4Address | None, ...]:
        settings = self._network.igp.of(router)
        return settings.loopback, settings.router_id
