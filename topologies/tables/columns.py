"""Turns routing tables as routers print them into `ColumnTable`s."""

from dataclasses import replace
from functools import cache
from ipaddress import IPv4Network

import numpy as np

from topologies.basics.errors import InputError, error_context, quoted
from topologies.model.column_table import NO_COST, NO_ROUTE, ColumnTable, Forwarding, PrefixIndex
from topologies.model.routing_table import NextHop
from topologies.vendors.shown_table import UNINSTALLED, UNSELECTED, Gateway, ShownForwarding, ShownTable

_RANKS = {UNSELECTED: 0, UNINSTALLED: 1, "local": 2}
"""Of a prefix's routes, the one with the highest rank counts. Other kinds rank above these."""


class TableColumns:
    """Makes the arrays of all tables over one index, and parses each prefix and cost only once."""

    def __init__(self) -> None:
        self.index = PrefixIndex()
        self._number = cache(self._add)
        self._cost = cache(lambda text: NO_COST if text is None else int(text))

    def _add(self, text: str) -> int:
        try:
            return self.index.add(IPv4Network(text))
        except ValueError:
            raise InputError(f"{quoted(text)} is not a prefix. Save the table again.") from None

    def table(self, shown: ShownTable) -> ColumnTable:
        """The route that counts for each prefix of a table."""
        with error_context(shown.location):
            numbers = np.fromiter(map(self._number, shown.prefixes), np.int64)
        used, places = np.unique(np.fromiter(shown.choices, np.int64), return_inverse=True)
        seen: dict[ShownForwarding, int] = {}
        distinct = [seen.setdefault(shown.forwardings[at], len(seen)) for at in used.tolist()]
        own = np.array(distinct, np.int64)[places]
        forwardings = [
            Forwarding(kind, _next_hops(gateways), _next_hops(listed), path_type)
            for kind, gateways, path_type, listed in seen
        ]
        ranks = np.array([_RANKS.get(forwarding.kind, len(_RANKS)) for forwarding in forwardings], np.int64)
        best_first = np.argsort(-ranks[own], kind="stable")
        present, first = np.unique(numbers[best_first], return_index=True)
        choices, costs = np.full((2, len(self.index.prefixes)), NO_ROUTE, dtype=np.int64)
        choices[present] = own[best_first[first]]
        costs[present] = np.fromiter(map(self._cost, shown.costs), np.int64)[best_first[first]]
        return ColumnTable(self.index, choices, costs, forwardings)


def _next_hops(gateways: tuple[Gateway, ...]) -> tuple[NextHop, ...]:
    return tuple(NextHop(None, interface, address) for address, interface in gateways)


def as_installed(table: ColumnTable, fib: ColumnTable | None, max_paths: int | None) -> ColumnTable:
    """A table with the next hops that are installed, where it only lists candidates, as Junos's does.

    The forwarding table tells, if there is one. Otherwise it is the marked one under an ECMP limit of 1, or else all.
    """
    if not any(own.ties for own in table.forwardings):
        return table
    if max_paths != 1:
        forwardings = [own._replace(next_hops=own.ties or own.next_hops) for own in table.forwardings]
        table = replace(table, forwardings=forwardings)
    if fib is None:
        return table
    numbers: dict[Forwarding, int] = {}
    choices = table.choices.copy()
    for number in np.flatnonzero(choices != NO_ROUTE).tolist():
        own, route = table.forwardings[choices[number]], fib.at(number)
        addresses = {hop.address for hop in route.next_hops} if route else set()
        interfaces = {hop.interface for hop in route.next_hops} | {None} if route else set()
        if installed := tuple(
            hop for hop in own.ties if hop.address in addresses and hop.interface in interfaces
        ):
            own = own._replace(next_hops=installed, ties=() if len(installed) > 1 else own.ties)
        choices[number] = numbers.setdefault(own, len(numbers))
    return replace(table, choices=choices, forwardings=list(numbers))
