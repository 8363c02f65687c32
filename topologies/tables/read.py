"""`read_tables`: reads the routing tables in a file or a folder, and gives each to its router."""

from collections.abc import Iterator
from functools import cache
from ipaddress import IPv4Network
from pathlib import Path

import numpy as np

from topologies.basics.errors import InputError, SourceLocation, error_context, quoted
from topologies.basics.log import first_few, muted, pluralize, warn
from topologies.files.bytes import is_folder, plain_name
from topologies.files.folders import list_files
from topologies.files.text import read_text
from topologies.model.column_table import NO_COST, NO_ROUTE, ColumnTable, Forwarding, PrefixIndex
from topologies.model.network import Network
from topologies.model.routing_table import NextHop
from topologies.tables import saved
from topologies.tables.neighbours import resolve_next_hops
from topologies.tables.owners import TableOwners
from topologies.vendors.registry import PLATFORMS
from topologies.vendors.shown_table import UNINSTALLED, UNSELECTED, ShownForwarding, ShownTable

_RANKS = {UNSELECTED: 0, UNINSTALLED: 1, "local": 2}
"""Of a prefix's routes, the one with the highest rank counts. Other kinds rank above these."""


class NoTablesError(InputError):
    """A file or folder holds no routing table at all."""


def read_tables(path: Path, network: Network) -> dict[str, ColumnTable]:
    """The tables of the network's routers, by name. A folder is searched at any depth, and may hold other files.

    Raises:
        InputError: A table is damaged, two tables of one router differ, or there is no table at all.
    """
    owners, columns = TableOwners(network), _Columns()
    tables: dict[str, ColumnTable] = {}
    places: dict[str, SourceLocation] = {}
    strangers, vrfs = [], set()
    for shown in _shown_tables(path, network):
        vrfs.add(shown.vrf)
        if shown.vrf != network.domain.vrf:
            continue
        table = columns.table(shown)
        if not is_whole(table) and all(own.kind != network.domain.protocol for own in table.forwardings):
            continue
        if (router := owners.find(shown.host, Path(shown.location.file), table)) is None:
            strangers.append(str(shown.location))
        elif router not in tables or _replaces(router, table, shown.location, tables[router], places[router]):
            tables[router], places[router] = table, shown.location
    if not vrfs:
        commands = (
            f'"{own.show_commands["routes"]}" ({own.title})' for own in PLATFORMS.values() if own.parse_routes
        )
        problem = f"there is no routing table here. Save each router's output of {' or '.join(commands)}."
        raise NoTablesError(problem, SourceLocation(str(path)))
    if network.domain.vrf not in vrfs:
        warn(f"{path}: no table is of the network's VRF, {quoted(network.domain.vrf or 'default')}.")
    if strangers:
        warn(
            f"Left out {pluralize(len(strangers), 'table')} whose prompt, file name and addresses fit no router of "
            f"the network: {first_few(strangers)}. If it is one of them, give the file the router's name."
        )
    return resolve_next_hops(
        network, {router: tables[router] for router in network.routers if router in tables}
    )


def _shown_tables(path: Path, network: Network) -> Iterator[ShownTable]:
    parsers = [
        saved.parse,
        *dict.fromkeys(own.parse_routes for own in PLATFORMS.values() if own.parse_routes),
    ]
    is_empty = path.is_file() and not path.stat().st_size
    for file in list_files(path) if is_folder(path) else [] if is_empty else [path]:
        try:
            with muted():
                text = read_text(file)
        except InputError as error:
            if file == path:
                raise
            if network.has_router(plain_name(file)):
                warn(f"Left out {error}")
            continue
        for parse in parsers:
            yield from parse(text)


def _replaces(
    router: str, new: ColumnTable, place: SourceLocation, old: ColumnTable, old_place: SourceLocation
) -> bool:
    """Whether a router's second table is the one to use."""
    if is_whole(new) != is_whole(old):
        return is_whole(new)
    if _contents(new) == _contents(old):
        return False
    if place.file != old_place.file:
        raise InputError(
            f"this table of {quoted(router)} differs from the one in {old_place}. Keep those of one moment, "
            "or name the folder that holds them.",
            place,
        )
    warn(f"{place}: {quoted(router)} has another table above this one. The later one is used.")
    return True


def is_whole(table: ColumnTable) -> bool:
    """Whether a table has connected routes, unlike one that shows a single protocol's."""
    return any(forwarding.kind in ("connected", "local") for forwarding in table.forwardings)


def _contents(table: ColumnTable) -> set[object]:
    return {
        (route.prefix, route.kind, route.cost or 0, frozenset(route.next_hops)) for route in table.values()
    }


class _Columns:
    """Turns shown tables into arrays over one index, and parses each prefix and cost only once."""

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
        with error_context(shown.location):
            numbers = np.fromiter(map(self._number, shown.prefixes), np.int64)
        used, places = np.unique(np.fromiter(shown.choices, np.int64), return_inverse=True)
        seen: dict[ShownForwarding, int] = {}
        own = np.array([seen.setdefault(shown.forwardings[at], len(seen)) for at in used.tolist()], np.int64)[
            places
        ]
        forwardings = [
            Forwarding(kind, tuple(NextHop(None, interface, address) for address, interface in gateways))
            for kind, gateways, _, _ in seen
        ]
        ranks = np.array([_RANKS.get(forwarding.kind, len(_RANKS)) for forwarding in forwardings], np.int64)
        best_first = np.argsort(-ranks[own], kind="stable")
        present, first = np.unique(numbers[best_first], return_index=True)
        choices, costs = np.full((2, len(self.index.prefixes)), NO_ROUTE, dtype=np.int64)
        choices[present] = own[best_first[first]]
        costs[present] = np.fromiter(map(self._cost, shown.costs), np.int64)[best_first[first]]
        return ColumnTable(self.index, choices, costs, forwardings)
