"""`read_tables`: reads the routing tables in a file or a folder, and gives each to its router."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.basics.log import first_few, muted, pluralize, warn
from topologies.files.bytes import is_folder, plain_name
from topologies.files.folders import list_files
from topologies.files.text import read_text
from topologies.model.column_table import ColumnTable
from topologies.model.network import Network
from topologies.tables import saved
from topologies.tables.columns import TableColumns, as_installed
from topologies.tables.neighbours import resolve_next_hops
from topologies.tables.owners import TableOwners, vrf_of
from topologies.tables.unread import unread_output
from topologies.vendors.registry import PLATFORMS, show_commands
from topologies.vendors.shown_table import FORWARDED, ShownTable


class NoTablesError(InputError):
    """A file or folder holds no routing table at all."""


class _FoundTable(NamedTuple):
    """One of a router's tables. `is_named` is false if nothing but its addresses says whose it is."""

    table: ColumnTable
    place: SourceLocation
    is_named: bool


def read_tables(path: Path, network: Network) -> dict[str, ColumnTable]:
    """The tables of the network's routers, by name. A folder is searched at any depth, and may hold other files.

    Raises:
        InputError: A table is damaged, two tables of one router differ, or there is no table at all.
    """
    ribs: dict[str, _FoundTable] = {}
    fibs: dict[str, _FoundTable] = {}
    for router, found in _routers_tables(path, network):
        kept = fibs if has_kind(found.table, FORWARDED) else ribs
        if router not in kept or _replaces(router, found, kept[router]):
            kept[router] = found
    tables = {}
    for router in network.routers:
        if own := ribs.get(router) or fibs.get(router):
            fib = fibs[router].table if router in fibs else None
            tables[router] = as_installed(own.table, fib, network.igp.of(router).max_paths)
    return resolve_next_hops(network, tables)


def _routers_tables(path: Path, network: Network) -> Iterator[tuple[str, _FoundTable]]:
    """Each table that is of a router of the network, in that router's own VRF."""
    owners, columns = TableOwners(network), TableColumns()
    wanted = {vrf_of(network, router) for router in network.routers}
    strangers, vrfs = [], set()
    for shown in _shown_tables(path, network):
        vrfs.add(shown.vrf)
        if shown.vrf not in wanted:
            continue
        table = columns.table(shown)
        if not is_whole(table) and not has_kind(table, network.domain.protocol, FORWARDED):
            continue
        if (owner := owners.find(shown.host, Path(shown.location.file), table)) is None:
            strangers.append(str(shown.location))
        elif shown.vrf == vrf_of(network, owner.router):
            yield owner.router, _FoundTable(table, shown.location, owner.is_named)
    if wanted.isdisjoint(vrfs):
        names = " or ".join(sorted(quoted(vrf or "default") for vrf in wanted))
        warn(f"{path}: no table is of the network's VRF, {names}.")
    if strangers:
        warn(
            f"Left out {pluralize(len(strangers), 'table')} whose prompt, file name and addresses fit no router of "
            f"the network: {first_few(strangers)}. If it is one of them, give the file the router's name."
        )


def _shown_tables(path: Path, network: Network) -> Iterator[ShownTable]:
    parsers = [
        saved.parse,
        *dict.fromkeys(own.parse_routes for own in PLATFORMS.values() if own.parse_routes),
    ]
    is_empty = path.is_file() and not path.stat().st_size
    has_table, recognised = False, None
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
        tables = [table for parse in parsers for table in parse(text)]
        has_table |= bool(tables)
        recognised = recognised or (None if has_table else unread_output(text))
        yield from tables
    if not has_table:
        cure = f"Save each router's output of {show_commands('routes')}."
        problem = " ".join(filter(None, ("there is no routing table here.", recognised, cure)))
        raise NoTablesError(problem, SourceLocation(str(path)))


def _replaces(router: str, new: _FoundTable, old: _FoundTable) -> bool:
    """Whether a router's second table is the one to use."""
    if is_whole(new.table) != is_whole(old.table):
        return is_whole(new.table)
    if _contents(new.table) == _contents(old.table):
        return False
    if new.is_named != old.is_named:
        used, other = (new, old) if new.is_named else (old, new)
        warn(
            f"{other.place}: left out a table that has addresses of {quoted(router)}, whose own is in {used.place}."
        )
        return new.is_named
    if new.place.file != old.place.file:
        raise InputError(
            f"this table of {quoted(router)} differs from the one in {old.place}. Keep those of one moment, "
            "or name the folder that holds them.",
            new.place,
        )
    warn(f"{new.place}: {quoted(router)} has another table above this one. The later one is used.")
    return True


def is_whole(table: ColumnTable) -> bool:
    """Whether a table has the router's own addresses, unlike one that shows a single protocol's routes."""
    return has_kind(table, "connected", "local")


def has_kind(table: ColumnTable, *kinds: str) -> bool:
    """Whether a table has a route of one of these kinds."""
    return any(forwarding.kind in kinds for forwarding in table.forwardings)


def _contents(table: ColumnTable) -> set[object]:
    return {
        (route.prefix, route.kind, route.cost or 0, frozenset(route.next_hops)) for route in table.values()
    }
