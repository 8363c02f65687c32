"""Applies what a user adds to a network's own file: `--names`, `--links` and `--reference-bandwidth`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from topologies.basics.errors import InputError, SourceLocation, quoted, suggest
from topologies.basics.log import pluralize, warn
from topologies.basics.units import format_rate
from topologies.files.table import delimited_rows, unescape_cell
from topologies.files.text import Text, read_text
from topologies.formats import link_table
from topologies.lsdb.area import address_number
from topologies.model.builder import NetworkBuilder, ParsedArc, check_name
from topologies.model.igp_config import IgpConfig
from topologies.model.interfaces import same_interface
from topologies.model.network import normalize_name

_PROPERTIES = ("capacity", "delay", "srlg")
_IDENTITY = ("address", "interface", "name")
_NAME_HEADINGS = ("new.?name", "(?:host|router|node|device)?.?name", "host|router|node|device")

_Row = tuple[ParsedArc, ...]
"""The arcs that one row of a table of links describes."""
_Link = tuple[ParsedArc, ParsedArc | None]
"""An arc of the network, and its reverse if it has one."""


def _router_finder(builder: NetworkBuilder) -> Callable[[str], str | None]:
    names = [*builder.routers, *(end for arc in builder.arcs for end in (arc.source, arc.target))]
    settings = builder.config.routers.items()
    exact = {
        str(address): name for name, own in settings for address in (own.loopback, own.router_id) if address
    }
    exact |= builder.aliases | {name: name for name in names}
    normalized = {normalize_name(spelling): name for spelling, name in exact.items()}
    return lambda spelling: exact.get(spelling) or normalized.get(normalize_name(spelling))


def apply_names(builder: NetworkBuilder, path: Path) -> None:
    """Rename routers from a table whose rows have a present name and a new one, in either order.

    The old name stays as an alias.
    """
    find, renamed, aliases = _router_finder(builder), dict[str, str](), dict[str, str]()

    def rows(text: Text) -> Iterator[tuple[SourceLocation, str, str]]:
        lines = ((number, line.partition("#")[0].split()) for number, line in text.lines())
        for grid in (*delimited_rows(text), lines):
            header: list[str] = []
            for number, raw in grid:
                cells = [unescape_cell(cell).removesuffix("/32") for cell in raw]
                known = [column for column, cell in enumerate(cells) if find(cell)]
                if not known:
                    header = header if renamed else cells
                elif not raw[0].startswith("#"):
                    # A host name may be known too, from a prompt.
                    key = min(known, key=lambda column: address_number(cells[column]) is None)
                    old, name = find(cells[key]) or "", unescape_cell(_name_in(raw, key, header) or "")
                    if _is_name_heading(header, key) and address_number(name) and not find(name):
                        # The router has its name already, and the table adds its ID.
                        aliases[name], name = old, old
                    elif address_number(cells[key]):
                        aliases[cells[key]] = old
                    if name:
                        yield text.location(number), old, name
            if renamed:
                return

    text = read_text(path, lambda sheet: sheet.is_titled("name|router|host|node|device"))
    taken: dict[str, str] = {}
    for location, old, name in rows(text):
        check_name(name, "router", location)
        if name in builder.config.groups:
            raise InputError(
                f"{quoted(name)} names a group of exits. Give the router another name.", location
            )
        if renamed.setdefault(old, name) != name:
            raise InputError(
                f"{quoted(old)} is named {quoted(renamed[old])} already. Keep one row.", location
            )
        if taken.setdefault(name, old) != old or (name != old and find(name) == name):
            raise InputError(f"two routers would be named {quoted(name)}. Give each its own name.", location)
    if not renamed:
        raise InputError("no row renames a router. Write rows like 10.0.0.1,Boston.", text.location())
    builder.routers = {renamed.get(name, name): position for name, position in builder.routers.items()}
    aliases |= builder.aliases
    builder.aliases = {alias: renamed.get(name, name) for alias, name in aliases.items()} | renamed
    builder.config = _with_names(builder.config, lambda name: renamed.get(name, name))
    for arc in builder.arcs:
        arc.source, arc.target = renamed.get(arc.source, arc.source), renamed.get(arc.target, arc.target)
    if kept := [name for name in builder.routers if name not in taken]:
        warn(f"{path}: no name for {pluralize(len(kept), 'router')}, such as {quoted(kept[0])}.")


def _with_names(config: IgpConfig, new: Callable[[str], str]) -> IgpConfig:
    links = (replace(link, first=new(link.first), second=new(link.second)) for link in config.virtual_links)
    return replace(
        config,
        routers={new(name): settings for name, settings in config.routers.items()},
        virtual_links=tuple(links),
        prefixes=tuple(replace(prefix, router=new(prefix.router)) for prefix in config.prefixes),
        groups={group: tuple(map(new, members)) for group, members in config.groups.items()},
    )


def _is_name_heading(header: list[str], column: int) -> bool:
    return column < len(header) and bool(
        re.fullmatch("|".join(_NAME_HEADINGS), header[column], re.IGNORECASE)
    )


def _name_in(cells: list[str], key: int, header: list[str]) -> str | None:
    """A row's new name: the cell under the likeliest heading, or else the nearest to column `key`, right first."""
    for pattern in _NAME_HEADINGS:
        for column, heading in enumerate(header):
            if column != key and re.fullmatch(pattern, heading, re.IGNORECASE):
                return cells[column] if column < len(cells) else None
    return next(filter(None, [*cells[key + 1 :], *reversed(cells[:key])]), None)


def apply_links(builder: NetworkBuilder, path: Path) -> None:
    """Merge a table of links. Its capacities, delays, SRLGs, names and interfaces replace the network's own."""
    text = read_text(path, link_table.sheet_score)
    if (found := link_table.read_rows(text)) is None:
        raise InputError("the table has no header. Start it with source,target,capacity.", text.location(1))
    find, between = _router_finder(builder), defaultdict(list)
    for link in builder.links:
        for side, number in enumerate(link):
            arc, reverse = builder.arcs[number], builder.arcs[link[1 - side]] if len(link) > 1 else None
            between[arc.source, arc.target].append((arc, reverse))
    rows: dict[tuple[str, str], list[_Row]] = defaultdict(list)
    unknown: list[_Row] = []
    interfaces, matches = _lan_interfaces(builder), list[tuple[_Row, _Link]]()
    for row in found[1]:
        ends = find(row[0].source) or "", find(row[0].target) or ""
        if not ends[1] and (arcs := interfaces.get((ends[0], row[0].target))):
            matches += (((replace(row[0], name=None),), (arc, None)) for arc in arcs)
        else:
            (rows[ends] if between.get(ends) else unknown).append(row)
    matches += (match for ends, own in rows.items() for match in _match(own, between[ends]))
    # A row applies to the reverse direction too, unless that has its own row.
    for row, (_, back) in matches:
        if back and len(row) > 1:
            _copy(row[1], back)
    for row, (arc, _) in matches:
        _copy(row[0], arc)
    _share_on_lans(matches, interfaces)
    if unknown:
        first = unknown[0][0]
        why = "no link joins these routers."
        if missing := next((end for end in (first.source, first.target) if not find(end)), None):
            why = f"no router {quoted(missing)}. {suggest(missing, builder.routers)}"
        if not matches:
            raise InputError(f"{why} If the network has router IDs, name them with --names.", first.location)
        warn(
            f"{first.location}: ignored {pluralize(len(unknown), 'row')} for links that the network lacks. Here, {why}"
        )
    if differing := sum(row[0].weight not in (None, arc.weight) for row, (arc, _) in matches):
        warn(
            f"{path}: the weights in {pluralize(differing, 'row')} differ from the network's, which are kept."
        )
    if differing := sum(row[0].area not in (None, arc.area or builder.igp.area) for row, (arc, _) in matches):
        warn(f"{path}: the areas in {pluralize(differing, 'row')} differ from the network's, which are kept.")


def _lan_interfaces(builder: NetworkBuilder) -> dict[tuple[str, str], list[ParsedArc]]:
    """The arcs that leave by each interface on a LAN, by router and LAN."""
    interfaces: dict[tuple[str, str], list[ParsedArc]] = {}
    for arc in builder.arcs:
        if arc.lan is not None:
            interfaces.setdefault((arc.source, arc.lan), []).append(arc)
    return interfaces


def _share_on_lans(
    matches: list[tuple[_Row, _Link]], interfaces: dict[tuple[str, str], list[ParsedArc]]
) -> None:
    """What a row says of an interface on a LAN holds for all arcs that leave by it."""
    stated: dict[tuple[str, str], list[ParsedArc]] = defaultdict(list)
    for row, link in matches:
        for side, arc in zip(row, link, strict=False):
            if arc and arc.lan is not None:
                stated[arc.source, arc.lan].append(side)
    for (router, lan), sides in stated.items():
        named = [side for side in sides if side.interface]
        for side in named:
            if not same_interface(side.interface or "", named[0].interface or ""):
                raise InputError(
                    f"{quoted(router)} has one interface on the LAN {quoted(lan)}, and the rows name "
                    f"{quoted(named[0].interface)} and {quoted(side.interface)}. Give one, or add an address column.",
                    side.location,
                )
        # A row for a slow neighbour has that neighbour's speed, so the fastest row has the interface's own.
        capacity = max(side.capacity or 0 for side in sides)
        address = next(filter(None, (side.address for side in sides)), None)
        for arc in interfaces[router, lan]:
            arc.capacity, arc.address = capacity or arc.capacity, address or arc.address
            arc.interface = named[0].interface if named else arc.interface


def _identifiers(link: _Row | _Link) -> set[tuple[int, str, object]]:
    return {
        (side, key, address_number(value) if key == "address" else value)
        for side, arc in enumerate(link)
        for key in (*_IDENTITY, "lan", "subnet")
        if arc and (value := getattr(arc, key))
    }


def _match(rows: list[_Row], links: list[_Link]) -> Iterator[tuple[_Row, _Link]]:
    """Match rows to the parallel links of one pair of routers: by what identifies them, or else in order."""
    free, unmatched, numbers = dict(enumerate(links)), [], defaultdict(list)
    for position, link in free.items():
        for identifier in _identifiers(link):
            numbers[identifier].append(position)
    for row in rows:
        number = min(
            (number for key in _identifiers(row) for number in numbers.get(key, ()) if number in free),
            default=None,
        )
        if number is None and row[0].interface:
            named = ((number, link[0].interface or "") for number, link in free.items())
            number = next((number for number, name in named if same_interface(name, row[0].interface)), None)
        if number is None:
            unmatched.append(row)
        else:
            yield row, free.pop(number)
    if not unmatched:
        return
    location = unmatched[0][0].location
    capacities = {(row[0].capacity, row[-1].capacity) for row in unmatched}
    is_named = any(map(_identifiers, unmatched))
    if len(unmatched) == 1 and free and not is_named:
        unmatched *= len(free)
    if len(unmatched) != len(free):
        raise InputError(
            f"the table has {pluralize(len(rows), 'row')} for these routers, and the network "
            f"{pluralize(len(links), 'link')}. Give one row for each, with its address in an address column.",
            location,
        )
    if len(free) > 1 and (is_named or len(capacities) > 1):
        warn(f"{location}: matched the rows of parallel links in order. To be sure, add an address column.")
    yield from zip(unmatched, free.values(), strict=True)


def _copy(row: ParsedArc, arc: ParsedArc) -> None:
    for key in (*_PROPERTIES, *_IDENTITY):
        setattr(arc, key, getattr(row, key) or getattr(arc, key))
    arc.weight = arc.weight or row.weight


def apply_reference_bandwidth(builder: NetworkBuilder, reference: float, origin: str) -> None:
    """Give arcs without a capacity `reference` / cost, which inverts OSPF's automatic cost."""
    arcs = [arc for arc in builder.arcs if arc.capacity is None and arc.weight]
    for arc in arcs:
        arc.capacity = reference / (arc.weight or 1) / builder.igp.scale
    if arcs:
        warn(
            f"{origin}: took the capacities of {pluralize(len(arcs), 'arc')} as {format_rate(reference)} / cost. "
            "That is wrong where a cost was set by hand, or a link is faster than the reference."
        )
